"""Whose a file is, by the names that learning platforms and students give to files and folders."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence

from itcnet.modules.exercise.files.class_list import Student, folded, plain_words

SHORTEST_ID = 4
GERMAN = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})
_MOODLE = re.compile(r"(.*?)_\d+_assignsubmission_[a-z]+_?(.*)")
_CANVAS = re.compile(r"([^\W_]+)_(?:late_)?(\d+)_\d+_(.*)", re.IGNORECASE)
NO_NAMES = {
    "answer", "answers", "txt", "zip", "copy", "file", "late", "participant", "anon", "anonymous", "submission",
    "submissions", "assignsubmission",
}  # fmt: skip


def is_anonymous(parts: Sequence[str]) -> bool:
    """Whether the path has no word that could be a name, as in blind marking."""
    return set(re.findall(r"[^\W\d_]+", folded(" ".join(parts)))) <= NO_NAMES


def _joined(words: Sequence[str]) -> str:
    """As Canvas writes a name. Numbers stay apart, so that 1_2 is not 12."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words))


def _spellings(name: str) -> Iterator[str]:
    """With any of its words first, and with accents left off, spelled out or lost with their letters."""
    small = unicodedata.normalize("NFC", name).lower()
    variants = [small, small.translate(GERMAN)]
    for form in (small, unicodedata.normalize("NFD", small)):
        without = form.encode("ascii", "ignore").decode()
        if 2 * len(without) > len(small):
            variants.append(without)
    for variant in variants:
        words = plain_words(variant)
        for start in range(len(words)):
            if start == 0 or not words[start].isdigit():
                yield _joined([*words[start:], *words[:start]])


def _runs(text: str) -> set[str]:
    """Every stretch of its words."""
    words = plain_words(text)[:30]
    return {_joined(words[start:stop]) for start in range(len(words)) for stop in range(start + 1, len(words) + 1)}


class Matcher:
    def __init__(self, students: Sequence[Student]) -> None:
        self.by_folder: dict[str, set[Student]] = defaultdict(set)
        self.by_name: dict[str, set[Student]] = defaultdict(set)
        self.by_id: dict[str, set[Student]] = defaultdict(set)
        for student in students:
            self.by_folder[unicodedata.normalize("NFC", student.folder).casefold()].add(student)
            for spelling in (*_spellings(student.name), _joined(plain_words(student.folder))):
                self.by_name[spelling].add(student)
            for name in (*student.ids, student.email.partition("@")[0]):
                if len(name) >= SHORTEST_ID:
                    self.by_id[_joined(plain_words(name))].add(student)

    def wrapping(self, paths: Sequence[Sequence[str]]) -> int:
        """How many folders hold the work of the whole class. A course's code in their names is nobody's id."""
        depth = 0
        while paths and all(len(path) > depth + 1 and path[depth] == paths[0][depth] for path in paths):
            depth += 1
        inside = {frozenset(self.candidates(path[depth:])) for path in paths} - {frozenset()}
        return depth if len(inside) > 1 else 0

    def candidates(self, parts: Sequence[str]) -> set[Student]:
        """The outermost name counts, as the platform gave that one. Those inside it only tell namesakes apart."""
        found: set[Student] = set()
        for part in parts:
            for matches in self._in(part):
                if not found:
                    found = set(matches)
                elif found & matches:
                    found &= matches
        return found

    def _in(self, part: str) -> Iterator[set[Student]]:
        """The students that a name may stand for, by one sign after another."""
        yield self.by_folder.get(unicodedata.normalize("NFC", part).casefold(), set())
        if moodle := _MOODLE.fullmatch(part):
            yield self.by_name.get(_joined(plain_words(moodle[1])), set())
            part = moodle[2]  # the number between is Moodle's own
        elif canvas := _CANVAS.fullmatch(part):
            yield self.by_name.get(folded(canvas[1]), set())
        runs = _runs(part)
        names = runs & self.by_name.keys()
        longest = [name for name in names if not any(name != other and name in other for other in names)]
        yield {student for name in longest for student in self.by_name[name]}
        yield {student for name in runs & self.by_id.keys() for student in self.by_id[name]}
