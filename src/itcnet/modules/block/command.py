"""BLOCK: photogrammetric blocks, with geodetic observations in the same adjustment."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from itcnet.core.errors import OutputError, UsageError, listed
from itcnet.io.writing import ANY_FILE, make_folder, text_writer, write_files
from itcnet.modules.block.options import (
    CALIBRATE,
    BlockDesignOptions,
    BlockOptions,
    BundleOptions,
    ExampleOptions,
    ModelsOptions,
    StripsOptions,
)
from itcnet.modules.net import command as net
from itcnet.modules.net.options import AnalysisOptions
from itcnet.ui import delivery
from itcnet.ui.delivery import Command, Module, Outcome
from itcnet.ui.options import CriterionOptions, DialogueOptions
from itcnet.ui.terminal.screen import explain, say

if TYPE_CHECKING:
    from itcnet.modules.block.checks import CheckDistance
    from itcnet.modules.block.compute import Block
    from itcnet.modules.block.network import BlockNetwork
    from itcnet.modules.block.strips.stages import Stepwise
    from itcnet.modules.net.result import Analysis
    from itcnet.report.page import Report
    from itcnet.ui.session import Session

EXAMPLE = "itcnet block bundle IMAGES.HAM --control CONTROL.HAM --calibrate interior brown"
OTHER_EXAMPLE = "itcnet block {} IMAGES.HAM --control CONTROL.HAM"
MENU = """\
A : RUNS THE BUNDLE ADJUSTMENT    M : ADJUSTS INDEPENDENT MODELS
E : EXIT PROGRAM                  R : RUNS THE RECONNAISSANCE
H : WRITES THIS TEXT              S : ADJUSTS STRIP BY STRIP"""


def run_simultaneous(options: BundleOptions) -> Outcome:
    from itcnet.modules.block.compute import block
    from itcnet.modules.block.files.reading import read_block, read_check_distances
    from itcnet.modules.block.report import block_report

    network, reading = options.call(read_block, options.images), options.reading()
    distances: list[CheckDistance] = []
    if options.check_distances:
        distances, findings = read_check_distances(options.check_distances, network, reading)
        network = network.noting(*findings)
    check = reading.like(network.points).points(options.check) if options.check else None
    is_design = isinstance(options, BlockDesignOptions)
    with net.offering_set_aside(options):
        result = options.call(
            block,
            network,
            check=check,
            check_distances=distances,
            design=is_design,
            corrections=options.correction_lines(),
        )
    return _outcome(options, block_report(result), delivery.result_files(options, result.matrix, result.points))


def run_in_steps(options: StripsOptions) -> Outcome:
    from itcnet.modules.block.files.reading import read_block
    from itcnet.modules.block.report import stepwise_report
    from itcnet.modules.block.strips.stepwise import stepwise

    if not (options.c0 or options.c1):
        options = replace(options, heights=None)
    files: list[delivery.File] = []
    if options.system:
        result, files = _with_system(options, Path(options.system))
    else:
        result = options.call(
            stepwise, options.call(read_block, options.images), corrections=options.correction_lines()
        )
    files = delivery.result_files(options, result.matrix, result.points) + files
    return _outcome(options, stepwise_report(result), files)


def _with_system(options: StripsOptions, folder: Path) -> tuple["Stepwise", list[delivery.File]]:
    """What the system holds serves for each flag that is not given."""
    from itcnet.modules.block.files import system as block_system
    from itcnet.modules.block.files.reading import read_photos, with_convention, with_the_rest
    from itcnet.modules.block.strips.stepwise import stepwise

    system, reading = block_system.StoredBlock(folder), options.reading()
    photos = with_convention(options.call(read_photos, reading, options.images), options.distortion)
    photos, stored = system.before(photos)
    network = with_the_rest(
        photos,
        reading,
        control=options.control or system.stored(block_system.CONTROL),
        approximate=None,
        observations=options.observations or system.stored(block_system.OBSERVATIONS),
        weights=options.weights or system.stored(block_system.WEIGHTS),
        centres=options.centres,
    )
    calibrate = options.calibrate or system.calibrated()
    network = network.noting(*system.replaced(network, options.control, options.observations))
    result = options.call(stepwise, network, calibrate=calibrate, stored=stored, corrections=options.correction_lines())
    return result, list(system.files(network, calibrate))


def _outcome(options: BlockOptions, report: "Report", files: list[delivery.File]) -> Outcome:
    if options.figure not in (None, *report.panels):
        raise UsageError(f"The figure '{options.figure}' is of photos, and this block has models. Choose another.")
    return Outcome(report, files)


def write_example(options: ExampleOptions) -> None:
    from itcnet.io.network_writing import format_points, network_texts
    from itcnet.modules.block import synthetic
    from itcnet.modules.block.files.image_writer import format_images

    which, directory, seed = options.which, options.directory, options.seed
    make = synthetic.aerial if which == "aerial" else synthetic.industrial
    made = make(seed)
    folder = make_folder(directory)
    everything = made.network.observations
    geodetic = everything.take(everything.having("taken_from", "point"))
    truth, observations, weights = network_texts(replace(made.network, observations=geodetic))
    texts: dict[str, Sequence[str]] = {
        "IMAGES.HAM": list(format_images(made.network)),
        "O.HAM": observations[1:],
        "W.HAM": weights[1:],
        "TRUE.HAM": truth[1:],
    }
    for name, control in made.controls.items():
        texts[f"{name}.HAM"] = format_points(control)
    if taken := [name for name in texts if (folder / name).exists()]:
        raise OutputError(f"it holds {listed(taken)} already. Name a new folder.", file=directory)
    write_files(
        (folder / name, text_writer([f"# Synthetic: the {which} block, seed {seed}", *lines]), ANY_FILE)
        for name, lines in texts.items()
    )
    explain(f"A synthetic {which} block is in {folder}: {listed(list(texts))}.")


def dialogue(session: "Session") -> None:
    session.banner("BLOCK")
    say(MENU)
    actions = {
        "A": lambda: _simultaneous(session, design=False),
        "H": lambda: say(MENU),
        "M": lambda: _in_steps(session),
        "R": lambda: _simultaneous(session, design=True),
        "S": lambda: _in_steps(session),
    }
    session.menu(actions, MENU)


def _images_and_control(session: "Session") -> "BlockNetwork":
    from itcnet.modules.block.files.reading import read_photos

    help = "The image file: CAMERA, then each PHOTO or MODEL with its points. Or the folder of a COLMAP text model."
    network = session.input_file(
        "images",
        lambda name: read_photos(session.reading, name),
        "IMAGE CO-ORDINATES",
        help,
    )
    return _with_points(session, network, "control", "Points without a σ are fixed. N adjusts the block free.")


def _with_points(session: "Session", network: "BlockNetwork", role: str, help: str) -> "BlockNetwork":
    from itcnet.modules.block.files.reading import with_points

    if not session.yes(f"ARE THERE {role.upper()} POINTS?", help, "Y"):
        return network
    given = session.input_file(role, session.reading.like(network.points).points, help="A point file.")
    return with_points(network, given, control=role == "control")


def _simultaneous(session: "Session", design: bool) -> None:
    from itcnet.modules.block.compute import block
    from itcnet.modules.block.distortion import expanded
    from itcnet.modules.block.files.reading import with_geodetic
    from itcnet.modules.block.network import as_block
    from itcnet.modules.block.report import block_report

    report = session.output_file("report", "B.RES")
    network = _images_and_control(session)
    if design:
        network = _with_points(session, network, "approximate", "A planned block needs coordinates for its tie points.")
    if session.yes("ARE THERE GEODETIC OBSERVATIONS?", "They enter the same adjustment as the photos.", "N"):
        network = session.input_file("observations", lambda name: with_geodetic(network, name, session.reading))
        network = as_block(session.weights(network))
    check = None
    if not design and session.yes(
        "ARE THERE CHECK POINTS?", "They take no part, and are compared with the result.", "N"
    ):
        check = session.input_file("check", session.reading.like(network.points).points, help="A point file.")
    say("WHICH CAMERA PARAMETERS HAVE TO BE COMPUTED?")
    names = session.ask(
        "#", lambda line: expanded(w for w in line.split() if w.upper() != "NONE"), f"NONE, or the {CALIBRATE}.", "NONE"
    )
    blocks: list[Block] = []

    def compute(chosen: AnalysisOptions) -> "Analysis":
        own = {"calibrate": names, "check": check, "design": design}
        blocks.append(session.precision.call(block, network, set_aside=chosen.set_aside, snoop=chosen.snoop, **own))
        return blocks[-1].analysis

    result = net.adjusted(session, compute, AnalysisOptions())
    session.deliver(block_report(blocks[-1]), report, session.result_files(result.matrix, result.points))


def _in_steps(session: "Session") -> None:
    from itcnet.modules.block.report import stepwise_report
    from itcnet.modules.block.strips.stepwise import stepwise

    report = session.output_file("report", "B.RES")
    network = _images_and_control(session)
    criterion = CriterionOptions(c0=0.0, c1=0.0)
    if network.has_datum and session.yes(
        "MUST THE CRITERION MATRIX DESCRIBE THE CONTROL?", "N takes its σ, or takes it as exact.", "N"
    ):
        criterion = session.criterion(heights=bool(network.cameras) or network.has_spatial_models)
    result = session.precision.call(stepwise, network, **vars(criterion))
    session.deliver(stepwise_report(result), report, session.result_files(result.matrix, result.points))


MODULE = Module(
    {
        "bundle": Command(BundleOptions, run_simultaneous, EXAMPLE, "adjust all photos and observations at once"),
        "design": Command(
            BlockDesignOptions,
            run_simultaneous,
            OTHER_EXAMPLE.format("design"),
            "precision and reliability of a planned block",
        ),
        "strips": Command(
            StripsOptions, run_in_steps, OTHER_EXAMPLE.format("strips"), "adjust strip by strip, connecting each"
        ),
        "models": Command(
            ModelsOptions,
            run_in_steps,
            OTHER_EXAMPLE.format("models"),
            "adjust independent models free, and connect them to control",
        ),
        "example": Command(
            ExampleOptions, write_example, "itcnet block example aerial trial", "write a synthetic block to try"
        ),
    },
    dialogue,
    DialogueOptions,
)
