"""The report of a simulation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.quality.precision import ellipses
from itcnet.modules.net.maps import network_scene
from itcnet.modules.simulate.compute import MonteCarlo, Rate
from itcnet.report import heading
from itcnet.report.final_coordinates import PLANNED, final_table
from itcnet.report.page import Report
from itcnet.report.point_tables import point_sheet
from itcnet.report.scene import Scene
from itcnet.report.schema import TEXT, Field, Quantity, Schema, each

_SHARE = Quantity(
    "number", split=lambda own, values, _sheet, for_json: [(own, values if for_json else np.multiply(100, values))]
)
"""From 0 to 1, and on the page in per cent."""
RATES: Schema[Sequence[Rate]] = Schema(
    "rates",
    [
        Field("name", TEXT, "", "", each("name")),
        Field("expected", _SHARE, "Theory", "THEORY", each("expected"), 2),
        Field("found", _SHARE, "Found", "FOUND", each("found"), 2),
        Field("margin", _SHARE, "Margin", "MARGIN", each("margin"), 2),
    ],
)


def monte_carlo_report(result: MonteCarlo) -> Report:
    design = result.design
    rates = RATES.of(result.rates, design.network.units)
    legend = ["MARGIN = three standard errors of what is found"]
    table = rates.table(f"{result.runs:,} RUNS WITH SYNTHETIC ERRORS, IN PER CENT", legend=legend)
    return Report(
        title="SIMULATE",
        header=heading.header(design.network.inputs, design.matrix, design.levels, design.network.units),
        verdict=result.verdict,
        summary=[table],
        body=lambda: [f"SEED = {result.seed}", table],
        data=lambda: {"runs": result.runs, "agrees": result.agrees, "rates": rates.records()},
        job=heading.job_title(design.network.points),
        coordinates=lambda: final_table(design.matrix, title=PLANNED),
        tables=lambda: [rates, point_sheet(design.matrix)],
        findings=result.findings,
        panels={"scatter": lambda: _scatter(result)},
    )


def _scatter(result: MonteCarlo) -> Scene:
    g = result.design.matrix
    centres = np.flatnonzero(any_of(g.free))
    scene = network_scene(result.design, f"{len(result.scatter)} synthetic adjustments")
    return replace(scene, centres=centres, ellipses=ellipses(g, centres), scatter=result.scatter)
