"""Why a network cannot be adjusted: which points, for what cause, and what would mend it.

Once the datum is settled, a singular N means a configuration defect: some motion Δx of the points has A Δx = 0. One
such motion is computed, the points that it moves are split into connected parts, and each part is explained by the
observations that tie it.
"""

from collections import Counter

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from itcnet.core.adjustment.functional_model import Model
from itcnet.core.adjustment.solution import Solution
from itcnet.core.arrays import Bools, Floats, Ints, Sparse, any_of
from itcnet.core.errors import MAX_FAULTS, Faults, UndeterminedError, counted, listed
from itcnet.core.findings import Finding, warning
from itcnet.core.model.kinds import KINDS, Measure
from itcnet.core.model.network import Network
from itcnet.core.model.points import extent

HOPELESS = 0.05  # a σ above this share of the network's extent leaves a point undetermined in practice...
AMPLIFIED = 1e6  # ...if geometry is to blame: its variance is this many times what its own observations give
LONG_CHAIN = 1000  # points
SOUND = 1e-3  # a σ below this share of the extent is beyond suspicion
SINGULAR = 1e14  # a variance amplified this much is rounding noise, however small it is
AT_REST = 1e-9  # an unknown with less than this share of the largest motion does not move
MOVES_FREELY = 1e-6  # the share of the largest shift from which a point counts as loose, in a null vector
MOVES_WEAKLY = 1e-3  # the same, in a motion that is only nearly free
MAX_VIEWPOINTS = 40  # points that are tried as the still part of a free network
ON_A_CIRCLE = 0.01  # the ratio of singular values below which points lie on one circle
ODD_SCALE = 0.01  # no instrument or map projection is this far from 1


def require_distinct(model: Model, design: Sparse) -> None:
    """A derivative that is not finite means a sight of no length."""
    network = model.network
    faults = Faults(model.network.source)
    rows = np.searchsorted(design.indptr, np.flatnonzero(~np.isfinite(design.data)), side="right") - 1
    for row in np.unique(rows).tolist():
        ends = [int(column[row]) for column in network.observations.point_columns() if column[row] >= 0]
        xy = model.unknowns.blocks["point"].start[ends, :2]
        names = network.points.names([end for end, place in zip(ends, xy) if (place == xy[0]).all()])
        file, line = network.read_at(row)
        faults.add(
            line,
            f"{network.describe(row)} has no direction, because points {listed(names)} coincide. Correct their "
            "coordinates, leave those out to have them computed, or give one point one id.",
            file,
        )
    faults.check()


def no_convergence(model: Model, misfit: Floats) -> str:
    """The message, which names the three largest of the misclosures `misfit`, given in σ."""
    worst = [model.network.describe(row) for row in np.argsort(-np.abs(misfit))[:3].tolist()]
    return (
        "The adjustment did not converge, so there is no result. At the start values the worst misclosures are in "
        f"{listed(worst)}. Check those and the coordinates of their points, or let --snoop look for a gross error."
    )


def undetermined(solution: Solution, dependent: Ints) -> UndeterminedError:
    """The error for a singular normal matrix. A random vector of its null space shows what can move."""
    factor = solution.inverse.factor
    scale = np.sqrt(factor.diagonal)
    push = np.zeros(len(scale))
    push[dependent] = np.random.default_rng(0).uniform(1, 2, len(dependent)) / np.where(scale, scale, 1)[dependent]
    for _ in range(2):
        push -= factor.solve(factor.matrix @ push)
    return _explain(solution, solution.inverse.basis @ push, MOVES_FREELY)


def weak_points(solution: Solution) -> UndeterminedError | None:
    """The error for a normal matrix that is singular but for rounding or measuring noise, if this one is.

    A coordinate is weak if its σ is hopeless for a network of this size, and Qᵢᵢ times the sum of its point's Nⱼⱼ is
    huge. That product is near 1 for a point that is well tied to firm neighbours, whatever the σ. Q times a random load
    on the weak coordinates shows the motion.
    """
    count = solution.model.unknowns.coordinates
    inverse = solution.inverse
    variance = inverse.entries(np.arange(count), np.arange(count))
    own = (inverse.basis @ inverse.factor.diagonal)[:count]
    point = np.nonzero(solution.columns("point") >= 0)[0]
    amplified = variance * np.bincount(point, own)[point]
    size = extent(solution.values("point")[solution.present])
    weak = (variance > (HOPELESS * size) ** 2) & (amplified > AMPLIFIED) | (amplified > SINGULAR)
    if not weak.any():
        return None
    push = np.zeros((inverse.size, 1))
    push[np.flatnonzero(weak), 0] = np.random.default_rng(0).uniform(1, 2, int(weak.sum()))
    return _explain(solution, inverse.times(push)[:, 0], MOVES_WEAKLY)


