"""An exercise on paper: the task with its data and figure, and the worked solution."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from textwrap import fill

from itcnet.core.errors import LimitError, UsageError
from itcnet.modules.connect.report import connect_report
from itcnet.modules.eig.compute import Spectrum
from itcnet.modules.eig.report import eig_report
from itcnet.modules.exercise.compute import Result, WithConditions, solution_results
from itcnet.modules.exercise.questions.question import Question
from itcnet.modules.exercise.setting.exercise import Exercise
from itcnet.modules.exercise.setting.results import planned
from itcnet.modules.exercise.wording import ROUNDED, about_the_data, page_of, task_of, title_of
from itcnet.modules.net.maps import network_scene
from itcnet.modules.net.report import net_report
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.worked.solution import steps
from itcnet.modules.stransf.compute import Transformation
from itcnet.modules.stransf.report import stransf_report
from itcnet.report.page import Formulae, Heading, Listing, Part, Prose, Report, Table, texts
from itcnet.report.scene import Panel
from itcnet.report.working import worked_parts

WIDTH = 79


def _chapter(title: str) -> Part:
    return Heading(f"{title}\n{'=' * len(title)}")


def _paragraphs(text: str) -> Iterator[Part]:
    """An indented paragraph is formulae."""
    for paragraph in text.split("\n\n"):
        if paragraph.startswith("  "):
            yield Formulae("\n".join(f"  {line.strip()}" for line in paragraph.split("\n")))
        else:
            yield Prose(fill(paragraph, WIDTH))


def _handout(title: str, exercise: Exercise, student: str, figure: Panel, parts: Sequence[Part]) -> Report:
    """It judges nothing, and its parts stand under headings of their own, as a worked solution's do."""
    header = {"student": student} if student else {}
    return Report(
        title=title,
        header=header | {"exercise": exercise.kind} | exercise.settings,
        job=title_of(exercise),
        verdict="",
        summary=[],
        body=list,
        data=dict,
        panels={"network": lambda: figure},
        working=lambda: parts,
    )


def task_report(
    exercise: Exercise, asked: Sequence[Question], data: Mapping[str, Sequence[str]], student: str
) -> Report:
    """`data` has the lines of each data file."""
    parts = [_chapter("Task"), *_paragraphs(task_of(exercise)), *_paragraphs(about_the_data(exercise))]
    if asked:
        parts += [_chapter("Questions"), Prose(ROUNDED)]
        parts += [Prose(f"{number}. {question.sentence}") for number, question in enumerate(asked, 1)]
    parts.append(_chapter("Data"))
    for name, lines in data.items():
        parts += [Heading(f"The file {name}"), Listing("\n".join(lines[1:]))]
    if page := page_of(exercise):
        parts += [_chapter("What this teaches"), *_paragraphs(page)]
    scene = replace(network_scene(planned(exercise.network), "The network"), base_label="fixed")
    return _handout("EXERCISE", exercise, student, scene, parts)


def _answers(asked: Sequence[Question]) -> Table:
    columns = [
        texts("QUESTION", [f"{number}. {question.key}" for number, question in enumerate(asked, 1)]),
        texts("ANSWER", [question.solution for question in asked]),
        texts("UNIT", [question.unit for question in asked]),
        texts("MARKS", [f"{question.marks:g}" for question in asked]),
    ]
    return Table("ANSWERS", columns)


def _worked(name: str, report: Report) -> Iterator[Part]:
    yield _chapter(name)
    yield Prose(fill(report.whole_verdict, WIDTH))
    try:
        yield from report.working()[1:] if report.working else ()  # the first is its own heading
    except LimitError:
        yield Prose("This network is too large to be worked step by step. Its results follow.")
    except UsageError:
        yield Prose("A network with exact observations is not worked step by step. Its results follow.")
    yield Heading("Results")
    yield from report.body()


def _report_of(solved: Result) -> Report:
    if isinstance(solved, WithConditions):
        return replace(net_report(solved.result), working=lambda: worked_parts(steps(solved.result, solved.conditions)))
    if isinstance(solved, Analysis):
        return net_report(solved)
    if isinstance(solved, Transformation):
        return stransf_report(solved)
    if isinstance(solved, Spectrum):
        return eig_report(solved)
    return connect_report(solved)


def solution_report(exercise: Exercise, asked: Sequence[Question], student: str) -> Report:
    reports = {name: _report_of(result) for name, result in solution_results(exercise).items()}
    parts: list[Part] = []
    if asked:
        parts += [_answers(asked), _chapter("How each answer is found")]
    for number, question in enumerate(asked, 1):
        parts.append(Prose(fill(f"{number}. {question.text.rstrip('.')}. {question.hint}", WIDTH)))
        lines = [*question.working, f"{question.key} = {question.solution} {question.unit}".rstrip()]
        parts.append(Formulae("\n".join(f"  {line}" for line in lines)))
    for name, report in reports.items():
        parts += _worked(name, report)
    first, *_ = reports.values()
    return _handout("SOLUTION", exercise, student, first.scene(), parts)
