"""The table of other programs' formats: how each is known by its content, and which file of formats/ reads it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from itcnet.core.errors import InputError, listed
from itcnet.io.tables.text import PathLike, find_file

if TYPE_CHECKING:
    from itcnet.io.formats.contents import Contents, Source

HEAD_BYTES = 30_000  # a format is known by this much of a file's beginning
Test = Callable[[str], bool]


@dataclass(frozen=True)
class Format:
    name: str
    """As it stands in the sentence "this is ..."."""
    is_in: Test
    """Given the file's first lines."""
    reader: Callable[["Source"], "Contents"] | None = None
    """None for a format that is only named, and refused."""
    is_network: bool = False
    """Whether one such file has all that NET needs, weights included."""
    is_control: bool = False
    """Whether it is nothing but positions with their covariance, which CONNECT takes as they are."""
    turn: int = 0
    """Of several sources, those with the lowest are read first. A level's marks are told by the others' points."""

    def read(self, source: "Source") -> "Contents":
        if not self.reader:
            raise self.refusal(source.name)
        contents = self.reader(source)
        network = contents.network
        return replace(contents, network=replace(network, observations=network.observations.read_from(source.name)))

    def refusal(self, file: str) -> InputError:
        """For a file in this format where it cannot serve."""
        if not self.reader:
            read = ["its own files", "CSV and .xlsx tables", *(row.name for row in FORMATS if row.reader)]
            problem = f"this is {self.name}, which itcnet does not read; it reads {listed(read, len(read))}."
        elif self.is_network:
            problem = f"this is {self.name}, which holds a whole network. Give it alone, or convert it: itcnet indat"
        else:
            problem = f"this is {self.name}. Convert it first, with: itcnet indat"
        return InputError(problem, file=file)


def _having(*patterns: str) -> Test:
    """Every pattern is found. `^` is the start of any line, and `\\A` that of the file."""
    return lambda head: all(re.search(pattern, head, re.MULTILINE) for pattern in patterns)


def _root(head: str) -> str | None:
    """The outermost element of an XML file. It is empty if the head ends before it, and None if this is not XML."""
    if not head.lstrip().startswith("<"):
        return None
    bare = re.sub(r"<!--.*?(-->|\Z)", "", head, flags=re.DOTALL)
    element = re.search(r"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", bare)
    if element is None:
        return "" if head.lstrip().startswith(("<?", "<!")) else None
    if element[1].startswith("gama-") or re.search(r"<[?!/]|/>", head):
        return element[1]
    return None  # a table whose headings stand in angle brackets


def _xml(*roots: str) -> Test:
    return lambda head: _root(head) in roots


def _is_xml(head: str) -> bool:
    return _root(head) is not None


def _is_gkf(head: str) -> bool:
    if not _is_xml(head):
        return False
    from itcnet.io.formats.gkf.schema import ELEMENTS

    return _root(head) in ("", *ELEMENTS)


def _is_kof(head: str) -> bool:
    """Every line starts with the number of its block. Unlike the ids of a point list, those numbers repeat."""
    lines = [line for line in head.split("\n") if line.strip() and not line.startswith("-")]
    if not all(re.match(r" ?(0\d|1[0-2]|9\d|100)(\s|_|$)", line) for line in lines):
        return False
    records = sum(bool(re.match(r" ?0[35] +[^\s.]\S* .*\d\.\d+ +-?\d+\.\d", line)) for line in lines)
    blocks = [line.split()[0] for line in lines]
    repeats = blocks.count("03") > 1 or blocks.count("05") > 1
    has_title = any(re.match(r" ?00 +[A-Za-z]", line) for line in lines)
    return records > 0 and (repeats or has_title)


