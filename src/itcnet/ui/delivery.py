"""A command, and the delivery of its outcome to the user: its files, all or none, and then the screen."""

import logging
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from itcnet.core.errors import UsageError, missing_extra
from itcnet.io.writing import (
    ANY_FILE,
    RESULT,
    Writer,
    bytes_writer,
    check_output,
    make_folder,
    text_writer,
    write_files,
)
from itcnet.ui.flags import Options, flag_of
from itcnet.ui.options import DialogueOptions, Outputs, PlainDialogueOptions, ResultFiles
from itcnet.ui.terminal import screen

if TYPE_CHECKING:
    from itcnet.core.arrays import Floats
    from itcnet.core.datum.matrix import Matrix
    from itcnet.core.model.network import Network
    from itcnet.core.model.points import Points
    from itcnet.report.digest import Digest
    from itcnet.report.page import Part, Report
    from itcnet.report.scene import Panel, Scene
    from itcnet.ui.session import Session

WIDEST_MAP = 160  # characters
ON_SCREEN = "-"
"""As the name of a report."""
NO_REPORT = {
    ".pdf": "A browser prints the .html as PDF. For the figures, use --plot.",
    **dict.fromkeys((".png", ".svg"), "For the figures, use --plot."),
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "For tables, use --csv."),
    **dict.fromkeys((".docx", ".odt", ".jpg", ".jpeg", ".zip"), ""),
    ".dxf": "For a drawing, use --dxf.",
}
HTML = (".html", ".htm")
"""The endings of a report that is a page. Any other gets plain text."""
File = tuple[str, Writer, str]
"""A name, what writes it, and the mark that a file must have to be replaced."""


@dataclass(frozen=True)
class Outcome:
    """What a command has made, before any of it is written or shown."""

    report: "Report"
    files: Sequence[File] = ()
    tables: bool = True
    """Whether the whole report goes to a pipe if it goes to no file."""
    names: Sequence[str] = ()
    """They stand for the `files` in the summary, where those are too many to list."""
    outputs: Outputs | None = None
    """How it is delivered, where a project says that and not the command's own options."""


def require_deliverable(outputs: Outputs) -> None:
    """What could not be written is refused before the work."""
    if outputs.report == ON_SCREEN and outputs.json:
        raise UsageError("--report - and --json both need standard output. Give the report a file's name.")
    if outputs.report:
        require_report_name(outputs.report)
    for field, flag in outputs.FLAGS.items():
        if flag.is_result and (name := getattr(outputs, field)) and (field, name) != ("report", ON_SCREEN):
            check_output(name)
    if outputs.plot and find_spec("matplotlib") is None:
        raise missing_extra("--plot", "matplotlib", "plot")
    if outputs.dxf and find_spec("ezdxf") is None:
        raise missing_extra("--dxf", "ezdxf", "dxf")


def require_report_name(name: str) -> None:
    """Plain text under the name of another format would not open."""
    ending = Path(name).suffix.lower()
    if ending in NO_REPORT:
        raise UsageError(
            f"{name}: a report is not written as {ending}. Name it .RES, .txt or .html. {NO_REPORT[ending]}".strip()
        )


def matrix_file(name: str | None, matrix: "Matrix") -> list[File]:
    if not name:
        return []
    from itcnet.io.own.matrix_file import matrix_writer

    return [(name, matrix_writer(matrix), RESULT)]


def point_file(name: str | None, points: "Points") -> list[File]:
    if not name:
        return []
    from itcnet.io.network_writing import points_writer

    return [(name, points_writer(points), RESULT)]


def result_files(names: ResultFiles, matrix: "Matrix", points: "Points") -> list[File]:
    return matrix_file(names.g_matrix, matrix) + point_file(names.points_out, points)


def observation_file(name: str | None, network: "Network", what: str) -> list[File]:
    from itcnet.io.network_writing import observations_writer

    return [(name, observations_writer(network, what, name), RESULT)] if name else []


def picture_file(name: str, panels: Sequence["Panel"]) -> File:
    if find_spec("matplotlib") is None:
        raise missing_extra("A plot", "matplotlib", "plot")
    from itcnet.report.figures import figure_bytes

    return name, bytes_writer(figure_bytes(panels, Path(name).suffix[1:].lower())), RESULT


def _report_lines(name: str, report: "Report", explain: bool) -> Iterable[str]:
    if Path(name).suffix.lower() in HTML:
        from itcnet.report.html.page import html_lines

        return html_lines(report, explain)
    from itcnet.report.plain import report_lines

    return report_lines(report, explain)


