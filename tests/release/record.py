"""Record tests/fixtures/release-1.0 from release 1.0.

It was run once, with the package of commit 730d553 and its `test` extra installed in a venv of their own:

    git worktree add ../release 730d553
    python -m venv ../release-venv
    ../release-venv/bin/python -m pip install "../release[test]"
    ../release-venv/bin/python tests/release/record.py

It shows where the fixtures came from, uses that commit's inner modules, and is not to be run on a later release.
The inputs are synthetic (inputs.py), apart from the Hamburg example. In the fixture folder, files/ has the inputs and
what the release stored, answers/ the answer files, and expected/ the results.

Left out are results that are not to be kept: the precision of points under PLUMBLINES, which is given along the axes
and not in each point's horizon, and the snooping of anything but one plain gross error.
"""

import argparse
import contextlib
import inspect
import json
import shutil
import tempfile
from pathlib import Path

import inputs
import test_release_1_0 as pins

import itcnet
from itcnet import cli
from itcnet.job.driver import example_folder
from itcnet.modules import MODULES, module, options

PLANE, LEVEL, SPACE = "plane.pts plane.obs plane.wts", "level.pts level.obs level.wts", "placed.pts space.obs space.wts"
RING = "ring.pts ring.obs plane.wts --base A C --scales 1"
IMPROVE = f"improve {RING} --output O.OUT"
CONNECT = "connect plane-out.pts plane-g.mat"
RESULTS, THREE = "--g-matrix G.MAT --points-out P.OUT", "--points P.OUT --observations O.OUT --weights W.OUT"
READ_BACK = "net adjust P.OUT O.OUT W.OUT --free"
IMPROVED = "net design ring.pts O.OUT plane.wts --base A C --scales 1"
PRECISION = ("sx", "sy", "sz", "major", "minor", "azimuth", "phi", "ellipsoid")
HEADLINE = {"degrees_of_freedom", "variance_factor", "points", "observations", "id", "x", "y", "z", "sx", "kind",
            "station", "target", "observed", "sigma"}  # fmt: skip
WORDING = {"notes": pins.ANY_TEXTS, **dict.fromkeys(("comment", "comments", "partner"), pins.ANY_TEXT)}


def case(line, *then, **more):
    """`then`: commands that read what it wrote. `without`: keys not to pin. `shows`: figures that a report prints."""
    return {"line": line, "then": then} | more


