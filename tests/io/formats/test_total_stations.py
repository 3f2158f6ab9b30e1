"""JobXML, RW5, SDR and M5: one synthetic survey in each format, their own traps, and the public files."""

import json
import re
from math import atan2, degrees, hypot, radians, sqrt
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import itcnet
from itcnet.io.importing import gather
from itcnet.io.network_files import Reading
from tests.io.formats import books
from tests.io.formats.books import SITE, grid, jobxml, jobxml_job, m5_job, read, rw5_job, said, sdr_job, values, xml
from tests.support import PUBLIC, needs_public

pytestmark = pytest.mark.usefixtures("run")
THREE = "--points P --observations O --weights W"
SET_LINES = 18  # from the first reading of a set in the RW5 traverse to its means
US_FOOT = 1200 / 3937
JOBS = {
    "m5": m5_job(),
    "m5 in gon": m5_job("gon"),
    "sdr33": sdr_job(),
    "sdr33 wrapped, east first, gon": "\x02\n" + sdr_job(flags="213121", degree=0.9) + "\n\x0312345",
    "sdr33 with a bare checksum": sdr_job() + "\n58903",
    "sdr20 in feet": sdr_job("20", "123111", metres=0.3048),
    "sdr33 in US feet": sdr_job(flags="123111", metres=US_FOOT) + "\n13DU3:US Feet",
    "rw5 in gon and US feet": rw5_job("UN2,AU1", US_FOOT),
    **{f"rw5 {turn}": rw5_job(turn=turn) for turn in ("AR", "AL", "DL", "AZ", "BR")},
    "jobxml": jobxml_job(),
}


@pytest.mark.parametrize("name", JOBS)
def test_each_format_gives_the_same_survey(name):
    network = read(JOBS[name]).network
    found = values(network)
    azimuth, zenith, slope = books.sight("1", "3")
    angle = degrees(found["bearing 1->3"] - found["bearing 1->2"]) % 360
    assert angle == pytest.approx(azimuth - books.sight("1", "2")[0], abs=1e-5)
    assert degrees(found["zenith angle 1->3"]) == pytest.approx(zenith, abs=1e-5)
    assert found["slope distance 1->3"] == pytest.approx(slope, abs=1e-4)
    assert (network.observations.hi[-1], network.observations.ht[-1]) == pytest.approx((books.HI, books.HT), abs=1e-5)
    for point in "12":
        assert network.points.xyz[network.points.index[point]] == pytest.approx(SITE[point], abs=1e-3)
    assert not said(network, "warning")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rw5_job() + "\nRS,PN2,CR0.0,ZE90.0,SD5", "a resection (line 8)"),
        (rw5_job() + "\nSU,GH1.0", "record SU (line 8)"),
        (rw5_job() + "\nSS,OP1,FP4,AR1.0,CE2.0,HD5", "field CE of SS (line 8)"),
        (rw5_job() + "\nGPS,PN9,LA45.0,LN6.0,EL1.0", "GNSS positions (line 8)"),
        (rw5_job() + "\nSS,OP1,FPCK.,AR34.0,ZE-61.5811,SD90.2", "impossible zenith angle (line 8)"),
        (re.sub("MO.*\n", "", rw5_job()), "no MO record"),
        (sdr_job() + "\n57KI               1", "record 57 (line 10)"),
        (sdr_job(flags="113111")[:40] + sdr_job()[sdr_job().index("\n") :], "lacks its six unit flags"),
        (m5_job() + "\n" + books.m5(("TI", "zz 1.0 m")), "value zz (line 12)"),
        (jobxml_job().replace("-0.03<", "0.5<"), "readings do not give the coordinates"),
    ],
    ids=lambda value: value[:20] if "\n" not in value else "",
)
def test_what_could_change_the_result_is_a_warning(text, words):
    assert words in said(read(text).network, "warning")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rw5_job() + "\nSS,OP1,FP4,AR10.7500", "line 8: .*more than 59 minutes"),
        (rw5_job("UN7,AU0"), "line 2: MO needs"),
        (sdr_job().replace("1.800000", "1.8oo000"), "line 6: .*not a number"),
        (m5_job().replace("DMS", "rad"), "line 3: .*no angle"),
        (jobxml_job().replace('ID="t"', 'ID="u"'), "line 9: <TargetID> refers to t"),
        (jobxml_job()[:-30], "not well-formed"),
        ('<!DOCTYPE JOBFile [<!ENTITY a "b">]><JOBFile>&a;</JOBFile>', "entities are not expanded"),
        ("<JOBFile><b/>" + "<a>" * 60, "nested over 50 deep"),
        (jobxml(), "neither sights nor coordinates"),
        (rw5_job() + "\n--" + "x" * 1_000_001, "line 8: the line has over"),
    ],
    ids=lambda value: value[:20] if len(value) < 40 else "",
)
def test_a_fault_is_refused_with_its_line(text, words):
    with pytest.raises(itcnet.ItcnetError, match=words):
        read(text)


