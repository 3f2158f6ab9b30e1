"""Identification: which fault explains a misfit, by testing a table of alternative hypotheses.

The null hypothesis is that the reduced observations y have the expectation A x. An alternative hypothesis adds a fault
of q unknown parameters ∇, which acts through the (m, q) matrix C (Teunissen, Testing Theory):

    E(y) = A x + C ∇,    ∇ = (CᵀMC)⁻¹ CᵀMy,    T = ∇ᵀ CᵀMC ∇

Under the null hypothesis T is χ² on q degrees of freedom. It is the amount by which vᵀWv would fall if ∇ were
estimated, and for one observation it is w². As My = −Wv, no further adjustment is needed.

    cause        the data: a type of hypothesis, one hypothesis, and a cause as a result holds it
    table        the types that NET tests, one row each
    thresholds   the tuned numbers, also those of snooping
    hypotheses   C, for each type
    wording      the sentences, for each type
    pool         screens all hypotheses, and tests the likeliest exactly
    weights      misjudged σ, which are a fault of the stochastic model and have no C
    explanation  chooses the few that explain the misfit together
    boundaries   the minimal detectable size of each, for a design

A further cause is a function in `hypotheses`, one in `wording`, and a row of `table`. CONNECT and BLOCK have tables of
their own.
"""
