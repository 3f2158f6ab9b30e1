"""Datums and S-transformations, and the covariance matrices G and H that live in them.

Observations fix the shape of a network, but not its place. `defect` says what they leave open, and `datum` which
constraints close it. `matrix` is a covariance matrix with its points and its datum, and `criterion` builds Baarda's
ideal one. See Baarda, *S-transformations and criterion matrices*.

`xyz` is (n, 3): east, north and up in metres. `used` is (n, 3) too, and marks the coordinates that take part. A vector
or a matrix has one row for each of those, point by point.
"""
