"""The measurements on one line of STAR*NET: values, then their σ, then the heights of instrument and target."""

from dataclasses import dataclass, replace
from math import nan, pi, sin, tau

from itcnet.core.model.kinds import CODE, KINDS
from itcnet.core.model.observations import AS_MEASURED, TO_GRID, Observations
from itcnet.core.model.projection import PROJECTED, system
from itcnet.io.faces import direction_in_face_one, zenith_in_face_one
from itcnet.io.formats.starnet.options import InlineOptions
from itcnet.io.formats.starnet.points import MARKS
from itcnet.io.tables.text import InputLedger

_WHOLE = ("distance", "vertical")
SHOTS = {
    "A": ("angle",), "B": ("azimuth",), "D": ("distance",), "V": ("vertical",), "DV": _WHOLE, "DN": ("bearing",),
    "M": ("angle", *_WHOLE), "SS": ("angle", *_WHOLE), "T": ("angle", *_WHOLE), "BM": ("azimuth", *_WHOLE),
    "DM": ("bearing", *_WHOLE),
}  # fmt: skip
"""What each code holds in 3D. In 2D, those with three values have no vertical."""
MISSING = "?"


@dataclass(frozen=True)
class StarNetSight:
    station: int
    target: int
    line: int
    back: int = -1
    set: int = 1
    zero: float | None = None
    """The fixed bearing from which an angle is turned, in the given `sense`."""
    sense: float = 1.0
    is_face_two: bool = False
    level_share: float = 1.0
    """The part of the typed distance that is horizontal, where a slope distance is reduced."""


def looks_spatial(code: str, cells: list[str]) -> bool:
    """Whether this line can stand only in a 3D project."""
    if code.startswith(".DE"):
        return True
    if code not in SHOTS:
        return False
    if code in ("V", "DV") or any("/" in cell for cell in cells[1:]):
        return True
    return len(SHOTS[code]) == 3 and len(cells) in (4, 7) and cells[3] not in MARKS


def without_heights(cells: list[str], options: InlineOptions) -> tuple[list[str], tuple[float, float]]:
    """The other cells, and the heights of instrument and target in metres."""
    heights = [part for cell in cells if "/" in cell for part in cell.split("/")]
    if len(heights) > 2:
        raise ValueError("the heights of instrument and target stand once, as 1.55/1.80.")
    instrument, target = map(options.metres, heights or ["0", "0"])
    return [cell for cell in cells if "/" not in cell], (instrument, target)


