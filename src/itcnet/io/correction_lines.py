"""Reading corrections: one line, a file of them, and the values that `set` gives."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from itcnet.core.errors import Faults, listed, suggestion
from itcnet.core.model.corrections import ANY, CLAUSES, KIND_WORDS, NAMES, VERBS, Correction
from itcnet.core.model.points import AXIS_MASKS
from itcnet.core.model.units import DEGREE, LENGTHS, SIZES, SMALL_ANGLES, SMALL_LENGTHS, Units
from itcnet.io.tables.numbers import UNIT_NAMES, degrees, number, whole_number
from itcnet.io.tables.text import PathLike, plain, read_text

FORMS = {
    "rename": "rename OLD NEW [at STATION]",
    "swap": "swap A B [at STATION]",
    "set": "set [KIND] A [B] NAME=VALUE",
    "exclude": "exclude [KIND] A [B]",
    "free": "free ID",
    "fix": "fix ID",
}
MAX_RANGE = 1_000_000
_UNITS = {"length": (*LENGTHS, *SMALL_LENGTHS, "km"), "angle": ("gon", "deg", *SMALL_ANGLES), "number": ()}
_WORD = re.compile(
    r"""\s*(?:\#(?P<reason>.*)|(?P<quoted>"(?:[^"]|"")*"|'(?:[^']|'')*')(?::(?P<axes>\w+))?(?![^\s#])"""
    r"""|(?P<bare>[^\s"'=][^\s=]*(?:\s*=\s*[^\s#]*)?))"""
)
_WITH_UNIT = re.compile(r"(.*?[\d.])([^\W\d]+)")


@dataclass(frozen=True)
class _Word:
    text: str
    is_quoted: bool = False
    axes: str = ""

    @property
    def keyword(self) -> str:
        return "" if self.is_quoted else self.text.lower()

    @property
    def is_setting(self) -> bool:
        return "=" in self.keyword

    @property
    def clause(self) -> str:
        return "line" if self.keyword == "lines" else self.keyword if self.keyword in CLAUSES else ""


def read_corrections(name: PathLike) -> list[Correction]:
    return parse_corrections(read_text(name).split("\n"), str(name))


def parse_corrections(lines: Iterable[str | Correction], file: str = "") -> list[Correction]:
    """Blank lines and comments are skipped. One error lists all the lines that cannot be read."""
    found, faults = [], Faults(file)
    for row, line in enumerate(lines, 1):
        if isinstance(line, Correction):
            found.append(line)
        elif line.strip() and not line.lstrip().startswith("#"):
            try:
                found.append(replace(parse_correction(line), written_at=(file, row if file else 0)))
            except ValueError as error:
                faults.add(row if file else 0, f"{'' if file else f'The correction `{line.strip()}`: '}{error}")
    faults.check()
    return found


def parse_correction(line: str) -> Correction:
    """Raises ValueError with the reason."""
    words, reason = _words(plain(line).strip())
    verb = words.pop(0).text.lower() if words else ""
    if verb not in VERBS:
        raise ValueError(_not_one_of(verb, "a correction", VERBS))
    least = 2 if verb in ("rename", "swap") else 1
    end = next((k for k, word in enumerate(words) if word.is_setting or (word.clause and k >= least)), len(words))
    named, rest = words[:end], words[end:]
    kind = named.pop(0).keyword if len(named) > least and named[0].keyword in KIND_WORDS else ""
    _check_count(verb, kind, named)
    axes = ""
    if verb in ("free", "fix"):
        named[0], axes = _with_axes(named[0])
    values = _settings(rest)
    correction = Correction(verb, tuple(map(_id, named)), kind, values, axes, reason=reason, **_clauses(rest))
    _check(correction)
    return correction


def _words(line: str) -> tuple[list[_Word], str]:
    words, at = list[_Word](), 0
    while at < len(line):
        match = _WORD.match(line, at)
        if not match:
            raise ValueError(f"{line[at:].strip()[:40]} cannot be read. Close each quote, and put a blank after it.")
        if match["reason"] is not None:
            return words, match["reason"].strip()
        if text := match["quoted"]:
            if len(text) == 2:
                raise ValueError("there is nothing between the quotes. Write * for any point.")
            words.append(_Word(text[1:-1].replace(2 * text[0], text[0]), True, match["axes"] or ""))
        else:
            words.append(_Word(re.sub(r"\s", "", match["bare"])))
        at = match.end()
    return words, ""


def _not_one_of(word: str, what: str, known: Iterable[str]) -> str:
    names = list(known)
    return f"'{word}' is not {what}." + (suggestion(word, names) or f" Use {listed(names, len(names), 'or')}.")


def _check_count(verb: str, kind: str, named: list[_Word]) -> None:
    allowed: tuple[int, ...] = {"rename": (2,), "swap": (2,), "free": (1,), "fix": (1,)}.get(verb, (1, 2))
    if kind == "angle" and verb in ("set", "exclude"):
        allowed = (1, 2, 3)
    if len(named) not in allowed or (kind and verb in ("free", "fix")):
        hints = [suggestion(word.keyword, CLAUSES) for word in named[1:-1]]
        if len(named) > max(allowed) and not kind:
            hints.insert(0, suggestion(named[0].keyword, KIND_WORDS))
        raise ValueError(f"write it as {FORMS[verb]}, with quotes around an id that has a blank.{max(hints or [''])}")


