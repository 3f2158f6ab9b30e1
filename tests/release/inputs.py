"""The synthetic inputs of the pins, and the files that release 1.0 makes of them. record.py runs this."""

import re
import shutil
from itertools import combinations, permutations
from pathlib import Path
from unittest.mock import patch

import numpy as np
import openpyxl
from test_release_1_0 import RELEASE, output_of

from itcnet.job.driver import example_folder
from itcnet.photogrammetry import attitude

SITE = {
    "A": (1000, 2000, 50),
    "B": (1620, 2090, 72),
    "C": (1710, 2560, 41),
    "D": (1280, 2830, 95),
    "E": (890, 2470, 63),
    "F": (1330, 2380, 120),
}
RING = ["A B", "B C", "C D", "D E", "E A"]
SIDES = [*RING, "A F", "B F", "C F", "D F", "E F"]
ALL_PAIRS = [" ".join(pair) for pair in combinations(SITE, 2)]
KINDS = ("levelling", "traverse", "resection", "error", "sbase", "design")


def write(name, *lines, encoding="utf-8"):
    Path(name).write_text("\n".join(["# Synthetic.", *lines, ""]), encoding=encoding)


def table(name, header, rows, *declared):
    """A point file, from ids and their cells."""
    cells = (" ".join([id, *(c if isinstance(c, str) else f"{c:.4f}" for c in row)]) for id, row in rows.items())
    write(name, *declared, f"POINT {header}", *cells)


def both_ways(pairs):
    return sorted([*pairs, *(pair[::-1] for pair in pairs)])


def measure(stem, points, weights, *plan, more="", seed=1):
    write("plan", *plan)
    output_of(f"simulate {points} plan {weights} --seed {seed} --output {stem}.obs {more}")
    Path("plan").unlink()


