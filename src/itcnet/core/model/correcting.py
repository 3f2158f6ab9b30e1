"""Applying corrections to a network, one after the other."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from itcnet.core.arrays import Bools, Floats, Ints, any_of
from itcnet.core.errors import InputError, listed, suggestion
from itcnet.core.findings import Finding, warning
from itcnet.core.model.corrections import ANY, KIND_WORDS, AppliedCorrection, Correction
from itcnet.core.model.kinds import Measure
from itcnet.core.model.network import Network
from itcnet.core.model.observations import Observations
from itcnet.core.model.origins import Origins
from itcnet.core.model.points import ADJUSTED, AXIS_MASKS, DATUM, FIXED, UNUSED, Points
from itcnet.core.model.selection import Booking, selected
from itcnet.core.model.setting import Amount, with_given_coordinates, with_values

Change = tuple[Network, int, str]
"""The corrected network, and how many of what were touched."""


def corrected(
    network: Network, corrections: Sequence[Correction], amount: Amount
) -> tuple[Network, tuple[AppliedCorrection, ...]]:
    """The network after all corrections, and what each touched. One that touches nothing leaves a warning.

    Where observations are means of raw readings, the corrections apply to the readings, and count those.
    """
    readings = network._readings
    if readings is None or all(one.verb in ("free", "fix") for one in corrections):
        return _in_turn(network, corrections, amount, {})
    spread, meaned = readings.spread(network)
    network, applied = _in_turn(spread, corrections, amount, readings.split_ids)
    return replace(meaned(_rejoined(network, applied, readings.split_ids)), _readings=None), applied


def _as_split(correction: Correction, split_ids: Mapping[str, str]) -> Iterator[Correction]:
    """It as written, and then with each id that a reader made of one of its own."""
    yield correction
    for made, booked in split_ids.items():
        ids = correction.ids
        if booked in (ids[:1] if correction.verb == "rename" else ids) and made not in ids:
            yield replace(correction, ids=tuple(made if name == booked else name for name in ids))


def _rejoined(network: Network, applied: Sequence[AppliedCorrection], split_ids: Mapping[str, str]) -> Network:
    """`P6~2` is P6 again when the sights that took that id first, in its file, have been given their right one."""
    renamed = {one.correction.ids[0] for one in applied if one.count and one.correction.verb == "rename"}
    for made, booked in split_ids.items():
        places = (
            network.place_of(_matched(network, Correction("exclude", (made,)))[0] != 0) if booked in renamed else ()
        )
        if places and not any(_matched(network, Correction("exclude", (booked,), file=own.file))[1] for own in places):
            network = _rename(network, Correction("rename", (made, booked)))[0]
    return network


def _in_turn(
    network: Network, corrections: Sequence[Correction], amount: Amount, split_ids: Mapping[str, str]
) -> tuple[Network, tuple[AppliedCorrection, ...]]:
    verbs: dict[str, Callable[[Network, Correction], Change]] = {
        "rename": _rename, "swap": _swap, "exclude": _exclude, "free": _hold, "fix": _hold,
        "set": lambda network, correction: _set(network, correction, amount),
    }  # fmt: skip
    applied = []
    for correction in corrections:
        try:
            for meant in _as_split(correction, split_ids):
                network, count, noun = verbs[correction.verb](network, meant)
                if count:
                    break
        except ValueError as error:
            file, line = correction.written_at
            raise InputError(f"The correction `{correction.line}`: {error}", file=file, line=line) from None
        applied.append(AppliedCorrection(correction, count, noun))
        if not count:
            network = network.noting(_unmatched(network, correction))
    return network, tuple(applied)


def _unmatched(network: Network, correction: Correction) -> Finding:
    ids = correction.ids[:1] if correction.verb == "rename" else correction.ids
    unknown = [name for name in (*ids, correction.at) if name != ANY and name not in network.points.index]
    files = {own.file for own in network.observations.origins.named(network.source).patterns} - {""}
    remedy = "Check it, or take it out."
    if unknown:
        hint = suggestion(unknown[0], network.points.ids) or suggestion(unknown[0], KIND_WORDS)
        remedy = f"There is no point {unknown[0]}.{hint}"
    elif correction.file and files and not network.rows_in(correction.file).any():
        remedy = f"The observations come from {listed(sorted(files))}."
    file, line = correction.written_at
    statement = f"The correction `{correction.line}` matches nothing."
    return warning("correction_unmatched", statement, remedy, file=file, line=line)


def _matched(network: Network, correction: Correction) -> tuple[Ints, int]:
    """The sense of each row, as by `selected`, and the number of observations."""
    booking = Booking.of(network)
    sense = selected(correction, booking)
    return sense, len(np.unique(booking.entry[sense != 0]))


def _listed_points(network: Network, correction: Correction, names: Sequence[str]) -> Bools:
    """Those of the named points that stand in the file and the lines which the correction names, if it does."""
    points = network.points
    chosen = np.isin(points.ids, names) | (ANY in names)
    if correction.file:
        origins = points.origins or Origins.of(np.zeros(len(points)))
        chosen &= origins.named(points.source).within(correction.file, correction.lines)
    return chosen


def _means_given_coordinates(correction: Correction) -> Bools:
    """(3,): the user's axes along which it means the coordinates in the list of points."""
    is_plain = len(correction.ids) == 1 and not correction.numbers and correction.instrument is None
    meant = KIND_WORDS.get(correction.kind)
    axes = meant.axes if is_plain and meant and meant.measure is Measure.COORDINATE else ""
    return np.array([axis in axes for axis in "xyz"])


