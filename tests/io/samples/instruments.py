"""The synthetic files of instruments. What INDAT reports of their readings counts as read, beside the network."""

from dataclasses import dataclass

from itcnet.io.importing import gather
from itcnet.io.network_files import Reading
from tests.io.samples.sample import Sample
from tests.support import ROOT

FILES = sorted((ROOT / "tests" / "io" / "formats" / "cases" / "instruments").iterdir())


@dataclass
class Read:
    network: object
    comparisons: str
    """As text, in which NaN equals NaN."""
    findings: tuple


def with_comparisons(files):
    imported = gather(files, Reading())
    return Read(imported.network, repr((imported.work.levellings, imported.work.departures)), imported.network.findings)


SAMPLES = [Sample(path.name, path.read_text(encoding="utf-8"), read=with_comparisons) for path in FILES]
