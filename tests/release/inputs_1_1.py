"""The synthetic inputs that the pins of release 1.1 add, and the files that it stores. record_1_1.py runs this."""

import re
import shutil
from pathlib import Path

import numpy as np
from inputs import RING, SIDES, SITE, both_ways, hand_in, measure, output_of, table, write

KINDS = ("mean", "propagation", "levelling", "conditions", "closures", "traverse", "ellipses", "error", "control",
         "sbase", "design", "connection", "epochs", "resection")  # fmt: skip


def text_of(name):
    return Path(name).read_text(encoding="utf-8")


def earth():
    grid = {id: (x + 520_000, y + 5_700_000, z) for id, (x, y, z) in SITE.items()}
    crs = ("CRS EPSG:25832", "GEOID 45.5")
    table("utm.pts", "X Y Z FIX", {id: (*p, "xyz" if id in "AC" else "-") for id, p in grid.items()}, *crs)
    table("utm-free.pts", "X Y Z", grid, *crs)
    table("utm-bare.pts", "X Y Z", grid)
    table("utm-plane.pts", "X Y", {id: p[:2] for id, p in grid.items()}, crs[0], "HEIGHT 70")
    table("utm-control.pts", "X Y Z SX SY SZ", {id: (*grid[id], 0.01, 0.01, 0.01) for id in "ABCE"}, *crs)
    degrees = {id: (f"{51.4 + y / 111_000:.8f}", f"{9.3 + x / 69_000:.8f}", z) for id, (x, y, z) in SITE.items()}
    table("degrees.pts", "LATITUDE LONGITUDE Z", degrees, "CRS EPSG:4258", "HEIGHTS ellipsoidal")
    precision = ["UNITS gon dmgr cm", "BEARINGS 8 0", "ZENITHS 12 0", "DISTANCES 2 mm + 2 ppm", "VECTORS 5 mm",
                 "LEVELLING 0.2 0"]  # fmt: skip
    write("utm.wts", *precision, "REFRACTION 0.13")
    write("frame.wts", *precision, "REFRACTION 0.13", "VECTORFRAME ROTATIONS SCALE")
    sights = ["BEARINGS", *both_ways(SIDES), "SLOPES", *SIDES, "ZENITHS", *SIDES]
    measure("utm", "utm.pts", "utm.wts", *sights, "LEVELLING", *RING, "VECTORS", "A D", "B E", "C F", seed=2)
    measure("gnss", "degrees.pts", "utm.wts", "VECTORS", *SIDES)
    measure("utm-vectors", "utm-control.pts", "utm.wts", "VECTORS", "A B", "B C", "C E", "E A", "A C")
    measure("reduced", "utm-plane.pts", "utm.wts", "REDUCED GRID", "BEARINGS", *both_ways(SIDES), "DISTANCES", *SIDES)


def closures():
    """Jobs that have one closure each, so that there is no choice among closures."""
    known = {"Q": (700, 800), "A": (1000, 1000), "D": (1560, 1130), "T": (1900, 1100)}
    table("traverse.pts", "X Y FIX", {id: (*p, "xy") for id, p in known.items()}
          | {"B": (1170, 1150, "-"), "C": (1340, 1020, "-")})  # fmt: skip
    write("traverse.wts", "ANGLES 15 0", "DISTANCES 0.5 0", "TOLERANCE TRAVERSE 1:20000")
    measure("traverse", "traverse.pts", "traverse.wts", "ANGLES", "A Q B", "B A C", "C B D", "D C T", "DISTANCES",
            "A B", "B C", "C D")  # fmt: skip
    table("three.pts", "X Y Z", {id: SITE[id] for id in "ABC"})
    write("loop.obs", "LEVELLING", "A B 22.001 km=1", "B C -30.998 km=2", "C A 9.001 km=1.5")
    measure("vector-loop", "three.pts", "space.wts", "VECTORS", "A B", "B C", "C A")
    measure("triangle", "three.pts", "plane.wts", "BEARINGS", *both_ways(["A B", "B C", "C A"]))


def faults():
    write("small.wts", "UNITS gon dmgr cm", "BEARINGS 2.5 0", "DISTANCES 0.1 0")
    table("high.pts", "Z FIX", {id: (p[2] + 0.1 * (id == "C"), "z" if id in "ABCD" else "-") for id, p in SITE.items()})
    table("twice.pts", "Z", {"A": (50,), "B": (72,), "C": (41,), "C2": (41,)})
    write("twice.obs", text_of("loop.obs").replace("C A", "C2 A"))
    write("exact.obs", text_of("plane.obs"), "AZIMUTHS", "A B 90.8229 sigma=exact")


