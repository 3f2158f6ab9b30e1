"""ANSWERS.TXT, and the other ways in which students write down their answers."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from itcnet.io.tables import numbers
from itcnet.modules.exercise.marking.answers import Answer
from itcnet.modules.exercise.questions.question import Question

ANSWERS = "ANSWERS.TXT"
OWNER = "# Student: "
LONGEST_LINE = 400  # characters that are looked at
UNIT_WORDS = {
    **{unit: unit for unit in ("m", "cm", "mm", "ft", "usft", "gon", "mgon", "dmgr", "deg", "arcsec")},
    "cc": "dmgr", "g": "gon", "grad": "gon", '"': "arcsec", "''": "arcsec", "degrees": "deg", "seconds": "arcsec",
    "metres": "m", "meters": "m",
}  # fmt: skip
TYPESET = str.maketrans("−–′’″”º≈|\xa0", "--''\"\"°=  ", "`")
"""What word processors and Markdown make of plain text."""
_NUMBERED = re.compile(r"(?i)(?:q|question|answer)? ?\(?(\d{1,3})(\.?\)|\.(?!\d+$)|\s*[:=]|\s+-\s|[\s;,])\s*(.*)")
_LABELLED = re.compile(r"([^=:]+?)\s*[=:]\s*(.*)")
_WITH_WORDS = re.compile(r"""(.*\d\.?)[\s,]*\[?([^\W\d]+|"|'')(?:[\s\],]\D*)?""")
_CALLED_ANSWER = re.compile(r"(?i)^(?:ans(?:wer)?\b)?[\s:=]*")


@dataclass(frozen=True)
class _Entry:
    question: Question
    written: str
    line: int = 0
    is_marked_off: bool = True
    """False for a number and a gap, which may be a row of the student's working."""

    @property
    def is_answer(self) -> bool:
        """Whether it has the form that the question asks for."""
        if isinstance(self.question.answer, str):
            return bool(self.written)
        return math.isfinite(parse_answer(self.written).value)


@dataclass
class AnswerSheet:
    answers: dict[str, Answer] = field(default_factory=dict)
    """Under the keys of their questions. A blank one is left out."""
    unread: list[int] = field(default_factory=list)
    """The numbers of the lines that are neither an answer nor a comment, or that another answer overrules."""
    is_recognised: bool = False
    """Whether any line stands for a question, even if its answer is blank."""
    owner: str = ""


def sheet_lines(asked: Sequence[Question], written: Mapping[str, str], student: str = "") -> list[str]:
    lines = [OWNER + student, ""] if student else []
    for number, question in enumerate(asked, 1):
        lines += [f"# {number}. {question.sentence}", f"{question.key} = {written.get(question.key, '')}", ""]
    return lines


def owner_of(text: str) -> str:
    """The folder of the student to whom this sheet was handed out, if it says so."""
    owner = re.search(f"(?m)^{OWNER}(.*)", text)
    return owner[1].strip() if owner else ""


def _quantity(text: str) -> tuple[float, str]:
    """A number and its unit, if it has one. Raises ValueError."""
    text = text.strip().removeprefix("±").partition("±")[0].strip().rstrip(";,").removesuffix(".")
    text = re.sub(r"^1 ?[:/] ?(?=\d[\d ,.']*$)", "", text)  # a ratio is asked as its N
    text = re.sub(r"^([-+]) ", r"\1", text)
    degrees = numbers.degrees(text)
    if degrees is not None:
        return degrees, "deg"
    if worded := _WITH_WORDS.fullmatch(text):
        return numbers.number(worded[1]), UNIT_WORDS.get(worded[2].lower(), "")
    return numbers.number(text), ""


def parse_answer(written: str) -> Answer:
    """A number may have a decimal comma or the form D-M-S, its working before it, and a unit or a remark behind it."""
    text = re.sub(r"\((\w+)\)", lambda word: word[1] if word[1] in UNIT_WORDS else word[0], written.translate(TYPESET))
    text = re.sub(r"\s\([^()]*\)\.?\s*$", "", text)
    for side in text.split("="):
        with suppress(ValueError):
            return Answer(written, *_quantity(side))
    return Answer(written, math.nan)


def _is_number(text: str) -> bool:
    """With at most a unit."""
    worded = _WITH_WORDS.fullmatch(text)
    if "=" in text or (worded and worded[2].lower() not in UNIT_WORDS):
        return False
    return math.isfinite(parse_answer(text).value)


def _bare(label: str) -> str:
    return re.sub(r"[\W_]", "", label.casefold())


class _Lines:
    """Tells which question a line answers: by its key, or else by its number."""

    def __init__(self, asked: Sequence[Question]) -> None:
        self.asked = asked
        self.by_label = {_bare(question.key): question for question in asked}
        self.by_label |= {question.key: question for question in asked}
        keys = "|".join(re.escape(question.key) for question in asked)
        self.before_a_key = re.compile(rf"(?<=[^.):\s])(?:[;,]\s*|\s+)(?=(?:{keys})\s*=)", re.IGNORECASE)

    def of(self, text: str) -> Iterator[tuple[int, str]]:
        """Without comments, and with one answer each. A question counts also where it stands as a comment."""
        for number, whole in enumerate(text.split("\n"), 1):
            line = whole[:LONGEST_LINE].translate(TYPESET).replace("**", "").strip().removeprefix("- ")
            line = re.sub(r'(^|[,;])"([^"]*)"(?=$|[,;])', r"\1\2", line)  # the cells of a spreadsheet
            numbered = self._numbered(line.removeprefix("# "))
            if line.startswith("# ") and numbered and numbered.written.startswith(_plain(numbered.question.sentence)):
                line = line.removeprefix("# ")
            line = re.split(r"(?<![A-Za-z])#", line)[0].strip()  # BM#1 is an id
            parts = [line] if self._numbered(line) else self.before_a_key.split(line)
            yield from ((number, part) for part in parts if part)

    def entry(self, line: str) -> _Entry | None:
        if keyed := self._keyed(line):
            return keyed
        numbered = self._numbered(line)
        if not numbered:
            return None
        rest = numbered.written.removeprefix(_plain(numbered.question.sentence)).strip()
        rest = _CALLED_ANSWER.sub("", rest.removeprefix(_plain(numbered.question.text)))
        if keyed := self._keyed(rest):
            return keyed
        if re.match(r"[^\W\d]|[,.?]( |$)", rest):  # the question's words, or the student's own label
            rest = re.split(r"=|:\s", rest)[-1].lstrip(".? ").strip()
        return replace(numbered, written=rest)

    def _numbered(self, line: str) -> _Entry | None:
        numbered = _NUMBERED.fullmatch(line)
        if not numbered or not 0 < int(numbered[1]) <= len(self.asked):
            return None
        return _Entry(self.asked[int(numbered[1]) - 1], numbered[3], is_marked_off=bool(numbered[2].strip(" \t;,")))

    def _keyed(self, line: str) -> _Entry | None:
        for labelled in (_LABELLED.fullmatch(line), re.fullmatch(r"([^\s;,]+)[\s;,]+(.*)", line)):
            if labelled and (question := self.by_label.get(labelled[1]) or self.by_label.get(_bare(labelled[1]))):
                return _Entry(question, labelled[2].strip())
        return None


def _plain(text: str) -> str:
    return text.translate(TYPESET)


def _entries(text: str, asked: Sequence[Question]) -> Iterator[_Entry | int]:
    """For a line that is not understood, its number. An answer may stand below its question."""
    reader = _Lines(asked)
    lines = list(reader.of(text))
    if len(lines) == len(asked) and all(_is_number(line) for _, line in lines):
        yield from (_Entry(question, line, number) for question, (number, line) in zip(asked, lines))
        return
    waiting = None  # the question just above, if it was left blank
    for number, line in lines:
        entry = reader.entry(line)
        if waiting and (not entry or _is_number(line)):
            below = replace(waiting, written=_CALLED_ANSWER.sub("", line))
            is_next = number == waiting.line + 1 or below.written != line or _is_number(line)
            entry = below if is_next and below.is_answer else None
        if entry:
            entry = replace(entry, line=number)
        waiting = entry if entry and not entry.is_answer else None
        yield entry or number


def parse_sheet(text: str, asked: Sequence[Question]) -> AnswerSheet:
    """Of several answers to a question the last counts, unless an earlier one is more surely an answer."""
    sheet = AnswerSheet(owner=owner_of(text))
    entries = []
    for entry in _entries(text, asked):
        if isinstance(entry, int):
            sheet.unread.append(entry)
        else:
            sheet.is_recognised = True
            if entry.written:
                entries.append(entry)
    entries.sort(key=lambda entry: (entry.is_answer, entry.is_marked_off, entry.line))
    sheet.answers = {entry.question.key: parse_answer(entry.written) for entry in entries}
    overruled = [entry.line for entry in entries if entry.written != sheet.answers[entry.question.key].written]
    sheet.unread = sorted({*sheet.unread, *overruled})
    return sheet