# fmt: off
COMMANDS = {
    "design-hamburg": case("net design P1.HAM O1.HAM G1.HAM --base 1 9 --scales 1 --effects 40 --g-matrix G.MAT"),
    "design-levels": case(f"net design {PLANE} --free-over A B D --alpha 0.01 --power 0.9 --points-out P.OUT"),
    "design-levelling": case(f"net design {LEVEL} --effects 0.2"),
    "design-space": case(f"net design {SPACE} --base A B:xy D:z"),
    "adjust-hamburg": case("net adjust P2.HAM M2.HAM G1.HAM --base 1 9 --scales 1"),
    "adjust-free": case(f"net adjust {PLANE} --free {RESULTS}"),
    "adjust-datum-column": case("net adjust datum.pts plane.obs plane.wts"),
    "adjust-start-values": case("net adjust fixed.pts plane.obs plane.wts"),
    "adjust-weighted-control": case("net adjust weighted.pts plane.obs plane.wts"),
    "adjust-sets-angles-scales": case("net adjust plane.pts rich.obs rich.wts --base A C --scales 2"),
    "adjust-rejects": case("net adjust plane.pts blunder.obs plane.wts --free"),
    "adjust-snoop": case("net adjust plane.pts blunder.obs plane.wts --free --snoop"),
    "adjust-set-aside": case("net adjust loose.pts loose.obs plane.wts --base A C --set-aside"),
    "adjust-levelling": case(f"net adjust {LEVEL} {RESULTS}"),
    "adjust-space": case(f"net adjust {SPACE} --free"),
    "adjust-heights-of-set-ups": case("net adjust placed.pts mixed.obs space.wts"),
    "adjust-vectors": case("net adjust placed.pts vectors.obs space.wts --base A"),
    "adjust-every-section": case("net adjust all.pts all.obs all.wts"),
    "adjust-curvature": case("net adjust placed.pts curved.obs curved.wts --base A C:xy"),
    "adjust-unknown-refraction": case("net adjust placed.pts curved.obs unknown-k.wts --base A C:xy"),
    "adjust-refraction-by-station": case("net adjust placed.pts curved.obs station-k.wts --base A C:xy"),
    "adjust-plumb-lines": case("net adjust placed.pts plumb.obs plumb.wts --base A C", without=PRECISION),
    "adjust-geocentric": case("net adjust geocentric.pts geocentric.obs geocentric.wts --base A C", without=PRECISION),
    "adjust-feet-dms-north-first": case(f"net adjust feet.pts feet.obs feet.wts --base A C {RESULTS}"),
    "adjust-anticlockwise": case("net adjust south.pts south.obs plane.wts --base A C"),
    "adjust-units-by-flag": case("net adjust undeclared.pts undeclared.obs undeclared.wts --base A C "
                                 "--angles deg --sigmas mgon --lengths usft --axes ne"),
    "adjust-stored-by-indat": case("net adjust indat.pts indat.obs indat.wts --base A C"),
    "adjust-stored-points": case("net adjust plane-out.pts plane.obs plane.wts --scales 1"),
    "adjust-stored-gkf": case("net adjust rich.gkf"),
    "adjust-stored-gkf-vectors": case("net adjust vectors.gkf --free"),
    "adjust-outputs": case(f"net adjust {LEVEL} --report A.RES --csv tables --explain", json=False),
    "adjust-pictures": case(f"net design {RING} --map --plot A.svg --figure ellipses --dxf A.dxf", json=False),
    "recon": case("recon P1.HAM hamburg-g.mat --c0 0 --c1 2 --pair 3 7 --pair 11 16 --h-matrix H.MAT --print-matrices"),
    "recon-levelling": case("recon level-out.pts level-g.mat --c0 0.01 --c1 0.1 --pair B D"),
    "recon-space": case("recon space-out.pts compact-g.mat --c0 0 --c1 0.2 --heights 0.1 1 --pair B D"),
    "recon-feet": case("recon feet-out.pts feet-g.mat --c0 0.1 --c1 1"),
    "recon-block": case("recon block-out.pts block-g.mat --c0 1 --c1 20"),
    "stransf": case("stransf P1.HAM hamburg-g.mat --base 5 13 --output G.MAT"),
    "stransf-free": case("stransf plane-out.pts plane-g.mat --free --output G.MAT"),
    "stransf-h": case("stransf plane-out.pts moved-h.mat --free-over A B D --output H.MAT"),
    "stransf-levelling": case("stransf level-out.pts level-g.mat --base D --output G.MAT"),
    "stransf-space": case("stransf space-out.pts compact-g.mat --base A C --output G.MAT"),
    "stransf-simple": case("stransf space-out.pts space-g.mat --base A C E --simple --similarity --output G.MAT"),
    "eig": case("eig P1.HAM hamburg-g.mat hamburg-h.mat"),
    "eig-space": case("eig space-out.pts space-g.mat space-h.mat"),
    "eig-compact": case("eig space-out.pts compact-g.mat compact-h.mat"),
    "improve": case(f"{IMPROVE} --c0 0 --c1 0.14 --max-sight 900", IMPROVED),
    "improve-lists-and-costs": case(f"{IMPROVE} --c0 0 --c1 0.18 --visible visible.txt --forbidden forbidden.txt "
                                    "--new-points new.pts --points-out P.OUT --cost-bearing 0.5 --cost-distance 2 "
                                    "--cost-set-up 1 --cost-point 1.5", IMPROVED.replace("ring.pts", "P.OUT")),
    "improve-ceilings": case(f"{IMPROVE} --c0 0 --c1 5 --max-sight 900 --max-lambda-bar 8 --max-boundary 4 "
                             "--max-angle-boundary 120 --max-ellipse 0.7"),
    "improve-budget": case(f"{IMPROVE} --c0 0 --c1 0.1 --max-sight 900 --observe distance --budget 2"),
    "improve-thin": case(f"improve {PLANE} --base A C --scales 1 --c0 0 --c1 0.13 --max-sight 100 --thin "
                         "--output O.OUT"),
    "connect": case(f"{CONNECT} control.pts {RESULTS}"),
    "connect-criterion": case(f"{CONNECT} bare.pts --c0 0.1 --c1 0.5 --alpha 0.01 --power 0.7"),
    "connect-pseudo": case(f"{CONNECT} control.pts --pseudo"),
    "connect-steps": case(f"{CONNECT} control.pts --step A B C --step D"),
    "connect-matrix": case(f"{CONNECT} connected-out.pts --control-matrix connected-g.mat"),
    "connect-rejects": case(f"{CONNECT} wrong.pts"),
    "connect-snoop": case(f"{CONNECT} wrong.pts --snoop"),
    "connect-epochs": case(f"{CONNECT} later-out.pts --control-matrix later-g.mat --epochs"),
    "connect-levelling": case("connect level-out.pts level-g.mat marks.pts"),
    "connect-similarity": case("connect space-out.pts space-g.mat control3.pts --similarity "
                               "--c0 1 --c1 1 --heights 1 2"),
    "connect-partial": case("connect space-out.pts compact-g.mat partial.pts"),
    "bundle": case(f"block bundle photos.img --control ground.pts --check true.pts {RESULTS}"),
    "bundle-start-values": case("block bundle posed.img --control ground-weighted.pts --approximate rough.pts"),
    "bundle-partial-control": case("block bundle photos.img --control ground-partial.pts"),
    "bundle-partial-control-posed": case("block bundle posed.img --control ground-partial.pts"),
    "bundle-free": case("block bundle photos.img", without=("points", "photos")),
    "bundle-base": case("block bundle posed.img --approximate true.pts --base T00 T44 T40:z"),
    "bundle-geodetic": case("block bundle photos.img --control ground.pts --observations ground.obs "
                            "--weights space.wts --scales 1"),
    "bundle-calibration": case("block bundle pixels.img --control ground.pts --calibrate k1 affinity"),
    "bundle-bare-table": case("block bundle bare.img --control ground.pts --camera 150 0 0 --pixels 30000 30000 0.01"),
    "bundle-snoop": case("block bundle blunder.img --control ground.pts --snoop"),
    "bundle-of-models": case("block bundle models.img --control models.pts"),
    "block-design": case("block design plan.img --control ground.pts --approximate rough.pts"),
    "strips": case(f"block strips photos.img --control ground-weighted.pts {RESULTS}"),
    "strips-criterion": case("block strips photos.img --control ground.pts --c0 1 --c1 5 --heights 2 9 --snoop"),
    "strips-partial-control": case("block strips photos.img --control ground-partial.pts"),
    "models": case("block models models.img --control models.pts"),
    "models-criterion": case("block models models.img --control models.pts --c0 4 --c1 10"),
    "example-aerial": case("block example aerial a", "block bundle a/IMAGES.HAM --control a/REDUCED.HAM "
                           "--observations a/O.HAM --weights a/W.HAM", json=False, without=PRECISION),
    "example-industrial": case("block example industrial i --seed 2",
                               "block bundle i/IMAGES.HAM --control i/CONTROL.HAM --calibrate harmonic3", json=False),
    "simulate": case(f"simulate {PLANE} --seed 4 --error distance A B 5 --error bearing A B -70 --output O.OUT",
                     "net adjust plane.pts O.OUT plane.wts --free"),
    "simulate-runs": case(f"simulate {PLANE} --base A C --scales 1 --runs 200 --seed 3"),
    "indat-csv": case(f"indat control.csv sights.csv {THREE} --gkf N.gkf", READ_BACK, "net adjust N.gkf --free"),
    "indat-xlsx": case(f"indat control.csv sights.xlsx plane.wts {THREE}", READ_BACK),
    "indat-gsi": case(f"indat field.gsi {THREE}", READ_BACK, without=("x", "y", "z", "sx")),
    "indat-gsi-plane": case(f"indat field.gsi --plane {THREE}"),
    "indat-gkf": case(f"indat rich.gkf {THREE}", "net adjust P.OUT O.OUT W.OUT"),
    "indat-own-files": case(f"indat all.pts all.obs all.wts {THREE}", "net adjust P.OUT O.OUT W.OUT"),
    "indat-encoding": case("indat czech.pts --encoding cp1250 --points P.OUT"),
    **{f"check-{kind}": case(f"exercise check solved-{kind}") for kind in inputs.KINDS},
    "check-unsolved": case("exercise check unsolved"),
    "mark": case("exercise mark handed-in --solutions class-key --output marks.csv"),
    **{f"new-{kind}": case(f"exercise new task --kind {kind} --seed 3 --solutions key",
                           "net design task/P.HAM task/O.HAM task/G.HAM", json=False)
       for kind in inputs.KINDS},
    "class": case("exercise class class.txt out --solutions key --seed 3",
                  "net adjust out/Student_2/P.HAM out/Student_2/O.HAM out/Student_2/G.HAM", json=False),
    "demo": case("demo here", json=False, shows={"here/EIG.RES": [3.08]}),
}


