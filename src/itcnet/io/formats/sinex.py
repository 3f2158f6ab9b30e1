"""SINEX: the estimated positions of a GNSS solution, as observations with their full covariance."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import InputError, counted, listed
from itcnet.core.model.earth import GRS80
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.network import Network
from itcnet.core.model.places import Places
from itcnet.core.model.points import Points
from itcnet.core.model.projection import system
from itcnet.core.model.weights import Weights
from itcnet.io.formats.contents import Contents, Source
from itcnet.io.formats.geocentric import Cluster, GeocentricRecords, among_earlier, earlier_crs
from itcnet.io.placing import FARTHEST_FROM_THE_SURFACE
from itcnet.io.tables import numbers
from itcnet.io.tables.covariances import MAX_CORRELATED
from itcnet.io.tables.text import InputLedger, decode

USUAL_FRAME = "EPSG:9990"  # ITRF2020
ESTIMATES, MATRIX = "SOLUTION/ESTIMATE", "SOLUTION/MATRIX_ESTIMATE"
AXES = ("STAX", "STAY", "STAZ")
LARGEST = 1e30  # far above any weight in an INFO matrix
Lines = list[tuple[int, str]]


@dataclass(frozen=True)
class _Estimate:
    index: int
    epoch: float
    value: float
    sigma: float
    line: int


def _real(text: str) -> float:
    """As Fortran writes it."""
    try:
        value = float(text.upper().replace("D", "E"))
    except ValueError:
        value = math.nan
    if not abs(value) < LARGEST:
        raise ValueError(f"'{text[:40]}' is not a number. Check the columns.")
    return value


def _years(text: str) -> float:
    """From year, day and second."""
    year, day, second = (numbers.whole_number(part) for part in text.split(":"))
    if year < 100:
        year += 1900 if year > 50 else 2000
    return year + (day - 1 + second / 86_400) / 365.25


def _blocks(text: str, ledger: InputLedger) -> dict[str, Lines]:
    """The two that are read, each with its title as its first line."""
    blocks: dict[str, Lines] = {}
    name = ""
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("+"):
            name = line[1:].strip().partition(" ")[0].upper()
        elif line.startswith("-"):
            name = ""
            continue
        if not line.strip() or line.startswith(("*", "%")):
            continue
        if name in (ESTIMATES, MATRIX):
            blocks.setdefault(name, []).append((number, line))
        elif not line.startswith("+"):
            ledger.unused("the other blocks", [number], matters=False)
    if name in blocks:
        raise InputError(f"the file ends inside {name}. Fetch it again.", file=ledger.file)
    return blocks


def _stations(lines: Lines, ledger: InputLedger) -> dict[str, list[_Estimate]]:
    """X, Y and Z of each. A site with several solutions has its last, and one with several marks is CODE_PT."""
    solutions: dict[tuple[str, str, str], dict[str, _Estimate]] = {}
    for number, line in lines:
        cells = line.split()
        if len(cells) > 1 and cells[1] not in AXES:
            ledger.unused("velocities and other parameters", [number], matters=False)
            continue
        try:
            if len(cells) != 10 or cells[6] != "m" or cells[5].count(":") != 2:
                raise ValueError("a coordinate has index, type, code, point, solution, epoch, m, S, value and σ.")
            index, axis, code, mark, solution, epoch, _, _, value, sigma = cells
            parts = solutions.setdefault((code, mark, solution), {})
            if axis in parts:
                raise ValueError(f"{axis} of {code} stands twice. Remove one.")
            parts[axis] = _Estimate(numbers.whole_number(index, 1), _years(epoch), _real(value), _real(sigma), number)
        except ValueError as error:
            ledger.add(number, str(error))
    ledger.check()
    marks = Counter(code for code, _ in {key[:2] for key in solutions})
    stations: dict[str, list[_Estimate]] = {}
    for (code, mark, _), parts in solutions.items():
        name = code if marks[code] == 1 else f"{code}_{mark}"
        if len(parts) < len(AXES):
            ledger.add(next(iter(parts.values())).line, f"{name} needs all of STAX, STAY and STAZ.")
        elif name in stations:
            remedy = "Check that a station's last solution is that of your survey."
            ledger.unused("earlier solutions", [part.line for part in stations[name]], matters=True, remedy=remedy)
        stations[name] = [parts[axis] for axis in AXES if axis in parts]
    ledger.check()
    return stations


def _covariance(lines: Lines, indices: list[int], count: int, ledger: InputLedger) -> Floats:
    """Of the parameters with these indices, among `count`. Either triangle may be given."""
    form = lines[0][1].upper().split()[-1]
    if form not in ("COVA", "CORR", "INFO"):
        raise InputError("the matrix must be of type COVA, CORR or INFO.", file=ledger.file, line=lines[0][0])
    if form == "INFO" and count > MAX_CORRELATED:
        raise InputError(f"an INFO matrix holds up to {MAX_CORRELATED:,} parameters. Export COVA.", file=ledger.file)
    place = {index: row for row, index in enumerate(range(1, count + 1) if form == "INFO" else indices)}
    matrix = np.zeros((len(place), len(place)))
    for number, line in lines[1:]:
        cells = line.split()
        try:
            if len(cells) < 3:
                raise ValueError("a line of the matrix has two indices and up to three values.")
            row, first = (numbers.whole_number(cell, 1) for cell in cells[:2])
            for column, value in enumerate(map(_real, cells[2:]), first):
                if value and max(row, column) > count:
                    raise ValueError(f"there are only {count} parameters. Check the indices.")
                if value and row in place and column in place:
                    matrix[place[row], place[column]] = matrix[place[column], place[row]] = value
        except ValueError as error:
            ledger.add(number, str(error))
    ledger.check()
    if form == "CORR":  # its diagonal holds the σ
        sigma = matrix.diagonal().copy()
        np.fill_diagonal(matrix, 1.0)
        return np.asarray(matrix * np.outer(sigma, sigma))
    if form == "INFO":
        rows = np.array(indices) - 1
        return np.asarray(np.linalg.inv(matrix)[np.ix_(rows, rows)])
    return matrix


def _of_the_job(
    stations: dict[str, list[_Estimate]], source: Source, ledger: InputLedger
) -> dict[str, list[_Estimate]]:
    """A solution's reference stations lie far outside a job's grid. Leaving them out changes nothing for the rest."""
    taken = {*source.taken, *source.marks}
    common = {name: parts for name, parts in stations.items() if name in taken}
    if not common:
        if taken:
            statement = f"the other points include none of its stations, {listed(list(stations))}."
            ledger.note("same_point", statement, "Where one has another name there, INDAT's --same joins the two.")
        return stations
    if others := [name for name in stations if name not in common]:
        statement = f"not used: {counted(len(others), 'station')} that the network does not have, {listed(others)}."
        ledger.note("unused_input", statement, points=others)
    return common


def _frame(source: Source, epoch: float, ledger: InputLedger) -> str:
    """SINEX does not name its own. It is that of --crs, else that of the other points."""
    stated, others = source.units.reference.crs, earlier_crs(source)
    frame = stated or others or USUAL_FRAME
    name = system(frame).name
    statement = f"SINEX names no frame. Its positions, of epoch {epoch:.2f}, are taken to be in the datum of {name}."
    is_doubtful = bool(others) and not stated and not system(frame).is_global
    say = ledger.warn if is_doubtful else ledger.note
    say("assumed_datum", statement, "Give the frame with --crs, such as ITRF2020, and the points a line CRS.")
    return frame


def _check_heights(points: Points, ledger: InputLedger) -> None:
    assert isinstance(points.earth, Gridded)
    if not points.earth.has_ellipsoidal_heights and not Places(points).geoid.any():
        statement = "its heights are ellipsoidal, and the network has no geoid. They are taken as they are."
        ledger.warn("assumed_meaning", statement, "Give the points a line GEOID, or HEIGHTS ellipsoidal.")


def read_sinex(source: Source) -> Contents:
    text, findings = decode(source.data, source.name, source.encoding)
    ledger = InputLedger(source.name, findings)
    with ledger.kept():
        blocks = _blocks(text, ledger)
        estimates = blocks.get(ESTIMATES, [])[1:]
        stations = _of_the_job(_stations(estimates, ledger), source, ledger)
        if not stations:
            raise InputError(f"it has no positions in a block {ESTIMATES}.", file=source.name)
        parts = [part for station in stations.values() for part in station]
        values = np.reshape([part.value for part in parts], (-1, 3))
        places, heights = GRS80.geodetic(values)
        for row in np.flatnonzero(~(np.abs(heights) < FARTHEST_FROM_THE_SURFACE)).tolist():
            ledger.add(parts[3 * row].line, "this position is not near the earth's surface. Check it.")
        ledger.check()
        epoch = float(np.mean([part.epoch for part in parts]))
        frame = _frame(source, epoch, ledger)
        points = among_earlier(list(stations), places, heights, crs=earlier_crs(source) or frame, source=source)
        _check_heights(points, ledger)
        records = GeocentricRecords(points, ledger)
        try:
            records.require_room(len(stations))
            if MATRIX in blocks:
                covariance = _covariance(blocks[MATRIX], [part.index for part in parts], len(estimates), ledger)
                ledger.unused("S and STD_DEV beside the matrix", [part.line for part in parts], matters=False)
            else:
                covariance = np.diag([part.sigma**2 for part in parts])
                ledger.note("assumed_meaning", f"it has no {MATRIX}, so the coordinates are uncorrelated.")
            ends = np.array([(points.index[name], -1) for name in stations])
            line = parts[0].line
            records.add(Cluster(ends=ends, values=values, covariance=covariance, frame=frame, epoch=epoch, line=line))
        except (ValueError, IndexError) as error:
            problem = str(error) if type(error) is ValueError else "its matrix does not fit its estimates. Check it."
            raise InputError(problem, file=source.name, line=blocks.get(MATRIX, estimates)[0][0]) from None
        observations = records.observations()
    return Contents(Network(points, observations, Weights(), points.units, findings=tuple(ledger.findings)))
