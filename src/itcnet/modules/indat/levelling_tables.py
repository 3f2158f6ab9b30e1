"""INDAT's report on levelling: its sections, forward against back, and the balance of its sights."""

from collections.abc import Iterator, Sequence

import numpy as np

from itcnet.core.errors import counted
from itcnet.core.findings import Finding, warning
from itcnet.core.model.units import KM, SIZES, Units
from itcnet.io.field.level_sections import DoubleRun, Levelling, double_runs
from itcnet.io.field.levelling import Section
from itcnet.report.page import Column, Part, Table, measured, texts

MM = SIZES["mm"]
MAX_ON_SCREEN = 5  # double runs


def _sections(books: Sequence[Levelling]) -> list[Section]:
    return [section for book in books for section in book.sections]


def levelling_findings(books: Sequence[Levelling]) -> list[Finding]:
    findings = []
    for pair in double_runs(_sections(books)):
        if abs(pair.difference) > pair.tolerance:
            first = pair.first
            statement = (
                f"The two runs between {first.start} and {first.end} differ by {abs(pair.difference) / MM:.1f} mm, "
                f"where {pair.tolerance / MM:.0f} mm would pass in rough levelling."
            )
            remedy = "Both are kept. NET finds the wrong one if a loop holds them; otherwise level it again."
            findings.append(warning("runs_differ", statement, remedy, points=[first.start, first.end]))
    return findings


def levelling_summary(books: Sequence[Levelling], units: Units) -> Iterator[Part]:
    if not books:
        return
    sections = _sections(books)
    legs = [leg for book in books for leg in book.legs]
    length = np.nansum([leg.length for leg in legs])
    over = f" over {length / KM:.2f} km" if length else ""
    yield f"{counted(len(legs), 'set-up')} of the level{over}, reduced to {counted(len(sections), 'section')}."
    pairs = sorted(double_runs(sections), key=lambda pair: -abs(pair.difference) / pair.tolerance)
    table = _double_runs(pairs[:MAX_ON_SCREEN], units).without("FORWARD", "BACK", "LINES")
    title = table.title if len(pairs) <= MAX_ON_SCREEN else f"{table.title}, THE WORST OF {len(pairs)}"
    yield Table(title, table.columns)
    if balanced := [section for section in sections if np.isfinite(section.balance) and not section.is_intermediate]:
        worst = max(balanced, key=lambda section: abs(section.balance))
        size = f"{abs(worst.balance) / SIZES[units.length]:.1f} {units.length}"
        yield f"Backsights and foresights differ in length by up to {size}, from {worst.start} to {worst.end}."
    if twice := [abs(size) for book in books for _, size in book.discrepancies]:
        yield f"The two measurements of a set-up differ by up to {max(twice) / MM:.2f} mm."
    if steps := [abs(leg.step) for leg in legs if np.isfinite(leg.step)]:
        yield (
            f"The instrument's own heights differ from ours by {np.median(steps) / MM:.2f} mm in a typical set-up, "
            f"and by {max(steps) / MM:.2f} mm at most."
        )
    repeated = sum(len(book.repeated) for book in books)
    cancelled = sum(len(book.cancelled) for book in books)
    gaps = sum(len(book.gaps) for book in books)
    yield f"{counted(repeated, 'reading')} repeated, {cancelled} cancelled, and {counted(gaps, 'gap')} in the book."


def levelling_tables(books: Sequence[Levelling], units: Units) -> Iterator[Table]:
    sections = _sections(books)
    yield _double_runs(double_runs(sections), units)
    yield _section_table("LEVELLED SECTIONS", [section for section in sections if not section.is_intermediate], units)
    sights = [section for section in sections if section.is_intermediate]
    yield _section_table("INTERMEDIATE SIGHTS", sights, units).without("BALANCE")
    events = [(book.file, line, "REPEATED") for book in books for line in book.repeated]
    events += [(book.file, line, "CANCELLED") for book in books for line in book.cancelled]
    events += [(book.file, gap.line, "A GAP BEFORE IT") for book in books for gap in book.gaps]
    events.sort()
    columns = [
        texts("FILE", [file for file, _, _ in events]),
        Column("LINE", np.array([line for _, line, _ in events])),
        texts("WHAT", [what for _, _, what in events]),
    ]
    yield Table("REPEATED, CANCELLED AND MISSING READINGS", columns)


def _ends(sections: Sequence[Section]) -> list[Column]:
    return [texts("FROM", [part.start for part in sections]), texts("TO", [part.end for part in sections])]


def _section_table(title: str, sections: Sequence[Section], units: Units) -> Table:
    columns = [
        *_ends(sections),
        Column("LINE", np.array([section.line for section in sections])),
        Column("SET-UPS", np.array([section.set_ups for section in sections])),
        measured("RISE", np.array([section.rise for section in sections]), units.length, 5),
        measured("LENGTH", np.array([section.length for section in sections]), units.length, 1),
        measured("BALANCE", np.array([section.balance for section in sections]), units.length, 1),
        measured("INSTRUMENT", np.array([section.step for section in sections]), "mm", 2),
    ]
    legend = [
        "LINE: where it ends in its file. BALANCE: the lengths of the backsights less those of the foresights.",
        "INSTRUMENT: the rise by the instrument's own heights less ours.",
    ]
    return Table(title, columns, () if any(section.is_intermediate for section in sections) else legend)


def _double_runs(pairs: Sequence[DoubleRun], units: Units) -> Table:
    differences = np.array([pair.difference for pair in pairs])
    lengths = np.array([pair.length or np.nan for pair in pairs])
    backs = [pair.second.rise if pair.is_reversed else -pair.second.rise for pair in pairs]
    columns = [
        *_ends([pair.first for pair in pairs]),
        texts("LINES", [f"{pair.first.line}, {pair.second.line}" for pair in pairs]),
        measured("FORWARD", np.array([pair.first.rise for pair in pairs]), units.length, 5),
        measured("BACK", np.array(backs), units.length, 5),
        measured("LENGTH", lengths, units.length, 0),
        measured("DIFFERENCE", differences, "mm", 2),
        measured("PER ROOT KM", differences / np.sqrt(lengths / KM), "mm", 1),
    ]
    return Table("FORWARD AGAINST BACK", columns, ["A second run in the same direction is shown reversed."])