def typed(line, answers, *then, **more):
    """Answers stand between bars. The fixture is what --record made of them, or with `as_typed` they themselves."""
    return case(line, *then, typed=answers, **more)


def figures(line, pick):
    """Figures of a report, taken from the JSON of the command that does the same."""

    def computed():
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            pins.fetch(line)
            return pick(json.loads(pins.output_of(f"{line} --json")))

    return computed


FILES_OF_PLANE, FILES_OF_RING = "plane.pts|plane.obs|plane.wts", "ring.pts|ring.obs|plane.wts"
SAVE, OUT = "P.OUT|O.OUT|W.OUT", "G.MAT|P.OUT"
TIED = "R|C.RES|plane-out.pts|plane-g.mat"
ROUND = ("R|R{n}.RES|{}|plane.wts|N|A C|1|G{n}.MAT|N|E|{}|R|REC{n}.RES|{p}|Y|{g}|N|N|0 0.2|N|H{n}.MAT|0|E|"
         "R|EIG{n}.RES|{p}|H{n}.MAT|{g}|E")
RADII = figures("recon plane-out.pts plane-g.mat --c0 0.01 --c1 0.2 --pair B E",
                lambda found: [100 * each["radius"] for each in found["points"] + found["pairs"]])

DIALOGUES = {
    "net-design": typed("net", f"H|R|R.RES|{FILES_OF_PLANE}|N|A C|1|G.MAT|Y|0.2|E"),
    "net-design-stored-g": typed("net", "R|R.RES|P1.HAM|O1.HAM|G1.HAM|Y|hamburg-g.mat|N|E",
                                 shows={"R.RES": [4.53]}),
    "net-design-gkf": typed("net", "R|R.RES|rich.gkf|N|FILE|0|G.MAT|N|E"),
    "net-design-set-aside": typed("net", "R|R.RES|loose.pts|loose.obs|plane.wts|N|A,C|0|Y|G.MAT|N|E"),
    "net-adjust": typed("net", f"A|A.RES|{FILES_OF_PLANE}|FREE|0|{OUT}|M|X|C|tables|P|A.svg|E"),
    "net-adjust-free-over": typed("net", f"A|A.RES|placed.pts|space.obs|space.wts|FREE A B D|0|{OUT}|E"),
    "net-adjust-snoop": typed("net", f"A|A.RES|plane.pts|blunder.obs|plane.wts|A C|1|Y|{OUT}|E"),
    "net-adjust-keep": typed("net", f"A|A.RES|plane.pts|blunder.obs|plane.wts|A C|1|N|{OUT}|E"),
    "net-adjust-set-aside": typed("net", f"A|A.RES|loose.pts|loose.obs|plane.wts|A C|0|Y|{OUT}|E"),
    "net-adjust-units": typed("net --angles deg --sigmas mgon --lengths usft --axes ne",
                              f"A|A.RES|undeclared.pts|undeclared.obs|undeclared.wts|A C|0|{OUT}|E"),
    "net-back-to-the-menu": typed("net", f"R|R.RES|<|A|A.RES|level.pts|level.obs|level.wts|FILE|0|{OUT}|E"),
    "net-defaults": typed("net", '# A comment.|?|a||"level.pts"|level.obs  # another|level.wts|||||r|||||no||||n|e',
                          as_typed=True),
    "recon": typed("recon", "R|R.RES|plane-out.pts|Y|plane-g.mat|Y|N|0.01 0.2|Y|H.MAT|1|B E|E", shows={"R.RES": RADII}),
    "recon-stored-h": typed("recon", "R|R.RES|plane-out.pts|Y|plane-g.mat|N|Y|plane-h.mat|N|1|B,E|E",
                            shows={"R.RES": RADII}),
    "recon-without-g": typed("recon", "R|R.RES|plane.pts|N|N|A C|0,2|N|H.MAT|0|E"),
    "recon-h-alone": typed("recon", "R|R.RES|plane-out.pts|N|Y|plane-h.mat|N|1|B E|E", shows={"R.RES": RADII}),
    "recon-space-defaults": typed("recon", "R||space-out.pts||space-g.mat|||0 0.2|||||E", as_typed=True),
    "stransf": typed("stransf", "R|S.RES|plane-out.pts|plane-g.mat|B E|G.MAT|E"),
    "stransf-h-defaults": typed("stransf", "R||plane-out.pts|plane-h.mat|FREE||E", as_typed=True),
    "stransf-simple": typed("stransf", "R|S.RES|block-out.pts|block-g.mat|T00 T44 T40|Y|G.MAT|E"),
    "stransf-rigorous": typed("stransf", "R|S.RES|block-out.pts|block-g.mat|T00 T44 T40|N|G.MAT|E"),
    "eig": typed("eig", "R|E.RES|P1.HAM|hamburg-h.mat|hamburg-g.mat|X|E", shows={"E.RES": [3.08]}),
    "improve-defaults": typed("improve", f"R||{FILES_OF_RING}|A C|1|0 0.14|900|||E",
                              IMPROVED.replace("O.OUT", "IMP.HAM"), as_typed=True),
    "improve-everything": typed("improve", f"R|I.RES|{FILES_OF_RING}|A C|1|0 0.18|0|Y|20|9|300|1|Y|new.pts|"
                                "Y|visible.txt|Y|forbidden.txt|0.5 2 1 1.5|30|N|O.OUT|P.OUT|E",
                                IMPROVED.replace("ring.pts", "P.OUT")),
    "improve-no-lists": typed("improve", f"R|I.RES|{FILES_OF_RING}|A C|1|0 0.25|900|Y|0|0|0|0|N|N|N|"
                              "1 1 3 0|0|Y|O.OUT|E", IMPROVED),
    "improve-space": typed("improve", "R|I.RES|placed.pts|space.obs|both.wts|FREE|0|0 5|0 9|900|N|O.OUT|E",
                           "net design placed.pts O.OUT both.wts --free"),
    "connect-defaults": typed("connect", "R||plane-out.pts|plane-g.mat||control.pts|S|||||E", as_typed=True),
    "connect-criterion-pseudo": typed("connect", f"{TIED}|N|bare.pts|C|0.1 0.5|Y|0|{OUT}|E"),
    "connect-steps": typed("connect", f"{TIED}|N|control.pts|S|N|2|A B C|D|{OUT}|E"),
    "connect-matrix": typed("connect", f"{TIED}|N|connected-out.pts|M|connected-g.mat|N|0|{OUT}|E"),
    "connect-snoop": typed("connect", f"{TIED}|N|wrong.pts|S|N|0|Y|{OUT}|E"),
    "connect-keep": typed("connect", f"{TIED}|N|wrong.pts|S|N|0|N|{OUT}|E"),
    "connect-epochs": typed("connect", f"{TIED}|Y|later-out.pts|M|later-g.mat|{OUT}|E"),
    "connect-space": typed("connect", f"R|C.RES|space-out.pts|space-g.mat|N|control3.pts|C|1 1|1 2|N|0|{OUT}|E"),
    "block-defaults": typed("block", "H|A||photos.img||ground.pts||||||E", as_typed=True),
    "block-everything": typed("block", f"A|B.RES|photos.img|Y|ground.pts|Y|ground.obs|space.wts|Y|true.pts|"
                              f"k1 b1|{OUT}|E"),
    "block-free": typed("block", "A|B.RES|photos.img|N|N|N|NONE|FREE-G|FREE-P|E"),
    "block-snoop": typed("block", f"A|B.RES|blunder.img|Y|ground.pts|N|N|NONE|Y|{OUT}|E"),
    "block-design": typed("block", f"R|B.RES|plan.img|Y|ground.pts|Y|rough.pts|N|NONE|{OUT}|E"),
    "block-design-all-known": typed("block", "R|B.RES|plan.img|Y|true.pts|N|N|NONE|FIXED-G|P.OUT|E"),
    "block-strips": typed("block", f"S|B.RES|photos.img|Y|ground-weighted.pts|N|{OUT}|E"),
    "block-strips-criterion": typed("block", f"S|B.RES|photos.img|Y|ground.pts|Y|1 5|2 9|{OUT}|E"),
    "block-models": typed("block", f"M|B.RES|models.img|Y|models.pts|Y|4 10|{OUT}|E"),
    "block-models-free": typed("block", "M|B.RES|models.img|N|FREE-G|FREE-P|E"),
    "simulate-defaults": typed("simulate", f"R|{FILES_OF_PLANE}|||||E", "net adjust plane.pts SIM.HAM plane.wts --free",
                               as_typed=True),
    "simulate-errors": typed("simulate", f"R|{FILES_OF_PLANE}|4|0|2|distance A B 5|B A B -70|O.OUT|E",
                             "net adjust plane.pts O.OUT plane.wts --free"),
    "simulate-runs": typed("simulate", f"R|{FILES_OF_PLANE}|3|200|A C|1|S.RES|E"),
    "indat-typed": typed("indat", "H|P|A 0 0|B 0 100|C 50 50|X 9 9||B|A B 0|A C 50.001|A X 7|E|D|A B 100.002 2|A C 70|"
                         "B C 70.71||O|ANGLES|C A B 100.002||W|10 0|0,5 1|DISTANCES 1 1 2||C|P|C 50.1 50.1|C|O|D A C|"
                         f"A C 70.712|C|O||R|P|X|R|O|1|B|A B 0.0004||R|<|L|S|{SAVE}|E", READ_BACK),
    "indat-levelling": typed("indat", "P|A 0 0 10|B 0 100 11|C 50 50 12||O|LEVELLING|A B 1.001 km=1|B C 0.998 km=2|"
                             f"C A -2.002 km=1||W|||LEVELLING 0 0.2||E|Y|{SAVE}", READ_BACK),
    "indat-files-defaults": typed("indat", "F|plane.pts|F|plane.obs|F|plane.wts|S||||E",
                                  "net adjust P.HAM O.HAM G.HAM --free", as_typed=True),
    "indat-gsi": typed("indat", f"F|field.gsi|IN.RES|S|{SAVE}|E", READ_BACK, without=("x", "y", "z", "sx")),
    "indat-replace": typed("indat", "F|control.csv|F|sights.csv|S|ring.pts|N|P.OUT|ring.obs|Y|W.OUT|E",
                           "net adjust P.OUT ring.obs W.OUT --free"),
    "indat-discard": typed("indat", "P|A 0 0||E|N"),
    "exercise-new": typed("exercise", "H|N|TRAVERSE|3|task|C|task|E", "net adjust task/P.HAM task/O.HAM task/G.HAM"),
    "exercise-class": typed("exercise", "K|class.txt|LEVELLING|3|out|key|E",
                            "net adjust out/Student_2/P.HAM out/Student_2/O.HAM out/Student_2/G.HAM"),
    "exercise-check": typed("exercise", "C|solved-error|E"),
    "exercise-mark": typed("exercise", "M|handed-in|class-key|marks.csv|E"),
    "job-appendix-2": typed("", "|".join((example_folder() / "APPENDIX2.ANS").read_text().splitlines()),
                            shows={"EIG.RES": [3.08]}, as_typed=True),
    "job-with-indat": typed("job JOB.INT", f"Y|F|P1.HAM|F|O1.HAM|F|G1.HAM|S|{SAVE}|E|Y|R||||||1 9|1|||E|"
                            "R|||||||0 2||||E|R|||||E", shows={"EIG.RES": [3.08]}, as_typed=True),
    "job-without-net": typed("job", "N|N|E|E"),
    "job-design-twice": typed("job DESIGN.INT", "|".join([
        "N", ROUND.format("ring.pts|ring.obs", "N", n=1, p="ring.pts", g="G1.MAT"), "Y|Y|E",
        ROUND.format("plane.pts|plane.obs", "Y|R|S.RES|plane.pts|G2.MAT|B E|GS.MAT|E",
                     n=2, p="plane.pts", g="GS.MAT"), "N"])),
    "job-own-script": typed("job again.int", f"all|{'E|' * 10}net|R|R.RES|{FILES_OF_RING}|N|A C|0|G.MAT|N|E|Stop"),
}

