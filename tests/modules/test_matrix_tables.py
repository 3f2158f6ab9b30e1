"""`table(key)` of RECON, STRANSF, EIG and CONNECT: in metres, x east and y north, whatever the user's axes."""

from dataclasses import replace

import numpy as np
import pytest

import itcnet
from tests.support import hamburg


@pytest.fixture(scope="module")
def g():
    """The first design of the paper, for a user whose x is north."""
    g = itcnet.design(hamburg(1), base=["1", "9"], scales=1).matrix
    return replace(g, points=replace(g.points, units=replace(g.points.units, axes="ne")))


def test_recon(g):
    result = itcnet.recon(g, c0=0, c1=2, pairs=[("3", "7")])
    points, pairs = result.table("points"), result.table("pairs")
    assert list(points["id"]) == [name for name in g.points.ids if name not in ("1", "9")]
    k = 2 * g.points.index["3"]
    row = list(points["id"]).index("3")
    assert points["major"][row] ** 2 == pytest.approx(np.linalg.eigvalsh(g.dense()[k : k + 2, k : k + 2])[1])
    assert points["radius"][row] ** 2 == pytest.approx(result.h.dense()[k, k])
    assert (pairs["from"][0], pairs["to"][0], pairs["radius"][0]) == ("3", "7", pytest.approx(0.0253, abs=5e-5))


def test_stransf(g):
    result = itcnet.stransf(g, base=["5", "13"])
    assert result.table("before")["sx"] ** 2 == pytest.approx(g.dense().diagonal()[::2])
    after = result.table("points")
    assert list(after["id"][after["fixed"]]) == ["5", "13"]


def test_eig(g):
    result = itcnet.eig(g, itcnet.recon(g, c0=0, c1=2).h)
    assert result.table("eigenvalues")["eigenvalue"][0] == pytest.approx(3.08, abs=0.005)
    weakest = result.table("weakest")
    assert (weakest["id"][0], weakest["vx"][0]) == ("13", result.vectors[0, g.points.index["13"], 0])


def test_connect(g):
    xyz = g.points.xyz.copy()
    k = g.points.index["5"]
    xyz[k, 0] += 2.0
    later = replace(g, points=replace(g.points, xyz=xyz))
    snooped = itcnet.connect(g, later, snoop=True, steps=[["1", "3", "9"]])
    control = snooped.table("control")
    assert (control["dx"][k], control["dy"][k]) == pytest.approx((2, 0), abs=1e-5)
    assert control["conclusion"][k] == "left_out"
    assert list(snooped.table("steps")["degrees_of_freedom"]) == [2 * 3 - 4, 2 * 13]
    assert list(snooped.table("causes")["cause"]).count("control_point") == 1
    assert "5" not in snooped.table("discrepancies")["id"]
    assert len(snooped.table("displacements")["east"]) == 0
    epochs = itcnet.connect(g, later, epochs=True)
    assert epochs.table("displacements")["east"] == pytest.approx((xyz - g.points.xyz)[:, 0], abs=1e-5)
    assert epochs.table("points")["x"] == pytest.approx(epochs.points.xyz[:, 0])
