"""What the core leaves to the modules."""

import re
from pathlib import Path

import itcnet


def test_the_core_knows_no_photos():
    files = list((Path(itcnet.__file__).parent / "core").rglob("*.py"))
    assert files
    assert [path.name for path in files if re.search("photo|camera", path.read_text("utf-8"), re.IGNORECASE)] == []
