"""How the guided dialogue leads to REVIEW and to a project. Nothing is loaded until the user asks for it."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from itcnet.core.model.corrections import Correction
    from itcnet.modules.net.options import AnalysisOptions
    from itcnet.ui.session import Session

OFFER = """\
review : shows its faults, and mends them line by line
run    : adjusts it, and writes the report and the coordinates
job    : leaves it alone, and starts the guided dialogue"""


def review(
    session: "Session", names: Sequence[str], chosen: "AnalysisOptions", earlier: "Sequence[Correction]"
) -> "Sequence[Correction]":
    from itcnet.modules.project.review.command import review_files

    return review_files(session, names, chosen, earlier)


def command_for_this_folder() -> str:
    """What `itcnet` alone means. Only a keyboard is offered the folder's project."""
    from itcnet.modules.project.options import PROJECT_FILE
    from itcnet.ui.answering import open_session
    from itcnet.ui.options import DialogueOptions
    from itcnet.ui.terminal.screen import say

    if not (sys.stdin and sys.stdin.isatty() and Path(PROJECT_FILE).is_file()):
        return "job"
    with open_session(DialogueOptions(), opening=f"This folder holds a project, in {PROJECT_FILE}.") as session:
        say(OFFER)
        return session.dialogue.choice("#", ("REVIEW", "RUN", "JOB"), OFFER, "review").lower()
