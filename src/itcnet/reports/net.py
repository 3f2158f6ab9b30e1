"""NET's report: the verdict in plain words, the tables, the JSON and the pictures."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from itcnet.arrays import Floats, Ints
from itcnet.errors import counted, listed
from itcnet.network.kinds import KINDS
from itcnet.network.network import Network
from itcnet.network.points import outward
from itcnet.network.units import GON
from itcnet.quality.analysis import Analysis
from itcnet.quality.ellipses import ellipses
from itcnet.quality.reliability import shifts
from itcnet.reports import net_tables, shared
from itcnet.reports.report import Column, Part, Records, Report, Table, texts
from itcnet.reports.scene import Scene, base_points, distinct_sights
from itcnet.reports.working import net_working

WORST = 3
RELIABLE = 10.0  # the usual ceiling for √λ̄


def net_report(result: Analysis) -> Report:
    verdict, good = _adjustment_verdict(result) if result.measured else _design_verdict(result)
    return Report(
        "NET ADJUSTMENT" if result.measured else "NET RECONNAISSANCE",
        shared.header(result.network.inputs, result.matrix, result.levels, result.network.units),
        verdict,
        good if result.degrees_of_freedom else False,
        list(_summary(result)),
        lambda: list(_body(result)),
        lambda: _data(result),
        result.notes,
        {
            "ellipses": lambda: _ellipses(result),
            "observations": lambda: _shaded(result),
            "shift": lambda: _shift(result),
        },
        lambda: net_working(result),
    )


def _design_verdict(result: Analysis) -> tuple[str, bool]:
    effect = result.reliability.sqrt_lambda_bar
    unchecked, largest = int(np.isinf(effect).sum()), effect[np.isfinite(effect)].max(initial=0.0)
    if not result.degrees_of_freedom:
        return "There is no redundancy: no observation is checked.", False
    text = f"An undetected error can move the result by {largest:.1f} σ (the largest √λ̄)"
    text += f", above the usual limit of {RELIABLE:g}." if largest > RELIABLE else "."
    return text + f" Not checked at all: {counted(unchecked, 'observation')}." * bool(
        unchecked
    ), not unchecked and largest <= RELIABLE


def _adjustment_verdict(result: Analysis) -> tuple[str, bool]:
    if not result.degrees_of_freedom:
        return "The points are computed, but with no redundancy nothing could be tested.", False
    limit, rejected = result.levels.limit(result.degrees_of_freedom), int(result.rejected.sum())
    text = f"The global test {'passes' if result.accepted else 'fails'}: variance factor {result.variance_factor:.4f}, limit {limit:.3f}. "
    if rejected:
        return text + f"The w-test rejects {counted(rejected, 'observation')}.", False
    hint = "" if result.accepted else " The σ may be too small: see the variance components."
    return text + "No observation is rejected." + hint, result.accepted


def _worst(result: Analysis, count: int = WORST) -> Ints:
    """By test value or, in a design, by √λ̄."""
    size = np.nan_to_num(
        np.abs(result.w) if result.measured else result.reliability.sqrt_lambda_bar, nan=-1, posinf=1e300
    )
    top = np.flatnonzero(
        size >= max(np.partition(size, -min(count, len(size)))[-min(count, len(size))] * (1 - 1e-7), 0)
    )
    return top[np.argsort(-size[top].astype(np.float32 if result.measured else float), kind="stable")][:count]


def _removed_network(result: Analysis) -> Network:
    assert result.removed is not None
    return replace(result.network, observations=result.removed.observations)


def _suspicion(result: Analysis) -> list[str]:
    names = [result.network.describe(row) for row in result.suspects[:40].tolist()]
    if len(names) > 1:
        return [f"The error is in one of these, whose tests cannot be told apart: {listed(names, 40, 'or')}."]
    return [f"The likeliest error is in {name}. Measure it again, or let --snoop remove it." for name in names]


def _removed_parts(result: Analysis, most: int | None = None) -> Iterator[Part]:
    if result.removed is None:
        return
    network, removed = _removed_network(result), result.removed
    rows, sign = np.arange(len(removed.w))[:most], removed.observations.as_seen(network.units)[1]
    names = [network.describe(row) for row in rows.tolist()]
    yield Table("REMOVED BY DATA SNOOPING" if most is None else f"Data snooping removed {counted(len(removed.w), 'observation')}:", [
        texts("OBSERVATION", names),
        Column("LINE", np.where(removed.observations.line > 0, removed.observations.line, np.nan)[rows]),
        Column("TESTVALUE", (sign * removed.w)[rows], 2),
        texts("ESTIMATED ERROR", net_tables.sized(network, rows, (sign * removed.error)[rows])),
    ])  # fmt: skip
    for name, others in zip(names, removed.alternatives):
        if others:
            yield f"The error is in one of these, whose tests cannot be told apart: {listed([name, *others], 50, 'or')}."
    if not names:
        yield "Data snooping found nothing to remove."


def _summary(result: Analysis) -> Iterator[Part]:
    network, rows = result.network, _worst(result)
    yield (
        f"{counted(len(result.matrix.points), 'point')}, {counted(len(network.observations), 'observation')}, "
        f"{counted(result.degrees_of_freedom, 'degree')} of freedom; {result.matrix.describe_datum()}."
    )
    yield from _removed_parts(result, 8)
    names, sign = (
        texts("OBSERVATION", [network.describe(row) for row in rows.tolist()]),
        network.observations.as_seen(network.units)[1][rows],
    )
    if result.measured:
        errors = net_tables.sized(network, rows, sign * result.estimated_errors[rows])
        columns = [names, Column("TESTVALUE", sign * result.w[rows], 2), texts("ESTIMATED ERROR", errors)]
        yield Table(f"The largest test values (limit {result.levels.critical_w:.2f}):", columns)
        yield from _suspicion(result)
    elif result.degrees_of_freedom:
        boundary = texts("NABLA1", net_tables.sized(network, rows, result.reliability.boundary[rows]))
        yield Table(
            "The least reliable observations:",
            [names, boundary, Column("√λ̄", result.reliability.sqrt_lambda_bar[rows], 1)],
        )
    yield from shared.least_precise(result.matrix)


def _body(result: Analysis) -> Iterator[Part]:
    freedom, matrix = result.degrees_of_freedom, result.matrix
    yield from net_tables.weights_text(result.network)
    yield f"NUMBER OF DEGREES OF FREEDOM = {freedom}"
    if result.measured and freedom:
        yield (
            f"{shared.global_test(result.variance_factor, freedom, result.levels)}\n"
            f"CRITICAL TESTVALUE = {result.levels.critical_w:.2f}\nCONVERGED IN {counted(result.solution.iterations, 'iteration').upper()}"
        )
        yield from _removed_parts(result)
        yield from _suspicion(result)
        yield net_tables.variance_table(result)
    if result.measured:
        yield from net_tables.observation_tables(result)
    yield from net_tables.reliability_tables(result)
    yield from net_tables.effect_tables(result)
    yield shared.base_table(matrix)
    if result.measured:
        yield shared.coordinate_table(matrix, result.network.points.xyz[result.solution.present])
    yield from shared.precision_tables(matrix)
    yield from net_tables.unknown_tables(result)


def observation_names(network: Network) -> dict[str, Any]:
    seen, ids = network.observations, np.array([*network.points.ids, None], object)
    station = np.empty(len(seen), object)
    for kind, rows in seen.by_kind():
        station[rows] = np.array(network.station_names(kind.taken_from), object)[seen.station[rows]]
    return {
        "kind": np.array([kind.name for kind in KINDS], object)[seen.as_seen(network.units)[0]],
        "station": station,
        "target": ids[seen.target],
        "back": np.ma.array(ids[seen.back], mask=seen.back < 0),
        "set": np.ma.array(seen.set, mask=seen.set == 1),
        "instrument": np.ma.array(seen.instrument, mask=seen.instrument == 1),
    }


def _json_units(network: Network) -> tuple[Floats, Floats]:
    """For each observation the factor to metres or gon, and its sign in the user's axes."""
    seen = network.observations
    return np.where(seen.having("quantity", "angle"), 1 / GON, 1.0), seen.as_seen(network.units)[1]


