"""Whatever is done to a file, reading and computing with it ends in a result or in our own error."""

import contextlib
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import itcnet
from itcnet.io.importing import gather, with_default_weights
from itcnet.io.network_files import Reading
from itcnet.io.network_writing import network_texts
from itcnet.modules.indat.compute import inspected
from itcnet.modules.indat.report import indat_report
from itcnet.modules.job.script import parse
from tests.io.samples import foreign, instruments
from tests.support import HAMBURG, ROOT

FIXTURES = ROOT / "tests" / "fixtures" / "format1"
WORDS = [
    "",
    " ",
    "\n",
    "-",
    "0",
    "-1",
    "1e308",
    "1e-300",
    "nan",
    ",",
    ";",
    "\t",
    '"',
    "'",
    "#",
    "=",
    "(",
    "é",
    "\x00",
    "<",
    "/>",
    "99999999999",
    "BEARINGS",
    "COVARIANCE 2",
    "UNITS",
    "END",
    "POINT",
    "sigma=",
    "1-2-3",
    "A",
    "B",
    "xy",
    "²",
]
edits = st.lists(
    st.tuples(st.integers(0, 10_000), st.integers(0, 4), st.sampled_from(WORDS) | st.text(max_size=3)),
    min_size=1,
    max_size=3,
)
lenient = settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])


def mutated(source, changes, folder):
    tokens = re.findall(r"[\w.]+|\s+|.", source.read_text(encoding="utf-8"))
    for place, length, word in changes:
        tokens[place % len(tokens) : place % len(tokens) + length] = [word]
    (folder / source.name).write_text("".join(tokens), encoding="utf-8")
    return folder / source.name


def with_three(name):
    return lambda path: itcnet.adjust(
        itcnet.read_network(*(path if other == name else FIXTURES / other for other in THREE))
    )


def through_indat(path):
    imported = gather([path], Reading())
    network = with_default_weights(imported.network)
    return network_texts(network), indat_report(inspected(network, imported.sources, imported.work)).body()


THREE = ("P.HAM", "O.HAM", "W.HAM")
READERS = {
    **{FIXTURES / name: with_three(name) for name in THREE},
    FIXTURES / "net.gkf": lambda path: itcnet.adjust(itcnet.read_network(path)),
    FIXTURES / "field.gsi": lambda path: gather([path], Reading()),
    **dict.fromkeys(instruments.FILES + foreign.FILES, through_indat),
    FIXTURES / "G.MAT": lambda path: itcnet.recon(itcnet.read_matrix(path), 1, 0),
    FIXTURES / "H.MAT": itcnet.read_matrix,
    HAMBURG / "DESIGN.INT": lambda path: parse(
        path.read_text(encoding="utf-8"), "", ["INDAT", "NET", "RECON", "STRANSF", "EIG"]
    ),
}


@pytest.mark.sampled
@pytest.mark.parametrize("source", READERS, ids=lambda path: path.name)
def test_the_sample_itself_is_good(source):
    assert READERS[source](source)


@pytest.mark.slow
@pytest.mark.parametrize("source", READERS, ids=lambda path: path.name)
@lenient
@given(changes=edits)
def test_a_damaged_sample(tmp_path, source, changes):
    with contextlib.suppress(itcnet.ItcnetError):
        assert READERS[source](mutated(source, changes, tmp_path))


@pytest.mark.slow
@lenient
@given(
    data=st.binary(max_size=60)
    | st.text(max_size=60).map(str.encode)
    | st.lists(st.sampled_from(WORDS)).map(" ".join).map(str.encode)
)
def test_any_bytes(tmp_path, data):
    (tmp_path / "any").write_bytes(data)
    for read in (itcnet.read_points, itcnet.read_matrix, itcnet.read_network, lambda path: gather([path], Reading())):
        with contextlib.suppress(itcnet.ItcnetError):
            assert read(tmp_path / "any")