def plane():
    xy = {id: place[:2] for id, place in SITE.items()}
    units = "UNITS gon dmgr cm"
    table("plane.pts", "X Y", xy)
    table("fixed.pts", "X Y FIX", {id: (*xy[id], "xy") if id in "AC" else "---" for id in xy})
    table("datum.pts", "X Y DATUM", {id: (*xy[id], "xy" if id in "ACE" else "-") for id in xy})
    table("weighted.pts", "X Y SX SY", {id: (*xy[id], *((0.01, 0.02) if id in "ACE" else "--")) for id in xy})
    table(
        "loose.pts", "X Y UNUSED", {id: (*p, "-") for id, p in xy.items()} | {"G": (700, 2100, "-"), "U": (5, 5, "xy")}
    )
    write("plane.wts", units, "BEARINGS 8 0.5", "DISTANCES 0.3 0.2")
    write("rich.wts", units, "BEARINGS 8 0.5", "ANGLES 9 0", "AZIMUTHS 15 0", "DISTANCES 0.3 0.2",
          "DISTANCES 0.5 0.1 2", "CENTRING 0.05 0.1", "ALPHA 0.002", "POWER 0.9")  # fmt: skip
    full = ["BEARINGS", *both_ways(ALL_PAIRS), "DISTANCES", *ALL_PAIRS]
    measure("plane", "plane.pts", "plane.wts", *full)
    measure("blunder", "plane.pts", "plane.wts", *full, more="--error distance B E 6")
    table("moved", "X Y", xy | {"D": (1280.05, 2829.97)})
    measure("later", "moved", "plane.wts", *full, seed=2)
    Path("moved").unlink()
    measure("rich", "plane.pts", "rich.wts", "BEARINGS", *both_ways(SIDES), "A C set=2", "A D set=2 sigma=5", "ANGLES",
            "B D E", "AZIMUTHS", "A D", "DISTANCES", *RING, *(f"{pair} - 2" for pair in SIDES[5:]))  # fmt: skip
    write("loose.obs", Path("plane.obs").read_text(), "DISTANCES", "A G 316.228")
    write("ring.obs", "BEARINGS", *both_ways(RING), "DISTANCES", *RING)
    table("ring.pts", "X Y", {id: xy[id] for id in "ABCDE"})
    table("new.pts", "X Y", {"F": xy["F"]})
    write("visible.txt", "B D", "A F", "B F", "D F", "E F")
    write("forbidden.txt", "B D")
    write("bad.obs", "DISTANCES", "A B 626.5", "A Z 100.0")

    turn = 1.00002 * np.exp(0.3j)
    errors = {"A": 0.004 - 0.003j, "B": -0.006j, "C": -0.005 + 0.002j, "D": 0.003 + 0.006j, "E": -0.002}
    grid = {id: turn * complex(*xy[id]) + 20_000 + 30_000j + error for id, error in errors.items()}
    table("control.pts", "X Y SX SY", {id: (z.real, z.imag, 0.008, 0.008) for id, z in grid.items()})
    table("bare.pts", "X Y", {id: (z.real, z.imag) for id, z in grid.items()})
    table("wrong.pts", "X Y SX SY", {id: (z.real + 0.15 * (id == "D"), z.imag, 0.008, 0.008) for id, z in grid.items()})

    feet = {id: (y / 0.3048, x / 0.3048) for id, (x, y) in xy.items()}
    table("feet.pts", "X Y", feet, "UNITS ft", "AXES ne")
    write("feet.wts", "UNITS arcsec mm", "BEARINGS 3 0", "DISTANCES 3 2")
    measure("feet", "feet.pts", "feet.wts", "UNITS dms ft", "BEARINGS", *both_ways(SIDES), "DISTANCES", *SIDES)
    table("south.pts", "X Y", {id: (-y, -x) for id, (x, y) in xy.items()}, "AXES sw")
    measure(
        "south", "south.pts", "plane.wts", "UNITS deg anticlockwise", "BEARINGS", *both_ways(SIDES), "DISTANCES", *RING
    )
    table("undeclared.pts", "X Y", feet)
    write("undeclared.wts", "BEARINGS 1 0", "DISTANCES 0.3 0.2")
    measure("undeclared", "undeclared.pts", "undeclared.wts", "BEARINGS", *both_ways(SIDES), "DISTANCES", *RING,
            more="--angles deg --sigmas mgon --lengths usft --axes ne")  # fmt: skip
    write("undeclared.obs", re.sub(r"(?m)^UNITS.*\n", "", Path("undeclared.obs").read_text()))


def levelling():
    table("level.pts", "Z FIX", {id: (p[2], "z" if id == "A" else "-") for id, p in SITE.items()})
    table("placed.pts", "X Y Z", SITE)
    write("level.wts", "UNITS cm", "LEVELLING 0.05 0.2")
    lines = [f"{pair} km={0.4 + 0.13 * k:.2f}" for k, pair in enumerate(SIDES)]
    measure("level", "level.pts", "level.wts", "LEVELLING", *lines)
    table("marks.pts", "Z SZ", {"A": (150.002, 0.003), "C": (140.997, 0.003), "D": (195.001, 0.004)})


