"""The verdicts of RECON, EIG and CONNECT as data, and the precision that CONNECT and STRANSF show."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import itcnet
from itcnet.core.findings import warning
from itcnet.modules.recon.compute import compare
from tests.support import hamburg


@pytest.fixture(scope="module")
def g():
    return itcnet.design(hamburg(1), base=["1", "9"], scales=1).matrix


def judged(result):
    """The status and the reasons, which JSON must have too."""
    data = itcnet.to_json(result)["verdict"]
    assert data["status"] == result.verdict.status
    return data["status"], {reason["code"]: reason["status"] for reason in data["reasons"]}


def displaced(g, shifts):
    xyz = g.points.xyz.copy()
    xyz[:, :2] += shifts
    return replace(g, points=replace(g.points, xyz=xyz))


def one_point(g, metres):
    """The points again, with the noise of two surveys, and with point 5 so far to the east."""
    noise = np.linalg.cholesky(2 * g.dense() + 1e-14 * np.eye(34)) @ np.random.default_rng(2).normal(size=34)
    return displaced(g, noise.reshape(-1, 2) + np.outer(np.array(g.points.ids) == "5", [metres, 0]))


@pytest.mark.parametrize(("c1", "status"), [(2, "fail"), (7, "pass")])
def test_recon_and_eig_judge_by_the_criterion(g, c1, status):
    """The paper's λmax is 3.08 for c₁ = 2, so the design meets a c₁ from 6.16."""
    recon = itcnet.recon(g, c0=0, c1=c1)
    assert judged(recon) == (status, {"criterion_circles": status})
    assert judged(itcnet.eig(g, recon.h)) == (status, {"criterion": status})


def test_a_warning_keeps_them_from_passing(g):
    doubted = replace(g, points=replace(g.points, findings=(warning("doubt", "Something is amiss."),)))
    recon = itcnet.recon(doubted, c0=0, c1=7)
    results = [recon, itcnet.eig(doubted, recon.h), itcnet.connect(doubted, one_point(g, 0))]
    assert [result.verdict.status for result in results] == ["check"] * 3


def test_circles_alone_and_stransf_judge_nothing(g):
    circles = compare(None, itcnet.recon(g, c0=0, c1=2).h, [])
    assert circles.verdict is None
    assert "verdict" not in itcnet.to_json(circles) | itcnet.to_json(itcnet.stransf(g, free=True))


def test_a_connection(g):
    assert judged(itcnet.connect(g, one_point(g, 0))) == ("pass", {"global_test": "pass", "point_test": "pass"})
    wrong = one_point(g, 2.0)
    assert judged(itcnet.connect(g, wrong)) == ("fail", {"global_test": "fail", "causes": "fail"})
    snooped = {"left_out": "check", "freed_control": "check", "global_test": "pass", "snooped": "pass"}
    assert judged(itcnet.connect(g, wrong, snoop=True)) == ("check", snooped)
    assert judged(itcnet.connect(g, one_point(g, 0).points.take(np.arange(2)), c0=0, c1=0)) == (
        "check",
        {"no_redundancy": "check"},
    )


def test_two_epochs(g):
    assert judged(itcnet.connect(g, one_point(g, 0), epochs=True))[0] == "pass"
    status, reasons = judged(itcnet.connect(g, one_point(g, 2.0), epochs=True))
    assert (status, reasons["moved"]) == ("check", "check")
    scattered = displaced(g, np.random.default_rng(0).normal(0, 2, (len(g.points), 2)))
    status, reasons = judged(itcnet.connect(g, scattered, epochs=True))
    assert (status, reasons["no_stable_set"]) == ("fail", "fail")


def test_the_precision_shown_is_part_of_the_result(g):
    moved = itcnet.stransf(g, free=True, confidence=95, a_posteriori=True)
    assert moved.confidence.factor(2) == pytest.approx(stats.chi2.ppf(0.95, 2) ** 0.5)
    assert [finding.code for finding in moved.findings] == ["no_a_posteriori"]
    assert moved.with_precision().findings == ()
    connected = itcnet.connect(g, one_point(g, 0.05), confidence=95, a_posteriori=True)
    student = stats.t.ppf(0.975, connected.degrees_of_freedom)
    assert connected.confidence.factor(1) == pytest.approx(student * connected.variance_factor**0.5)
