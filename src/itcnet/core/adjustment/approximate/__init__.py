"""Approximate coordinates from the observations, good enough for Gauss–Newton even beside a gross error.

    coordinates  the order of the work; begin here
    heights      heights along measured rises, and points from three slope distances
    links        the plane observations, arranged by point
    loci         one point from its lines and circles: polar, intersection, resection, trilateration
    walk         point after point, from those already placed
    plane        several walks, and local clusters that are fitted in by a similarity
    unfolding    a whole trilateration at once

Nothing here uses weights. A misfit is Σ min(|error|/GROSS, 1) over errors in radians or as a share of the length, so
that it counts the observations that are grossly contradicted, and no single one can outvote the rest.
"""
