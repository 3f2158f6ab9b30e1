"""The table of causes. A row has its hypotheses, its share of the false alarms, its adaptation and its words."""

from itcnet.core.quality.causes import hypotheses, wording
from itcnet.core.quality.causes.cause import Adaptation, HypothesisType
from itcnet.core.quality.causes.thresholds import BESIDE_THE_MARK, LARGEST_SCALE, LONGEST_POLE, STEEPEST_GEOID
from itcnet.core.quality.levels import PLAIN_SHARE

REMOVE, FREE, ESTIMATE = Adaptation.REMOVE, Adaptation.FREE, Adaptation.ESTIMATE

OBSERVATION = HypothesisType(
    "observation", hypotheses.single_observations, PLAIN_SHARE, REMOVE, wording.observation, is_plain=True
)
SIGHT = HypothesisType("observation", hypotheses.whole_sights, 0.05, REMOVE, wording.sight, is_local=True)
FIXED_POINT = HypothesisType(
    "control_point", hypotheses.fixed_points, 0.07, FREE, wording.control_point, "length", in_design=True
)
SCALE = HypothesisType(
    "scale", hypotheses.scales, 0.05, ESTIMATE, wording.scale, "ppm", in_design=True, plausible=LARGEST_SCALE
)
CENTRING = HypothesisType(
    "centring",
    hypotheses.set_ups_off_centre,
    0.05,
    ESTIMATE,
    wording.centring,
    "length",
    in_design=True,
    is_local=True,
    plausible=BESIDE_THE_MARK,
)
ALL_TARGETS = HypothesisType(
    "height_of_set_up",
    hypotheses.all_target_heights,
    0.01,
    ESTIMATE,
    wording.all_target_heights,
    "length",
    plausible=LONGEST_POLE,
)
VECTOR_FRAME = HypothesisType(
    "vector_frame", hypotheses.vector_frames, 0.02, ESTIMATE, wording.vector_frame, "angle", plausible=STEEPEST_GEOID
)
HYPOTHESIS_TYPES = (
    OBSERVATION,
    SIGHT,
    FIXED_POINT,
    HypothesisType(
        "control_point", hypotheses.weighted_points, 0.06, REMOVE, wording.control_point, "length", in_design=True
    ),
    SCALE,
    HypothesisType(
        "additive_constant",
        hypotheses.additive_constants,
        0.03,
        ESTIMATE,
        wording.additive_constant,
        "length",
        in_design=True,
        plausible=BESIDE_THE_MARK,
    ),
    HypothesisType(
        "target_constant",
        hypotheses.target_constants,
        0.02,
        ESTIMATE,
        wording.target_constant,
        "length",
        plausible=BESIDE_THE_MARK,
    ),
    CENTRING,
    HypothesisType(
        "height_of_set_up",
        hypotheses.instrument_heights,
        0.03,
        ESTIMATE,
        wording.instrument_height,
        "length",
        in_design=True,
        is_local=True,
        plausible=LONGEST_POLE,
    ),
    HypothesisType(
        "height_of_set_up",
        hypotheses.target_heights,
        0.03,
        ESTIMATE,
        wording.target_height,
        "length",
        plausible=LONGEST_POLE,
    ),
    ALL_TARGETS,
    HypothesisType(
        "antenna_height",
        hypotheses.antenna_heights,
        0.02,
        ESTIMATE,
        wording.antenna_height,
        "length",
        plausible=LONGEST_POLE,
    ),
    VECTOR_FRAME,
    HypothesisType("wrong_id", hypotheses.second_marks, 0.01, ESTIMATE, wording.second_mark, "length"),
    HypothesisType(
        "disturbed_set", hypotheses.disturbed_sets, 0.03, ESTIMATE, wording.disturbed_set, "angle", is_local=True
    ),
    HypothesisType("curvature", hypotheses.curvature, 0.03, ESTIMATE, wording.curvature, "number", in_design=True),
    HypothesisType(
        "index_error", hypotheses.index_errors, 0.03, ESTIMATE, wording.index_error, "angle", in_design=True
    ),
)
"""Misjudged σ have no C, and are in `weights`. Wrong ids, signs and faces are in `snooping.mistakes`."""

# These have one of a few sizes, so that there is no ∇ to estimate. `snooping.known_sizes` tries each.
LEVELLING_UNIT = HypothesisType("scale", hypotheses.untested, 0.0, Adaptation.CORRECT, wording.levelling_unit, "ppm")
WRONG_ZONE = HypothesisType("vector_frame", hypotheses.untested, 0.0, Adaptation.CORRECT, wording.wrong_zone, "angle")
