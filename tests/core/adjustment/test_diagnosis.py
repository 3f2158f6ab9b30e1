from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.modules.block import synthetic
from tests.support import Survey, hamburg, random_survey, write_texts

B, D = "bearing", "distance"
BASE = ["P0", "P8"]
DATUMS = [{"base": BASE}, {"free": True}]
TRIANGLE = [(D, (9, 10)), (D, (10, 11)), (D, (9, 11))]


def extended(xy, rows):
    """A sound network of P0 to P8, and more."""
    core = random_survey(0, 9)
    return Survey(np.vstack([core.xyz[:, :2], xy]), core.rows + rows)


def failure(survey, folder, compute=itcnet.adjust, **options):
    with pytest.raises(itcnet.ItcnetError) as caught:
        compute(survey.network(folder), **(options or {"base": BASE}))
    return caught.value


@pytest.mark.sampled
@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("blank", [set(), {9}])
def test_too_few_observations(tmp_path, datum, blank):
    error = failure(replace(extended([(2500, 2100)], [(B, (4, 9))]), blank=blank), tmp_path, **datum)
    assert str(error) == (
        "Point P9 is not determined: it has one bearing (from P4) and nothing else. Add a distance or a second bearing."
    )
    assert error.points == ("P9",)


@pytest.mark.sampled
@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("blank", [set(), {9, 10, 11}])
def test_a_part_that_is_not_connected(tmp_path, datum, blank):
    survey = replace(extended([(2000, 0), (2300, 100), (2100, 400)], TRIANGLE), blank=blank)
    error = failure(survey, tmp_path, **datum)
    assert error.points == ("P9", "P10", "P11")
    assert "not connected" in str(error)


@pytest.mark.sampled
@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("compute", [itcnet.design, itcnet.adjust])
def test_a_part_that_is_free_to_turn(tmp_path, datum, compute):
    rows = [*TRIANGLE, (D, (7, 9)), (D, (7, 10)), (D, (7, 11))]
    error = failure(extended([(2000, 0), (2300, 100), (2100, 400)], rows), tmp_path, compute, **datum)
    assert error.points == ("P9", "P10", "P11")
    assert "hang on point P7 alone, and are free to turn" in str(error)


@pytest.mark.parametrize("variant", ["design", "exact", "noisy", "no start values", "rounded", "start off the circle"])
def test_danger_circle(tmp_path, variant):
    turns = np.array([0.3, 1.7, 2.9, 4.9])
    survey = Survey(500 * np.column_stack([np.cos(turns), np.sin(turns)]), [(B, (3, k)) for k in range(3)])
    survey = {
        "noisy": survey.measured(1),
        "no start values": replace(survey, blank={3}),
        "rounded": replace(survey, xyz=survey.xyz.round(3)),
        "start off the circle": replace(survey, xyz=survey.xyz + np.array([[0], [0], [0], [2]])),
    }.get(variant, survey)
    error = failure(
        survey, tmp_path, itcnet.design if variant in ("design", "rounded") else itcnet.adjust, base=["P0", "P1", "P2"]
    )
    assert error.points == ("P3",)
    assert "danger circle through P0, P1 and P2" in str(error)


def test_sights_in_one_line(tmp_path):
    survey = Survey([(0, 0), (1000, 0), (400, 0)], [(D, (0, 2)), (D, (1, 2))])
    assert (
        "Point P2 is not determined: it has one distance (from P0) and one distance (from P1), and these hold"
        in str(failure(survey, tmp_path, base=["P0", "P1"]))
    )


@pytest.mark.sampled
@pytest.mark.parametrize("datum", DATUMS)
@pytest.mark.parametrize("kind", [B, D])
@pytest.mark.parametrize("seed", range(4))
def test_a_point_in_line_is_named_alone_wherever_the_iteration_takes_it(tmp_path, datum, kind, seed):
    ends = random_survey(0, 9).xyz[[0, 8], :2]
    survey = extended([0.7 * ends[0] + 0.3 * ends[1]], [(kind, (0, 9)), (kind, (8, 9))]).measured(seed)
    survey = survey.spoiled(-1, -0.03 * (kind == D))  # so that the circles do not meet
    survey.xyz[9, 0] += 2
    assert failure(survey, tmp_path, **datum).points == ("P9",)


def test_a_fixed_point_that_snooping_cuts_off_is_named(tmp_path):
    survey = Survey(np.arange(12).reshape(4, 3), [("dh", (k, 1)) for k in (0, 2, 3)]).spoiled(0, 0.1)
    result = itcnet.adjust(survey.network(tmp_path), base=["P0", "P2", "P3"], snoop=True)
    assert "snooping removed all that reached them: P0." in " ".join(result.notes)


