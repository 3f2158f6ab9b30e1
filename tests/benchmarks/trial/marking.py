"""One job of the trial: drawn, written, given to NET as a user would, and marked against the truth."""

import _thread
import signal
import tempfile
import threading
import time
import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from zlib import crc32

import numpy as np
from scipy import stats

import itcnet
from tests.benchmarks.trial.faults import FAULTS, Fault
from tests.benchmarks.trial.job import FILES, fit, texts
from tests.benchmarks.trial.shapes import SHAPES

DETECTABLE = 4 * 17.075
MAX_DRAWS = 12
OFF, LEAST_SIGMA, WORSE = 5, 0.001, 1.5


@dataclass(frozen=True)
class Drawn:
    fault: Fault
    files: dict
    non_centrality: float
    sigma: float
    """The largest of any coordinate, by the trial's own adjustment."""


def is_detectable(fault, dense):
    if fault.cause != "weights":
        return dense.misfit >= DETECTABLE
    rows = fault.noise != 1
    freedom, variance = dense.redundancy[rows].sum(), fault.noise[rows][0] ** 2
    if variance > 1:
        return variance * stats.chi2.ppf(0.05, freedom) > stats.chi2.ppf(0.999, freedom)
    return variance * stats.chi2.ppf(0.95, freedom) < stats.chi2.ppf(0.001, freedom)


def draw(name, shape, seed):
    """A job with this fault, detectable; or None."""
    rng = np.random.default_rng([seed, crc32(f"{name} {shape}".encode())])
    plant, kinds = FAULTS[name]
    for _ in range(MAX_DRAWS):
        job = SHAPES[shape](rng)
        if not (job.of(*kinds).any() and (fault := plant(job, rng))):
            continue
        exact = fault.field.values()
        # A control point that is typed off the earth has no dense adjustment, and needs none.
        is_placed = np.isfinite(fault.book.earth()[0]).all()
        dense = fit(fault.book, fault.slip(exact)) if is_placed else replace(fit(job, exact), misfit=np.inf)
        if dense and (name == "clean" or is_detectable(fault, dense)):
            return Drawn(fault, _measured(fault, exact, rng), dense.misfit, fit(job, job.values()).sigma)
    return None


def _measured(fault, exact, rng):
    job, book = fault.field, fault.book
    covariance = job.covariance()
    values = exact + fault.noise * (np.linalg.cholesky(covariance) @ rng.normal(size=len(exact)))
    values[job.of("BEARINGS")] += rng.uniform(0, 2 * np.pi, len(exact))[job.circle]
    control_noise = job.control_sigma * np.min(fault.noise) * rng.normal(size=job.xyz.shape)
    approximate = job.xyz + rng.normal(0, 0.3, job.xyz.shape) if rng.random() < 0.5 else None
    return texts(replace(book, xyz=book.xyz + control_noise), fault.slip(values), covariance, approximate)


class Overrun(BaseException):
    """NET has used up its time."""


@contextmanager
def cpu_limit(seconds):
    def overrun(*_):
        raise Overrun

    def watch():
        while not done.wait(0.2):
            if time.process_time() > end:
                _thread.interrupt_main(signal.SIGABRT)
                return

    end, done, watcher = time.process_time() + seconds, threading.Event(), threading.Thread(target=watch)
    before = signal.signal(signal.SIGABRT, overrun)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        signal.signal(signal.SIGABRT, before)


@dataclass
class Answer:
    status: str
    """The verdict's; or `refused`, `overrun` or `traceback`."""
    causes: tuple = ()
    warnings: list = field(default_factory=list)
    error: float = np.nan
    """The largest of any coordinate, in metres."""
    is_off: bool = False
    text: str = ""
    seconds: float = 0.0


def ask(folder, fault, limit, **options):
    start = time.process_time()
    try:
        with cpu_limit(limit):
            result = itcnet.adjust(itcnet.read_network(*(folder / name for name in FILES)), **options)
            warnings = [finding.code for finding in result.findings if finding.level == "warning"]
            answer = Answer(result.verdict.status, tuple(result.causes), warnings)
            points = result.table("points")
    except itcnet.ItcnetError as refusal:
        answer = Answer("refused", refusal.causes, text=str(refusal))
    except Overrun:
        answer = Answer("overrun")
    except Exception:  # noqa: BLE001 - every traceback is counted
        answer = Answer("traceback", text=traceback.format_exc())
    else:
        answer.error, answer.is_off = against_truth(points, fault)
    answer.seconds = time.process_time() - start
    return answer


