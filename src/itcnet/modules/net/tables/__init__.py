"""NET's result tables."""
