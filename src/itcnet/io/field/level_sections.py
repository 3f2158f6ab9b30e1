"""Reduce a digital level's lines to sections between marks, and hold them against its own heights. Metres."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from math import isfinite, nan, sqrt

from itcnet.core.model.units import KM
from itcnet.io.field.level_runs import LevelBook, LevelSetup, Run, Total
from itcnet.io.field.levelling import Section, Staff, between_marks, leg_of

MISSING_LENGTH = 2.0  # metres by which the instrument's line has to be longer than the sights, for a lost set-up
MISSING_RISE = 0.002  # metres by which its height has to differ too
SAME_RISE = 0.005  # metres within which two set-ups are taken to run between the same points
TOLERANCE = 0.024  # metres per √km between two runs, as for the roughest class of levelling
MIN_TOLERANCE = 0.003
CLOSES = 0.25  # of the misclosure of a part, within which the whole line has none of it

_NUMBERED = re.compile(r"(|T|TP|CP|WP|Z|ZD)[ ._-]?(\d{1,9})", re.IGNORECASE | re.ASCII)
LOWEST_MARK_NUMBER = 100


@dataclass(frozen=True)
class Gap:
    """Set-ups that are missing before a line of the file."""

    line: int
    start: str
    end: str
    rise: float
    """By the instrument's heights; NaN if those do not bridge it."""


@dataclass
class Levelling:
    sections: list[Section] = field(default_factory=list)
    legs: list[Section] = field(default_factory=list)
    """One for each set-up."""
    discrepancies: list[tuple[int, float]] = field(default_factory=list)
    """For each set-up that was measured twice, its line and the difference."""
    gaps: list[Gap] = field(default_factory=list)
    repeated: list[int] = field(default_factory=list)
    cancelled: list[int] = field(default_factory=list)
    unpaired: list[Staff] = field(default_factory=list)
    """Readings that give no height difference."""
    turning_points: list[str] = field(default_factory=list)
    file: str = ""


@dataclass
class _Chain:
    """Set-ups that follow on each other."""

    start: str
    legs: list[Section] = field(default_factory=list)
    """With the intermediate sights, each before the foresight of its set-up."""

    @property
    def path(self) -> list[Section]:
        return [leg for leg in self.legs if not leg.is_intermediate]


def reduced_levelling(book: LevelBook, known: Collection[str], marks: Collection[str]) -> Levelling:
    """`known` are the points of other sources, and `marks` those that the user calls so."""
    result = Levelling(repeated=list(book.repeated), cancelled=list(book.cancelled))
    chains = [chain for run in book.runs for chain in _chains(run, result) if chain.legs]
    names = [leg.end for chain in chains for leg in chain.path]
    marks = {*marks, *_proven_marks(chains)}
    turning = iter(turning_points(names, known, marks))
    for chain in chains:
        result.sections += _sections(chain, [next(turning) for _ in chain.path], result)
    result.sections = [
        replace(section, start=_unlike(section.start, known), end=_unlike(section.end, known))
        for section in result.sections
    ]
    return result


def _proven_marks(chains: Sequence[_Chain]) -> set[str]:
    """The points that the book itself shows to be marks, whatever their numbers.

    A line starts from them, or their only two visits are on a set-up that is levelled there and back.
    """
    proven = {chain.start for chain in chains if is_high_number(chain.start)}
    rises = {(leg.start, leg.end): leg.rise for chain in chains for leg in chain.path}
    visits = Counter(leg.end for chain in chains for leg in chain.path)
    for (start, end), rise in rises.items():
        if start != end and abs(rise + rises.get((end, start), nan)) < SAME_RISE:
            proven |= {name for name in (start, end) if visits[name] == 2}
    return proven


def _unlike(name: str, known: Collection[str]) -> str:
    """A name that was made from a line's number may have been made for another file too."""
    while "@" in name and name in known:
        name += "+"
    return name


def _without_repeats(set_ups: Sequence[LevelSetup], result: Levelling) -> Iterator[LevelSetup]:
    """Where the next set-up starts from the same point, a foresight was measured again or was a side shot."""
    for set_up, following in zip(set_ups, [*set_ups[1:], LevelSetup()]):
        is_again = set_up.is_complete and following.is_complete and following.back.point == set_up.back.point
        if not is_again or set_up.back.point == set_up.fore.point:
            yield set_up
        elif set_up.fore.point == following.fore.point or is_numbered(set_up.fore.point):
            result.repeated += [staff.line for staff in (*set_up.backs.values(), *set_up.fores.values())]
            if set_up.intermediates:
                yield LevelSetup(set_up.backs, {}, set_up.intermediates)
        else:
            yield LevelSetup(set_up.backs, {}, [*set_up.intermediates, set_up.fore])


