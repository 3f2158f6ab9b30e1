"""Iterated variance components, and the weight file that they suggest. All data but Hamburg's are synthetic."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg, optimize

import itcnet
from tests.benchmarks import faults
from tests.support import random_survey, write_texts

POINTS = 8
MM = 0.001


def lines(seed, sigma_of, count=120):
    """Levelling lines of 0.05 to 20 km between points whose true heights are 0."""
    rng = np.random.default_rng(seed)
    start = np.arange(count) % POINTS
    end = (start + rng.integers(1, POINTS, count)) % POINTS
    km = np.geomspace(0.05, 20, count).round(3)
    return start, end, km, rng.normal(size=count) * sigma_of(km)


def levelling(folder, data, weights, more=""):
    rows = [f"P{a} P{b} {value!r} km={km}" for a, b, km, value in zip(*(column.tolist() for column in data))]
    points = "POINT Z\n" + "\n".join(f"P{k} 0" for k in range(POINTS))
    return write_texts(folder, points, "LEVELLING\n" + "\n".join(rows) + more, weights)


def suggested(files, **options):
    return itcnet.adjust(itcnet.read_network(*files), **options).with_suggested_weights().suggested_weights


def dense_reml(design, values, covariance_of, start):
    """Maximises the likelihood of the misclosures, by a search that knows no derivatives."""
    conditions = linalg.null_space(design.T, 1e-9).T
    misclosures = conditions @ values

    def cost(logarithms):
        covariance = conditions @ covariance_of(np.exp(logarithms)) @ conditions.T
        return np.linalg.slogdet(covariance)[1] + misclosures @ np.linalg.solve(covariance, misclosures)

    return np.exp(optimize.minimize(cost, np.log(start), method="Nelder-Mead", options={"xatol": 1e-5}).x)


@pytest.mark.parametrize(
    ("line", "formula"),
    [
        ("LEVELLING 0.5 0", lambda a, b, km: np.hypot(a, b * km**0.5)),
        ("LEVELLING 0.1 mm + 9 mm/√km", lambda a, b, km: a + b * km**0.5),
    ],
)
def test_both_terms_are_those_of_a_dense_reml(tmp_path, line, formula):
    start, end, km, values = data = lines(1, lambda km: formula(2 * MM, 2 * MM, km))
    (part,) = suggested(levelling(tmp_path, data, line), base=["P0"]).parts
    design = np.eye(POINTS)[end] - np.eye(POINTS)[start]
    expected = dense_reml(design, values, lambda c: np.diag(formula(*c, km) ** 2), [MM, MM])
    assert part.status == "apart"
    assert part.estimate == pytest.approx(expected, rel=1e-3)


def test_kinds_with_centring_are_those_of_a_dense_reml(tmp_path):
    rng = np.random.default_rng(11)
    job = replace(faults.job(rng, "plane"), control_sigma=0)
    job.instrument[:] = 1
    network = faults.measured(
        job, [faults.Fault("weights", noise=np.where(job.kind == "BEARINGS", 2, 3))], rng, tmp_path
    )
    network = replace(network, weights=replace(network.weights, centring=(MM, 2 * MM)))
    result = itcnet.adjust(network).with_suggested_weights()
    is_angle = job.kind == "BEARINGS"
    length = np.linalg.norm((job.xyz[job.a] - job.xyz[job.b])[:, :2], axis=1)
    centring = 5 * MM**2 / np.where(is_angle, length**2, 1)
    free = [job.slopes(k) for k in range(len(job.xyz)) if k not in job.control]
    design = np.hstack([*free, is_angle[:, None] & (job.a[:, None] == np.arange(len(job.xyz)))])
    size = result.solution.sigma
    expected = dense_reml(
        design / size[:, None],
        result.solution.corrections / size,
        lambda c: np.diag((np.where(is_angle, *c) ** 2 + centring) / size**2),
        [1e-5, MM],
    )
    parts = result.suggested_weights.parts
    assert [part.status for part in parts] == ["together", "together"]
    assert [part.estimate[0] for part in parts] == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_estimates_are_unbiased_and_scatter_as_stated(tmp_path):
    truth = np.array([2 * MM, 2 * MM])
    data = lines(0, np.ones_like, count=400)
    network = itcnet.read_network(*levelling(tmp_path, data, "LEVELLING 0.1 0.5"))
    rng = np.random.default_rng(2)
    parts = []
    for _ in range(30):
        values = rng.normal(size=400) * np.hypot(truth[0], truth[1] * data[2] ** 0.5)
        trial = replace(network, observations=replace(network.observations, value=values))
        parts += itcnet.adjust(trial, base=["P0"]).with_suggested_weights().suggested_weights.parts
    estimates = np.array([part.estimate for part in parts])
    scatter = estimates.std(axis=0, ddof=1)
    assert (np.abs(estimates.mean(axis=0) - truth) < 3 * scatter / 30**0.5).all()
    assert np.mean([part.sigma for part in parts], axis=0) == pytest.approx(scatter, rel=3 / 58**0.5)


def test_a_term_that_is_not_there_is_not_negative(tmp_path):
    data = lines(3, lambda km: MM * km)  # grows faster than the formula can
    (part,) = suggested(levelling(tmp_path, data, "LEVELLING 0.2 0.2"), base=["P0"]).parts
    assert part.estimate[0] == 0
    assert part.estimate[1] > 0


def test_covariance_groups_get_one_factor(tmp_path):
    rng = np.random.default_rng(0)
    job = replace(faults.job(rng, "GNSS"), control_sigma=0)
    result = itcnet.adjust(faults.measured(job, [faults.Fault("weights", noise=3.0)], rng, tmp_path))
    (part,) = result.suggested_weights.parts  # unasked, as the cause is the weights
    assert part.is_own
    assert part.estimate[0] ** 2 == pytest.approx(result.variance_factor, rel=1e-4)
    assert part.sigma[0] == pytest.approx(part.estimate[0] / np.sqrt(2 * result.degrees_of_freedom), rel=1e-3)
    assert "own_sigmas_stay" in [finding.code for finding in result.with_suggested_weights().findings]


def test_exact_observations_are_left_out(tmp_path):
    files = levelling(tmp_path, lines(1, lambda _: 2 * MM), "LEVELLING 0.2 0", "\nP0 P1 0 sigma=exact")
    found = suggested(files, base=["P0"])
    assert [part.count for part in found.parts] == [120]
    assert found.variance_factor == pytest.approx(1, abs=1e-3)


def test_a_clean_adjustment_estimates_nothing_unasked(run):
    assert "suggested_weights" not in run("net adjust P2.HAM M2.HAM G1.HAM --free --json").json


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("weights", "forms"),
    [
        (
            "# mine\nUNITS mgon mm\nBEARINGS 0.2 0  # old\nDISTANCES 20 0\nALPHA 0.002",
            ["# mine", " 0  # old", "ALPHA 0.002"],
        ),
        ('BEARINGS 1"\nDISTANCES 1 mm + 1 ppm\nCENTRING 1 1 mm', [" arcsec\n", " mm + ", " ppm\nCENTRING 1 1 mm"]),
        ("BEARINGS;2,5;0\nDISTANCES;0,1;0,1;1\nPOWER;0,9", ["POWER 0,9"]),
    ],
)
def test_the_file_keeps_its_form_and_gives_a_variance_factor_of_one(run, weights, forms):
    survey = random_survey(1, 9, ("bearing", "slope", "zenith"), relief=30).measured(1)
    write_texts(".", *survey.texts()[:2], weights)
    run("net adjust P.HAM O.HAM W.HAM --free --weights-out NEW.HAM --report A.RES")
    text = Path("NEW.HAM").read_text(encoding="utf-8")
    assert [form for form in (*forms, "\nZENITHS ") if form not in text] == []
    assert run("net adjust P.HAM O.HAM NEW.HAM --free --json").json["variance_factor"] == pytest.approx(1, abs=2e-3)


def test_the_users_own_file_is_not_replaced(run):
    assert "left alone" in run("net adjust P2.HAM M2.HAM G1.HAM --free --weights-out G1.HAM").err


@pytest.mark.slow
def test_a_gross_error_is_not_baked_in(run):
    survey = random_survey(2).measured(2)
    survey.spoiled(len(survey.rows) - 5, 0.3).write(".")
    command = "net adjust P.HAM O.HAM W.HAM --free --weights-out NEW.HAM --json"
    assert "weights_hide_faults" in [finding["code"] for finding in run(command).json["findings"]]
    for flag in ("--snoop", "--robust"):
        data = run(command, flag).json
        assert "weights_hide_faults" not in [finding["code"] for finding in data["findings"]]
        distances = data["suggested_weights"][1]
        assert abs(distances["constant"] - 0.005) < 3 * distances["s_constant"] < 0.004


def test_values_without_errors_suggest_nothing(run):
    random_survey(2).write(".")
    assert "No weights can be estimated" in run("net adjust P.HAM O.HAM W.HAM --free --weights-out NEW.HAM").err
    assert not Path("NEW.HAM").exists()


@pytest.mark.slow
def test_the_letters_after_an_adjustment(run):
    done = run("net", answers="A|A.RES|P2.HAM|M2.HAM|G1.HAM|FREE|0|G.MAT|ADJ.HAM|W|NEW.HAM|B|B.RES|G.MAT|ADJ.HAM|E")
    assert done.status == 0, done.err
    assert "No observation lost weight" in " ".join(Path("B.RES").read_text(encoding="utf-8").split())
    assert run("net adjust P2.HAM M2.HAM NEW.HAM --free --json").json["variance_factor"] == pytest.approx(1, abs=2e-3)
