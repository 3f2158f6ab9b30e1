"""Results and inputs in short: as a line of text, and as a cell of a notebook. Also a result's tables."""

import textwrap
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.datum.matrix import Matrix
from itcnet.core.errors import UsageError, counted, listed, printable
from itcnet.core.model.network import Network
from itcnet.core.model.points import FIXED, Points
from itcnet.report.final_coordinates import final_table, given_table
from itcnet.report.html.cell import cell, report_cell
from itcnet.report.scene import Scene, distinct_sights, ellipse_map, sight_ends
from itcnet.results import report_of

LONGEST_VERDICT = 220  # characters


def table_of(result: object, key: str) -> dict[str, Any]:
    sheets = {sheet.key: sheet for sheet in report_of(result).tables()}
    if key not in sheets:
        raise UsageError(f"This result has no table '{key}'. Choose {listed(list(sheets), len(sheets), 'or')}.")
    return sheets[key].arrays()


def short_text(thing: object) -> str:
    return printable(f"<{type(thing).__name__}: {_description(thing)}>")


def _description(thing: object) -> str:
    if isinstance(thing, Points):
        return counted(len(thing), "point")
    if isinstance(thing, Network):
        return f"{counted(len(thing.points), 'point')}, {counted(len(thing.observations), 'observation')}"
    if isinstance(thing, Matrix):
        return _shortened(f"{thing.letter} of {counted(len(thing.points), 'point')}, {thing.describe_datum()}")
    report = report_of(thing)
    if not report.warnings:
        return _shortened(report.whole_verdict)
    verdict, heed, warnings = report.whole_verdict.rpartition(" Heed ")
    return _shortened(verdict) + heed + warnings


def _shortened(text: str) -> str:
    return textwrap.shorten(text, LONGEST_VERDICT, placeholder=" …")


def short_html(thing: object) -> str:
    if not isinstance(thing, Points | Network | Matrix):
        return str(report_cell(report_of(thing)))
    title = f"{type(thing).__name__}: {_description(thing)}"
    if isinstance(thing, Matrix):
        return str(cell(title, scene=ellipse_map("Standard ellipses", thing), coordinates=final_table(thing)))
    points = thing if isinstance(thing, Points) else thing.points
    scene = Scene(title="As given", points=points, base=any_of(points.role == FIXED), base_label="fixed")
    if isinstance(thing, Network):
        ends, _ = sight_ends(thing)
        scene = replace(scene, sights=distinct_sights(ends, np.zeros(len(ends)))[0])
    warnings = [finding for finding in thing.findings if finding.is_warning]
    return str(cell(title, warnings=warnings, scene=scene, coordinates=given_table(points)))