def photographs():
    rng, models = np.random.default_rng(2), ["MODELS spatial", "SIGMA 0.01 0.015"]
    place = {(i, j): np.array([500 * i, 500 * j, 50]) + rng.normal(0, 30, 3) for i, j in np.ndindex(3, 3)}
    for i in range(2):
        models.append(f"MODEL {i}")
        for a, j in np.ndindex(2, 3):
            local = 0.1 * (place[i + a, j] - place[i, 0]) + rng.normal(0, 0.01, 3)
            models.append(f"M{i + a}{j} " + " ".join(f"{value:.4f}" for value in local))
    write("spatial.img", *models)
    corners = {f"M{i}{j}": (*place[i, j], 0.05, 0.05, 0.05) for i in (0, 2) for j in (0, 2)}
    table("spatial.pts", "X Y Z SX SY SZ", corners)
    poses = re.findall(r"(?m)^PHOTO (\S+) wide (\S+) (\S+) (\S+)", text_of("posed.img"))
    table("centres.pts", "X Y Z SX SY SZ", {id: (*centre, 0.2, 0.2, 0.2) for id, *centre in poses})
    measure("tapes", "true.pts", "space.wts", "SLOPES", "T11 T33", "T13 T31", "T21 T23")
    head, first, second = re.split(r"(?m)^(?=STRIP)", text_of("photos.img"))
    Path("strip-1.img").write_text(head + first, encoding="utf-8")
    Path("strip-2.img").write_text(head + second, encoding="utf-8")
    output_of("block strips strip-1.img --control ground-weighted.pts --system strip-system")


def colmap():
    """Three cameras in a row, which all look along z at twelve points."""
    rng = np.random.default_rng(4)
    places = [np.array([i - 1.5, j - 1, 8]) + rng.normal(0, [0.1, 0.1, 1]) for i, j in np.ndindex(4, 3)]
    images = []
    for k in range(3):
        seen = [2000 * (p[:2] - (k - 1, 0)) / p[2] + (1500, 1000) + rng.normal(0, 0.5, 2) for p in places]
        images += [f"{k + 1} 1 0 0 0 {1 - k} 0 0 1 {k + 1}.jpg",
                   " ".join(f"{x:.2f} {y:.2f} {n}" for n, (x, y) in enumerate(seen, 1))]  # fmt: skip
    Path("sparse").mkdir()
    write("sparse/cameras.txt", "1 PINHOLE 3000 2000 2000 2000 1500 1000")
    write("sparse/images.txt", *images)
    tracks = (f"{n + 1} {x:.3f} {y:.3f} {z:.3f} 0 0 0 0.5 1 {n} 2 {n} 3 {n}" for n, (x, y, z) in enumerate(places))
    write("sparse/points3D.txt", *tracks)
    table("colmap.pts", "X Y Z SX SY SZ", {str(n): (*places[n - 1], 0.002, 0.002, 0.002) for n in (1, 3, 10, 12)})


def results():
    """What a user of release 1.1 has on disk."""
    for line in (
        "net adjust utm-free.pts utm.obs utm.wts --free --g-matrix utm-g.mat --points-out utm-out.pts",
        "recon utm-out.pts utm-g.mat --c0 0 --c1 0.2 --heights 0.1 1 --h-matrix utm-h.mat",
        "net adjust degrees.pts gnss.obs utm.wts --base A --g-matrix degrees-g.mat --points-out degrees-out.pts",
        "net adjust placed.pts plumb.obs plumb.wts --base A C --g-matrix plumb-g.mat --points-out plumb-out.pts",
        "net adjust plane.pts plane.obs small.wts --free --weights-out suggested.wts",
        "indat utm.pts utm.obs utm.wts --points kept.pts --observations kept.obs --weights kept.wts",
    ):
        output_of(line)
    Path("typed").write_text("criterion 0 0.2\ncosts 1 2 3 0\nsave planned.pts planned.obs planned.wts\nE\n")
    output_of("plan ring.pts ring.obs plane.wts --base A C --scales 1 --answers typed")
    Path("typed").unlink()
    Path("plan.int").write_text("BEGIN NET; PLAN END.\n")


def teaching():
    write("scheme.toml", 'title = "Week 3"', 'task = "Adjust the network."', 'units = "dms arcsec mm"',
          'base = ["A", "C"]', "planted_error = false", "approximate = 10", "[questions]", "freedom = 1",
          'x_B = { marks = 2, text = "The easting of the tower", decimals = 3, tolerance = 0.002 }',
          'major_B = { tolerance = "5 %", hint = "See chapter 4." }', "redundancy_2 = 3")  # fmt: skip
    template = "--template plane.pts plane.obs plane.wts --scheme scheme.toml"
    for name, source in ({kind: f"--kind {kind}" for kind in KINDS} | {"scheme": template}).items():
        output_of(f"exercise new done-{name} {source} --seed 5 --solutions key")
        hand_in("key", f"done-{name}")
        shutil.rmtree("key")
    Path("roll.csv").write_text("First name,Surname,ID number\nAda,One,101\nBo,Two,102\nCy,Three,103\n")
    output_of(f"exercise class roll.csv returned {template} --seed 5 --solutions roll-key")
    right, absent, wrong = sorted(path.name for path in Path("returned").iterdir() if path.is_dir())
    for name in (right, wrong):
        hand_in(f"roll-key/{name}", f"returned/{name}")
    sheet = Path("returned", wrong, "ANSWERS.TXT")
    sheet.write_text(re.sub(r"(?m)^(freedom\s*=).*", r"\1 99", text_of(sheet)), encoding="utf-8")
    shutil.rmtree(Path("returned", absent))
    for number in (1, 3):
        output_of(f"exercise course my-course {number} --seed 5")
    for pattern in ("*/**/*.HTML", "*/**/SOLUTION.TXT"):  # they are large, and only people read them
        for path in list(Path().glob(pattern)):
            path.unlink()
    shutil.make_archive("export", "zip", "returned")


def make_all():
    for make in (earth, closures, faults, photographs, colmap, results, teaching):
        make()
