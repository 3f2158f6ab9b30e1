"""IMPROVE: the observations that make a design meet its criterion."""
