"""The examples in the docs run. A `text NAME` block is a file; lines under a `$` command must be in its output."""

import re
import shlex
from pathlib import Path

import pytest

import itcnet
from itcnet.modules import module
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"))


def squeezed(text):
    return " ".join(re.sub("[│─]", " ", text).split())


@pytest.mark.sampled
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(run, monkeypatch, page):
    for language, name, text in blocks(page):
        if name:
            Path(name).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        for program, command, expected in re.findall(r"(?m)^\$ (itcnet|cd) (.*)\n((?:[^$].*\n)*)", text):
            if program == "cd":
                monkeypatch.chdir(command)
                continue
            done = run("", *shlex.split(command))
            assert done.status == 0, done.err
            for line in expected.splitlines():
                assert squeezed(line) in squeezed(done.out), done.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / (target or page.name)).read_text(encoding="utf-8")
        headings = [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in re.findall(r"(?m)^#+ (.*)", text)
        ]
        assert anchor in ["", *headings]


def test_the_api_is_what_its_page_lists():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in itcnet.__all__ if f"`{name}`" not in page or not getattr(itcnet, name).__doc__] == []
    for kind, attributes in re.findall(r"(?m)^\|.*\| `(\w+)` \| (.*) \|$", page):
        known = {*dir(getattr(itcnet, kind)), *getattr(itcnet, kind).__dataclass_fields__}
        assert set(re.findall(r"`(\w+)", attributes.split(": ")[0])) <= known


def test_the_examples_in_the_help(run):
    for name in ("net", "recon", "eig", "stransf", "simulate", "exercise"):
        assert run(module(name).example.removeprefix("itcnet ")).status == 0