def _intermediate(back: Staff, sight: Staff, level: float) -> Section:
    """`level` is the instrument's height of the backsight's point."""
    leg = leg_of(back, sight, is_intermediate=True)
    return replace(leg, step=sight.height - level - leg.rise)


def _chains(run: Run, result: Levelling) -> list[_Chain]:
    chains: list[_Chain] = []
    before = replace(run.start, length=0.0) if run.start else None
    at = run.start.point if run.start else None
    for set_up in _without_repeats(run.set_ups, result):
        if not set_up.backs or not (set_up.fores or set_up.intermediates):
            result.unpaired += [*set_up.backs.values(), *set_up.fores.values(), *set_up.intermediates]
            continue
        back = set_up.back
        if not chains:
            chains.append(_Chain(back.point if at is None else at))
        leg, missing = _against_totals(set_up, before)
        is_lost = missing.length > MISSING_LENGTH and abs(missing.rise) > MISSING_RISE
        if at is not None and (back.point != at or is_lost):
            result.gaps.append(Gap(missing.line, at, back.point, missing.rise))
            _cross(chains, replace(missing, start=at))
            leg = replace(leg, step=0.0 if isfinite(missing.rise) else nan)
        level = before.height if before and before.point == back.point else nan
        chains[-1].legs += [_intermediate(back, sight, level) for sight in set_up.intermediates]
        at = back.point
        if set_up.fores:
            chains[-1].legs.append(leg)
            result.legs.append(leg)
            at = leg.end
            before = set_up.total
        if isfinite(set_up.discrepancy):
            result.discrepancies.append((leg.line, set_up.discrepancy))
    return chains


def _against_totals(set_up: LevelSetup, before: Total | None) -> tuple[Section, Section]:
    """The set-up, and what the instrument's totals have beyond it."""
    back = set_up.back
    leg = leg_of(back, set_up.fore if set_up.fores else back)
    if before is None or set_up.total is None:
        return leg, Section("", back.point, rise=nan, length=nan, line=back.line)
    step = set_up.total.height - before.height - leg.rise
    length = set_up.total.length - before.length - leg.length
    leg = replace(leg, step=step, line=set_up.total.line)
    return leg, Section("", back.point, rise=step, length=length, line=leg.line)


def _cross(chains: list[_Chain], gap: Section) -> None:
    """By the instrument's heights. Without them the line falls in two, and its loose ends get names of their own."""
    if isfinite(gap.rise):
        chains[-1].legs.append(replace(gap, length=gap.length if gap.length > 0 else 0.0))
        return
    legs = chains[-1].legs
    if legs and not legs[-1].is_intermediate and is_numbered(legs[-1].end):
        legs[-1] = replace(legs[-1], end=_own_name(legs[-1]))
    chains.append(_Chain(_own_name(gap) if is_numbered(gap.end) else gap.end))


def _own_name(leg: Section) -> str:
    return f"{leg.end}@{leg.line}"


def _sections(chain: _Chain, turning: list[bool], result: Levelling) -> Iterator[Section]:
    path = chain.path
    start = chain.start or f"@{chain.legs[0].line}"
    ends = _section_ends(start, path, turning)
    result.turning_points += [leg.end for leg, end in zip(path, ends) if leg.end and not end]
    names = iter(ends)
    legs = [
        replace(leg, start="", end=(leg.end or _own_name(leg)) if leg.is_intermediate else next(names))
        for leg in chain.legs
    ]
    for section in between_marks(legs, start):
        if section.end == section.start:
            result.unpaired.append(Staff("intermediate", section.end, nan, nan, section.line))
        else:
            yield section


def _section_ends(start: str, path: Sequence[Section], turning: Sequence[bool]) -> list[str]:
    """For each set-up, the mark that it reaches or nothing. A loop keeps a turning point, so that it can be tested."""
    ends = ["" if is_turning else leg.end for leg, is_turning in zip(path, turning)]
    if path:
        ends[-1] = path[-1].end or _own_name(path[-1])
    last = -1
    for k, end in enumerate(ends):
        if not end:
            continue
        if end == start and k - last > 1:
            middle = (last + k) // 2
            ends[middle] = _own_name(path[middle])
        start = end
        last = k
    return ends


