"""From any result to its report."""

from typing import TYPE_CHECKING, Any

from itcnet.core.errors import UsageError, listed
from itcnet.report.columns import named_tables
from itcnet.report.exchange import plain_data, whole_data
from itcnet.report.figures import figure_of
from itcnet.report.page import Report
from itcnet.report.plain import report_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def report_of(result: Any) -> Report:
    """The class is told by its name, so that only the module that made the result is loaded."""
    match type(result).__name__:
        case "Analysis":
            from itcnet.modules.net.report import net_report

            return net_report(result)
        case "ProjectRun":
            from itcnet.modules.project.report import project_report

            return project_report(result)
        case "Recon":
            from itcnet.modules.recon.report import recon_report

            return recon_report(result)
        case "Transformation":
            from itcnet.modules.stransf.report import stransf_report

            return stransf_report(result)
        case "Spectrum":
            from itcnet.modules.eig.report import eig_report

            return eig_report(result)
        case "Improvement":
            from itcnet.modules.improve.report import improve_report

            return improve_report(result)
        case "Connection":
            from itcnet.modules.connect.report import connect_report

            return connect_report(result)
        case "Block":
            from itcnet.modules.block.report import block_report

            return block_report(result)
        case "Stepwise":
            from itcnet.modules.block.report import stepwise_report

            return stepwise_report(result)
        case "MonteCarlo":
            from itcnet.modules.simulate.report import monte_carlo_report

            return monte_carlo_report(result)
    raise TypeError(f"a {type(result).__name__} is not the result of an itcnet module")


def to_json(result: object) -> dict[str, Any]:
    """What the module's command prints with --json.

    Args:
        result: What a module's function returned, such as `adjust`, `recon`, `connect` or `monte_carlo`.

    Returns:
        Dicts, lists, texts and numbers, ready for `json.dumps`. Lengths are in metres and angles in gon, along the
        axes of the input. A number that has no finite value is None.

    Raises:
        TypeError: If `result` is not the result of a module.

    Examples:
        >>> result = itcnet.adjust(itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM"), base=["1", "9"])
        >>> data = itcnet.to_json(result)
        >>> data["degrees_of_freedom"], data["points"][0]["id"]
        (13, '1')
    """
    return dict(plain_data(whole_data(report_of(result))))


def to_text(result: object, *, explain: bool = False) -> str:
    """The report, as in a .RES file.

    Args:
        result: What a module's function returned, such as `adjust`, `recon`, `connect` or `monte_carlo`.
        explain: Whether to add the worked solution. NET, RECON, STRANSF, EIG and CONNECT have one.

    Returns:
        The whole text, in the units and axes of the input, which its heading names.

    Raises:
        TypeError: If `result` is not the result of a module.
        LimitError: If the network is too large for the worked solution that `explain` asks for.

    Examples:
        >>> result = itcnet.adjust(itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM"), base=["1", "9"])
        >>> print(itcnet.to_text(result).splitlines()[0])
        ITCNET RESULT: NET ADJUSTMENT
    """
    return "\n".join(report_lines(report_of(result), explain)) + "\n"


def to_html(result: object, *, title: str | None = None, explain: bool = False) -> str:
    """The report as one HTML page, which needs no network. Save it as UTF-8.

    Args:
        result: What a module's function returned, such as `adjust`, `recon`, `connect` or `monte_carlo`.
        title: The job's title. By default it is the title line of the input, or else the name of its file.
        explain: Whether to add the worked solution. NET, RECON, STRANSF, EIG and CONNECT have one.

    Returns:
        The whole page, as --report writes it under a name that ends in .html.

    Raises:
        TypeError: If `result` is not the result of a module.
        LimitError: If the network is too large for the worked solution that `explain` asks for.

    Examples:
        >>> result = itcnet.adjust(itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM"), base=["1", "9"])
        >>> "<h1>Hamburg</h1>" in itcnet.to_html(result, title="Hamburg")
        True
    """
    from itcnet.report.html.page import html_lines

    return "\n".join(html_lines(report_of(result).entitled(title), explain)) + "\n"


def tables(result: object) -> dict[str, dict[str, Any]]:
    """The tables of the report, each as a dict of columns that `pandas.DataFrame` takes.

    Args:
        result: What a module's function returned, such as `adjust`, `recon`, `connect` or `monte_carlo`.

    Returns:
        For each table's name, such as `corrected-co-ordinates`, its columns by their headings. Texts are lists, and
        numbers are arrays that are not rounded, in the units and axes of the input. A heading ends in its unit, as
        `CORRECTED-X (m)` does, and D-M-S becomes decimal degrees. Where the unit differs from row to row, it is in a
        column of its own, whose heading ends in `UNIT`. A dash in the report is NaN, or infinity for a boundary value.
        The table `points` has every point with its coordinates and their precision. A table whose name changes with
        the confidence level is also there under a name that does not, such as `ellipses`. For stable column keys and
        SI units, use `result.table`.

    Raises:
        TypeError: If `result` is not the result of a module.

    Examples:
        >>> result = itcnet.adjust(itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM"), base=["1", "9"])
        >>> list(itcnet.tables(result)["ellipses"])
        ['POINT', 'SX (cm)', 'SY (cm)', 'L1 (cm)', 'L2 (cm)', 'PHI (gon)', 'AZIMUTH (gon)']
    """
    return named_tables(report_of(result))


def figure(result: object, name: str | None = None) -> "Figure":
    """What the module's command draws with --plot. It needs matplotlib, from the extra `plot`.

    Args:
        result: What a module's function returned, such as `adjust`, `recon`, `connect` or `monte_carlo`.
        name: One of the module's figures, as for --figure. By default all of them are drawn, side by side.

    Returns:
        A matplotlib `Figure`, which a notebook shows and `savefig` writes. It opens no window.

    Raises:
        TypeError: If `result` is not the result of a module.
        UsageError: If the result has no figure of that name.
        ItcnetError: If matplotlib is not installed.

    Examples:
        >>> result = itcnet.adjust(itcnet.read_network("P2.HAM", "M2.HAM", "G1.HAM"), base=["1", "9"])
        >>> len(itcnet.figure(result, "ellipses").axes) > 0
        True
    """
    panels = report_of(result).panels
    if name is not None and name not in panels:
        raise UsageError(f"This result has no figure '{name}'. Choose {listed(list(panels), last='or')}.")
    return figure_of([draw() for own, draw in panels.items() if name in (None, own)], "itcnet.figure")
