import numpy as np
import pytest
from scipy import linalg

import itcnet
from tests.support import Survey, assert_close, full_covariance, hamburg, random_survey, true_value


def baarda(xy, r, s, c0, c1):
    """H by Molenaar's (5.1), in complex numbers."""
    z = xy[:, 0] + 1j * xy[:, 1]
    raw = -(c0 + c1 * np.abs(z[:, None] - z) / 1000) * (1 - np.eye(len(z))) * 1e-4
    transform = np.eye(len(z), dtype=complex)
    transform[:, r] -= (z - z[s]) / (z[r] - z[s])
    transform[:, s] -= (z - z[r]) / (z[s] - z[r])
    h = transform @ raw @ transform.conj().T
    return np.kron(h.real, np.eye(2)) + np.kron(h.imag, [[0, -1], [1, 0]])


def test_criterion_matrix_and_eigenvectors():
    g = itcnet.design(hamburg(1), base=["1", "9"], scales=1).matrix
    h, free = itcnet.recon(g, 0.5, 2).h, np.ix_(*[g.free[g.used]] * 2)
    assert_close(h.dense(), baarda(g.points.xyz, 0, 8, 0.5, 2), 1e-12)
    values, vectors = linalg.eigh(g.dense()[free], h.dense()[free])
    result = itcnet.eig(g, h)
    assert result.eigenvalues == pytest.approx(values[::-1])
    assert abs(result.vectors[0][g.free] @ vectors[:, -1]) == pytest.approx(np.linalg.norm(vectors[:, -1]))


def test_more_fixed_points_condition_the_criterion():
    g = itcnet.design(hamburg(2), base=["1", "5", "9"], scales=1).matrix
    result, h = itcnet.recon(g, 0, 2), baarda(g.points.xyz, 0, 8, 0, 2)
    assert_close(result.h.dense(), h - h[:, 8:10] @ np.linalg.inv(h[8:10, 8:10]) @ h[8:10], 1e-9)
    assert "More points are fixed" in result.notes[0] == itcnet.eig(g, result.h).notes[0]


def test_a_weak_point_is_named(tmp_path):
    network = random_survey(0, 16).network(tmp_path)
    seen = network.observations
    seen.sigma[:] = np.where(seen.kind == 0, 1e-5, 0.005) * np.where((seen.station == 6) | (seen.target == 6), 20, 1)
    g = itcnet.design(network, base=["P0", "P15"]).matrix
    assert itcnet.eig(g, itcnet.recon(g, 0, 1).h).weakest[0] == "P6"


def test_two_points_that_are_all_datum_leave_nothing_to_compare(tmp_path):
    network = Survey([(0, 0), (500, 0)], [("distance", (0, 1))]).network(tmp_path)
    g = itcnet.design(network, free=True, scales=1).matrix
    with pytest.raises(itcnet.InputError, match="no precision to compare"):
        itcnet.eig(g, itcnet.recon(g, 0, 1).h)


def test_different_bases_are_never_compared():
    g = itcnet.design(hamburg(1), base=["1", "9"], scales=1).matrix
    with pytest.raises(itcnet.InputError, match=r"G in S-base 5 and 13 .* H in S-base 1 and 9 .* STRANSF"):
        itcnet.eig(itcnet.stransf(g, base=["5", "13"]).matrix, itcnet.recon(g, 0, 2).h)


@pytest.mark.parametrize("kinds", [("bearing", "distance"), ("bearing", "slope", "zenith")])
@pytest.mark.parametrize("datum", [{"free": True}, {"base": ["P0", "P59"]}, {"base": ["P0", "P7", "P59"]}])
def test_iterative_eigenvalues_equal_dense_ones(tmp_path, monkeypatch, datum, kinds):
    g = itcnet.design(random_survey(1, 60, kinds, relief=40).network(tmp_path), **datum).matrix
    h = itcnet.recon(g, 0.1, 1, heights=(0.3, 2)).h
    dense = itcnet.eig(g, h)
    monkeypatch.setattr("itcnet.quality.eigen.MOST_DENSE", 10)
    iterative = itcnet.eig(g, h)
    assert iterative.eigenvalues == pytest.approx(dense.eigenvalues[:6], rel=1e-6)
    assert iterative.vectors[0] == pytest.approx(dense.vectors[0], abs=1e-4)
    monkeypatch.setattr("itcnet.quality.eigen.MOST_POINTS", 50)
    with pytest.raises(itcnet.LimitError, match=r"up to 50 points.*RECON"):
        itcnet.eig(g, h)


def test_criterion_for_heights(tmp_path):
    g = itcnet.design(random_survey(2, 9, ("dh",), relief=9).network(tmp_path), base=["P0"]).matrix
    km = np.linalg.norm(g.points.xyz[1:, :2] - g.points.xyz[0, :2], axis=1) / 1000
    assert itcnet.recon(g, 0.2, 3).points.wanted.height == pytest.approx(0.01 * np.sqrt(2 * (0.2 + 3 * km)))


def shape_gradients(xyz, dimensions):
    """The derivatives of a space angle and of a ratio of lengths."""

    def shape(flat):
        a, b = (flat.reshape(-1, 3)[[5, 7]] - flat.reshape(-1, 3)[2])[:, :dimensions]
        return np.array(
            [np.arccos(a @ b / np.linalg.norm(a) / np.linalg.norm(b)), np.linalg.norm(a) / np.linalg.norm(b)]
        )

    return np.column_stack([(shape(xyz.ravel() + h) - shape(xyz.ravel() - h)) / 2e-2 for h in 1e-2 * np.eye(xyz.size)])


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
    assert len(g.datum.motions) == defect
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


def test_ellipsoids(tmp_path):
    g = itcnet.design(
        random_survey(1, 9, ("bearing", "slope", "zenith"), relief=200).network(tmp_path), free=True
    ).matrix
    for k, point in enumerate(itcnet.to_json(itcnet.recon(g, 0, 1))["points"]):
        assert np.square(point["ellipsoid"]) == pytest.approx(
            np.linalg.eigvalsh(g.dense()[3 * k : 3 * k + 3, 3 * k : 3 * k + 3])[::-1]
        )