@dataclass(frozen=True)
class DoubleRun:
    """Two sections between the same marks."""

    first: Section
    second: Section

    @property
    def is_reversed(self) -> bool:
        return self.first.start != self.second.start

    @property
    def difference(self) -> float:
        return self.first.rise + self.second.rise if self.is_reversed else self.first.rise - self.second.rise

    @property
    def length(self) -> float:
        return (self.first.length + self.second.length) / 2

    @property
    def tolerance(self) -> float:
        return rough_tolerance(self.length)


def rough_tolerance(length: float) -> float:
    """24 mm·√km, and at least 3 mm. A section of unknown length counts as a kilometre."""
    km = length / KM if length > 0 else 1.0
    return max(TOLERANCE * sqrt(km), MIN_TOLERANCE)


def double_runs(sections: Sequence[Section]) -> list[DoubleRun]:
    """Each later run between two marks, against the first."""
    first: dict[frozenset[str], Section] = {}
    pairs = []
    for section in sections:
        earlier = first.setdefault(frozenset((section.start, section.end)), section)
        if earlier is not section:
            pairs.append(DoubleRun(earlier, section))
    return pairs


@dataclass(frozen=True)
class NameTwice:
    """One name that a line of levels reaches at two heights, although the line as a whole closes."""

    name: str
    lines: tuple[int, int]
    rise: float
    """From the first visit to the second."""
    misclosure: float
    """Of the whole line."""


def names_twice(sections: Sequence[Section], heights: Mapping[str, float]) -> Iterator[NameTwice]:
    """A misreading between two visits would spoil the line around them too. Two marks of one name do not.

    That line is a loop, or runs between given `heights`.
    """
    lines: list[list[Section]] = []
    for section in sections:
        if not section.is_intermediate:
            if not lines or lines[-1][-1].end != section.start:
                lines.append([])
            lines[-1].append(section)
    for line in lines:
        names = [line[0].start, *(section.end for section in line)]
        level = [0.0, *accumulate(section.rise for section in line)]
        along = [0.0, *accumulate(section.length for section in line)]
        visits: dict[str, list[int]] = {}
        for k, name in enumerate(names):
            visits.setdefault(name, []).append(k)
        loops = [pair for own in visits.values() for pair in pairwise(own)]
        closures = {(a, b): level[b] - level[a] for a, b in loops}
        for a, b in pairwise(k for k, name in enumerate(names) if name in heights):
            closures.setdefault((a, b), level[b] - level[a] - heights[names[b]] + heights[names[a]])
        for first, second in loops:
            rise = closures[first, second]
            if abs(rise) > rough_tolerance(along[second] - along[first]):
                around = [miss for (a, b), miss in closures.items() if a < first and second < b]
                if around and max(map(abs, around)) < CLOSES * abs(rise):
                    yield NameTwice(names[first], (line[first - 1].line, line[second - 1].line), rise, around[0])


def is_numbered(name: str) -> bool:
    return not name or bool(_NUMBERED.fullmatch(name))


def is_high_number(name: str) -> bool:
    match = _NUMBERED.fullmatch(name)
    return match is not None and int(match[2]) >= LOWEST_MARK_NUMBER


def turning_points(names: Sequence[str], known: Collection[str], marks: Collection[str]) -> list[bool]:
    """Which of the foresights, in the order of the book, are turning points.

    A number speaks for one if it is small, and if it counts on from its neighbour. A point that other sources know
    needs both signs, and no letters. `marks` are what the user says.
    """
    numbered = [(k, match) for k, name in enumerate(names) if (match := _NUMBERED.fullmatch(name))]
    numbers = [int(match[2]) for _, match in numbered]
    turning = [not name for name in names]
    for place, (k, match) in enumerate(numbered):
        is_small = numbers[place] < LOWEST_MARK_NUMBER
        is_counted = any(abs(other - numbers[place]) == 1 for other in numbers[max(place - 1, 0) : place + 2])
        if names[k] in marks:
            continue
        if names[k] in known:
            turning[k] = is_small and is_counted and not match[1]
        else:
            turning[k] = is_small or is_counted
    return turning
