"""The files that keep unsaved work, and whether they have yet to be offered."""

from contextlib import suppress
from pathlib import Path

RESCUE = ("RESCUE-P.HAM", "RESCUE-O.HAM", "RESCUE-G.HAM")
SETTLED = b"# itcnet does not offer this work again\n"


def is_waiting() -> bool:
    try:
        return all(Path(name).is_file() for name in RESCUE) and SETTLED.strip() not in Path(RESCUE[0]).read_bytes()
    except OSError:
        return False


def settle() -> None:
    """The work was saved or declined. Its files stay, as recorded answers may read them."""
    if is_waiting():
        with suppress(OSError), Path(RESCUE[0]).open("ab") as stream:
            stream.write(b"\n" + SETTLED)
