"""The tolerance of a kind of closure, as specifications state it: 12 mm·√km, 10"·√n, 1 : 10000, 1 cm + 2 ppm."""

import re

from itcnet.core.model.units import ANGLES, LENGTHS, LONG_LENGTHS, SIZES, SMALL_ANGLES, SMALL_LENGTHS
from itcnet.core.model.weights import Tolerance
from itcnet.io.tables import numbers
from itcnet.io.tables.declarations import UNIT_NAMES

EXAMPLES = {
    "levelling": "12 mm*sqrt(km)",
    "angles": "10 arcsec*sqrt(n)",
    "traverse": "1:10000",
    "vectors": "10 mm + 2 ppm",
}
_KINDS = {"leveling": "levelling", "angle": "angles", "traverses": "traverse", "vector": "vectors"}
_RATIO = re.compile(r"1 ?[:/] ?(\d{1,3}(?:[ ,.']\d{3})+|\d+)")
_TERM = re.compile(
    r"(?P<size>\d*[.,]?\d+) ?(?P<unit>[^\d\s*·/√]+?)(?: ?[*·/]? ?(?:√|sqrt) ?\(?(?P<under_root>km|mi|n)\)?)?"
)


def parse_tolerance(words: list[str]) -> tuple[str, Tolerance]:
    """The kind of closure and its tolerance, from the kind's name and the terms. Raises ValueError with the reason."""
    name, *rest = " ".join(words).lower().split() or [""]
    kind = _KINDS.get(name, name)
    if kind not in EXAMPLES:
        examples = "; ".join(f"{kind} {example}" for kind, example in EXAMPLES.items())
        raise ValueError(f"a tolerance names its kind of closure first, such as: {examples}")
    text = " ".join(rest)
    terms = [_term(kind, term.strip(" ±")) for term in text.split("+")]
    sizes = dict(term for term in terms if term)
    if len(sizes) < len(terms) or not any(sizes.values()):
        raise ValueError(f"give the tolerance a size above zero and its unit, such as: {kind} {EXAMPLES[kind]}")
    return kind, Tolerance(text, **sizes)


def _term(kind: str, text: str) -> tuple[str, float] | None:
    """The field of `Tolerance` that a term gives, and its size."""
    if kind != "angles" and (ratio := _RATIO.fullmatch(text)):
        denominator = int(re.sub(r"\D", "", ratio[1]))
        return ("proportional", 1 / denominator) if denominator else None
    term = _TERM.fullmatch(text)
    if not term:
        return None
    size = numbers.number(term["size"])
    if term["unit"] == "ppm" and kind != "angles" and not term["under_root"]:
        return "proportional", size * SIZES["ppm"]
    units = SMALL_ANGLES | ANGLES if kind == "angles" else SMALL_LENGTHS | LENGTHS
    unit = units.get(UNIT_NAMES.get(term["unit"], ""))
    if unit and not term["under_root"]:
        return "constant", size * unit
    per = ({"n": 1.0} if kind == "angles" else LONG_LENGTHS).get(term["under_root"])
    return ("by_root", size * unit / per**0.5) if unit and per else None
