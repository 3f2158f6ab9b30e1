"""A further kind of a known measure is one row of `KINDS`: a job gives the same results under either name.

Each synthetic job is run from its files: as it is, with every section in its twin's name, and with half of each.
"""

import json
import re
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest

from itcnet.core.model.kinds import SECTIONS
from tests.support import GON, ROOT, random_survey, write_texts
from tests.twins import ORIGINALS, disguised

pytestmark = pytest.mark.slow

FILES = "P.HAM O.HAM W.HAM"
PLAN = "suggest\n1\nremove P0 P1\nundo\nlist\nsave P2.HAM O2.HAM W2.HAM\nE\n"
COMMANDS = {
    "json": "net adjust {files} {datum} --json",
    "report": "net adjust {files} {datum} --report R.RES --weights-out W1.HAM",
    "snooping": "net adjust {files} {datum} --snoop --json",
    "free": "net adjust {files} --free --json",
    "indat": "indat {files} --points P1.HAM --observations O1.HAM --weights G1.HAM",
    "gkf": "indat {files} --gkf N.gkf",
    "plan": "plan {files} {datum} --answers plan.ans",
}
WRITTEN = {"report": ["R.RES", "W1.HAM"], "indat": ["O1.HAM", "G1.HAM"], "gkf": ["N.gkf"], "plan": ["O2.HAM", "W2.HAM"]}


@dataclass
class Job:
    points: str
    observations: str
    weights: str
    datum: str = ""
    cause: str | None = None
    """The one that was planted."""


def traverse():
    """It passes the global test, and misses its tolerance."""
    return Job(
        "POINT X Y FIX\nK 900 1200 xy\nP0 1000 1000 xy\nP1 - - -\nP2 - - -\nB 1440 1050 xy\nL 1500 1260 xy",
        "ANGLES\nP0 K P1 112.9283\nP1 P0 P2 242.3641\nP2 P1 B 146.4277\nB P2 L 145.5131\n"
        "DISTANCES\nP0 P1 155.247\nP1 P2 152.320\nP2 B 165.534",
        "ANGLES 15 0\nDISTANCES 0.5 0\nTOLERANCE TRAVERSE 1:100000",
    )


def surveyed(kinds, spoiled=None, error=0.0, blank=(), datum="--base P0 P8", relief=0.0):
    """With an error in the fourth observation of one kind, and with no coordinates for the `blank` points."""
    survey = replace(random_survey(3, 9, kinds, relief=relief).measured(1), blank=set(blank))
    if spoiled:
        survey = survey.spoiled([kind for kind, _ in survey.rows].index(spoiled) + 3, error)
    return Job(*survey.texts(), datum, "observation" if spoiled else None)


def with_distances(change, cause):
    survey = random_survey(3, 9).measured(1)
    is_distance = np.array([kind == "distance" for kind, _ in survey.rows])
    survey = replace(survey, values=np.where(is_distance, change(survey.values), survey.values))
    return Job(*survey.texts(), "--base P0 P8", cause)


def with_vertical_angles():
    job = surveyed(("bearing", "slope", "zenith"), "zenith", 0.02 * GON, (3, 4), relief=60)
    sights, zeniths = job.observations.split("ZENITHS\n")
    lines = [f"{a} {b} {100 - float(value):.6f} hi=1.5 ht=1.5" for a, b, value in map(str.split, zeniths.splitlines())]
    weights = job.weights + "REFRACTION 0 UNKNOWN\nCENTRING 0.05 0.05\n"
    return replace(job, observations="\n".join([sights + "VERTICALS", *lines]), weights=weights)


def gnss():
    """Correlated vectors, of which one has a wrong height, and three observed positions. x is north."""
    survey = random_survey(3, 9, ("distance",), relief=60)
    rng = np.random.default_rng(2)
    lines = ["VECTORS"]
    for k, (_, (a, b)) in enumerate(survey.rows):
        vector = survey.xyz[b] - survey.xyz[a] + rng.normal(0, 0.005, 3) + [0, 0, 0.1 * (k == 3)]
        lines += ["P{} P{} {:.4f} {:.4f} {:.4f}".format(a, b, *vector), "COVARIANCE 3", ".25 .05 0", ".25 .02", ".25"]
    lines += ["COORDINATES", *("P{} {:.3f} {:.3f} {:.3f}".format(k, *survey.xyz[k]) for k in (0, 2, 8))]
    points = "AXES ne\n" + replace(survey, blank={3, 4}).texts()[0]
    return Job(points, "\n".join(lines), "VECTORS 0.5 0\nCOORDINATES 1 0\nTOLERANCE VECTORS 10 mm + 2 ppm\n")


def astronomic():
    job = surveyed(("bearing", "slope", "zenith"), datum="--base P0 P2 P8", relief=60)
    observations = job.observations + "\nLATITUDES\nP4 50.0050\nLONGITUDES\nP4 10.0070"
    weights = job.weights + "ZENITHS 50 0\nLATITUDES 30 0\nLONGITUDES 30 0\nPLUMBLINES 45 9\n"
    return replace(job, observations=observations, weights=weights)


