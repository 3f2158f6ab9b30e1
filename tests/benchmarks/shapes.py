"""Seeded synthetic networks of any size, and their files."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

GON = np.pi / 200
STEPS = [(0, 1), (1, 0), (0, -1), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1)]


@dataclass
class Shape:
    xyz: np.ndarray
    sights: dict
    """For each section, the stations and the targets."""
    base: list
    start_values: bool = True
    errors: int = 0
    flags: list = field(default_factory=list)


def neighbours(rows, columns, steps):
    i, j = np.divmod(np.arange(rows * columns), columns)
    inside = [(i + a >= 0) & (i + a < rows) & (j + b >= 0) & (j + b < columns) for a, b in steps]
    station = np.concatenate([np.flatnonzero(mask) for mask in inside])
    target = np.concatenate([np.flatnonzero(mask) + a * columns + b for mask, (a, b) in zip(inside, steps)])
    order = np.argsort(station, kind="stable")
    return station[order], target[order]


def grid(rows, columns=None, **options):
    """Points 1 km apart, with bearings to 8 neighbours and distances to 4."""
    columns = columns or rows
    xy = 1000.0 * np.column_stack(np.divmod(np.arange(rows * columns), columns))
    xyz = np.column_stack([xy, np.zeros(len(xy))]) + np.random.default_rng(1).uniform(-50, 50, (len(xy), 3))
    sights = {"BEARINGS": neighbours(rows, columns, STEPS), "DISTANCES": neighbours(rows, columns, STEPS[:4])}
    return Shape(xyz, sights, [0, len(xy) - 1], **options)


def long_sights(side, share_of="observations"):
    shape = grid(side)
    count = (sum(len(ends[0]) for ends in shape.sights.values()) if share_of == "observations" else side**2) // 100
    a, b = np.random.default_rng(2).permutation(side**2)[: 2 * count].reshape(2, -1)
    shape.sights["BEARINGS"] = tuple(np.r_[old, new] for old, new in zip(shape.sights["BEARINGS"], (a, b)))
    return shape


def radial(stations, targets):
    """Stations that see each other, each with its own targets."""
    rng = np.random.default_rng(3)
    centres = rng.uniform(0, 5000, (stations, 3))
    own = np.repeat(np.arange(stations), targets)
    xyz = np.vstack([centres, centres[own] + rng.uniform(-900, 900, (len(own), 3))])
    a, b = np.nonzero(1 - np.eye(stations))
    ends = np.r_[a, own], np.r_[b, stations + np.arange(len(own))]
    return Shape(xyz, {"BEARINGS": ends, "DISTANCES": ends}, [0, 1])


def star(count):
    """Vectors from two reference stations to every point."""
    xyz = np.random.default_rng(4).uniform(0, 50_000, (count, 3))
    return Shape(xyz, {"VECTORS": (np.repeat([0, 1], count - 2), np.tile(np.arange(2, count), 2))}, [0])


def levelling(side):
    """The point file has heights only, so the ordering has no positions to go by."""
    shape = grid(side)
    shape.xyz[:, :2] = np.nan
    return Shape(shape.xyz, {"LEVELLING": neighbours(side, side, STEPS[:2])}, [0])


def measurements(shape, rng):
    """For each section: stations, targets, values in gon or metres, and σ."""
    turn = rng.uniform(0, 400, len(shape.xyz))
    for section, (a, b) in shape.sights.items():
        line = shape.xyz[b] - shape.xyz[a]
        true, sigma = {
            "BEARINGS": ((np.arctan2(line[:, :1], line[:, 1:2]) / GON + turn[a, None]) % 400, 0.001),
            "DISTANCES": (np.hypot(line[:, :1], line[:, 1:2]), 0.01),
            "LEVELLING": (line[:, 2:], 0.001),
            "VECTORS": (line, 0.01),
        }[section]
        noise = rng.normal(size=true.shape)
        noise[rng.permutation(len(a))[: shape.errors // len(shape.sights)]] += 30
        yield section, a, b, true + sigma * noise, sigma


def write(shape, folder, gkf=False):
    """The arguments of `net adjust`. Points are in shuffled order, and 5 cm off where they are not fixed."""
    rng, folder = np.random.default_rng(5), Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    start = shape.xyz + rng.normal(0, 0.05, shape.xyz.shape) if shape.start_values else np.full(shape.xyz.shape, np.nan)
    start[shape.base] = shape.xyz[shape.base]
    rows = [(k, start[k].tolist()) for k in rng.permutation(len(start)).tolist()]
    if gkf:
        (folder / "net.gkf").write_text("\n".join(gkf_lines(shape, rows, rng)))
        return [str(folder / "net.gkf")]
    lines = []
    for section, a, b, values, _ in measurements(shape, rng):
        form = "%d %d" + " %.6f" * values.shape[1]
        lines += [section, *(form % row for row in zip(a.tolist(), b.tolist(), *values.T.tolist()))]
    (folder / "P.HAM").write_text(
        "\n".join("{} {:.4f} {:.4f} {:.4f}".format(k, *xyz) for k, xyz in rows).replace("nan", "-")
    )
    (folder / "O.HAM").write_text("\n".join(lines))
    (folder / "W.HAM").write_text("BEARINGS 10 0\nDISTANCES 1 0\nLEVELLING 0.1 0\nVECTORS 1 0\n")
    return [*(str(folder / f"{name}.HAM") for name in "POW"), *(shape.flags or ["--base", *map(str, shape.base)])]


def gkf_lines(shape, rows, rng):
    yield '<gama-local><network axes-xy="en"><points-observations direction-stdev="10" distance-stdev="10">'
    for k, (x, y, _) in rows:
        yield f'<point id="{k}" x="{x:.4f}" y="{y:.4f}" {"fix" if k in shape.base else "adj"}="xy"/>'
    at_station = {}
    for section, a, b, values, _ in measurements(shape, rng):
        tag = "direction" if section == "BEARINGS" else "distance"
        for station, target, value in zip(a.tolist(), b.tolist(), values[:, 0].tolist()):
            at_station.setdefault(station, []).append(f'<{tag} to="{target}" val="{value:.6f}"/>')
    for station, lines in at_station.items():
        yield from (f'<obs from="{station}">', *lines, "</obs>")
    yield "</points-observations></network></gama-local>"