NETWORK = "read_network('plane.pts', 'plane.obs', 'plane.wts')"
DESIGN = f"design({NETWORK}, base=['A', 'C'], scales=1)"
PHOTOS = "read_block('photos.img', control='ground-weighted.pts')"
G = "read_matrix('plane-g.mat', read_points('plane-out.pts'))"
CALLS = {
    "read_network": "read_network('all.pts', 'all.obs', 'all.wts')",
    "read_network-units": "adjust(read_network('undeclared.pts', 'undeclared.obs', 'undeclared.wts', "
                          "units='deg mgon usft', axes='ne'), base=['A', 'C'])",
    "read_points": "[read_points('czech.pts', encoding='cp1250', units='ft', axes='ne'), read_points('wide.pts')]",
    "design": DESIGN,
    "with_effects": f"to_json({DESIGN}.with_effects(0.003))",
    "adjust": "adjust(read_network('plane.pts', 'blunder.obs', 'plane.wts'), free=['A', 'B', 'D'], alpha=0.002)",
    "adjust-snoop": "adjust(read_network('plane.pts', 'blunder.obs', 'plane.wts'), free=True, snoop=True)",
    "simulate": f"adjust(simulate({NETWORK}, 2, errors={{31: 0.05}}), free=True)",
    "recon": f"recon({G}, 0.01, 0.2, pairs=[('B', 'E')])",
    "stransf": f"stransf({G}, base=['B', 'E'])",
    "eig": "eig(read_matrix('hamburg-g.mat'), read_matrix('hamburg-h.mat'))",
    "improve": "improve(read_network('ring.pts', 'ring.obs', 'plane.wts'), Targets(0, 0.17, ellipse=0.01), "
               "costs=Costs(1, 2), max_sight=900, forbidden=[('B', 'D')], base=['A', 'C'], scales=1)",
    "connect": f"connect({G}, read_points('wrong.pts'), steps=[['A', 'B', 'C']])",
    "block": f"block({PHOTOS}, check=read_points('true.pts'))",
    "stepwise": f"stepwise({PHOTOS})",
    "monte_carlo": f"monte_carlo({DESIGN}, 200, 3)",
    "write_matrix": f"[write_matrix({G}, 'G'), read_matrix('G')][1]",
    "write_network": "[write_network(read_network('all.pts', 'all.obs', 'all.wts'), 'P', 'O', 'W'), "
                     "adjust(read_network('P', 'O', 'W'))][1]",
}
ERRORS = {
    "missing-file": ("read_points('missing')", "file"),
    "unknown-point": ("read_network('plane.pts', 'bad.obs', 'plane.wts')", "file line"),
    "too-little-datum": (f"adjust({NETWORK}, base=['A'])", ""),
    "undetermined": ("adjust(read_network('loose.pts', 'loose.obs', 'plane.wts'), base=['A', 'C'])", "points"),
    "not-a-result": (f"write_matrix({G}, 'plane.pts')", "file"),
}

