"""A weight file with other coefficients on some lines, and all else as the user wrote it."""

import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from itcnet.core.model.kinds import SECTIONS
from itcnet.core.model.units import SIZES, SMALL_ANGLES, SMALL_LENGTHS, Units
from itcnet.core.model.weights import ANY_INSTRUMENT, FORMULAE, Coefficients, PlainSum, Weights
from itcnet.io.own.weight_file import has_units, with_line
from itcnet.io.tables.numbers import UNIT_NAMES, declared
from itcnet.io.tables.sheets import Sheet

DIGITS = 4
Key = tuple[str, int]


def revised(
    sheet: Sheet, text: str | None, units: Units, shown: Units, changes: Mapping[Key, Coefficients]
) -> list[str]:
    """The lines of `text`, or of the sheet where that is not plain text. `changes` has every instrument in use.

    `units` are those in which the file was read, and `shown` those of the report, for lines that are new.
    """
    lines = dict(enumerate(text.split("\n"), 1)) if text is not None else {}
    mark = "," if any(re.search(r"\d,\d", cell) for row in sheet.rows for cell in row) else "."
    found: dict[object, tuple[int, list[str], Units]] = {}
    for row, line in zip(sheet.rows, sheet.lines):
        words = " ".join(row).split()
        lines.setdefault(line, " ".join(words))
        if words[0].upper() == "UNITS":
            units = declared(units, row)
            continue
        with suppress(ValueError):  # a title
            found[with_line(Weights(), units, words)[1]] = line, words, units
    added = []
    for (section, instrument), coefficients in changes.items():
        is_alone = sum(other == section for other, _ in changes) == 1
        number = ANY_INSTRUMENT if is_alone and (section, instrument) not in found else instrument
        ending = "" if number == ANY_INSTRUMENT else f" {number}"
        if (section, number) in found:
            line, words, in_force = found[section, number]
            terms = _terms(section, coefficients, words[1:], in_force).replace(".", mark)
            remark = re.search(r"\s*#.*", lines[line])
            lines[line] = f"{words[0]} {terms}{ending}{remark[0] if remark else ''}"
        else:
            terms = _with_units(section, coefficients, shown.small(SECTIONS[section][0].quantity))
            added.append(f"{section} {terms.replace('.', mark)}{ending}")
    return [*lines.values(), *added]


def precision_line(section: str, instrument: int, coefficients: Coefficients, units: Units) -> str:
    """Rounded, and with its units in it, so that it means the same in any file."""
    terms = _with_units(section, coefficients, units.typed(SECTIONS[section][0].quantity))
    return f"{section} {terms}" + ("" if instrument == ANY_INSTRUMENT else f" {instrument}")


def _number(value: float) -> str:
    return str(np.format_float_positional(value, DIGITS, fractional=False, trim="-"))


def _terms(section: str, coefficients: Coefficients, words: list[str], units: Units) -> str:
    """In the form and the unit of the line that they replace."""
    quantity = SECTIONS[section][0].quantity
    unit = units.small(quantity)
    if not has_units(words):
        return " ".join(_number(value / SIZES[unit]) for value in coefficients)
    named = (UNIT_NAMES.get(word, "") for word in re.findall(r"""[^\W\d]+|["']+""", " ".join(words).lower()))
    small = SMALL_ANGLES if quantity == "angle" else SMALL_LENGTHS
    return _with_units(section, coefficients, next((name for name in named if name in small), unit))


def _with_units(section: str, coefficients: Coefficients, unit: str) -> str:
    formula = SECTIONS[section][0].precision
    first = f"{_number(coefficients[0] / SIZES[unit])} {unit}"
    if not coefficients[1]:
        return first
    second = f"{_number(coefficients[1] / SIZES[unit])} {unit}{FORMULAE[formula].per.lower()}"
    if formula == "length":
        second = f"{_number(coefficients[1] / SIZES['mm'])} ppm"
    return f"{first} + {second}" if isinstance(coefficients, PlainSum) else f"{first} {second}"