def space():
    precision = ["UNITS gon dmgr cm", "BEARINGS 8 0", "ZENITHS 12 0", "VERTICALS 12 0", "SLOPES 0.3 0.2",
                 "LEVELLING 0.2 0", "VECTORS 0.5 0.1", "COORDINATES 1", "LATITUDES 3", "LONGITUDES 3"]  # fmt: skip
    sights = ["BEARINGS", *both_ways(SIDES), "SLOPES", *SIDES, "ZENITHS", *both_ways(SIDES)]
    write("space.wts", *precision)
    write("both.wts", *precision, "DISTANCES 0.3 0.2")
    measure("space", "placed.pts", "space.wts", *sights)
    measure("mixed", "placed.pts", "space.wts", "BEARINGS", *both_ways(SIDES), "SLOPES",
            *(f"{pair} hi=1.55 ht=1.3" for pair in SIDES), "VERTICALS", *(f"{pair} hi=1.55 ht=1.3" for pair in SIDES),
            "LEVELLING", *RING, "COORDINATES", "A", "D")  # fmt: skip
    covariance = ["COVARIANCE 3", "0.30 0.08 -0.05", "0.25 0.10", "0.90"]
    measure("vectors", "placed.pts", "space.wts", "VECTORS", *(line for pair in SIDES for line in (pair, *covariance)))
    write("curved.wts", *precision, "CURVATURE 6380", "REFRACTION 0.13")
    write("unknown-k.wts", *precision, "CURVATURE", "REFRACTION 0.13 UNKNOWN")
    write("station-k.wts", *precision, "CURVATURE", "REFRACTION 0.13 STATIONS")
    measure("curved", "placed.pts", "curved.wts", *sights)
    write("plumb.wts", *precision, "PLUMBLINES 52 6 1300 2400 0")
    measure("plumb", "placed.pts", "plumb.wts", *sights, "LEVELLING", *RING, "LATITUDES", "A", "LONGITUDES", "A")
    sin, cos = np.sin(np.radians([52, 6])), np.cos(np.radians([52, 6]))
    east, up = np.array([-sin[1], cos[1], 0]), np.array([cos[0] * cos[1], cos[0] * sin[1], sin[0]])
    origin = 6378137 / np.sqrt(1 - 0.00669438 * sin[0] ** 2) * up * [1, 1, 1 - 0.00669438]
    table(
        "geocentric.pts", "X Y Z", {id: origin + p @ np.array([east, np.cross(up, east), up]) for id, p in SITE.items()}
    )
    write("geocentric.wts", *precision, "PLUMBLINES GEOCENTRIC")
    measure("geocentric", "geocentric.pts", "geocentric.wts", *sights)
    rng = np.random.default_rng(3)
    given = {id: np.add(p, (5000, 7000, 10)) + rng.normal(0, 0.006, 3) for id, p in SITE.items()}
    table("control3.pts", "X Y Z SX SY SZ", {id: (*given[id], 0.01, 0.01, 0.01) for id in "ABCDE"})
    table("partial.pts", "X Y Z SX SY SZ", partly(given, "ABD", "ACEF", 0.01))


def partly(places, in_position, in_height, sigma):
    rows = {}
    for id, place in places.items():
        given = [id in in_position, id in in_position, id in in_height]
        if any(given):
            rows[id] = [cell if known else "-" for cell, known in zip([*place, sigma, sigma, sigma], given * 2)]
    return rows