def _tested(network: Network, corrections: Floats, w: Floats, rejected: Floats) -> dict[str, Any]:
    (unit, sign), value = _json_units(network), network.observations.value
    values = {"observed": value, "adjusted": value + corrections, "correction": corrections}
    return {key: sign * unit * column + 0.0 for key, column in values.items()} | {"w": sign * w, "rejected": rejected}


def _data(result: Analysis) -> dict[str, Any]:
    network, solution, quality = result.network, result.solution, result.reliability
    unit = _json_units(network)[0]
    observations = observation_names(network) | {
        "sigma": solution.sigma * unit,
        "redundancy": quality.redundancy,
        "boundary": quality.boundary * unit,
        "boundary_adjusted": quality.boundary_adjusted * unit,
        "sqrt_lambda_bar": quality.sqrt_lambda_bar,
    }
    data: dict[str, Any] = {"degrees_of_freedom": result.degrees_of_freedom, "lambda0": result.levels.lambda0}
    data["defect"] = result.matrix.datum.motions.names()
    if result.effects:
        observations["effects"] = _effects(result)
    if solution.corrections is not None:
        observations |= _tested(network, solution.corrections, result.w, result.rejected)
        data |= _adjustment_data(result)
    return data | {"points": shared.point_records(result.matrix), "observations": Records(observations)}


