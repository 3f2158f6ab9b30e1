"""Corrections as text: each reads back as it was written, and a slip is told with its place and its remedy."""

import math
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from itcnet.core.errors import InputError
from itcnet.core.model.corrections import ANY, CLAUSES, KIND_WORDS, VERBS, Correction
from itcnet.core.model.units import Units
from itcnet.io.correction_lines import amount, parse_correction, read_corrections

IDS = st.text("aZ1é #*=:\"'.,-\\", min_size=1, max_size=5) | st.sampled_from(
    [*CLAUSES, *KIND_WORDS, *VERBS, "AT", "lines", "7:z", "m", "ht=1"]
)
NUMBERS = st.sets(st.integers(1, 12), max_size=5).map(lambda found: tuple(sorted(found)))


@st.composite
def corrections(draw):
    verb, file = draw(st.sampled_from(VERBS)), draw(st.just("") | IDS)
    parts = {"file": file, "lines": draw(NUMBERS) if file else (), "since": draw(st.none() | st.dates())}
    parts["reason"] = draw(st.text("a #\"'=", max_size=5)).strip()
    if verb in ("free", "fix"):
        return Correction(verb, (draw(IDS),), axes=draw(st.sampled_from(["", "xy", "z"])), **parts)
    kind = draw(st.sampled_from(["", "angle", *KIND_WORDS]))
    parts |= {"kind": kind, "numbers": draw(NUMBERS), "instrument": draw(st.none() | st.integers(0, 3))}
    if verb in ("rename", "swap"):
        ids = draw(st.lists(IDS, min_size=2, max_size=2, unique=True))
        return Correction(verb, tuple(ids), at=draw(st.just("") | IDS), **parts)
    ids = draw(st.lists(IDS | st.just(ANY), min_size=1, max_size=2 + (kind == "angle")))
    values = (("ht+", "1.723m"), ("value", "12°30'15\"")) if verb == "set" else ()
    return Correction(verb, tuple(ids), values=values, **parts)


@pytest.mark.slow
@settings(max_examples=200, derandomize=True, deadline=None)
@given(corrections())
def test_every_line_reads_back(correction):
    assert parse_correction(str(correction)) == correction


def test_a_line_as_people_type_it():
    found = parse_correction("SET Zenith 'P 2' P5 ht = 1.723 m in day1.gsi lines 3, 7-9 from 2026-03-01 # the pole")
    assert found.line == 'set zenith "P 2" P5 ht=1.723m in day1.gsi line 3,7-9 from 2026-03-01'
    assert (found.since, found.reason) == (date(2026, 3, 1), "the pole")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("exlude A B", "Did you mean exclude?"),
        ("exclude distnace A B", "Did you mean distance?"),
        ("set A B sigam=3", "Did you mean sigma?"),
        ("set A B ht=1 form 2026-01-01", "Did you mean from?"),
        ("set A B", "NAME=VALUE"),
        ("rename A", "rename OLD NEW"),
        ("exclude A B line 4", "a line needs its file"),
        ("free A from March", "2026-03-01"),
        ('free "A', "Close each quote"),
    ],
)
def test_a_slip_is_told_with_its_line(tmp_path, line, message):
    path = tmp_path / "corrections.txt"
    path.write_text(f"# of March\n\n{line}\n")
    with pytest.raises(InputError, match=r"corrections\.txt, line 3") as raised:
        read_corrections(path)
    assert message in str(raised.value)


def test_values_are_in_the_jobs_units_or_their_own():
    feet = Units(angle="dms", length="ft", small_length="mm")
    assert amount("10", "length", feet) == pytest.approx(3.048)
    assert amount("1.5m", "length", feet) == 1.5
    assert amount("3", "length", feet, is_sigma=True) == pytest.approx(0.003)
    assert amount("-12-30-00", "angle", Units()) == pytest.approx(math.radians(-12.5))
    assert amount("20ppm", "number", feet) == pytest.approx(1.00002, abs=1e-12)
    with pytest.raises(ValueError, match="not a unit of length"):
        amount("3mgon", "length", feet)
