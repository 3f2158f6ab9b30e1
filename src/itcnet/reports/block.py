"""BLOCK's reports: NET's, with the photos, the cameras and the check points; and that of a block built in steps."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.errors import counted, listed
from itcnet.network.points import outward
from itcnet.network.units import GON, SIZES
from itcnet.photogrammetry.block import Block
from itcnet.photogrammetry.stepwise import Stepwise
from itcnet.quality.ellipses import ellipses
from itcnet.reports import shared
from itcnet.reports.connect import point_test_table
from itcnet.reports.net import net_report
from itcnet.reports.report import Column, Part, Records, Report, Table, measured, texts
from itcnet.reports.scene import Scene, base_points

POORLY_SEPARATED = 0.99
ANGLES = ("omega", "phi", "kappa")


def block_report(result: Block) -> Report:
    base, analysis = net_report(result.analysis), result.analysis
    return replace(
        base,
        title=base.title.replace("NET", "BLOCK"),
        header=base.header
        | {"inputs": ", ".join(filter(None, [base.header["inputs"].replace(" or ", ", "), result.check_source]))},
        summary=[*base.summary, *_remarks(result)],
        body=lambda: [*base.body(), *_tables(result), *_remarks(result)],
        data=lambda: (
            base.data() | _data(result) | ({"sigma0": analysis.variance_factor**0.5} if analysis.measured else {})
        ),
        working=None,
    )


def _remarks(result: Block) -> Iterator[str]:
    analysis, unit = result.analysis, result.points.units.small_length
    if analysis.measured and analysis.degrees_of_freedom:
        yield (
            f"{counted(len(analysis.network.photos), 'photo' if analysis.network.cameras else 'model')}; "
            f"σ0 = {analysis.variance_factor**0.5:.4f}."
        )
    if result.calibration and analysis.measured:
        yield (
            "Significant camera parameters: "
            f"{listed(list(dict.fromkeys(p.name for p in result.calibration if p.significant)), 30) or 'none'}."
        )
    if poor := [f"{p.name} from {p.partner}" for p in result.calibration if abs(p.correlation) > POORLY_SEPARATED]:
        yield f"Poorly separated, with a correlation above {POORLY_SEPARATED}: {listed(poor)}."
    if result.check_points:
        rms = np.abs(outward(result.check_rms, result.points.units, unit))
        fitted = " after a similarity fit" * bool(result.matrix.datum.inner.any())
        yield (
            f"RMS{fitted} at {counted(len(result.check_points), 'check point')}: "
            + ", ".join(f"{a} {v:.3g}" for a, v in zip("xyz", rms) if v == v)
            + f" {unit}."
        )


def _tables(result: Block) -> Iterator[Table]:
    network, matrix, units = result.analysis.network, result.matrix, result.points.units
    if network.cameras:
        (pose, sigma), name = result.poses(), texts("PHOTO", [photo.name for photo in network.photos])
        turns = [measured(angle.upper(), pose[:, 3 + k], units.angle, 4) for k, angle in enumerate(ANGLES)]
        yield Table(
            "EXTERIOR ORIENTATION", [name, *shared.axis_columns("{}", pose[:, :3], matrix, units.length, 3), *turns]
        )
        spreads = [
            measured(f"S{letter}", sigma[:, units.axis_order[k]], units.small_length, 2)
            for k, letter in enumerate("XYZ")
        ]
        spreads += [
            measured(f"S-{angle.upper()}", sigma[:, 3 + k], units.small_angle, 1) for k, angle in enumerate(ANGLES)
        ]
        yield Table("STANDARD DEVIATIONS OF THE EXTERIOR ORIENTATION", [name, *spreads])
    found = result.calibration
    yield Table("CAMERA PARAMETERS", [
        texts("CAMERA", [p.camera for p in found]), texts("PARAMETER", [p.name for p in found]),
        texts("VALUE", [f"{p.value:.7g}" for p in found]), texts("SIGMA", [f"{p.sigma:.3g}" for p in found]),
        Column("TESTVALUE", np.array([p.test for p in found]), 2),
        texts("SIGNIFICANT", ["YES" if p.significant else "NO" if p.test == p.test else "-" for p in found]),
        Column("CORRELATION", np.array([p.correlation for p in found]), 3), texts("WITH", [p.partner for p in found]),
    ], ["Lengths in the image are in mm. TESTVALUE = the change from the given value, over SIGMA"])  # fmt: skip
    if result.check_points:
        errors = np.vstack([result.check_errors, result.check_rms * np.array(units.axis_signs)[units.axis_order]])
        columns = shared.axis_columns("D{}", errors, matrix, units.small_length, shared.small_decimals(matrix))
        length = Column(
            "R",
            np.sqrt(np.nansum(errors**2, axis=1)) / SIZES[units.small_length],
            columns[0].decimals,
            units.small_length,
        )
        yield Table(
            "CHECK POINTS, COMPUTED LESS GIVEN", [texts("POINT", [*result.check_points, "RMS"]), *columns, length]
        )


def _data(result: Block) -> dict[str, Any]:
    network, units = result.analysis.network, result.points.units
    data: dict[str, Any] = {"calibration": [vars(parameter) for parameter in result.calibration]}
    if network.cameras:
        pose = result.poses()[0]
        columns = dict(zip(("x", "y", "z", *ANGLES), np.hstack([outward(pose[:, :3], units), pose[:, 3:] / GON]).T))
        data["photos"] = Records({"id": [photo.name for photo in network.photos]} | columns)
    if result.check_points:
        data["check"] = Records(
            {"id": result.check_points} | dict(zip(("dx", "dy", "dz"), outward(result.check_errors, units).T))
        )
        data["check_rms"] = np.abs(outward(result.check_rms, units))
    return data


def stepwise_report(result: Stepwise) -> Report:
    matrix, stages, levels = result.matrix, result.stages, result.levels
    factors = np.array(
        [stage.vtpv / stage.degrees_of_freedom if stage.degrees_of_freedom else np.nan for stage in stages]
    )
    critical = np.array([levels.limit(stage.degrees_of_freedom) for stage in stages])
    failed = [bool(stage.rejected or over) for stage, over in zip(stages, factors > critical)]
    table = Table(
        "THE STEPS",
        [
            texts("STEP", [stage.name for stage in stages]),
            Column("FREEDOM", np.array([stage.degrees_of_freedom for stage in stages])),
            Column("FACTOR", factors, 3),
            Column("CRITICAL", critical, 3),
            texts("WORST", [stage.worst for stage in stages]),
            texts("CONCLUSION", ["REJECTED" if wrong else "ACCEPTED" for wrong in failed]),
        ],
    )
    verdict = (
        f"{result.degrees_of_freedom} degrees of freedom in all, "
        f"and a variance factor of {result.variance_factor:.4f}. "
    )
    centres = np.arange(len(matrix.points))

    def body() -> list[Part]:
        tests = [
            point_test_table(f"TESTS FOR {stage.name.upper()}", stage.points, matrix)
            for stage in stages
            if stage.points
        ]
        given = result.network.points.xyz[[result.network.points.index[name] for name in matrix.points.ids]]
        return [table, *tests, shared.coordinate_table(matrix, given), *shared.precision_tables(matrix)]

    return Report(
        "BLOCK IN STEPS",
        shared.header(result.network.inputs, matrix, levels),
        verdict
        + (
            f"Something is rejected in {counted(sum(failed), 'step')}."
            if any(failed)
            else "Every step passes its tests."
        ),
        not any(failed),
        [Table(table.title, [c for c in table.columns if c.heading != "CRITICAL"]), *shared.least_precise(matrix)],
        body,
        lambda: {
            "degrees_of_freedom": result.degrees_of_freedom,
            "variance_factor": result.variance_factor,
            "points": shared.point_records(matrix),
            "steps": Records(
                {
                    "name": [s.name for s in stages],
                    "degrees_of_freedom": table.columns[1].values,
                    "variance_factor": factors,
                    "rejected": failed,
                }
            ),
        },
        result.notes,
        {
            "ellipses": lambda: Scene(
                "Standard ellipses",
                matrix.points,
                base_points(matrix),
                centres=centres,
                ellipses=ellipses(matrix, centres),
            )
        },
    )
