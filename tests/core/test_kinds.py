"""The table of kinds, the choice of observations by measure, and what a solution must allow."""

import pickle

import numpy as np

import itcnet
import itcnet.modules.block.network  # enters its kinds
from itcnet.core.adjustment.equations import EQUATIONS
from itcnet.core.model.kinds import KINDS, SECTIONS, Measure
from itcnet.core.model.observations import Observations
from tests.support import random_survey, write_texts

RELEASED = """bearing distance angle azimuth height_difference slope_distance zenith_angle vertical_angle dx dy dz x y z
latitude longitude image_x image_y model_x model_y camera_parameter centre_x centre_y centre_z omega phi kappa
refraction spatial_x spatial_y spatial_z"""


def test_released_kinds_keep_the_numbers_that_stored_fingerprints_hold():
    names = RELEASED.split()
    assert [kind.name for kind in KINDS[: len(names)]] == names


def test_every_section_has_its_equations():
    assert {kind.measures for kinds in SECTIONS.values() for kind in kinds} <= set(EQUATIONS)


def test_only_whole_vectors_are_triples():
    names = ["dx", "dy", "dz", "dx", "dy", "distance", "dx", "dy", "dz", "x", "y", "z"]
    stations = [0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 4, 4]
    observations = Observations.joined([Observations.of(name, [k]) for name, k in zip(names, stations)])
    assert observations.triples(Measure.VECTOR_COMPONENT).tolist() == [[0, 1, 2]]
    assert observations.triples(Measure.COORDINATE).tolist() == [[9, 10, 11]]
    assert np.flatnonzero(observations.measuring(Measure.VECTOR_COMPONENT, component=2)).tolist() == [2, 8]


def test_a_free_solution_with_an_exact_observation_pickles(tmp_path):
    points, observations, weights = random_survey(1).measured(1).texts()
    network = itcnet.read_network(*write_texts(tmp_path, points, observations + " sigma=exact", weights))
    solution = itcnet.adjust(network, free=True).solution
    copy = pickle.loads(pickle.dumps(solution))
    assert len(copy.exact) == 1
    assert np.array_equal(copy.deviations("point"), solution.deviations("point"), equal_nan=True)
    assert np.array_equal(copy.model.evaluate(copy.parameters)[0], solution.model.evaluate(solution.parameters)[0])
