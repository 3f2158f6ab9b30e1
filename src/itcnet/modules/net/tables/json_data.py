"""NET's results as JSON."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from itcnet.core.arrays import Bools, Floats
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.network import Network
from itcnet.core.model.points import to_user_axes
from itcnet.core.model.units import GON
from itcnet.modules.net.result import Analysis
from itcnet.modules.net.tables import between, closures, weights
from itcnet.modules.net.tables.observations import variance_sheet
from itcnet.report import causes, point_tables
from itcnet.report import earth_tables as earth
from itcnet.report.page import Records

if TYPE_CHECKING:
    from itcnet.core.quality.robust_outcome import Reweighted


def removed_network(result: Analysis) -> Network:
    assert result.removed is not None
    return replace(result.network, observations=result.removed.observations)


def observation_names(network: Network) -> dict[str, Any]:
    observations = network.observations
    ids = np.array([*network.points.ids, None], object)  # point number -1 stands for none
    kinds, _ = observations.in_user_axes(network.units)
    station = np.empty(len(observations), object)
    for kind, rows in observations.by_kind():
        station[rows] = np.array(network.station_names(kind.taken_from), object)[observations.station[rows]]
    return {
        "kind": np.array([kind.name for kind in KINDS], object)[kinds],
        "station": station,
        "target": ids[observations.target],
        "back": np.ma.array(ids[observations.back], mask=observations.back < 0),
        "set": np.ma.array(observations.set, mask=observations.set == 1),
        "instrument": np.ma.array(observations.instrument, mask=observations.instrument == 1),
    }


def _to_json_units(network: Network) -> Floats:
    """For each observation the factor to metres or gon."""
    return np.where(network.observations.having("quantity", "angle"), 1 / GON, 1.0)


def _signed_to_json_units(network: Network) -> Floats:
    """The same, with the sign that the observation has in the user's axes."""
    _, sign = network.observations.in_user_axes(network.units)
    return sign * _to_json_units(network)


def _tested(network: Network, *, corrections: Floats, w: Floats, rejected: Bools) -> dict[str, Any]:
    observed = network.observations.value
    factor = _signed_to_json_units(network)
    return {
        "observed": factor * observed + 0.0,  # adding zero turns -0.0 into 0.0
        "adjusted": factor * (observed + corrections) + 0.0,
        "correction": factor * corrections + 0.0,
        "w": np.sign(factor) * w,
        "rejected": rejected,
    }


def net_data(result: Analysis) -> dict[str, Any]:
    network = result.network
    solution = result.solution
    reliability = result.reliability
    factor = _to_json_units(network)
    observations = observation_names(network) | {
        "sigma": solution.sigma * factor,
        "redundancy": reliability.redundancy,
        "boundary": reliability.boundary * factor,
        "boundary_adjusted": reliability.boundary_adjusted * factor,
        "sqrt_lambda_bar": reliability.sqrt_lambda_bar,
    }
    data: dict[str, Any] = {
        "degrees_of_freedom": result.degrees_of_freedom,
        "lambda0": result.levels.lambda0,
        "defect": result.matrix.datum.motions.names(),
    }
    if result.effects:
        observations["effects"] = _effects(result)
    if solution.corrections is not None:
        observations |= _tested(network, corrections=solution.corrections, w=result.w, rejected=result.rejected)
        observations |= earth.vector_records(solution)
        data |= _adjustment_data(result)
    else:
        data["cause_boundaries"] = causes.boundary_records(result.cause_boundaries)
    data["confidence"] = point_tables.confidence_record(result.confidence)
    data["points"] = point_tables.point_records(result.matrix, result.confidence)
    data["observations"] = Records(observations)
    return data | between.line_data(result)


def _effects(result: Analysis) -> list[dict[str, list[float]]]:
    """For each observation, how far its boundary value shifts each point."""
    effects = result.effects
    assert effects is not None
    network = result.network
    axes = [axis for axis, _ in point_tables.axes_of(result.matrix)]
    _, sign = network.observations.in_user_axes(network.units)
    shifts = sign[effects.observation, None] * to_user_axes(effects.shift, network.units)
    found: list[dict[str, list[float]]] = [{} for _ in range(len(network.observations))]
    for row, point, shift in zip(effects.observation.tolist(), effects.point.tolist(), shifts[:, axes].tolist()):
        found[row][network.points.ids[point]] = shift
    return found


def _refraction_records(result: Analysis) -> list[dict[str, Any]]:
    """The coefficients that were estimated."""
    solution = result.solution
    labels = solution.model.unknowns.blocks["refraction"].labels
    rows = zip(labels, solution.values("refraction")[:, 0].tolist(), solution.deviations("refraction")[:, 0].tolist())
    return [{"for": label, "k": k, "sigma": sigma} for label, k, sigma in rows if np.isfinite(sigma)]


def _adjustment_data(result: Analysis) -> dict[str, Any]:
    solution = result.solution
    scale = np.exp(solution.values("scale")[:, 0])  # the unknown is its logarithm
    data: dict[str, Any] = {
        "variance_factor": result.variance_factor,
        "critical_variance_factor": result.levels.limit(result.degrees_of_freedom),
        "accepted": result.accepted,
        "vtpv": solution.vtpv,
        "scales": Records({"factor": scale, "sigma": scale * solution.deviations("scale")[:, 0]}),
        "refraction": _refraction_records(result),
        "variance_components": variance_sheet(result).records(),
    }
    for values, sigmas in zip(solution.values("frame"), solution.deviations("frame")):
        data["vector_frame"] = {"rotations": values[:3] / GON, "s_rotations": sigmas[:3] / GON}
        data["vector_frame"] |= {"scale": np.exp(values[3]), "s_scale": sigmas[3]}
    units, axes = result.network.units, [axis for axis, _ in point_tables.axes_of(result.matrix)]
    data["causes"] = causes.cause_records(result.causes, units, axes)
    if result.closures is not None:
        data["closures"] = closures.records(result.closures)
    if result.snooped:
        removed = result.snooped.removed
        data["snooping"] = causes.step_records(result.snooped.steps, units, axes)
        network = removed_network(result)
        columns = observation_names(network)
        columns |= _tested(network, corrections=-removed.error, w=removed.w, rejected=np.ones(len(removed.w), bool))
        columns["sigma"] = removed.sigma * _to_json_units(network)
        columns["estimated_error"] = removed.error * _signed_to_json_units(network)
        columns["alternatives"] = removed.alternatives
        data["removed"] = Records(columns)
    if result.reweighted:
        data["unweighted_variance_factor"] = result.reweighted.unweighted_factor
        data["reweighted"] = _reweighted(weights.lost_network(result), result.reweighted)
    return data | weights.component_data(result)


def _reweighted(network: Network, lost: "Reweighted") -> Records:
    factor = _signed_to_json_units(network)
    columns = {
        "observed": factor * network.observations.value + 0.0,
        "sigma": np.abs(factor) * lost.sigma,
        "weight": lost.weight,
        "w": np.sign(factor) * lost.w,
        "estimated_error": factor * lost.error,
        "alternatives": lost.alternatives,
    }
    return Records(observation_names(network) | columns)
