"""The quality of a design or an adjustment: its precision, its reliability, its tests, and the causes of a misfit.

    precision     precision, between, sides
    tests         levels, testing, closures/, and flat_checks and earth_checks for the model of the earth
    reliability   reliability
    faults        causes/ identifies them; snooping/ adapts the model; robust reweights instead
    weights       components, variance_groups
    remarks       the causes and findings that a result carries

The symbols are these throughout. There are m observations l, in metres or radians, with the weight matrix W, the
inverse of their covariance: the a priori variance factor is 1. A is the design matrix and Q the covariance of the
unknowns. The corrections v are adjusted less observed, with the covariance Qᵥ = W⁻¹ − A Q Aᵀ, and M = W Qᵥ W is that of
Wv. b is the number of degrees of freedom, and ∇ an error in the model.

The theory is that of Baarda, A testing procedure for use in geodetic networks, and Teunissen, Testing Theory.
"""
