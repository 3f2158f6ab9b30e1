"""Time whole processes against the targets of docs/performance.md.

python -m tests.benchmarks.run [SUITE...], with the names of `SUITES` below
"""

import compileall
import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg, splu

import itcnet
from itcnet.io.network_files import Reading
from itcnet.io.network_writing import format_points
from itcnet.io.own.observation_writer import format_observations
from itcnet.modules.block import synthetic
from itcnet.modules.block.files.image_writer import format_images
from itcnet.modules.plan.desk import PlanDesk
from itcnet.modules.project.compute import Job
from itcnet.modules.project.review.desk import ReviewDesk
from itcnet.modules.project.review.storing import Journal, Store
from itcnet.modules.project.settings import project_text, read_project
from itcnet.report.board import drawn
from itcnet.ui.options import PrecisionOptions
from itcnet.ui.session import Session
from itcnet.ui.terminal.dialogue import Dialogue, Replay
from itcnet.ui.terminal.whole_screen import ansi_screen
from tests.benchmarks import connection, shapes
from tests.benchmarks.timing import adjust, command, grid_time, python, show
from tests.support import ROOT

RELEASE_1_0 = "730d553"
FLOOR = "import numpy, scipy.linalg, scipy.sparse, rich.console, prompt_toolkit"


def start():
    floor = python("-c", FLOOR, repeats=7)
    show("import floor", floor)
    show("`itcnet --help`", command("--help", repeats=7), floor[0], "floor")
    show("replay of Appendix 2", command("demo", "demo", repeats=7), floor[0], "floor", 1.5)
    for gkf in (False, True):
        show(
            "grid of 2,500, .gkf" if gkf else "grid of 2,500",
            adjust(shapes.grid(50), gkf=gkf, repeats=5),
            floor[0],
            "floor",
            3,
        )


