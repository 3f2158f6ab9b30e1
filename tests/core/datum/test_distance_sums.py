import numpy as np
import pytest
from scipy.spatial.distance import cdist

from itcnet.core.datum.distance_sums import DistanceSums

RNG = np.random.default_rng(0)
SQUARE = RNG.uniform(-1e5, 1e5, (5000, 2))
PLACES = {
    "square": SQUARE,
    "corridor": SQUARE * [1, 0.001],
    "clustered": SQUARE * RNG.lognormal(0, 2, (5000, 1)),
    "few places": np.repeat(SQUARE[:5], 1000, axis=0),
    "globe": np.column_stack([SQUARE, np.sqrt(6.4e6**2 - (SQUARE**2).sum(axis=1))]) @ np.linalg.qr(np.tri(3))[0],
}


@pytest.mark.sampled
@pytest.mark.parametrize("name", PLACES)
def test_the_sums_equal_plain_ones(name):
    places, loads = PLACES[name], np.random.default_rng(1).normal(size=(5000, 2))
    plain = cdist(places[::10], places) @ loads
    assert DistanceSums(places).times(loads)[::10] == pytest.approx(plain, abs=1e-6 * np.abs(plain).max())