@pytest.mark.slow
def test_snooping_frees_a_wrong_fixed_point(tmp_path):
    survey = random_survey(0, 16).measured(0)
    survey.xyz[5, 0] += 0.3
    result = itcnet.adjust(survey.network(tmp_path), base=["P0", "P3", "P5", "P12", "P15"], snoop=True)
    assert [(cause.cause, cause.points) for cause in result.causes] == [("control_point", ("P5",))]
    assert result.causes[0].estimate == pytest.approx([0.3, 0, 0], abs=0.01)
    assert (len(result.removed.w), result.accepted) == (0, True)


@pytest.mark.parametrize("height", [0, 0.3])
def test_a_scale_that_only_instrument_heights_determine_is_named(tmp_path, height):
    network = random_survey(0, 9, (B, "zenith"), relief=50).network(tmp_path)
    raised = replace(network.observations, hi=height * network.observations.having("raised"))
    notes = itcnet.design(replace(network, observations=raised), free=True).notes
    assert [note[:30] for note in notes] == ["The scale is barely determined"] * bool(height)


@pytest.mark.slow
def test_a_test_value_that_cannot_be_solved_for_is_withheld(tmp_path, monkeypatch):
    monkeypatch.setattr("itcnet.core.quality.reliability.MAX_CAREFUL_WORK", 1e8)
    count = 6000
    xy = np.column_stack([300.0 * np.arange(count), np.random.default_rng(0).uniform(0, 200, count)])
    rows = [("angle", (k, k - 1, k + 1)) for k in range(1, count - 1)] + [(D, (k - 1, k)) for k in range(1, count)]
    result = itcnet.adjust(Survey(xy, rows).measured(0).network(tmp_path), base=["P0", f"P{count - 1}"])
    tested = np.abs(result.w[np.isfinite(result.w)])
    assert 50 < len(tested) < 500
    assert tested == pytest.approx(result.solution.vtpv**0.5, rel=0.001)  # as there is one degree of freedom
    assert "rounding hides redundancies" in " ".join(result.notes)


@pytest.mark.slow
def test_rounding_in_a_very_long_traverse_rejects_nothing(tmp_path):
    count = 3000
    xy = np.column_stack([300.0 * np.arange(count), np.random.default_rng(0).uniform(0, 200, count)])
    rows = [("angle", (k, k - 1, k + 1)) for k in range(1, count - 1)] + [(D, (k - 1, k)) for k in range(1, count)]
    result = itcnet.adjust(Survey(xy, rows).measured(0).network(tmp_path), base=["P0", f"P{count - 1}"])
    tested = np.abs(result.w[np.isfinite(result.w)])
    assert len(tested) > count / 2
    assert tested == pytest.approx(result.solution.vtpv**0.5, rel=0.01)  # as there is one degree of freedom
    assert "rounding hides redundancies" in " ".join(result.notes)


@pytest.mark.parametrize(
    "call",
    [
        lambda network: itcnet.design(network, base="13"),
        lambda network: itcnet.design(network, base=[1, 9]),
        lambda network: itcnet.recon(itcnet.design(network, free=True).matrix, 0, 2, pairs=["13", "17"]),
        lambda network: itcnet.stransf(itcnet.design(network, free=True).matrix, base="13"),
        lambda network: itcnet.simulate(network, 1, errors={999: 1}),
        itcnet.block,
        lambda _: itcnet.adjust(synthetic.aerial(0).network, free=True),
    ],
)
def test_slips_of_a_program_are_refused(call):
    with pytest.raises(itcnet.UsageError):
        call(hamburg(1))


def test_heights_that_are_not_connected(tmp_path):
    survey = Survey(np.arange(15).reshape(5, 3), [("dh", (0, 1)), ("dh", (1, 2)), ("dh", (3, 4))])
    error = failure(survey, tmp_path, base=["P0"])
    assert error.points == ("P3", "P4")
    assert "heights of P3 and P4" in str(error)


def test_coincident_points(tmp_path):
    survey = random_survey(0, 9)
    survey.xyz[4] = survey.xyz[5]
    assert "points P4 and P5 coincide" in str(failure(survey, tmp_path))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"scales": 0},
            "No point is fixed, and the network keeps a datum defect of 3 (shift east, shift north and rotation)",
        ),
        ({"base": ["P3"]}, "With P3 held the network keeps a datum defect of 1 (rotation)"),
        ({"base": ["P3"], "scales": 1}, "defect of 2 (rotation and scale)"),
        ({"free": ["P3"]}, "With P3 held"),
        ({"base": ["P0", "P80"]}, "Point P80 is not in"),
        ({"base": ["P0", "P0"]}, "Point P0 is named twice"),
    ],
)
def test_too_little_datum(tmp_path, options, words):
    assert words in str(failure(random_survey(0, 9), tmp_path, **options))


