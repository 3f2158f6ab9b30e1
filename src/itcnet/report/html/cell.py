"""A short view for a notebook. It has no script, style sheet or id, so nothing reaches another cell."""

from collections.abc import Iterator, Sequence

from itcnet.core.findings import Finding
from itcnet.report.html import shapes
from itcnet.report.html.charts import drawn
from itcnet.report.html.markup import Html, joined, tag
from itcnet.report.html.page import SIGNS, mood_of, subject_of
from itcnet.report.html.tables import ShownTable
from itcnet.report.page import Part, Report, Table, with_unit
from itcnet.report.scene import Scene

MAX_ROWS = 10
MAX_POINTS = 20_000  # on a map, which is saved in the notebook
COLOURS = {"good": "#1a7248", "doubtful": "#a34a00", "neutral": "#17507d"}
NO_FORMULAE = "tex2jax_ignore mathjax_ignore"  # or else the notebook would typeset what stands between two $ signs
FRAME = f"font:13px/1.4 system-ui,sans-serif;color:{shapes.INK};background:#fff;padding:12px;max-width:1100px"
PARAGRAPH = "margin:0 0 6px;text-align:left;white-space:pre-line"


def report_cell(report: Report) -> Html:
    mood = mood_of(report)
    verdict = f"{SIGNS[mood]}  {report.whole_verdict}"
    style = f"{PARAGRAPH};padding:4px 10px;font-weight:600;border-left:4px solid;color:{COLOURS[mood]}"
    return cell(
        f"{subject_of(report)}: {report.job}".removesuffix(": "),
        verdict=tag("p", verdict, style=style),
        warnings=report.warnings,
        scene=report.scene() if report.panels else None,
        parts=report.summary,
        coordinates=report.coordinates() if report.coordinates else None,
    )


def cell(
    title: str,
    *,
    verdict: str = "",
    warnings: Sequence[Finding] = (),
    scene: Scene | None,
    parts: Sequence[Part] = (),
    coordinates: Table | None,
) -> Html:
    columns = []
    if scene and 0 < len(scene.points) <= MAX_POINTS:
        columns.append(tag("div", *_figure(scene), style="flex:1 1 340px;max-width:500px"))
    blocks = [_table(part) if isinstance(part, Table) else tag("p", part, style=PARAGRAPH) for part in parts if part]
    columns.append(tag("div", *blocks, style="flex:1 1 400px;min-width:0"))
    return tag(
        "div",
        tag("p", tag("b", title), style=PARAGRAPH),
        verdict,
        *(tag("p", finding.brief, style=f"{PARAGRAPH};color:{COLOURS['doubtful']}") for finding in warnings),
        tag("div", *columns, style="display:flex;flex-wrap:wrap;gap:8px 20px"),
        _table(coordinates) if coordinates else "",
        class_=NO_FORMULAE,
        style=FRAME,
    )


def _figure(scene: Scene) -> Iterator[Html]:
    picture = drawn(scene)
    yield tag("p", scene.title, style=PARAGRAPH)
    yield shapes.drawing(picture.content, picture.height, scene.title, f"width:100%;border:1px solid {shapes.RULE}")
    for entry in picture.legend:
        yield tag("span", entry, style="display:inline-flex;align-items:center;gap:4px;margin-right:12px")


def _table(table: Table) -> Html:
    shown = ShownTable(table.take(slice(MAX_ROWS)))
    styles = [
        f"padding:1px 8px;background:#fff;color:inherit;text-align:{'right' if column.role == 'number' else 'left'}"
        for column in shown.columns
    ]
    headings = [
        joined(
            with_unit(column.term.today, column.unit),
            tag("br"),
            tag("small", column.term.former, style="font-weight:400"),
        )
        for column in shown.columns
    ]
    rows = [
        tag("tr", *(tag("th", text, style=f"{style};border-bottom:1px solid") for text, style in zip(headings, styles)))
    ]
    for texts in zip(*(column.cells for column in shown.columns)):
        rows.append(tag("tr", *(tag("td", text, style=style) for text, style in zip(texts, styles))))
    remarks = list(table.legend)
    if len(table) > MAX_ROWS:
        remarks.insert(0, f"… and {len(table) - MAX_ROWS:,} more rows.")
    return tag(
        "div",
        tag("p", tag("b", shown.term.today), style=PARAGRAPH),
        tag("table", *rows, style="border-collapse:collapse;margin:0 0 6px;font-size:12px;color:inherit"),
        tag("p", "\n".join(remarks), style=f"{PARAGRAPH};font-size:11px;color:{shapes.FAINT}"),
        style="margin-top:6px;overflow-x:auto",
    )
