import numpy as np
import pytest

import itcnet
from tests.support import assert_close, full_covariance, random_survey, true_value


def shape_gradients(xyz, dimensions):
    """The derivatives of a space angle and of a ratio of lengths."""

    def shape(flat):
        a, b = (flat.reshape(-1, 3)[[5, 7]] - flat.reshape(-1, 3)[2])[:, :dimensions]
        return np.array(
            [np.arccos(a @ b / np.linalg.norm(a) / np.linalg.norm(b)), np.linalg.norm(a) / np.linalg.norm(b)]
        )

    return np.column_stack([(shape(xyz.ravel() + h) - shape(xyz.ravel() - h)) / 2e-2 for h in 1e-2 * np.eye(xyz.size)])


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("kinds", "defect"),
    [
        (("bearing",), 4),
        (("distance",), 3),
        (("slope",), 6),
        (("bearing", "zenith"), 5),
        (("bearing", "slope", "zenith"), 4),
    ],
)
def test_angles_and_ratios_keep_their_variance_under_every_s_transformation(tmp_path, kinds, defect):
    survey = random_survey(3, 9, kinds, neighbours=8, relief=400)
    g = itcnet.design(survey.network(tmp_path), free=True).matrix
    three = ["P0", "P8", "P6"][: 2 + g.spatial]
    gradients = shape_gradients(survey.xyz, 2 + g.spatial)
    assert len(g.datum.defect) == defect
    for matrix in (g, itcnet.recon(g, 0.1, 1, heights=(1, 3)).h):
        expected = gradients @ full_covariance(matrix, 9) @ gradients.T
        for datum in (
            {"base": three[: 2 + (defect > 5)]},
            {"base": three, "similarity": True},
            {"base": three, "similarity": True, "simple": True},
            {"free": ["P1", "P3", "P4", "P8"]},
        ):
            moved = itcnet.stransf(matrix, **datum).matrix
            assert_close(gradients @ full_covariance(moved, 9) @ gradients.T, expected, 1e-6)
            assert np.abs(moved.dense() - matrix.dense()).max() > 0.01 * np.abs(matrix.dense()).max()


def test_rigorous_and_simple_base_in_space(tmp_path):
    survey = random_survey(3, 9, ("slope",), neighbours=8, relief=400)
    g, base = itcnet.design(survey.network(tmp_path), free=True, scales=1).matrix, ["P0", "P8", "P6"]
    rigorous, simple = itcnet.stransf(g, base=base), itcnet.stransf(g, base=base, simple=True)
    normal = np.cross(survey.xyz[8] - survey.xyz[0], survey.xyz[6] - survey.xyz[0])
    assert rigorous.matrix.sigma[[0, 8]] == pytest.approx(0, abs=1e-7)
    assert rigorous.matrix.point_blocks[6] @ normal / np.linalg.norm(normal) == pytest.approx(0, abs=1e-12)
    held = itcnet.design(survey.network(tmp_path), base=["P0", "P8", "P6:z"], scales=1).matrix
    assert_close(simple.matrix.dense(), held.dense(), 1e-8)
    assert (rigorous.notes, "flat terrain" in simple.notes[0]) == ((), True)
    with pytest.raises(itcnet.DatumError, match="three that are not in one line"):
        itcnet.stransf(g, base=base[:2])


def test_fewer_parameters_keep_the_variance_of_a_length(tmp_path):
    survey = random_survey(4, 9)
    g = itcnet.design(survey.network(tmp_path), free=True).matrix
    along = np.zeros((9, 3))
    along[8] = (survey.xyz[8] - survey.xyz[0]) / true_value("distance", (0, 8), survey.xyz)
    along[0] = -along[8]
    moved = itcnet.stransf(g, base=["P0", "P8"]).matrix
    assert np.trace(moved.point_blocks[8]) == pytest.approx(along.ravel() @ full_covariance(g, 9) @ along.ravel())
    expected = itcnet.design(survey.network(tmp_path), base=["P0", "P8"], scales=1).matrix
    assert_close(itcnet.stransf(g, base=["P0", "P8"], similarity=True).matrix.dense(), expected.dense(), 1e-8)
