"""SIMULATE: synthetic measurements of a design, and Monte Carlo trials of the theory."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from itcnet.core.errors import InputError, counted
from itcnet.core.model.kinds import KINDS
from itcnet.core.model.units import SIZES
from itcnet.io.tables import numbers
from itcnet.io.tables.sheets import words
from itcnet.io.writing import write_files
from itcnet.modules.net import command as net
from itcnet.modules.simulate.options import SimulateOptions
from itcnet.ui import delivery
from itcnet.ui.delivery import Command, Module, Outcome
from itcnet.ui.terminal.screen import explain, say

if TYPE_CHECKING:
    from itcnet.core.model.network import Network
    from itcnet.modules.net.result import Analysis
    from itcnet.report.page import Report
    from itcnet.ui.session import Session

EXAMPLE = "itcnet simulate P2.HAM O2.HAM G1.HAM --seed 1 --error distance 3 18 25 --output SIM.HAM"


def command(options: SimulateOptions) -> Outcome:
    from itcnet.modules.indat.compute import inspected
    from itcnet.modules.indat.report import indat_report
    from itcnet.modules.net.compute import design

    network = options.reading().network(*options.network)
    errors = [_error(network, error) for error in options.error]
    files = _measurements(network, options.seed, errors, options.output)
    if options.runs is None:
        return Outcome(indat_report(inspected(network, network.inputs), title="SIMULATE"), files, tables=False)
    return Outcome(_trial(options.call(design, network), options.runs, options.seed), files, tables=False)


def _trial(design: "Analysis", runs: int, seed: int) -> "Report":
    from itcnet.modules.simulate.compute import monte_carlo
    from itcnet.modules.simulate.report import monte_carlo_report

    return monte_carlo_report(monte_carlo(design, runs, seed))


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
    from itcnet.modules.simulate.compute import simulate

    return delivery.observation_file(name, simulate(network, seed, errors=dict(errors)), "synthetic measurements")


def dialogue(session: "Session") -> None:
    session.instructions("SIMULATE", lambda: _run(session), "SIMULATE measures a design with random errors.")


def _run(session: "Session") -> None:
    network = session.network()
    seed = session.count("GIVE A SEED #", "Any whole number. The same seed gives the same values.", "1")
    runs = session.count("HOW MANY MONTE CARLO RUNS? #", "0 writes one set of synthetic measurements instead.", "0")
    if runs:
        design = net.designed(session, network)
        session.deliver(_trial(design, runs, seed), session.output_file("report", "SIM.RES"))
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


MODULE = Module({"": Command(SimulateOptions, command, EXAMPLE)}, dialogue)
