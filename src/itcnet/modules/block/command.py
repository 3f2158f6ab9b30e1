"""BLOCK: photogrammetric blocks, with geodetic observations in the same adjustment."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import itcnet
from itcnet.core.errors import OutputError, UsageError, listed
from itcnet.io.writing import ANY_FILE, make_folder, text_writer, write_files
from itcnet.modules.block.options import CALIBRATE, SIMULTANEOUS, add_block_actions
from itcnet.modules.net import command as net
from itcnet.ui import delivery, options
from itcnet.ui.choices import CriterionChoice, NetOptions
from itcnet.ui.precision import PrecisionChoice
from itcnet.ui.session import Session
from itcnet.ui.terminal.screen import explain, say

if TYPE_CHECKING:
    from itcnet.core.model.points import Points
    from itcnet.io.network_files import Reading
    from itcnet.modules.block.checks import CheckDistance
    from itcnet.modules.block.compute import Block
    from itcnet.modules.block.network import BlockNetwork
    from itcnet.modules.block.strips.stages import Stepwise
    from itcnet.modules.net.result import Analysis

EXAMPLE = "itcnet block bundle IMAGES.HAM --control CONTROL.HAM --calibrate interior brown"
MENU = """\
A : RUNS THE BUNDLE ADJUSTMENT    M : ADJUSTS INDEPENDENT MODELS
E : EXIT PROGRAM                  R : RUNS THE RECONNAISSANCE
H : WRITES THIS TEXT              S : ADJUSTS STRIP BY STRIP"""


def add_arguments(parser: ArgumentParser) -> None:
    add_block_actions(parser, EXAMPLE)


@dataclass
class _Simultaneous:
    """A block in the form that NET's steps compute. It remembers the last whole result."""

    network: "BlockNetwork"
    calibrate: Sequence[str]
    check: "Points | None"
    design: bool
    check_distances: Sequence["CheckDistance"] = ()
    last: "Block" = field(init=False)

    def compute(self, chosen: NetOptions) -> "Analysis":
        self.last = itcnet.block(
            self.network,
            calibrate=self.calibrate,
            check=self.check,
            check_distances=self.check_distances,
            design=self.design,
            base=chosen.datum.base,
            free=chosen.datum.free,
            scales=chosen.scales,
            alpha=chosen.alpha,
            power=chosen.power,
            set_aside=chosen.set_aside,
            snoop=chosen.snoop,
        )
        return self.last.analysis


def command(arguments: Namespace) -> None:
    if arguments.action == "example":
        _write_example(arguments.which, arguments.directory, arguments.seed)
        return
    outputs = delivery.Outputs.of(arguments, arguments.g_matrix, arguments.points_out)
    reading = options.reading(arguments)
    result: Block | Stepwise
    stored: list[delivery.File] = []
    if arguments.system:
        result, stored = _run_with_system(arguments, reading)
    else:
        network = _with_the_rest(arguments, _photos(arguments, reading), reading)
        if arguments.action in SIMULTANEOUS:
            result = _run_simultaneous(arguments, network, reading)
        else:
            result = _run_in_steps(arguments, network)
    report = PrecisionChoice.of(arguments).report_of(result)
    if outputs.figure not in (None, *report.panels):
        raise UsageError(f"The figure '{outputs.figure}' is of photos, and this block has models. Choose another.")
    delivery.deliver(report, outputs, [*delivery.result_files(arguments, result.matrix, result.points), *stored])


def _photos(arguments: Namespace, reading: "Reading") -> "BlockNetwork":
    from itcnet.modules.block.files.reading import read_photos, with_convention

    network = read_photos(
        reading,
        arguments.images,
        camera=arguments.camera,
        pixels=arguments.pixels,
        marks=arguments.marks,
        sigma=arguments.sigma,
    )
    return with_convention(network, arguments.distortion)


def _with_the_rest(arguments: Namespace, photos: "BlockNetwork", reading: "Reading") -> "BlockNetwork":
    from itcnet.modules.block.files.reading import with_the_rest

    return with_the_rest(
        photos,
        reading,
        control=arguments.control,
        approximate=arguments.approximate,
        observations=arguments.observations,
        weights=arguments.weights,
        centres=arguments.centres,
    )


def _run_with_system(arguments: Namespace, reading: "Reading") -> tuple["Stepwise", list[delivery.File]]:
    """What the system holds serves for each flag that is not given."""
    from itcnet.modules.block.files import system as block_system

    system = block_system.StoredBlock(Path(arguments.system))
    new_control, new_observations = arguments.control, arguments.observations
    arguments.control = arguments.control or system.stored(block_system.CONTROL)
    arguments.observations = arguments.observations or system.stored(block_system.OBSERVATIONS)
    arguments.weights = arguments.weights or system.stored(block_system.WEIGHTS)
    arguments.calibrate = arguments.calibrate or system.calibrated()
    photos, stored = system.before(_photos(arguments, reading))
    network = _with_the_rest(arguments, photos, reading)
    network = network.noting(*system.replaced(network, new_control, new_observations))
    return _run_in_steps(arguments, network, stored), list(system.files(network, arguments.calibrate))