def test_rw5_keeps_the_last_coordinates_and_forgets_deleted_points_and_placeholders():
    more = "\nSS,OP1,FP4,AR1.0,ZE91.0,SD5\nDP,PN4\nSP,PN2,N2060,E1080,EL54\nBD,OP1,FP2,AR0.0000,ZE90.0000,SD0.000"
    network = read(rw5_job() + more).network
    assert network.points.ids == ("2", "1", "3")
    assert network.points.xyz[0, 2] == 54
    assert "zenith angle 1->2" not in values(network)


def test_assumed_coordinates_yield_to_the_control():
    Path("control.csv").write_text("Point,East,North,Height\n1,501000,5002000,50\n2,501080,5002060,53\n")
    network = read(jobxml_job(), "control.csv").network
    assert np.isnan(network.points.xyz[network.points.index["3"], :2]).all()
    assert "in a system of their own" in said(network, "note")
    Path("control.csv").write_text("Point,East,North,Height\n1,1000,2000,50\n2,1080,2069,53\n")
    assert read(jobxml_job(), "control.csv").network.points.xyz[2] == pytest.approx(SITE["3"])


def test_an_m5_without_stations_shows_its_set_ups_by_their_coordinates_or_heights():
    def shots(first, east):
        for k in range(first, first + 3):
            yield f"PI1 {k:>27}", f"SD {k} m", "Hz 0 gon", "V1 100 gon"
            yield f"PI1 {k:>27}", f"Y {east} m", f"X {k} m"

    for records in ([*shots(1, 0), *shots(4, 50)], [*shots(1, 0), ("TI", "ih 1.6 m"), *shots(4, 0)]):
        stations = [mean.station for mean in read(books.m5(*records)).means if mean.kind == "bearing"]
        assert stations[:3] == ["STATION1"] * 3
        assert len(stations) == 6 and "STATION1" not in stations[3:]


def test_a_resection_of_tds_belongs_to_the_next_station():
    more = (
        "\nRS,PN1,CR10.0,ZE90.1,SD50\nRS,PN2,CR100.3,ZE89.5,SD70\nSP,PN9,N 1,E 2,EL3\nOC,OP9,N 1,E 2,EL3\nFC,PN9,FNnail"
    )
    network = read(rw5_job() + more).network
    found = values(network)
    assert degrees(found["bearing 9->2"] - found["bearing 9->1"]) == pytest.approx(90.5)
    assert found["slope distance 9->2"] == 70
    assert not said(network, "warning")


def test_a_position_of_tds_gets_its_name_from_the_grid_record():
    network = read("MO,AD0,UN0\nEP,TM10:00:00,LA45.0,LN6.0,HT9,RH0.1,RV0.2\nGS,PN7,N 100,E 200,EL10").network
    assert network.observations.value / 0.3048 == pytest.approx([200, 100, 10])
    assert network.observations.sigma / 0.3048 == pytest.approx([0.1 / sqrt(2), 0.1 / sqrt(2), 0.2])
    assert not said(network, "warning")


