"""A levelling book, as set-ups of staff readings, and its reduction to height differences."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import nan

from itcnet.core.model.observations import Observations


@dataclass(frozen=True)
class StaffReading:
    point: str
    """Empty for a turning point that has no id."""
    reading: float
    """In metres; negative on an inverted staff."""
    distance: float = nan
    """The length of the sight in metres, if it is known."""
    line: int = 0


@dataclass(frozen=True)
class LevelSetUp:
    back: StaffReading
    sights: tuple[StaffReading, ...]
    """The intermediate sights, and last the foresight."""


@dataclass(frozen=True)
class HeightDifference:
    """A levelled line between two points that have ids. Metres."""

    start: str
    end: str
    rise: float
    length: float
    line: int
    legs: tuple[tuple[int, int], ...] = ()
    """For each set-up on the way, the lines of its backsight and of its sight."""


def rises(set_ups: Sequence[LevelSetUp]) -> list[HeightDifference]:
    """One line to each sight of a point with an id, from the last such point that a backsight stood on.

    A backsight without an id stands on the foresight before it, so the first must have one.
    """
    lines = []
    reached = HeightDifference("", "", rise=0.0, length=0.0, line=0)
    for set_up in set_ups:
        back = set_up.back
        behind = (
            HeightDifference(back.point, back.point, rise=0.0, length=0.0, line=back.line) if back.point else reached
        )
        for sight in set_up.sights:
            reached = HeightDifference(
                start=behind.start,
                end=sight.point,
                rise=behind.rise + back.reading - sight.reading,
                length=behind.length + back.distance + sight.distance,
                line=sight.line,
                legs=(*behind.legs, (back.line, sight.line)),
            )
            if sight.point:
                lines.append(reached)
    return lines


def height_differences(lines: Sequence[HeightDifference], number: Callable[[str], int]) -> Observations:
    """`number` gives a point's number from its id."""
    ends = [(number(line.start), number(line.end)) for line in lines]
    return Observations.of(
        "height_difference",
        [start for start, _ in ends],
        [end for _, end in ends],
        value=[line.rise for line in lines],
        length=[line.length for line in lines],
        line=[line.line for line in lines],
    )