def against_truth(points, fault):
    job = fault.field
    truth = {name: job.xyz[k, job.axes] for k, name in enumerate(job.ids) if k not in fault.ambiguous}
    rows = [row for row, name in enumerate(points["id"]) if name in truth]
    xyz, sigma = (np.column_stack([points[s + "xyz"[axis]][rows] for axis in job.axes]) for s in ("", "s"))
    errors = np.abs(xyz - [truth[points["id"][row]] for row in rows])
    return np.nanmax(errors), bool((errors > OFF * np.fmax(sigma, LEAST_SIGMA)).any())


@dataclass
class Run:
    fault: str
    shape: str
    seed: int
    marks: dict
    seconds: float
    """Of the slowest call."""
    files: dict
    tracebacks: list
    account: str

    @property
    def name(self):
        return f"{self.fault}-{self.shape}-{self.seed}"

    @property
    def failures(self):
        lacking = [f"not {mark}" for mark in ("named", "first", "mended") if self.marks.get(mark) is False]
        return lacking + [mark for mark in ("quiet", "worse", "alarm", "overrun", "traceback") if self.marks.get(mark)]


def run(name, shape, seed, limit=10.0):
    if not (drawn := draw(name, shape, seed)):
        return None
    fault = drawn.fault
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for file, text in drawn.files.items():
            (folder / file).write_text(text, encoding="utf-8")
        answers = {"": ask(folder, fault, limit), "--snoop": ask(folder, fault, limit, snoop=True)}
        plain, snooped = answers.values()
        corrected = None
        if plain.causes and (line := getattr(plain.causes[0], "correction", None)):
            corrected = answers[f'--correct "{line}"'] = ask(folder, fault, limit, corrections=[line])
    marks = clean_marks(plain, snooped) if name == "clean" else fault_marks(drawn, plain, snooped, corrected)
    marks |= {end: any(one.status == end for one in answers.values()) for end in ("overrun", "traceback")}
    tracebacks = [one.text for one in answers.values() if one.status == "traceback"]
    seconds = max(one.seconds for one in answers.values())
    return Run(name, shape, seed, marks, seconds, drawn.files, tracebacks, _account(drawn, answers))


def clean_marks(*answers):
    return {
        "alarm": any(one.causes or one.warnings or one.status == "refused" for one in answers),
        "passes": all(one.status == "pass" for one in answers),
    }


def fault_marks(drawn, plain, snooped, corrected):
    hits = [[drawn.fault.is_named_by(one) for one in (cause, *cause.rivals)] for cause in plain.causes] or [[False]]
    is_further = snooped.error > max(WORSE * plain.error, OFF * drawn.sigma)
    marks = {
        "named": any(map(any, hits)),
        "first": any(hits[0]),
        "strict": hits[0][0],
        "quiet": any(one.status == "pass" and one.is_off for one in (plain, snooped)),
        "worse": bool(np.isfinite(plain.error) and (is_further or snooped.status == "refused")),
        "line": corrected is not None,
    }
    if corrected:
        marks["mended"] = corrected.status == "pass" and not corrected.is_off
    return marks


def _account(drawn, answers):
    fault, job = drawn.fault, drawn.fault.field
    points = [job.ids[k] for k in (fault.station, *fault.points) if k is not None]
    lines = [f"Planted: {fault.cause or 'nothing'} {' '.join(points)}; non-centrality {drawn.non_centrality:.3g}"]
    for flags, one in answers.items():
        lines += ["", f"itcnet net adjust {' '.join(FILES)} {flags}".strip()]
        lines.append(f"  {one.status}; largest error {one.error:.4f} m; {one.seconds:.2f} s; warnings {one.warnings}")
        for rank, cause in enumerate(one.causes, 1):
            lines += [f"  {rank} {c.cause} {' '.join(c.points)}: {c.text}" for c in (cause, *cause.rivals)]
        lines += [one.text] * bool(one.text)
    truth = [" ".join([job.ids[k], *(f"{value:.4f}" for value in job.xyz[k, job.axes])]) for k in job.observed]
    return "\n".join([*lines, "", "The truth:", *truth, ""])


def warm_up():
    """Loads NET and PROJ, so that no job's time holds that."""
    run("one_observation", "mixed", 0)