def _is_star_net(head: str) -> bool:
    """Options; or else nothing but its records, some in a form that no point list has."""
    if re.search(r"(?im)^[ \t]*\.([23]D[ \t]*(#|$)|(UNITS|ORDER|DELTA|GPS)[ \t]+[A-Z])", head):
        return True
    lines = [line.split("#")[0].strip().upper() for line in head.split("\n")]
    records = [line for line in lines if line]
    if not all(
        re.match(r"\.[A-Z]|([ABCDELMPTV]|[BD]M|D[BENV]|T[BE]|SS|[CEP]H|G[0-3])(\s|$)", line) for line in records
    ):
        return False
    telling = r"C\s.*[!*][\s,]*[!*]|G1\s+[\w.]+-\w|D[NM]\s+\S+\s+\d+-\d+-\d|DE$|TE\s+\S+$"
    if any(re.match(telling, line) for line in records):
        return True
    typical = r"(?:[ABDLMV]|DV|BM|SS)\s+[\w.]+-\w|C\s+\S+\s+-?[\d.]+\s+-?\d|T\s+\S+\s+-?\d+-\d"
    codes = [line.split()[0] for line in records if re.match(typical, line)]
    return len(set(codes)) < len(codes)  # the ids of a point list do not repeat


# Each reader is loaded when a file needs it.
def _gkf(source: "Source") -> "Contents":
    from itcnet.io.formats.gkf.reader import read_gkf

    return read_gkf(source)


def _jobxml(source: "Source") -> "Contents":
    from itcnet.io.formats.jobxml import read_jobxml

    return read_jobxml(source)


def _gsi_level(source: "Source") -> "Contents":
    from itcnet.io.formats.gsi.level import read_gsi_level

    return read_gsi_level(source)


def _gsi(source: "Source") -> "Contents":
    from itcnet.io.formats.gsi.station import read_gsi

    return read_gsi(source)


def _m5_level(source: "Source") -> "Contents":
    from itcnet.io.formats.m5.level import read_m5_level

    return read_m5_level(source)


def _m5_station(source: "Source") -> "Contents":
    from itcnet.io.formats.m5.station import read_m5_station

    return read_m5_station(source)


def _trimble_baselines(source: "Source") -> "Contents":
    from itcnet.io.formats.trimble_baselines import read_trimble_baselines

    return read_trimble_baselines(source)


def _rw5(source: "Source") -> "Contents":
    from itcnet.io.formats.rw5 import read_rw5

    return read_rw5(source)


def _sdr(source: "Source") -> "Contents":
    from itcnet.io.formats.sdr import read_sdr

    return read_sdr(source)


def _dna_stations(source: "Source") -> "Contents":
    from itcnet.io.formats.dna import read_stations

    return read_stations(source)


def _dna_geoid(source: "Source") -> "Contents":
    from itcnet.io.formats.dna import read_geoid

    return read_geoid(source)


def _dna_measurements(source: "Source") -> "Contents":
    from itcnet.io.formats.dna import read_measurements

    return read_measurements(source)


def _sinex(source: "Source") -> "Contents":
    from itcnet.io.formats.sinex import read_sinex

    return read_sinex(source)


def _starnet(source: "Source") -> "Contents":
    from itcnet.io.formats.starnet.reader import read_starnet

    return read_starnet(source)


# The first word of a line has the line's number where the others have dots. A point's id may look like it.
_GSI_WORD = r"\d\d\d?\.[\d.]{2,3}[+-]"
_GSI_LINE = rf"^[ \t]*\*?(\d\d[\d.]{{4}}[+-](.{{8}}|.{{16}})[ \t]*{_GSI_WORD}|{_GSI_WORD}(\w{{8}}){{1,2}}[ \t]*$)"
_GSI_STAFF_READING = r"[ \t]33[0-6][\d.]{3}[+-]\d{8}"
_TRIMBLE_EXPORT = r"^\[General\]", r"^(Source|ProjName|GPSVectors|Station|Vector)="
_M5 = r"^For[ _]M5\|Adr"
_M5_LEVELLING = r"\|(R[bfz]|L[rvz]) +-?\d|Start-Line"