def _exclude(network: Network, correction: Correction) -> Change:
    sense, count = _matched(network, correction)
    before, points = network.observations, network.points
    axes = _means_given_coordinates(correction)[network.units.axis_order]
    weighted = _listed_points(network, correction, correction.ids)[:, None] & axes & np.isfinite(points.sigma)
    network = replace(
        network,
        points=replace(points, sigma=np.where(weighted, np.nan, points.sigma)),
        observations=before.take(sense == 0),
    )
    lone = (_targets_in_set(network.observations) == 1) & (_targets_in_set(before)[sense == 0] > 1)
    network = network.setting_aside(lone, "as a correction left their set with one target")
    return network, count + int(any_of(weighted).sum()), "observation"


def _targets_in_set(observations: Observations) -> Ints:
    """For each direction, how many targets its set has; 0 for other rows."""
    rows = np.flatnonzero(observations.having("oriented"))
    sets = np.unique(observations.station[rows].astype(np.int64) << 32 | observations.set[rows], return_inverse=True)[1]
    sights = np.unique(sets.astype(np.int64) << 32 | observations.target[rows])
    targets = np.zeros(len(observations), np.intp)
    targets[rows] = np.bincount(sights >> 32)[sets]
    return targets


def _set(network: Network, correction: Correction, amount: Amount) -> Change:
    sense, count = _matched(network, correction)
    if count:
        return with_values(network, correction, sense, amount), count, "observation"
    axes = _means_given_coordinates(correction)
    chosen = _listed_points(network, correction, correction.ids) & axes.any()
    if not chosen.any():
        return network, 0, "observation"
    points = with_given_coordinates(network, correction, chosen, axes, amount)
    return replace(network, points=points), int(chosen.sum()), "point"


def _hold(network: Network, correction: Correction) -> Change:
    """`free` makes new points of fixed and of weighted control. `fix` holds a point where it is given."""
    points, observations = network.points, network.observations
    chosen = _listed_points(network, correction, correction.ids)[:, None] & AXIS_MASKS[correction.axes or "xyz"]
    chosen &= points.role != UNUSED
    rows = np.flatnonzero(observations.measuring(Measure.COORDINATE))
    rows = rows[chosen[observations.station[rows], observations.components()[rows]]]
    xyz = points.xyz.copy()
    if correction.verb == "fix":
        valued = rows[np.isfinite(observations.value[rows])]
        xyz[observations.station[valued], observations.components()[valued]] = observations.value[valued]
        if chosen.any() and not (chosen := chosen & np.isfinite(xyz)).any():
            raise ValueError(f"{correction.ids[0]} has no coordinates to hold. Give them in the list of points.")
    else:
        held = np.isin(points.role, (FIXED, DATUM)) | np.isfinite(points.sigma)
        chosen &= held.any(axis=1, keepdims=True) | bool(len(rows))
    role = np.where(chosen, FIXED if correction.verb == "fix" else ADJUSTED, points.role).astype(points.role.dtype)
    points = replace(points, xyz=xyz, role=role, sigma=np.where(chosen, np.nan, points.sigma))
    return replace(network, points=points).without_rows(rows.tolist()), int(chosen.any()), "point"


