"""From bytes to columns of numbers."""
