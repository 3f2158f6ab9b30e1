"""The least-squares engine: equations, unknowns, datum, start values, iteration, covariance."""
