"""Sparse linear algebra for the normal equations N x = Aᵀ W l. It knows nothing of surveying.

`layout` orders the unknowns, `cholesky` factorises N and computes chosen entries of its inverse, and `covariance`
offers that inverse as a matrix Q without ever forming it. `blocks` has the small sparse matrices around them.
"""
