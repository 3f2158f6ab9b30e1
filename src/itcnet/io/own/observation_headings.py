"""From the words of a header to what each may mean. The values below it have no say yet."""

import re

from itcnet.io.own.observation_words import HEADINGS, IN_COMPANY, QUALIFIERS, SIGMA_OF, YIELDS
from itcnet.io.tables.declarations import UNIT_NAMES
from itcnet.io.tables.headers import Header, bare_word, folded, header_of, unit_in

_MOST_WORDS = 4  # in one heading
_STAFF_SIGNS = {"+": "BS", "+s": "BS", "+sight": "BS", "-": "FS", "-s": "FS", "-sight": "FS"}


def named_columns(row: list[str]) -> Header | None:
    """The row as a header, if it holds no numbers."""
    signs = [_STAFF_SIGNS.get(cell.lower().replace(" ", "")) for cell in row]
    if {"BS", "FS"} <= set(signs):
        row = [sign or cell for sign, cell in zip(signs, row)]
    header = header_of(row, HEADINGS)
    if header is None:
        return None
    for place, label in enumerate(header.labels):
        if not header.names[place]:
            _name_by_its_words(header, place, label)
    _name_by_company(header)
    return header


def _name_by_its_words(header: Header, place: int, label: str) -> None:
    """Such as `Observed Distance (ft)`, or `σ Hz`."""
    words = re.findall(r"[^\W_]+", folded(re.split(r"[(\[]", label)[0]))
    if words and words[-1] in UNIT_NAMES:
        words.pop()
    words = [word for word in words if word not in QUALIFIERS]
    name = _meaning(words)
    for cut in range(1, len(words)):
        for one, other in ((words[:cut], words[cut:]), (words[cut:], words[:cut])):
            if not name and (one == ["s"] or _meaning(one) in ("sigma", "sd")) and _meaning(other):
                name = SIGMA_OF + _meaning(other)
    if name:
        header.rename(place, YIELDS + name)


def joined_headings(row: list[str], width: int) -> list[str]:
    """Between spaces, the words that make one heading, as far as there are more words than the `width` of the table."""
    surplus = sum(word[:1] not in "([" for word in row) - width
    cells, at = [], 0
    while at < len(row):
        counts = range(min(surplus + 1, _MOST_WORDS, len(row) - at), 1, -1)
        count = next((n for n in counts if _is_one_heading(row[at : at + n])), 1)
        cells.append(" ".join(row[at : at + count]))
        surplus -= count - 1
        at += count
    return cells


def _is_one_heading(words: list[str]) -> bool:
    if any(word[:1] in "([" for word in words) or folded(words[-1]) in QUALIFIERS or unit_in(" ".join(words)):
        return False
    header = named_columns([" ".join(words)])
    return header is not None and bool(header.names[0]) and not header.names[0].startswith(YIELDS + SIGMA_OF)


def _meaning(words: list[str]) -> str:
    return HEADINGS.get("".join(words), "").lstrip(YIELDS)


def _name_by_company(header: Header) -> None:
    words = [bare_word(label) for label in header.labels]
    has_target = any(name.lstrip(YIELDS) == "target" for name in header.names)
    for needed, further in IN_COMPANY:
        if set(needed) <= set(words) and not (has_target and "back" in needed.values()):
            for word, name in (needed | further).items():
                if word in words:
                    header.rename(words.index(word), YIELDS + name)
