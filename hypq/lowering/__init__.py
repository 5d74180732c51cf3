"""Plans to gates, with frames and bases chosen over the whole run."""
