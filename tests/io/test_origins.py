"""Each observation and point knows its file and lines, through INDAT too. The books are synthetic."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import itcnet
from itcnet.cli import main
from itcnet.io.importing import gather
from itcnet.io.network_files import Reading

BOOKS = Path(__file__).parents[1] / "fixtures" / "origins"
FILES = ["--points", "P", "--observations", "O", "--weights", "W"]


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(BOOKS, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_a_section_has_all_its_lines_and_a_mark_its_own():
    network = pickle.loads(pickle.dumps(gather(["loop.gsi"], Reading()).network))
    assert network.where([1]) == "loop.gsi, lines 6-8"
    assert network.without_rows([0]).place_of([0, 1]) == (("loop.gsi", (6, 7, 8, 9, 10, 11)),)
    assert np.flatnonzero(network.rows_in("LOOP.gsi", [7, 12])).tolist() == [1, 3]
    assert network.points.place_of([network.points.find("BM1")]) == (("loop.gsi", (2,)),)


def test_origins_and_own_comments_survive_rereading(tmp_path):
    main(["indat", str(tmp_path / "loop.gsi"), *FILES])
    text = Path("O").read_text("utf-8").replace("lines 6-8", "lines 6-8  # windy")
    Path("O").write_text(f"{text}BM1 BM2 0.4 km=1\n", "utf-8")
    for _ in range(2):
        main(["indat", "P", "O", "W", *FILES])
    text = Path("O").read_text("utf-8")
    assert (text.count("# from loop.gsi"), text.count("#"), text.count("lines 6-8  # windy")) == (5, 8, 1)
    network = itcnet.read_network("P", "O", "W")
    assert (network.where([1]), network.where([5])) == ("loop.gsi, lines 6-8", "O, line 9")
    table = itcnet.adjust(network, base=["BM1"]).table("observations")
    assert (table["file"][1], table["line"][1]) == ("loop.gsi", 6)


def test_no_index_error_is_offered_after_both_faces():
    main(["indat", "job.gsi", "weights.txt", *FILES])
    network = itcnet.read_network("P", "O", "W")
    zenith = network.observations.having("name", "zenith_angle")
    assert network.observations.both_faces.tolist() == zenith.tolist()
    assert len(network.place_of(np.flatnonzero(zenith)[:1])[0].lines) > 1
    causes = itcnet.adjust(network, free=True).causes
    assert causes
    assert not any("index" in cause.cause for cause in causes)


def test_an_error_names_the_table_that_has_it():
    points = {"point": ["A", "B"], "height": [10.0, None], "fix": ["z", None]}
    first = {"from": ["A", "B"], "to": ["B", "A"], "dh": [1.5, -1.5]}
    network = itcnet.Network.from_tables(points, [first, first | {"dh": [1.5, None]}], "LEVELLING 2 mm")
    with pytest.raises(itcnet.InputError, match="<observations 2>, row 2: "):
        itcnet.adjust(network)


@pytest.mark.parametrize("is_misread", [False, True])
def test_one_name_for_two_marks_is_told_from_a_misreading(capsys, is_misread):
    if is_misread:  # the line then misses by the same 25 mm as its part
        Path("loop.gsi").write_text(Path("loop.gsi").read_text().replace("00160000", "00162500"))
    main(["indat", "loop.gsi", *FILES])
    said = " ".join("".join(capsys.readouterr()).split())
    assert ("R1 seems to name two marks, 25.0 mm apart" in said) != is_misread
    assert ("level it again" in said) == is_misread
