"""SIMULATE: synthetic measurements of a design, and Monte Carlo trials of the theory."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import TYPE_CHECKING

import itcnet
from itcnet.core.errors import InputError, UsageError, counted
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.units import SIZES
from itcnet.io.tables import numbers
from itcnet.io.tables.sheets import words
from itcnet.io.writing import write_files
from itcnet.modules.net import command as net
from itcnet.ui import delivery, options
from itcnet.ui.choices import NetOptions
from itcnet.ui.session import Session
from itcnet.ui.terminal.screen import explain, say

if TYPE_CHECKING:
    from itcnet.core.model.network import Network

EXAMPLE = "itcnet simulate P2.HAM O2.HAM G1.HAM --seed 1 --error distance 3 18 25 --output SIM.HAM"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_network(parser)
    parser.add_argument(
        "--seed", type=options.count, default=1, metavar="N", help="the same seed gives the same values"
    )
    parser.add_argument("--output", metavar="F", help="write synthetic measurements: an observation file, or a .gkf")
    text = "a gross error in those, in the weight file's unit of σ (usually dmgr or cm); may be repeated"
    parser.add_argument(
        "--error", nargs=4, action="append", default=[], metavar=("KIND", "STATION", "TARGET", "SIZE"), help=text
    )
    parser.add_argument("--runs", type=options.count, metavar="N", help="try the tests and the ellipses so many times")
    options.add_datum(parser)
    options.add_scales(parser)
    options.add_levels(parser)
    options.add_output(parser, ("scatter",))


def command(arguments: Namespace) -> None:
    outputs = delivery.Outputs.of(arguments, arguments.output)
    if not arguments.output and (arguments.error or arguments.runs is None):
        raise UsageError("Give --output for synthetic measurements, or --runs for a Monte Carlo trial.")
    network = options.reading(arguments).network(*arguments.network)
    errors = [_error(network, error) for error in arguments.error]
    files = _measurements(network, arguments.seed, errors, arguments.output)
    if arguments.runs is None:
        from itcnet.modules.indat.report import indat_report

        report = indat_report(network, network.inputs, title="SIMULATE")
    else:
        design = NetOptions.of_model(arguments).design(network)
        report = delivery.report_of(itcnet.monte_carlo(design, arguments.runs, arguments.seed))
    delivery.deliver(report, outputs, files, tables=False)


def _error(network: "Network", given: Sequence[str]) -> tuple[int, float]:
    """The row and the size of an error named as kind, station, target and size."""
    from itcnet.modules.indat.draft import observation_rows

    try:
        row = int(observation_rows(network, list(given[:-1]))[0])
        size = numbers.number(given[-1])
    except (ValueError, IndexError):
        raise InputError(
            f"'{' '.join(given)}' names no error. Give kind, station, target and size, such as: distance 3 18 25"
        ) from None
    observations = network.observations
    unit = network.units.small(KINDS[observations.kind[row]].quantity)
    signs = observations.in_user_axes(network.units)[1]
    return row, size * SIZES[unit] * float(signs[row])


def _measurements(
    network: "Network", seed: int, errors: list[tuple[int, float]], name: str | None
) -> list[delivery.File]:
    if not name:
        return []
    return delivery.observation_file(
        name, itcnet.simulate(network, seed, errors=dict(errors)), "synthetic measurements"
    )


def dialogue(session: Session) -> None:
    session.instructions("SIMULATE", lambda: _run(session), "SIMULATE measures a design with random errors.")


def _run(session: Session) -> None:
    network = session.network()
    seed = session.count("GIVE A SEED #", "Any whole number. The same seed gives the same values.", "1")
    runs = session.count("HOW MANY MONTE CARLO RUNS? #", "0 writes one set of synthetic measurements instead.", "0")
    if runs:
        design = net.designed(session, network)
        session.deliver(
            delivery.report_of(itcnet.monte_carlo(design, runs, seed)), session.output_file("report", "SIM.RES")
        )
        return
    count = session.count("HOW MANY GROSS ERRORS? #", "They are added to the random ones.", "0")
    if count:
        units = network.units
        say(f"GIVE KIND, STATION, TARGET AND SIZE IN {units.small_angle} OR {units.small_length}".upper())
    errors = [
        session.ask("#", lambda line: _error(network, words(line)), "Such as: distance 3 18 25, in the unit of its σ.")
        for _ in range(count)
    ]
    name = session.output_file("observations", "SIM.HAM", "SYNTHETIC MEASUREMENTS")
    write_files(_measurements(network, seed, errors, name))
    explain(f"{counted(len(network.observations), 'synthetic measurement')} written to {name}.")
