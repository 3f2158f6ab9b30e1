"""The seeded trial of docs/validation.md: does NET name an everyday fault, and never pass a job that it has spoiled?

Each synthetic job has one fault or none. It is written as files, half of the time without approximate coordinates,
and adjusted with and without snooping. Its values come from the trial's own formulae, and PROJ's for the earth.

Only detectable faults count. The trial adjusts the faulty job without noise, densely; the vᵀWv that is left is the
fault's non-centrality, and must be at least 4 λ₀ = 68.3, which is twice the boundary value. Wrong σ are detectable
where a χ² test at 0.1 % on the group's redundancy has a power of 95 %. A job is drawn up to 12 times to meet this.

named      the fault's cause, at its points, is among the causes or their rivals: those without snooping, or a refusal's
first      it is the first cause, or a rival that shares the first fault
strict     it is the first cause itself
line       the first cause has a correction
mended     with that correction the status is pass and no point is off; as a share of all faulty jobs
passes     a clean job has the status pass; the global test fails some by chance, which bounds `mended` too
quiet      the status is pass, with or without snooping, and a point is off: by over 5 of its stated σ, and 5 mm
worse      snooping ends in a refusal; or it makes the largest error 1.5 times as large, and over 5 times the largest σ
alarm      a clean job gets a cause, a warning or a refusal, with or without snooping
overrun    a call was stopped at the limit of CPU time, and so named nothing
traceback  a call raised something other than an ItcnetError
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tests.benchmarks.trial.faults import FAULTS
from tests.benchmarks.trial.marking import run, warm_up
from tests.benchmarks.trial.shapes import SHAPES

FIRST_SEED = {"tuning": 0, "reporting": 1_000_000}
CLEAN = 3  # jobs in a round for each shape, so that a rate of 2 % can be seen
SHARES, COUNTS = ("named", "first", "strict", "line", "mended"), ("quiet", "worse", "overrun", "traceback")


def arguments():
    parser = argparse.ArgumentParser(
        "python -m tests.benchmarks.trial", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("seeds", choices=FIRST_SEED, help="change nothing in NET for the sake of a job among the reporting seeds")
    add("--rounds", type=int, default=1, help="seeds for each fault and shape")
    add("--start", type=int, default=0, choices=range(100_000), metavar="N", help="the first round")
    add("--fault", nargs="+", choices=FAULTS, default=list(FAULTS), metavar="NAME", help=", ".join(FAULTS))
    add("--shape", nargs="+", choices=SHAPES, default=list(SHAPES), metavar="NAME", help=", ".join(SHAPES))
    add("--processes", type=int, default=1)
    add("--limit", type=float, default=10, help="CPU seconds for one call of NET")
    add("--failures", type=Path, metavar="FOLDER", help="write each failing job's files, commands and truth there")
    return parser.parse_args()


def tasks(options):
    for fault, shape in product(options.fault, options.shape):
        each = CLEAN if fault == "clean" else 1
        for seed in range(each * options.start, each * (options.start + options.rounds)):
            yield fault, shape, FIRST_SEED[options.seeds] + seed, options.limit


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |")


def table(runs, by, shares, counts):
    if not runs:
        return
    titles = [by, "jobs", *(f"{mark} %" for mark in shares), *counts, "slowest s"]
    row(*titles)
    row(*["---"] * len(titles))
    groups = {}
    for one in runs:
        groups.setdefault(getattr(one, by).replace("_", " "), []).append(one)
    for title, own in (groups | {"**all**": runs}).items():
        sums = {mark: sum(one.marks.get(mark, False) for one in own) for mark in (*shares, *counts)}
        cells = [f"{100 * sums[mark] / len(own):.1f}" for mark in shares] + [sums[mark] for mark in counts]
        row(title, len(own), *cells, f"{max(one.seconds for one in own):.2f}")
    print()


def report(runs):
    faulty = [one for one in runs if one.fault != "clean"]
    table(faulty, "fault", SHARES, COUNTS)
    table(faulty, "shape", SHARES, COUNTS)
    table([one for one in runs if one.fault == "clean"], "shape", ("alarm", "passes"), ("overrun", "traceback"))
    print("Targets: named 95 %, first 80 %, quiet 0, alarm at most 2 %.")
    slowest = sorted(runs, key=lambda one: -one.seconds)[:5]
    print("Slowest:", ", ".join(f"{one.name} {one.seconds:.1f} s" for one in slowest))
    for mark in ("quiet", "worse", "alarm"):
        print(f"{mark.capitalize()}:", ", ".join(one.name for one in runs if one.marks.get(mark)) or "none")
    for one in runs:
        if one.tracebacks:
            print(f"\n{one.name}\n{one.tracebacks[0]}")


def write(one, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in (one.files | {"case.txt": f"{', '.join(one.failures)}\n{one.account}"}).items():
        (folder / name).write_text(text, encoding="utf-8")


def main():
    options, runs = arguments(), []
    with ProcessPoolExecutor(options.processes, initializer=warm_up) as pool:
        for one in filter(None, pool.map(run, *zip(*tasks(options)))):
            runs.append(one)
            print(one.name, f"{one.seconds:.1f} s", ", ".join(one.failures), file=sys.stderr, flush=True)
            if options.failures and one.failures:
                write(one, options.failures / one.name)
    report(runs)


if __name__ == "__main__":
    main()
