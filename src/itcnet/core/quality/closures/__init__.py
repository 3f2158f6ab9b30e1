"""Closures: the loops, lines, figures and traverses that the raw observations must close.

A closure is a function of the observations whose true value is known, such as the sum of the height differences round
a loop. What the observed values give instead is its misclosure t. It needs no adjustment, so it shows where a blunder
lies even if the adjustment fails (Ghilani, Adjustment Computations, on error propagation in traverses and levelling).

    graph        routes: short independent cycles, and lines between control
    survey       what a search starts from and yields, and quantities that carry their derivatives
    differences  the search in levelling and in vectors
    angles       horizons, triangles and other figures, and chains of angles between azimuths
    traverses    loop and link traverses
    closures     runs the searches, and tests what they find
    wording      the sentences

A further search is a function from a `Survey` to `ClosureBatch`es, which `find_closures` calls. Its kind needs a name
in `closures.name_of` and a noun in `wording`. σ, test and tolerance then follow from its derivatives.
"""