def _run_simultaneous(arguments: Namespace, network: "BlockNetwork", reading: "Reading") -> "Block":
    from itcnet.modules.block.files.reading import read_check_distances

    distances: list[CheckDistance] = []
    if arguments.check_distances:
        distances, findings = read_check_distances(arguments.check_distances, network, reading)
        network = network.noting(*findings)
    check = None
    if arguments.check:
        check = reading.like(network.points).points(arguments.check)
    block = _Simultaneous(
        network,
        calibrate=arguments.calibrate,
        check=check,
        design=arguments.action == "design",
        check_distances=distances,
    )
    analysis = net.run_analysis(arguments, block.compute)
    return replace(block.last, analysis=analysis)


def _run_in_steps(arguments: Namespace, network: "BlockNetwork", stored: int | None = None) -> "Stepwise":
    criterion = CriterionChoice()
    if arguments.c0 or arguments.c1:
        criterion = CriterionChoice.of(arguments)
    return itcnet.stepwise(
        network,
        c0=criterion.c0,
        c1=criterion.c1,
        heights=criterion.heights,
        alpha=arguments.alpha,
        power=arguments.power,
        snoop=arguments.snoop,
        calibrate=arguments.calibrate,
        stored=stored,
    )


def _write_example(which: str, directory: str, seed: int) -> None:
    from itcnet.io.network_writing import format_points, network_texts
    from itcnet.modules.block import synthetic
    from itcnet.modules.block.files.image_writer import format_images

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


def dialogue(session: Session) -> None:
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


def _images_and_control(session: Session) -> "BlockNetwork":
    from itcnet.modules.block.files.reading import read_photos

    help = "The image file: CAMERA, then each PHOTO or MODEL with its points. Or the folder of a COLMAP text model."
    network = session.input_file(
        "images",
        lambda name: read_photos(session.reading, name),
        "IMAGE CO-ORDINATES",
        help,
    )
    return _with_points(session, network, "control", "Points without a σ are fixed. N adjusts the block free.")


def _with_points(session: Session, network: "BlockNetwork", role: str, help: str) -> "BlockNetwork":
    from itcnet.modules.block.files.reading import with_points

    if not session.yes(f"ARE THERE {role.upper()} POINTS?", help, "Y"):
        return network
    given = session.input_file(role, session.reading.like(network.points).points, help="A point file.")
    return with_points(network, given, control=role == "control")


def _simultaneous(session: Session, design: bool) -> None:
    from itcnet.modules.block.distortion import expanded
    from itcnet.modules.block.files.reading import with_geodetic

    report = session.output_file("report", "B.RES")
    network = _images_and_control(session)
    if design:
        network = _with_points(session, network, "approximate", "A planned block needs coordinates for its tie points.")
    if session.yes("ARE THERE GEODETIC OBSERVATIONS?", "They enter the same adjustment as the photos.", "N"):
        network = session.input_file("observations", lambda name: with_geodetic(network, name, session.reading))
        network = session.weights(network)
    check = None
    if not design and session.yes(
        "ARE THERE CHECK POINTS?", "They take no part, and are compared with the result.", "N"
    ):
        check = session.input_file("check", session.reading.like(network.points).points, help="A point file.")
    say("WHICH CAMERA PARAMETERS HAVE TO BE COMPUTED?")
    names = session.ask(
        "#", lambda line: expanded(w for w in line.split() if w.upper() != "NONE"), f"NONE, or the {CALIBRATE}.", "NONE"
    )
    block = _Simultaneous(network, calibrate=names, check=check, design=design)
    result = net.adjusted(session, block.compute, NetOptions())
    files = session.result_files(result.matrix, result.points)
    session.deliver(session.precision.report_of(block.last), report, files)


def _in_steps(session: Session) -> None:
    report = session.output_file("report", "B.RES")
    network = _images_and_control(session)
    criterion = CriterionChoice()
    if network.has_datum and session.yes(
        "MUST THE CRITERION MATRIX DESCRIBE THE CONTROL?", "N takes its σ, or takes it as exact.", "N"
    ):
        criterion = session.criterion(heights=bool(network.cameras) or network.has_spatial_models)
    result = itcnet.stepwise(network, c0=criterion.c0, c1=criterion.c1, heights=criterion.heights)
    session.deliver(session.precision.report_of(result), report, session.result_files(result.matrix, result.points))