def photographs():
    """Two strips of three photos over 25 points, and six planimetric models over 12."""
    rng = np.random.default_rng(5)
    ground = {
        f"T{i}{j}": np.array([300.0 * i, 400.0 * j - 400, 60]) + rng.normal(0, [15, 15, 40])
        for i, j in np.ndindex(5, 5)
    }
    measured, posed, plan = (["CAMERA wide 150 0.01 -0.02", "SIGMA 0.004"] for _ in range(3))
    pixels = ["CAMERA wide 150 0 0 k1=1e-10", "PIXELS 30000 30000 0.01", "PRIOR c 0.02", "SIGMA 0.4"]
    bare = ["photo point x y"]
    for strip, k in np.ndindex(2, 3):
        centre, angles = np.array([600.0 * k, 800.0 * strip, 1100]) + rng.normal(0, 10, 3), rng.normal(0, 0.02, 3)
        photo, pose = f"{strip + 1}-{k + 1}", " ".join(f"{v:.1f}" for v in (*centre, *angles * 200 / np.pi))
        for lines, start in ((measured, ""), (pixels, ""), (posed, pose), (plan, pose)):
            lines += [f"STRIP {strip + 1}"] * (k == 0) + [f"PHOTO {photo} wide {start}".strip()]
        for id, place in ground.items():
            if abs(300 * int(id[1]) - 600 * k) <= 600 and abs(400 * int(id[2]) - 400 - 800 * strip) <= 400:
                local = attitude.from_angles(angles) @ (place - centre)
                x, y = -150 * local[:2] / local[2] + rng.normal(0, 0.004, 2)
                for lines in (measured, posed):
                    lines.append(f"{id} {x + 0.01:.4f} {y - 0.02:.4f}")
                plan.append(id)
                pixels.append(f"{id} {15000 + 100 * x:.2f} {15000 - 100 * y:.2f}")
                bare.append(f"{photo} {pixels[-1]}")
    for name, lines in {"photos": measured, "posed": posed, "plan": plan, "pixels": pixels, "bare": bare}.items():
        write(f"{name}.img", *lines)
    row = next(k for k, line in enumerate(measured) if line.startswith("T22") and k > measured.index("PHOTO 1-2 wide"))
    id, x, y = measured[row].split()
    write("blunder.img", *measured[:row], f"{id} {float(x) + 0.06:.4f} {y}", *measured[row + 1 :])
    corners = ("T00", "T40", "T04", "T44", "T02", "T42")
    table("true.pts", "X Y Z", ground)
    table("rough.pts", "X Y Z", {id: place.round(-1) for id, place in ground.items() if id not in corners})
    table("ground.pts", "X Y Z", {id: ground[id] for id in corners})
    table("ground-weighted.pts", "X Y Z SX SY SZ", partly(ground, corners, corners, 0.03))
    table(
        "ground-partial.pts",
        "X Y Z SX SY SZ",
        partly(ground, corners[:4], ("T10", "T30", "T02", "T42", "T14", "T34"), 0.03),
    )
    pairs = [" ".join(pair) for pair in permutations(("T11", "T31", "T23"), 2)]
    measure("ground", "true.pts", "space.wts", "SLOPES", *pairs[:4], "LEVELLING", *pairs[:2], "BEARINGS", *pairs)

    place, models = 1000 * (np.arange(4)[:, None] + 1j * np.arange(3)) + rng.normal(0, 50, (4, 3)), ["SIGMA 0.01"]
    for i, j in np.ndindex(3, 2):
        turn = 0.1 * rng.uniform(0.8, 1.2) * np.exp(1j * rng.uniform(0, 6))
        models.append(f"MODEL {i}{j}")
        for a, b in np.ndindex(2, 2):
            z = turn * (place[i + a, j + b] - place[i, j]) + complex(*rng.normal(0, 0.01, 2))
            models.append(f"M{i + a}{j + b} {z.real:.4f} {z.imag:.4f}")
    write("models.img", *models)
    control = {f"M{i}{j}": (place[i, j].real, place[i, j].imag, 0.05, 0.05) for i in (0, 3) for j in (0, 2)}
    table("models.pts", "X Y SX SY", control)


def imports():
    for name in ("P1.HAM", "O1.HAM", "G1.HAM", "P2.HAM", "M2.HAM"):
        shutil.copyfile(example_folder() / name, name)
    for name, old in {"all.pts": "P.HAM", "all.obs": "O.HAM", "all.wts": "W.HAM", "field.gsi": "field.gsi"}.items():
        shutil.copyfile(RELEASE.parent / "format1" / old, name)
    write("control.csv", "Name;Northing;Easting;Code", "A;5000,000;1000,000;pillar", "B;5000,000;1400,000;pillar")
    sights = [["From", "To", "Direction", "Distance"], ["A", "B", 0.0, 400.001], ["A", "C", 350.0004, 282.843],
              ["B", "A", 0.0, 399.998], ["B", "C", 49.9998, 282.841]]  # fmt: skip
    write("sights.csv", *(",".join(map(str, row)) for row in sights))
    book = openpyxl.Workbook()
    book.properties.title = "Synthetic"
    for row in sights:
        book.active.append(row)
    book.save("sights.xlsx")
    write("czech.pts", "POINT X Y", "Říp 10 20", "Sněžka 400 90", encoding="cp1250")
    write("wide.pts", "POINT X Y", "Říp 10 20", "Sněžka 400 90", encoding="utf-16")
    Path("again.int").write_text(
        "{ Every statement and every module. }\nbegin\n  repeat\n    write('WHICH? #'); readln(word); writeln;\n"
        "    if (word = 'all') and not (word = 'none') then\n"
        "      begin INDAT; NET; RECON; STRANSF; EIG; IMPROVE; CONNECT; BLOCK; SIMULATE; EXERCISE end\n"
        "    else if (word <> 'stop') or (word = 'net') then NET (* alone *) else writeln('DONE: ', word)\n"
        "  until word = 'STOP'\nend.\n"
    )


