"""A point that is not determined because of a wrong id: its name is a slip for another, or its sight went to another.

The network is adjusted without it. Each likely renaming is then tried, and counts if all is determined and fits.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np

from itcnet.core.adjustment.engine import Engine
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Ints, any_of
from itcnet.core.errors import ItcnetError
from itcnet.core.model.network import Network
from itcnet.core.quality.causes.cause import Cause
from itcnet.core.quality.levels import Levels
from itcnet.core.quality.reliability import reliability
from itcnet.core.quality.snooping import wording
from itcnet.core.quality.testing import w_values

MAX_OBSERVATIONS = 2000  # as each trial is an adjustment
TRIALS = 2  # of each of the two sorts
ROLES = ("station", "target", "back")
Renaming = tuple[Ints, int, int]
"""Rows, the point that is booked in them, and the one that may be meant."""


def stray_causes(names: Sequence[str], engine: Engine, network: Network, levels: Levels) -> tuple[Cause, ...]:
    """The wrong ids that would leave one point of a prepared network undetermined, as one cause and its rivals."""
    if len(names) != 1 or len(network.observations) > MAX_OBSERVATIONS:
        return ()
    stray, lenient = network.points.find(names[0]), copy(engine)
    lenient.set_aside = True
    rest = lenient.solve(network)
    fits = not rest.variance_factor > levels.limit(rest.degrees_of_freedom)
    renamings = [*_slips_for_another(stray, engine, network, rest)]
    if not fits:
        renamings += _sights_gone_astray(stray, network, rest, levels)
    found = []
    for rows, booked, meant in renamings:
        with suppress(ItcnetError):
            tried = engine.solve(_renamed(network, rows, booked, meant))
            further = tried.degrees_of_freedom - rest.degrees_of_freedom
            if further > 0 and booked == stray:
                is_right = (tried.vtpv - rest.vtpv) / further < levels.limit(further)
            else:
                is_right = booked != stray and tried.variance_factor < levels.limit(tried.degrees_of_freedom)
            if is_right:
                found.append((tried.vtpv, _cause(network, rows, booked, meant)))
    causes = [cause for _, cause in sorted(found, key=lambda pair: pair[0])]
    return (replace(causes[0], rivals=tuple(causes[1:])),) if causes else ()


def _renamed(network: Network, rows: Ints, booked: int, meant: int) -> Network:
    columns = {role: getattr(network.observations, role).copy() for role in ROLES}
    for column in columns.values():
        column[rows[column[rows] == booked]] = meant
    return replace(network, observations=replace(network.observations, **columns))


def _slips_for_another(stray: int, engine: Engine, network: Network, rest: Solution) -> Iterator[Renaming]:
    """The points that the stray's observations fit best."""
    observations = network.observations
    rows = np.flatnonzero(observations.touching(np.arange(len(network.points)) == stray))
    own = observations.take(rows)
    others = np.setdiff1d(np.flatnonzero(any_of(rest.network.involved())), own.point_columns())
    if not len(others) or (own.target < 0).any():
        return
    tried, meant = np.tile(rows, len(others)), np.repeat(others, len(rows))
    readings = replace(observations, correlations=observations.correlations[:0]).take(tried)
    station, target, back = (np.where(column == stray, meant, column) for column in readings.point_columns())
    with np.errstate(all="ignore"):
        model = engine.model(network, rest)
        part = model.of_rows(tried, replace(readings, station=station, target=target, back=back))
        misclosures = part.misclosures(part.evaluate(model.unknowns.start)[0])
    shares = np.abs(misclosures) / np.where(readings.having("scaled"), readings.value, 1.0)
    misfits = np.nan_to_num(shares, nan=np.inf).reshape(len(others), -1).max(axis=1)
    for other in others[np.argsort(misfits)[:TRIALS]].tolist():
        yield rows, stray, other


def _sights_gone_astray(stray: int, network: Network, rest: Solution, levels: Levels) -> Iterator[Renaming]:
    """The sights that fit the rest worst."""
    w = np.abs(np.nan_to_num(w_values(rest, reliability(rest, levels.lambda0).test_weight)))
    worst, observations = rest.network.observations.take(np.argsort(-w, kind="stable")), network.observations
    sights = dict.fromkeys(zip(worst.station.tolist(), worst.target.tolist()))
    for station, target in [sight for sight in sights if sight[1] >= 0][:TRIALS]:
        yield np.flatnonzero((observations.station == station) & (observations.target == target)), target, stray


def _cause(network: Network, rows: Ints, booked: int, meant: int) -> Cause:
    wrong, right = network.points.names([booked, meant])
    return Cause(
        cause="wrong_id",
        wording=wording.wrong_id(network, rows, wrong, right),
        estimate=np.empty(0),
        quantities=(),
        p_value=np.nan,
        observations=tuple(network.describe(row) for row in rows.tolist()),
        places=network.place_of(rows),
    )
