"""The displacements between two epochs: in the verdict, as a table, in JSON and as a map."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.core.model.points import Points
from itcnet.core.model.units import GON, SIZES, Units
from itcnet.core.quality.confidence import STANDARD, Confidence
from itcnet.modules.connect.epochs import DOUBTFUL, MOVED, Displacements
from itcnet.report import point_tables
from itcnet.report.marks import FAULTY, REMOVED, Mark, numbers_of
from itcnet.report.page import Column, Records, Table, measured, texts
from itcnet.report.scene import Scene

USUAL_LEVEL = 0.95
DIRECTIONS = ("east", "north", "up")


def _shown(confidence: Confidence) -> Confidence:
    """A standard ellipse is left by 6 in 10 points that have not moved, so it is of no use here."""
    return replace(confidence, level=confidence.level or USUAL_LEVEL)


def sensitivity(found: Displacements, units: Units) -> Iterator[str]:
    sizes = found.detectable[np.isfinite(found.detectable)] / SIZES[units.shown_length]
    if len(sizes) and found.stable_set_found:
        yield (
            f"The smallest movement that would be detected is {sizes.min():.2g} to {sizes.max():.3g} "
            f"{units.shown_length}, depending on the point."
        )


def conclusions(found: Displacements) -> list[str]:
    return [conclusion.upper().replace("_", " ") for conclusion in found.conclusions]


def displacement_table(found: Displacements, units: Units, confidence: Confidence) -> Table:
    confidence = _shown(confidence)
    regions = found.ellipses(confidence)
    unit = units.shown_length
    decimals = point_tables.decimals_for(found.sigma, unit, in_cm=2)
    lengths = {name.upper(): shifts for name, shifts in zip(DIRECTIONS, found.shifts.T)}
    lengths |= {"L1": regions.major, "L2": regions.minor}
    sizes = [measured(heading, values, unit, decimals) for heading, values in lengths.items()]
    sizes += [measured("AZIMUTH", regions.azimuth, units.angle, 0), measured("LZ", regions.height, unit, decimals)]
    columns = [
        texts("POINT", found.ids),
        *(column for column in sizes if np.isfinite(column.values).any()),
        measured("NABLA", found.detectable, unit, decimals),
        Column("RATIO", found.test / found.critical, 2),
        texts("CONCLUSION", conclusions(found)),
    ]
    legend = ["Each point is compared with the stable points other than itself"]
    if np.isfinite(regions.major).any():
        legend.append(f"L1, L2 = half axes of the {regions.label}; AZIMUTH is that of L1")
    if np.isfinite(regions.height).any():
        legend.append(f"LZ     = half width of the {regions.height_label}")
    legend += [
        "NABLA  = the smallest movement that the test finds with the stated power, whatever its direction",
        "RATIO  = test value over critical value; above 1 the movement is significant",
    ]
    return Table("DISPLACEMENTS, LATER LESS EARLIER", columns, legend)


def displacement_data(found: Displacements, confidence: Confidence) -> dict[str, Any]:
    confidence = _shown(confidence)
    standard = found.ellipses(STANDARD)
    regions = found.ellipses(confidence)
    optional = {
        **dict(zip(DIRECTIONS, found.shifts.T)),
        **{f"s_{name}": sigma for name, sigma in zip(DIRECTIONS, found.sigma.T)},
        "major": standard.major,
        "minor": standard.minor,
        "azimuth": standard.azimuth / GON,
        "confidence_major": regions.major,
        "confidence_minor": regions.minor,
        "confidence_up": regions.height,
    }
    has_position, has_height = found.axes[:, 0], found.axes[:, 2]
    for key, values in optional.items():
        optional[key] = np.ma.masked_array(values, ~(has_height if key.endswith("up") else has_position))
    columns = {
        "id": found.ids,
        **optional,
        "detectable": found.detectable,
        "test": found.test,
        "critical": found.critical,
        "reference": found.is_reference,
        "conclusion": found.conclusions,
    }
    return {
        "stable_set_found": found.stable_set_found,
        "stable": found.named(found.is_held) if found.stable_set_found else [],
        "displacement_confidence": point_tables.confidence_record(confidence),
        "displacements": Records(columns),
    }


def displacement_map(found: Displacements, points: Points, confidence: Confidence) -> Scene:
    arrows = np.zeros(points.xyz.shape)
    arrows[found.rows] = np.nan_to_num(found.shifts)
    base = np.zeros(len(points), bool)
    base[found.rows] = found.is_held & found.stable_set_found
    regions = found.ellipses(_shown(confidence))
    return Scene(
        title=f"Displacements, with {regions.title}" if found.stable_set_found else "No stable set was found",
        points=points,
        base=base,
        base_label="stable",
        marks=(
            Mark(DOUBTFUL, REMOVED, points=numbers_of(points, found.called(DOUBTFUL))),
            Mark(MOVED, FAULTY, points=numbers_of(points, found.called(MOVED))),
        ),
        centres=found.rows,
        ellipses=regions,
        arrows=arrows,
        arrow_label="displacement",
        one_scale=True,
    )
