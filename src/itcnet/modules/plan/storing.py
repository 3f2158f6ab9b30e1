"""A design from its files, and back. The settings that NET takes as flags are comments in the weight file."""

from collections.abc import Sequence
from dataclasses import replace

from itcnet.core.findings import note
from itcnet.core.model.points import DATUM
from itcnet.io.comments import Comment
from itcnet.io.importing import gather, with_default_weights
from itcnet.io.network_files import Reading
from itcnet.io.network_writing import KINDS_OF_FILE, commented_texts
from itcnet.io.tables.numbers import shown
from itcnet.io.writing import input_mark, text_writer, write_files
from itcnet.modules.improve.targets import Costs
from itcnet.modules.plan import edits
from itcnet.modules.plan.compute import Design
from itcnet.ui.options import DatumOptions

SETTING = "# PLAN: "


def opened(names: Sequence[str], reading: Reading) -> tuple[Design, tuple[Comment, ...]]:
    """The design, and the user's own comments."""
    imported = gather(names, reading)
    design = Design(imported.network)
    roles = design.network.points.role[design.network.involved()]
    if len(roles) and (roles == DATUM).all():
        design = edits.with_datum(design, DatumOptions(free=True))
    comments = []
    for comment in imported.comments:
        verb, *words = comment.text.removeprefix(SETTING).split()
        if not comment.text.startswith(SETTING) or verb not in edits.SETTINGS:
            comments.append(comment)
            continue
        try:
            design = edits.SETTINGS[verb](design, words)
        except ValueError as error:
            statement = f"The comment '{comment.text}' is not used: {error}"
            design = replace(design, network=design.network.noting(note("unused_setting", statement)))
    return design, tuple(comments)


def weighted(design: Design) -> Design:
    """As it is judged and saved. A design holds no defaults itself, lest the order of its lines matter."""
    return replace(design, network=with_default_weights(design.network))


def _settings(design: Design) -> list[str]:
    settings: dict[str, Sequence[float]] = {}
    if design.scales:
        settings["scales"] = [design.scales]
    if criterion := design.criterion:
        settings["criterion"] = [criterion.c0, criterion.c1, criterion.height_c0, criterion.height_c1]
    if (costs := design.costs) != Costs():
        settings["costs"] = [costs.bearing, costs.distance, costs.set_up, costs.point]
    return [f"{SETTING}{verb} {' '.join(map(shown, values))}" for verb, values in settings.items()]


def save(design: Design, comments: Sequence[Comment], names: Sequence[str]) -> None:
    points, observations, weights = commented_texts(weighted(design).network_in_datum, comments)
    texts = points, observations, [*weights, *_settings(design)]
    write_files((name, text_writer(text), input_mark(kind)) for name, text, kind in zip(names, texts, KINDS_OF_FILE))
