"""The comments of input files, so that INDAT can write them again beside what they were about."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from itcnet.io.own.origin_comments import BOTH_FACES, without_origin
from itcnet.io.tables.headers import SECTION_WORDS
from itcnet.io.tables.sheets import Sheet, words

Anchor = tuple[tuple[str, ...], int]
"""What a row is about, and how many rows before it were about the same."""


@dataclass(frozen=True)
class Comment:
    sort: str
    """Of its file: `points`, `observations` or `weights`."""
    text: str
    anchor: Anchor | None
    """The row that it stands behind or above; None for the top of the file."""
    behind: bool


def _anchors(rows: Sequence[Sequence[str]], sort: str) -> Iterator[Anchor]:
    """A point is known by its id, an observation by its section and its first two ids, a weight by its keyword."""
    section, before = "", Counter[tuple[str, ...]]()
    for row in rows:
        keyword = row[0].upper().rstrip(":") if row else ""
        key = tuple(row[:1])
        if sort == "weights":
            key = (SECTION_WORDS.get(keyword, keyword),)
        elif sort == "observations" and keyword in SECTION_WORDS:
            section = SECTION_WORDS[keyword]
            key = (section,)
        elif sort == "observations":
            key = (section, *row[:2])
        yield key, before[key]
        before[key] += 1


def comments_of(sheet: Sheet, sort: str) -> list[Comment]:
    if not sheet.remarks:
        return []
    rows = iter(zip(sheet.lines, _anchors(sheet.rows, sort)))
    line, anchor = next(rows, (0, None))
    comments = []
    for number, text in sheet.remarks.items():
        while anchor and line < number:
            line, anchor = next(rows, (0, None))
        if sort == "observations" and line == number:
            text = without_origin(text)
        if not text or text.startswith("# itcnet "):  # our own mark and the origins are written anew
            continue
        at_the_top = not sheet.lines or number < sheet.lines[0]
        comments.append(Comment(sort, text, None if at_the_top else anchor, behind=line == number))
    return comments


def with_comments(lines: Sequence[str], comments: Sequence[Comment], sort: str) -> list[str]:
    """A written file with its comments. Those whose row is no longer there go below its first line, the mark."""
    waiting: dict[Anchor | None, list[Comment]] = {}
    for comment in comments:
        if comment.sort == sort:
            waiting.setdefault(comment.anchor, []).append(comment)
    if not waiting:
        return list(lines)
    body = []
    for line, anchor in zip(lines[1:], _anchors([words(line) for line in lines[1:]], sort)):
        own = waiting.pop(anchor, [])
        body += [comment.text for comment in own if not comment.behind]
        behind = [comment.text for comment in own if comment.behind]
        if behind and behind[0].startswith(f"# {BOTH_FACES}"):  # it was read both as a mark and as a comment
            line = line.removesuffix(f"# {BOTH_FACES}").rstrip()
        body.append("  ".join([line, *behind]))
    homeless = [
        f"{comment.text}  (at {' '.join(anchor[0]).strip()})" if anchor else comment.text
        for anchor, group in waiting.items()
        for comment in group
    ]
    return [lines[0], *homeless, *body]
