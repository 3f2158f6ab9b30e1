"""The whole report as one page, with its style sheet, its script and its data inside."""

import base64
import gzip
import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from importlib.resources import files
from typing import Any

from itcnet.core.findings import Finding
from itcnet.report.digest import Digest, digest, notes_beside
from itcnet.report.html import shapes
from itcnet.report.html.charts import drawn
from itcnet.report.html.markup import Html, joined, tag
from itcnet.report.html.prose import Term, sentence_case, text_html
from itcnet.report.html.tables import ShownTable, term_html
from itcnet.report.page import Heading, Part, Report, Table, table_for_today, text_for_today, todays_words
from itcnet.report.scene import Scene
from itcnet.version import __version__

FIRST_LINE = "<!DOCTYPE html><!-- ITCNET RESULT -->"
"""With the mark by which itcnet knows a file that it may replace."""
SCRIPTS = ("elements.js", "table.js", "map.js", "page.js")
SUBJECTS = {
    "NET ADJUSTMENT": "Network adjustment",
    "NET RECONNAISSANCE": "Network design",
    "BLOCK ADJUSTMENT": "Photogrammetric block adjustment",
    "BLOCK RECONNAISSANCE": "Photogrammetric block design",
    "BLOCK IN STEPS": "Photogrammetric block, adjusted in steps",
    "RECON": "Precision against the criterion",
    "STRANSF": "Change of datum",
    "EIG": "Eigenvalue test of the precision",
    "IMPROVE": "Improvement of a design",
    "CONNECT": "Connection of networks",
    "SIMULATE": "Simulation",
    "INDAT": "Input data",
}
HEADINGS = {"STANDARD DEVIATIONS FOR OBSERVATIONS": "Stochastic model"}
"""Texts of the .RES file that are headings, with today's words."""
OPENINGS = {"NUMBER OF DEGREES OF FREEDOM": "Redundancy and tests"}
"""Texts that begin a section in the .RES file without a heading."""
FORMER_NAMES = "Small capitals beside a heading give its name in the .RES file, which follows the program of 1980."
SIGNS = {"good": "✓", "doubtful": "!", "neutral": "i"}


def html_lines(report: Report, explain: bool = False) -> Iterator[str]:
    page = _Page(report)
    body = page.body(explain)
    style = _asset("report.css")
    script = Html("\n".join(map(_asset, SCRIPTS)))
    policy = f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; base-uri 'none'"
    yield FIRST_LINE
    yield '<html lang="en">'
    yield tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy + "; form-action 'none'"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{report.job} – {subject_of(report)}" if report.job else subject_of(report)),
        tag("style", style),
    )
    yield tag("body", body, tag("script", _packed(page.data), id="data", type="text/plain"), tag("script", script))
    yield "</html>"


def subject_of(report: Report) -> str:
    return SUBJECTS.get(report.title) or sentence_case(report.title)


def mood_of(report: Report) -> str:
    """A key of `SIGNS`. A verdict with warnings is never shown as good."""
    if report.status is None:
        return "neutral"
    return "good" if report.status == "pass" else "doubtful"


