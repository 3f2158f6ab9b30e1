"""A block's photos and points: their rays and corrections, and the poses with their precision."""

from collections.abc import Iterator, Sequence
from typing import Any

from itcnet.core.model.places import Places
from itcnet.core.model.units import GON, SIZES
from itcnet.modules.block.compute import Block
from itcnet.modules.block.network import as_block
from itcnet.modules.block.residuals import Fit, photo_fit, point_fit
from itcnet.report import point_tables
from itcnet.report.page import Column, Records, Table, finer, measured, texts

ANGLES = ("omega", "phi", "kappa")


def fit_tables(result: Block) -> Iterator[Table]:
    analysis = result.analysis
    network = analysis.network
    frame = "PHOTO" if network.cameras else "MODEL"
    yield _fit_table(result, frame, [photo.name for photo in network.photos], photo_fit(analysis.solution))
    yield _fit_table(result, "POINT", result.matrix.points.ids, point_fit(analysis.solution))


def _fit_table(result: Block, heading: str, names: Sequence[str], fit: Fit) -> Table:
    columns = [texts(heading, names), Column("RAYS", fit.rays)]
    if not result.analysis.measured:
        return Table(f"RAYS OF EACH {heading}", columns)
    unit = result.points.units.shown("image")
    decimals = 2 + finer(fit.rms, last_digit=SIZES[unit] / 100)
    columns += [measured("RMS", fit.rms, unit, decimals), measured("LARGEST", fit.largest, unit, decimals)]
    legend = ["RMS, LARGEST = of the corrections to its measured co-ordinates"]
    return Table(f"RAYS AND CORRECTIONS OF EACH {heading}", columns, legend)


def orientation_tables(result: Block) -> Iterator[Table]:
    units = result.points.units
    poses, sigma = result.poses()  # for each photo three coordinates, then three angles
    names = texts("PHOTO", [photo.name for photo in as_block(result.analysis.network).photos])
    decimals = 3 + finer(sigma[:, :3], last_digit=SIZES[units.length] / 1000)
    columns = [
        names,
        *point_tables.axis_columns("{}", poses[:, :3], result.matrix, unit=units.length, decimals=decimals),
    ]
    decimals = 4 + finer(sigma[:, 3:], last_digit=SIZES[units.angle] / 10_000)
    for angle, values in zip(ANGLES, poses[:, 3:].T):
        columns.append(measured(angle.upper(), values, units.angle, decimals))
    yield Table("EXTERIOR ORIENTATION", columns)

    confidence = result.analysis.confidence
    sigma = confidence.factor(1) * sigma
    columns = [names]
    decimals = point_tables.decimals_for(sigma[:, :3], units.shown_length, in_cm=2)
    for letter, axis in zip("XYZ", units.axis_order):
        columns.append(measured(f"S{letter}", sigma[:, axis], units.shown_length, decimals))
    decimals = point_tables.decimals_for(sigma[:, 3:], units.small_angle, in_cm=1)
    for angle, values in zip(ANGLES, sigma[:, 3:].T):
        columns.append(measured(f"S-{angle.upper()}", values, units.small_angle, decimals))
    yield Table(point_tables.titled("STANDARD DEVIATIONS OF THE EXTERIOR ORIENTATION", confidence), columns)


def fit_records(fit: Fit) -> dict[str, Any]:
    return {"rays": fit.rays, "rms": fit.rms}


def photo_records(result: Block) -> Records:
    network = result.analysis.network
    units = result.points.units
    poses, sigma = result.poses()
    columns: dict[str, Any] = {"id": [photo.name for photo in network.photos]}
    columns |= dict(zip("xyz", Places(result.points).of_others(poses[:, :3]).as_given().T))
    columns |= dict(zip(ANGLES, poses[:, 3:].T / GON))
    columns |= {f"s{letter}": sigma[:, axis] for letter, axis in zip("xyz", units.axis_order)}
    columns |= {f"s_{angle}": values / GON for angle, values in zip(ANGLES, sigma[:, 3:].T)}
    columns["camera"] = [network.cameras[photo.camera].name for photo in network.photos]
    return Records(columns | fit_records(photo_fit(result.analysis.solution)))
