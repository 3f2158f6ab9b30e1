"""The seeded trial of docs/validation.md: does NET name the planted cause?

python -m tests.benchmarks.causes [runs for each fault and shape of network]
python -m tests.benchmarks.causes cost
"""

import os
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from zlib import crc32

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import itcnet
from tests.benchmarks import faults, shapes
from tests.benchmarks.layouts import LAYOUTS

EVERY_FAULT = list(dict.fromkeys(name for names in faults.FAULTS.values() for name in names))
SHAPES = [(sort, shape) for sort, own in LAYOUTS.items() for shape in own]
MAX_DRAWS = 12  # of a network, before a fault counts as one that this shape cannot have or cannot check
PAIRS, CLEAN = 3, 10  # runs for each shape, times those of a single fault


@dataclass
class Run:
    sort: str
    shape: str
    planted: list
    causes: list
    named: bool
    """A single fault is the first, or among those that cannot be told from it. Of two, both are named."""
    silent: bool
    """With or without snooping, it passed with no warning while a point was over 5 σ off."""


def planted(sort, shape, names, seed, folder):
    """The job, its faults and its network; or None."""
    rng = np.random.default_rng([seed, crc32(" ".join([sort, shape, *names]).encode())])
    for _ in range(MAX_DRAWS):
        job = LAYOUTS[sort][shape](rng)
        planter = faults.Planter(job, rng)
        found = [planter.plant(name) for name in sorted(names, key=lambda name: not name.startswith("sigmas"))]
        if all(found):
            network = faults.measured(job, found, rng, folder)
            return job, found, network if job.control else network.with_datum((), True)
    return None


def is_silently_wrong(job, result):
    if not result.accepted or any(finding.level == "warning" for finding in result.findings):
        return False
    truth = job.xyz[[int(name[1:]) for name in result.matrix.points.ids]]
    free = result.matrix.free
    return bool((np.abs(result.matrix.points.xyz - truth)[free] > 5 * result.matrix.sigma[free]).any())


def run(sort, shape, names, seed, folder):
    if not (drawn := planted(sort, shape, names, seed, folder)):
        return None
    job, found, network = drawn
    causes, silent = [], False
    for snoop in (True, False):
        with suppress(
            itcnet.ItcnetError
        ):  # no result, and so no wrong one. A refusal names its cause, as snooping does
            result = itcnet.adjust(network, snoop=snoop)
            causes = [(k, c) for k, cause in enumerate(result.causes) for c in (cause, *cause.rivals)]
            silent |= is_silently_wrong(job, result)
    first = [cause for rank, cause in causes if rank == 0 or len(found) > 1]
    return Run(sort, shape, found, causes, all(any(map(fault.is_named_by, first)) for fault in found), silent)


def pair(sort, shape, seed):
    """Two faults of different causes. σ that are too large are left to the single runs: they hide any other."""
    names = [name for name in faults.FAULTS[sort] if name != "sigmas_too_large"]
    return np.random.default_rng([seed, crc32((sort + shape).encode())]).choice(names, 2, replace=False).tolist()


def share(runs, what=lambda one: one.named):
    return f"{100 * np.mean([what(one) for one in runs]):.1f}" if runs else ""


def has_cause(one):
    return bool(one.causes)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*titles):
    row(*titles)
    row(*["---"] * len(titles))


def main(count, folder):
    def line(title, runs, what=lambda one: one.named):
        runs = [one for one in runs if one]
        shares = [share([one for one in runs if one.sort == sort], what) for sort in LAYOUTS]
        row(title, *shares, share(runs, what), f"{len(runs):,}", sum(one.silent for one in runs))
        return runs

    heading("planted", *LAYOUTS, "all", "runs", "silently wrong")
    singles = []
    for name in EVERY_FAULT:
        possible = [(sort, shape) for sort, shape in SHAPES if name in faults.FAULTS[sort]]
        runs = [run(*shape, [name], seed, folder) for shape in possible for seed in range(count)]
        singles += line(name.replace("_", " ").replace("sigmas", "σ"), runs)
    line("**any one**", singles)
    runs = [run(*shape, pair(*shape, seed), seed, folder) for shape in SHAPES for seed in range(PAIRS * count)]
    pairs = line("two at a time, both named", runs)
    runs = [run(*shape, [], seed, folder) for shape in SHAPES for seed in range(CLEAN * count)]
    clean = line("nothing, but a cause is named", runs, has_cause)
    print()
    heading("shape", "one named", "both named", "clean, but a cause")
    for shape in dict.fromkeys(shape for _, shape in SHAPES):
        one, two, none = ([one for one in runs if one.shape == shape] for runs in (singles, pairs, clean))
        row(shape, share(one), share(two), share(none, has_cause))


def cost(folder):
    """CPU seconds for clean networks of 10,000 points: the least of five runs."""
    heading("network", "reading", "adjustment", "tests of causes", "added")
    large = {
        "plane grid": shapes.grid(100),
        "radial": shapes.radial(10, 1000),
        "levelling": shapes.levelling(100),
        "GNSS star": shapes.star(10_000),
    }
    for name, shape in large.items():
        arguments = shapes.write(shape, folder)
        times = []
        for _ in range(5):
            start = time.process_time()
            network = itcnet.read_network(*arguments[:3])
            read = time.process_time()
            result = itcnet.adjust(network, base=arguments[4:])
            adjusted = time.process_time()
            assert not result.causes
            times.append(np.diff([start, read, adjusted, time.process_time()]))
        least = np.min(times, axis=0)
        row(name, *(f"{seconds:.3f} s" for seconds in least), f"{100 * least[2] / least[:2].sum():.0f} %")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:] == ["cost"]:
            cost(scratch)
        else:
            main(int(sys.argv[1]) if sys.argv[1:] else 6, scratch)
