"""EIG: the overall test of a design, |G − λH| = 0."""
