"""Least-squares adjustment with parameters (the Gauss–Markov model, or standard problem II).

Observations l with covariance W⁻¹ are functions f(x) of the unknowns. With A = ∂f/∂x at start values x₀, each iteration
solves the normal equations AᵀWA Δx = AᵀW (l − f(x₀)). The corrections are v = f(x) − l, and the a priori variance
factor is 1, so Q = (AᵀWA)⁻¹ is a covariance matrix. See Ghilani, Adjustment Computations. In the order of the work:

    engine             from a network to its solution; begin here
    preparation        weighted control as observations, and nothing that cannot take part
    approximate/       start values for the points that have no coordinates
    parameters         x: coordinates, orientations, scale factors, refraction and plumb lines
    equations          f and ∂f/∂x for each measure; functional_model assembles A from them
    stochastic_model   σ and W
    rank               the datum defect, and whether the datum takes it up
    iteration          Gauss–Newton, with exact for observations that are constraints
    solution           x, v, A, W and Q, which is all that core/quality needs
    diagnosis, slips   why there is no solution, or a grossly wrong one
    bias               further unknowns for the faults that snooping has found
"""
