"""IMPROVE: a cheap set of observations with which a design meets its targets."""
