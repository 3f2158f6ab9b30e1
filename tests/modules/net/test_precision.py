"""What the reports show of precision: its kind, its unit and its digits; and their table of contents."""

import re
from pathlib import Path

import pytest

import itcnet
from itcnet.report.page import Table
from itcnet.results import report_of
from tests.support import hamburg, write_texts

ADJUST = "net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1"
T_12, F_2_12 = 2.17881, 3.88529  # at 95 %, from printed tables
FEET = "UNITS ft\nA 0 0\nB 1000 0\nC 500 500", "UNITS ft\nDISTANCES\nA C 707.107\nB C 707.107 sigma=0.01ft"


def columns_of(result):
    tables = [part for part in report_of(result).body() if isinstance(part, Table) and len(part)]
    return {(table.title.split(",")[0], column.heading): column for table in tables for column in table.columns}


def test_json_keeps_its_released_keys_standard(run):
    plain = run(f"{ADJUST} --json").json
    shown = run(f"{ADJUST} --json --confidence 95% --a-posteriori").json
    sigma0 = plain["variance_factor"] ** 0.5
    for before, after in zip(plain["points"], shown["points"], strict=True):
        assert (after["sx"], after["major"]) == (before["sx"], before["major"])
        assert after["confidence_minor"] == pytest.approx(before["minor"] * sigma0 * (2 * F_2_12) ** 0.5, rel=1e-5)
        assert after["confidence_x"] == pytest.approx(before["sx"] * sigma0 * T_12, rel=1e-5)


def test_every_sigma_of_a_result_is_scaled_and_no_other():
    plain = itcnet.adjust(hamburg(2, measured=True), base=["1", "9"], scales=1, between=[("3", "13")])
    before = columns_of(plain)
    after = columns_of(plain.with_precision(confidence=95, a_posteriori=True, between=[("3", "13")]))
    factor = T_12 * plain.variance_factor**0.5
    for key in [("ORIENTATIONS", "SIGMA"), ("LENGTH-SCALE FACTORS", "SIGMA"), ("BETWEEN POINTS", "S-AZIMUTH")]:
        assert after[key].values == pytest.approx(factor * before[key].values, rel=1e-5)
    assert after["POINT ELLIPSES", "SY"].values == pytest.approx(
        factor * before["POINT STANDARD-ELLIPSES", "SY"].values, rel=1e-5
    )
    key = "BOUNDARY VALUES OF DISTANCES IN CM", "SIGMA"
    assert after[key].values == pytest.approx(before[key].values)


@pytest.mark.slow
def test_each_module_says_what_it_shows(run):
    assert "PRECISION: standard, a priori" in run(f"{ADJUST} --g-matrix G.MAT --points-out ADJ.HAM").out
    run("block example aerial b")
    control = itcnet.read_points("ADJ.HAM")
    Path("C.HAM").write_text("\n".join(f"{control.ids[k]} {control.xyz[k, 0]} {control.xyz[k, 1]}" for k in (0, 4, 8)))
    for command in (
        "stransf ADJ.HAM G.MAT --free --output S.MAT",
        "connect ADJ.HAM G.MAT C.HAM --c0 0 --c1 2",
        "block strips b/IMAGES.HAM",
    ):
        done = run(f"{command} --confidence 99")
        assert "PRECISION: 99 % confidence, a priori" in done.out, done.err
        assert "POINT ELLIPSES, 99 % CONFIDENCE, A PRIORI" in done.out
        assert "STANDARD" not in done.out


def test_the_dialogue_takes_the_flags(run):
    answers = "A|A.RES|P2.HAM|M2.HAM|G1.HAM|1 9|1|G.MAT|ADJ.HAM|E"
    done = run("net --confidence 95 --a-posteriori --between 3 13 --relative-tolerance 1cm", answers=answers)
    assert done.status == 0
    assert "Beyond the tolerance of 1 cm" in " ".join(Path("A.RES").read_text(encoding="utf-8").split())
    assert "BETWEEN POINTS, 95 % CONFIDENCE, A POSTERIORI" in Path("A.RES").read_text(encoding="utf-8")
    assert run("eig --confidence 95").status == 2


def test_no_redundancy_is_explained(run):
    write_texts(".", *FEET, "DISTANCES 0.01 ft")
    done = run("net adjust P.HAM O.HAM W.HAM --base A B --a-posteriori")
    assert "PRECISION: standard, a priori" in done.out
    assert "not a posteriori: with no redundancy" in done.err


@pytest.mark.parametrize("more", ["--snoop --effects 1 --between 1 5 --relative-ellipses", "--explain"])
def test_the_contents_give_the_right_lines(run, monkeypatch, more):
    monkeypatch.setattr("itcnet.report.plain.ROWS_AT_A_TIME", 7)
    write_texts(".", *FEET, "DISTANCES 0.01 ft")
    command = "net adjust P.HAM O.HAM W.HAM --base A B" if more == "--explain" else ADJUST
    run(f"{command} {more} --report A.RES")
    text = Path("A.RES").read_text(encoding="utf-8")
    lines = text.split("\n")
    entries = re.findall(r"(?m)^ +(\d+)  (.*)", text.split("CONTENTS, BY LINE\n\n")[1].split("\n\n")[0])
    assert len(entries) > 5
    assert (entries[-1][1] == "Worked solution") == (more == "--explain")
    for number, title in entries:
        assert lines[int(number) - 1].rstrip(":") == title.upper()


@pytest.mark.parametrize(
    ("weights", "unit", "sigma"),
    [
        ("DISTANCES 0.01 ft", "ft", 0.01),
        ("DISTANCES 0.3048 0", "ft", 0.01),
        ("UNITS cm\nDISTANCES 0.3048 0", "cm", 0.3048),
        ("UNITS mm\nDISTANCES 3.048 0", "mm", 3.048),
        ("UNITS mm report-in-feet\nDISTANCES 3.048 0", "ft", 0.01),
    ],
)
def test_sigma_of_a_job_in_feet(tmp_path, weights, unit, sigma):
    network = itcnet.read_network(*write_texts(tmp_path, *FEET, weights))
    copies = [tmp_path / name for name in ("p", "o", "w")]
    itcnet.write_network(network, *copies)
    for read in (network, itcnet.read_network(*copies)):
        column = columns_of(itcnet.adjust(read, base=["A", "B"]))["POINT STANDARD-ELLIPSES", "L1"]
        assert column.unit == unit
        assert column.values == pytest.approx([sigma], rel=1e-5)  # two equal distances at a right angle


def test_a_micrometre_shows_in_every_table(tmp_path):
    points = "A 0 0\nB 2 0\nC 1 1\nD 1 -1"
    observations = "DISTANCES\nA C 1.4142141\nB C 1.4142130\nA D 1.4142136\nB D 1.4142144\nC D 2.0000011"
    network = itcnet.read_network(*write_texts(tmp_path, points, observations, "DISTANCES 0.001 mm"))
    result = itcnet.adjust(network, base=["A", "B"], between=[("C", "D")], relative_ellipses=True).with_effects(0)
    metres = {"m": 1, "cm": 0.01}
    coarse = [
        heading
        for (_, heading), column in columns_of(result).items()
        if column.unit in metres and metres[column.unit] / 10**column.decimals > 1.01e-6
    ]
    assert coarse == ["LENGTH"]  # of a side, for its tolerance only
    assert "B1 = 0.00010 CM" in itcnet.to_text(result)