def release():
    """Release 1.0 and today's code in turn, so that both meet the same machine."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE_1_0, "src"], capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall("release", filter="data")
    compileall.compile_dir("release", quiet=1)
    for side, repeats, target in ((50, 5, 1.6), (100, 3, 2), (316, 2, 2)):
        line = ["-m", "itcnet", "net", "adjust", *shapes.write(shapes.grid(side), "."), "--report", "A.RES"]
        runs = [[python(*line, repeats=1, source=source) for source in ("release/src", None)] for _ in range(repeats)]
        then, now = map(min, zip(*runs))
        show(f"grid of {side * side:,}, release 1.0", then)
        show(f"grid of {side * side:,}", now, then[0], "release 1.0", round(1 / target, 2), 1.2 if side > 100 else None)


def outputs():
    """In turn with the text report, so that all meet the same machine. `--csv` comes on top of that report."""
    files = shapes.write(shapes.grid(100), ".")
    cases = [["--report", "A.RES"], ["--json"], ["--report", "A.RES", "--csv", "tables"]]
    runs = [[command("net", "adjust", *files, *flags, repeats=1) for flags in cases] for _ in range(5)]
    text, *others = map(min, zip(*runs))
    for flag, result in zip(("--json", "--csv"), others):
        show(f"grid of 10,000, `{flag}`", result, text[0], "text report", 1.3)


def in_space(side, head):
    """Points 100 m apart, with sights, vectors and levelling. `head` opens the point file."""
    xyz = shapes.grid(side).xyz / 10 + [320_000, 5_814_000, 50]
    sections = {"BEARINGS": 8, "SLOPES": 2, "ZENITHS": 2, "VECTORS": 1, "LEVELLING": 1}
    with Path("PLAN.HAM").open("w") as plan:
        for section, count in sections.items():
            ends = zip(*shapes.neighbours(side, side, shapes.STEPS[:count]))
            print(section, *(f"{a} {b}" for a, b in ends), sep="\n", file=plan)
    Path("W.HAM").write_text("BEARINGS 10 0\nDISTANCES 0.3 0\nLEVELLING 0.1 0\nVECTORS 1 0\n")
    start = xyz + np.random.default_rng(5).normal(0, 0.05, xyz.shape)
    for name, places in (("TRUE.HAM", xyz), ("P.HAM", start)):
        Path(name).write_text(head + "\n".join(f"{k} {x} {y} {z}" for k, (x, y, z) in enumerate(places.round(4))))
    measured = itcnet.simulate(itcnet.read_network("TRUE.HAM", "PLAN.HAM", "W.HAM"), seed=1)
    Path("M.HAM").write_text("\n".join(format_observations(measured)))
    line = "net adjust P.HAM M.HAM W.HAM --base 0 --report A.RES"
    return command(*line.split(), repeats=2 if side < 200 else 1)


def earth():
    crs = "CRS EPSG:28355\nGEOID 5\n"
    flat = in_space(100, "")
    show("10,000 points in space", flat)
    show("10,000 points in space, with a CRS", in_space(100, crs), flat[0], "without", 1.5)
    show("99,856 points in space, with a CRS", in_space(316, crs), grid_time(316)[0], "plane grid", 3)


def other_shapes():
    reference, free = grid_time(100)[0], shapes.grid(100, flags=["--free"])
    cases = {
        "corridor of 4 × 2,500": shapes.grid(2500, 4),
        "10 stations with 1,000 targets": shapes.radial(10, 1000),
        "1 % of the observations very long": shapes.long_sights(100),
        "GNSS star": shapes.star(10_000),
        "levelling": shapes.levelling(100),
        "no start values": shapes.grid(100, start_values=False),
        "free datum": free,
    }
    for case, shape in cases.items():
        show(case, adjust(shape), reference, "grid", 2)
    show("snooping out 20 errors", adjust(shapes.grid(100, errors=20), "--snoop"), reference, "grid", 4)


def once(line):
    return command(*line.split(), "--report", "R.RES", repeats=1)


def chain():
    recon = "recon P.HAM G.MAT --c0 0 --c1 2 --pair 5 77 --h-matrix H.MAT"
    for side, target in ((100, 4), (316, None)):
        count, net = f"{side * side:,}", grid_time(side)[0]
        show(f"NET with G.MAT, {count}", adjust(shapes.grid(side), "--g-matrix", "G.MAT", repeats=1), net, "NET")
        show(f"RECON, {count}", once(recon), net, "NET")
        show(f"EIG, {count}", once("eig P.HAM G.MAT H.MAT"), net, "NET", target)
        show(f"STRANSF, {count}", once("stransf P.HAM G.MAT --free --output FREE.MAT"), net, "NET")
    show(f"RECON, {count}, free datum", once(recon.replace("G.MAT", "FREE.MAT")), net, "NET", 2)
    held = shapes.grid(side)
    held.base = np.random.default_rng(7).permutation(side * side)[:1000].tolist()
    adjust(held, "--g-matrix", "G.MAT", repeats=1)
    show(f"RECON, {count}, 1,000 fixed", once(recon), net, "NET", 2)


def connect():
    clean = command("connect", *connection.write(".", errors=0), "--report", "C.RES")
    show("CONNECT, 1,400 control points", clean)
    snooped = command("connect", *connection.write("."), "--snoop", "--report", "C.RES")
    show("the same with 10 errors, snooped", snooped, clean[0], "one connection", 2)


def adjusted(files):
    return itcnet.adjust(itcnet.read_network(*files[:3]), base=files[4:])


def large():
    small, result = grid_time(100), grid_time(316)
    from_gkf = adjust(shapes.grid(316), gkf=True, repeats=1)
    analysis = adjusted(shapes.write(shapes.grid(316), "."))
    began = time.perf_counter()
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
    factor = splu(analysis.solution.inverse.normal.tocsc(), **options)
    reference = time.perf_counter() - began
    show("`splu` of its normal matrix", (reference, np.nan))
    show("grid of 99,856", result, reference, "splu", 2)
    show("grid of 99,856, .gkf", from_gkf, reference, "splu", 2)
    show("grid of 99,856", result, small[0], "grid of 10,000", 15)
    show_errors(analysis, factor.solve, 40, "SuperLU")


def million():
    """No other factor of this size fits beside ours. So ours only preconditions conjugate gradients on AᵀWA."""
    reference = grid_time(316)[0]
    files = shapes.write(shapes.grid(1000), ".")
    result = command("net", "adjust", *files, "--report", "A.RES", repeats=1)
    show("grid of 1,000,000", result, reference, "grid of 99,856", 15, most_gb=18)
    analysis = adjusted(files)
    solution = analysis.solution
    design = solution.design[:, solution.solved]
    shape = (design.shape[1],) * 2
    normal = LinearOperator(shape, lambda x: design.T @ (design @ x / solution.sigma**2), dtype=float)
    preconditioner = LinearOperator(shape, solution.inverse.factor.solve, dtype=float)

    def solve(columns):
        return np.column_stack(
            [cg(normal, column, rtol=1e-12, maxiter=10, M=preconditioner)[0] for column in columns.T]
        )

    show_errors(analysis, solve, 5, "conjugate gradients")


def show_errors(analysis, solve, count, method):
    """Sampled redundancies and standard deviations against solves by another method."""
    solution, rng = analysis.solution, np.random.default_rng(0)
    rows = rng.choice(len(solution.sigma), count)
    a = solution.design[rows][:, solution.solved].toarray().T
    redundancy = 1 - (a * solve(a)).sum(axis=0) / solution.sigma[rows] ** 2
    free = analysis.matrix.free
    columns, units = rng.choice(free.sum(), count), np.zeros(a.shape)
    units[columns, range(count)] = 1
    sigma = np.sqrt(solve(units)[columns, range(count)])
    in_redundancy = np.abs(redundancy - analysis.reliability.redundancy[rows]).max()
    in_sigma = np.abs(analysis.matrix.sigma[free][columns] / sigma - 1).max()
    print(
        f"{count} samples against {method}: redundancy within {in_redundancy:.0e}, σ within {in_sigma:.0e} of its size"
    )


def improve():
    """200 points with sights to 4 neighbours, and a criterion that takes a few dozen more."""
    shape = shapes.grid(10, 20)
    shape.sights = {
        "BEARINGS": shapes.neighbours(10, 20, shapes.STEPS[:4]),
        "DISTANCES": shapes.neighbours(10, 20, shapes.STEPS[:2]),
    }
    files, criterion = shapes.write(shape, "."), ["--c0", "0", "--c1", "0.9"]
    steps = [
        ["net", "design", *files, "--g-matrix", "G"],
        ["recon", "P.HAM", "G", *criterion, "--h-matrix", "H"],
        ["eig", "P.HAM", "G", "H"],
    ]
    reference = sum(command(*step, "--report", "R.RES")[0] for step in steps)
    result = command(
        "improve", *files, *criterion, *["--max-sight", "2950", "--output", "O2.HAM", "--report", "I.RES"], repeats=1
    )
    report = Path("I.RES").read_text(encoding="utf-8")
    candidates, added = re.search(r"(\d+) CANDIDATE", report)[1], report.count(" ADD ")
    show(f"IMPROVE: 200 points, {candidates} candidates, {added} added", result, reference, "NET, RECON and EIG", 30)


def plan():
    """The slowest of ten lines, each from Enter to a screen of 80 × 24."""
    for rows, columns, target in ((10, 10, 0.1), (25, 40, 1.0)):
        files = shapes.write(shapes.grid(rows, columns), ".")[:3]
        slowest = np.min([plan_times(files) for _ in range(3)], axis=0).max()
        show(f"PLAN, a line at {rows * columns:,} points", (slowest, np.nan), target, f"{target:g} s", 1)


def plan_times(files):
    desk = PlanDesk(Session(Dialogue(Replay([], "")), Reading, None, PrecisionOptions()))
    desk.open(files)
    desk.do("criterion 0 2")
    lines = ["base 0 9", "point N 500 500", "sight 0 N 1", "move N 450 550", "map ellipses", "remove 55"]
    times = []
    for line in [*lines, "map eigenvector", "undo", "zoom 12", "instrument distances 2 mm + 2 ppm"]:
        began = time.perf_counter()
        said = desk.do(line)
        ansi_screen(drawn(desk.board(), said, 79, 22, fit=str, ascii_only=False), 79, "#")
        times.append(time.perf_counter() - began)
    return times


def review():
    """The slowest of ten lines, from Enter to a screen of 80 × 24, in a job with two gross errors. In CPU time."""
    for rows, columns, target in ((10, 10, 0.2), (25, 40, 1.0)):
        shape = shapes.grid(rows, columns, errors=2)
        files = shapes.write(shape, ".")[:3]
        Path("itcnet.toml").write_text(project_text(files, {"base": list(map(str, shape.base))}))
        slowest = np.min([review_times() for _ in range(3)], axis=0).max()
        show(f"REVIEW, a line at {rows * columns:,} points, CPU time", (slowest, np.nan), target, f"{target:g} s", 1)


def review_times():
    Path("corrections.txt").write_text("")
    project = read_project()
    session = Session(Dialogue(Replay([], "")), Reading, None, PrecisionOptions())
    desk = ReviewDesk(session, Job(project), Store(project, Journal(project.corrections_file)))
    desk.board()  # the opening screen
    lines = ["accept 1", "undo", "exclude distance 1 2", "zoom", "accept 1", "accept 1", "drop 1", "undo"]
    times = []
    for line in [*lines, "weights take", "save"]:
        began = time.process_time()
        said = desk.do(line)
        ansi_screen(drawn(desk.board(), said, 79, 22, fit=str, ascii_only=False), 79, "#")
        times.append(time.process_time() - began)
    return times


def block():
    made = synthetic.survey_flight(1, 20, 50, 50_000)
    Path("I.HAM").write_text("\n".join(format_images(made.network)))
    Path("C.HAM").write_text("\n".join(format_points(made.controls["CONTROL"])))
    result = command(*["block", "bundle", "I.HAM", "--control", "C.HAM", "--report", "B.RES"], repeats=1)
    show("BLOCK: 1,000 photos, 50,000 points, no start values", result, grid_time(316)[0], "grid of 99,856", 2)


SUITES = {
    "start": start,
    "release": release,
    "outputs": outputs,
    "earth": earth,
    "shapes": other_shapes,
    "chain": chain,
    "connect": connect,
    "large": large,
    "million": million,
    "improve": improve,
    "plan": plan,
    "review": review,
    "block": block,
}

if __name__ == "__main__":
    compileall.compile_dir(Path(itcnet.__file__).parent, quiet=1)  # as pip does on installing
    print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}, NumPy {np.__version__}\n")
    print("| case | time | memory | ratio | target |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch, chdir(Path(scratch)):
        for name in sys.argv[1:] or SUITES:
            SUITES[name]()