def positions(*places):
    lines = [f"GPS,PN{name},LA45.0,LN6.0,EL1\n--GS,PN{name},N {north},E 5,EL{up}" for name, north, up in places]
    return "\n".join(["MO,AD0,UN1", *lines])


def test_a_position_is_repeated_or_overwritten():
    network = read(positions(("1", 0, 7.3), ("1", 0, 7), ("1", 0.01, 7))).network
    assert network.observations.value.tolist() == [5, 0, 7, 5, 0.01, 7]
    assert "that a later one overwrote (line 3)" in said(network, "note")


def test_detail_points_that_coincide_are_named(run):
    Path("book").write_text(positions(("1", 0, 7), ("kerb", 0.01, 7.15), ("far", 9, 7), ("again", 0.02, 7.01)))
    assert "as checks do: again on 1. " in " ".join(run("indat book").err.split())


def test_targets_that_one_direction_cannot_place_are_named(run):
    Path("book").write_text(rw5_job() + "\nSS,OP1,FPspire,AR1.0,ZE80.0")
    assert "no distance to 1 point, which NET cannot place: spire." in " ".join(run("indat book").err.split())


def test_an_sdr_field_may_say_that_it_has_no_value():
    found = values(read(sdr_job() + f"\n09F1{'1':>16}{'4':>16}{'<null>':16}{'80.0':16}{'10.0':16}").network)
    assert degrees(found["zenith angle 1->4"]) == pytest.approx(80)
    assert "slope distance 1->4" not in found


def test_sdr_results_serve_where_the_readings_are_missing():
    network = read(re.sub("09F.*\n", "", sdr_job())).network
    found = values(network)
    assert found["slope distance 1->3"] == pytest.approx(hypot(90, 50, 1.5))
    assert found["bearing 1->3"] - found["bearing 1->2"] == pytest.approx(atan2(90, -50) - atan2(80, 60))
    assert not network.observations.hi.any()


def test_a_files_own_precision_yields_to_the_weight_file():
    lines = read(jobxml_job()).network.weights.precision
    assert lines["BEARINGS", 2] == pytest.approx((radians(2 / 3600), 0))
    assert lines["DISTANCES", 2] == pytest.approx((0.001, 0.0015))
    Path("own").write_text("BEARINGS 10 0\n")
    assert set(read(jobxml_job(), "own").network.weights.precision) == {("BEARINGS", -1), ("DISTANCES", 2)}


def test_a_vector_without_a_crs_is_a_difference_in_the_grid():
    """At 0° N, 0° E the geocentric X is up, Y east and Z north."""
    base = xml(
        "PointRecord",
        "b",
        Name="1",
        at=xml("WGS84", Latitude=0, Longitude=0, Height=50),
        place=grid("1", "ComputedGrid"),
    )
    quality = xml("QualityControl2", VCVxx=9e-4, VCVxy=0, VCVxz=0, VCVyy=1e-4, VCVyz=1e-4, VCVzz=4e-4)
    parts = {"deltas": xml("ECEFDeltas", DeltaX=3, DeltaY=80, DeltaZ=60), "place": grid("2", "ComputedGrid")}
    observations = read(
        jobxml(base, xml("PointRecord", "r", Name="2", RTK_Base="1", q=quality, **parts))
    ).network.observations
    assert observations.value == pytest.approx([80, 60, 3])
    assert observations.sigma == pytest.approx([0.01, 0.02, 0.03])
    assert observations.correlations.tolist() == [(0, 1, pytest.approx(0.5))]


