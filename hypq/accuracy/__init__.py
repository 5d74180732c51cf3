"""How far a chosen circuit can be trusted: predicted errors, warnings and notes."""
