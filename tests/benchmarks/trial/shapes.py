"""Jobs in the shapes that surveyors measure, with random geometry, size and instruments."""

from itertools import combinations, pairwise

import numpy as np

from tests.benchmarks.trial.job import Job

PLANE, SPATIAL = ("BEARINGS", "DISTANCES"), ("BEARINGS", "SLOPES", "ZENITHS")


def assembled(rng, xy, control, sections, epsg=0):
    """`sections` has the station, target and set of each line. A quarter of the jobs have weighted control."""
    xy, count = np.array(xy, float), len(xy)
    tilt = rng.normal(0, min(0.03, 30 / np.ptp(xy)), 2)
    heights = rng.uniform(120, 400) + (xy - xy.mean(axis=0)) @ tilt + rng.normal(0, 2, count)
    origin = rng.uniform([380e3, 5300e3], [620e3, 5900e3]) if epsg else rng.uniform(5000, 9000, 2)
    xyz = np.column_stack([xy + origin, heights]).round(3)
    lines = [(kind, *line) for kind, own in sections.items() for line in own]
    table = [(*line, axis) for line in lines for axis in range(3 if line[0] == "VECTORS" else 1)]
    kind, a, b, sets, axis = (np.array(column) for column in zip(*table))
    raised = np.isin(kind, ("SLOPES", "ZENITHS"))
    hi = raised * rng.uniform(1.35, 1.75, count).round(3)[a]
    ht = raised * rng.choice([1.3, 1.5, 1.65, 1.8, 2.0], (count, count))[a, b]
    km = (np.linalg.norm(xyz[b] - xyz[a], axis=1) / 1000).round(3)
    angle, length = (rng.choice([3, 6, 10, 15]), 0.4), (rng.choice([0.1, 0.2, 0.3]), rng.choice([0.15, 0.2]))
    precision = {"BEARINGS": angle, "ZENITHS": angle, "DISTANCES": length, "SLOPES": length}
    precision |= {"LEVELLING": (0, rng.choice([0.07, 0.1, 0.2, 0.3])), "VECTORS": (rng.choice([0.3, 0.5, 0.8]), 0.05)}
    axes = {PLANE: [0, 1], ("LEVELLING",): [2]}.get(tuple(sections), [0, 1, 2])
    control = [int(k) for k in control]
    new = [k for k in range(count) if k not in control]
    ids = [f"K{control.index(k) + 1}" if k in control else f"N{new.index(k) + 1}" for k in range(count)]
    sigma = 0.0 if rng.random() < 0.75 else 0.002 if axes == [2] else 0.005
    return Job(ids, xyz, axes, control, sigma, kind, a, b, sets, axis, hi, ht, km, precision, epsg)


def sighted(rng, xy, pairs, kinds, far=()):
    """Station by station and clockwise, in one set or two. The `far` targets get directions alone."""
    sets = range(1, rng.choice([2, 2, 3]))
    lines = {(int(a), int(b), k) for a, b in pairs for k in sets}
    lines = sorted(lines, key=lambda line: (line[0], line[2], np.arctan2(*(xy[line[1]] - xy[line[0]]))))
    return {kind: [line for line in lines if kind == "BEARINGS" or line[1] not in far] for kind in kinds}


def both_ways(pairs):
    return [pair for a, b in pairs for pair in ((a, b), (b, a))]


def polar(length, azimuth):
    return np.transpose([length * np.sin(azimuth), length * np.cos(azimuth)])


def chain(rng, count, leg):
    heading = rng.uniform(0, 6.3) + np.cumsum(rng.normal(0, rng.uniform(0.15, 0.5), count))
    return list(np.cumsum(polar(leg * rng.uniform(0.6, 1.4, count), heading), axis=0))


def ring(rng, count, radius):
    azimuth = rng.uniform(0, 6.3) + (np.arange(count) + rng.uniform(-0.25, 0.25, count)) * 2 * np.pi / count
    return list(polar(radius * rng.uniform(0.75, 1.25, count), azimuth))


def added(rng, xy, centre, near, far):
    """The number of one more point, at this distance from the centre and clear of the others."""
    while True:
        place = centre + polar(rng.uniform(near, far), rng.uniform(0, 6.3))
        if np.linalg.norm(np.array(xy) - place, axis=1).min() > far / 8:
            xy.append(place)
            return len(xy) - 1


def nearest(xy, point, among):
    return sorted((k for k in among if k != point), key=lambda k: np.linalg.norm(xy[k] - xy[point]))


def backsights(rng, xy, stations):
    return [(k, added(rng, xy, xy[k], 250, 800)) for k in stations for _ in range(rng.integers(1, 3))]


def link_traverse(rng):
    """Three to nine new stations between two known ones, each of which has one or two backsights."""
    count = rng.integers(5, 12)
    xy = chain(rng, count, rng.uniform(90, 300))
    pairs = both_ways(pairwise(range(count))) + backsights(rng, xy, (0, count - 1))
    far = range(count, len(xy)) if rng.random() < 0.5 else ()
    return assembled(rng, xy, [0, *range(count - 1, len(xy))], sighted(rng, xy, pairs, PLANE, far))


def loop_traverse(rng):
    """Five to ten stations, from a known one back to it, with one or two backsights there."""
    count = rng.integers(5, 11)
    xy = ring(rng, count, rng.uniform(120, 400))
    pairs = both_ways(pairwise([*range(count), 0])) + backsights(rng, xy, [0])
    return assembled(rng, xy, [0, *range(count, len(xy))], sighted(rng, xy, pairs, PLANE))


