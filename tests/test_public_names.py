import pytest

import itcnet
from itcnet.core import findings


def test_a_star_import_brings_the_public_names_and_no_others():
    names = {}
    exec("from itcnet import *", names)
    assert names["Finding"] is findings.Finding
    assert {*names, "__version__"} - {"__builtins__"} == set(dir(itcnet))
    assert "__version__" not in names


def test_another_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'adjsut'"):
        _ = itcnet.adjsut
