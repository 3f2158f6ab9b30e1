"""RECON: the criterion matrix, and its circles beside the standard ellipses."""
