"""The points of a .gkf file. Several <point> elements may speak of one, and the later one wins."""

import re
from math import isnan, nan

import numpy as np

from itcnet.core.arrays import any_of
from itcnet.core.errors import line_list, listed
from itcnet.core.model.points import ADJUSTED, DATUM, FIXED, UNUSED, Points, from_user_axes
from itcnet.core.model.units import Units
from itcnet.io.formats.gkf.schema import ROLES, Attributes, Conformity


class Declarations:
    def __init__(self, rules: Conformity) -> None:
        self.rules = rules
        self.index: dict[str, int] = {}
        """Every id that was met, declared or not."""
        self._xyz: dict[int, list[float]] = {}
        self._roles: dict[int, list[int]] = {}
        self._observed_last: dict[tuple[int, int], float] = {}
        """By point and axis, an observed coordinate that no plain <point> has followed."""
        self._overridden: dict[str, int] = {}
        self._lines: dict[str, int] = {}

    def number_of(self, name: str) -> int:
        return self.index.setdefault(" ".join(name.split()), len(self.index))  # an id is an XML token

    def declare(self, name: str, xyz: list[float], given: Attributes, observed: bool) -> None:
        """Takes `fix` and `adj` from `given`. An observed coordinate is a start value only where there is none."""
        number = self.number_of(name)
        roles = self._take_roles(given)
        if number not in self._xyz or not (observed or all(map(isnan, xyz))):
            self._lines[" ".join(name.split())] = self.rules.line()
        if number not in self._xyz:
            self._xyz[number] = xyz
            self._roles[number] = roles
            return
        known_xyz = self._xyz[number]
        known_roles = self._roles[number]
        for axis in range(3):
            if roles[axis] != UNUSED:
                if known_roles[axis] not in (UNUSED, roles[axis]):
                    self._overridden[name.strip()] = self.rules.line()
                known_roles[axis] = roles[axis]
            if isnan(xyz[axis]):
                continue
            if isnan(known_xyz[axis]):
                known_xyz[axis] = xyz[axis]
            elif observed:
                self._observed_last[number, axis] = xyz[axis]
            else:
                if known_xyz[axis] != xyz[axis]:
                    self._overridden[name.strip()] = self.rules.line()
                known_xyz[axis] = xyz[axis]
                self._observed_last.pop((number, axis), None)

    def _take_roles(self, given: Attributes) -> list[int]:
        """Of x, y and z. Within one element, `fix` wins over `adj`."""
        roles = [UNUSED, UNUSED, UNUSED]
        for key in ("adj", "fix"):
            letters = given.pop(key, "").strip()
            if not letters:
                continue
            if letters not in ROLES:
                if not re.fullmatch("(xy|yx)?z?|zxy", letters.lower()):
                    raise ValueError(f"{key} should be xy, z or xyz.")
                self.rules.breach(f'{key}="{letters}"')
            for axis, letter in enumerate("xxz"):
                if letter in letters:
                    roles[axis] = FIXED if key == "fix" else ADJUSTED
                elif letter.upper() in letters:
                    roles[axis] = FIXED if key == "fix" else DATUM
        return roles

    def points(self, units: Units) -> Points:
        xyz = np.full((len(self.index), 3), nan)
        role = np.full(xyz.shape, UNUSED, np.int8)
        if self._xyz:
            xyz[list(self._xyz)] = list(self._xyz.values())
            role[list(self._roles)] = list(self._roles.values())
        xyz[any_of(np.isnan(xyz[:, :2])), :2] = nan
        self._say_what_was_found()
        sigma = np.full(xyz.shape, nan)
        file = self.rules.ledger.file
        return Points(tuple(self.index), from_user_axes(xyz, units), role, sigma, units, file).given_in(
            file, self._lines
        )

    def _say_what_was_found(self) -> None:
        ledger = self.rules.ledger
        ids = list(self.index)
        if strangers := [name for name, number in self.index.items() if number not in self._xyz]:
            statement = f"there is no <point> for {listed(strangers)}."
            ledger.warn("undeclared_points", statement, "Check those ids.", points=strangers)
        if halved := [ids[number] for number, (x, y, _) in self._xyz.items() if isnan(x) != isnan(y)]:
            statement = f"not used: the x or y of {listed(halved)}, as the other is missing."
            ledger.note("unused_input", statement, points=halved)
        if names := list(self._overridden):
            lines = line_list(set(self._overridden.values()))
            statement = f"a later <point> overrides the coordinates or the role of {listed(names)} ({lines})."
            ledger.note("point_overridden", statement, points=names)
        moved = [
            ids[number]
            for (number, axis), value in self._observed_last.items()
            if self._roles[number][axis] == FIXED and self._xyz[number][axis] != value
        ]
        if names := list(dict.fromkeys(moved)):
            statement = (
                f"<coordinates> has other values for the fixed {listed(names)}. They are held as first declared."
            )
            remedy = "Gama would hold them at the observed values. Repeat the <point> that is meant after the group."
            ledger.warn("coordinates_differ", statement, remedy, points=names)
