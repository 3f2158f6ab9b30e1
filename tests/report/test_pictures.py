from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import itcnet
from itcnet.report.layout import MapLayout, labels
from itcnet.report.marks import Scale
from itcnet.report.schematic import schematic_places
from itcnet.results import report_of
from tests.support import hamburg, random_survey


@pytest.fixture(scope="module")
def plan():
    return itcnet.design(hamburg(2), base=["1", "9"], scales=1)


def test_the_colour_of_a_value_depends_on_the_limit_alone():
    scale = Scale("|w|", 3.29)
    assert scale.classes(np.array([0.1, 1.5, 3.29, 3.3, 7, 900, np.nan, np.inf])).tolist() == [0, 1, 2, 3, 4, 4, -1, -1]
    assert scale.classes(np.array([0.1, 0.2])).tolist() == [0, 0]
    assert scale.edge_texts[Scale.FIRST_BEYOND] == "3.29 limit"


def test_labels_hide_no_ellipse_and_no_other_label(plan):
    layout = MapLayout(report_of(itcnet.recon(plan.matrix, c0=0, c1=2)).scene())
    found = labels(layout)
    assert sorted(label.text for label in found) == sorted(plan.points.ids)
    outlines = np.vstack([layout.scene.xy[ovals.points, None] + ovals.outlines() for ovals in layout.ovals])
    for label in found:
        assert not (np.abs(outlines - (label.x, label.y)) < (label.width / 2, label.height / 2)).all(axis=2).any()
    for a, b in combinations(found, 2):
        assert abs(a.x - b.x) >= (a.width + b.width) / 2 or abs(a.y - b.y) >= a.height


def test_a_shift_in_height_is_drawn_beside_those_in_plan(tmp_path):
    survey = random_survey(0, 5, ("bearing", "slope", "zenith"), relief=50)
    scene = report_of(itcnet.design(survey.network(tmp_path), free=True)).scene()
    arrows = np.zeros((5, 3))
    arrows[1] = 0.01, 0, 0
    arrows[3] = 0, 0, -0.02
    in_plan, in_height = MapLayout(replace(scene, arrows=arrows)).arrows
    assert (in_plan.points.tolist(), in_height.points.tolist()) == ([1], [3])
    assert in_height.shifts[0] == pytest.approx([0, -2 * in_plan.shifts[0, 0]])
    assert ["height" in ovals.label for ovals in MapLayout(scene).ovals] == [False, True]


@pytest.mark.parametrize(
    "sights", [[(0, 1)], [(0, 1), (0, 2), (0, 3), (0, 4)], [(0, 1), (2, 3)], [(0, 1), (1, 2), (2, 3), (3, 0)]]
)
def test_points_without_positions_stay_apart(sights):
    xy = schematic_places(np.max(sights) + 1, np.array(sights))
    assert min(np.hypot(*(a - b)) for a, b in combinations(xy, 2)) > 0.2 * np.ptp(xy, axis=0).max()


def test_a_figure_for_a_notebook(plan):
    figure_module = pytest.importorskip("matplotlib.figure")
    figure = itcnet.figure(plan, "ellipses")
    assert isinstance(figure, figure_module.Figure)
    [axes] = figure.axes
    assert "standard ellipse, a priori" in [text.get_text() for text in axes.get_legend().get_texts()]
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert len(itcnet.figure(plan).axes) == 3
    with pytest.raises(itcnet.UsageError, match="ellipses, observations or shift"):
        itcnet.figure(plan, "map")