def results():
    """What a user of release 1.0 has on disk."""
    plane, space = "plane.pts plane.obs plane.wts", "placed.pts space.obs space.wts"
    for line in (
        f"net adjust {plane} --base A C --scales 1 --g-matrix plane-g.mat --points-out plane-out.pts",
        "net adjust plane.pts later.obs plane.wts --free --scales 1 --g-matrix later-g.mat --points-out later-out.pts",
        "net adjust placed.pts level.obs level.wts --base A --g-matrix level-g.mat --points-out level-out.pts",
        f"net adjust {space} --free --g-matrix space-g.mat --points-out space-out.pts",
        "net adjust feet.pts feet.obs feet.wts --base A C --scales 1 --g-matrix feet-g.mat --points-out feet-out.pts",
        "net design P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --g-matrix hamburg-g.mat",
        "block bundle photos.img --control ground-weighted.pts --g-matrix block-g.mat --points-out block-out.pts",
        "connect plane-out.pts plane-g.mat control.pts --g-matrix connected-g.mat --points-out connected-out.pts",
        "recon P1.HAM hamburg-g.mat --c0 0 --c1 2 --h-matrix hamburg-h.mat",
        "recon plane-out.pts plane-g.mat --c0 0.01 --c1 0.2 --h-matrix plane-h.mat",
        "recon space-out.pts space-g.mat --c0 0 --c1 0.2 --heights 0.1 1 --h-matrix space-h.mat",
        "stransf plane-out.pts plane-h.mat --base B E --output moved-h.mat",
        f"indat {plane} --points indat.pts --observations indat.obs --weights indat.wts",
        "indat fixed.pts rich.obs rich.wts --gkf rich.gkf",
        "indat placed.pts vectors.obs space.wts --gkf vectors.gkf",
    ):
        output_of(line)
    with patch("itcnet.files.matrix_file.MOST_AS_TEXT", 0):  # the forms for large networks, at a small size
        output_of(f"net adjust {space} --free --g-matrix compact-g.mat")
        output_of("recon space-out.pts compact-g.mat --c0 0 --c1 0.2 --heights 0.1 1 --h-matrix compact-h.mat")
    write("long", "POINT Z", *(f"{k} 0" for k in range(605)))
    write("line", "LEVELLING", *(f"{k} {(k + 1) % 605} km={1 + k % 3}" for k in range(605)))
    output_of("net design long line level.wts --base 7 --g-matrix large-g.mat")
    Path("long").unlink()
    Path("line").unlink()


def hand_in(key, folder):
    """The student's work is the teacher's solution."""
    name = "ANSWERS.TXT" if Path(key, "ANSWERS.TXT").exists() else "O.HAM"
    shutil.copyfile(Path(key, name), Path(folder, name))


def teaching():
    for kind in KINDS:
        output_of(f"exercise new solved-{kind} --kind {kind} --seed 7 --solutions key")
        hand_in("key", f"solved-{kind}")
        shutil.rmtree("key")
    output_of("exercise new unsolved --seed 8")
    Path("class.txt").write_text("Student 1\nStudent 2\n")
    output_of("exercise class class.txt handed-in --solutions class-key --kind traverse --seed 7")
    hand_in("class-key/Student_1", "handed-in/Student_1")


def make_all():
    for make in (plane, levelling, space, photographs, imports, results, teaching):
        make()
