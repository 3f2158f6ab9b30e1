from pathlib import Path

import pytest

from itcnet import InputError
from itcnet.modules.project.settings import project_text, read_project

SOURCES = 'sources = ["a.csv"]\n'


def project_of(folder, text, *files):
    for name in ("a.csv", *files):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()
    (folder / "itcnet.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_project(folder)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (SOURCES + 'survayor = "x"', 2, "Did you mean surveyor?"),
        (SOURCES + "# the titel\n\ntitel = 'x'", 4, "Did you mean title?"),
        (SOURCES + "title = 7", 2, "a text in quotes"),
        (SOURCES + 'base = ["A"]', 2, "below [options]"),
        (SOURCES + "[option]\nscales = 1", 2, "Did you mean options?"),
        (SOURCES + '[options]\nscales = 1\nbsae = ["A"]', 4, "Did you mean base?"),
        (SOURCES + '[options]\nangles = "grads"', 3, "'grads' is not"),
        (SOURCES + '[options]\nsnoop = "yes"', 3, "true or false"),
        (SOURCES + '[options]\nbase = ["A"]\nfree = true', 4, "do not go together"),
        (SOURCES + '[options]\ntitle = "x"', 3, "above [options]"),
        (SOURCES + '[options]\npoints = "../a.csv"', 3, "in the output folder"),
        (SOURCES + 'output = "."', 2, "a folder of their own"),
        (SOURCES + 'corrections = "mended.txt"', 2, "no file mended.txt"),
        (SOURCES + "title = Harbour", 2, "not TOML"),
        ('sources = [\n"a.csv",\n"aa.csv",\n]', 3, "Did you mean a.csv?"),
        ('sources = [\n"a.csv",\n"day*.gsi"]', 3, "no file matches"),
        ('\nsources = ["raw\\day1.gsi"]', 2, "forward slashes"),
        ('sources = [\n"raw\\north.gsi"]', 2, "forward slashes"),
        ("sources = [\n'raw\\day1.gsi']", 2, "forward slashes"),
        ('sources = [\n{ file = "a.csv", angels = "deg" }]', 2, "Did you mean angles?"),
        ('sources = [\n{ file = "a.csv", scales = 1 }]', 2, "under [options]"),
        ("\nsources = [3]", 2, "a name in quotes"),
        ('title = "x"', 0, "name the files"),
    ],
)
def test_a_mistake_has_its_line_and_its_remedy(tmp_path, text, line, words):
    with pytest.raises(InputError) as refusal:
        project_of(tmp_path, text)
    assert (Path(refusal.value.file).name, refusal.value.line) == ("itcnet.toml", line)
    assert words in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_what_notepad_saves_is_read(tmp_path, encoding):
    assert project_of(tmp_path, f'title = "Brücke"\r\n{SOURCES}'.encode(encoding)).title == "Brücke"


def test_patterns_have_a_natural_order_and_skip_the_project_s_own_files(tmp_path):
    files = (
        "day10.gsi",
        "DAY2.GSI",
        "day1.gsi",
        "day1.gsi.bak",
        "._day1.gsi",
        "corrections.txt",
        "out/b.csv",
        "raw/c.csv",
    )
    project = project_of(tmp_path, 'sources = ["day*.gsi", "*/*.csv", "*"]', *files)
    assert [source.name for source in project.sources] == ["day1.gsi", "DAY2.GSI", "day10.gsi", "raw/c.csv", "a.csv"]


def test_a_new_file_reads_back_and_one_source_has_its_own_options(tmp_path):
    sources = ["*.csv", {"file": "b.csv", "angles": "deg"}]
    text = project_text(sources, {"axes": "ne", "base": ("1.10", "K"), "snoop": True}, title='The "old" quay')
    project = project_of(tmp_path, text, "b.csv")
    assert (project.title, project.options.base, project.options.snoop) == ('The "old" quay', ("1.10", "K"), True)
    read = [(source.name, source.options.angles, source.options.axes) for source in project.sources]
    assert read == [("a.csv", "", "ne"), ("b.csv", "deg", "ne")]
