"""The G and H matrix files. Format 2 is format 1 with an earth. docs/files.md describes them."""

import io
import logging
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from scipy import sparse

from itcnet.core.arrays import Bools, Floats
from itcnet.core.datum.criterion import criterion_covariance
from itcnet.core.datum.datum import Datum
from itcnet.core.datum.defect import DatumDefect
from itcnet.core.datum.matrix import Criterion, Matrix, Origin
from itcnet.core.errors import InputError, LimitError
from itcnet.core.linalg.covariance import Corrected, Covariance, Dense, InverseNormal
from itcnet.core.model.earth import FLAT, Earth
from itcnet.core.model.gridded import Gridded
from itcnet.core.model.points import Points
from itcnet.core.model.units import Reference, Units
from itcnet.core.model.weights import Weights
from itcnet.io.own.weight_file import earth_lines, with_line
from itcnet.io.tables.numbers import declared, quoted
from itcnet.io.tables.sheets import sheet_of
from itcnet.io.tables.text import MAX_BYTES, PathLike, decode, read_bytes
from itcnet.io.writing import RESULT, Writer, text_writer, write_files

FORMAT = 2
MAX_AS_TEXT = 600  # coordinates


def _numbers(values: Any) -> str:
    return " ".join(map(repr, np.asarray(values, float).tolist()))


def _axes(mask: Bools) -> list[str]:
    return ["x" * x + "y" * y + "z" * z or "-" for x, y, z in mask.tolist()]


def _description(matrix: Matrix, form: str) -> Iterator[str]:
    ids, origin = [quoted(name) for name in matrix.points.ids], matrix.origin
    yield f"# {RESULT}: the {matrix.letter} matrix, in {matrix.describe_datum()}"
    earth = matrix.points.earth
    yield f"ITCNET MATRIX {matrix.letter} FORMAT {1 if earth.is_flat else FORMAT}"
    yield "UNITS m  # covariances in m^2; x is east and y north, whatever the point file's axes"
    if (units := Units().shown_like(matrix.points.units)) != Units():
        yield f"REPORT-IN {units.angle} {units.small_angle} {units.small_length}"
    yield from earth_lines(earth)
    if isinstance(earth, Gridded):
        reference = earth.reference
        height = np.nan if reference.height is None else reference.height
        yield f"CRS {quoted(reference.crs)} {reference.heights or '-'} {_numbers([height, *earth.centre])}"
    yield f"SPATIAL {int(matrix.spatial)}"
    yield (
        f"MADE-FROM {origin.fingerprint or '-'} {origin.scales} {origin.drift!r}  # observations, scale factors, drift"
    )
    yield from (f"SKIPPED {quoted(name)}" for name in origin.skipped)
    if c := matrix.criterion:
        yield f"CRITERION {_numbers([c.c0, c.c1, c.height_c0, c.height_c1])}  # c0 c1, then those for heights"
    yield f"POINTS {len(ids)}  # id, x, y, z, and the coordinates that the matrix covers"
    for name, place, axes in zip(ids, matrix.points.xyz.tolist(), _axes(matrix.used)):
        yield f"{name} {' '.join(map(repr, place))} {axes}"
    for datum in (*matrix.earlier, matrix.datum) if matrix.criterion else (matrix.datum,):
        yield f"DATUM {_numbers([*datum.defect.origin, datum.defect.radius])}  # centre and radius of its motions"
        yield from (f"MOTION {_numbers(column)}" for column in datum.defect.mix.T)
        if not datum.defect.earth.is_flat:
            yield "RIGID  # in space, and not in the coordinates"
        if np.array_equal(datum.inner, matrix.used):
            yield "FREE-OVER-ALL"
        for keyword, mask in (("FIXED", datum.fixed), ("FREE-OVER", datum.inner & (datum.inner != matrix.used).any())):
            yield from (f"{keyword} {name} {axes}" for name, axes in zip(ids, _axes(mask)) if axes != "-")
        if datum.base:
            yield f"S-BASE {'SIMPLE' if datum.simple else 'RIGOROUS'} {' '.join(ids[k] for k in datum.base)}"
    yield f"COVARIANCE {form}"


def _rows(matrix: Matrix) -> Iterator[str]:
    free = np.flatnonzero(matrix.free[matrix.used])
    dense = matrix.dense()[np.ix_(free, free)]
    yield "# the lower triangle, row by row; fixed coordinates are left out"
    for k, (point, axis) in enumerate(zip(*np.nonzero(matrix.free))):
        yield f"{quoted(matrix.points.ids[point])} {'xyz'[axis]} {_numbers(dense[k, : k + 1])}"