def _explain(solution: Solution, motion: Floats, threshold: float) -> UndeterminedError:
    """Name the points that a motion of the unknowns shifts by more than `threshold` of its largest shift, with the
    causes.
    """
    network = solution.network
    used = solution.columns("point") >= 0
    shift = np.zeros(used.shape)
    shift[used] = motion[: used.sum()]
    if not np.abs(shift).max() > AT_REST * np.abs(motion).max():
        return _other_unknowns(solution, motion)
    graph = _neighbours(network)
    shift = _relative_to_largest_part(solution, graph, shift, threshold)
    # A motion that strains the observations a little also nudges sound points, by up to their σ times the strain.
    change = solution.design @ motion
    largest = np.abs(shift).max()
    nudge = SOUND * extent(solution.values("point")[solution.present]) * np.sqrt(change @ (solution.weight @ change))
    moving = np.abs(shift) > np.clip(nudge, threshold * largest, 0.1 * largest)
    loose = np.flatnonzero(any_of(moving))
    count, label = csgraph.connected_components(graph[loose][:, loose], directed=False)
    parts = [loose[label == k] for k in range(min(count, MAX_FAULTS))]
    lines = [_cause(solution, graph, part, moving[part].any(axis=0)) for part in parts]
    if count > MAX_FAULTS:
        lines.append(f"{count - MAX_FAULTS} more parts are not determined.")
    stray = _other_unknowns(
        solution, motion * (np.abs(motion) > AT_REST * np.abs(motion).max()), ("scale", "refraction")
    )
    if stray.problem:
        lines.append(stray.problem)
    return UndeterminedError("\n".join(lines), points=network.points.names(loose))


def _other_unknowns(solution: Solution, motion: Floats, only: tuple[str, ...] = ()) -> UndeterminedError:
    lines = []
    for name, block in solution.model.unknowns.blocks.items():
        moving = any_of(np.abs(np.append(motion, 0)[solution.columns(name)]) > AT_REST * np.abs(motion).max())
        if name != "point" and moving.any() and (name in only or not only):
            labels = listed([block.labels[k] for k in np.flatnonzero(moving).tolist()])
            lines.append(f"The {name} unknowns of {labels} are not determined. Add observations, or do without them.")
    return UndeterminedError("\n".join(lines))


def _neighbours(network: Network) -> Sparse:
    """Which points share an observation, or a local frame."""
    observations = network.observations
    size = len(network.points)
    station, target, back = observations.point_columns()
    hub = np.where(observations.having("framed"), size + observations.station, station)
    a, b = np.r_[hub, hub], np.r_[target, back]
    real = (a >= 0) & (b >= 0)
    whole = sparse.csr_array((np.ones(real.sum()), (a[real], b[real])), shape=(max(size, hub.max(initial=0) + 1),) * 2)
    direct = whole[:size][:, :size]
    frames = whole[size:][:, :size]
    return (direct + direct.T + frames.T @ frames).tocsr()


def _relative_to_largest_part(solution: Solution, graph: Sparse, shift: Floats, threshold: float) -> Floats:
    """In a free network, what moves is a matter of viewpoint. Take the one from which most points stand still."""
    xyz = solution.values("point")
    used = solution.columns("point") >= 0
    moves = solution.datum.remaining(xyz, used).at(xyz, used)
    point = np.nonzero(used)[0]
    views = [shift]
    if not moves.size:
        return shift
    for centre in np.random.default_rng(0).permutation(solution.present)[:MAX_VIEWPOINTS]:
        around = graph.indices[graph.indptr[centre] : graph.indptr[centre + 1]]
        for others in (around, around[:1], around[-1:]):
            near = np.isin(point, [centre, *others])
            view = np.zeros(shift.shape)
            view[used] = shift[used] - moves @ np.linalg.lstsq(moves[near], shift[used][near], rcond=None)[0]
            views.append(view)
    return min(views, key=lambda view: (np.abs(view).max(axis=1) > threshold * np.abs(view).max()).sum())


def _cause(solution: Solution, graph: Sparse, part: Ints, axes: Bools) -> str:
    """A sentence on one connected part that can move along these axes."""
    network = solution.network
    names = solution.network.points.names(part)
    if not axes[:2].any():
        subject = f"The height of {names[0]} is" if len(part) == 1 else f"The heights of {listed(names)} are"
        return f"{subject} not determined: not connected to the other heights. Level to them, or fix one."
    if len(part) == 1:
        return f"Point {names[0]} is not determined: {_single_point(solution, int(part[0]))}"
    hinges = network.points.names(np.setdiff1d(graph[part].indices, part))
    if not hinges:
        cause = "they are not connected to the rest. Observe between the parts, or fix points in each."
    elif len(hinges) == 1:
        cause = (
            f"they hang on point {hinges[0]} alone, and are free to turn or stretch about it. "
            "Add observations that tie them to a second point."
        )
    else:
        cause = f"too few observations tie them to each other and to {listed(hinges)}. Add distances or bearings."
    if len(part) > LONG_CHAIN:
        cause += " A chain of thousands of sides can also be too weak to compute: then fix points along it."
    return f"Points {listed(names)} are not determined: {cause}"