class Sights:
    def __init__(self, options: InlineOptions, crs: str, ledger: InputLedger) -> None:
        self.options = options
        self.has_crs = bool(crs)
        self.has_grid = self.has_crs and system(crs).form == PROJECTED
        self.ledger = ledger
        self.parts: list[Observations] = []

    def take(self, code: str, shot: StarNetSight, cells: list[str]) -> None:
        """A line without values is planned."""
        if shot.station in (shot.target, shot.back):
            raise ValueError("a station cannot sight itself. Check the names.")
        cells, heights = without_heights(cells, self.options)
        names = SHOTS[code] if self.options.is_spatial else SHOTS[code][:2]
        is_planned = all(cell in MARKS for cell in cells)
        values, sigmas = ([""] * len(names), cells) if is_planned else (cells[: len(names)], cells[len(names) :])
        if len(values) < len(names) or len(sigmas) not in (0, len(names)) or set(values) & set(MARKS):
            form = "3D" if self.options.is_spatial else "2D"
            raise ValueError(
                f"in {form}, {code} has {' and '.join(names)}, and a σ for each or none. Check .2D and .3D."
            )
        kinds = [self._kind(name, shot, is_spatial=self.options.is_spatial or code == "DV") for name in names]
        if any(heights) and not {"slope_distance", "zenith_angle", "height_difference"} & set(kinds):
            self.ledger.unused("heights of instrument and target", [shot.line], matters=False)
        typed = zip(kinds, values, sigmas or ["&"] * len(names))
        parts = {kind: (value, sigma) for kind, value, sigma in typed if value != MISSING}
        zenith = self.options.radians(parts.get("zenith_angle", [""])[0] or "0") % tau
        shot = replace(shot, is_face_two=zenith > pi)
        if self.options.to_plane:
            if "zenith_angle" in parts and "slope_distance" in parts:
                parts["distance"] = parts.pop("slope_distance")
                shot = replace(shot, level_share=abs(sin(zenith)))
            if parts.pop("zenith_angle", None) or parts.pop("height_difference", None):
                self.ledger.unused("the vertical part of sights that are reduced", [shot.line], matters=False)
        for kind, (value, sigma) in parts.items():
            self._add(kind, shot, value, sigma, heights)

    def levelled(self, shot: StarNetSight, cells: list[str]) -> None:
        if not 1 <= len(cells) <= 3:
            raise ValueError("L has the rise, the length of the line, and perhaps a σ.")
        rise, *more = cells
        if more and more[0] in MARKS:
            more.insert(0, MISSING)
        length = nan
        if more and self.options.counts_turns:
            self.ledger.unused("numbers of turns", [shot.line], matters=len(more) < 2)
        elif more and more[0] != MISSING:
            length = self.options.metres(more[0])
        if length < 0:
            raise ValueError("the length of a line cannot be negative. It stands after the rise.")
        self._add("height_difference", shot, rise, more[1] if more[1:] else "&", (0.0, 0.0), length)

    def _kind(self, name: str, shot: StarNetSight, is_spatial: bool) -> str:
        if name == "vertical":
            return "height_difference" if self.options.delta else "zenith_angle"
        if name == "distance" and is_spatial and not self.options.delta:
            return "slope_distance"
        return "azimuth" if name == "angle" and shot.zero is not None else name

    def _value(self, name: str, shot: StarNetSight, cell: str, heights: tuple[float, float]) -> float:
        if name == "height_difference":
            return self.options.metres(cell) + heights[0] - heights[1]
        if KINDS[CODE[name]].quantity == "length":
            if self.options.metres(cell) <= 0:
                raise ValueError(f"a distance of {cell} cannot be. Check the order of the values.")
            return self.options.metres(cell) * shot.level_share * self._scale(name, shot.line)
        angle = ((shot.zero or 0.0) if name == "azimuth" else 0.0) + shot.sense * self.options.radians(cell)
        angle = (direction_in_face_one(angle) if name == "bearing" and shot.is_face_two else angle) % tau
        return zenith_in_face_one(angle) if name == "zenith_angle" and angle > pi else angle

    def _scale(self, name: str, line: int) -> float:
        """.SCALE takes horizontal distances to a local grid."""
        if self.options.scale == 1:
            return 1.0
        if self.has_crs:
            self.ledger.unused(".SCALE, as the CRS gives the scale", [line], matters=False)
            return 1.0
        if name == "slope_distance":
            self.ledger.note("assumed_meaning", ".SCALE acts on whole slope distances, and so on their rise too.")
        return self.options.scale

    def _add(
        self, name: str, shot: StarNetSight, value: str, sigma: str, heights: tuple[float, float], length: float = nan
    ) -> None:
        kind = KINDS[CODE[name]]
        if sigma == "*":
            self.ledger.unused("observations marked *", [shot.line], matters=False)
            return
        columns: dict[str, float] = {"line": shot.line, "length": length, "instrument": self.options.instrument}
        if sigma == "!":
            columns |= {"sigma": 0.0, "exact": 1}
        elif sigma != "&":
            columns["sigma"] = (self.options.metres if kind.quantity == "length" else self.options.small_angle)(sigma)
            if columns["sigma"] <= 0:
                raise ValueError("a σ must be above zero. Write ! to hold an observation.")
        if value:
            columns["value"] = self._value(name, shot, value, heights)
        if kind.raised:
            columns["hi"], columns["ht"] = heights
        if name == "angle":
            columns["back"] = shot.back
        if name == "bearing":
            columns["set"] = shot.set
        reduced = TO_GRID if self.has_grid and name in self.options.in_grid else AS_MEASURED
        self.parts.append(Observations.of(name, shot.station, shot.target, reduced=reduced, **columns))
