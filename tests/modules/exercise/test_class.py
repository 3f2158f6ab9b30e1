import csv
import io
import re
import shutil
import unicodedata
import zipfile
from pathlib import Path

import pytest

from itcnet.modules.exercise.files import uploads
from itcnet.modules.exercise.files.class_list import Student, read_class
from itcnet.modules.exercise.files.uploads import Matcher
from tests.support import ROOT

CLASS = [
    Student("Élève_Quatorze_70011", "Élève Quatorze", ("70011",), "e.quatorze@example.org"),
    Student("Schüler_Fünf", "Schüler Fünf"),
    Student("Élève_Sør", "Élève Sør"),
    Student("Student_1", "Student 1"),
    Student("Student_12", "Student 12"),
    Student("Pupil_One", "Pupil One"),
    Student("Pupil_One_Hundred", "Pupil One Hundred"),
]


@pytest.mark.parametrize(
    ("path", "folder"),
    [
        ("Élève Quatorze_481516_assignsubmission_file_/ANSWERS.TXT", "Élève_Quatorze_70011"),
        (unicodedata.normalize("NFD", "week 1/Quatorze, Élève (3)/a/b/answers.txt"), "Élève_Quatorze_70011"),
        ("quatorzeeleve_LATE_123_4567_ANSWERS-1.TXT", "Élève_Quatorze_70011"),
        ("quatorzelve_123_4567_ANSWERS.TXT", "Élève_Quatorze_70011"),
        ("Week 1_e.quatorze_attempt_2026-01-05_answers.txt", "Élève_Quatorze_70011"),
        ("70011.txt", "Élève_Quatorze_70011"),
        ("sreleve_12_34_answers.txt", "Élève_Sør"),
        ("Schueler Fuenf/answers.txt", "Schüler_Fünf"),
        ("Student 1_2_assignsubmission_file/answers.txt", "Student_1"),
        ("Student_12/answers.txt", "Student_12"),
        ("Student 1_88_assignsubmission_file/Student_12/answers.txt", "Student_1"),
        ("Pupil One Hundred - 5 Jan/answers.txt", "Pupil_One_Hundred"),
        ("Pupil One_7_assignsubmission_file_answers.txt", "Pupil_One"),
        ("No Body_70011_assignsubmission_file/answers.txt", None),
        ("Pupil One Thousand_9_assignsubmission_file/answers.txt", None),
        ("Student 13/answers.txt", None),
    ],
)
def test_whose_file_it_is(path, folder):
    found = [student.folder for student in Matcher(CLASS).candidates(path.split("/"))]
    assert found == ([folder] if folder else [])


@pytest.mark.parametrize(
    ("text", "folder", "name"),
    [
        ("Pupil Één\n", "Pupil_Één", "Pupil Één"),
        (
            "First name,Surname,ID number,Email address,Groups\nPupil,Één,7001,p@example.org,B\n",
            "Pupil_Één_7001",
            "Pupil Één",
        ),
        (
            'Student,ID,SIS User ID,Section\nPoints Possible,,,\n"Één, Pupil",7001,s1,A\n',
            "Één_Pupil_7001",
            "Één, Pupil",
        ),
        ("Gruppe;Nachname;Vorname\nA;Één;Pupil\n", "Één_Pupil", "Één Pupil"),
        (
            "Class of 2026\nName (last first),Reg No,Group\nÉén Pupil,7001,A\nÉén Pupil,7001,B\n",
            "Één_Pupil_7001",
            "Één Pupil",
        ),
        ("OrgDefinedId,Username,Last Name,First Name\n#7001,#pe,Één,Pupil\n", "7001_Één_Pupil", "Één Pupil"),
        ("id,name\n7001,Pupil Één\n", "7001_Pupil_Één", "Pupil Één"),
    ],
)
def test_a_class_list_is_read_by_its_header(tmp_path, text, folder, name):
    (tmp_path / "list.csv").write_text(text, encoding="utf-8")
    (student,), _ = read_class(tmp_path / "list.csv")
    assert (student.folder, student.name) == (folder, name)


def test_a_first_student_is_not_taken_for_a_header(tmp_path):
    (tmp_path / "list.csv").write_text("Student,One\nStudent,Two\n")
    assert [student.folder for student in read_class(tmp_path / "list.csv")[0]] == ["Student_One", "Student_Two"]


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.mark.slow
def test_a_zip_from_a_platform(run):
    Path("list").write_text("\n".join(f"Élève {letter}" for letter in "ABCDEF"), encoding="utf-8")
    run("exercise class list out --solutions key --seed 1 --kind mean")
    key = {letter: Path(f"key/Élève_{letter}/ANSWERS.TXT").read_bytes() for letter in "ABCDEF"}
    files = {
        unicodedata.normalize("NFD", "Élève A_11_assignsubmission_file/w/ANSWERS.TXT.txt"): key["A"],
        "Élève B_12_assignsubmission_file/ANSWERS.TXT": Path("out/Élève_B/ANSWERS.TXT").read_bytes(),
        "Élève B_12_assignsubmission_file/answers (1).txt": key["B"],
        "Élève B_12_assignsubmission_file/TASK.TXT": Path("out/Élève_B/TASK.TXT").read_bytes(),
        "celeve_13_99_work.zip": zipped({"Élève_C/ANSWERS.TXT": key["C"], "__MACOSX/._ANSWERS.TXT": b"\0"}),
        "Élève D_14_assignsubmission_file/answers.pdf": b"%PDF-1.4",
        "Élève E_15_assignsubmission_file/answers.txt": b"1. 3\n" * 300_000,
        "../No Body_16_assignsubmission_file/ANSWERS.TXT": key["F"],
    }
    Path("back.zip").write_bytes(zipped(files))
    before = set(Path().iterdir())
    done = run("exercise mark back.zip --solutions key --output m.csv")
    assert {path.name for path in set(Path().iterdir()) - before} == {"m.csv", "m-questions.csv", "m-feedback"}
    for words in ("3 students marked", "Missing: Élève_F", "Unreadable: Élève_D and Élève_E", "Not matched: No Body"):
        assert words in done.out
    students = run("exercise mark back.zip --solutions key --output m.csv --json").json["students"]
    expected = [("marked", 6)] * 3 + [("unreadable", 0)] * 2 + [("missing", 0)]
    assert [(student["status"], student["score"]) for student in students] == expected
    assert "6 of 6 right" in Path("m-feedback/Élève_B.txt").read_text(encoding="utf-8")
    assert "not plain text" in Path("m-feedback/Élève_D.txt").read_text(encoding="utf-8")


