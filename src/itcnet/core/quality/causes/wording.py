"""Each cause in a surveyor's words: its size, what to do, and the observation that would test it alone."""

from itertools import count
from math import remainder, tau
from typing import Protocol

import numpy as np

from itcnet.core.arrays import Floats, Ints
from itcnet.core.errors import listed
from itcnet.core.findings import warning
from itcnet.core.model.kinds import KINDS, Kind, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.units import SIZES, Units
from itcnet.core.quality.causes.cause import AlternativeHypothesis, Wording
from itcnet.core.quality.causes.hypotheses import measure_keys
from itcnet.core.quality.causes.thresholds import LEAST_SLIP, ON_THE_MARK

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
PER_CENT = 0.01
NEGLIGIBLE = 0.1  # the share of a shift below which its level or its upright part is not mentioned


class HasUnits(Protocol):
    @property
    def units(self) -> Units: ...


def sized(network: HasUnits, value: float, quantity: str) -> str:
    """Such as `15 cm`, without its sign."""
    return network.units.sized(value, quantity)


def _too(value: float, above: str, below: str) -> str:
    return f"too {above if value > 0 else below}"


def _amount(hypothesis: AlternativeHypothesis) -> float:
    assert hypothesis.amounts is not None
    return float(hypothesis.amounts[0])


def way(network: HasUnits, hypothesis: AlternativeHypothesis) -> str:
    """Such as `15 cm off to the east, and 3 cm too high`."""
    assert hypothesis.amounts is not None
    amounts: Floats = hypothesis.amounts
    level = float(np.hypot(*amounts[:2])) if len(amounts) > 1 else 0.0
    up = float(amounts[-1]) if len(amounts) != 2 else 0.0
    parts = []
    if level > NEGLIGIBLE * abs(up):
        heading = COMPASS[round(np.arctan2(amounts[0], amounts[1]) / (np.pi / 4)) % 8]
        parts.append(f"{sized(network, level, 'length')} off to the {heading}")
    if abs(up) >= NEGLIGIBLE * level:
        parts.append(f"{sized(network, up, 'length')} {_too(up, 'high', 'low')}")
    return " and ".join(parts)


def ends(network: Network, row: int) -> tuple[str, ...]:
    """The station or frame of an observation, and then its other points."""
    observations = network.observations
    station = network.station_names(KINDS[observations.kind[row]].taken_from)[observations.station[row]]
    return (station, *network.points.names([k for k in (observations.back[row], observations.target[row]) if k >= 0]))


def _noun(kind: Kind) -> str:
    return "direction" if kind.noun == "bearing" else kind.noun


def named(network: Network, row: int) -> str:
    """An observation in a surveyor's words, such as `direction 3->4`."""
    kind = KINDS[network.observations.kind[row]]
    return network.describe(row).replace(kind.noun, _noun(kind), 1)


def _group(network: Network, hypothesis: AlternativeHypothesis, noun: str) -> str:
    """Such as `the distances of instrument 2`, where the network has others too."""
    observations = network.observations
    instrument = observations.instrument[hypothesis.rows]
    measure = measure_keys(observations)
    alike = np.isin(measure, measure[hypothesis.rows]) & ~observations.is_exact
    if instrument.min() == instrument.max() and (observations.instrument[alike] != instrument[0]).any():
        return f"the {noun} of instrument {instrument[0]}"
    return f"the {noun}"


def _error(network: Network, error: float, quantity: str) -> str:
    """No angle is out by more than half a turn: such an estimate comes from a linear step, and has no meaning."""
    if quantity == "angle" and abs(error) > np.pi:
        return "grossly wrong"
    return f"{sized(network, error, quantity)} {_too(error, 'large', 'small')}"


def _errors(network: Network, hypothesis: AlternativeHypothesis) -> list[str]:
    """Such as `25 cm too large`, for each row."""
    observations = network.observations.take(hypothesis.rows)
    errors = hypothesis.errors * observations.in_user_axes(network.units)[1]
    return [_error(network, error, KINDS[code].quantity) for error, code in zip(errors.tolist(), observations.kind)]


