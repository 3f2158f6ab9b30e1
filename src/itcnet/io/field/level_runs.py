"""A digital level's records, in any maker's format, sorted into the set-ups of its lines. Metres."""

from dataclasses import dataclass, field, replace
from math import nan
from statistics import fmean

from itcnet.io.field.levelling import Staff


@dataclass(frozen=True)
class Total:
    """The instrument's own height of a point, and the length of the line up to it."""

    point: str
    height: float
    length: float
    line: int


@dataclass
class LevelSetup:
    """One set-up of the level. The readings of each staff are kept by their turn."""

    backs: dict[int, Staff] = field(default_factory=dict)
    fores: dict[int, Staff] = field(default_factory=dict)
    intermediates: list[Staff] = field(default_factory=list)
    total: Total | None = None
    """At the foresight."""

    @property
    def back(self) -> Staff:
        return _mean(self.backs)

    @property
    def fore(self) -> Staff:
        return _mean(self.fores)

    @property
    def is_complete(self) -> bool:
        return bool(self.backs and self.fores)

    @property
    def discrepancy(self) -> float:
        """Between the two measurements of its height difference; NaN if there is only one."""
        if len(self.backs) < 2 or len(self.fores) < 2:
            return nan
        first, second = (self.backs[turn].reading - self.fores[turn].reading for turn in (0, 1))
        return first - second


def _mean(readings: dict[int, Staff]) -> Staff:
    staffs = list(readings.values())
    reading = fmean(staff.reading for staff in staffs)
    distance = fmean(staff.distance for staff in staffs)
    return replace(
        staffs[0], reading=reading, distance=distance, further_lines=tuple(staff.line for staff in staffs[1:])
    )


@dataclass
class Run:
    """One line of levels."""

    set_ups: list[LevelSetup] = field(default_factory=list)
    start: Total | None = None


@dataclass
class LevelBook:
    """Takes the records in the order of the file. Any order of readings will do: BF, BFFB, BBFF, or these by turns."""

    runs: list[Run] = field(default_factory=lambda: [Run()])
    repeated: list[int] = field(default_factory=list)
    """The lines of readings that a later one replaced."""
    cancelled: list[int] = field(default_factory=list)
    """Those that the operator struck out."""
    benchmarks: list[Total] = field(default_factory=list)
    """The heights that the instrument was given."""
    idle: list[int] = field(default_factory=list)
    """The lines of stored heights that close no set-up."""
    is_in_line: bool = False
    """Whether a line has begun whose end will be recorded."""
    turns: int = 2
    """How often the method reads each staff, at most."""
    _last: Staff | None = None

    def begin_line(self, turns: int = 2, has_end: bool = False) -> None:
        self.is_in_line = has_end
        self.runs.append(Run())
        self.turns = turns
        self._last = None

    def has_just_started_at(self, point: str) -> bool:
        run = self.runs[-1]
        return run.start is not None and run.start.point == point and not run.set_ups

    def add_total(self, total: Total) -> None:
        """It closes a set-up. With no readings before it, it is the height from which a line starts."""
        last = self._last
        self._last = None
        set_ups = self.runs[-1].set_ups
        if last is None and not (set_ups and (self.is_in_line or total.length > 0)):
            self.runs.append(Run(start=total))
            self.benchmarks.append(total)
        elif last and last.role != "intermediate" and set_ups[-1].fores and set_ups[-1].fore.point == total.point:
            set_ups[-1].total = total
        elif last and last.role == "intermediate" and last.point == total.point:
            set_ups[-1].intermediates[-1] = replace(last, height=total.height)
        else:
            self.idle.append(total.line)

    def add_staff(self, staff: Staff) -> None:
        set_ups = self.runs[-1].set_ups
        if not set_ups or self._begins_set_up(staff, set_ups[-1]):
            set_ups.append(LevelSetup())
        set_up = set_ups[-1]
        self._last = staff
        if staff.role == "intermediate":
            set_up.intermediates.append(staff)
            return
        side = set_up.backs if staff.role == "back" else set_up.fores
        turn = min(len(side), self.turns - 1) if staff.turn is None else staff.turn
        if turn in side:
            self.repeated.append(side[turn].line)
        side[turn] = staff
        set_up.total = None

    def _begins_set_up(self, staff: Staff, set_up: LevelSetup) -> bool:
        side = set_up.backs if staff.role == "back" else set_up.fores
        if staff.role == "intermediate":
            return False
        if not side:
            return set_up.total is not None
        if staff.point != _mean(side).point:
            return True
        if staff.role == "fore" and set_up.backs and set_up.back.point != staff.point:
            return False  # the same foresight again
        is_taken = len(side) >= self.turns if staff.turn is None else staff.turn in side
        return set_up.total is not None or (is_taken and bool(set_up.is_complete or set_up.intermediates))
