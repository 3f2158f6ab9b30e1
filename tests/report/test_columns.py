from dataclasses import replace

import numpy as np
import pytest

import itcnet
from tests.support import dense_adjustment, hamburg, random_survey


def test_numbers_are_not_rounded_and_name_their_unit(tmp_path):
    survey = random_survey(0, 6).measured(1)
    columns = itcnet.tables(itcnet.adjust(survey.network(tmp_path), base=["P0", "P1"]))["corrected-co-ordinates"]
    assert columns["POINT"] == ["P2", "P3", "P4", "P5"]
    assert columns["CORRECTED-X (m)"] == pytest.approx(dense_adjustment(survey, (0, 1)).xyz[2:, 0], abs=1e-6, rel=0)


def test_the_points_have_one_table_whatever_the_confidence(tmp_path):
    survey = random_survey(0, 6).measured(1)
    columns = itcnet.tables(itcnet.adjust(survey.network(tmp_path), base=["P0", "P1"], confidence=95))["points"]
    assert columns["X, east (m)"] == pytest.approx(dense_adjustment(survey, (0, 1)).xyz[:, 0], abs=1e-6, rel=0)
    assert columns["FIXED"] == ["XY"] * 2 + [""] * 4


@pytest.mark.slow
def test_degrees_and_mixed_units_are_numbers_too(tmp_path):
    survey = random_survey(1, 9).measured(1)
    network = survey.spoiled(len(survey.rows) - 1, 0.5).network(tmp_path)
    points = replace(network.points, units=replace(network.points.units, angle="dms"))
    network = replace(network, points=points, units=replace(network.units, angle="dms"))
    tables = itcnet.tables(itcnet.adjust(network, free=True, snoop=True))
    assert tables["bearings"]["OBSERVATION (deg)"][0] == pytest.approx(np.degrees(survey.values[0]), abs=1e-10)
    removed = tables["removed-by-data-snooping"]
    assert (removed["ESTIMATED ERROR"][0], removed["ESTIMATED ERROR UNIT"][0]) == (pytest.approx(50, abs=2), "cm")
    assert 0 <= tables["causes-of-the-misfit"]["P-VALUE"][0] < 1e-9


def test_a_matrix_is_one_table_and_no_column_is_lost():
    plan = itcnet.design(hamburg(1), base=["1", "9"], scales=1)
    recon = itcnet.recon(plan.matrix, c0=0, c1=2)
    spectrum = itcnet.eig(plan.matrix, recon.h)
    assert list(itcnet.tables(spectrum)["eigenvectors-x-east-y-north"]) == ["NAME", *map(str, range(1, 31))]
    for result in (plan, recon, spectrum, itcnet.stransf(plan.matrix, free=True)):
        for columns in itcnet.tables(result).values():
            assert len({len(cells) for cells in columns.values()}) == 1