JOBS = {
    "traverse": traverse(),
    "bearings": surveyed(("bearing", "distance"), "bearing", 0.02 * GON, (3, 4, 5)),
    "distances": surveyed(("bearing", "distance"), "distance", 0.1),
    "gross": surveyed(("bearing", "distance"), "distance", 100.0, (4,)),
    "angles": surveyed(("angle", "azimuth"), "azimuth", 0.02 * GON, (3, 4)),
    "scale": with_distances(lambda metres: metres * 1.0001, "scale"),
    "constant": with_distances(lambda metres: metres + 0.03, "additive_constant"),
    "feet": with_distances(lambda metres: metres / 0.3048, None),
    "levelling": surveyed(("dh",), "dh", 0.08, (3, 4), "--base P0", relief=20),
    "spatial": surveyed(("bearing", "slope", "zenith", "dh"), "slope", 0.1, (3, 4), relief=60),
    "verticals": with_vertical_angles(),
    "gnss": gnss(),
    "astronomic": astronomic(),
}
FOR_SOME = {
    "free": ("distances", "angles", "levelling", "spatial", "gnss"),
    "snooping": ("bearings", "gross", "scale", "constant", "levelling", "verticals", "gnss"),
    "plan": ("distances", "levelling", "spatial", "gnss"),
}
CASES = [(job, command) for job in JOBS for command in COMMANDS if job in FOR_SOME.get(command, JOBS)]


def as_twins(text):
    return re.sub(rf"^({'|'.join(SECTIONS)})\b", lambda found: disguised(found[0]), text, flags=re.MULTILINE)


def half_as_twins(observations):
    """The second half of each section goes under its twin's keyword. A vector keeps its covariance."""
    parts = re.split(rf"^({'|'.join(SECTIONS)})\n", observations + "\n", flags=re.MULTILINE)[1:]
    text = ""
    for section, body in zip(parts[::2], parts[1::2]):
        lines = re.split(r"^(?=[PKBL])", body, flags=re.MULTILINE)[1:]
        lines.insert((len(lines) + 1) // 2, disguised(section) + "\n")
        text += section + "\n" + "".join(lines)
    return text


def undisguised(text):
    words = {kind.name: disguised(kind.name) for kind in ORIGINALS}
    for section in SECTIONS:
        words[section.removesuffix("S").lower()] = disguised(section.removesuffix("S").lower())
    for word in sorted(words, key=len, reverse=True):
        for case in (str.lower, str.upper, str.capitalize):
            text = text.replace(case(words[word]), case(word))
    return text


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """For a job, a command and the version of its files: the status, the output and the files that were written."""
    root, commands = tmp_path_factory.mktemp("twins"), {}
    for name, job in JOBS.items():
        precisions = [line for line in job.weights.splitlines() if line.split()[0] in SECTIONS]
        versions = {
            "usual": (job.observations, job.weights),
            "twin": (as_twins(job.observations), as_twins(job.weights)),
            "mixed": (half_as_twins(job.observations), job.weights + "\n" + as_twins("\n".join(precisions))),
        }
        for version, texts in versions.items():
            folder = root / name / version
            folder.mkdir(parents=True)
            write_texts(folder, job.points, *texts)
            (folder / "plan.ans").write_text(PLAN, encoding="utf-8")
            for key in ["json"] if version == "mixed" else [key for own, key in CASES if own == name]:
                commands[name, key, version] = str(folder), COMMANDS[key].format(files=FILES, datum=job.datum)
    (root / "commands.json").write_text(json.dumps(list(commands.values())), encoding="utf-8")
    program = [sys.executable, "-m", "tests.twins", str(root / "commands.json")]
    found = dict(
        zip(commands, json.loads(subprocess.run(program, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout))
    )
    for (name, key, version), result in found.items():
        paths = [root / name / version / file for file in WRITTEN.get(key, ())]
        result["files"] = "".join(path.read_text(encoding="utf-8") for path in paths if path.exists())
    return found


def lines_of(result):
    text = undisguised(result["out"] + result["files"] + (result["err"] if result["status"] else ""))
    text = re.sub(r"(itcnet checksum) \w+", r"\1", text)  # it covers the keywords, which differ
    return [" ".join(line.split()) for line in re.split(r"\n|(?<=[}\]]),", text)]


@pytest.mark.parametrize(("job", "command"), CASES)
def test_twins_give_the_same_result(results, job, command):
    usual, twin = results[job, command, "usual"], results[job, command, "twin"]
    assert twin["status"] == usual["status"], twin["err"]
    assert lines_of(twin) == lines_of(usual)


@pytest.mark.parametrize("job", JOBS)
def test_a_kind_and_its_twin_work_together(results, job):
    usual, mixed = (json.loads(results[job, "json", version]["out"]) for version in ("usual", "mixed"))
    assert mixed["verdict"]["status"] == usual["verdict"]["status"]
    assert mixed["variance_factor"] == pytest.approx(usual["variance_factor"], rel=1e-6)
    assert len(mixed["closures"]) == len(usual["closures"])
    assert [cause["cause"] for cause in mixed["causes"][:1]] == [cause["cause"] for cause in usual["causes"][:1]]


def test_a_traverse_of_twins_misses_its_tolerance(results):
    found = json.loads(results["traverse", "json", "twin"]["out"])
    assert (found["accepted"], found["verdict"]["status"]) == (True, "fail")


@pytest.mark.parametrize("job", [name for name, job in JOBS.items() if job.cause])
def test_the_planted_cause_is_found_among_twins(results, job):
    found = json.loads(results[job, "json", "twin"]["out"])
    first_fault = [cause["cause"] for cause in found["causes"] if cause["fault"] == 1]
    # Among the vertical angles a booked height fits as well, and comes first.
    assert JOBS[job].cause in (first_fault if job == "verticals" else first_fault[:1])


def test_every_twin_is_adjusted_and_every_command_computes(results):
    adjusted = [json.loads(results[job, "json", "twin"]["out"]) for job in JOBS]
    used = {row["kind"] for found in adjusted for row in found["observations"]}
    assert used == {disguised(kind.name) for kind in ORIGINALS}
    assert all(results[job, command, "twin"]["status"] == 0 for job, command in CASES if job == "distances")
