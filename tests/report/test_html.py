"""The HTML report as a file, and results in a notebook. What needs a browser is in test_html_browser.py."""

import re
from datetime import date
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.report.html.prose import sentence_case, term
from tests.support import ROOT, hamburg, random_survey, write_texts

INPUTS = ROOT / "tests/fixtures/release-1.0/files"
ADJUST = "net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1"
LEVELLING = ("A - - 10\nB\nC", "LEVELLING\nA B 1.002 1\nB C 0.5 1\nC A -1.5 1", "LEVELLING 0.1 0")


class Parsed(HTMLParser):
    """The elements of a page, its visible text, and its tables as rows of texts."""

    def __init__(self, markup):
        super().__init__()
        self.elements = []
        self.texts = []
        self.tables = []
        self.inside = None
        self.feed(markup)
        self.text = " ".join("".join(self.texts).split())

    def handle_starttag(self, tag, attrs):
        self.elements.append((tag, dict(attrs)))
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("td", "th"):
            self.tables[-1][-1].append("")
        if tag in ("td", "th", "script", "style"):
            self.inside = tag

    def handle_endtag(self, tag):
        if tag == self.inside:
            self.inside = None

    def handle_data(self, data):
        if self.inside in ("td", "th"):
            self.tables[-1][-1][-1] += data
        if self.inside not in ("script", "style"):
            self.texts.append(data)


def page(name):
    return Parsed(Path(name).read_text(encoding="utf-8"))


def heading(name):
    return re.search("<h1>(.*?)</h1>", Path(name).read_text(encoding="utf-8"))[1]


def test_it_opens_with_the_verdict_and_one_table_of_all_points(run):
    points = run(ADJUST, "--report", "r.html", "--confidence", "95", "--json").json["points"]
    found = page("r.html")
    order = ["PASS: No fault found", str(date.today().year), "P2.HAM, M2.HAM", "Final coordinates", "Directions"]
    places = [found.text.index(words) for words in order]
    assert places == sorted(places)
    headings, *rows = found.tables[0]
    assert headings[:4] == ["Point", "X, east (m)", "Y, north (m)", "± X (cm) SX"]
    assert [row[0] for row in rows] == [point["id"] for point in points]
    assert [row[0] for row in rows if row[-1] == "XY"] == ["1", "9"]
    shown = np.array([row[1:6] for row in rows], float)
    expected = np.array([[p["x"], p["y"], 196 * p["sx"], 196 * p["sy"], 244.77 * p["major"]] for p in points])
    np.testing.assert_allclose(shown[:, :2], expected[:, :2], rtol=0, atol=0.00051)
    np.testing.assert_allclose(shown[:, 2:], expected[:, 2:], rtol=0, atol=0.0053)


def test_the_coordinates_are_in_the_users_axes(tmp_path):
    points, observations, weights = random_survey(1, count=4, kinds=("distance",), neighbours=3).texts()
    network = itcnet.read_network(*write_texts(tmp_path, "AXES ne\n" + points, observations, weights))
    headings, first, *_ = Parsed(itcnet.to_html(itcnet.adjust(network, free=True))).tables[0]
    assert headings[1:3] == ["X, north (m)", "Y, east (m)"]
    assert list(map(float, first[1:3])) == pytest.approx(list(map(float, points.split()[1:3])), abs=0.001)


@pytest.mark.slow
def test_every_module_writes_a_page_that_needs_nothing_else(run):
    run("exercise new week --seed 7 --kind traverse")
    commands = {
        "net design P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --g-matrix G.MAT": "detectable bias (dmgr) NABLA1",
        "recon P1.HAM G.MAT --c0 0 --c1 2 --h-matrix H.MAT": "Outside the criterion",
        "eig P1.HAM G.MAT H.MAT --explain": "|G − λH| = 0",
        "stransf P1.HAM H.MAT --base 5 13 --output H2.MAT": "precision that the criterion allows",
        "simulate P1.HAM O1.HAM G1.HAM --base 1 9 --runs 50": "synthetic adjustments",
        "indat P2.HAM M2.HAM": "Given coordinates",
        "exercise check week": "0 of 10 right",
    }
    for command, words in commands.items():
        assert run(command, "--report", "r.HTM").status == 0  # each replaces the one before, as our own result
        found = page("r.HTM")
        assert words in found.text
        links = [value for _, given in found.elements for key, value in given.items() if key in ("src", "href")]
        assert all(link.startswith("#") for link in links)


def test_another_page_is_not_replaced(run):
    Path("index.html").write_text("<!DOCTYPE html><p>Our office")
    assert run(ADJUST, "--report", "index.html").status == 1
    assert Path("index.html").read_text().endswith("Our office")


def test_a_name_at_the_prompt(run):
    answers = Path("APPENDIX2.ANS").read_text().replace("R.RES", "R.html").strip().replace("\n", "|")
    assert run("job JOB.INT", answers=answers).status == 0
    assert "Planned coordinates" in page("R.html").text


@pytest.mark.slow
def test_where_the_title_comes_from(run):
    run(ADJUST, "--report", "r.html")
    assert heading("r.html") == "P2.HAM"
    Path("P2.HAM").write_text("Harbour bridge, north bank\n" + Path("P2.HAM").read_text())
    run(ADJUST, "--report", "r.html", "--g-matrix", "G.MAT")
    assert heading("r.html") == "Harbour bridge, north bank"
    run("recon P2.HAM G.MAT --c0 0 --c1 2 --h-matrix H.MAT --report r.html")
    assert heading("r.html") == "Harbour bridge, north bank"
    run(ADJUST, "--report", "r.html", "--title", "Phase 2")
    assert heading("r.html") == "Phase 2"
    assert "JOB      : Phase 2" in run(ADJUST, "--title", "Phase 2").out