@pytest.fixture
def release(run):
    """A class that release 1.0 made."""
    for name in ("class-key", "handed-in"):
        shutil.copytree(ROOT / "tests/fixtures/release-1.0/files" / name, name)
    return run


@pytest.mark.parametrize(("limit", "words"), [("MAX_FILES", "over 1 files"), ("MAX_BYTES", "unpacks to over")])
def test_a_zip_is_read_within_limits(release, monkeypatch, limit, words):
    monkeypatch.setattr(uploads, limit, 1)
    Path("back.zip").write_bytes(zipped({f"Student {number}/answers.txt": "1. 3" for number in (1, 2)}))
    done = release("exercise mark back.zip --solutions class-key --output m.csv")
    assert (done.status, words in done.err, Path("m.csv").exists()) == (1, True, False)


def test_a_broken_zip(release):
    Path("back.zip").write_bytes(zipped({"Student 1/answers.txt": "1. 3"})[:-30])
    assert "nor a sound zip" in release("exercise mark back.zip --solutions class-key --output m.csv").err


def test_the_teacher_sees_which_slip_was_made(release):
    Path("handed-in/Student_2/ANSWERS.TXT").unlink()
    sheet = Path("handed-in/Student_1/ANSWERS.TXT")
    lines = sheet.read_text(encoding="utf-8").splitlines()
    value = float(next(line for line in lines if line.startswith("correction")).split("=")[1])
    sheet.write_text("\n".join([*lines, f"6. {-value:.1f}"]), encoding="utf-8")
    release("exercise mark handed-in --solutions class-key --output m.csv")
    rows = csv.DictReader(Path("m-questions.csv").read_text(encoding="utf-8-sig").splitlines())
    assert {row["question"]: row["slips"] for row in rows if row["wrong"] != "0"} == {"correction": "sign: 1"}


def test_a_backup_is_not_marked_and_a_name_like_a_handout_is(release):
    sheet = Path("handed-in/Student_1/ANSWERS.TXT")
    sheet.rename(sheet.with_name("my task.txt"))
    sheet.with_name("ANSWERS.TXT.bak").write_text("freedom = 9")
    students = release("exercise mark handed-in --solutions class-key --output m.csv --json").json["students"]
    assert students[0]["score"] == 10


@pytest.mark.slow
def test_a_design_is_found_among_the_files(run):
    Path("list").write_text("Student 1\n")
    run("exercise class list out --solutions key --seed 1 --kind design")
    shutil.copy("key/Student_1/O.HAM", "out/Student_1/my plan.ham")
    (student,) = run("exercise mark out --solutions key --output m.csv --json").json["students"]
    assert (student["score"], student["file"]) == (1, "Student_1/my plan.ham")


@pytest.mark.slow
def test_work_is_found_under_a_course_code_without_a_name_and_in_the_task(run):
    Path("list").write_text("id,name\n1001,Pupil A\n1002,Pupil B\n1003,Pupil C\n1004,Pupil D\n")
    run("exercise class list out --solutions key --seed 1 --kind mean")
    a, b, c, d = (path.read_text(encoding="utf-8") for path in sorted(Path("key").glob("*/ANSWERS.TXT")))
    task = Path("out/1003_Pupil_C/TASK.TXT").read_text(encoding="utf-8")
    for number, answer in enumerate(re.findall(r"(?m)^\w+ = (.*)", c), 1):
        task = re.sub(rf"(?m)^({number}\. .*)", rf"\1 {answer}", task)
    files = {
        "GEO 1001/Participant_77_assignsubmission_file/answers (1).txt": a,
        "GEO 1001/Pupil B/work.txt": "Exercise: week 1\n" + b,
        "GEO 1001/Pupil C/TASK.TXT": task,
        "GEO 1001/Some Stranger/answers.txt": d,
    }
    Path("back.zip").write_bytes(zipped(files))
    marked = run("exercise mark back.zip --solutions key --output m.csv --json").json
    assert [student["score"] for student in marked["students"]] == [6, 6, 6, 0]
    assert "its sheet was handed out to 1004_Pupil_D" in marked["findings"][0]["text"]
    assert "could not be matched" in Path("m-feedback/1004_Pupil_D.txt").read_text(encoding="utf-8")
