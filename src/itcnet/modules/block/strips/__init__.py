"""A block that is adjusted strip by strip."""
