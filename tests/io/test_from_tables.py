"""Networks from dicts and DataFrames, against the same tables as CSV files."""

import csv
import math
import pickle

import numpy as np
import pytest

import itcnet
from itcnet import InputError, Network, UsageError

POINTS = {"Point": [1, 2, 3], "East": [0, 100, 0.1 + 0.2], "North": [0, 0, 100 / 3], "Fix": ["xy", "xy", None]}
SIGHTS = {
    "From": [1, 1, 2, 2],
    "To": [2, 3, 1, 3],
    "Direction (deg)": [90, 0.5156, 270, "288-29-12"],
    "Distance": [None, 33.335, math.nan, 105.124],
}
WEIGHTS = 'BEARINGS 3"\r\nDISTANCES 2 mm + 2 ppm\r\n'


def as_csv(table, path):
    with path.open("w", newline="") as stream:
        rows = [[None if cell is math.nan else cell for cell in row] for row in zip(*table.values())]
        csv.writer(stream).writerows([list(table), *rows])
    return path


def test_tables_give_what_their_csv_files_give(tmp_path):
    (tmp_path / "w.txt").write_bytes(WEIGHTS.encode())
    files = as_csv(POINTS, tmp_path / "p.csv"), as_csv(SIGHTS, tmp_path / "o.csv"), tmp_path / "w.txt"
    read, made = itcnet.read_network(*files), Network.from_tables(POINTS, SIGHTS, WEIGHTS)
    assert made.points.ids == ("1", "2", "3")
    assert made.observations.value.tolist() == read.observations.value.tolist()
    assert made.units == read.units
    assert [found.code for found in made.findings] == [found.code for found in read.findings]
    result = pickle.loads(pickle.dumps(itcnet.adjust(made)))
    assert result.variance_factor == itcnet.adjust(read).variance_factor
    assert "<points>" not in itcnet.to_html(result)


def test_no_digit_of_a_float_is_lost():
    rng = np.random.default_rng(1)
    xy = rng.normal(size=(50, 2)) * 10.0 ** rng.integers(-9, 8, (50, 2))
    lengths = rng.uniform(1, 1000, 49).astype(np.float32)
    points = {"id": np.arange(50), "east": xy[:, 0], "north": xy[:, 1]}
    network = Network.from_tables(points, {"from": range(49), "to": range(1, 50), "distance": lengths}, WEIGHTS)
    assert np.array_equal(network.points.xyz[:, :2], xy)
    assert np.array_equal(network.observations.value, lengths)


def test_the_keywords_hold_where_the_headings_are_silent():
    points = {"point": ["A", "B"], "x": [0, 10], "y": [0, 20]}
    network = Network.from_tables(points, {"from": ["A"], "to": ["B"], "distance": [100]}, "", units="ft", axes="ne")
    assert network.points.xyz[1, :2] == pytest.approx([6.096, 3.048])
    assert network.observations.value == pytest.approx([30.48])


def test_each_table_of_a_list_has_its_own_sets():
    distances = {"From": [1], "To": [3], "Distance": [33.335]}
    network = Network.from_tables(POINTS, [distances, SIGHTS, SIGHTS], WEIGHTS)
    directions = network.observations.having("turns")
    assert network.observations.set[directions].tolist() == [1] * 4 + [2] * 4
    assert network.units.angle == "dms"


def test_data_frames_with_ids_in_the_index_or_among_empty_cells():
    pd = pytest.importorskip("pandas")
    points = pd.DataFrame(POINTS).set_index("Point").convert_dtypes()
    sights = pd.DataFrame(
        SIGHTS | {"From": [1, None, 2, None]}
    )  # a float column, with the station once for each set-up
    network = Network.from_tables(points, sights, WEIGHTS)
    expected = Network.from_tables(POINTS, SIGHTS, WEIGHTS)
    assert network.points.ids == expected.points.ids
    assert network.observations.station.tolist() == expected.observations.station.tolist()
    assert "an empty station is read as the one above it, in rows 2 and 4." in " ".join(network.notes)
    with pytest.raises(InputError, match="0 is no heading"):
        Network.from_tables(pd.DataFrame([[1, 0, 0], [2, 5, 5]]), sights, WEIGHTS)


@pytest.mark.parametrize(
    ("points", "sights", "message"),
    [
        ({"North": [0, "x", 1]}, {}, "<points>, row 2: column North: 'x' is not a number"),
        ({"East": [0, 1, math.inf]}, {}, "<points>, row 3: column East: 'inf' is not a number"),
        ({"East": [0, "5,000", 1]}, {}, "<points>, row 2: column East: 5,000 is ambiguous"),
        ({"Point": [1, 2, 1.0]}, {}, "<points>, row 3: point 1 is already on row 1"),
        ({"North": [0, 1]}, {}, "<points>: column North has 2 rows, and column Point has 3"),
        ({"North": {0: 5, 1: 6, 2: 7}}, {}, "<points>: column North must be a list"),
        ({"Fix": "xyz"}, {}, "<points>: column Fix must be a list"),
        ({}, {"To": [2, 3, 1, 9]}, "<observations>, row 4: column To: "),
        ({}, {"Distance": [None, -1, None, 5]}, "<observations>, row 2: column Distance: a distance must be above"),
    ],
)
def test_an_error_names_table_row_and_column(points, sights, message):
    with pytest.raises(InputError) as refusal:
        Network.from_tables(POINTS | points, SIGHTS | sights, WEIGHTS)
    assert str(refusal.value).startswith(message)


def test_what_is_no_table_or_no_text_is_refused():
    with pytest.raises(UsageError, match="<points>: this is a str"):
        Network.from_tables("points.csv", SIGHTS, WEIGHTS)
    with pytest.raises(UsageError, match="text of a weight file"):
        Network.from_tables(POINTS, SIGHTS, {"BEARINGS": 3})
    with pytest.raises(UsageError, match="and not its name"):
        Network.from_tables(POINTS, SIGHTS, "G1.HAM")
    with pytest.raises(InputError, match="a list of rows"):
        Network.from_tables(POINTS, [{"from": 1, "to": 2, "distance": 100}], WEIGHTS)
    with pytest.raises(InputError, match="weights, line 2: "):
        Network.from_tables(POINTS, SIGHTS, "BEARINGS 3\nDISTANCES -1")
