"""The tuned thresholds of the search for causes and of snooping. Limits on work stand beside the code that they limit.

Where no origin is given, none is on record. Judge a change by `python -m tests.benchmarks.trial`: tune on its seeds
`tuning`, and report on the others. The shares of the false alarms are in `table`, and their total in `levels`.
"""

# Which hypotheses get the exact test, in a network of over 3,000 observations
FAR = -6.0  # a screened score below this is left out
NOTABLE = 20.0  # a station whose w² sum to less holds no fault

# Which causes explain a misfit
PLAIN_FIRST = 4.0  # the score by which another cause must beat a plain gross error
INCURABLE = 20.0  # and that by which one that snooping could not mend must beat the rest
STANDS_OUT = 9.0  # T over the variance factor, for a hypothesis to be followed among σ that are too large
ROUGHNESS = 0.002  # the share within which two test values are the same, at an adjustment that has converged
USUAL_LIMIT = 12.0  # about the test value from which a cause is named
COMMON_FACTOR = 25.0  # a variance factor up to which σ are often misjudged
# It was added when two blunders among the few checked angles of a traverse passed for poor directions.

# Misjudged σ
CAUTIOUS = 0.5  # down to this variance factor, σ are only cautious and no cause
MIN_REDUNDANCY = 0.5  # that a group needs, for its σ to be judged
NOTICEABLE = 3.0  # the likelihood ratio that some group must show, for the exact likelihoods to be computed
FAR_TOO_SMALL = 0.25  # a variance factor below which σ that are too large are a warning

# Rivals
CLOSE_CALL = 6.0  # a rival's T may be this much smaller than the hypothesis's...
FAR_FETCHED = 12.0  # ...and its score this much lower, unless the two are the same test
SAME_FIT = 0.01  # a difference in T that puts no rival before another
CLEARLY_APART = 3.0  # times a coordinate's σ: rivals that differ by more stop snooping. It is the customary 3 σ
SAME_TEST = 0.98  # the share of a test value from which another counts as the same
BETTER_CHECKED = 4.0  # times the redundancy, for a rival on the same rays to be removed instead

# Everyday sizes. A cause that is too large is no rival to one of a likelier size, and comes after its own
BESIDE_THE_MARK = 2.0  # metres: a centring error or a constant
LONGEST_POLE = 5.0  # metres: the height of an instrument, a target or an antenna
STEEPEST_GEOID = 1e-4  # radians: 10 cm a kilometre
LARGEST_SCALE = 0.01  # several times that of any surveyor's grid
LEAST_SLIP = 0.01  # metres. A smaller error in a height is no likelier than a poor pointing

# What one round of snooping takes
SOUND_BAND = 0.1  # what is smaller than this share of the largest test value waits for the next adjustment...
ROUGH_BAND = 0.5  # ...and the same where a gross error bends the network
BEYOND_THE_PATH = 0.3  # of more errors than one explanation holds, those down to this share of its last go too
CLEARLY_OUT = 5.0  # times the σ that the corrections suggest: such an error goes, though the σ are too small
MUCH = 0.15  # the share of the redundancy beyond which what is left may fit only because the rest was chosen

# Gross faults
GROSS_ROUGHNESS = 0.05  # the share of a test value that a poor linearisation may make up
MAX_LEFT = 0.5  # of the misfit, once the control point that is to blame for it is freed
ROUGHLY = 0.02  # start values serve if most misclosures are less, in radians or as a share of the length
LEFT_BY_A_SWAP = 0.1  # the share of vᵀWv that may be left once a swap is undone

# Faults of a known size
PROMISING = 0.05  # the share of the squared misfit that the quick test may leave...
CONFIRMED = 1e-4  # ...and that which the adjustment may leave to other faults, unless it fits

# Mistakes in booking
FITS = 7.0  # another reading fits within so many σ of the error that was estimated for the sight as booked
NO_COINCIDENCE = 0.02  # the chance of so good a fit, below which the mistake is likelier than a plain error
GROSS_TEST = 400.0  # an error with a smaller T fits another reading too easily by chance
WORTH_NAMING = 0.2  # the chance of a coincidence, up to which a rival's mistake is named
ON_THE_MARK = 0.002  # the share of its offset within which a displaced point stands on another

# Corrections
LAST_DIGIT = 3.0  # in σ of the estimate, at most. Rounding then leaves less than any test would notice

# What nothing checks
FEW = 6  # control points. More of them check each other
