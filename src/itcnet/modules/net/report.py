"""NET's report: the summary, the order of the page, and the keys of its JSON."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from itcnet.core.arrays import Floats
from itcnet.core.errors import counted
from itcnet.core.model.kinds import SECTIONS, Kind
from itcnet.core.model.network import Network
from itcnet.core.model.units import GON, KM, SIZES, rounded
from itcnet.core.model.weights import ANY_INSTRUMENT, FORMULAE, PlainSum
from itcnet.core.quality.closures import wording as closure_wording
from itcnet.modules.net import tables
from itcnet.modules.net.closure_tables import closure_sheet, closure_tables
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.tables import sections
from itcnet.modules.net.verdict import is_misread, unexplained_closures
from itcnet.report import heading, point_tables
from itcnet.report.page import Declared, Part, Report, Reworded, Table, figure

if TYPE_CHECKING:
    from itcnet.report.scene import Scene
    from itcnet.report.schema import Sheet

REWEIGHTED_IN_SUMMARY = 8
CLOSURES_IN_SUMMARY = 2


def net_report(result: Analysis) -> Report:
    return Report(
        title="NET ADJUSTMENT" if result.measured else "NET RECONNAISSANCE",
        header=heading.header(
            result.network.inputs, result.matrix, result.levels, result.network.units, confidence=result.confidence
        ),
        verdict=result.verdict,
        summary=list(_summary(result)),
        body=lambda: list(_body(result)),
        data=lambda: _data(result),
        job=heading.job_title(result.network.points),
        coordinates=lambda: _coordinates(result),
        tables=lambda: _sheets(result),
        findings=result.findings,
        causes=result.causes if result.measured else (),
        panels={name: partial(_scene, result, name) for name in ("ellipses", "observations", "shift")},
        working=lambda: _working(result),
    )


def _coordinates(result: Analysis) -> Table:
    from itcnet.report.final_coordinates import FINAL, PLANNED, final_table

    return final_table(result.matrix, result.confidence, title=FINAL if result.measured else PLANNED)


def _scene(result: Analysis, name: str) -> "Scene":
    from itcnet.modules.net import maps

    return {"ellipses": maps.ellipse_scene, "observations": maps.shaded_scene, "shift": maps.shift_scene}[name](result)


def _working(result: Analysis) -> list[Part]:
    from itcnet.modules.net.worked.solution import steps
    from itcnet.report.working import worked_parts

    return worked_parts(steps(result))


def _sheets(result: Analysis) -> Iterator[Declared]:
    from itcnet.modules.net import line_tables, weight_tables
    from itcnet.report import cause_tables

    units = result.network.units
    yield point_tables.point_sheet(result.matrix, result.confidence, _before(result) if result.measured else None)
    yield tables.observation_sheet(result)
    yield closure_sheet(result)
    yield cause_tables.cause_sheet(result.causes, units)
    yield cause_tables.BOUNDARIES.of(None if result.measured else result.cause_boundaries, units)
    yield tables.variance_sheet(result)
    yield tables.effect_sheet(result)
    yield from (tables.unknown_sheet(result, block) for block in tables.UNKNOWNS)
    yield line_tables.between_sheet(result)
    yield line_tables.side_sheet(result)
    yield weight_tables.removed_sheet(result)
    yield weight_tables.reweighted_sheet(result)
    yield weight_tables.suggestion_sheet(result)


def _corrections(result: Analysis) -> "Sheet[Any]":
    from itcnet.modules.net.corrections import correction_sheet

    return correction_sheet(result.corrections)


def _before(result: Analysis) -> Floats:
    return result.network.points.xyz[result.solution.present]


def _changed_weights(result: Analysis) -> Iterator[Part]:
    if result.snooped or result.reweighted:
        from itcnet.modules.net import weight_tables

        yield from weight_tables.removed_parts(result)
        yield from weight_tables.reweighting_parts(result)


def _suggested_weights(result: Analysis, in_summary: bool = False) -> Iterator[Part]:
    if result.suggested_weights:
        from itcnet.modules.net.weight_tables import suggestion_parts

        yield from suggestion_parts(result, in_summary)


def _summary(result: Analysis) -> Iterator[Part]:
    """While a fault is in the result, closures, test values and precision are its echo, and stay in the report."""
    is_spoilt = (bool(result.causes_left) or is_misread(result)) and not result.accepted
    facts = [f"{counted(len(result.corrections), 'correction')} applied."] if result.corrections else []
    if not is_spoilt:
        facts += [_size(result), *point_tables.least_precise(result.matrix, result.confidence)]
        facts += _closures_that_pass(result)
    if facts:
        yield " ".join(facts)
    yield from _closures_that_fail(result, is_spoilt)
    if result.reweighted:
        from itcnet.modules.net.weight_tables import reweighting_parts

        yield from reweighting_parts(result, REWEIGHTED_IN_SUMMARY)
    if result.measured:
        if not is_spoilt and not result.accepted:
            yield tables.worst_table(result)
        yield from _suggested_weights(result, in_summary=True)
    elif result.degrees_of_freedom:
        from itcnet.report.cause_tables import boundary_summary

        yield tables.worst_table(result)
        yield from boundary_summary(result.cause_boundaries, result.network.units)
    if result.between:
        from itcnet.modules.net.line_tables import between_summary

        yield from between_summary(result)


def _size(result: Analysis) -> str:
    return (
        f"{counted(len(result.matrix.points), 'point')}, {counted(len(result.network.observations), 'observation')}, "
        f"{counted(result.degrees_of_freedom, 'degree')} of freedom; {result.matrix.name_datum()}."
    )


def _closures_that_pass(result: Analysis) -> Iterator[str]:
    """The misclosure of a job's only closure or only traverse, and else their number."""
    closures = result.closures
    if closures is None or closures.is_faulty.any():
        return
    only = np.flatnonzero((closures.kind == "traverse") | (len(closures) == 1))
    if len(only) == 1 and np.isfinite(closures.linear[k := int(only[0])]) and not closures.scaled[k]:
        sized, sigma = closures.network.units.sized, closures.linear_sigma[k]
        size = sized(closures.linear[k], "length", sigma=sigma, signed=closures.kind[k] == "levelling")
        limits = f"σ {sized(sigma, 'length')}"
        if np.isfinite(tolerance := closures.linear_tolerance[k]):
            limits += f", tolerance {sized(tolerance, 'length')}"
        has_ratio = closures.kind[k] == "traverse" and np.isfinite(closures.ratio[k])
        yield f"Misclosure {size} ({limits}){f', 1 : {rounded(closures.ratio[k])}' if has_ratio else ''}."
    elif tested := int(np.isfinite(closures.p_value).sum()):
        within = int(np.isfinite(closures.share_of_tolerance).sum())
        yield f"{counted(tested, 'closure')} in order{f', {within:,} within a tolerance' if within else ''}."


