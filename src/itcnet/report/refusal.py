"""A refusal as JSON, for a program that runs a command with --json."""

import json

import numpy as np

from itcnet.core.errors import ItcnetError
from itcnet.report.cause_tables import cause_records
from itcnet.report.exchange import finding_records, plain_data


def refusal_json(error: ItcnetError) -> str:
    """One object. Its `findings` and `causes` have the keys and units of those of a result."""
    causes: object = []
    if network := error.network:
        axes = np.flatnonzero(network.involved().any(axis=0)[network.units.axis_order])
        causes = cause_records(error.causes, network.units, axes.tolist())
    return json.dumps(plain_data({"error": str(error), "findings": finding_records(error.findings), "causes": causes}))