def rover_job(meridian):
    """A rover 2 m above its mark, and a base 1.5 m above its own, in UTM zone 32 with a geoid height of 47 m."""
    pyproj = pytest.importorskip("pyproj")
    to_geocentric, to_grid = (pyproj.Transformer.from_crs(4937, code).transform for code in (4936, 25832))

    def point(name, latitude, longitude, height, **more):
        east, north = to_grid(latitude, longitude)
        place = xml("ComputedGrid", North=north, East=east, Elevation=height - 47)
        return xml("PointRecord", name, Name=name, place=place, **more)

    delta = np.subtract(to_geocentric(50.02, 10.03, 322), to_geocentric(50, 10, 301.5))
    deltas = xml("ECEFDeltas", **dict(zip(("DeltaX", "DeltaY", "DeltaZ"), delta)))
    parameters = {"CentralLongitude": meridian, "FalseEasting": 500000, "Scale": 0.9996}
    text = jobxml(
        xml("EllipsoidRecord", "e", EarthRadius=6378137, Flattening=1 / 298.257222101),
        xml("ProjectionRecord", "p", projection=xml("Projection", Type="TransverseMercator", **parameters)),
        xml("AntennaRecord", "low", ReducedHeight=1.5),
        xml("AntennaRecord", "high", ReducedHeight=2),
        point("A", 50, 10, 300, at=xml("WGS84", Latitude=50, Longitude=10, Height=300)),
        xml("ReferenceRecord", "r", PointName="A", AntennaID="low"),
        point("B", 50.02, 10.03, 320, deltas=deltas, ReferenceRecordID="r", AntennaID="high"),
    )
    return text, np.subtract(to_geocentric(50.02, 10.03, 320), to_geocentric(50, 10, 300))


def test_vectors_are_geocentric_from_mark_to_mark_in_the_files_own_projection():
    text, between_marks = rover_job(meridian=9)
    network = read(text).network
    assert network.observations.value == pytest.approx(between_marks, abs=1e-6)
    assert network.points.geoid[:, 0] == pytest.approx([47, 47], abs=1e-5)
    assert not said(network, "warning")


def test_a_projection_that_the_coordinates_do_not_bear_out():
    text, between_marks = rover_job(meridian=12)
    assert not read(text).network.earth.is_gridded
    right, wrong = (gather(["book"], Reading.of(crs=crs)).network for crs in ("EPSG:25832", "EPSG:25833"))
    assert right.observations.value == pytest.approx(between_marks, abs=1e-6)
    assert "miss the controller's coordinates" in said(wrong, "warning")


def public(run, name, *flags):
    assert run("indat", PUBLIC / "field" / name, *THREE.split(), *flags).status == 0
    return gather([PUBLIC / "field" / name], Reading())


