"""STRANSF: a G or H matrix in another S-base."""
