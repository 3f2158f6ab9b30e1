"""The report of a simulation."""

from dataclasses import replace

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.quality.ellipses import ellipses
from itcnet.modules.net.maps import network_scene
from itcnet.modules.simulate.compute import MonteCarlo
from itcnet.report import heading
from itcnet.report.final_coordinates import PLANNED, final_table
from itcnet.report.page import Column, Report, Table, texts
from itcnet.report.scene import Scene


def monte_carlo_report(result: MonteCarlo) -> Report:
    design = result.design
    rates = result.rates
    columns = [
        texts("", [rate.name for rate in rates]),
        Column("THEORY", 100 * np.array([rate.expected for rate in rates]), 2),
        Column("FOUND", 100 * np.array([rate.found for rate in rates]), 2),
        Column("MARGIN", 100 * np.array([rate.margin for rate in rates]), 2),
    ]
    legend = ["MARGIN = three standard errors of what is found"]
    table = Table(f"{result.runs:,} RUNS WITH SYNTHETIC ERRORS, IN PER CENT", columns, legend)
    if result.agrees:
        verdict = "The trial agrees with the theory."
    else:
        verdict = "A rate lies outside its margin. Try more runs, or another seed."
    return Report(
        title="SIMULATE",
        header=heading.header(design.network.inputs, design.matrix, design.levels, design.network.units),
        verdict=verdict,
        good=result.agrees,
        summary=[table],
        body=lambda: [f"SEED = {result.seed}", table],
        data=lambda: {"runs": result.runs, "agrees": result.agrees, "rates": [vars(rate) for rate in rates]},
        job=heading.job_title(design.network.points),
        coordinates=lambda: final_table(design.matrix, title=PLANNED),
        findings=design.findings,
        panels={"scatter": lambda: _scatter(result)},
    )


def _scatter(result: MonteCarlo) -> Scene:
    g = result.design.matrix
    centres = np.flatnonzero(any_of(g.free))
    scene = network_scene(result.design, f"{len(result.scatter)} synthetic adjustments")
    return replace(scene, centres=centres, ellipses=ellipses(g, centres), scatter=result.scatter)