def _is_narrowed(correction: Correction) -> bool:
    return bool(correction.at or correction.kind or correction.numbers) or correction.instrument is not None


def _swap(network: Network, correction: Correction) -> Change:
    points = network.points
    if not all(name in points.index for name in correction.ids):
        return network, 0, "point"
    pair = [points.index[name] for name in correction.ids]
    number = np.arange(len(points))
    number[pair] = pair[::-1]
    if _is_narrowed(correction) or not _listed_points(network, correction, correction.ids)[pair].all():
        sense, count = _matched(network, correction)
        return _renumbered(network, sense != 0, number), count, "observation"
    both_weighted = np.isfinite(points.sigma[number]) & np.isfinite(points.sigma)
    sigma = np.where(both_weighted, points.sigma[number], points.sigma)
    swapped = replace(points.take(number), ids=points.ids, role=points.role, sigma=sigma)
    given = network.observations.measuring(Measure.COORDINATE)
    return _renumbered(replace(network, points=swapped), given, number), 2, "point"


def _rename(network: Network, correction: Correction) -> Change:
    (old, new), points = correction.ids, network.points
    sense, count = _matched(network, correction)
    if old not in points.index:
        return network, 0, "observation"
    was, is_whole = points.index[old], not _is_narrowed(correction) and not correction.file
    is_only_listed = not count and not _is_narrowed(correction) and _listed_points(network, correction, [old])[was]
    if not count and not is_only_listed:
        return network, 0, "observation"
    if new not in points.index:
        points = _with_point(points, new, was, network.observations.take(sense != 0))
    number = np.arange(len(points))
    number[was] = points.index[new]
    network = _renumbered(replace(network, points=points), sense != 0, number)
    if is_whole or is_only_listed:
        network = _merged(network, was, points.index[new])
    return (network, count, "observation") if count else (network, 1, "point")


def _with_point(points: Points, name: str, like: int, observations: Observations) -> Points:
    """A new point without coordinates. A levelled one keeps the position, from which its lines have their lengths."""
    more = replace(points.take(np.r_[: len(points), like]), ids=(*points.ids, name))
    more.xyz[-1, 2 if observations.measuring(Measure.HEIGHT_DIFFERENCE).all() else 0 :] = np.nan
    more.sigma[-1] = np.nan
    more.role[-1] = np.where(more.role[-1] == UNUSED, UNUSED, ADJUSTED)
    return more


def _merged(network: Network, old: int, new: int) -> Network:
    """What is known of the old point passes to the new one, unless that is known as well. Then the old one goes."""
    points = network.points

    def rank(row: int) -> Floats:
        is_control = (points.role[row] == FIXED) | np.isfinite(points.sigma[row])
        return np.asarray(np.isfinite(points.xyz[row]) + 2.0 * is_control + 0.5 * (points.role[row] == DATUM))

    passes = rank(old) > rank(new)
    points = points.take(np.arange(len(points)))
    for column in (points.xyz, points.sigma, points.role):
        column[new, passes] = column[old, passes]
    if network.observations.touching(np.arange(len(points)) == old).any():
        points.xyz[old], points.sigma[old], points.role[old] = np.nan, np.nan, ADJUSTED
        return replace(network, points=points)
    kept = np.arange(len(points)) != old
    return replace(network, points=points.take(kept), observations=network.observations.renumbered(np.cumsum(kept) - 1))


def _renumbered(network: Network, chosen: Bools, number: Ints) -> Network:
    """In the chosen rows, point k becomes point `number[k]`. A set that moves keeps its own orientation."""
    before = network.observations
    after = before.renumbered(number)
    roles = ("station", "target", "back")
    station, target, back = (np.where(chosen, getattr(after, role), getattr(before, role)) for role in roles)
    clash = chosen & (target >= 0) & ((station == target) | (station == back) | (target == back))
    if clash.any():
        raise ValueError(f"{network.describe(int(clash.argmax()))} would name one point twice. Exclude it first.")
    sets, oriented = before.set.copy(), before.having("oriented")
    moved = oriented & (station != before.station)
    for point in np.unique(station[moved]).tolist():
        sets[moved & (station == point)] += before.set[oriented & ~moved & (station == point)].max(initial=0)
    return replace(network, observations=replace(before, station=station, target=target, back=back, set=sets))
