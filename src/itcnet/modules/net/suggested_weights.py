"""The file of --weights-out."""

from itcnet.io.network_files import Reading
from itcnet.io.own.weight_file import format_weights
from itcnet.io.own.weight_revision import revised
from itcnet.io.tables.text import read_text
from itcnet.io.writing import RESULT
from itcnet.modules.net.result import Analysis


def weight_file_lines(result: Analysis, reading: Reading) -> list[str]:
    """The user's weight file with the suggested coefficients. What it cannot change is said in comments."""
    assert result.suggested_weights is not None
    network, parts = result.network, result.suggested_weights.parts
    source = network.weights.source
    if source:
        sheet = reading.sheet(source)
        text = read_text(source, reading.encoding) if sheet.spaced else None
        changes = {(part.section, part.instrument): part.estimate for part in parts if not part.is_own}
        lines = revised(sheet, text, reading.units, network.units, changes)
    else:
        lines = format_weights(network.weights, network.units)
    remarks = [
        f"# {RESULT}: multiply the own sigmas of {part.name} by {part.estimate[0]:.4g}, which this file cannot do"
        for part in parts
        if part.is_own and part.status != "kept"
    ]
    kept = [line for line in lines if not line.startswith(f"# {RESULT}")]
    return [f"# {RESULT}: the weights that the corrections suggest", *remarks, *kept]
