"""The lines and columns that put a point file on the earth: CRS, HEIGHTS, HEIGHT and GEOID."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import InputError, counted, listed
from itcnet.core.findings import note
from itcnet.core.model.points import Points
from itcnet.core.model.units import ANGLE_NOTATIONS, DEGREE, SIZES, SMALL_ANGLES, Reference, Units
from itcnet.io.tables import numbers
from itcnet.io.tables.columns import InputTable
from itcnet.io.tables.headers import Header, bare_word
from itcnet.io.tables.numbers import keywords, shown
from itcnet.io.tables.sheets import HEAD, Sheet, read_sheet
from itcnet.io.tables.text import read_text, unquoted

KEYWORDS = ("CRS", "HEIGHTS", "HEIGHT", "GEOID")
GRID_ENDINGS = (".gtx", ".tif", ".tiff", ".byn", ".gsb")
_GEOID_HEADINGS = dict.fromkeys(("n", "geoid", "geoidheight", "undulation"), "geoid") | {"xi": "xi", "eta": "eta"}
_ELLIPSOIDAL = re.compile(r"(?i)el+ips|(?<![a-z])(hae|h[ _.]?ell|ell[ _.]+h)")
_FORMAL = re.compile(r"[A-Za-z_]+ ?:|\+|\d+$|[A-Z]+\[|.*\.(prj|wkt)$", re.IGNORECASE)


def _rest(row: list[str]) -> str:
    return unquoted(re.sub(r"^\w+ ?[:=]?", "", " ".join(row).strip()))


def _beside(sheet: Sheet, name: str) -> str:
    """A file is looked for beside the one that names it, and then where the work is done."""
    near = Path(sheet.name).parent / name
    return str(near) if near.is_file() else name


def crs_text(text: str) -> str:
    """A definition may stand in a .prj file."""
    return read_text(text) if text.lower().endswith((".prj", ".wkt")) else re.sub(r"^(\w+) ?: ?", r"\1:", text)


def take_reference(sheet: Sheet, units: Units) -> Units:
    """Read these lines, and take them out of the sheet. Without a CRS, their keywords may be ids or begin a title."""
    found: dict[str, int] = {}
    for at, row in enumerate(sheet.rows[:HEAD]):
        keyword, *rest = keywords(row).split() or [""]
        is_point = len(rest) > 1 and all(re.fullmatch(r"[-+\d.,]+", word) for word in rest[:2])
        if keyword in KEYWORDS and rest and not is_point and (keyword in ("CRS", "GEOID") or len(rest) == 1):
            first = found.setdefault(keyword, at)
            if "CRS" in found and _rest(sheet.rows[first]) != _rest(row):
                remedy = f"A file has one {keyword}, and the first counts."
                sheet.ledger.unused(f"a second {keyword}", [sheet.lines[at]], matters=True, remedy=remedy)
    reference = units.reference
    if "CRS" in found and (crs := _crs(sheet, found["CRS"])):
        if reference.crs and crs_text(reference.crs) != crs:
            sheet.ledger.note("flag_not_used", f"it declares its CRS, so {reference.crs} is not used.")
        reference = replace(reference, crs=crs)
    elif reference.crs:
        reference = replace(reference, crs=crs_text(reference.crs))
    elif reference.geoid != "":
        raise InputError("a geoid needs a CRS. Add a line such as CRS EPSG:28355, or give --crs.", file=sheet.name)
    else:
        return units
    for keyword, at in found.items():
        try:
            reference = _with_line(reference, keyword, _rest(sheet.rows[at]), sheet)
        except ValueError as error:
            sheet.ledger.add(sheet.lines[at], str(error))
    if (flag := units.reference.geoid) != "" and Path(str(flag)).name != Path(str(reference.geoid)).name:
        sheet.ledger.note("flag_not_used", f"it declares its geoid, so {flag} is not used.")
    sheet.drop(list(found.values()))
    return replace(units, reference=reference)


def with_ellipsoidal_column(header: Header, units: Units) -> Units:
    """A heading such as `Ellipsoidal Height` gives the heights and their kind, unless another column has them."""
    if not units.reference.crs or "z" in header.names:
        return units
    for place, label in enumerate(header.labels):
        if not header.names[place] and _ELLIPSOIDAL.search(label):
            header.names[place] = "z"
            return replace(units, reference=replace(units.reference, heights="ellipsoidal"))
    return units


def _crs(sheet: Sheet, at: int) -> str:
    """Nothing for a line that release 1.0 took as a title or as a point, and that names no CRS."""
    text = _rest(sheet.rows[at])
    if re.fullmatch(r"[-+]?\d*[.,]\d*|\d{1,3}", text):
        return ""
    from itcnet.core.model.projection import system

    try:
        text = crs_text(_beside(sheet, text) if text.lower().endswith((".prj", ".wkt")) else text)
        system(text)
    except InputError as error:
        if _FORMAL.match(text):
            raise InputError(str(error), file=sheet.name, line=sheet.lines[at]) from None
        sheet.ledger.warn("unknown_crs", f"{error} The earth is taken as flat.", line=sheet.lines[at])
        return ""
    return text


def _with_line(reference: Reference, keyword: str, text: str, sheet: Sheet) -> Reference:
    if keyword == "HEIGHTS":
        if text.lower() not in ("ellipsoidal", "orthometric"):
            raise ValueError("HEIGHTS are ellipsoidal or orthometric.")
        return replace(reference, heights=text.lower())
    if keyword == "HEIGHT":
        return replace(reference, height=numbers.number(text))
    if keyword == "GEOID":
        return replace(reference, geoid=geoid_of(_beside(sheet, text)))
    return reference


def geoid_of(text: str) -> float | str:
    """A value in metres, or the name of a file."""
    try:
        return numbers.number(text)
    except ValueError:
        return text


def degrees_in(table: InputTable, name: str, units: Units) -> Floats:
    """A column of latitudes or longitudes: decimal degrees or D-M-S, with a sign or with the letter of the side."""
    cells = table.text(name)
    sides = [re.search(r"^[NSEWnsew]|[NSEWnew]$", cell) for cell in cells]
    cells[:] = [cell.replace(side[0], "").strip() if side else cell for cell, side in zip(cells, sides)]
    unit = table.header.units.get(name, units.notation if units.packed else "deg")
    values = table.angles(name, unit if unit in ANGLE_NOTATIONS else "deg") / DEGREE
    return np.where([bool(side) and side[0].upper() in "SW" for side in sides], -np.abs(values), values)  # type: ignore[index]


def geoid_columns(table: InputTable) -> Floats | None:
    """N is in metres and the deflections are in seconds, unless their headings name a unit."""
    if not any(name in table for name in ("geoid", "xi", "eta")):
        return None
    deflections = [table.numbers(name) * table.size(name, "arcsec", SMALL_ANGLES) for name in ("xi", "eta")]
    return np.column_stack([table.numbers("geoid") * SIZES[table.header.units.get("geoid", "m")], *deflections])


def geoid_table(sheet: Sheet) -> dict[str, list[float]]:
    """Lines of a point, N in metres, and perhaps ξ and η in seconds. A header may give them other places."""
    with sheet.ledger.kept():
        first = sheet.rows[0] if sheet.rows else []
        has_header = not any(re.search(r"\d", cell) for cell in first[1:])
        names = ["point", "geoid", "xi", "eta"]
        if has_header:
            names = ["point", *(_GEOID_HEADINGS.get(bare_word(cell), "") for cell in first[1:])]
            sheet.take(0)
        if "geoid" not in names:
            raise InputError(
                "this is no table of the geoid. Its lines are: point N, or point N xi eta.", file=sheet.name
            )
        table = InputTable(sheet, slice(int(has_header), None), Header(names, labels=first if has_header else []))
        table.refuse_surplus("A line here is: point N xi eta")
        values = geoid_columns(table)
        assert values is not None
        return dict(zip(table.text("point"), values.tolist()))


def with_geoid_values(points: Points, values: dict[str, list[float]], source: str) -> Points:
    """A point's own columns come first."""
    found = np.array([values.get(name, [np.nan] * 3) for name in points.ids]).reshape(-1, 3)
    if len(points) and np.isnan(found).all():
        raise InputError("it has none of the points. Its lines are: point N, or point N xi eta.", file=source)
    if points.geoid is not None:
        found = np.where(np.isnan(points.geoid), found, points.geoid)
    findings = points.findings
    if names := points.names(np.isnan(found[:, 0])):
        statement = f"it lacks {counted(len(names), 'point')}, which take the nearest one's geoid: {listed(names)}."
        findings += (note("nearest_geoid", statement, file=source, points=names),)
    return replace(points, geoid=found, findings=findings)