@needs_public
class TestPublicFiles:
    @pytest.mark.slow
    def test_the_jobxml_network(self, run):
        imported = public(run, "APT_0321_V3.jxl")
        assert len(imported.work.departures) == 197
        assert max(max(abs(found.along), abs(found.up)) for found in imported.work.departures) < 0.00001
        assert not said(imported.network, "warning")
        result = run("net adjust P O W --free --json").json
        assert (len(result["points"]), len(result["observations"])) == (13, 206)

    @pytest.mark.slow
    def test_the_jobxml_vectors(self, run):
        pytest.importorskip("pyproj")
        assert len(public(run, "141108-KIERZKOWO.jxl").network.observations) == 3 * 309
        adjusted = json.loads(run("net adjust P O W --base PRS45793341940 --json").out)["points"]
        found = {point["id"]: [point["y"], point["x"], point["z"]] for point in adjusted}
        for record in ElementTree.parse(PUBLIC / "field" / "141108-KIERZKOWO.jxl").findall("*/*[ECEFDeltas]"):
            stored = [float(part.text) for part in record.find("ComputedGrid")]
            assert found[record.findtext("Name")] == pytest.approx(stored, abs=0.0001)

    @pytest.mark.slow
    def test_the_rw5_traverse(self, run):
        imported = public(run, "Trav_19leg.rw5")
        text = (PUBLIC / "field" / "Trav_19leg.rw5").read_text(encoding="cp1252")
        means = [mean for mean in imported.means if mean.kind == "slope_distance"]
        differences = []
        for line, row in enumerate(text.splitlines(), 1):
            if match := re.match(r"--SS,OP(\w+),FP(\w+),.*SD([\d.]+)", row):
                sights = [mean for mean in means if mean.sight[:2] == match.groups()[:2]]
                ours = [mean.value for mean in sights if line - SET_LINES < mean.readings[0][0] < line]
                differences.append(np.mean(ours) / US_FOOT - float(match[3]))
        assert len(differences) == 74
        assert np.abs(differences).max() < 0.0004
        screen = " ".join(run("indat", PUBLIC / "field" / "Trav_19leg.rw5").err.split())
        assert "1087 lies 0.046 usft from 103" in screen and "--same 103 1087 --same 104 1093" in screen

    @pytest.mark.slow
    def test_the_rw5_angles(self, run):
        imported = public(run, "Trav_19leg.rw5", "--same", "103", "1087", "--same", "104", "1093", "--plane")
        text = (PUBLIC / "field" / "Trav_19leg.rw5").read_text(encoding="cp1252")
        bearings = [mean for mean in imported.means if mean.kind == "bearing" and len(mean.readings) > 2]
        differences = []
        for line, row in enumerate(text.splitlines(), 1):
            if match := re.match(r"--SS,OP\w+,FP\w+,AR([1-9]\d*)\.(\d\d)(\d\d)", row):
                back, fore = [mean for mean in bearings if mean.readings[0][0] < line][-2:]
                stated = np.dot([int(part) for part in match.groups()], [3600, 60, 1])
                differences.append(degrees(fore.value - back.value) % 360 * 3600 - stated)
        assert len(differences) == 37
        assert np.abs(differences).max().round(6) <= 1.5
        (closure,) = json.loads(run("net adjust P O W --base 103 104 --json").out)["closures"]
        assert (closure["kind"], len(closure["points"]), closure["accepted"]) == ("traverse", 19, True)

    def test_the_rw5_positions(self, run):
        observations = public(run, "gps-short-stats.test.rw5").network.observations
        assert len(observations) == 3 * 24
        assert observations.value[:3] == pytest.approx([2457017.9846, 7342048.0684, -6.7476], abs=1e-6)
        assert observations.sigma[:3] == pytest.approx([0.046 / sqrt(2), 0.046 / sqrt(2), 0.044])
        pytest.importorskip("pyproj")
        screen = " ".join(run("indat", PUBLIC / "field" / "gps-short-stats.test.rw5", "--crs", "EPSG:2953").err.split())
        assert "(CANADA/NAD83/New Brunswick) to 0.1 mm" in screen

    @pytest.mark.parametrize(("name", "shots"), [("sample.m5", 280), ("180416-1.m5", 19)])
    def test_m5(self, run, name, shots):
        departures = public(run, name).work.departures
        assert len(departures) == shots
        assert np.abs([(found.along, found.across, found.up) for found in departures]).max() < 0.0015

    def test_sdr(self, run):
        points = public(run, "20151125.sdr").network.points
        east, north, _ = points.xyz[points.index["KRYSHA"]] - points.xyz[points.index["STLEV"]]
        assert degrees(atan2(east, north)) % 360 == pytest.approx(202.31845, abs=1e-5)
        network = public(run, "1.sdr").network
        found = values(network)
        assert degrees(found["bearing 202->101"]) == pytest.approx(260.55138889)
        assert found["slope distance 202->1011"] == 11.730
        assert network.points.xyz[network.points.index["202"]].tolist() == [4.773, -2.422, 0.044]


def test_a_point_that_was_keyed_into_jobxml_has_its_grid_coordinates():
    points = gather([Path(__file__).parent / "cases" / "instruments" / "synthetic.jxl"], Reading()).network.points
    assert points.xyz[points.index["A"]].tolist() == [1000, 2000, 50]