def _single_point(solution: Solution, point: int) -> str:
    network = solution.network
    observations = network.observations
    rows = np.flatnonzero(observations.touching(np.arange(len(network.points)) == point))
    is_turned = observations.measuring(Measure.DIRECTION, Measure.HORIZONTAL_ANGLE)
    own = rows[(observations.station[rows] == point) & is_turned[rows]]
    targets = np.setdiff1d(np.r_[observations.target[own], observations.back[own]], [-1])
    if len(own) == len(rows) and len(targets) >= 3 and _concyclic(solution.values("point")[[point, *targets]]):
        return (
            f"it lies on the danger circle through {listed(network.points.names(targets))}, where a resection "
            "fails. Add a distance, or a bearing to a point off that circle."
        )
    tally = Counter(_brief(network, row, point) for row in rows.tolist())
    has = listed([("one " + noun if n == 1 else counted(n, noun)) + where for (noun, where), n in tally.items()])
    if len(rows) and observations.take(rows).having("framed").all():
        frame = KINDS[observations.kind[rows[0]]].station_noun
        return f"it has {has} and nothing else. Measure it in a second {frame}, from another place."
    if station := _only_oriented_from(network, rows, point):
        name = network.points.ids[point]
        return (
            f"it has {has}, and no distance. If it is only an azimuth mark, give it any distance, such as the line "
            f"'{station} {name} 1000 sigma=exact' under DISTANCES. Its coordinates then mean nothing."
        )
    if _lacks_a_height(solution, rows, point):
        return f"it has {has} and nothing else. Add a zenith angle, or give it a fixed height."
    if len(tally) - (len(own) > 0) < (solution.columns("point")[point] >= 0).sum():
        other = (
            "a second distance or a bearing"
            if KINDS[observations.kind[rows[0]]].scaled
            else "a distance or a second bearing"
        )
        return f"it has {has} and nothing else. Add {other}."
    return f"it has {has}, and these hold it in too few directions. Add an observation across them."


def _lacks_a_height(solution: Solution, rows: Ints, point: int) -> bool:
    """Whether a slope distance and a direction would place the point, if anything gave its height."""
    own = solution.network.observations.take(rows)
    is_slope, turns = own.measuring(Measure.SLOPE_DISTANCE), own.having("turns")
    is_fixed = solution.datum.fixed[point, 2]
    return bool(is_slope.any() and turns.any() and (is_slope | turns).all() and not is_fixed)


def _only_oriented_from(network: Network, rows: Ints, point: int) -> str | None:
    """The one station that has the point's azimuth and turns from it, if the point has no other observations."""
    observations = network.observations.take(rows)
    is_azimuth = observations.measuring(Measure.AZIMUTH)
    only_turns = observations.having("turns").all()
    stations = set(observations.station.tolist())
    if len(stations) == 1 and point not in stations and only_turns and is_azimuth.any() and not is_azimuth.all():
        return network.points.ids[int(stations.pop())]
    return None


def _brief(network: Network, row: int, point: int) -> tuple[str, str]:
    observations = network.observations
    kind = KINDS[network.observations.kind[row]]
    if kind.framed:
        return kind.noun, f" (in {network.station_names(kind.taken_from)[observations.station[row]]})"
    if observations.station[row] != point:
        return kind.noun, f" (from {network.points.ids[observations.station[row]]})"
    if observations.target[row] >= 0:
        return kind.noun, f" (to {network.points.ids[observations.target[row]]})"
    return kind.noun, ""


def _concyclic(xyz: Floats) -> bool:
    """Whether the points lie near one circle or line, that is, fit some a(x² + y²) + bx + cy + d = 0."""
    xy = (xyz[:, :2] - xyz[:, :2].mean(axis=0)) / extent(xyz[:, :2])
    values = np.linalg.svd(np.column_stack([(xy**2).sum(axis=1), xy, np.ones(len(xy))]), compute_uv=False)
    return bool(values[-1] < ON_A_CIRCLE * values[0])


def odd_scales(solution: Solution) -> tuple[Finding, ...]:
    """A scale factor hides a wrong unit from every test, so one far from 1 gets a warning."""
    labels = solution.model.unknowns.blocks["scale"].labels
    factors = np.exp(solution.values("scale")[:, 0])
    return tuple(
        warning(
            "odd_scale",
            f"The scale factor for {label} is {factor:.5f}.",
            "Are distances and coordinates declared in their true units?",
        )
        for label, factor in zip(labels, factors.tolist())
        if abs(factor - 1) > ODD_SCALE
    )
