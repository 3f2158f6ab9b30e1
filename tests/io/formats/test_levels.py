"""Digital levels: both formats through the one reduction."""

import json
from pathlib import Path

import pytest

import itcnet
from itcnet.io.importing import gather
from itcnet.io.network_files import Reading
from tests.io.formats.books import dini, gsi_level, m5, read, said, values
from tests.support import PUBLIC, needs_public

pytestmark = pytest.mark.usefixtures("run")
THREE = "--points P --observations O --weights W"
either = pytest.mark.parametrize("write", [gsi_level, lambda text: gsi_level(text, wide=True), dini])


def rises(imported):
    return [(part.start, part.end, round(part.rise, 6)) for part in imported.work.levellings[0].sections]


@either
def test_a_line_becomes_sections_between_marks(write):
    imported = read(write("/ H:A:10 B:A:1.5 F:1:1.2 H:1:10.3 B:1:1.4 F:M:-2 H:M:13.7 B:M:1 F:B:1.25 H:B:13.45"))
    network = imported.network
    assert values(network) == pytest.approx({"height difference A->M": 3.7, "height difference M->B": -0.25})
    assert network.observations.length == pytest.approx([82, 41])
    assert imported.work.levellings[0].sections[0].balance == pytest.approx(-2)
    assert network.points.xyz[0, 2] == pytest.approx(10)
    assert not said(network, "warning")


@pytest.mark.parametrize("totals", [True, False])
@pytest.mark.parametrize(
    ("method", "first", "second"),
    [("BFFB", "BFfb", "BFfb"), ("aBFFB", "BFfb", "FBbf"), ("BBFF", "BbFf", "BbFf"), ("BFBF", "BFbf", "BFbf")],
)
def test_any_order_of_double_readings(method, first, second, totals):
    one = {"B": "B:A:1.5002", "b": "b:A:1.5", "F": "F:1:1.2", "f": "f:1:1.2"}
    two = {"B": "B:1:1.4", "b": "b:1:1.4", "F": "F:B:1", "f": "f:B:1.0004"}
    words = ["/ H:A:0", *map(one.get, first), "H:1:0.3001", *map(two.get, second), "H:B:0.6999"]
    text = " ".join(word for word in words if totals or "H:" not in word or "/" in word)
    for book in (gsi_level(text), dini(text, method)):
        imported = read(book)
        assert rises(imported) == [("A", "B", 0.6999)]
        assert [size for _, size in imported.work.levellings[0].discrepancies] == pytest.approx([0.0002, 0.0004])


@either
@pytest.mark.parametrize(
    ("text", "repeated"),
    [
        ("B:A:1.5 F:1:1.2 F:B:1 B:1:1.4", 0),
        ("B:A:1.9 B:A:1.5 F:1:1.2 B:1:1.4 F:B:1", 1),
        ("B:A:1.5 F:1:1.9 H:1:-0.4 F:1:1.2 H:1:0.3 B:1:1.4 F:B:1", 1),
        ("B:A:1.6 F:1:1.9 H:1:-0.3 B:A:1.5 F:1:1.2 H:1:0.3 B:1:1.4 F:B:1", 2),
    ],
)
def test_a_later_reading_replaces_an_earlier_one(write, text, repeated):
    imported = read(write("/ H:A:0 " + text))
    assert rises(imported) == [("A", "B", 0.7)]
    assert len(imported.work.levellings[0].repeated) == repeated
    assert not said(imported.network, "warning")


def test_a_dini_cancels_readings_and_ends_a_line_twice():
    imported = read(dini("/ H:A:0 B:A:1.5 F:7#:1.9 F:7:1.2 H:7:0.3 \\ + B:7:1.4 F:B:1 H:B:0.7 \\"))
    assert rises(imported) == [("A", "7", 0.3), ("7", "B", 0.4)]
    assert "as cancelled: line 5" in said(imported.network, "note")


def test_a_dini_in_feet_with_the_height_of_its_closing_mark():
    records = [
        ("KD1        A", "Z 10 ft"), ("KD1        A", "Rb 5 ft", "HD 60 ft"), ("KD1        B", "Rf 3 ft", "HD 60 ft"),
        ("KD1        B", "Z 12 ft"), ("KD1        B", "Sh 2 ft", "dz 0.01 ft", "Z 12.01 ft"),
        ("KD2        B", "Db 60 ft", "Df 60 ft", "Z 12 ft"),
    ]  # fmt: skip
    network = read(m5(*records), units="usft").network
    assert network.observations.value == pytest.approx([2 * 1200 / 3937])
    assert network.points.xyz[:, 2] * 3937 / 1200 == pytest.approx([10, 12.01])


@either
def test_intermediate_sights(write):
    imported = read(write("/ H:A:0 B:A:1.5 F:1:1.2 H:1:0.3 B:1:1.4 I:20:0.4 H:20:1.3 F:B:1 H:B:0.7 I:21:2"))
    assert rises(imported) == [("A", "20", 1.3), ("A", "21", -0.3), ("A", "B", 0.7)]


@either
def test_a_gap_is_bridged_only_by_the_instruments_heights(write):
    bridged = read(write("/ H:A:0 B:A:1.5 F:1:1.2 H:1:0.3 B:2:1.4 F:B:1 H:B:0.95"))
    assert rises(bridged) == [("A", "B", 0.95)]
    assert "from 1 to 2. The instrument's heights put +0.25000 m in it" in said(bridged.network, "warning")
    broken = read(write("/ B:A:1.5 F:1:1.2 B:2:1.4 F:B:1"))
    assert [(start[0], end[0], rise) for start, end, rise in rises(broken)] == [("A", "1", 0.3), ("2", "B", 0.4)]
    assert "falls in two" in said(broken.network, "warning")


