import inspect
import json
import pickle
import tomllib

import numpy as np
import pytest

import itcnet
from itcnet.cli import module_parser
from itcnet.modules import MODULES, module
from itcnet.modules.indat.options import IndatOptions
from itcnet.modules.net.options import AdjustOptions
from itcnet.modules.stransf.options import StransfOptions
from itcnet.ui.options import Outputs
from tests.support import HAMBURG

ADJUST = "net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1"
SPOILT = ADJUST.replace("M2", "SIM")
FUNCTIONS = {
    "net design": "read_network read_sources design",
    "net adjust": "read_network read_sources adjust",
    "recon": "read_points recon",
    "stransf": "read_points stransf",
    "eig": "read_points eig",
    "improve": "read_network improve",
    "connect": "read_points connect",
    "simulate": "read_network simulate design monte_carlo",
    "block bundle": "read_block block",
    "block design": "read_block block",
    "block strips": "read_block stepwise",
    "block models": "read_block stepwise",
}
"""For each command, the public functions that do its work."""
WITHOUT_FUNCTION = ("indat", "plan", "exercise", "block example")
FILES_AND_SCREEN = {*Outputs.FLAGS, "g_matrix", "h_matrix", "points_out", "weights_out", "output"}
FILES_AND_SCREEN |= {"print_matrices", "system"}  # the folder of --system is written, and read by the next run
SHARED_KEYWORD = {"correct": "corrections"}
"""Flags that go into the keyword of another: `corrections` takes the lines of the file and those of `--correct`."""
COMMANDS = {f"{name} {word}".strip(): each for name in MODULES for word, each in module(name).commands.items()}


@pytest.mark.parametrize("name", [name for name in COMMANDS if not name.startswith(WITHOUT_FUNCTION)])
def test_every_flag_that_shapes_a_computation_has_a_keyword(name):
    functions = [getattr(itcnet, function) for function in FUNCTIONS[name].split()]
    keywords = {keyword for function in functions for keyword in inspect.signature(function).parameters}
    flags = {field for field, flag in COMMANDS[name].options.FLAGS.items() if not flag.positional}
    assert {SHARED_KEYWORD.get(flag, flag) for flag in flags - FILES_AND_SCREEN} - keywords == set()


def test_values_give_what_flags_give():
    words = "adjust P O G --free-over 1 9 --scales 1 --effects 5 --set-aside --geoid 43.6 --lengths mm"
    words += " --between 1 2 --between 3 4 --tolerance levelling 12 mm --tolerance traverse 1:10000"
    by_flags = AdjustOptions.from_arguments(module_parser("net", module("net")).parse_args(words.split()))
    table = """
        network = ["P", "O", "G"]
        free-over = [1, "9"]
        free = false
        scales = 1
        effects = 5
        set_aside = true
        geoid = 43.6
        lengths = "mm"
        between = [[1, 2], [3, 4]]
        tolerance = ["levelling 12 mm", "traverse 1:10000"]
    """
    assert vars(AdjustOptions.from_values(tomllib.loads(table))) == vars(by_flags)
    assert (by_flags.effects, by_flags.between, by_flags.geoid) == (0.05, (("1", "2"), ("3", "4")), "43.6")


def test_one_object_takes_the_flags_of_two_commands():
    class Both(AdjustOptions, IndatOptions):
        pass

    both = Both.from_values({"same": ["A", "a"], "base": "A", "strict": True})
    assert (both.same, both.base, both.strict) == ((("A", "a"),), ("A",), True)


@pytest.mark.parametrize(
    ("options", "values", "message"),
    [
        (AdjustOptions, {"alpah": 0.01}, "Did you mean alpha?"),
        (AdjustOptions, {"alpha": 2}, "alpha: 2 is not between 0 and 1"),
        (AdjustOptions, {"scales": True}, "a number or a text"),
        (AdjustOptions, {"scales": [1, 2]}, "give 1 value, not 2"),
        (AdjustOptions, {"snoop": "no"}, "true or false"),
        (AdjustOptions, {"angles": "grad"}, "'grad' is not gon"),
        (AdjustOptions, {"between": ["1", "2", "3"]}, "give 2 values, not 3"),
        (AdjustOptions, {"base": [1.10]}, "in quotes"),
        (AdjustOptions, {"base": ["1"], "free": True}, "base and free do not go together"),
        (AdjustOptions, {"set-aside": True, "set_aside": False}, "given twice"),
        (StransfOptions, {"output": "G2"}, "base, free or free_over"),
        (StransfOptions, {"free": True}, "option output"),
        (StransfOptions, {"strict": True}, "not an option"),
        (COMMANDS["connect"].options, {"epochs": True}, "the precision of the later epoch"),
    ],
)
def test_values_are_checked_like_flags(options, values, message):
    with pytest.raises(itcnet.UsageError) as refusal:
        options.from_values(values)
    assert message in str(refusal.value)


