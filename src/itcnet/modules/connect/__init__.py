"""CONNECT: tie an adjusted network to stochastic control, or compare two epochs.

The method is that of Molenaar, *S-transformations and artificial covariance matrices*. `conditions` sets up the
adjustment, `control_tests` tests each common point, `snooping` and `examination` find the `causes` of a misfit, and
`epochs` gives the displacements. `compute` joins them.
"""
