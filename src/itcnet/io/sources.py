"""A network that is ready for NET, straight from whatever INDAT reads."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from itcnet.core.errors import InputError, ItcnetError, UsageError
from itcnet.core.findings import warning
from itcnet.core.model.network import Network
from itcnet.core.model.units import UNDECLARED_AXES
from itcnet.io.foreign import format_of_file
from itcnet.io.importing import gather, is_in_sections, sort_of, with_default_weights
from itcnet.io.network_files import Reading, read_tables
from itcnet.io.own.observation_header import names_sights
from itcnet.io.tables.headers import SECTION_WORDS
from itcnet.io.tables.sheets import Sheet
from itcnet.io.tables.text import PathLike, find_file, matching


def read_sources(
    *files: PathLike,
    units: str = "",
    axes: str = UNDECLARED_AXES,
    encoding: str | None = None,
    crs: str = "",
    geoid: str = "",
    plane: bool = False,
    marks: Collection[str] = (),
    same: Sequence[Sequence[str]] = (),
    no_detail: bool = False,
) -> Network:
    """Read a network from any files that INDAT reads, in any order: tables, workbooks and instruments' files.

    Kinds that have no σ get INDAT's defaults, with a warning. The `corrections` of `adjust` reach the raw readings.

    Args:
        files: Their names.
        units: With `axes`, `encoding`, `crs` and `geoid` as for `read_network`.
        plane: Whether to reduce raw sights to bearings and horizontal distances.
        marks: Numbered points of a level that are no turning points.
        same: Groups of names that mean one point. The first of each stays.
        no_detail: Whether to leave out the points that one station alone reaches.

    Raises:
        InputError: With the file, the line and the remedy of each fault.

    Examples:
        >>> network = itcnet.read_sources("M2.HAM", "P2.HAM")
        >>> [finding.code for finding in network.findings]
        ['default_weights']
    """
    return network_from(files, Reading.of(units, axes, encoding, crs, geoid), plane, marks, same, no_detail)


def network_from(
    files: Sequence[PathLike],
    reading: Reading,
    plane: bool = False,
    marks: Collection[str] = (),
    same: Sequence[Sequence[str]] = (),
    no_detail: bool = False,
) -> Network:
    """The options are INDAT's."""
    if not files:
        raise UsageError("Name the files of the network, such as POINTS OBSERVATIONS WEIGHTS.")
    kept = {*marks, *(name for group in same for name in group)}
    imported = gather(matching([str(name) for name in files]), reading, plane=plane, marks=kept)
    if not len(imported.network.observations):
        problem = "there are no observations here. Add their file, as in POINTS OBSERVATIONS WEIGHTS."
        raise InputError(problem, file=", ".join(imported.sources), findings=imported.network.findings)
    return with_guessed_weights(imported.with_points_chosen(marks, same, no_detail).network)


def with_guessed_weights(network: Network) -> Network:
    """INDAT's default weights, with a warning, as nobody has seen them before the tests rest on them."""
    weighted = with_default_weights(network)
    remedy = "The tests and the precision rest on this guess. Add a weight file with your instrument's σ."
    guesses = [
        warning(found.code, found.statement.replace("are written", "are taken"), remedy)
        for found in weighted.findings
        if found not in network.findings
    ]
    return replace(weighted, findings=network.findings).noting(*guesses)


def are_three_files(files: Sequence[PathLike], encoding: str | None) -> bool:
    """Whether these are our own POINTS OBSERVATIONS WEIGHTS. They count so if they cannot be looked into again."""
    try:
        if len(matching([str(name) for name in files])) != 3:
            return False
        if not all(find_file(name).is_file() for name in files):
            return True
        if any(map(format_of_file, files)):
            return False
        sheets = [sheet for name in files for sheet in read_tables(name, encoding)]
    except ItcnetError:
        return False
    if not all(sheet.rows for sheet in sheets):
        return True
    sorts = [sort_of(sheet) for sheet in sheets]
    if len(sheets) != 3 or sorts[:2] != ["points", "observations"] or _is_field_table(sheets[1]):
        return False
    return sorts[2] == "weights" or _is_mistyped_weight_file(sheets[2])


def _is_mistyped_weight_file(sheet: Sheet) -> bool:
    """It names kinds, as in `DISTANCES x`, but has no sights."""
    names_kinds = any(row[0].upper().rstrip(":") in SECTION_WORDS for row in sheet.rows)
    return names_kinds and not (is_in_sections(sheet) or _is_field_table(sheet))


def _is_field_table(sheet: Sheet) -> bool:
    """It may bring points that the point file lacks."""
    return not is_in_sections(sheet) and any(map(names_sights, sheet.rows[:30]))
