"""Units know which of their conventions were stated, and which are only assumed."""

from argparse import ArgumentParser

import pytest

import itcnet
from itcnet.core.model.units import Units
from itcnet.ui.options import ReadingOptions


@pytest.mark.parametrize(
    ("flags", "declared"),
    [
        ("", set()),
        ("--axes en", {"axes"}),
        ("--angles gon --sigmas dmgr --lengths m", {"angle", "small_angle", "length"}),
    ],
)
def test_a_flag_declares_even_the_default(flags, declared):
    parser = ArgumentParser()
    ReadingOptions.add_to(parser)
    units = ReadingOptions.from_arguments(parser.parse_args(flags.split())).reading().units
    assert units == Units()
    assert units.declared == declared


def test_a_line_or_an_argument_declares(tmp_path):
    path = tmp_path / "P.HAM"
    path.write_text("UNITS m cm\n1 0 0\n")
    assert itcnet.read_points(path).units.declared == {"length", "small_length"}
    assert "axes" in itcnet.read_points(path, axes="en").units.declared