def test_the_first_line_of_a_description_is_the_title(run):
    run("indat P2.HAM M2.HAM G1.HAM --gkf n.gkf")
    text = re.sub("(?s)<description>.*</description>", "", Path("n.gkf").read_text(encoding="utf-8"))
    text = re.sub("<network[^>]*>", r"\g<0><description>\n Quay &amp; lock\n Measured in May</description>", text)
    Path("n.gkf").write_text(text, encoding="utf-8")
    run("net adjust n.gkf --free --report r.html")
    assert heading("r.html") == "Quay &amp; lock"


def test_a_warning_stands_in_the_verdict():
    warning = itcnet.Finding("doubt", "warning", "The unit is in doubt.")
    result = itcnet.adjust(hamburg(2, measured=True).noting(warning), base=["1", "9"], scales=1)
    assert result.accepted
    verdict = re.search('<section class="verdict (.*?)</section>', itcnet.to_html(result))[1]
    assert verdict.startswith("doubtful")
    assert "The unit is in doubt." in verdict
    assert "Heed 1 warning" in repr(result)
    assert "The unit is in doubt." in result._repr_html_()


def test_headings_lose_their_capitals_but_ids_keep_theirs():
    assert sentence_case("TESTS FOR BM1 AND THE GNSS VECTORS", {"BM1"}) == "Tests for BM1 and the GNSS vectors"
    assert sentence_case("ORIENTATIONS, A POSTERIORI", {"A"}) == "Orientations, a posteriori"
    assert sentence_case("Set aside: OLD PIN") == "Set aside: OLD PIN"
    assert vars(term("BOUNDARY VALUES OF BEARINGS IN DMGR", label="Reliability of directions")) == {
        "today": "Reliability of directions",
        "former": "BOUNDARY VALUES OF BEARINGS IN DMGR",
    }


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    network = hamburg(1)
    plan = itcnet.design(network, base=["1", "9"], scales=1)
    criterion = itcnet.recon(plan.matrix, c0=0, c1=2)
    epochs = [itcnet.adjust(itcnet.simulate(network, seed=seed), free=True) for seed in (1, 2)]
    levelling = itcnet.read_network(*write_texts(tmp_path_factory.mktemp("levelling"), *LEVELLING))
    photos = itcnet.read_block(INPUTS / "photos.img", control=INPUTS / "ground-weighted.pts")
    return [
        plan,
        criterion,
        itcnet.eig(plan.matrix, criterion.h),
        itcnet.stransf(plan.matrix, base=["5", "13"]),
        itcnet.improve(network, itcnet.Targets(c0=0, c1=9), base=["1", "9"], scales=1, max_sight=1500),
        itcnet.connect(epochs[0].matrix, epochs[1].matrix),
        itcnet.monte_carlo(plan, runs=20, seed=1),
        itcnet.adjust(levelling, base=["A"]),
        itcnet.block(photos),
        itcnet.stepwise(photos),
    ]


@pytest.mark.slow
def test_results_and_inputs_are_short_in_a_notebook(results):
    plan = results[0]
    assert repr(plan.network) == "<Network: 17 points, 51 observations>"
    assert repr(results[2]) == "<Spectrum: λmax = 3.08: the design does not meet the criterion, which allows 1.>"
    for thing in [*results, plan.network, plan.points, plan.matrix, results[7].network]:
        assert repr(thing).startswith(f"<{type(thing).__name__}: ")
        assert len(repr(thing)) < 300
        cell = Parsed(thing._repr_html_())
        tags = {tag for tag, _ in cell.elements}
        assert {"svg", "table"} <= tags
        assert not tags & {"script", "style", "link"}
        assert not any("id" in given for _, given in cell.elements)
        assert max(map(len, cell.tables)) <= 11


@pytest.mark.slow
def test_every_result_has_a_page_with_its_points(results):
    for result in results:
        markup = itcnet.to_html(result)
        assert Parsed(markup).tables[0][0][0] == "Point"
        assert not re.search(r"\b(nan|inf)\b", markup.partition("<body>")[2].partition("<script")[0])


def test_headings_under_a_confidence_level_name_no_sigma(tmp_path):
    survey = random_survey(1, 6, ("bearing", "slope", "zenith"), relief=30).measured(1)
    network = itcnet.read_network(*write_texts(tmp_path, *survey.texts()))
    result = itcnet.adjust(network, free=True, confidence=95, between=[("P0", "P1")], relative_ellipses=True)
    text = Parsed(itcnet.to_html(result)).text
    for title in ("Confidence ellipses", "Confidence ellipsoids", "Relative confidence ellipses of the sides"):
        assert f"{title} at 95 %, a priori" in text
    assert text.count("± slope distance") == text.count("± azimuth") == 2
    assert "σ of distance" not in text and "σ of height difference" not in text
    levelled = itcnet.read_network(*(INPUTS / f"level.{ending}" for ending in ("pts", "obs", "wts")))
    result = itcnet.adjust(levelled, confidence=99.9, a_posteriori=True)
    assert "Confidence intervals of the heights at 99.9 %, a posteriori" in itcnet.to_html(result)


def test_an_id_in_a_heading_keeps_its_capitals(tmp_path):
    texts = "BM1 0 0 0\nTP.1", "LEVELLING\nBM1 TP.1 1.0\nTP.1 BM1 -1.001", "LEVELLING 0.1"
    result = itcnet.adjust(itcnet.read_network(*write_texts(tmp_path, *texts)), base=["BM1:z"])
    page = itcnet.to_html(result, explain=True)
    assert ">z TP.1</th>" in page
    assert "tp.1" not in page