def _closures_that_fail(result: Analysis, is_spoilt: bool) -> Iterator[str]:
    """The worst that no cause explains. In a spoilt result they must also exceed a tolerance."""
    closures = result.closures
    if closures is not None and closures.is_faulty.any() and not is_misread(result):
        unexplained = unexplained_closures(result)
        shown = unexplained & closures.exceeded if is_spoilt else unexplained
        order = closure_wording.worst_first(closures)
        yield from (closure_wording.figures_of(closures, k) for k in order[shown[order]][:CLOSURES_IN_SUMMARY].tolist())


def _body(result: Analysis) -> Iterator[Part]:
    freedom, matrix = result.degrees_of_freedom, result.matrix
    observations = tables.observation_sheet(result)
    if result.corrections:
        yield _corrections(result).table("CORRECTIONS APPLIED TO THE INPUT", "Corrections")
    as_typed = _weights_text(result.network, result.network.units.typed)
    for text, today in zip(_weights_text(result.network, result.network.units.shown), as_typed):
        yield Reworded(text, today)
    yield f"NUMBER OF DEGREES OF FREEDOM = {freedom}"
    if result.measured and freedom:
        yield (
            f"{heading.global_test(result.variance_factor, freedom, result.levels)}\n"
            f"CRITICAL TESTVALUE = {result.levels.critical_w:.2f}\nCONVERGED IN "
            f"{counted(result.solution.iterations, 'iteration').upper()}"
        )
        if result.causes:
            from itcnet.report.cause_tables import cause_parts

            yield from cause_parts(result.causes)
        yield from _changed_weights(result)
        yield tables.variance_table(result)
        yield from _suggested_weights(result)
    if result.measured:
        yield from tables.tests_tables(observations)
    yield from tables.reliability_tables(observations)
    if not result.measured:
        from itcnet.report.cause_tables import boundary_table

        yield boundary_table(result.cause_boundaries, result.network.units)
    yield from tables.effect_tables(observations)
    yield point_tables.base_table(matrix)
    if result.measured:
        yield point_tables.coordinate_table(matrix, _before(result))
    yield from point_tables.geographic_tables(matrix)
    yield from point_tables.precision_tables(matrix, result.confidence)
    yield from tables.unknown_tables(result)
    if result.between or result.lists_sides:
        from itcnet.modules.net.line_tables import line_tables

        yield from line_tables(result)
    yield from closure_tables(result)


