"""From a digital level's book, in any maker's format, to points and height differences, with what was noticed."""

from dataclasses import replace
from math import isfinite

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import InputError, counted, line_list, listed
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.points import Points
from itcnet.core.model.units import SIZES, Units
from itcnet.core.model.weights import Weights
from itcnet.io.field.level_runs import LevelBook
from itcnet.io.field.level_sections import Levelling, reduced_levelling
from itcnet.io.field.levelling import height_differences
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.tables.text import InputLedger

MM = SIZES["mm"]
ROUNDING = 2.5  # last digits by which rounded readings may miss the instrument's rounded heights
MIN_STEP = 0.0002  # metres; less than this is not worth a word
GRAVE = 0.003  # metres, for a step or for the two measurements of a set-up


def level_contents(book: LevelBook, ledger: InputLedger, units: Units, source: Source) -> Contents:
    """The findings go to the ledger."""
    ledger.check()
    levelling = replace(reduced_levelling(book, set(source.taken), source.marks), file=ledger.file)
    if not levelling.sections:
        problem = "it yields no height difference, as no backsight has a foresight. Record the job as a line of levels."
        raise InputError(problem, file=ledger.file)
    _say_gaps(levelling, ledger)
    _say_steps(levelling, ledger, ROUNDING * _last_digit(book, SIZES[units.length]))
    _say_readings(levelling, ledger)
    _say_turning_points(levelling, ledger, source)
    if book.idle:
        ledger.unused("stored heights that close no set-up", book.idle, matters=False)
    names = dict.fromkeys(name for section in levelling.sections for name in (section.start, section.end))
    points = replace(Points.at(names, np.full((len(names), 3), np.nan)), units=units, source=ledger.file)
    observations = height_differences(levelling.sections, points.index.__getitem__)
    points.xyz[:, 2] = _given_heights(book, points, observations)
    points = points.given_in(ledger.file, {mark.point: mark.line for mark in reversed(book.benchmarks)})
    details = frozenset(section.end for section in levelling.sections if section.is_intermediate)
    return Contents(Network(points, observations, Weights(), units, ledger.file), levelling=levelling, details=details)


def _given_heights(book: LevelBook, points: Points, lines: Observations) -> Floats:
    """A height that an earlier line of the same network started from too, such as 0 or 100, is a mere default."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(len(lines)), (lines.station, lines.target)), shape=(len(points), len(points)))
    _, part = connected_components(graph, directed=False)
    heights = np.full(len(points), np.nan)
    seen = set()
    for benchmark in book.benchmarks:
        row = points.index.get(benchmark.point)
        if row is None:
            continue
        if np.isnan(heights[row]) and (part[row], benchmark.height) not in seen:
            heights[row] = benchmark.height
        seen.add((part[row], benchmark.height))
    return heights


def _last_digit(book: LevelBook, unit: float) -> float:
    """Of the readings or of the instrument's heights, whichever is coarser."""
    set_ups = [set_up for run in book.runs for set_up in run.set_ups]
    readings = [staff.reading for set_up in set_ups for staff in (*set_up.backs.values(), *set_up.fores.values())]
    heights = [set_up.total.height for set_up in set_ups if set_up.total]
    for digit in (1e-3 * unit, 1e-4 * unit):
        for values in (np.array(readings) / digit, np.array(heights) / digit):
            if np.allclose(values, values.round(), rtol=0, atol=0.01):
                return digit
    return 1e-5 * unit


def _say_gaps(levelling: Levelling, ledger: InputLedger) -> None:
    for gap in levelling.gaps:
        where = f"at point {gap.start}" if gap.start == gap.end else f"from {gap.start} to {gap.end}"
        if isfinite(gap.rise):
            statement = (
                f"the book has a gap before this set-up, {where}. "
                f"The instrument's heights put {gap.rise:+.5f} m in it, and that is used."
            )
            remedy = "Check in the field notes that a set-up was lost, and not struck out."
        else:
            statement = f"the book has a gap before this set-up, {where}. The line falls in two there."
            remedy = "If both names mean one point, correct one in the file."
        ledger.warn("levelling_gap", statement, remedy, gap.line)


def _say_steps(levelling: Levelling, ledger: InputLedger, rounding: float) -> None:
    steps = [leg for leg in levelling.legs if abs(leg.step) > max(rounding, MIN_STEP)]
    if steps:
        sizes = listed([f"{leg.step / MM:+.2f} mm at line {leg.line}" for leg in steps])
        statement = f"the instrument's heights depart from its readings, by {sizes}. The readings are used."
        say = ledger.warn if any(abs(leg.step) > GRAVE for leg in steps) else ledger.note
        say("stored_values_differ", statement, "Was the file edited, or the line adjusted in the instrument?")


def _say_readings(levelling: Levelling, ledger: InputLedger) -> None:
    if apart := [f"{size / MM:.1f} mm at line {line}" for line, size in levelling.discrepancies if abs(size) > GRAVE]:
        statement = f"the two measurements of a set-up differ by {listed(apart)}. Their mean is used."
        ledger.warn("readings_differ", statement, "Remove the wrong pair of readings, or level it again.")
    for lines, how in ((levelling.repeated, "measured again"), (levelling.cancelled, "cancelled")):
        if lines:
            ledger.note("readings_replaced", f"left out, as {how}: {line_list(set(lines))}.")
    for staff in levelling.unpaired:
        ledger.unused("staff readings that give no height difference", [staff.line], matters=staff.role == "fore")


def _say_turning_points(levelling: Levelling, ledger: InputLedger, source: Source) -> None:
    if not levelling.turning_points:
        return
    names = list(dict.fromkeys(levelling.turning_points))
    statement = f"{counted(len(levelling.turning_points), 'numbered point')} in the lines, {listed(names, 6)}, "
    statement += "are taken as turning points." if len(levelling.turning_points) > 1 else "is taken as a turning point."
    taken = {*source.taken, *(name for section in levelling.sections for name in (section.start, section.end))}
    if known := [name for name in names if name in taken]:
        statement += f" They are not joined to the points {listed(known)} of other lines or sources."
    ledger.note("turning_points", statement, "--marks names any that are marks.")
