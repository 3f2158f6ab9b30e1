"""All that a result holds of its quality can go to another process. The network is synthetic."""

import pickle

import numpy as np
import pytest

import itcnet
from itcnet.core.quality.closures import wording
from tests.support import random_survey

BASE = ["P0", "P8"]


def copied(value):
    return pickle.loads(pickle.dumps(value))


@pytest.fixture
def network(tmp_path):
    """Its last observation, a height difference, is 20 cm too large."""
    survey = random_survey(3, 9, ("bearing", "distance", "dh"), relief=20).measured(1)
    return survey.spoiled(len(survey.rows) - 1, 0.2).network(tmp_path)


def assert_is_the_planted_one(cause):
    assert (cause.cause, cause.points) == ("observation", ("P7", "P8"))
    assert cause.estimate == pytest.approx([0.2], abs=0.02)
    assert "height difference P7->P8" in cause.text


def test_closures_and_causes(network):
    result = itcnet.adjust(network, base=BASE)
    assert_is_the_planted_one(copied(result.causes)[0])
    closures = copied(result.closures)
    assert closures.is_faulty.any()
    assert wording.lines(closures) == wording.lines(result.closures)
    assert closures.conditions().names == result.closures.conditions().names
    assert copied(result.cause_boundaries) == result.cause_boundaries != ()


def test_snooping(network):
    snooped = copied(itcnet.adjust(network, base=BASE, snoop=True).snooped)
    assert_is_the_planted_one(snooped.causes[0])
    assert snooped.removed.error[0] == pytest.approx(0.2, abs=0.02)


def test_reweighting(network):
    reweighted = copied(itcnet.adjust(network, base=BASE, robust=True).reweighted)
    assert_is_the_planted_one(reweighted.causes[0])
    assert reweighted.rows[0] == len(network.observations) - 1


def test_weights_sides_and_lines(network):
    result = itcnet.adjust(network, base=BASE, between=[("P1", "P5")], relative_tolerance="2 cm + 50 ppm")
    components = result.with_suggested_weights().suggested_weights
    assert [part.estimate for part in copied(components).parts] == [part.estimate for part in components.parts]
    assert np.array_equal(copied(result.sides).ratio, result.sides.ratio)
    assert copied(result.between).distance.sigma == result.between.distance.sigma
