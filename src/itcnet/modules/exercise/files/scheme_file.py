"""A scheme as a TOML file: the wording, the questions with their marks and tolerances, the units and the error."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from itcnet.core.errors import InputError, listed, suggestion
from itcnet.core.model.units import Units
from itcnet.io.tables.numbers import declared
from itcnet.io.tables.text import PathLike, read_bytes, read_text
from itcnet.modules.exercise.questions.question import MAX_DECIMALS
from itcnet.modules.exercise.setting.exercise import Scheme, Wish

NUMBER = (int, float)
Forms = Mapping[str, tuple[tuple[type, ...], str]]
"""For each setting the types that it may have, and an example."""
SETTINGS: Forms = {
    "title": ((str,), '"Week 3"'),
    "task": ((str,), '"Adjust the network."'),
    "units": ((str,), '"dms arcsec mm"'),
    "base": ((list,), '["1", "9"]'),
    "planted_error": ((bool,), "true"),
    "approximate": (NUMBER, "10"),
    "questions": ((dict, list), '["freedom", "variance_factor"]'),
}
OF_A_QUESTION: Forms = {
    "text": ((str,), '"The height of the tower"'),
    "hint": ((str,), '"See chapter 3."'),
    "marks": (NUMBER, "2"),
    "decimals": ((int,), "3"),
    "tolerance": ((*NUMBER, str), '0.002 or "2 %"'),
}
LARGEST = 1e6


def _check(table: Mapping[str, Any], forms: Forms, place: str = "") -> None:
    for name, value in table.items():
        if name not in forms:
            hint = suggestion(name, forms) or f" The settings are {listed(list(forms))}."
            raise ValueError(f"{place}{name} is no setting.{hint}")
        types, example = forms[name]
        if type(value) not in types or (type(value) in NUMBER and not 0 <= value < LARGEST):
            raise ValueError(f"{place}{name} cannot be {value!r}. Write it like this: {name} = {example}")


def _wish(key: str, table: Any) -> Wish:
    """A bare number is the question's marks."""
    if not isinstance(table, dict):
        table = {"marks": table}
    _check(table, OF_A_QUESTION, f"in question {key}, ")
    if table.get("decimals", 0) > MAX_DECIMALS:
        raise ValueError(f"question {key} asks for too many decimals. Ask for up to {MAX_DECIMALS}.")
    if not isinstance(table.get("tolerance"), str):
        return Wish(**table)
    percent = re.fullmatch(r"(\d+(?:\.\d+)?) ?%", table.pop("tolerance").strip())
    if not percent:
        raise ValueError(f'the tolerance of question {key} is unclear. Give a number in its unit, or such as "2 %".')
    return Wish(**table, share=float(percent[1]) / 100)


def _toml(name: PathLike) -> dict[str, Any]:
    """A teacher's quotation marks and dashes stay as they are, if the file is UTF-8."""
    try:
        return tomllib.loads(read_bytes(name).decode("utf-8-sig"))
    except (UnicodeError, tomllib.TOMLDecodeError):
        return tomllib.loads(read_text(name))


def read_scheme(name: PathLike) -> Scheme:
    try:
        table = _toml(name)
        _check(table, SETTINGS)
        declared(Units(), ["UNITS", table.get("units", "")])
        asked = table.pop("questions", {})
        if isinstance(asked, list):
            asked = {str(key): {} for key in asked}
        wishes = {key: _wish(key, wish) for key, wish in asked.items()}
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'this is not TOML: {error}. Write lines such as title = "Week 3".', file=str(name)) from None
    except ValueError as error:
        raise InputError(str(error), file=str(name)) from None
    base = tuple(str(point) for point in table.pop("base", ()))
    return Scheme(**table, base=base, questions=wishes, source=str(name))


def _value(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def scheme_lines(scheme: Scheme) -> list[str]:
    """What marking needs of it. The teacher's comments, and how the data were made, stay with the teacher."""
    lines = [f"{name} = {_value(text)}" for name, text in (("title", scheme.title), ("task", scheme.task)) if text]
    for key, wish in scheme.questions.items():
        lines += ["", f"[questions.{_value(key)}]"]
        for name, value in vars(wish).items():
            if name == "share" and value is not None:
                lines.append(f'tolerance = "{100 * value:f} %"')
            elif value is not None:
                lines.append(f"{name} = {_value(value)}")
    return lines