def with_geoid_file(points: Points) -> Points:
    """A table becomes the points' own values. A grid stays a file, under its whole name."""
    reference = points.units.reference
    name = reference.geoid
    if isinstance(name, float) or not name:
        return points
    if name.lower().endswith(GRID_ENDINGS):
        name = str(Path(name).resolve()) if Path(name).is_file() else name
    else:
        points = with_geoid_values(points, geoid_table(read_sheet(name)), name)
        name = ""
    return replace(points, units=replace(points.units, reference=replace(reference, geoid=name)))


def reference_lines(reference: Reference, length: str) -> list[str]:
    lines = [f"CRS {reference.crs}"]
    if reference.heights:
        lines.append(f"HEIGHTS {reference.heights}")
    if reference.height is not None:
        lines.append(f"HEIGHT {shown(reference.height / SIZES[length])}")
    if isinstance(reference.geoid, float):
        lines.append(f"GEOID {shown(reference.geoid)}")
    elif reference.geoid:
        lines.append(f'GEOID "{reference.geoid}"')
    return lines


def geoid_cells(points: Points) -> dict[str, list[str]]:
    if points.geoid is None:
        return {}
    columns = zip(("GEOID", "XI", "ETA"), (points.geoid / [1, SIZES["arcsec"], SIZES["arcsec"]]).round(9).T)
    return {name: list(map(shown, values.tolist())) for name, values in columns if np.isfinite(values).any()}
