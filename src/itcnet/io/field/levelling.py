"""The reduction of staff readings to height differences, for a written level book and for a digital level. Metres.

A set-up gives Δh = backsight - foresight, and a section between two marks is the sum of its set-ups.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import nan
from typing import Literal

from itcnet.core.model.kinds import Measure, usual_kind
from itcnet.core.model.observations import Observations
from itcnet.core.model.origins import Origins

Role = Literal["back", "fore", "intermediate"]


@dataclass(frozen=True)
class Staff:
    role: Role
    point: str
    """Empty for a turning point that has no id."""
    reading: float
    """Negative on an inverted staff."""
    distance: float
    line: int
    turn: int | None = None
    """0 for the first and 1 for the second reading of this staff in its set-up, where the file says which."""
    height: float = nan
    """For an intermediate sight, the instrument's own height of its point."""
    further_lines: tuple[int, ...] = ()
    """Of the other readings, where this is their mean."""


@dataclass(frozen=True)
class Section:
    """A levelled line between two marks, or a part of one, down to the leg of a single set-up."""

    start: str
    end: str
    rise: float
    length: float
    line: int
    set_ups: int = 0
    balance: float = 0.0
    """The backsights' lengths less the foresights'."""
    step: float = 0.0
    """The instrument's height difference less ours; NaN if it stored none."""
    is_intermediate: bool = False
    """Whether it ends in an intermediate sight, from which the line does not go on."""
    readings: tuple[tuple[int, int], ...] = ()
    """For each set-up on the way, the lines of the file that have its backsight and its sight."""
    lines: tuple[int, ...] = ()
    """All lines of the file that went into it."""

    def then(self, leg: "Section") -> "Section":
        return replace(
            leg,
            start=self.start,
            rise=self.rise + leg.rise,
            length=self.length + leg.length,
            set_ups=self.set_ups + leg.set_ups,
            balance=self.balance + leg.balance,
            step=self.step + leg.step,
            readings=self.readings + leg.readings,
            lines=(*self.lines, *leg.lines, leg.line),
        )


def leg_of(back: Staff, sight: Staff, is_intermediate: bool = False) -> Section:
    """What one set-up gives from its backsight to one of its sights."""
    return Section(
        start=back.point,
        end=sight.point,
        rise=back.reading - sight.reading,
        length=back.distance + sight.distance,
        line=sight.line,
        set_ups=1,
        balance=back.distance - sight.distance,
        step=nan,
        is_intermediate=is_intermediate,
        readings=((back.line, sight.line),),
        lines=(back.line, *back.further_lines, sight.line, *sight.further_lines),
    )


def between_marks(legs: Iterable[Section], start: str = "") -> Iterator[Section]:
    """The sum of the legs up to each mark, from the last mark that a backsight stood on.

    Only marks have names here. A leg without a start goes on from the foresight before it, or from `start`.
    """

    def at(mark: str) -> Section:
        return Section(mark, mark, rise=0.0, length=0.0, line=0)

    reached = at(start)
    for leg in legs:
        section = (at(leg.start) if leg.start else reached).then(leg)
        if leg.end:
            yield section
        if not leg.is_intermediate:
            reached = at(leg.end) if leg.end else section


def height_differences(sections: Sequence[Section], number: Callable[[str], int]) -> Observations:
    """`number` gives a point's number from its id."""
    ends = [(number(section.start), number(section.end)) for section in sections]
    observations = Observations.of(
        usual_kind(Measure.HEIGHT_DIFFERENCE).name,
        [start for start, _ in ends],
        [end for _, end in ends],
        value=[section.rise for section in sections],
        length=[section.length for section in sections],
        line=[section.line for section in sections],
    )
    return replace(observations, origins=Origins.at(("", (*section.lines, section.line)) for section in sections))