def _arrays(covariance: Covariance) -> dict[str, Any]:
    if isinstance(covariance, Corrected):
        inner, (u, v) = _arrays(covariance.inner), covariance.factors
        return inner | {"u": np.hstack([inner.get("u", u[:, :0]), u]), "v": np.hstack([inner.get("v", v[:, :0]), v])}
    if not isinstance(covariance, InverseNormal):
        return {"dense": covariance.dense()}
    parts = {"normal": sparse.tril(covariance.normal, format="csr"), "basis": covariance.basis}
    stored = {
        f"{name}_{key}": getattr(part, key) for name, part in parts.items() for key in ("data", "indices", "indptr")
    }
    return stored | {"node": covariance.node, "position": covariance.position}


def matrix_writer(matrix: Matrix) -> Writer:
    def write(stream: BinaryIO) -> None:
        logging.getLogger("itcnet").info("writing the %s matrix", matrix.letter)
        if matrix.free.sum() <= MAX_AS_TEXT:
            text_writer([*_description(matrix, "TEXT"), *_rows(matrix), "END"])(stream)
        elif matrix.criterion:
            text_writer([*_description(matrix, "CRITERION"), "END"])(stream)
        else:
            with zipfile.ZipFile(stream, "w") as archive:
                archive.writestr(zipfile.ZipInfo("matrix.txt"), "\n".join([*_description(matrix, "COMPACT"), "END\n"]))
                for name, array in _arrays(matrix.covariance).items():
                    with archive.open(name + ".npy", "w", force_zip64=True) as entry:
                        np.save(entry, array, allow_pickle=False)

    return write


def write_matrix(matrix: Matrix, file: PathLike) -> None:
    """Write a G or an H matrix. An earlier result under that name is kept as a backup.

    Examples:
        >>> network = itcnet.read_network("P1.HAM", "O1.HAM", "G1.HAM")
        >>> plan = itcnet.design(network, base=["1", "9"], scales=1)
        >>> itcnet.write_matrix(plan.matrix, "plan.G")
        >>> itcnet.read_matrix("plan.G").points.ids == plan.points.ids
        True
    """
    write_files([(file, matrix_writer(matrix), RESULT)])