def report_files(report: "Report", outputs: Outputs) -> Iterator[File]:
    if outputs.report and outputs.report != ON_SCREEN:
        yield outputs.report, text_writer(_report_lines(outputs.report, report, outputs.explain)), RESULT
    if outputs.csv:
        from itcnet.report import exchange

        folder = make_folder(outputs.csv)
        for name, table in exchange.csv_tables(report).items():
            yield str(folder / name), text_writer(exchange.csv_lines(table)), ANY_FILE
    if outputs.plot:
        panels = [draw() for name, draw in report.panels.items() if outputs.figure in (None, name)]
        yield picture_file(outputs.plot, panels)
    if outputs.dxf:
        from itcnet.report.dxf import dxf_bytes

        drawing = dxf_bytes(report.scene())
        yield outputs.dxf, bytes_writer(drawing), RESULT
    if outputs.geojson:
        from itcnet.report.geojson import geojson_lines

        yield outputs.geojson, text_writer(list(geojson_lines(report, RESULT))), RESULT


def deliver(outcome: Outcome, outputs: Outputs, at_prompt: bool = False) -> None:
    from itcnet.report import digest, plain
    from itcnet.report.page import todays_words

    logging.getLogger("itcnet").info("writing the results")
    report, files, names = outcome.report.entitled(outputs.title), outcome.files, outcome.names
    working = report.working() if outputs.explain and report.working else ()
    everything = [*files, *report_files(report, outputs)]
    write_files(everything)
    given = [flag_of(name) for name in outputs.FLAGS if getattr(outputs, name) is True]
    fitting = screen.at_the_prompt if at_prompt else partial(screen.without_given, flags=given)
    is_one_stream = screen.is_one_stream()
    if outputs.json or not is_one_stream:
        for finding in report.findings:
            screen.warn(fitting(todays_words(finding.brief)))
    if outputs.json:
        from itcnet.report.exchange import json_lines

        print_lines(json_lines(report))
        return
    unwritten = outcome.tables and not outputs.report
    is_listed = outputs.report == ON_SCREEN or (unwritten and not sys.stdout.isatty())
    if is_listed:
        print_lines(plain.report_lines(report))
    if is_listed or (unwritten and working):
        print_lines([*plain.part_lines(working), ""])
    if outputs.map:
        show_map(report.scene())
    told = digest.with_remedies(digest.digest(report)) if at_prompt else digest.digest(report)
    notes = digest.notes_beside(report.findings, report.causes) if is_one_stream and not is_listed else []
    written = [*names, *_written(everything[len(files) :] if names else everything, outputs.csv)]
    footnotes = [fitting(todays_words(note.brief)) for note in notes]
    if not at_prompt and "correct" in outputs.FLAGS and any(fault.correction for fault in told.faults):
        footnotes.append('To apply: --correct "CURE"')
    if written:
        footnotes.append(f"Written: {', '.join(written)}")
    if unwritten and not is_listed:
        footnotes.append("Tables: --report FILE, or --report - (screen)")
    told = digest.below_listing(told, report) if is_listed else told
    _show_summary(told.worded(fitting), [_fitted(part, fitting) for part in report.summary], footnotes, at_prompt)


def _fitted(part: "Part", fitting: Callable[[str], str]) -> "Part":
    return fitting(part) if isinstance(part, str) else part


def _show_summary(told: "Digest", parts: Sequence["Part"], footnotes: Sequence[str], at_prompt: bool) -> None:
    from itcnet.report.summary import summary

    screen.show(summary(told, parts, footnotes, screen.fitted), barred=at_prompt)


def _written(files: Sequence[File], csv: str | None) -> list[str]:
    """The names for the summary, in which the CSV tables count as one."""
    names = [name for name, _, _ in files]
    if not csv:
        return names
    others = [name for name in names if Path(name).parent != Path(csv) or not name.endswith(".csv")]
    return [*others, f"CSV tables in {csv}"]


def print_lines(lines: Iterable[str]) -> None:
    screen.clear_progress()
    for line in lines:
        print(screen.spelled(line))


def show_map(scene: "Scene", window: "Floats | None" = None, detailed: bool = False) -> None:
    from itcnet.report.terminal_map import terminal_map

    console = screen.console()
    size = min(console.width, WIDEST_MAP), console.height
    console.print(
        terminal_map(scene, *size, screen.is_ascii_only(), fit=screen.fitted, window=window, detailed=detailed)
    )


T = TypeVar("T", bound=Options)


@dataclass(frozen=True)
class Command(Generic[T]):
    options: type[T]
    run: Callable[[T], Outcome | None]
    """Returns what is to be delivered, if its options are `Outputs`."""
    example: str
    text: str = ""
    """What it does, if it is one of a module's several actions."""


@dataclass(frozen=True)
class Module:
    commands: Mapping[str, Command[Any]]
    """By the word of their action. A module's only command has the empty word."""
    dialogue: Callable[["Session"], None]
    dialogue_options: type[DialogueOptions] = PlainDialogueOptions
    usual: str = ""
    """The action whose example the help shows, if that is not the first."""

    @property
    def example(self) -> str:
        return self.commands[self.usual or next(iter(self.commands))].example