def braced(rng):
    """Six to twelve stations, three to five of them known, each of which sees its three or four nearest."""
    outer, radius = rng.integers(5, 9), rng.uniform(200, 900)
    xy = ring(rng, outer, radius)
    for _ in range(rng.integers(1, 5)):
        added(rng, xy, 0, 0, 0.7 * radius)
    pairs = [(a, b) for a in range(len(xy)) for b in nearest(xy, a, range(len(xy)))[: rng.integers(3, 5)]]
    pairs += pairwise([*range(outer), 0])
    control = sorted(rng.permutation(outer)[: rng.integers(3, 6)])
    return assembled(rng, xy, control, sighted(rng, xy, both_ways(pairs), PLANE))


def free_stations(rng):
    """Two to four unmarked stations, in the plane or in 3D. Each sights three or more known points, and new ones."""
    known, radius = rng.integers(4, 7), rng.uniform(80, 250)
    xy = ring(rng, known, radius)
    new = [added(rng, xy, 0, 0, 0.8 * radius) for _ in range(rng.integers(3, 7))]
    stations = [added(rng, xy, 0, 0, 0.6 * radius) for _ in range(rng.integers(2, 5))]
    pairs = [(a, b) for a in stations for b in rng.permutation(known)[: rng.integers(3, known + 1)]]
    pairs += [(a, b) for b in new for a in rng.permutation(stations)[: rng.integers(2, 4)]]
    control = sorted({b for _, b in pairs if b < known})
    return assembled(rng, xy, control, sighted(rng, xy, pairs, PLANE if rng.random() < 0.5 else SPATIAL))


def total_station(rng):
    """A link traverse in 3D, with detail points that are shot from one station or from two."""
    count, leg = rng.integers(4, 8), rng.uniform(80, 300)
    xy = chain(rng, count, leg)
    pairs = both_ways(pairwise(range(count))) + backsights(rng, xy, (0, count - 1))
    control = [0, *range(count - 1, len(xy))]
    for station in rng.integers(count, size=rng.integers(2, 7)):
        point = added(rng, xy, xy[station], 25, leg)
        pairs += [(a, point) for a in nearest(xy, point, range(count))[: rng.choice([1, 2, 2])]]
    return assembled(rng, xy, control, sighted(rng, xy, pairs, SPATIAL))


def levelled(legs, is_double):
    return {"LEVELLING": [(a, b, 1) for a, b in (both_ways(legs) if is_double else legs)]}


def levelling_net(rng):
    """Lines of one to three sections between three or four bench marks and two to five junctions."""
    known, radius = rng.integers(3, 5), rng.uniform(700, 3000)
    xy = ring(rng, known, radius)
    junctions = [added(rng, xy, 0, 0, 0.8 * radius) for _ in range(rng.integers(2, 6))]
    lines = {tuple(sorted((a, b))) for a in junctions for b in nearest(xy, a, range(len(xy)))[:3]}
    lines |= {(a, nearest(xy, a, junctions)[0]) for a in range(known)} | set(pairwise(junctions))
    legs = []
    for first, last in sorted(lines):
        between = np.linspace(xy[first], xy[last], rng.integers(2, 5))[1:-1]
        legs += pairwise([first, *range(len(xy), len(xy) + len(between)), last])
        xy += list(between)
    return assembled(rng, xy, range(known), levelled(legs, rng.random() < 0.4))


def levelling_line(rng):
    """Five to twelve sections over two or three bench marks, mostly there and back."""
    count = rng.integers(6, 14)
    control = [0, count // 2, count - 1] if rng.random() < 0.5 else [0, count - 1]
    xy = chain(rng, count, rng.uniform(200, 900))
    return assembled(rng, xy, control, levelled(list(pairwise(range(count))), rng.random() < 0.7))


def gnss(rng):
    """Four to six known points and three to eight new ones in UTM, each with vectors to its three nearest."""
    known, radius = rng.integers(4, 7), rng.uniform(2000, 9000)
    xy = ring(rng, known, radius)
    new = [added(rng, xy, 0, 0, 0.8 * radius) for _ in range(rng.integers(3, 9))]
    lines = {tuple(sorted((a, b))) for a in range(len(xy)) for b in nearest(xy, a, range(len(xy)))[:3]}
    lines |= {(a, nearest(xy, a, new)[0]) for a in range(known)}
    return assembled(rng, xy, range(known), {"VECTORS": [(a, b, 1) for a, b in sorted(lines)]}, 25832)


def mixed(rng):
    """A loop with total station and level in UTM, tied by vectors to three or four distant known points."""
    count, known = rng.integers(4, 8), rng.integers(3, 5)
    xy = ring(rng, count, rng.uniform(120, 300)) + ring(rng, known, rng.uniform(2000, 5000))
    legs, control = list(pairwise([*range(count), 0])), range(count, count + known)
    sections = sighted(rng, xy, both_ways([*legs, (0, count // 2)]), SPATIAL) | levelled(legs, False)
    tied = list(combinations(rng.permutation(count)[:3].tolist(), 2))
    sections["VECTORS"] = [(a, b, 1) for k, a in enumerate(control) for b in tied[k % 3]]
    return assembled(rng, xy, control, sections, 25832)


_ALL = (link_traverse, loop_traverse, braced, free_stations, total_station, levelling_net, levelling_line, gnss, mixed)
SHAPES = {shape.__name__: shape for shape in _ALL}
