from pathlib import Path

import numpy as np
import pytest
from scipy import linalg

import itcnet
from tests.benchmarks import shapes
from tests.support import Survey, assert_close, hamburg, random_survey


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


@pytest.mark.sampled
@pytest.mark.parametrize("kinds", [("bearing", "distance"), ("bearing", "slope", "zenith")])
@pytest.mark.parametrize("datum", [{"free": True}, {"base": ["P0", "P59"]}, {"base": ["P0", "P7", "P59"]}])
def test_iterative_eigenvalues_equal_dense_ones(tmp_path, monkeypatch, datum, kinds):
    g = itcnet.design(random_survey(1, 60, kinds, relief=40).network(tmp_path), **datum).matrix
    h = itcnet.recon(g, 0.1, 1, heights=(0.3, 2)).h
    dense = itcnet.eig(g, h)
    monkeypatch.setattr("itcnet.modules.eig.compute.MAX_DENSE", 10)
    iterative = itcnet.eig(g, h)
    assert iterative.eigenvalues == pytest.approx(dense.eigenvalues[:6], rel=1e-6)
    assert iterative.vectors[0] == pytest.approx(dense.vectors[0], abs=1e-4)
    monkeypatch.setattr("itcnet.modules.eig.compute.MAX_POINTS", 50)
    with pytest.raises(itcnet.LimitError, match=r"up to 50 points.*RECON"):
        itcnet.eig(g, h)


@pytest.mark.sampled
@pytest.mark.parametrize("datum", [{"free": True}, {"base": ["0", "7", "399"]}])
def test_eigenvalues_by_neighbours_equal_dense_ones(tmp_path, monkeypatch, datum):
    g = itcnet.design(itcnet.read_network(*shapes.write(shapes.grid(20), tmp_path)[:3]), **datum).matrix
    h = itcnet.recon(g, 0.5, 1).h
    dense = itcnet.eig(g, h)
    monkeypatch.setattr("itcnet.modules.eig.compute.MAX_DENSE", 10)
    monkeypatch.setattr("itcnet.core.datum.whitening.MAX_EXACT", 10)
    assert itcnet.eig(g, h).eigenvalues == pytest.approx(dense.eigenvalues[:6], rel=1e-4)


def test_eigenvalues_in_a_crs_equal_dense_ones(tmp_path, monkeypatch):
    shape = shapes.grid(12)
    shape.xyz += [320_000, 5_814_000, 100]
    points, *others = shapes.write(shape, tmp_path)[:3]
    Path(points).write_text("CRS EPSG:28355\n" + Path(points).read_text())
    g = itcnet.design(itcnet.read_network(points, *others), base=["0", "143"]).matrix
    h = itcnet.recon(g, 0.5, 1).h
    dense = itcnet.eig(g, h)
    monkeypatch.setattr("itcnet.modules.eig.compute.MAX_DENSE", 10)
    assert itcnet.eig(g, h).eigenvalues == pytest.approx(dense.eigenvalues[:6], rel=1e-4)


def test_circles_among_many_fixed_points(tmp_path):
    fixed = np.arange(0, 60, 5)
    g = itcnet.design(random_survey(1, 60).network(tmp_path), base=[f"P{k}" for k in fixed]).matrix
    h = baarda(g.points.xyz, 0, 5, 0.3, 2)
    held = (2 * fixed[2:, None] + [0, 1]).ravel()
    h -= h[:, held] @ np.linalg.solve(h[np.ix_(held, held)], h[held])
    result = itcnet.recon(g, 0.3, 2, pairs=[("P1", "P2")])
    assert result.points.radius == pytest.approx(np.sqrt(np.delete(h.diagonal()[::2], fixed)))
    assert result.pairs.radius == pytest.approx(np.sqrt(h[2, 2] + h[4, 4] - 2 * h[2, 4]))


def test_criterion_for_heights(tmp_path):
    g = itcnet.design(random_survey(2, 9, ("dh",), relief=9).network(tmp_path), base=["P0"]).matrix
    km = np.linalg.norm(g.points.xyz[1:, :2] - g.points.xyz[0, :2], axis=1) / 1000
    assert itcnet.recon(g, 0.2, 3).points.wanted.height == pytest.approx(0.01 * np.sqrt(2 * (0.2 + 3 * km)))


def test_ellipsoids(tmp_path):
    g = itcnet.design(
        random_survey(1, 9, ("bearing", "slope", "zenith"), relief=200).network(tmp_path), free=True
    ).matrix
    for k, point in enumerate(itcnet.to_json(itcnet.recon(g, 0, 1))["points"]):
        assert np.square(point["ellipsoid"]) == pytest.approx(
            np.linalg.eigvalsh(g.dense()[3 * k : 3 * k + 3, 3 * k : 3 * k + 3])[::-1]
        )
