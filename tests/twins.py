"""itcnet with a twin of each kind of surveying observation: the same measure under another name and section.

`python -m tests.twins COMMANDS` runs the commands of a JSON file, each in its folder, and prints their results as JSON.
It is a program of its own, since tables of words are derived from `KINDS` while the package is imported.
"""

import codecs
import io
import json
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from pathlib import Path

from itcnet.core.model import kinds

ORIGINALS = [kind for section in kinds.SECTIONS.values() for kind in section]


def disguised(word):
    """Of the same length where it can be, and with nothing left by which code could know it."""
    stem = word.removesuffix("S")
    return ("" if len(word) > 2 else "twin") + codecs.encode(stem, "rot13") + word[len(stem) :]


def twin_of(kind):
    borrows = kind.borrows and (disguised(kind.borrows[0]), kind.borrows[1])
    return replace(kind, name=disguised(kind.name), section=disguised(kind.section), borrows=borrows, synonyms=())


def add_twins():
    """As if their rows stood at the end of the table."""
    for twin in map(twin_of, ORIGINALS):
        kinds.CODE[twin.name] = len(kinds.KINDS)
        kinds.KINDS.append(twin)
        kinds.SECTIONS.setdefault(twin.section, []).append(twin)


def run(folder, command):
    from itcnet.cli import main

    os.chdir(folder)
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main(command.split())
    return {"status": status, "out": out.getvalue(), "err": err.getvalue()}


if __name__ == "__main__":
    add_twins()
    print(json.dumps([run(*entry) for entry in json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))]))
