"""What a project remembers of its last run, and what has changed since."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path, PureWindowsPath

import numpy as np

from itcnet.core.errors import InputError, counted, listed
from itcnet.core.findings import Finding, warning
from itcnet.core.model.corrections import AppliedCorrection
from itcnet.core.model.units import Units
from itcnet.io.tables.text import read_bytes
from itcnet.modules.net.result import Analysis

MEMORY_FILE = "last-run.json"
DECIMALS = 6  # of a metre
NOTICEABLE = 1e-4  # metres: the last digit of the coordinate list
SHIFTS_NAMED = 3


@dataclass(frozen=True)
class Memory:
    """It holds no date and nothing of the run before, so running again leaves the same bytes."""

    status: str = ""
    """Of the verdict. Empty before the first run."""
    points: dict[str, list[float | None]] = field(default_factory=dict)
    """East, north and up in metres, as far as they were adjusted."""
    accepted: dict[str, int] = field(default_factory=dict)
    """How much each correction may touch without a warning."""
    files: dict[str, str] = field(default_factory=dict)
    """What was written. A file that may be edited has its checksum."""

    @classmethod
    def read(cls, folder: Path) -> "Memory":
        path = folder / MEMORY_FILE
        if not path.exists():
            return cls()
        try:
            data = json.loads(read_bytes(path))
            return cls(
                str(data["status"]),
                {name: _listed(np.array(xyz, float).reshape(3).tolist()) for name, xyz in data["points"].items()},
                {line: int(count) for line, count in data["accepted"].items()},
                {name: str(own) for name, own in data["files"].items() if is_inside(name)},
            )
        except (ValueError, TypeError, KeyError, AttributeError):
            problem = "this record of the last run is damaged. Delete it, and check what the corrections touch."
            raise InputError(problem, file=str(path)) from None

    def lines(self) -> list[str]:
        return [json.dumps(asdict(self), indent=1, ensure_ascii=False)]


def is_inside(name: str) -> bool:
    path = PureWindowsPath(name)  # which knows both kinds of slash
    return bool(path.parts) and not path.anchor and ".." not in path.parts


def _listed(xyz: Sequence[float]) -> list[float | None]:
    return [round(value, DECIMALS) + 0.0 if np.isfinite(value) else None for value in xyz]


def positions(result: Analysis) -> dict[str, list[float | None]]:
    matrix = result.matrix
    return dict(zip(matrix.points.ids, map(_listed, np.where(matrix.used, matrix.points.xyz, np.nan).tolist())))


def accepted_counts(applied: Sequence[AppliedCorrection], before: dict[str, int]) -> dict[str, int]:
    """A correction is accepted with what it touches on its first run."""
    return {line: before.get(line, count) for line, count in _counts(applied).items()}


def _counts(applied: Sequence[AppliedCorrection]) -> Counter[str]:
    counts = Counter[str]()
    for one in applied:
        counts[one.line] += one.count
    return counts


def widened(applied: Sequence[AppliedCorrection], accepted: dict[str, int]) -> Iterator[Finding]:
    """A warning for each correction that reaches further than it did, as into a new day's file."""
    for line, count in _counts(applied).items():
        if count > accepted[line]:
            one = next(one for one in applied if one.line == line)
            statement = (
                f"The correction `{line}` touches {counted(count, one.noun)}, and was accepted for {accepted[line]:,}."
            )
            remedy = "Confine it with `in FILE`; or, if it is meant for all of them: itcnet run --accept"
            file, number = one.correction.written_at
            yield warning("correction_widened", statement, remedy, file=file, line=number)


@dataclass(frozen=True)
class Changes:
    """What differs from the last run that gave a result."""

    status_before: str
    status: str
    new_points: tuple[str, ...]
    lost_points: tuple[str, ...]
    shifts: dict[str, tuple[float, float, float]]
    """East, north and up in metres, of the points that moved by 0.1 mm or more; the largest first."""

    @classmethod
    def between(cls, old: Memory, new: Memory) -> "Changes":
        common = [name for name in new.points if name in old.points]
        before, after = (np.array([own.points[name] for name in common], float).reshape(-1, 3) for own in (old, new))
        moves = np.nan_to_num(after - before).round(DECIMALS)
        sizes = np.linalg.norm(moves, axis=1)
        order = [k for k in np.argsort(-sizes, kind="stable").tolist() if sizes[k] >= NOTICEABLE]
        return cls(
            old.status,
            new.status,
            tuple(name for name in new.points if name not in old.points),
            tuple(name for name in old.points if name not in new.points),
            {common[k]: tuple(moves[k].tolist()) for k in order},
        )

    def in_words(self, units: Units) -> str:
        told = []
        if self.status != self.status_before:
            told.append(f"the verdict was {self.status_before.upper()}")
        if self.new_points:
            told.append(f"new {listed(self.new_points)}")
        if self.lost_points:
            told.append(f"lost {listed(self.lost_points)}")
        if self.shifts:
            largest = list(self.shifts.items())[:SHIFTS_NAMED]
            sizes = [f"{name} by {units.sized(float(np.linalg.norm(move)), 'length')}" for name, move in largest]
            count = (
                f"{counted(len(self.shifts), 'point')} moved, most of all" if len(self.shifts) > len(sizes) else "moved"
            )
            told.append(f"{count} {listed(sizes)}")
        return f"Since the last run: {'; '.join(told) or 'the same points, coordinates and verdict'}."
