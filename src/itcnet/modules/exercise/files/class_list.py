"""A class list, read by its header; and the copy of it that the teacher's folder keeps."""

import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path

from itcnet.core.errors import InputError, listed
from itcnet.core.findings import Finding, note
from itcnet.io.tables.sheets import Sheet, read_sheet
from itcnet.io.tables.text import PathLike, read_text

ROSTER = "CLASS.JSON"
LONGEST_FOLDER = 60
MAX_TITLE_ROWS = 5
HEADINGS = {
    "name": (
        "name|names|student s name|student|students|student name|full name|first|last|first name|last name|"
        "surname|given name|family name|forename|middle name|vorname|nachname|naam|voornaam|achternaam|tussenvoegsel|"
        "nom|prenom|nom de famille|nombre|apellidos|apellido s|jmeno|prijmeni"
    ),
    "id": (
        "id|number|id number|student id|student number|student no|sis user id|sis login id|username|user name|login|"
        "matriculation number|matrikelnummer|matr nr|studentnummer|orgdefinedid|reg no|registration number|roll no|"
        "roll number|candidate number|student code|user id|numero etudiant"
    ),
    "email": "email|e mail|email address|e mail address|mail|e mail adresse",
}
ROLES = {heading.replace(" ", ""): role for role, headings in HEADINGS.items() for heading in headings.split("|")}
HEADER_WORDS = {word for headings in HEADINGS.values() for word in re.split("[| ]", headings)}
NO_STUDENTS = ("points possible", "student test", "test student")
"""Rows that Canvas adds to its lists."""
PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i"})


@dataclass(frozen=True)
class Student:
    folder: str
    name: str = ""
    ids: tuple[str, ...] = ()
    email: str = ""


def folded(text: str) -> str:
    """In small letters and without accents, however these were stored."""
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(PLAIN_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def plain_words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", folded(text))


def _role(heading: str) -> str:
    return ROLES.get("".join(plain_words(heading)), "") or ROLES.get("".join(plain_words(heading.split("(")[0])), "")


def _roles(sheet: Sheet, at: int) -> list[str] | None:
    """What each column holds. None if this row is no header, and empty if it does not tell where the names are."""
    row = sheet.rows[at]
    roles = [_role(cell) for cell in row]
    below = sheet.rows[at + 1] if len(sheet.rows) > at + 1 else []
    repeats = any(role and cell == other for role, cell, other in zip(roles, row, below))
    is_data = repeats or any(cell.isdigit() or "@" in cell for cell in row)
    if not sheet.spaced and len(row) > 1 and sum(map(bool, roles)) > (at > 0) and not is_data:
        return roles if "name" in roles else []
    words = plain_words(" ".join(row))
    return [] if words and set(words) <= HEADER_WORDS else None


def _header(sheet: Sheet) -> tuple[int, list[str]]:
    """Its row, below any title, and its roles. The row is −1 if there is none."""
    for at in range(min(len(sheet.rows), MAX_TITLE_ROWS + 1)):
        roles = _roles(sheet, at)
        if roles or (roles is not None and at == 0):
            return at, roles
    return -1, []


def _rows_below(sheet: Sheet, header: int) -> list[tuple[int, list[str]]]:
    """With their lines. Brightspace writes a # before each id, which elsewhere starts a comment."""
    rows = dict(zip(sheet.lines[header + 1 :], sheet.rows[header + 1 :]))
    if header >= 0 and {"OrgDefinedId", "End-of-Line Indicator"} & set(sheet.rows[header]):
        rows |= sheet.comments
    return [(line, [cell.removeprefix("#") for cell in rows[line]]) for line in sorted(rows)]


def _by_its_cells(row: Sequence[str]) -> Student:
    """From a row with no headings: a long number is an id."""
    cells = [cell for cell in row if "@" not in cell] or list(row)
    ids = tuple(cell for cell in cells if re.fullmatch(r"[a-zA-Z]?\d{4,}", cell))
    name = " ".join(cell for cell in cells if cell not in ids)
    return Student(" ".join(cells), name, ids, next((cell for cell in row if "@" in cell), ""))


def _by_its_header(row: Sequence[str], roles: Sequence[str]) -> Student:
    """The folder is named after the name and the first id, in the order of the columns."""
    cells = [(role, cell) for role, cell in zip(roles, row) if cell and role]
    email = next((cell for _, cell in cells if "@" in cell), "")
    cells = [(role, cell) for role, cell in cells if role != "email" and "@" not in cell]
    ids = tuple(cell for role, cell in cells if role == "id")
    name = " ".join(cell for role, cell in cells if role == "name")
    return Student(" ".join(cell for _, cell in cells if cell not in ids[1:]) or email, name, ids, email)


def _with_safe_folders(students: Iterable[Student]) -> list[Student]:
    """Each with a folder of its own, whose name is safe on any system."""
    taken: set[str] = set()
    safe = []
    for student in students:
        stem = re.sub(r"\W+", "_", student.folder).strip("_")[:LONGEST_FOLDER] or "student"
        if re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", stem):  # Windows keeps these names for devices
            stem += "_"
        folder = stem
        numbers = count(2)
        while folder.casefold() in taken:
            folder = f"{stem}_{next(numbers)}"
        taken.add(folder.casefold())
        safe.append(replace(student, folder=folder))
    return safe


def read_class(name: PathLike, encoding: str | None = None) -> tuple[list[Student], list[Finding]]:
    sheet = read_sheet(name, encoding)
    header, roles = _header(sheet)
    findings = [finding for finding in sheet.ledger.findings if finding.code == "assumed_encoding"]

    def pass_over(what: str, line: int = 0) -> None:
        findings.append(note("unused_input", f"not used: {what}.", file=sheet.name, line=line))

    for line in sheet.lines[: max(header, 0)]:
        pass_over("this row above the header", line)
    if roles and (unused := [cell for cell, role in zip(sheet.rows[header], roles) if cell and not role]):
        pass_over(f"the {'columns' if len(unused) > 1 else 'column'} {listed(unused)}")
    students: list[Student] = []
    for line, row in _rows_below(sheet, header):
        student = _by_its_header(row, roles) if roles else _by_its_cells(row)
        if not student.folder or " ".join(plain_words(student.name)) in NO_STUDENTS:
            pass_over("this row, which is no student", line)
        elif roles and (student.ids or student.email) and student in students:
            pass_over("this row, which repeats a student", line)
        else:
            students.append(student)
    if not students:
        raise InputError("the class list is empty. Put one student on each line.", file=sheet.name)
    return _with_safe_folders(students), findings


def roster_lines(students: Sequence[Student]) -> list[str]:
    return [json.dumps([asdict(student) for student in students], ensure_ascii=False, indent=1)]


def read_roster(solutions: Path) -> dict[str, Student]:
    """By folder. A class of release 1.0 has none, and its students are known by their folders alone."""
    path = solutions / ROSTER
    if not path.exists():
        return {}
    try:
        rows = json.loads(read_text(path))
        students = [Student(str(r["folder"]), str(r["name"]), tuple(map(str, r["ids"])), str(r["email"])) for r in rows]
    except (ValueError, KeyError, TypeError):
        raise InputError("this list of the class is damaged. Restore it, or delete it.", file=str(path)) from None
    return {student.folder: student for student in students}


def students_in(solutions: Path) -> list[Student]:
    roster = read_roster(solutions)
    students = []
    for folder in sorted(task.parent.name for task in solutions.glob("*/TASK.TXT")):
        known = roster.get(unicodedata.normalize("NFC", folder)) or _by_its_cells(folder.split("_"))
        students.append(replace(known, folder=folder))
    return students