def _effects(result: Analysis) -> list[dict[str, list[float]]]:
    assert result.effects is not None
    effects, network = result.effects, result.network
    axes = [k for k, _ in shared.axes_of(result.matrix)]
    sign = network.observations.as_seen(network.units)[1][effects.observation, None]
    found: list[dict[str, list[float]]] = [{} for _ in range(len(network.observations))]
    for row, point, shift in zip(
        effects.observation.tolist(),
        effects.point.tolist(),
        (sign * outward(effects.shift, network.units))[:, axes].tolist(),
    ):
        found[row][network.points.ids[point]] = shift
    return found


def _adjustment_data(result: Analysis) -> dict[str, Any]:
    solution, scale = result.solution, np.exp(result.solution.values("scale")[:, 0])
    data: dict[str, Any] = {
        "variance_factor": result.variance_factor,
        "critical_variance_factor": result.levels.limit(result.degrees_of_freedom),
        "accepted": result.accepted,
        "vtpv": solution.vtpv,
        "scales": Records({"factor": scale, "sigma": scale * solution.deviations("scale")[:, 0]}),
        "variance_components": [
            {
                "kind": part.section.lower(),
                "instrument": part.instrument,
                "redundancy": part.redundancy,
                "factor": part.factor,
            }
            for part in result.variance_components
        ],
    }
    if removed := result.removed:
        network = _removed_network(result)
        unit, sign = _json_units(network)
        data["removed"] = Records(
            observation_names(network)
            | _tested(network, -removed.error, removed.w, np.ones(len(unit), bool))
            | {
                "sigma": removed.sigma * unit,
                "estimated_error": sign * unit * removed.error,
                "alternatives": removed.alternatives,
            }
        )
    return data


def sight_ends(network: Network) -> tuple[Ints, Ints]:
    """The two ends of each side that an observation runs along, and that observation's row."""
    station, target, back = network.observations.point_columns()
    ends = np.column_stack([np.r_[station, station], np.r_[target, back]])
    real = np.flatnonzero((ends >= 0).all(axis=1))
    return ends[real], real % len(station)


def network_scene(result: Analysis, title: str, marked: Ints | None = None, label: str = "") -> Scene:
    ends, rows = sight_ends(result.network)
    number = np.full(len(result.points), -1)
    number[result.solution.present] = np.arange(len(result.solution.present))
    size = np.abs(result.w) if result.measured else result.reliability.sqrt_lambda_bar
    sights, shades = distinct_sights(number[ends], size[rows])
    chosen = number[ends[np.isin(rows, [] if marked is None else marked)]]
    return Scene(
        title, result.matrix.points, base_points(result.matrix), sights, shades, marked_sights=chosen, mark_label=label
    )


def _ellipses(result: Analysis) -> Scene:
    marked, label = _worst(result), "largest test values" if result.measured else "least reliable"
    scene, centres = (
        network_scene(result, "Standard ellipses", marked, label),
        np.flatnonzero(result.matrix.free.any(axis=1)),
    )
    return replace(scene, shades=None, centres=centres, ellipses=ellipses(result.matrix, centres))


def _shaded(result: Analysis) -> Scene:
    title, label = (
        ("Test values", "largest |w| of a side")
        if result.measured
        else ("External reliability", "largest √λ̄ of a side")
    )
    return replace(network_scene(result, title), shade_label=label)


def _shift(result: Analysis) -> Scene:
    effect = result.reliability.sqrt_lambda_bar
    if not np.isfinite(effect).any():
        return replace(network_scene(result, "No observation is checked"), shades=None)
    row = np.array([np.argmax(np.where(np.isfinite(effect), effect, -1))])
    error = result.reliability.boundary[row]
    title = f"An undetected {net_tables.sized(result.network, row, error)[0]} in {result.network.describe(int(row[0]))}"
    arrows = shifts(result.solution, row, error)[0][result.solution.present]
    return replace(network_scene(result, title, row, "the observation"), shades=None, arrows=arrows)
