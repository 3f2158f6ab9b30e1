"""Snooping in words: the mistakes in booking that it recognises, and what it leaves in doubt."""

from collections.abc import Sequence

from itcnet.core.arrays import Ints
from itcnet.core.errors import listed
from itcnet.core.findings import Finding, note, warning
from itcnet.core.model.kinds import KINDS, Measure
from itcnet.core.model.network import Network
from itcnet.core.quality.causes import cures
from itcnet.core.quality.causes.cause import Cause, Wording
from itcnet.core.quality.causes.wording import ends, named

_REVERSALS = {
    "reversed_sign": "The {} has the wrong sign.",
    "reversed_face": "The {} is half a turn out, as if read in the other face.",
}


def _names(network: Network, rows: Ints) -> str:
    return named(network, int(rows[0])) if len(rows) == 1 else _sight(network, rows)


def _sight(network: Network, rows: Ints) -> str:
    """Such as `sight 3->4`, for several rows."""
    kind = KINDS[network.observations.kind[rows[0]]]
    station, *_, target = ends(network, int(rows[0]))
    if kind.framed:
        return f"point {target} in {station}"
    return f"{'vector' if kind.measures is Measure.VECTOR_COMPONENT else 'sight'} {station}->{target}"


def reversal(network: Network, rows: Ints, cause: str) -> Wording:
    names = _names(network, rows)
    return Wording(
        subject=f"the {cause.removeprefix('reversed_')} of {names}",
        statement=_REVERSALS[cause].format(names),
        remedy=f"Correct {names} in the field book.",
        check=f"{names}, measured again",
        points=ends(network, int(rows[0])),
        correction=cures.reversal(network, rows, cause),
    )


def wrong_id(network: Network, rows: Ints, wrong: str, meant: str) -> Wording:
    names, station = _names(network, rows), ends(network, int(rows[0]))[0]
    kind = KINDS[network.observations.kind[rows[0]]]
    place = f"{kind.station_noun} {station}" if kind.framed else f"the {names}"
    return Wording(
        subject=f"the id {wrong} in {place}",
        statement=f"In {place}, {wrong} should be {meant}.",
        remedy="Correct the id in the field book.",
        check=f"{names}, measured again",
        points=(station, meant),
        correction=cures.wrong_id(network, rows, wrong, meant),
    )


def wrong_station(wrong: str, meant: str) -> Wording:
    return Wording(
        subject=f"the id of station {wrong}",
        statement=f"The set-up booked as {wrong} stood on {meant}.",
        remedy="Correct the id.",
        check=f"two sights from a new set-up at {wrong}",
        points=(wrong, meant),
    )


def points_lost(lost: Sequence[str]) -> Finding:
    statement = f"Left out, as snooping removed all that reached them: {listed(lost, len(lost))}."
    return note("points_snooped", statement, points=lost)


def much_snooped(steps: int, spent: int, freedom: int) -> Finding:
    return warning(
        "much_snooped",
        f"Snooping took {steps:,} steps, and used up {spent:,} of {freedom:,} degrees of freedom.",
        "So many faults are rare. Check the σ, which may be too small instead.",
    )


def control_unchecked(freed: Sequence[str], held: Sequence[str]) -> Finding:
    return warning(
        "control_unchecked",
        f"Without {listed(freed)}, the position rests on {listed(held)}, which the network cannot check in every "
        "direction. A second fault, in the control or in the scale, could have put the blame on the wrong point.",
        "Check the given coordinates of all these points, or tie the network to one more.",
        points=[*freed, *held],
    )


def in_doubt(causes: Sequence[Cause]) -> Finding:
    return warning(
        "cause_in_doubt",
        f"Snooping blamed {listed([cause.wording.subject for cause in causes], 5)}, but another cause fits as well.",
        causes[0].wording.to_decide,
        points=dict.fromkeys(point for cause in causes for point in cause.points),
    )
