"""Synthetic field books: one small survey and lines of levels, written as each maker's instrument would."""

from math import atan2, degrees, hypot
from pathlib import Path

from itcnet.io.importing import gather
from itcnet.io.network_files import Reading

SITE = {"1": (1000.0, 2000.0, 50.0), "2": (1080.0, 2060.0, 53.0), "3": (1090.0, 1950.0, 48.5)}
HI, HT = 1.5, 1.8


def read(text, *others, units="", **options):
    Path("book").write_text(text, encoding="utf-8")
    return gather(["book", *others], Reading.of(units), **options)


def said(network, level):
    return " ".join(finding.text for finding in network.findings if finding.level == level)


def values(network):
    return {network.describe(row): value for row, value in enumerate(network.observations.value)}


def sight(station, target, face=1):
    """Azimuth and zenith angle in degrees, and the slope distance."""
    east, north, up = (there - here for there, here in zip(SITE[target], SITE[station]))
    up += HT - HI
    azimuth, zenith = degrees(atan2(east, north)) % 360, degrees(atan2(hypot(east, north), up))
    if face == 2:
        return (azimuth + 180) % 360, 360 - zenith, hypot(east, north, up)
    return azimuth, zenith, hypot(east, north, up)


def packed(angle):
    seconds, hundredths = divmod(round(angle % 360 * 360_000), 100)
    return f"{seconds // 3600}.{seconds // 60 % 60:02}{seconds % 60:02}{hundredths:02}"


def m5(*records):
    """Each record is a text, and up to three values such as `SD 1.000 m`."""
    lines = []
    for address, (text, *cells) in enumerate(records, 1):
        parts = [[*cell.split(), ""][:3] for cell in cells]
        fields = [f"{name:<2} {value:>14} {unit:<4}" for name, value, unit in parts] + [" " * 22] * 3
        lines.append(f"For M5|Adr {address:5}|{text:<31}|{'|'.join(fields[:3])}| ")
    return "\n".join(lines)


def m5_job(unit="DMS"):
    def angle(value):
        return f"{packed(value)} DMS" if unit == "DMS" else f"{value % 360 / 0.9:.6f} gon"

    def point(code, name):
        return f"PI1 {code:>11}{name:>16}"

    def place(name):
        return [f"{axis} {value} m" for axis, value in zip("YXZ", SITE[name])]

    azimuth, zenith, _ = sight("1", "2")
    records = [
        ("TI  KN STAT",),
        (point("A", "2"), *place("2")),
        (point("A", "2"), f"Hz {angle(azimuth - 30)}", f"V1 {angle(zenith)}"),
        ("TI", f"Om {angle(30)}"),
        (point("S", "1"), *place("1")),
        ("TI  POLAR",),
        ("TI  INPUT", f"th {HT} m", f"ih {HI} m", "PC -0.030 m"),
    ]
    for face in (1, 2):
        azimuth, zenith, slope = sight("1", "3", face)
        records.append((point("", "3"), f"SD {slope:.4f} m", f"Hz {angle(azimuth)}", f"V1 {angle(zenith)}"))
        records.append((point("", "3"), *place("3")))
    return m5(*records)


def sdr_job(version="33", flags="113111", metres=1.0, degree=1.0):
    name_width, width = (16, 16) if version == "33" else (4, 10)

    def record(code, names, numbers):
        ids = [name.rjust(name_width, " " if version == "33" else "0") for name in names]
        return code + "".join(ids) + "".join(f"{number:.6f}"[:width].ljust(width) for number in numbers)

    def place(name):
        east, north, height = (value / metres for value in SITE[name])
        return [east, north, height] if flags[4] == "2" else [north, east, height]

    lines = [
        f"00NMSDR{version} V04-04.02 000001-Jan-26 10:00 {flags}",
        "10NMSYNTHETIC       121111",
        record("08KI", ["2"], place("2")),
        record("02TP", ["1"], [*place("1"), HI / metres]),
        record("07TP", ["1", "2"], [sight("1", "2")[0] / degree, 0]),
        record("03NM", [], [HT / metres]),
    ]
    for face in (1, 2):
        azimuth, zenith, slope = sight("1", "3", face)
        circle = (azimuth - sight("1", "2")[0]) % 360
        lines.append(record(f"09F{face}", ["1", "3"], [slope / metres, zenith / degree, circle / degree]))
    azimuth, _, _ = sight("1", "3")
    lines.append(record("11TP", ["1", "3"], [azimuth / degree, hypot(90, 50) / metres, -1.5 / metres]))
    return "\n".join(lines)


