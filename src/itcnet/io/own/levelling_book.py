"""Read a levelling book: back, intermediate and fore sights, with a row for each point or for each set-up."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from math import isfinite, isnan, nan

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import line_list, listed
from itcnet.core.model.units import Units
from itcnet.io.field.levelling import Section, Staff, between_marks, leg_of
from itcnet.io.own.observation_rows import TOTALS
from itcnet.io.own.observation_table import line_lengths
from itcnet.io.tables import numbers
from itcnet.io.tables.columns import InputTable

LONGEST_STAFF = 10.0  # metres
MAX_KM_IN_A_BOOK = 5.0
ROUNDING = 0.0015  # metres by which the book's own arithmetic may differ from ours
_ANY_TURNING_POINT = re.compile(r"(?i)[tc]\.?p\.?|wp")
_CHECKED = {
    "level": "levels",
    "hi": "heights of collimation",
    "rise": "rises",
    "fall": "falls",
    "height_difference": "height differences",
}


@dataclass(frozen=True)
class Book:
    lines: list[Section]
    heights: dict[str, float]
    """In metres, of the points where a run starts from a level that the book states."""


def read_book(table: InputTable, units: Units, known_height: Callable[[str], float]) -> Book:
    """`known_height` gives the height that a point has already, or NaN."""
    totals = [k for k, name in enumerate(table.text("station")) if TOTALS.fullmatch(name)]
    if _ends_in_bare_sums(table):
        totals.append(len(table) - 1)
    if totals:  # the ledger names these rows
        table = table.only(~np.isin(np.arange(len(table)), totals))
    reader = _BookReader(table, units, known_height)
    for row in range(len(table)):
        reader.read(row)
    return reader.finished()


def _ends_in_bare_sums(table: InputTable) -> bool:
    """Whether the last row has no id, and holds the sums of the backsights and of the foresights."""
    if len(table) < 2 or table.filled("station")[-1] or table.filled("target")[-1]:
        return False
    columns = [table.numbers(name) for name in ("back", "fore")]
    table.ledger.check()
    return all(abs(np.nansum(column[:-1]) - column[-1]) < ROUNDING for column in columns)


class _BookReader:
    """Walks down the book as a surveyor reduces it, so that the book's own results can be checked on the way."""

    def __init__(self, table: InputTable, units: Units, known_height: Callable[[str], float]) -> None:
        self.table, self.ledger = table, table.ledger
        self.known_height = known_height
        self.lines = table.lines.tolist()
        self.from_to = "target" in table.header.names
        self.starts, self.ends = self._ids("station"), self._ids("target" if self.from_to else "station")
        self.column = {
            name: table.lengths(name, units.length).tolist()
            for name in ("back", "inter", "fore", "back_length", "fore_length", *_CHECKED)
        }
        self.has_chainages = self.has_sight_lengths = False
        self.leg_length = self._leg_lengths(units)
        self.used: dict[str, set[int]] = {name: set() for name in _CHECKED}
        """For each column of the book's own results, the lines where it was checked or taken."""
        self.legs: list[Section] = []
        self.open: Staff | None = None
        """The backsight of the set-up that is being read."""
        self.sights: list[Staff] = []
        """Its sights so far. The line goes on from the last."""
        self.heights: dict[str, float] = {}
        self.differing: dict[str, list[int]] = {}
        self.staff = Staff("fore", "", nan, nan, 0)
        """The last reading."""
        self.level = nan
        """Of the point where the staff last stood."""
        self.collimation = nan
        for name in ("back", "inter", "fore"):
            problem = "no staff is this long. If the readings are in mm, say so in the header, as in BS (mm)."
            for row in np.flatnonzero(np.abs(self.column[name]) > LONGEST_STAFF).tolist():
                self._fault(row, problem)
        self.ledger.check()  # a reading that is lost would put all below it out of step
        self._settle_signs()

    def _settle_signs(self) -> None:
        """Some books write + before each backsight and - before each foresight. Others mean an inverted staff by it."""
        back, inter, fore = (np.array(self.column[name]) for name in ("back", "inter", "fore"))
        if (back < 0).any() or (fore > 0).any() or not (fore < 0).any():
            return
        stood_on = {name for name, reading in zip(self.starts, back) if reading > 0}
        turns = any(name in stood_on for name, reading in zip(self.ends, fore) if reading < 0)
        if not turns and not any(cell.startswith("+") for cell in self.table.text("back")):
            if np.isfinite(self.column["level"]).sum() < 2:  # otherwise the book's levels check it
                statement = "every foresight is negative, and is read as taken on an inverted staff."
                self.ledger.warn("assumed_meaning", statement, "If the minus only says to subtract, leave it out.")
            return
        self.column["fore"] = (-fore).tolist()
        if not (inter > 0).any():
            self.column["inter"] = (-inter).tolist()
        self.ledger.note("assumed_meaning", "the minus of each foresight is read as: subtract. No staff is inverted.")

    def _ids(self, column: str) -> list[str]:
        """Empty where there is none. A plain TP or CP that comes back is a new turning point each time."""
        names = self.table.text(column)
        sighted = self.table.filled("fore").tolist()
        visits = Counter(name for name, fore in zip(names, sighted) if fore)
        nameless = {name for name, count in visits.items() if count > 1 and _ANY_TURNING_POINT.fullmatch(name)}
        return ["" if name in nameless or name in numbers.MISSING else name for name in names]

    def _leg_lengths(self, units: Units) -> list[float]:
        """For each row, the length of the line from the backsight's point, where one column gives it."""
        table = self.table
        if "back_length" in table or not ("length" in table or "km" in table):
            return [nan] * len(table)
        lengths = line_lengths(table, units, MAX_KM_IN_A_BOOK)
        given = lengths[np.isfinite(lengths)]
        grows = len(given) > 2 and isfinite(lengths[0]) and not (np.diff(given) < 0).any()
        if self._are_of_sights(lengths, grows):
            self.ledger.note("assumed_meaning", "each distance is read as the length of the sight in its row.")
            self.has_sight_lengths = True
            self.column["back_length"] = self.column["fore_length"] = lengths.tolist()
            return [nan] * len(table)
        if self.from_to or not grows:
            return list(lengths.tolist())
        self.ledger.note("assumed_meaning", "the distances only grow, and are read as chainages along the run.")
        self.has_chainages = True
        legs, behind = [], nan
        for chainage, back in zip(lengths.tolist(), self.column["back"]):
            legs.append(chainage - behind)
            if isfinite(back) and isfinite(chainage):
                behind = chainage
        return legs

    def _are_of_sights(self, lengths: Floats, grows: bool) -> bool:
        """Whether each reading has a row and a distance of its own. A chainage would start at zero, or repeat."""
        backs = self.table.filled("back")
        if self.from_to or (backs & self.table.filled("fore")).any() or not (lengths[backs] > 0).all():
            return False
        later = np.flatnonzero(backs)[1:]
        return not grows or bool((lengths[later] != lengths[later - 1]).any())

    def read(self, row: int) -> None:
        if self.from_to:
            self._backsight(row)
            self._check("hi", row, self.collimation)
            self._sights(row)
            self._stated_level(row, self.ends[row])
        else:
            self._sights(row)
            self._stated_level(row, self.starts[row])
            self._backsight(row)
            self._check("hi", row, self.collimation)

    def _sights(self, row: int) -> None:
        for name in ("inter", "fore"):
            reading = self.column[name][row]
            if isnan(reading):
                continue
            if self.open is None:
                self._fault(
                    row, "this sight has no backsight above it. Each row is one point, unless From and To name two."
                )
                continue
            distance = self.column["fore_length"][row] if isnan(self.leg_length[row]) else self.leg_length[row]
            rise = self.staff.reading - reading
            self.staff = Staff(
                "fore" if name == "fore" else "intermediate", self.ends[row], reading, distance, self.lines[row]
            )
            self.sights.append(self.staff)
            self.level = self.collimation - reading
            self._check("rise", row, max(rise, 0.0) if "fall" in self.table else rise)
            self._check("fall", row, max(-rise, 0.0))
            self._check("height_difference", row, rise)
            if name == "fore":
                self._close()
            elif not self.staff.point:
                self.ledger.unused("intermediate sights without an id", [self.lines[row]], matters=False)

    def _stated_level(self, row: int, point: str) -> None:
        """A level in a row without a sight starts a run. Ours goes on from the book's, so that a slip shows once."""
        stated = self.column["level"][row]
        sighted = self.staff.line == self.lines[row]
        if not sighted and point and point != self.staff.point:
            self.staff = Staff("fore", point, nan, nan, 0)
            self.level = nan
        if isnan(stated):
            return
        if isfinite(self.level):
            self._check("level", row, self.level)
        elif point:
            self._start_from(row, point, stated)
        if sighted and (self.open is None or isnan(self.collimation)):
            self.collimation = stated + self.staff.reading
        self.level = stated

    def _start_from(self, row: int, point: str, stated: float) -> None:
        self.used["level"].add(self.lines[row])
        known = self.heights.get(point, self.known_height(point))
        if isnan(known):
            self.heights[point] = stated
        elif abs(known - stated) > ROUNDING:
            statement = f"the book starts from another height for {point} than was given before. The earlier is kept."
            self.ledger.note("coordinates_differ", statement, line=self.lines[row], points=[point])

    def _backsight(self, row: int) -> None:
        reading = self.column["back"][row]
        if isnan(reading):
            return
        self._close()
        point = self.starts[row] or self.staff.point
        if not point and not self.legs:
            self._fault(row, "the first backsight has no point. Give its id, in a column Point.")
        if point != self.staff.point:
            self._left_open()
            self.level = nan
        distance = self.column["back_length"][row] if "back_length" in self.table or self.has_sight_lengths else 0.0
        self.staff = Staff("back", point, reading, distance, self.lines[row])
        self.open = self.staff
        self.collimation = self.level + reading

    def _close(self) -> None:
        if self.open and self.sights:
            self.legs += [leg_of(self.open, sight, sight is not self.sights[-1]) for sight in self.sights]
        elif self.open:
            self._fault(self.lines.index(self.open.line), "no sight follows this backsight. Add its foresight.")
        self.open, self.sights = None, []

    def _left_open(self) -> None:
        if self.legs and not (last := self.legs[-1]).end:
            remedy = "Give the last point of the run an id."
            self.ledger.unused("a run that ends on no point", [last.line], matters=True, remedy=remedy)

    def _fault(self, row: int, problem: str) -> None:
        if self.table.sheet.spaced:
            problem += " Between spaces, write - for each empty cell."
        self.ledger.add(self.lines[row], problem)

    def _check(self, name: str, row: int, ours: float) -> None:
        theirs = self.column[name][row]
        if name == "fall":
            theirs = abs(theirs)
        if isfinite(ours):
            self.used[name].add(self.lines[row])
        if abs(theirs - ours) > ROUNDING:
            self.differing.setdefault(name, []).append(self.lines[row])

    def finished(self) -> Book:
        self._close()
        self._left_open()
        for name, places in self.differing.items():
            statement = f"the book's {_CHECKED[name]} do not follow from its readings in {line_list(places)}."
            remedy = "The readings are used. Look for a slip, and give known heights in a point file."
            self.ledger.warn("book_arithmetic", statement, remedy)
        if self.heights:
            statement = f"the book gives the height of {listed(list(self.heights))}; its other levels are only checked."
            self.ledger.note("book_heights", statement, points=self.heights)
        lines = []
        for line in between_marks(self.legs):
            if line.start != line.end:
                lines.append(line)
                continue
            statement = f"the run from {line.start} comes back to it, {line.rise * 1000:.1f} mm off, and is not used."
            self.ledger.warn("unused_input", statement, "Give a point on the way an id.", line.line)
        for name, used in (self.used | self._lengths_used(lines)).items():
            self.table.give_back(name, ~np.isin(self.table.lines, list(used)))
        return Book(lines, self.heights)

    def _lengths_used(self, lines: list[Section]) -> dict[str, set[int]]:
        """A line has a length only if all its sights have one. Of chainages, those at its two ends count."""
        measured = [line.readings for line in lines if isfinite(line.length)]
        backs = {back for legs in measured for back, _ in legs}
        sights = {sight for legs in measured for _, sight in legs}
        with_leg = {line for line, leg in zip(self.lines, self.leg_length) if isfinite(leg)}
        whole = sights | backs if self.has_sight_lengths else sights
        if self.has_chainages:
            whole = {line for legs in measured for line in (legs[0][0], legs[-1][1])}
        return {"back_length": backs, "fore_length": sights - with_leg, "length": whole, "km": whole}