@pytest.mark.parametrize(
    ("points", "observations", "words"),
    [
        ("1 0 0\n17 0 9", "DISTANCES\n1 17 9 sigma=0", "line 2: distance 1->17 has a σ of zero"),
        ("1 0 0\n17 0 9", "DISTANCES\n\n1 71 9", "line 3: point 71 is not in .*P.HAM. Did you mean 17?"),
        ("1 0 0\n17 0 9\n1 5 5", "DISTANCES\n1 17 9", "line 3: point 1 is already on line 1"),
        ("1 0 0\n17 0 9", "DISTANCES\n1 17 9\n17 1", "line 3: distance 17->1 has no measured value"),
        ("1 0 0\n17 0 9", "BEARINGS\n1 17 9", "line 2: bearing 1->17 .* has no σ.* add a line BEARINGS"),
    ],
)
def test_faults_in_the_files(tmp_path, points, observations, words):
    with pytest.raises(itcnet.InputError, match=words):
        itcnet.adjust(itcnet.read_network(*write_texts(tmp_path, points, observations, "DISTANCES 1 0")), free=True)


@pytest.mark.slow
def test_undetermined_points_can_be_set_aside(run):
    files = extended([(2500, 2100), (9, 9)], [(B, (4, 9))]).write(".")
    refused = run("net adjust", *files, "--base", *BASE)
    assert (refused.status, "--set-aside" in refused.err) == (1, True)
    result = run("net adjust --set-aside --json", *files, "--base", *BASE).json
    assert len(result["points"]) == 9
    assert all(words in " ".join(result["notes"]) for words in ("Point P9 is not determined", "bearing P4->P9", "P10"))
    typed = run("net", answers="A|A.RES|P.HAM|O.HAM|W.HAM|P0 P8|0|Y|G.MAT|ADJ.HAM|E")
    assert (typed.status, "SET THESE POINTS ASIDE?(Y OR N) #Y" in typed.out) == (0, True)


def test_zero_redundancy_is_explained(tmp_path):
    survey = Survey([(0, 0), (100, 0), (30, 70)], [(B, (0, 1)), (B, (0, 2)), (D, (0, 2))])
    result = itcnet.to_json(itcnet.adjust(survey.network(tmp_path), base=["P0", "P1"]))
    assert "no redundancy" in result["notes"][0]
    assert (result["variance_factor"], result["observations"][0]["boundary"], result["observations"][0]["w"]) == (
        None,
    ) * 3


def outcome(survey, folder):
    try:
        return " ".join(itcnet.adjust(survey.network(folder), base=["P0", "P2", "P8"]).notes)
    except itcnet.ConvergenceError as error:
        return str(error)


@pytest.mark.sampled
@pytest.mark.parametrize("blank", [set(), {1, 3, 4, 5, 6, 7}])
@pytest.mark.parametrize("seed", range(3))
def test_slips_of_a_whole_file_are_recognised(tmp_path, seed, blank):
    survey = replace(random_survey(seed, 9).measured(seed), blank=blank)
    degrees = survey.values * [0.9 if kind == B else 1 for kind, _ in survey.rows]
    assert "degrees that were read as gon" in outcome(replace(survey, values=degrees), tmp_path)
    assert "swapped axes" in outcome(replace(survey, xyz=survey.xyz[:, [1, 0, 2]]), tmp_path)
    feet = survey.values / [1 if kind == B else 0.3048 for kind, _ in survey.rows]
    assert "distances in feet" in outcome(replace(survey, values=feet), tmp_path)
    assert "point to" not in outcome(survey.spoiled(3, 0.3), tmp_path)


@pytest.mark.sampled
@pytest.mark.parametrize("flags", ["", "--snoop"])
def test_swapped_axes_are_not_hidden_by_a_mirror_image_that_fits(run, flags):
    survey = random_survey(1, 9).measured(1)
    done = run(f"net adjust {flags}", *replace(survey, xyz=survey.xyz[:, [1, 0, 2]]).write("."), "--base", *BASE)
    assert ("swapped axes" in done.err, "test passes" in done.out) == (True, False)


def test_feet_are_not_hidden_by_a_scale_factor(tmp_path):
    survey = random_survey(1, 9)
    feet = replace(survey, values=survey.values / [1 if kind == B else 0.3048 for kind, _ in survey.rows])
    assert "is 3.28084" in itcnet.adjust(feet.network(tmp_path), base=BASE, scales=1).notes[0]
