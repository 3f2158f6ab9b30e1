"""How much longer `itcnet net adjust` takes for a small job with one gross fault than for the clean job.

    python -m tests.benchmarks.gross [ROUNDS]

Each run is a process of its own, and is timed by its CPU time. The worst ratio should stay below `LIMIT`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np

from tests.small_jobs import SHAPES, small_job

LIMIT = 3.0
RUN = "import sys, time; from itcnet.cli import main; main(); print('\\n', time.process_time())"


def seconds(job, folder):
    words = ["net", "adjust", *job.write(folder), "--report", str(Path(folder) / "R.RES")]
    done = subprocess.run([sys.executable, "-c", RUN, *words], capture_output=True, check=True)
    return float(done.stdout.split()[-1])


def tenfold(job, number, lines, rng):
    """With the decimal point misplaced in the last number of one of these lines of a file."""
    text = job.files[number].splitlines()
    line = rng.choice([k for k in lines if "." in text[k]])
    before, _, after = text[line].rpartition(".")
    text[line] = f"{before[:-1]}.{before[-1]}{after}"
    return job.with_text(number, "\n".join(text))


def gross_faults(job, rng):
    station = rng.choice([k for k in range(len(job.xyz)) if len(job.targets(k)) > 1])
    one, other = rng.choice(job.targets(station), 2, replace=False).tolist()
    stranger = rng.choice([k for k in range(len(job.xyz)) if k not in (station, one)])
    return {
        "wrong id": job.booked(station, {one: stranger}),
        "swapped targets": job.booked(station, {one: other, other: one}),
        "swapped control": job.listed(*rng.choice(job.control, 2, replace=False).tolist()),
        "control point": tenfold(job, 0, [k + 1 for k in job.control], rng),
        "observation": tenfold(job, 1, range(job.files[1].count("\n")), rng),
    }


def main(rounds=4):
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(rounds):
            for shape in SHAPES:
                job = small_job(shape, seed, approximate=seed % 2 == 1)
                clean = seconds(job, folder)
                faults = gross_faults(job, np.random.default_rng([seed, SHAPES.index(shape)]))
                own = {name: seconds(spoilt, folder) / clean for name, spoilt in faults.items()}
                said = ", ".join(f"{name} {ratio:.1f}" for name, ratio in own.items())
                print(f"{shape}, clean {clean:.2f} s: {said}", flush=True)
                ratios += own.values()
    print(f"{len(ratios)} faults: the median ratio is {median(ratios):.1f}, and the worst {max(ratios):.1f}")
    return int(max(ratios) > LIMIT)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