def _data(result: Analysis) -> dict[str, Any]:
    from itcnet.report import cause_tables

    data: dict[str, Any] = {
        "degrees_of_freedom": result.degrees_of_freedom,
        "lambda0": result.levels.lambda0,
        "defect": result.matrix.datum.defect.names(),
    }
    if result.measured:
        data |= _adjustment_data(result)
        axes = point_tables.user_axes(result.matrix)
        data["causes"] = cause_tables.cause_records(result.causes, result.network.units, axes)
    else:
        data["cause_boundaries"] = cause_tables.BOUNDARIES.of(result.cause_boundaries, result.network.units).records()
    data["corrections"] = _corrections(result).records() if result.corrections else []
    data["confidence"] = point_tables.confidence_record(result.confidence)
    data["points"] = point_tables.point_records(result.matrix, result.confidence)
    data["observations"] = tables.observation_sheet(result).records()
    data["between"] = []
    if result.between or result.lists_sides:
        from itcnet.modules.net.line_tables import line_data

        data |= line_data(result)
    return data


def _adjustment_data(result: Analysis) -> dict[str, Any]:
    solution = result.solution
    data: dict[str, Any] = {
        "variance_factor": result.variance_factor,
        "critical_variance_factor": result.levels.limit(result.degrees_of_freedom),
        "accepted": result.accepted,
        "vtpv": solution.vtpv,
        "scales": tables.unknown_sheet(result, "scale", held_too=True).records(),
        "refraction": tables.unknown_sheet(result, "refraction").records(),
        "variance_components": tables.variance_sheet(result).records(),
        "unchecked": [{"what": part.what, "points": list(part.points)} for part in result.unchecked],
    }
    for values, sigmas in zip(solution.values("frame"), solution.deviations("frame")):
        data["vector_frame"] = {"rotations": values[:3] / GON, "s_rotations": sigmas[:3] / GON}
        data["vector_frame"] |= {"scale": np.exp(values[3]), "s_scale": sigmas[3]}
    if result.closures is not None:
        data["closures"] = closure_sheet(result).records()
    if result.snooped or result.reweighted or result.suggested_weights:
        from itcnet.modules.net.weight_tables import weight_data

        data |= weight_data(result)
    return data


def _weights_text(network: Network, unit_of: Callable[[str], str]) -> Iterator[str]:
    yield "STANDARD DEVIATIONS FOR OBSERVATIONS"
    for kind, rows in sections(network.observations):
        lines = [f"{kind.section}:"]
        has_own_sigma = np.isfinite(network.observations.sigma[rows])
        exact = int(network.observations.is_exact[rows].sum())
        if exact:
            lines.append(f"  {exact:,} EXACT")
        if has_own_sigma.sum() > exact:
            lines.append(f"  {has_own_sigma.sum() - exact:,} WITH THEIR OWN STANDARD DEVIATION")
        instruments = np.unique(network.observations.instrument[rows[~has_own_sigma]]).tolist()
        for instrument in instruments:
            line = _formula_line(network, kind, instrument, unit_of(kind.quantity))
            if instruments != [1]:
                line += f", INSTRUMENT {instrument}"
            lines.append(line)
        yield "\n".join(lines)
    yield from _model_text(network, unit_of("length"))


def _formula_line(network: Network, kind: Kind, instrument: int, unit: str) -> str:
    formula = FORMULAE[kind.precision]
    coefficients = network.weights.coefficients(kind, instrument)
    first, second = np.array(coefficients) / SIZES[unit]
    text = formula.as_sum if isinstance(coefficients, PlainSum) else formula.text
    unit = unit.upper()
    return (
        f"  {text} {unit}, D = DIST. IN KM, {formula.letter}1 = {figure(first)} {unit}, "
        f"{formula.letter}2 = {figure(second)} {unit}{formula.per}"
    )


def _model_text(network: Network, unit: str) -> Iterator[str]:
    weights = network.weights
    for title, sigmas in (("CENTRING", weights.centring), ("CENTRING IN HEIGHT", weights.height_centring)):
        if any(sigmas):
            of_instrument, of_target = np.array(sigmas) / SIZES[unit]
            yield f"{title}: INSTRUMENT {of_instrument:.4g} {unit.upper()}, TARGET {of_target:.4g} {unit.upper()}"
    if weights.has_centring and weights.own_sigmas_are_total:
        yield "AN OBSERVATION'S OWN STANDARD DEVIATION IS ITS TOTAL"
    if not network.earth.is_flat:
        yield network.earth.describe().upper()
    elif weights.curvature:
        yield f"EARTH CURVATURE WITH R = {weights.radius / KM:g} KM"
    if weights.refraction and not weights.refraction_unknown:
        yield f"REFRACTION COEFFICIENT K = {weights.refraction:g}"
    for section in sorted({section for section, _ in weights.precision} & set(SECTIONS)):
        present = set(np.unique(network.observations.instrument).tolist()) | {ANY_INSTRUMENT}
        for instrument in sorted({number for name, number in weights.precision if name == section} - present):
            yield f"THE LINE FOR {section} OF INSTRUMENT {instrument} IS NOT USED: NO OBSERVATION HAS THAT INSTRUMENT"
