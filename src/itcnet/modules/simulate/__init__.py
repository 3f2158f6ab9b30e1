"""SIMULATE: synthetic measurements of a design, and Monte Carlo trials of the theory."""