def _asset(name: str) -> Html:
    return Html(files(__package__).joinpath(name).read_text(encoding="utf-8"))


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _packed(data: dict[str, Any]) -> Html:
    """JSON, compressed and in base 64: a fifth of the size, and with no character that could end its element."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return Html(base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode())


class _Page:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.panels = {name: draw() for name, draw in report.panels.items()}
        self.ids = {name for panel in self.panels.values() if isinstance(panel, Scene) for name in panel.points.ids}
        self.data: dict[str, Any] = {"tables": [], "maps": []}
        self.contents: list[Html] = []

    def body(self, explain: bool) -> Html:
        figures, on_paper = self._figures()
        sections = list(self._sections(explain))
        contents = tag("details", tag("summary", "Contents"), tag("ol", *self.contents))
        return joined(
            self._opening(),
            tag("main", figures, tag("article", tag("nav", contents), *sections, on_paper)),
        )

    def _opening(self) -> Html:
        report = self.report
        mood = mood_of(report)
        verdict = tag(
            "section",
            tag("span", SIGNS[mood], class_="sign", aria_hidden="true"),
            tag("div", tag("h2", "Verdict"), digest_html(digest(report))),
            class_=f"verdict {mood}",
        )
        subject = Term(subject_of(report), report.title if report.title in SUBJECTS else "")
        facts = {"date": date.today().isoformat()} | report.header | {"program": f"itcnet {__version__}"}
        facts.pop("job", None)
        rows = [joined(tag("dt", name.capitalize()), tag("dd", text_for_today(value))) for name, value in facts.items()]
        return tag(
            "header",
            tag("p", term_html(subject), class_="subject"),
            tag("h1", report.job or subject_of(report)),
            tag("div", verdict if report.verdict else Html(), tag("dl", *rows), class_="opening"),
        )

    def _figures(self) -> tuple[Html, Html]:
        """The switch with all panels, and for the end of the printed report those that are not the first."""
        switch = []
        on_paper = []
        names = sorted(self.panels, key=lambda name: name != "after")
        for number, name in enumerate(names):
            panel = self.panels[name]
            picture = drawn(panel)
            self.data["maps"].append(picture.data())
            caption = tag("figcaption", panel.title)
            legend = tag("ul", *(tag("li", entry) for entry in picture.legend), class_="legend")
            svg = shapes.drawing(tag("g", picture.content, id=f"drawing-{number}"), picture.height, panel.title)
            figure = tag("figure", caption, tag("div", svg, class_="view"), legend)
            button = tag("input", type="radio", name="panel", id=f"panel-{number}", checked=not number)
            switch += [button, tag("label", name.capitalize(), for_=f"panel-{number}"), figure]
            if number:
                again = shapes.drawing(tag("use", href=f"#drawing-{number}"), picture.height, panel.title)
                on_paper.append(tag("figure", caption, tag("div", again, class_="view"), legend, class_="on-paper"))
        if not switch:
            return Html(), Html()
        return tag("aside", tag("div", *switch, class_="switch"), aria_label="Figures"), joined(*on_paper)

    def _sections(self, explain: bool) -> Iterator[Html]:
        report = self.report
        body = report.body()
        if report.coordinates and len(coordinates := report.coordinates()):
            yield self._table(coordinates, level=2, class_="table coordinates")
        in_body = {_name(part) for part in body}
        summary = [part for part in report.summary if len(part) and _name(part) not in in_body]
        if summary:
            yield self._heading(Term("Summary"), level=2)
            yield from self._parts(summary, listed=False)
        if notes := notes_beside(report.findings, report.causes):
            yield self._heading(Term("Notes"), level=2)
            yield _findings(notes)
        if body:
            yield self._heading(Term("Results in full"), level=2)
            yield tag("p", FORMER_NAMES, class_="note lead")
            yield from self._parts(body)
        if explain and report.working:
            yield from self._parts(report.working(), listed=False)

    def _parts(self, parts: Iterable[Part], listed: bool = True) -> Iterator[Html]:
        """With `listed`, the tables are named in the contents."""
        for part in parts:
            if isinstance(part, Table):
                if len(part):
                    yield self._table(part, level=3 if listed else 4)
            elif isinstance(part, Heading):
                title, _, underlining = part.partition("\n")
                yield self._heading(Term(sentence_case(title, self.ids)), level=2 if underlining else 3)
            elif part in HEADINGS:
                yield self._heading(Term(HEADINGS[part], part), level=3)
            else:
                for opening, title in OPENINGS.items():
                    if part.startswith(opening):
                        yield self._heading(Term(title), level=3)
                yield text_html(text_for_today(part), self.ids)

    def _heading(self, named: Term, level: int) -> Html:
        if not named.today:
            return Html()
        if level > 3:
            return tag(f"h{level}", term_html(named))
        anchor = f"part-{len(self.contents)}"
        self.contents.append(tag("li", tag("a", named.today, href=f"#{anchor}"), class_=f"level-{level}"))
        return tag(f"h{level}", term_html(named), id=anchor)

    def _table(self, table: Table, level: int, class_: str = "table") -> Html:
        shown = ShownTable(table_for_today(table), self.ids)
        self.data["tables"].append(shown.data() | {"title": shown.term.today})
        return tag("section", self._heading(shown.term, level), shown.html(), class_=class_)


def _name(part: Part) -> str:
    return part if isinstance(part, str) else part.title


def digest_html(told: Digest) -> Html:
    """The status line and the numbered faults of the screen, with no list of names cut short."""
    faults = []
    for fault in told.faults:
        text = f"Warning: {todays_words(fault.source.text)}" if isinstance(fault.source, Finding) else fault.text
        faults.append(tag("li", text, *([" Cure: ", tag("code", fault.correction)] if fault.correction else [])))
    return joined(
        tag("p", told.status_line),
        tag("ol", *faults, class_="findings") if faults else Html(),
        tag("div", " ".join(told.remarks), class_="remarks") if told.remarks else Html(),
    )


def _findings(findings: Sequence[Finding]) -> Html:
    return tag("ul", *(tag("li", todays_words(finding.text)) for finding in findings), class_="findings")
