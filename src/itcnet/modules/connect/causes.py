"""The table of a connection's causes. A new one is a row, as in NET's table. Misjudged σ come with the search."""

from itcnet.core.datum.defect import ROTATION, SCALES, TILTS
from itcnet.core.quality.causes.cause import Adaptation, HypothesisType
from itcnet.modules.connect import deformations, hypotheses, wording
from itcnet.modules.connect.hypotheses import Motion

REMOVE, ESTIMATE = Adaptation.REMOVE, Adaptation.ESTIMATE
SHIFTS = slice(0, 3)

POINT = HypothesisType(
    "control_point", hypotheses.displaced_points, 0.6, REMOVE, wording.displaced_point, "length", is_plain=True
)
SORTS = (
    POINT,
    HypothesisType("wrong_id", hypotheses.swapped_ids, 0.02, REMOVE, wording.swapped_ids, "length"),
    HypothesisType("scale", Motion(SCALES, hypotheses.scale_of), 0.08, ESTIMATE, wording.scale, "ppm"),
    HypothesisType(
        "rotation", Motion(ROTATION, hypotheses.rotation_of, sign=-1.0), 0.04, ESTIMATE, wording.rotation, "angle"
    ),
    HypothesisType("tilt", Motion(TILTS, hypotheses.tilts_of), 0.04, ESTIMATE, wording.tilt, "angle"),
    HypothesisType("shift", Motion(SHIFTS, hypotheses.shift_of), 0.02, ESTIMATE, wording.shift, "length"),
    HypothesisType("affine", deformations.AFFINE, 0.03, ESTIMATE, wording.affine, "ppm"),
    HypothesisType("second_degree", deformations.SECOND_DEGREE, 0.03, ESTIMATE, wording.second_degree, "number"),
)
MOTIONS = {sort.name: sort.hypotheses for sort in SORTS if isinstance(sort.hypotheses, Motion)}
DEFORMATIONS = {sort.name for sort in SORTS if isinstance(sort.hypotheses, deformations.Deformation)}
"""A connection is a similarity, so snooping cannot mend these. They are named and left."""
