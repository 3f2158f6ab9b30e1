"""What GNU Gama accepts in a .gkf file, by its schema and its parser, and a record of what it would not."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from math import nan

from itcnet.core.errors import line_list, listed, suggestion
from itcnet.io.tables import numbers
from itcnet.io.tables.text import InputLedger

NAMESPACE = "http://www.gnu.org/software/gama/gama-local"
MM = 0.001
PLANNED = "itcnet-planned"
"""Gama requires values. This processing instruction repeats those of the next element that only fill the place."""
NOT_MEASURED = "\0"
"""Stands for such a value while it is read. No XML file can hold it."""
TAGS = {
    "direction": "bearing", "distance": "distance", "angle": "angle", "azimuth": "azimuth", "dh": "height_difference",
    "s-distance": "slope_distance", "z-angle": "zenith_angle",
}  # fmt: skip
GROUPS = ("obs", "vectors", "coordinates", "height-differences")
ROLES = ("xy", "XY", "z", "Z", "xyz", "XYZ", "XYz", "xyZ")
Attributes = dict[str, str]


@dataclass(frozen=True)
class ElementRule:
    parents: tuple[str, ...]
    read: str = ""
    """The attributes that bear on the network."""
    harmless: str = ""
    """Those that may be left over: they steer Gama's own computation or output, or have no effect there either."""


_HEIGHTS = "from_dh to_dh"
_SIGHT = "from to val stdev"
_LEVEL_SIGHT = ElementRule(("obs",), _SIGHT, f"{_HEIGHTS} extern")
_RAISED_SIGHT = ElementRule(("obs",), f"{_SIGHT} {_HEIGHTS}", "extern")
_ROOT = ElementRule(("",), "xmlns", "version")
ELEMENTS = {
    "gama-local": _ROOT,
    "gama-xml": _ROOT,  # its name in the first versions
    "network": ElementRule(("gama-local", "gama-xml"), "axes-xy angles", "epoch"),
    "description": ElementRule(("network",)),
    "parameters": ElementRule(
        ("network",),
        "sigma-apr angular angles latitude ellipsoid",
        "conf-pr tol-abs sigma-act update-constrained-coordinates algorithm language encoding cov-band",
    ),
    "points-observations": ElementRule(
        ("network",), "distance-stdev direction-stdev angle-stdev zenith-angle-stdev azimuth-stdev"
    ),
    "point": ElementRule(("points-observations", "coordinates"), "id x y z fix adj", "extern"),
    "obs": ElementRule(("points-observations",), "from from_dh", "orientation"),
    "direction": _LEVEL_SIGHT,
    "distance": _LEVEL_SIGHT,
    "azimuth": _LEVEL_SIGHT,
    "angle": ElementRule(("obs",), "from bs fs val stdev", "from_dh bs_dh fs_dh extern"),
    "s-distance": _RAISED_SIGHT,
    "z-angle": _RAISED_SIGHT,
    "height-differences": ElementRule(("points-observations",)),
    "dh": ElementRule(("height-differences",), f"{_SIGHT} dist", "extern"),
    "coordinates": ElementRule(("points-observations",), "", "extern"),
    "vectors": ElementRule(("points-observations",)),
    "vec": ElementRule(("vectors",), f"from to dx dy dz {_HEIGHTS}", "extern"),
    "cov-mat": ElementRule(GROUPS, "dim band"),
}
NESTINGS = frozenset((parent, tag) for tag, element in ELEMENTS.items() for parent in element.parents)


def _matching(pattern: str) -> Callable[[str], bool]:
    return lambda text: bool(re.fullmatch(pattern, text))


_IS_NUMBER = _matching(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_VALID: dict[str, Callable[[str], bool]] = {
    **dict.fromkeys(("epoch", "orientation", "from_dh", "to_dh", "bs_dh", "fs_dh"), _IS_NUMBER),
    "conf-pr": lambda text: _IS_NUMBER(text) and 0 < float(text) < 1,
    "tol-abs": lambda text: _IS_NUMBER(text) and float(text) > 0,
    "sigma-act": _matching("apriori|aposteriori"),
    "update-constrained-coordinates": _matching("yes|no"),
    "algorithm": _matching("gso|svd|cholesky|envelope"),
    "language": _matching("en|ca|cs|cz|du|es|fi|fr|hu|ru|ua|zh"),
    "encoding": _matching("utf-8|iso-8859-2|iso-8859-2-flat|cp-1250|cp-1251"),
    "cov-band": _matching(r"-1|\+?\d+"),
}
"""The values that the harmless attributes may have."""


class Conformity:
    """Collects what Gama would refuse though its meaning is plain, and names the attributes that were not used."""

    def __init__(self, ledger: InputLedger, line: Callable[[], int]) -> None:
        self.ledger = ledger
        self.line = line
        """Gives the line that is being read."""
        self._breaches: dict[str, set[int]] = {}
        ledger.audit(self._warn)

    def breach(self, what: str, line: int = 0) -> None:
        self._breaches.setdefault(what, set()).add(line or self.line())

    def number(self, text: str) -> float:
        try:
            if abs(value := float(text)) < numbers.LARGEST and "_" not in text:
                return value
        except ValueError:
            if text == NOT_MEASURED:
                return nan
        value = numbers.number(text.strip())
        self.breach("a number with a comma or with groups of digits")
        return value

    def left_over(self, tag: str, given: Attributes) -> None:
        element = ELEMENTS[tag]
        harmless = element.harmless.split()
        for key, value in given.items():
            if key in harmless or key.startswith(("xmlns", "xsi:")):
                self.ledger.unused(key, [self.line()], matters=False)
                if key not in _VALID or not value or _VALID[key](value.strip()):
                    continue
                if tag == "parameters":  # these shape only Gama's own run and listing
                    self.ledger.note("not_valid_gkf", f'Gama would refuse {key}="{value[:40]}".', line=self.line())
                else:
                    self.breach(f'{key}="{value[:40]}"')
            else:
                others = [name for name in element.read.split() + harmless if name != key]
                remedy = f"Gama would refuse it.{suggestion(key, others)}"
                self.ledger.unused(f"attribute {key[:40]} of <{tag}>", [self.line()], matters=True, remedy=remedy)

    def _warn(self) -> None:
        items = [f"{what} ({line_list(lines)})" for what, lines in self._breaches.items()]
        if items:
            statement = f"Gama would refuse {listed(items, len(items))}."
            self.ledger.warn("not_valid_gkf", statement, "It is read as it stands. Check that this is what is meant.")
