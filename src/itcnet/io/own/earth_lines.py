"""The lines of an observation file that need a CRS. Each holds for what follows, until the next of its sort."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from itcnet.core.arrays import Ints
from itcnet.core.errors import InputError, counted, listed
from itcnet.core.model.frames import needs_epoch, positions_taken_in, triples, turn_into, vectors_turned
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.kinds import CODE
from itcnet.core.model.observations import REDUCTIONS, TO_GRID, Observations
from itcnet.core.model.points import Points
from itcnet.core.model.units import Units
from itcnet.io.tables import numbers
from itcnet.io.tables.ledger import InputLedger

EARTH_KEYWORDS = ("REDUCED", "FRAME")
REDUCIBLE = (CODE["distance"], CODE["azimuth"], CODE["x"], CODE["y"])
EPOCHS = 1970, 2100


def is_earth_line(keyword: str, rest: list[str]) -> bool:
    """A title may begin with the same word."""
    if keyword == "REDUCED":
        return len(rest) in (1, 2) and rest[-1] in REDUCTIONS
    rest = _name_joined(rest)
    return 1 <= len(rest) <= 2 and bool(re.search(r"\d|^NO$", rest[0]))


def _name_joined(words: list[str]) -> list[str]:
    """`ITRF 2014` is one name."""
    return re.sub(r"(?i)^(ITRF|ETRF|ETRS|WGS|IGS|IGB|NAD|GDA) (?=\d)", r"\1", " ".join(words)).split()


def _epoch(word: str) -> float:
    """In years."""
    try:
        if re.fullmatch(r"\d{4}-\d\d-\d\d", word):
            day = date.fromisoformat(word)
            return day.year + (day.timetuple().tm_yday - 0.5) / 365.25
        if EPOCHS[0] <= (years := numbers.number(word)) <= EPOCHS[1]:
            return years
    except ValueError:
        pass
    raise ValueError(f"'{word[:40]}' is no epoch. Give a year such as 2018.3, or a date such as 2018-04-20.")


class EarthLines:
    def __init__(self, points: Points) -> None:
        self.points = points
        self.reductions = {0: 0}
        """By the line from which each holds."""
        self.frames: dict[int, tuple[str, float | None]] = {0: ("NO", None)}

    def take(self, keyword: str, words: list[str], line: int) -> None:
        earth = self.points.earth
        if keyword == "FRAME":
            words = _name_joined(words)
            self.frames[line] = words[0], _epoch(words[1]) if words[1:] else None
            return
        self.reductions[line] = REDUCTIONS.index(words[-1].upper())
        if self.reductions[line] == TO_GRID and isinstance(earth, Gridded) and not earth.is_projected:
            raise ValueError(f"{earth.system.name} has no grid. Give the points in the map projection.")

    def from_user_axes(self, observations: Observations, units: Units, account: InputLedger) -> Observations:
        """From the user's axes, reductions and frames to the network's."""
        earth = self.points.earth
        lines = observations.line
        reduced = np.array(list(self.reductions.values()))[_which(list(self.reductions), lines)]
        observations = replace(observations, reduced=np.where(np.isin(observations.kind, REDUCIBLE), reduced, 0))
        if not isinstance(earth, Gridded):
            for line in list(self.frames)[1:2]:
                account.warn("unused_input", "without a CRS, FRAME is not used.", "Give the points one.", line=line)
            return observations.from_user_axes(units)
        observations = self._in_one_frame(observations, earth, account)
        if earth.is_projected:
            return observations.from_user_axes(units)
        return self._with_positions(observations, account).from_user_axes(replace(units, axes="en"))

    def _in_one_frame(self, observations: Observations, earth: Gridded, account: InputLedger) -> Observations:
        rows = triples(observations, "dx")
        which = _which(list(self.frames), observations.line[rows[:, 0]])
        turned = []
        for number, (line, (frame, epoch)) in enumerate(self.frames.items()):
            if frame.upper() != "NO":
                try:
                    observations = vectors_turned(observations, rows[which == number], turn_into(earth, frame, epoch))
                except InputError as error:
                    raise InputError(str(error), file=account.file, line=line) from None
                if epoch is None and needs_epoch(earth, frame):
                    statement = f"{frame} turns against {earth.system.name} with the years, and no epoch is given."
                    account.warn("no_epoch", statement, f"Add that of the survey: FRAME {frame} 2018.3.", line=line)
                turned += [frame] * int((which == number).sum())
        if turned:
            frames = listed(list(dict.fromkeys(turned)))
            account.note("frames", f"{counted(len(turned), 'vector')} taken from {frames} to {earth.system.name}.")
        return observations

    def _with_positions(self, observations: Observations, account: InputLedger) -> Observations:
        """Where the CRS has no grid, three coordinates are geocentric, and z alone is a height."""
        rows = triples(observations, "x")
        lone = np.setdiff1d(np.flatnonzero(np.isin(observations.kind, (CODE["x"], CODE["y"]))), rows)
        near_the_centre = rows[np.linalg.norm(observations.value[rows], axis=1) < 1e6, 0]
        for row in np.r_[lone, near_the_centre].tolist():
            problem = "with this CRS, COORDINATES are geocentric X, Y and Z, or a height alone. Or give the point a σ."
            account.add(observations.line[row], problem)
        account.check()
        return positions_taken_in(observations, self.points)


def _which(starts: list[int], lines: Ints) -> Ints:
    return np.asarray(np.searchsorted(starts, lines, side="right") - 1)