@either
def test_an_edited_reading_shows_against_the_instruments_height(write):
    imported = read(write("/ H:A:0 B:A:1.51001 F:B:1.2 H:B:0.30001"))
    assert rises(imported) == [("A", "B", 0.31001)]
    assert "by -10.00 mm" in said(imported.network, "warning")


def test_a_set_up_of_which_only_the_height_is_left():
    imported = read(dini("/ H:A:0 B:A:1.5 F:1:1.2 H:1:0.3 H:2:0.55 B:2:1.4 F:B:1 H:B:0.95"))
    assert rises(imported) == [("A", "B", 0.95)]
    assert "gap" in said(imported.network, "warning")


def test_a_line_that_starts_from_a_height_without_a_name():
    assert rises(read(dini("/ H::0 B:A:1.5 F:B:1.2"))) == [("A", "B", 0.3)]


def test_which_numbers_are_marks():
    text = gsi_level("/ B:A:2 F:1:1 B:1:2 F:4711:1 B:4711:2 F:2:1 B:2:2 F:3:1 B:3:2 F:B:1")
    assert read(text).network.points.ids == ("A", "4711", "B")
    assert read(text, marks=["2"]).network.points.ids == ("A", "4711", "2", "B")
    Path("plan.csv").write_text("Point,East,North\n2,0,0\n3,5,5\n")
    assert "not joined to the points 2 and 3" in said(read(text, "plan.csv").network, "note")


def test_the_book_shows_that_a_numbered_point_is_a_mark():
    junction = read(dini("/ B:A:2 F:101:1 B:101:2 F:102:1 B:102:2 F:B:1 / B:102:1 F:C:1.5"))
    assert rises(junction) == [("A", "102", 2), ("102", "B", 1), ("102", "C", -0.5)]
    there_and_back = read(dini("/ B:A:2 F:1:1 B:1:2 F:2:1.5 B:2:2 F:B:1 / B:B:1 F:2:2 B:2:1.5 F:1:2.001 B:1:1 F:A:2"))
    assert there_and_back.network.points.ids == ("A", "1", "2", "B")
    in_doubt = read(dini("/ B:A:2 F:1:1 B:1:2 F:B:1 / B:1:1 F:C:1.5"))
    assert "not joined to the points 1 of other lines" in said(in_doubt.network, "note")


@either
def test_the_height_of_an_intermediate_sight_is_compared(write):
    (book,) = read(write("/ H:A:10 B:A:1.5 I:20:0.4 H:20:11.102 F:B:1 H:B:10.5")).work.levellings
    assert [section.step for section in book.sections] == pytest.approx([0.002, 0])


def test_a_dini_takes_intermediate_sights_outside_a_line():
    records = [
        ("KD1        A", "Z 10 m"),
        ("KD1        A", "R 1.5 m", "HD 9 m"),
        ("KD1        7", "Rz 1.2 m", "Z 10.3 m"),
    ]
    assert rises(read(m5(*records))) == [("A", "7", 0.3)]


def test_the_statistics_of_an_older_leica_level_are_no_warning():
    text = "110001+0000000A 32..00+00012000 331128+00150000 52..08+0002+002\n110002+0000000B 332128+00120000"
    imported = read(text)
    assert rises(imported) == [("A", "B", 0.3)]
    assert not said(imported.network, "warning")


def test_a_loop_keeps_a_point_of_its_own_and_is_tested(run):
    Path("one").write_text(gsi_level("/ H:A:0 B:A:1.5 F:1:1.2 B:1:1.2 F:A:1.52"))
    Path("two").write_text(gsi_level("/ H:A:0 B:A:1.9 F:1:1.2 B:1:1.2 F:A:1.9"))
    assert "differ by 20.0 mm" in " ".join(run(f"indat one two {THREE}").err.split())
    network = itcnet.read_network("P", "O", "W")
    assert (len(network.points), len(network.observations)) == (3, 4)


def test_what_is_not_understood_is_named_or_refused():
    text = gsi_level("/ B:A:1.5 F:B:1.2")
    assert "word 87 (line 3)" in said(read(text + " 87..10+00001500").network, "warning")
    with pytest.raises(itcnet.InputError, match=r"line 3: .* not a GSI word"):
        read(text[:-3])
    with pytest.raises(itcnet.InputError, match="no backsight has a foresight"):
        read(gsi_level("/ B:A:1.5"))
    with pytest.raises(itcnet.InputError, match="line 4: the record is cut short"):
        read(dini("/ B:A:1.5 F:B:1.2")[:-40])


@pytest.mark.slow
@needs_public
def test_the_public_level_network(run):
    source = PUBLIC / "field" / "level.gsi"
    (book,) = gather([source], Reading()).work.levellings
    assert len(book.legs) == 336
    assert [(gap.line, round(gap.rise, 5)) for gap in book.gaps] == [(534, -0.66448)]
    assert [(leg.line, round(leg.step, 5)) for leg in book.legs if abs(leg.step) > 0.0000151] == [(256, 0.00065)]
    assert "between I and N differ by 73.4 mm" in " ".join(run("indat", source, *THREE.split()).err.split())
    cause = json.loads(run("net adjust P O W --base G P --json").out)["causes"][0]
    assert cause["points"] == ["I", "N"]
    assert abs(cause["estimate"]) == pytest.approx(0.073, abs=0.002)
