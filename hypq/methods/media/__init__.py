"""What the methods for varying media share."""
