"""The comments in which an observation file quotes where its rows come from: `# from day1.gsi, lines 41-46`.

Each stands behind its own row, so that it still holds when the user adds, moves or deletes others.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from itcnet.core.errors import line_spans, printable
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.origins import Origins, Pattern, is_called
from itcnet.io.tables.sheets import Sheet
from itcnet.io.writing import input_mark

BOTH_FACES = "both faces"
MOST_LINES = 10_000  # in one span; a comment with more is the user's own
_SPAN = r"[1-9]\d{0,8}(?:-[1-9]\d{0,8})?"
_ORIGIN = re.compile(rf"#\s*from\s+((?:(?!\s#).)+?),\s+lines?\s+({_SPAN}(?:,\s+{_SPAN})*)(,\s+{BOTH_FACES})?\s*(?=#|$)")
_MARK = re.compile(rf"(?i)#\s*{BOTH_FACES}\s*(#|$)")


def _lines(spans: str) -> list[int]:
    """Those of `3, 41-46`. Empty if a span cannot be ours."""
    lines: list[int] = []
    for span in spans.split(","):
        first, _, last = span.partition("-")
        if not 0 <= int(last or first) - int(first) < MOST_LINES:
            return []
        lines += range(int(first), int(last or first) + 1)
    return lines


def without_origin(remark: str) -> str:
    """What is the user's own in the comment behind a row."""
    found = _ORIGIN.search(remark)
    return (remark[: found.start()] + remark[found.end() :]).strip() if found and _lines(found[2]) else remark


def with_quoted_origins(observations: Observations, sheet: Sheet) -> Observations:
    """The rows that were read from the sheet, with what its comments say of them."""
    lines, places, faced = [], [], []
    for line, remark in sheet.remarks.items():
        found = _ORIGIN.search(remark)
        if found and (quoted := _lines(found[2])):
            lines.append(line)
            places.append((found[1], quoted))
        if (found and found[3]) or _MARK.search(remark):
            faced.append(line)
    is_indats = input_mark("observation") in sheet.remarks.values()
    if not (lines or faced or is_indats):
        return observations
    origins = observations.origins
    if is_indats:  # it is no origin for the next file
        origins = replace(origins, patterns=tuple(own._replace(through=sheet.name) for own in origins.patterns))
    rows = np.arange(len(origins))
    has_quote = np.isin(observations.line, lines)
    rows[has_quote] = len(origins) + np.searchsorted(lines, observations.line[has_quote])
    origins = Origins.joined([origins, Origins.at(places, through=sheet.name)]).take(rows)
    marked = np.isin(observations.line, faced) & observations.measuring(Measure.ZENITH_ANGLE)
    return replace(observations, origins=origins, both_faces=observations.both_faces | marked)


def quoting_origins(network: Network, replaced: Sequence[str | None] = ()) -> Network:
    """Ready to be written with the origin of every row, but not with one in a file that is about to be `replaced`."""
    origins = network.observations.origins.named(network.source)
    files = {own.file for own in origins.patterns if own.file and not own.through}
    quoted = {own.file for own in origins.patterns if own.through and own.through != own.file}
    gone = {Path(name).resolve() for name in replaced if name}

    def as_quoted(own: Pattern) -> Pattern:
        if own.through or not own.file:
            return own
        if Path(own.file).resolve() in gone:
            return own._replace(through=own.file)
        return Pattern(_short_name(own.file, files | quoted), own.offsets, through="<draft>")

    origins = replace(origins, patterns=tuple(map(as_quoted, origins.patterns)))
    return replace(network, observations=replace(network.observations, origins=origins))


def _short_name(file: str, files: set[str]) -> str:
    """A relative name stays as it was typed. A whole path keeps only the folders that tell it from the others."""
    path = Path(file)
    if not path.anchor:
        return path.as_posix()
    others = [other for other in files if other != file and (Path(other).anchor or not is_called(file, other))]
    endings = ["/".join(path.parts[start:]) for start in range(len(path.parts) - 1, 0, -1)]
    return next((name for name in endings if not any(is_called(other, name) for other in others)), path.name)


def origin_comments(observations: Observations) -> Iterator[str]:
    """One for each row. It is empty where there is nothing to say."""
    origins = observations.origins
    files = [
        " ".join(printable(own.file).split()).replace(" #", " ?") if own.through not in ("", own.file) else ""
        for own in origins.patterns
    ]
    for first, number, is_faced in zip(origins.first.tolist(), origins.pattern.tolist(), observations.both_faces):
        parts = [BOTH_FACES] if is_faced else []
        if first and files[number]:
            lines = [first + offset for offset in origins.patterns[number].offsets]
            parts.insert(0, f"from {files[number]}, line{'s' * (len(lines) > 1)} {', '.join(line_spans(lines))}")
        yield f"# {', '.join(parts)}" if parts else ""
