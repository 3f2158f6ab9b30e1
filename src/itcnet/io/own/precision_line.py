"""A kind's line in the weight file: two bare coefficients, or terms with their units as a maker states them."""

import re

from itcnet.core.model.kinds import SECTIONS
from itcnet.core.model.units import ANGLES, LENGTHS, SIZES, SMALL_ANGLES, SMALL_LENGTHS, Units
from itcnet.core.model.weights import ANY_INSTRUMENT, Coefficients, PlainSum
from itcnet.io.tables import numbers
from itcnet.io.tables.declarations import UNIT_NAMES

_TERM = re.compile(
    r"""\s*(?P<plus>[+±])?\s*±?\s*(?P<size>(?:\d+(?:[.,]\d+)?|\.\d+)(?:e-?\d+)?)\s*(?P<unit>[^\d\s+±][^\s+±]*)?"""
)
_PER_LENGTH = {
    "angle": ("*km", "·km"),
    "length": ("/km",),
    "levelling": ("/√km", "/sqrt(km)", "/sqrtkm", "/km", "√km", "*√km", "·√km"),  # a maker's mm/km is for 1 km
}
_EXAMPLES = {"angle": '3" or 1 mgon', "length": "2 mm + 2 ppm", "levelling": "0.7 mm/√km"}


def has_units(words: list[str]) -> bool:
    return bool(re.search(r"""\d\s*(?![eE][-+]?\d)([^\W\d]|["'°])|[\d\s]\+\s""", " ".join(words)))


def parse_precision(section: str, words: list[str], units: Units) -> tuple[int, Coefficients]:
    """The instrument and its coefficients in radians or metres. Raises ValueError with the reason."""
    if has_units(words):
        return _stated(section, " ".join(words).lower())
    if not 1 <= len(words) <= 3:
        raise ValueError(f"the form is: {section} first second [instrument]")
    first, second = [*map(numbers.number, words[:2]), 0.0][:2]
    if min(first, second) < 0:
        raise ValueError("a coefficient cannot be negative. Correct it.")
    unit = SIZES[units.small(SECTIONS[section][0].quantity)]
    return numbers.whole_number(words[2]) if words[2:] else ANY_INSTRUMENT, (first * unit, second * unit)


def _stated(section: str, text: str) -> tuple[int, Coefficients]:
    """Terms joined by + are added as they are. Without the +, their squares are added, as for bare coefficients."""
    kind = SECTIONS[section][0]
    example = _EXAMPLES.get(kind.precision, "5 mm" if kind.quantity == "length" else '3"')
    refusal = ValueError(f"give each term its unit, and then perhaps the instrument, such as: {section} {example}")
    text = re.sub(r"\s*([/*·√])\s*", r"\1", text)
    text = re.sub(r"^±?\s*\((.*?)\)(?=[\s\d]*$)", r"\1", text.replace("+/-", "±"))  # as in ±(2 mm + 2 ppm × D)
    text = re.sub(r"(?<=ppm)\s*[x×*·]\s*d\b", "", text)
    terms = list(_TERM.finditer(text))
    if "".join(term[0] for term in terms) != text:
        raise refusal
    instrument = ANY_INSTRUMENT
    if not terms[-1]["unit"] and not terms[-1]["plus"]:
        instrument = numbers.whole_number(terms.pop()["size"])
    parts: dict[bool, float] = {}
    for term in terms:
        grows, size = _unit(term["unit"] or "", kind.precision, kind.quantity)
        if size is None or grows in parts:
            raise refusal
        parts[grows] = numbers.number(term["size"]) * size
    pair = parts.get(False, 0.0), parts.get(True, 0.0)
    return instrument, PlainSum(*pair) if any(term["plus"] for term in terms[1:]) else pair


def _unit(word: str, formula: str, quantity: str) -> tuple[bool, float | None]:
    """Whether a term in this unit depends on the length, and its size for 1 km; None for a unit that does not fit."""
    if word == "ppm" and formula == "length":
        return True, SIZES["mm"]
    per_length = next((ending for ending in _PER_LENGTH.get(formula, ()) if word.endswith(ending)), "")
    allowed = SMALL_ANGLES | ANGLES if quantity == "angle" else SMALL_LENGTHS | LENGTHS
    return bool(per_length), allowed.get(UNIT_NAMES.get(word.removesuffix(per_length), ""))


def format_precision(section: str, instrument: int, coefficients: Coefficients, units: Units) -> str:
    kind = SECTIONS[section][0]
    unit = units.small(kind.quantity)
    first, second = (f"{coefficient / SIZES[unit]:.13g}" for coefficient in coefficients)
    terms = f"{first} {second}"
    if isinstance(coefficients, PlainSum):
        terms = f"{first} {unit} + {second} {unit}{_PER_LENGTH[kind.precision][0]}"
    return f"{section} {terms}" if instrument == ANY_INSTRUMENT else f"{section} {terms} {instrument}"