def rw5_job(mode="UN1,AU0", metres=1.0, turn="AR"):
    def angle(value):
        return packed(value) if "AU0" in mode else f"{value % 360 / 0.9:.6f}"

    def place(name):
        east, north, height = (value / metres for value in SITE[name])
        return f"N {north:.5f},E {east:.5f},EL{height:.5f}"

    back = sight("1", "2")[0]
    azimuth, zenith, slope = sight("1", "3")
    right = azimuth - back
    turned = {"AR": angle(right), "AL": angle(-right), "DL": angle(180 - right), "AZ": angle(azimuth)}
    turned["BR"] = f"S{angle(180 - azimuth)}E"
    lines = [
        "JB,NMsynthetic,DT01-02-2026,TM10:00:00",
        f"MO,AD0,{mode},SF1.0,EC0,EO0.0",
        f"SP,PN2,{place('2')},--nail, in kerb",
        f"OC,OP1,{place('1')}",
        f"LS,HI{HI / metres:.5f},HR{HT / metres:.5f}",
        f"BK,OP1,BP2,BS{angle(back)},BC0.0000",
        f"SS,OP1,FP3,{turn}{turned[turn]},ZE{angle(zenith)},SD{slope / metres:.5f},--a,SD9",
    ]
    return "\n".join(lines)


def xml(tag, key="", **children):
    inner = "".join(text if text.startswith("<") else f"<{name}>{text}</{name}>" for name, text in _texts(children))
    return f'<{tag} ID="{key}">{inner}</{tag}>\n' if key else f"<{tag}>{inner}</{tag}>"


def _texts(children):
    return [(name, str(value)) for name, value in children.items()]


def grid(name, tag="Grid"):
    return xml(tag, **dict(zip(("East", "North", "Elevation"), SITE[name])))


def jobxml(*records):
    return f'<?xml version="1.0"?>\n<JOBFile jobName="synthetic"><FieldBook>\n{"".join(records)}</FieldBook></JOBFile>'


def jobxml_job(ppm=20, constant=-0.03):
    def shot(key, name, face, deleted="false", error=0.0):
        azimuth, zenith, slope = sight("1", name, face)
        raw = (slope - constant) / (1 + ppm * 1e-6) + error
        circle = xml("Circle", HorizontalCircle=(azimuth - 40) % 360, VerticalCircle=zenith, EDMDistance=raw)
        links = {"StationID": "s", "TargetID": "t", "place": grid(name, "ComputedGrid")}
        return xml("PointRecord", key, Name=name, Method="DirectReading", Deleted=deleted, circle=circle, **links)

    return jobxml(
        xml("InstrumentRecord", "i", HorizontalAnglePrecision=2 / 3600, EDMPrecision=0.001, EDMppm=1.5),
        xml("AtmosphereRecord", "a", PPM=ppm, ApplyPPMToRawDistances="true"),
        xml("PointRecord", "p1", Name="1", Method="Coordinates", place=grid("1")),
        xml("PointRecord", "p2", Name="2", Method="Coordinates", place=grid("2")),
        xml("StationRecord", "s", StationName="1", TheodoliteHeight=HI, InstrumentID="i", AtmosphereID="a"),
        xml("TargetRecord", "t", PrismConstant=constant, TargetHeight=HT),
        shot("o1", "2", 1),
        shot("o2", "3", 1, deleted="true", error=0.5),
        shot("o3", "3", 1),
        shot("o4", "3", 2),
    )


def gsi_level(text, wide=False):
    """Words such as `B:A:1.5`: Back, Fore, their second readings b and f, Intermediate, or Height. `/` is a start."""
    indices = {"B": "331.08", "F": "332.08", "b": "335.08", "f": "336.08", "I": "333.08", "H": "83..08"}
    width = 16 if wide else 8
    lines = []
    for number, word in enumerate(text.split(), 1):
        if word == "/":
            lines.append(f"41{number:04}+{'?......1':0>{width}}")
            continue
        kind, name, value = word.split(":")
        sight_length = "" if kind == "H" else f"32...8+{2_000_000 if kind in 'Bb' else 2_100_000:0{width}} "
        data = f"{round(float(value) * 1e5):+0{width + 1}}"
        lines.append(f"11{number:04}+{name:0>{width}} {sight_length}{indices[kind]}{data}")
    return "\n".join("*" * wide + line for line in lines)


def dini(text, method="BF"):
    """The words of `gsi_level`. `#` after a name cancels, `\\` ends a line, and `+` continues it."""
    types = {"B": "Rb", "F": "Rf", "b": "Rb", "f": "Rf", "I": "Rz"}
    texts = {"/": f"Start-Line {method:>10}", "\\": "End-Line", "+": "Cont-Line"}
    records = [("TO  synthetic.dat",)]
    for word in text.split():
        if word in texts:
            records.append((f"TO  {texts[word]:<23}   1",))
            continue
        kind, name, value = word.split(":")
        point = f"KD1 {name.rstrip('#'):>8}{'#####' if '#' in name else '':5} 10:15:003   1"
        if kind == "H":
            records.append((point, f"Z {value} m"))
        else:
            records.append((point, f"{types[kind]} {value} m", f"HD {20 if kind in 'Bb' else 21} m"))
    return m5(*records)
