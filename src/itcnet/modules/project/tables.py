"""A project's coordinate list, for a spreadsheet, a controller or INDAT."""

import csv
import io
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Bools
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.places import Places, has_crs, is_geocentric, is_in_degrees
from itcnet.core.model.points import FIXED, Points
from itcnet.modules.project.result import ProjectRun
from itcnet.report.exchange import as_text

DECIMALS = 4
DEGREE_DECIMALS = 9


def coordinate_lines(run: ProjectRun) -> list[str]:
    """Every point, in the user's axes and units. It has no σ, which would make weighted control of it when read."""
    points = run.points
    xyz = Places(points).as_given(points.units.length)
    axes = np.flatnonzero(np.isfinite(xyz).any(axis=0)).tolist()
    decimals = [DEGREE_DECIMALS if axis < 2 and is_in_degrees(points) else DECIMALS for axis in axes]
    headings = _headings(points)
    rows = [["Point", *(headings[axis] for axis in axes), "Remark"]]
    for name, values, remark in zip(points.ids, xyz[:, axes].tolist(), _remarks(run, axes)):
        cells = [f"{value:z.{places}f}" if np.isfinite(value) else "" for value, places in zip(values, decimals)]
        rows.append([as_text(name), *cells, remark])
    text = io.StringIO()
    if not _has_compass_names(points):
        text.write(f"AXES {points.units.axes}\n")
    csv.writer(text, lineterminator="\n").writerows(rows)
    whole = text.getvalue().removesuffix("\n")
    return [whole if whole.isascii() else "\ufeff" + whole]  # the mark tells a spreadsheet that this is UTF-8


def _has_compass_names(points: Points) -> bool:
    return points.units.axes in ("en", "ne")


def _headings(points: Points) -> list[str]:
    unit = "" if points.units.length == "m" else f" ({points.units.length})"
    if is_geocentric(points) or not _has_compass_names(points):
        return [letter + unit for letter in "XYZ"]
    names = ("Longitude", "Latitude") if is_in_degrees(points) else ("Easting" + unit, "Northing" + unit)
    is_ellipsoidal = has_crs(points.earth) and points.earth.reference.heights == "ellipsoidal"
    height = "Ellipsoidal Height" if is_ellipsoidal else "Height"
    return [*(names["en".index(letter)] for letter in points.units.axes), height + unit]


def _remarks(run: ProjectRun, axes: list[int]) -> list[str]:
    """Every row says so if the job has not passed, as rows are copied out of the list one by one."""
    result, status = run.adjustment, run.verdict.status
    given, order = result.network.points, result.points.units.axis_order
    is_used = (result.solution.columns("point") >= 0)[:, order][:, axes]
    is_fixed = (given.role == FIXED)[:, order][:, axes]
    is_weighted = _weighted(result.network)[:, order][:, axes]
    is_known = np.isfinite(result.points.xyz)[:, order][:, axes]
    computed = "adjusted" if result.measured else "planned"
    states = np.select(
        [~is_known, is_fixed, ~is_used, is_weighted], ["", "control", "not " + computed, "weighted control"], computed
    )
    prefix = "" if status == "pass" else f"NOT PASSED ({status}): "
    return [prefix + _in_words(dict(zip(axes, row))) for row in states.tolist()]


def _weighted(network: Network) -> Bools:
    """(n, 3): the coordinates that are observations."""
    observations = network.observations
    return replace(network, observations=observations.take(observations.measuring(Measure.COORDINATE))).involved()


def _in_words(states: dict[int, str]) -> str:
    """Such as `control`, or `xy control and z adjusted`."""
    letters: dict[str, str] = {}
    for axis, state in states.items():
        if state:
            letters[state] = letters.get(state, "") + "xyz"[axis]
    if len(letters) > 1:
        return " and ".join(f"{own} {state}" for state, own in letters.items())
    return next(iter(letters), "not determined")