def observation(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    row = int(hypothesis.rows[0])
    name = named(network, row)
    return Wording(
        subject=name,
        statement=f"The {name} is {_errors(network, hypothesis)[0]}.",
        remedy=f"Measure {name} again.",
        check=f"{name}, measured again",
        points=ends(network, row),
    )


def sight(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    station, *_, target = ends(network, int(hypothesis.rows[0]))
    kinds = [KINDS[code] for code in network.observations.take(hypothesis.rows).in_user_axes(network.units)[0].tolist()]
    name = f"{'vector' if kinds[0].measures is Measure.VECTOR_COMPONENT else 'sight'} {station}->{target}"
    if kinds[0].framed:
        name = f"point {target} in {station}"
    parts = {_noun(kind): error for kind, error in zip(kinds, _errors(network, hypothesis))}
    return Wording(
        subject=f"the whole {name}",
        statement=f"The whole {name} is wrong: {listed([f'{noun} {error}' for noun, error in parts.items()])}.",
        remedy=f"Check that the right mark was taken, and measure {name} again.",
        check=f"{name}, measured again",
        points=(station, target),
    )


def _slip_in_the_list(network: Network, hypothesis: AlternativeHypothesis) -> str:
    """A point that is far off may lie where another is listed, or where its own coordinates are the other way round."""
    given = network.points.xyz
    own = given[hypothesis.point]
    offsets = np.vstack([given, own[[1, 0, 2]]]) - own
    gaps = np.nan_to_num(network.earth.side_lengths(offsets + hypothesis.shift), nan=np.inf)
    nearest = int(gaps.argmin())
    usual = np.median(gaps[np.isfinite(gaps)]) if np.isfinite(gaps).any() else 0.0  # from afar, all points are near
    if not gaps[nearest] < ON_THE_MARK * min(network.earth.side_lengths(offsets)[nearest], usual):
        return ""
    if nearest == len(given):
        return " Its two coordinates are swapped."
    return f" It lies where {network.points.ids[nearest]} is listed, so their ids may be swapped."


def control_point(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    name = network.points.ids[hypothesis.point]
    return Wording(
        subject=f"control point {name}",
        statement=f"Control point {name} is {way(network, hypothesis)}.{_slip_in_the_list(network, hypothesis)}",
        remedy=f"Check the coordinates and the mark of {name}.",
        check=f"a tie from {name} to one more known point",
        points=(name,),
    )


def _share(ratio: float) -> str:
    """Such as `40 ppm`, or `11 %`."""
    if abs(ratio) >= PER_CENT:
        return f"{abs(ratio) / PER_CENT:.{0 if abs(ratio) >= 10 * PER_CENT else 1}f} %"
    ppm = abs(ratio) / SIZES["ppm"]
    return f"{ppm:.{0 if ppm >= 10 else 1}f} ppm"


def scale(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    are_vectors = KINDS[network.observations.kind[hypothesis.rows[0]]].measures is Measure.VECTOR_COMPONENT
    group, amount = _group(network, hypothesis, "vectors" if are_vectors else "distances"), _amount(hypothesis)
    return Wording(
        subject=f"the scale of {group}",
        statement=f"{group.capitalize()} are {_share(amount)} {_too(amount, 'long', 'short')}.",
        remedy="Look for a grid's scale factor, a reduction to sea level or a ppm setting.",
        check="a distance between two further known points",
    )


def levelling_unit(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    """Differences that are too small are in metres among heights in feet, whichever unit the files declare."""
    from itcnet.core.model.proposing import setting

    ratio = 1 + _amount(hypothesis)
    is_in_metres = network.units.length not in ("ft", "usft")
    if ratio > 1:
        slip = "height differences in feet that were read as metres"
        slip = slip if is_in_metres else "given heights in metres that were read as feet"
    else:
        slip = "height differences in metres that were read as feet"
        slip = "given heights in feet that were read as metres" if is_in_metres else slip
    remedy = f"Declare their unit: {'UNITS ft, or UNITS usft' if is_in_metres else 'UNITS m'}."
    return Wording(
        subject="the unit of the levelling",
        statement=f"The height differences are {ratio:.4g} times the true ones, as if feet and metres were mixed.",
        remedy=remedy,
        check="a height difference between two known points",
        correction=setting(network, hypothesis.rows, factor=f"{1 / ratio:.9g}"),
        warning=warning("wrong_units", f"The misclosures point to {slip}.", remedy),
    )


def additive_constant(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    group, amount = _group(network, hypothesis, "distances"), _amount(hypothesis)
    return Wording(
        subject=f"the additive constant of {group}",
        statement=f"{group.capitalize()} are all {sized(network, amount, 'length')} {_too(amount, 'long', 'short')}.",
        remedy="Check the prism constant.",
        check="a line measured whole and in two parts",
    )


def target_constant(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    from itcnet.core.model.proposing import setting, written

    name, amount = ends(network, int(hypothesis.rows[0]))[-1], _amount(hypothesis)
    size = f"{sized(network, amount, 'length')} {_too(amount, 'long', 'short')}"
    return Wording(
        subject=f"the prism on {name}",
        statement=f"The distances to {name} are all {size}, as with another prism.",
        remedy=f"Check the constant of the prism that stood on {name}.",
        check=f"a distance to {name} with a known prism",
        points=(name,),
        correction=setting(network, hypothesis.rows, add=written(network, -amount, "length")),
    )


def centring(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    name = network.points.ids[hypothesis.point]
    return Wording(
        subject=f"the centring at {name}",
        statement=f"The instrument at {name} stood {way(network, hypothesis)}.",
        remedy=f"Set up at {name} again.",
        check=f"two sights from a new set-up at {name}",
        points=(name,),
    )


def _is_slip(error: float, heights: Floats) -> bool:
    """Nobody slips in a height that was not taken."""
    return abs(error) >= LEAST_SLIP and bool(heights.any())


def instrument_height(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    name, amount = network.points.ids[hypothesis.point], _amount(hypothesis)
    return Wording(
        subject=f"the instrument height at {name}",
        statement=f"The instrument height at {name} is {_error(network, amount, 'length')}.",
        remedy=f"Check the instrument height at {name} in the field book.",
        check=f"a zenith angle from a new set-up at {name}",
        points=(name,),
        is_slip=_is_slip(amount, network.observations.hi[hypothesis.rows]),
    )


def target_height(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    name, amount = network.points.ids[hypothesis.point], _amount(hypothesis)
    stations = network.points.names(np.unique(network.observations.station[hypothesis.rows]))
    subject = f"the target height at {name}"
    if len(stations) == 1:
        subject += f" from {stations[0]}"
    return Wording(
        subject=subject,
        statement=f"T{subject[1:]} is {_error(network, amount, 'length')}.",
        remedy=f"Check the target height at {name} in the field book.",
        check=f"a zenith angle to {name} with the target set up anew",
        points=(stations[0], name) if len(stations) == 1 else (name,),
        is_slip=_is_slip(amount, network.observations.ht[hypothesis.rows]),
    )


def all_target_heights(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    from itcnet.core.model.proposing import changing_height

    group, amount = _group(network, hypothesis, "target heights"), _amount(hypothesis)
    return Wording(
        subject=f"all {group}",
        statement=f"{group.capitalize()} are all {_error(network, amount, 'length')}.",
        remedy="Check the pole and the prism's height on it, and how the instrument heights were taken.",
        check="zenith angles both ways on a long and on a short side",
        correction=changing_height(network, hypothesis.rows, "ht", -amount, step=0.0),
    )


def antenna_height(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    """One vector cannot tell at which of its ends the height is wrong."""
    from itcnet.core.model.proposing import raising, setting, written

    rows, amount = hypothesis.rows, _amount(hypothesis)
    observations = network.observations
    station, target = observations.station[rows], observations.target[rows]
    common = [k for k in (station[0], target[0]) if ((station == k) | (target == k)).all()]
    if len(common) == 2:
        start, end = network.points.names(common)
        size = f"{sized(network, amount, 'length')} {_too(amount, 'high', 'low')}"
        return Wording(
            subject=f"an antenna height in vector {start}->{end}",
            statement=f"The vector {start}->{end} ends {size}, as with a wrong antenna height.",
            remedy=f"Check the antenna heights at {start} and {end} for that vector.",
            check=f"vector {start}->{end}, measured again",
            points=(start, end),
            is_slip=True,
            correction=setting(network, _whole_vectors(network, rows), up=written(network, -amount, "length")),
        )
    name, whole = network.points.ids[common[0]], _whole_vectors(network, rows)
    at_point = (observations.station == common[0]) | (observations.target == common[0])
    subject = f"the antenna height at {name}"
    if len(whole) == (at_point & observations.measuring(Measure.VECTOR_COMPONENT)).sum():
        correction = raising(network, whole, name, amount)
    else:
        is_base = station[0] == common[0]
        subject += f" in the vectors {'from' if is_base else 'to'} it"
        correction = setting(network, whole, up=written(network, -amount if is_base else amount, "length"))
    return Wording(
        subject=subject,
        statement=f"T{subject[1:]} is {_error(network, amount, 'length')}.",
        remedy=f"Check the antenna height at {name}, and to which point of the antenna it was taken.",
        check=f"a vector from a new set-up at {name}",
        points=(name,),
        correction=correction,
    )


def _whole_vectors(network: Network, rows: Ints) -> Ints:
    """These rows, with the other parts of their vectors."""
    triples = network.observations.triples(Measure.VECTOR_COMPONENT)
    return np.union1d(rows, triples[np.isin(triples, rows).any(axis=1)])


def vector_frame(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    assert hypothesis.amounts is not None
    size, unknowns = float(np.linalg.norm(hypothesis.amounts)), frame_unknowns(hypothesis)
    if unknowns == "TILTS":
        slope = f"{sized(network, size * SIZES['km'], 'length')} per km"
        subject = "a tilt of the vectors"
        statement = f"The vectors are tilted against the control by {slope}, as by a sloping geoid."
        remedy = "Give a geoid grid or each point's geoid height, or put VECTORFRAME TILTS in the weight file."
    else:
        subject = "a turn of the vectors"
        how = "turned" if unknowns == "AZIMUTH" else "turned and tilted"
        statement = f"The vectors are {how} against the control by {sized(network, size, 'angle')}."
        remedy = f"Check the CRS and the frame of the vectors, or put VECTORFRAME {unknowns} in the weight file."
    return Wording(subject=subject, statement=statement, remedy=remedy, check="a vector to one more known point")


def wrong_zone(_: Network, hypothesis: AlternativeHypothesis) -> Wording:
    turn = round(_amount(hypothesis) / SIZES["deg"])
    remedy = f"Check the CRS: the coordinates fit the zone {abs(turn)}° further {'east' if turn > 0 else 'west'}."
    return Wording(
        subject="the zone of the CRS",
        statement=f"The vectors are turned {abs(turn)}° about the earth's axis, as by a CRS in the wrong zone.",
        remedy=remedy,
        check="a point's latitude and longitude",
        warning=warning("wrong_zone", "The misclosures point to a wrong zone.", remedy),
    )


def frame_unknowns(hypothesis: AlternativeHypothesis) -> str:
    """The word of VECTORFRAME that estimates a turn of the vectors."""
    return ("AZIMUTH", "TILTS", "ROTATIONS")[hypothesis.values.shape[1] - 1]


def second_mark(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    from itcnet.core.model.proposing import renaming

    arrives = hypothesis.values[:, 0] > 0
    station, target = network.observations.station[hypothesis.rows], network.observations.target[hypothesis.rows]
    name = network.points.ids[np.where(arrives, target, station)[0]]
    neighbours = listed(list(dict.fromkeys(network.points.names(np.where(arrives, station, target)))))
    amount = _amount(hypothesis)
    size = f"{sized(network, amount, 'length')} {'higher' if amount > 0 else 'lower'}"
    unused = next(new for k in count(2) if (new := f"{name}_{k}") not in network.points.index)
    return Wording(
        subject=f"the id {name} next to {neighbours}",
        statement=f"{name} names two marks: the one next to {neighbours} is {size}.",
        remedy="Give that mark an id of its own.",
        check=f"a height difference to {name}, measured again",
        points=(name,),
        correction=renaming(network, hypothesis.rows, name, unused),
    )


def disturbed_set(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    station, first = ends(network, int(hypothesis.rows[0]))
    turn = sized(network, remainder(_amount(hypothesis), tau), "angle")
    return Wording(
        subject=f"the set at {station}, from {first} on",
        statement=f"The circle at {station} turned by {turn} before the direction to {first}.",
        remedy=f"Give the directions at {station} from {first} on another set=.",
        check=f"the set at {station}, measured again",
        points=(station, first),
    )


def curvature(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    weights, amount = network.weights, _amount(hypothesis)
    if weights.curvature or not network.earth.is_flat:
        statement = f"The zenith angles fit a refraction coefficient of {weights.refraction - amount:.2f}."
        remedy = "Put REFRACTION 0.13 UNKNOWN in the weight file."
    else:
        statement = f"The zenith angles show {amount:.2f} times the earth's curvature, which the model leaves out."
        remedy = "Put CURVATURE and REFRACTION 0.13 in the weight file."
    check = "zenith angles both ways on a long and on a short side"
    return Wording(subject="curvature or refraction", statement=statement, remedy=remedy, check=check)


def index_error(network: Network, hypothesis: AlternativeHypothesis) -> Wording:
    group, amount = _group(network, hypothesis, "zenith angles"), _amount(hypothesis)
    return Wording(
        subject=f"the index error of {group}",
        statement=f"{group.capitalize()} are all {_error(network, amount, 'angle')}, as by an index error.",
        remedy="Take the mean of both faces.",
        check="one zenith angle in both faces",
    )


def misjudged_sigmas(factors: dict[str, float], is_perfect: bool) -> Wording:
    """`factors` has the variance factor of each group by its name, which is empty for all observations."""
    parts = []
    for group, factor in factors.items():
        times = np.sqrt(max(factor, 1 / factor))
        how = f"some {times:.{1 if times < 10 else 0}f} times too {'small' if factor > 1 else 'large'}"
        parts.append(f"the σ{' of ' + group if group else ''} are {how}")
    statement = "T" + listed(parts)[1:] + "."
    remedy = "Check the σ in the weight file, and their units."
    if is_perfect:
        statement = "The observations fit without any error, as computed values do."
        remedy = "Nothing was really tested. Check that these are the measured values."
    elif max(factors.values()) < 1:
        statement += " The tests then miss errors that they should find."
    check = "further observations, for more redundancy"
    return Wording(subject="the σ", statement=statement, remedy=remedy, check=check)
