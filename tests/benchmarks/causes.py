"""Seeded jobs with faults near their boundary values, for the tests; and what the tests of causes cost.

python -m tests.benchmarks.causes
"""

import os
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

MAX_DRAWS = 12  # of a network, before a fault counts as one that this shape cannot have or cannot check


@dataclass
class Run:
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
    return Run(causes, all(any(map(fault.is_named_by, first)) for fault in found), silent)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*titles):
    row(*titles)
    row(*["---"] * len(titles))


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
        cost(scratch)