# For each command, the rest of a line that is good usage but cannot be carried out.
HOPELESS = {
    "indat": "missing", "net design": "missing.gkf", "net adjust": "missing.gkf", "recon": "missing G --c0 0 --c1 1",
    "stransf": "missing G --output O", "eig": "missing G H", "connect": "missing G C --c0 0 --c1 1",
    "improve": "missing.gkf --c0 0 --c1 1 --output O --points-out P", "simulate": "missing.gkf --output O",
    "block bundle": "missing", "block design": "missing", "block strips": "missing", "block models": "missing",
    "block example": "aerial taken", "exercise new": "taken", "exercise check": "missing",
    "exercise class": "missing out --solutions key", "exercise mark": "missing --solutions key --output O",
    "job": "missing.int", "demo": "taken",
}
# fmt: on


def pinned(value, without=(), only=None, most=6, key=""):
    """What is recorded of a result: not its wording, rounded numbers, and a sample of each long list."""
    if isinstance(value, float):
        return round(value, 7) if pins.TOLERANCES.get(key, (1,))[0] == 0 else float(f"{value:.7g}")
    if isinstance(value, dict):
        if "major" in value and value["major"] - value["minor"] <= 1e-3 * value["major"] + 1e-7:
            value = {name: item for name, item in value.items() if name not in ("azimuth", "phi")}  # a circle
        wording = WORDING | ({"name": pins.ANY_TEXT} if key in ("steps", "rates") else {})
        return {
            name: wording.get(name) or pinned(item, without, only, most, name)
            for name, item in value.items()
            if name not in without and (only is None or name in only)
        }
    if not isinstance(value, list):
        return value
    items = [pinned(item, without, only, most, key) for item in value]
    records = [item for item in items if isinstance(item, dict)]
    if len(items) <= (most if records else 20):
        return items
    rows = set(range(0, len(items), len(items) // (most - 2 if records else 12) + 1)) | {len(items) - 1}
    rows |= set({(item.get("kind"), *item, item.get("rejected")): k for k, item in enumerate(records)}.values())
    return {pins.LENGTH: len(items)} | {str(row): items[row] for row in sorted(rows)}


def kind_of(path):
    if path.suffix.lower() == ".mat":
        return "matrix"
    if path.name in ("P.OUT", "ADJ.HAM", "FINAL.HAM") or path.suffix == ".pts":
        return "points"
    return {"marks.csv": "marks", "tables": "folder"}.get(path.name, "file")


def outcome(given):
    """The files that have been written in the working folder, and what the later commands make of them."""
    found, without = {"files": {}}, given.get("without", ())
    for path in sorted(Path().rglob("*")):
        ours = path.suffix == ".ans" or (pins.FILES / path).exists() or path.parent.name == "tables"
        copied = path.parent.name == "here" and (example_folder() / path.name).exists()
        if not ours and not copied and (path.is_file() or path.name == "tables"):
            kind = "file" if "field.gsi" in given["line"] + given.get("typed", "") else kind_of(path)
            found["files"][path.as_posix()] = kind, pinned(pins.content(path, kind))
    if "shows" in given:
        found["shows"] = {name: pinned(shown() if callable(shown) else shown) for name, shown in given["shows"].items()}
    for line in (f"{line} --json" for line in given["then"]):
        found.setdefault("then", {})[line] = pinned(json.loads(pins.output_of(line)), without, HEADLINE)
    return found


def record_command(given):
    line = given["line"] + (" --json" if given.get("json", True) else "")
    pins.fetch(" ".join([line, *given["then"]]))
    out = pins.output_of(line)
    printed = {"json": pinned(json.loads(out), given.get("without", ()))} if given.get("json", True) else {}
    return {"line": line} | printed | outcome(given)


def record_dialogue(given):
    stored = pins.RELEASE / "answers" / f"{given['name']}.ans"
    stored.write_text(given["typed"].replace("|", "\n") + "\n", encoding="utf-8")
    found = {"line": given["line"], "answers": stored.name}
    taken = pins.replay(found | {"then": given["then"]})
    assert len(taken) == len([answer for answer in pins.answers_in(stored) if answer != "?"]), "answers are left over"
    if given.get("as_typed"):
        found["taken"] = taken
    else:
        shutil.copyfile("taken.ans", stored)
    return found | outcome(given)


def record_call(expression):
    return {"expression": expression, "result": pinned(pins.plain(pins.evaluate(expression)))}


def record_error(given):
    expression, keys = given
    try:
        pins.evaluate(expression)
    except itcnet.ItcnetError as error:
        attributes = {key: getattr(error, key) for key in keys.split()}
        return {"expression": expression, "kind": type(error).__name__, "attributes": attributes}
    raise AssertionError(f"{expression} raised nothing")


def uses_of(parser):
    """Each flag with as many values as it takes, and with each of its choices."""
    samples = {options.probability: "0.5", options.picture: "F.svg", options.signed: "-1"}
    for action in parser._actions:
        if not action.option_strings or action.dest == "help":
            continue
        counts = {None: [1], "+": [1, 3]}.get(action.nargs, [action.nargs])
        value = {"encoding": "cp1250", "calibrate": "k1", "observe": "distance"}.get(action.dest)
        for flag in action.option_strings:
            for choice in action.choices or [value or samples.get(action.type, "1")]:
                yield from (" ".join([flag, *[choice] * count]) for count in counts)


def record_flags():
    parsers = {}
    for name in [*MODULES, *cli.DRIVERS]:
        parser = argparse.ArgumentParser()
        (module(name).add_arguments if name in MODULES else cli.DRIVERS[name][1])(parser)
        actions = [each.choices for each in parser._actions if isinstance(each, argparse._SubParsersAction)]
        parsers |= {f"{name} {word}": each for word, each in actions[0].items()} if actions else {name: parser}
    found = {}
    for name, parser in parsers.items():
        uses = list(uses_of(parser))
        if name == "stransf":  # it needs exactly one datum
            uses = [use if use.startswith(("--base", "--free")) else f"--free {use}" for use in uses]
        uses = [f"--camera 150 0 0 {use}" if use.startswith("--pixels") else use for use in uses]
        found[name] = {"command": name, "line": f"{name} {HOPELESS[name]}", "flags": uses or [""]}
    options.add_dialogue(parser := argparse.ArgumentParser())
    for name in MODULES:
        found[f"{name} dialogue"] = {
            "command": name,
            "line": f"{name} --answers missing",
            "flags": list(uses_of(parser)),
        }
    return found


def save(name, entries):
    """One entry to a line."""
    if isinstance(entries, dict):
        lines = [f"{json.dumps(key)}: {json.dumps(entry, separators=(',', ':'))}" for key, entry in entries.items()]
        text = "{\n" + ",\n".join(lines) + "\n}"
    else:
        text = json.dumps(entries, indent=0)
    (pins.RELEASE / "expected" / f"{name}.json").write_text(text + "\n", encoding="utf-8")


def each_apart(record, table):
    found = {}
    for name, given in table.items():
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            found[name] = record(given)
    return found


def main():
    assert itcnet.__version__ == "1.0.0", "only release 1.0 may be recorded"
    shutil.rmtree(pins.RELEASE, ignore_errors=True)
    for name in ("files", "answers", "expected"):
        (pins.RELEASE / name).mkdir(parents=True)
    with contextlib.chdir(pins.FILES):
        inputs.make_all()
    save("command", each_apart(record_command, COMMANDS))
    save("dialogue", each_apart(record_dialogue, {name: given | {"name": name} for name, given in DIALOGUES.items()}))
    save("call", each_apart(record_call, CALLS))
    save("error", each_apart(record_error, ERRORS))
    save("flags", record_flags())
    save("names", itcnet.__all__)
    save("prompts", [line for line in (example_folder() / "dialogue.txt").read_text().splitlines() if line.strip()])
    callables = [name for name in itcnet.__all__ if inspect.isfunction(getattr(itcnet, name)) or name.endswith("Error")]
    callables += ["Targets", "Costs", "Network.describe", "Matrix.dense", "Analysis.with_effects"]
    save("signature", {name: {"name": name, "parameters": pins.parameters_of(name)} for name in callables})
    stored = sorted([*pins.FILES.glob("*.mat"), *pins.FILES.glob("*-out.pts")])
    save("stored", {
        path.name: {"name": path.name, "kind": kind_of(path), "content": pinned(pins.content(path, kind_of(path)))}
        for path in stored
    })  # fmt: skip


if __name__ == "__main__":
    main()