@pytest.mark.slow
def test_keywords_in_metres_give_what_flags_give(run):
    flags = "--free-over 1 9 5 --effects 8 --weights-out W --tolerance angles 10 arcsec --json"
    result = itcnet.adjust(
        itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM", angles="gon"),
        free_over=["1", "9", "5"],
        effects=0.08,
        suggest_weights=True,
        tolerance="angles 10 arcsec",
    )
    assert itcnet.to_json(result) == run(f"net adjust P2.HAM M2.HAM G1.HAM {flags}").json
    assert result.effects is not None
    assert result.asked_weights is not None
    assert result.network.weights.tolerances["angles"].constant == pytest.approx(np.radians(10 / 3600))


def test_an_error_that_is_named_goes_into_its_observation():
    network = itcnet.read_network(*(HAMBURG / name for name in ("P2.HAM", "O2.HAM", "G1.HAM")))
    wrong = itcnet.simulate(network, 1, error=[("distance", "3", "18", 0.25)])
    change = wrong.observations.value - itcnet.simulate(network, 1).observations.value
    (row,) = np.flatnonzero(change)
    assert (network.describe(row), change[row]) == ("distance 3->18", pytest.approx(0.25))


def test_the_commands_that_judge_take_strict():
    strict = {name for name, command in COMMANDS.items() if "strict" in command.options.FLAGS}
    assert strict == {*FUNCTIONS, "exercise check"} - {"stransf"}


@pytest.mark.slow
def test_strict_tells_the_verdict_and_still_delivers(run, tmp_path):
    run("simulate P2.HAM O2.HAM G1.HAM --seed 2 --error distance 3 18 50 --output SIM.HAM")
    failed = run(f"{SPOILT} --strict --json --points-out NEW")
    assert (failed.status, json.loads(failed.out)["verdict"]["status"]) == (3, "fail")
    assert (tmp_path / "NEW").exists()
    assert run(SPOILT).status == 0
    assert run(f"{ADJUST} --strict --json").json["verdict"]["status"] == "pass"


@pytest.mark.parametrize(("words", "status"), [("net design P1.HAM O2.HAM G1.HAM", 1), (f"{ADJUST} --alpha 2", 2)])
def test_a_refusal_is_json_too(run, words, status):
    plain, done = run(words), run(f"{words} --json")
    assert (done.status, done.err) == (status, plain.err)
    assert json.loads(done.out) == {"error": plain.err.strip(), "findings": [], "causes": []}


@pytest.mark.slow
def test_a_refusal_names_its_causes(run, monkeypatch):
    """A distance is 2000 km too long. The first adjustment is made to fail, and the search for causes is real."""

    def diverge(*_):
        raise itcnet.ConvergenceError("The iteration does not settle.")

    monkeypatch.setattr("itcnet.core.adjustment.engine.Engine.solve", diverge)
    run("simulate P2.HAM O2.HAM G1.HAM --seed 2 --error distance 3 18 200000000 --output SIM.HAM")
    done = run(f"{SPOILT} --json")
    refusal = json.loads(done.out)
    cause = refusal["causes"][0]
    assert (done.status, cause["points"], cause["estimate"]) == (1, ["3", "18"], pytest.approx(2e6, abs=1))
    assert any(cause["text"] in finding["text"] for finding in refusal["findings"])

    with pytest.raises(itcnet.ConvergenceError) as raised:
        itcnet.adjust(itcnet.read_network("P2.HAM", "SIM.HAM", "G1.HAM"), base=["1", "9"], scales=1)
    error, copy = raised.value, pickle.loads(pickle.dumps(raised.value))
    assert (type(copy), str(copy), copy.findings, copy.points) == (
        type(error),
        str(error),
        error.findings,
        error.points,
    )
    assert copy.causes[0].text == cause["text"]


def test_an_error_pickles_with_its_place():
    error = itcnet.InputError("no number.", file="P.HAM", line=3, points=["7"])
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), vars(copy), copy.causes) == ("P.HAM, line 3: no number.", vars(error), ())
