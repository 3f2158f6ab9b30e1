"""Ordering, Cholesky factor and selected inverse of a sparse matrix. No geodesy."""