class _Reader:
    """Takes the rows in their fixed order. Whatever does not fit raises ValueError or LookupError."""

    def __init__(self, data: bytes, name: str) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK\x03\x04") else None
        if self.archive and sum(entry.file_size for entry in self.archive.infolist()) > 4 * MAX_BYTES:
            raise LimitError(f"unpacks to more than the limit of {4 * MAX_BYTES // 10**6:,} MB.", file=name)
        self.sheet = sheet_of(decode(self.archive.read("matrix.txt") if self.archive else data, name)[0], name)
        self.at = 0

    def take(self, keyword: str = "") -> list[str]:
        self.at += 1
        row = self.sheet.rows[self.at - 1]
        if keyword and row[0].upper() != keyword:
            raise ValueError
        return row[1:] if keyword else row

    def each(self, keyword: str) -> Iterator[list[str]]:
        while self.sheet.rows[self.at][0].upper() == keyword:
            yield self.take(keyword)

    def matrix(self) -> Matrix:
        _, letter, _, version = self.take("ITCNET")
        has_earth = any(row[0] in ("CRS", "PLUMBLINES") for row in self.sheet.rows[:4])
        if int(version) > (FORMAT if has_earth else 1):
            raise InputError(
                f"this is matrix format {version}, from a later itcnet. Upgrade itcnet.", file=self.sheet.name
            )
        self.take("UNITS")
        units = declared(Units(), ["UNITS", *next(self.each("REPORT-IN"), [])])
        earth = self._earth()
        if isinstance(earth, Gridded):
            units = replace(units, reference=earth.reference)
        spatial, (fingerprint, scales, drift) = self.take("SPATIAL") == ["1"], self.take("MADE-FROM")
        origin = Origin(
            fingerprint.strip("-"), int(scales), float(drift), tuple(row[0] for row in self.each("SKIPPED"))
        )
        c0, c1, height_c0, height_c1 = _finite(self.take("CRITERION")).tolist() if letter == "H" else [1.0] * 4
        criterion = Criterion(c0, c1, height_c0, height_c1) if letter == "H" else None
        rows = [self.take() for _ in range(int(self.take("POINTS")[0]))]
        points = Points.at((row[0] for row in rows), np.array([row[1:4] for row in rows], float).reshape(len(rows), 3))
        points = replace(points, units=units, earth=earth)
        used = np.array([[axis in row[4] for axis in "xyz"] for row in rows])
        *earlier, datum = [self._datum(row, points, used) for row in self.each("DATUM")]
        form = self.take("COVARIANCE")
        if form == ["CRITERION"] and criterion:
            covariance = criterion_covariance(points, used, criterion, [*earlier, datum])
        else:
            covariance = (
                self._text(points, used, used & ~datum.fixed) if form == ["TEXT"] else self._compact(int(used.sum()))
            )
        self.take("END")
        if len(points.index) < len(points) or np.isinf(points.xyz).any() or not datum.holds(points.xyz, used):
            raise ValueError
        return Matrix(points, used, covariance, datum, spatial, origin, criterion, tuple(earlier), self.sheet.name)

    def _earth(self) -> Earth:
        for row in self.each("PLUMBLINES"):
            return with_line(Weights(), Units(), ["PLUMBLINES", *row])[0].earth
        for crs, heights, height, latitude, longitude in self.each("CRS"):
            reference = Reference(crs, heights.strip("-"), None if height == "nan" else float(height))
            return Gridded(reference, (float(latitude), float(longitude)))
        return FLAT

    def _datum(self, row: list[str], points: Points, used: Bools) -> Datum:
        *origin, radius = _finite(row)
        mix = np.array([_finite(row).reshape(8) for row in self.each("MOTION")]).reshape(-1, 8).T
        earth = points.earth if list(self.each("RIGID")) else FLAT
        fixed, inner = np.zeros(used.shape, bool), used & bool(list(self.each("FREE-OVER-ALL")))
        for keyword, mask in (("FIXED", fixed), ("FREE-OVER", inner)):
            for name, axes in self.each(keyword):
                mask[points.index[name]] = [axis in axes for axis in "xyz"] & used[points.index[name]]
        style, *base = next(self.each("S-BASE"), [""])
        if radius <= 0:
            raise ValueError
        motions = DatumDefect(mix, np.array(origin).reshape(3), float(radius), earth)
        return Datum(motions, fixed, inner, tuple(points.index[name] for name in base), style == "SIMPLE")

    def _text(self, points: Points, used: Bools, free: Bools) -> Covariance:
        if len(self.sheet.rows) - self.at < free.sum():
            raise IndexError
        slots, lower = np.flatnonzero(free[used]), np.zeros((used.sum(), used.sum()))
        for k, (point, axis) in enumerate(zip(*np.nonzero(free))):
            name, letter, *values = self.take()
            if (name, letter, len(values)) != (points.ids[point], "xyz"[axis], k + 1):
                raise ValueError
            lower[slots[k], slots[: k + 1]] = _finite(values)
        whole = lower + np.tril(lower, -1).T
        if np.linalg.eigvalsh(whole)[0] < -1e-6 * np.abs(whole).max():
            raise ValueError
        return Dense(whole)

    def _compact(self, size: int) -> Covariance:
        if self.archive is None:
            raise ValueError
        names = [name for name in self.archive.namelist() if name.endswith(".npy")]
        arrays = {name[:-4]: np.load(io.BytesIO(self.archive.read(name)), allow_pickle=False) for name in names}
        if "dense" in arrays:
            covariance: Covariance = Dense(arrays["dense"].reshape(size, size))
        else:
            count = len(arrays["node"])
            lower, basis = (
                sparse.csr_array(tuple(arrays[f"{name}_{key}"] for key in ("data", "indices", "indptr")), shape=shape)
                for name, shape in (("normal", (count, count)), ("basis", (size, count)))
            )
            lower.check_format()
            basis.check_format()
            normal = (lower + sparse.tril(lower, -1).T).tocsr()
            covariance = InverseNormal(normal, basis, arrays["node"], arrays["position"])
        return Corrected(covariance, arrays["u"], arrays["v"]) if "u" in arrays else covariance


def _finite(cells: list[str]) -> Floats:
    values = np.array([float(cell) for cell in cells])
    if not (np.abs(values) < 1e30).all():
        raise ValueError
    return values


def read_matrix(file: PathLike, points: Points | None = None) -> Matrix:
    """Read a G or an H matrix. With `points`, check that it was made for them.

    G is the covariance matrix of the adjusted coordinates, and H the criterion matrix. `dense()` gives either in m².

    Examples:
        >>> network = itcnet.read_network("P1.HAM", "O1.HAM", "G1.HAM")
        >>> plan = itcnet.design(network, base=["1", "9"], scales=1)
        >>> itcnet.write_matrix(plan.matrix, "stored.G")
        >>> stored = itcnet.read_matrix("stored.G", network.points)
        >>> bool(abs(stored.dense() - plan.matrix.dense()).max() < 1e-9)
        True
    """
    data, name, reader = read_bytes(file), str(file), None
    if b"ITCNET MATRIX" not in data[:4000].replace(b"\0", b"").upper():
        raise InputError("this is not a matrix file of itcnet. NET writes G, and RECON writes H.", file=name)
    try:
        reader = _Reader(data, name)
        matrix = reader.matrix()
    except (ValueError, LookupError, EOFError, zipfile.BadZipFile):
        line = reader.sheet.lines[min(reader.at, len(reader.sheet.lines)) - 1] if reader and reader.sheet.lines else 0
        raise InputError("this matrix file is cut short or damaged. Write it again.", file=name, line=line) from None
    return matrix.checked_against(points) if points else matrix