FORMATS = (
    Format("GNU Gama's .gkf", _is_gkf, _gkf, is_network=True),
    Format("the result of an adjustment by GNU Gama", _xml("gama-local-adjustment")),
    Format("a file of GNU Gama's g3", _xml("gnu-gama-data")),
    Format("LandXML", _xml("LandXML")),
    Format("Trimble JobXML", _xml("JOBFile"), _jobxml),
    Format("DynAdjust's DynaML", _xml("DnaXmlFormat")),
    Format("KML", _xml("kml")),
    Format("GPX", _xml("gpx")),
    Format("an HTML page", _xml("html", "HTML")),
    Format("an XML spreadsheet of Excel 2003", _xml("Workbook")),
    Format("XML of an unknown kind", _is_xml),
    Format("a PDF document", _having(r"\A%PDF-")),
    Format("a DXF drawing", _having(r"^ *0\nSECTION\n *2\n[A-Z]+$")),
    Format("a DWG drawing", _having(r"\AAC10\d\d[^\n]{0,20}[\x01-\x08]")),
    Format("JSON", _having(r'\A\s*(\[\s*)?\{\s*"[^"\n]*"\s*:')),
    Format("Leica GSI from a digital level", _having(_GSI_LINE, _GSI_STAFF_READING), _gsi_level, turn=1),
    Format("Leica GSI from a total station", _having(_GSI_LINE), _gsi),
    Format("M5 from a DiNi level", _having(_M5, _M5_LEVELLING), _m5_level, turn=1),
    Format("M5 from a total station", _having(_M5), _m5_station),
    Format("Trimble or Zeiss R4 or R5", _having(r"^For[ _]R[45]\|")),
    Format("Trimble's baseline export", _having(*_TRIMBLE_EXPORT), _trimble_baselines),
    Format("Carlson or TDS RW5", _having(r"^(--)?(JB,NM.*,DT\d|MO,AD\d,UN\d)|^(OC|BK),OP[^,\n]*,(N |BP)"), _rw5),
    Format("Sokkia SDR", _having(r"^\x02?00[A-Z]{2}SDR ?\d"), _sdr),
    Format("Trimble's DC", _having(r"\A\s*00NMSC V\d")),
    Format("REC 500 from a DiNi level", _having(r"^ *\d+ .* R[bf] +-?\d+\.\d+ +HD +\d")),
    Format("a Geodimeter job or area file", _having(r"\A\s*(\d\d?=.*\n+){4}")),
    Format("Leica IDEX", _having(r"\A\s*HEADER\s+VERSION\s")),
    Format("an Autodesk field book", _having(r"^STN +\S+ +\d", r"^(F[12]|AD) +VA +\S")),
    Format("Nikon RAW", _having(r"^CO,(Nikon RAW|Dist Units:|Angle Units:)")),
    Format("Topcon GTS-7", _having(r"^(GTS-7\d\d|TopSURV|UNITS +[MF],[DG]$)", r"^STN +[^\s,]+,")),
    Format("DynAdjust's DNA stations", _having(r"\A!#=DNA.{6}STN"), _dna_stations, turn=-2),
    Format("DynAdjust's DNA geoid", _having(r"\A# DNA geoid file|\A!#=DNA.{6}GEO"), _dna_geoid, turn=-1),
    Format("DynAdjust's DNA measurements", _having(r"\A!#=DNA"), _dna_measurements),
    Format("SINEX", _having(r"\A%=SNX"), _sinex, is_control=True, turn=2),
    Format("RINEX", _having(r"\A.{60}RINEX VERSION / TYPE")),
    Format("STAR*NET data", _is_star_net, _starnet),
    Format("Norwegian KOF", _is_kof),
)
"""The first row that fits is the format. Our own files and plain tables fit none."""


def format_of(data: bytes) -> Format | None:
    # All that marks a format is ASCII, which is left when UTF-16 loses its zeros and any encoding its other bytes.
    head = data[:HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore")
    head = re.sub(r"\r+\n?", "\n", head).rstrip("\x1a")
    if len(data) > HEAD_BYTES and "\n" in head:
        head = head.rpartition("\n")[0]
    return next((row for row in FORMATS if row.is_in(head)), None)


def format_of_file(name: PathLike) -> Format | None:
    """A pipe is not looked into, as it can be read only once. A file that does not open is left to its reader."""
    path = find_file(name)
    if not path.is_file():
        return None
    try:
        with path.open("rb") as stream:
            return format_of(stream.read(HEAD_BYTES + 1))
    except OSError:
        return None


def refuse_foreign(name: PathLike) -> None:
    """Call this before a file is read as one of ours, or as a table."""
    if found := format_of_file(name):
        raise found.refusal(str(name))