def _with_axes(word: _Word) -> tuple[_Word, str]:
    point, _, axes = word.text.rpartition(":")
    if word.axes and word.axes.lower() not in AXIS_MASKS:
        raise ValueError(_not_one_of(word.axes, "a part of a point", ("xy", "z")))
    if not word.is_quoted and point and axes.lower() in AXIS_MASKS:
        return _Word(point), axes.lower()
    return replace(word, axes=""), word.axes.lower()


def _id(word: _Word) -> str:
    if word.axes:
        raise ValueError(f"only free and fix take a part of a point. Leave out :{word.axes}.")
    return ANY if word.keyword == "*" else word.text


def _settings(words: list[_Word]) -> tuple[tuple[str, str], ...]:
    """Takes them from the front of the words."""
    values: dict[str, str] = {}
    while words and words[0].is_setting:
        name, _, text = words.pop(0).text.partition("=")
        name = name.lower()
        if words and words[0].keyword in (*UNIT_NAMES, "ppm"):
            text += words.pop(0).text
        if name not in NAMES:
            raise ValueError(_not_one_of(name, "something to set", NAMES[:7]))
        if name in values:
            raise ValueError(f"{name}= is given twice. Keep one.")
        if not re.search(r"\d", text):
            raise ValueError(f"{name}= needs a number.")
        values[name] = text
    return tuple(values.items())


def _clauses(words: list[_Word]) -> dict[str, Any]:
    readers: dict[str, tuple[str, Any]] = {
        "at": ("at", _id),
        "instrument": ("instrument", lambda word: whole_number(word.text)),
        "in": ("file", lambda word: word.text),
        "line": ("lines", _numbers),
        "number": ("numbers", _numbers),
        "from": ("since", _date),
    }
    found: dict[str, Any] = {}
    while words:
        word = words.pop(0)
        if word.is_setting:
            raise ValueError(f"put {word.text} straight after the points.")
        if not word.clause:
            raise ValueError(_not_one_of(word.text, "expected here", CLAUSES))
        field, read = readers[word.clause]
        if field in found or not words:
            raise ValueError(f"give '{word.clause}' once, and what it means after it.")
        value = words.pop(0)
        while read is _numbers and words and words[0].text[0] in "0123456789,":
            value = _Word(f"{value.text},{words.pop(0).text}")
        found[field] = read(value)
    return found


def _numbers(word: _Word) -> tuple[int, ...]:
    found: set[int] = set()
    for part in filter(None, word.text.split(",")):
        first, dash, last = part.partition("-")
        start, end = whole_number(first, 1), whole_number(last if dash else first, 1)
        if not 0 <= end - start < MAX_RANGE:
            raise ValueError(f"{part} is not a range. Write it as 41-46.")
        found.update(range(start, end + 1))
    if not found:
        raise ValueError(f"'{word.text}' is not a list of numbers. Write it as 7,41-46.")
    return tuple(sorted(found))


def _date(word: _Word) -> date:
    try:
        return date.fromisoformat(word.text)
    except ValueError:
        raise ValueError(f"'{word.text}' is not a date. Write it as 2026-03-01.") from None


def _check(correction: Correction) -> None:
    verb, ids = correction.verb, correction.ids
    if bool(correction.values) != (verb == "set") or (correction.at and verb not in ("rename", "swap")):
        raise ValueError(f"write it as {FORMS[verb]}.")
    if ANY in ids and verb not in ("set", "exclude"):
        raise ValueError(f"{verb} needs an id in place of *.")
    if verb in ("rename", "swap") and ids[0] == ids[1]:
        raise ValueError(f"{verb} needs two different ids.")
    if correction.lines and not correction.file:
        raise ValueError("a line needs its file. Write: in FILE line N.")
    if verb in ("free", "fix") and (correction.numbers or correction.instrument is not None):
        raise ValueError(f"write it as {FORMS[verb]}.")


def amount(text: str, quantity: str, units: Units, is_sigma: bool = False) -> float:
    """A value of `set` in metres or radians. Without a unit it is in the job's, which for a σ is the small one.

    Raises ValueError with the reason.
    """
    if quantity == "angle" and (angle := degrees(text)) is not None:
        return angle * DEGREE
    if match := _WITH_UNIT.fullmatch(text):
        text, unit = match[1], UNIT_NAMES.get(match[2].lower(), match[2])
        if quantity == "number":
            if unit != "ppm":
                raise ValueError("a factor is a plain number such as 1.00002, or 20ppm.")
            return 1 + number(text) * SIZES[unit]
        if unit not in _UNITS[quantity]:
            raise ValueError(_not_one_of(match[2], f"a unit of {quantity}", _UNITS[quantity]))
    else:
        unit = units.small(quantity) if is_sigma else units.of(quantity)
        if unit == "dms" and units.packed and number(text) % 1:
            raise ValueError(f"{text} could be decimal degrees or DD.MMSS. Write it as D-M-S, or as {text}deg.")
    return number(text) * SIZES[unit]
