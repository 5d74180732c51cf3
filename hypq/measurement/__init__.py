"""What each observable measures, and the circuits that read it from shots."""
