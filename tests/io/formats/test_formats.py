from pathlib import Path

import pytest

import itcnet
from itcnet.io.foreign import FORMATS, format_of
from tests.support import HAMBURG, PUBLIC, ROOT, needs_public

CASES = Path(__file__).parent / "cases"
READ = "which itcnet does not read; it reads its own files, CSV and .xlsx tables, GNU Gama's .gkf, "
SYNTHETIC = {
    "LandXML": (CASES / "foreign" / "land.xml").read_text(),
    "KOF": (CASES / "foreign" / "points.kof").read_text(),
    "result of an adjustment": '<?xml version="1.0"?>\n<!-- <network> -->\n<gama-local-adjustment><network/>',
    "g3": "<gnu-gama-data><g3-model/></gnu-gama-data>",
    "DynaML": '<DnaXmlFormat type="Station File"></DnaXmlFormat>',
    "KML": "<k:kml><k:Document/></k:kml>",
    "GPX": '<gpx><wpt lat="1" lon="2"/></gpx>',
    "HTML": "<!DOCTYPE html>\n<html><table>",
    "Excel 2003": '<?xml version="1.0"?><Workbook>',
    "unknown kind": "<survey><station/></survey>",
    "PDF": "%PDF-1.7\n%\xe2\xe3\n1 0 obj",
    "DXF": "  0\nSECTION\n  2\nENTITIES\n",
    "DWG": "AC1032\0\0\0\0\0\x03\x01",
    "JSON": '{\n "type": "FeatureCollection"}',
    "R4": "For R4|KR 1|Y 1.000 m   |",
    "DC": "00NMSC V10-70       000001-Jan-26 10:00 113111\n",
    "REC 500": "      3        A    0              1 Rb        1.500 HD        20.00\n",
    "Geodimeter": "50=JOB\n2=100\n3=1.5\n5=101\n7=10.1\n",
    "IDEX": "HEADER\n\tVERSION 1.20\n",
    "Autodesk": "STN 1 1.5\nBS 2 0\nF1 VA 3 10.0 20.0 90.0\n",
    "Nikon": "CO,Nikon RAW data format V2.00\nST,1,,2,,1.5,0,0\n",
    "Topcon": "JOB     a,\nUNITS   M,G\nSTN     1,1.5,\n",
    "RINEX": "     3.04           OBSERVATION DATA    M".ljust(60) + "RINEX VERSION / TYPE\n",
}


@pytest.mark.parametrize("name", SYNTHETIC)
def test_a_format_without_a_reader_is_refused_by_name(run, name):
    Path("given").write_text(SYNTHETIC[name], encoding="latin-1")
    result = run("indat given")
    message = " ".join(result.err.split())
    assert result.status == 1
    assert message.startswith("given: this is ") and READ in message and ". " not in message
    assert name in message.partition(", which")[0]
    for files in (["given"], ["given", "O2.HAM", "G1.HAM"], ["P2.HAM", "given", "G1.HAM"]):
        with pytest.raises(itcnet.InputError) as caught:
            itcnet.read_network(*files)
        assert str(caught.value) == message


def test_every_row_without_a_reader_has_a_sample():
    found = {format_of(text.encode("latin-1")) for text in SYNTHETIC.values()}
    assert found == {row for row in FORMATS if not row.reader}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_however_it_was_saved(encoding, end):
    texts = SYNTHETIC | {"SINEX": "%=SNX 2.02 ABC\n", "STAR*NET": "# a job\n.2D\nC 1 100 200 ! !\nD 1-2 100.0\n"}
    for name in ("KOF", "LandXML", "SINEX", "STAR*NET"):
        assert name in format_of(texts[name].replace("\n", end).encode(encoding)).name


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("STAR*NET", "C 1 100 200 ! !\nC 2 300 200\nA 1-2-3 45-00-00\n"),
        ("STAR*NET", "L A-B 1.234 500\nL B-C -0.2 300\n"),
        ("KOF", "-05 PPPPPPPPPP KKKKKKKK\n 05 1 1000 6600000.000 500000.000\n 05 2 1000 6600010.000 500000.000\n"),
    ],
)
def test_without_a_heading(name, text):
    assert name in format_of(text.encode()).name


@pytest.mark.usefixtures("run")
def test_a_format_with_a_reader_says_where_it_belongs():
    with pytest.raises(itcnet.InputError, match=r"total station\. Convert it first, with: itcnet indat"):
        itcnet.read_points(CASES / "gsi-stale/job.gsi")
    with pytest.raises(itcnet.InputError, match="holds a whole network"):
        itcnet.read_network("P2.HAM", CASES / "gkf" / "old.gkf", "G1.HAM")


@pytest.mark.parametrize(
    "text",
    [
        " 00 100.000 200.000 10.000\n 05 300.000 200.000 12.000\n 03 1 2.5 3.5\n",
        "00 origin 0.0 0.0\n01 100.0 200.0\n",
        "DISTANCES\n 05 06 123.456 0.5\n 05 07 23.456 0.5\n",
        "A 100 200\nB 300 200\nC 300 400\nD 1e-3 5\n",
        "A 52-30-00 4-20-00\nB 52-31-00 4-21-00\n",
        "DISTANCES\nA P-1 100.0\nA P-2 120.0\nD P-1 50.0\n",
        "<Point> <X> <Y>\n1 0 0\n",
        "<point>,<x>,<y>\n1,0,0\n",
        "240101-1,100.000,200.000\n240101-2,150.000,200.000\n",
        "110001-00000001 100.000 200.000\n",
        "12.345-67 100.000 200.000\n",
        "ST,100,200\nSS,300,400\nCO,1,2\nJB,3,4\nOC,5,6\n",
        "STN 100,5 200,5\nJOB 1,5 2,5\n",
        "AC1001 100 200\n",
        "[General]\n1 0 0\n",
        "",
    ],
)
def test_an_ordinary_file_is_in_no_foreign_format(text):
    assert format_of(text.encode()) is None


def test_none_of_our_own_files_is():
    files = [path for folder in (HAMBURG, ROOT / "tests" / "fixtures") for path in folder.rglob("*") if path.is_file()]
    own = [path for path in files if path.suffix.lower() not in (".gkf", ".gsi", ".json")]
    assert len(own) > 50
    assert [path.name for path in own if format_of(path.read_bytes())] == []


@needs_public
def test_the_public_files():
    names = {
        ".sdr": "SDR", ".jxl": "JobXML", ".m5": "M5", ".snx": "SINEX", ".rw5": "RW5", ".gsi": "digital level",
        ".asc": "baseline export", ".gts7": "Topcon", ".xml": "LandXML", ".raw": "Nikon", ".msr": "DNA", ".stn": "DNA",
    }  # fmt: skip
    files = [path for folder in ("field", "not-read", "dynadjust") for path in (PUBLIC / folder).iterdir()]
    known = [path for path in files if path.suffix.lower() in names]
    assert len(known) == 18
    for path in known:
        assert names[path.suffix.lower()] in format_of(path.read_bytes()).name
