"""Record tests/fixtures/release-1.1 from release 1.1.

It was run once, at the top of a checkout of commit 221aa85 with its `test` extra installed:

    PYTHONPATH=src:. python tests/release/record_1_1.py

Like record.py, it shows where the fixtures came from, uses that commit's inner modules, and is not to be run on a later
release. The inputs are those of release 1.0 and the synthetic ones of inputs_1_1.py.

Left out are results that are not to be kept: the content of new exercises, PLAN's choice of suggestions, the closures
of a job that has more than one, and the causes and snooping of anything but one plain fault.
"""

import argparse
import contextlib
import inspect
import json
import re
import shutil
from pathlib import Path
from unittest.mock import patch

import itcnet
from itcnet import cli
from itcnet.front import options
from itcnet.modules import MODULES, module
from tests.release import test_release_1_1 as pins

with patch("itcnet.modules.options", options, create=True):  # where record.py looks for it
    import inputs_1_1 as inputs
    import record
    from record import CONNECT, IMPROVE, LEVEL, PLANE, READ_BACK, RESULTS, SPACE, THREE, case, typed

base = pins.base
BLUNDER, UTM = "plane.pts blunder.obs plane.wts", "utm.pts utm.obs utm.wts"
TRAVERSE, SHOWN = "traverse.pts traverse.obs traverse.wts", "--confidence 95 --a-posteriori"
EPOCHS, BUNDLE = f"{CONNECT} later-out.pts --control-matrix later-g.mat --epochs", "block bundle photos.img --control"
EARTH, MARK = "utm-out.pts utm-g.mat", "--solutions roll-key --output marks.csv"

ONE_CLOSURE = ("traverse.obs", "loop.obs", "triangle.obs")
"""Only the jobs that name one of these have their closures pinned."""
PLANTED = {"blunder.obs": "observation", "high.pts": "control_point", "wrong.pts": "control_point",
           "small.wts": "weights"}  # fmt: skip
"""Only the cause that an input was given is pinned, and none that chance has brought about."""
PASSING_CODES = {"weights", "disturbed_set", "centring", "unused_input"}
"""Findings that chance brings about here, or that go once more of the input is read."""
GROWING = {"findings", "causes", "closures", "cause_boundaries", "features"}
PROSE = {"text", "statement", "remedy", "question", "slip", "comment", "comments", "partner"}
PROSE_COLUMNS = {"FINDING", "REMARK", "comments", "slips"}


def tabled(line, *then, **more):
    return case(f"{line} --csv tables", *then, **more)


# fmt: off
COMMANDS = {
    "design-confidence": tabled(f"net design {PLANE} --base A C {SHOWN} --between B E --relative-ellipses "
                                "--effects 0.4"),
    "design-levelling": tabled(f"net design {LEVEL}"),
    "adjust-confidence": tabled(f"net adjust {PLANE} --free --confidence 95 --between A D --between B E "
                                "--relative-tolerance 0.5cm+2ppm"),
    "adjust-a-posteriori": tabled(f"net adjust {LEVEL} --a-posteriori --between B D --relative-ellipses"),
    "adjust-space": tabled(f"net adjust {SPACE} --free {SHOWN} --between A D"),
    "adjust-angles-scales": tabled("net adjust plane.pts rich.obs rich.wts --base A C --scales 2"),
    "adjust-verticals-coordinates": tabled("net adjust placed.pts mixed.obs space.wts"),
    "adjust-feet-dms": tabled("net adjust feet.pts feet.obs feet.wts --base A C"),
    "adjust-refraction": tabled("net adjust placed.pts curved.obs station-k.wts --base A C:xy"),
    "adjust-plumb-lines": tabled("net adjust placed.pts plumb.obs plumb.wts --base A C"),
    "adjust-exact": case("net adjust plane.pts exact.obs rich.wts --base A"),
    "adjust-page": case(f"net adjust {LEVEL} --report A.html --title Harbour", json=False),
    "cause-observation": case(f"net adjust {BLUNDER} --free"),
    "cause-snooped": tabled(f"net adjust {BLUNDER} --free --snoop"),
    "cause-control": tabled("net adjust high.pts level.obs level.wts"),
    "robust": tabled(f"net adjust {BLUNDER} --free --robust"),
    "weights": tabled("net adjust plane.pts plane.obs small.wts --free --weights-out W.OUT",
                      "net adjust plane.pts plane.obs W.OUT --free"),
    "weights-stored": case("net adjust plane.pts plane.obs suggested.wts --free"),
    "closure-traverse": tabled(f"net adjust {TRAVERSE}"),
    "closure-out-of-tolerance": case(f"net adjust {TRAVERSE} --tolerance traverse 1:900000"),
    "closure-levelling": tabled("net adjust three.pts loop.obs level.wts --base A --tolerance levelling 12mm*sqrt(km)"),
    "closure-vectors": tabled("net adjust three.pts vector-loop.obs space.wts --base A"),
    "closure-angles": tabled("net adjust three.pts triangle.obs plane.wts --base A B"),
    "crs": tabled(f"net adjust {UTM} --between B E --geojson A.geojson {RESULTS}"),
    "crs-by-flag": case("net adjust utm-bare.pts utm.obs utm.wts --crs EPSG:25832 --geoid 45.5 --base A C"),
    "crs-geographic": tabled("net adjust degrees.pts gnss.obs utm.wts --base A"),
    "crs-reduced": case("net adjust utm-plane.pts reduced.obs utm.wts --base A C"),
    "crs-vector-frame": tabled("net adjust utm-control.pts utm-vectors.obs frame.wts"),
    "crs-stored": case("net adjust kept.pts kept.obs kept.wts"),
    "crs-recon": tabled(f"recon {EARTH} --c0 0 --c1 0.2 --heights 0.1 1 --pair B D --h-matrix H.MAT"),
    "crs-stransf": case(f"stransf {EARTH} --base A C --output G.MAT"),
    "crs-eig": case(f"eig {EARTH} utm-h.mat"),
    "crs-connect": tabled(f"connect {EARTH} utm-control.pts {RESULTS}"),
    "planned": case("net design planned.pts planned.obs planned.wts --scales 1"),
    "indat": tabled(f"indat control.csv sights.csv {THREE}"),
    "indat-same": case(f"indat twice.pts twice.obs level.wts --same C C2 {THREE}", READ_BACK),
    "indat-no-detail": case(f"indat loose.pts loose.obs plane.wts --no-detail {THREE}"),
    "recon": tabled("recon P1.HAM hamburg-g.mat --c0 0 --c1 2 --pair 3 7"),
    "stransf": tabled("stransf plane-out.pts plane-g.mat --base B E --output G.MAT"),
    "stransf-confidence": tabled("stransf plane-out.pts plane-g.mat --free --confidence 99 --output G.MAT"),
    "eig": tabled("eig P1.HAM hamburg-g.mat hamburg-h.mat"),
    "improve": tabled(f"{IMPROVE} --c0 0 --c1 0.14 --max-sight 900"),
    "connect": tabled(f"{CONNECT} control.pts --step A B C"),
    "connect-confidence": tabled(f"{CONNECT} control.pts {SHOWN}"),
    "connect-cause": tabled(f"{CONNECT} wrong.pts"),
    "epochs": tabled(EPOCHS),
    "epochs-stable": tabled(f"{EPOCHS} --stable A B C E --confidence 99"),
    "bundle": tabled(f"{BUNDLE} ground.pts --check true.pts --check-distances tapes.obs"),
    "bundle-confidence": tabled(f"{BUNDLE} ground.pts --centres centres.pts {SHOWN} --between T11 T33"),
    "bundle-calibration": tabled("block bundle pixels.img --control ground.pts --calibrate k1 --distortion projected"),
    "bundle-sigma": case("block bundle bare.img --control ground.pts --camera 150 0 0 --pixels 30000 30000 0.01 "
                         "--sigma 0.4"),
    "bundle-colmap": case("block bundle sparse --control colmap.pts --sigma 0.5"),
    "block-design": tabled("block design plan.img --control ground.pts --approximate rough.pts"),
    "strips": tabled("block strips photos.img --control ground-weighted.pts"),
    "strips-stored-system": case("block strips strip-2.img --system strip-system"),
    "models": tabled("block models models.img --control models.pts --confidence 95"),
    "models-spatial": case("block models spatial.img --control spatial.pts"),
    "simulate": tabled(f"simulate {PLANE} --seed 4 --error distance A B 5 --output O.OUT"),
    "simulate-runs": tabled(f"simulate {PLANE} --base A C --scales 1 --runs 200 --seed 3"),
    **{f"check-{kind}": case(f"exercise check done-{kind}") for kind in inputs.KINDS},
    "check-scheme": tabled("exercise check done-scheme"),
    "check-lesson": case("exercise check my-course/03-levelling"),
    "mark": tabled(f"exercise mark returned {MARK}"),
    "mark-zip": case(f"exercise mark export.zip {MARK} --feedback told"),
    "course-stored": case("exercise course my-course", json=False),
    "course-lesson": case("exercise course my-course 2 --seed 1", json=False),
}

SAVED = "save P.OUT O.OUT W.OUT|E"
PLANNED, SQUARE = "net design P.OUT O.OUT W.OUT", "point A 0 0 5|point B 400 0 9|point C 400 300 20|point D 0 310 2"
ADJUSTED = "A|A.RES|plane.pts|{}|FREE|0|{}G.MAT|P.OUT"
DIALOGUES = {
    "plan-plane": typed("plan", "help|help criterion|point A 0 0|point B 400 0|point C 400 300|point D 0 300|"
                        "point X 9 9|move D 0 320|remove X|sight A B C D A|distance A C|distance B D|bearing A C|"
                        "azimuth A B|angle B A D|remove distance B D|remove C D|undo 2|redo|instrument|"
                        "instrument distances 2 mm + 2 ppm|instrument bearings 5 0|base A|scales 0|criterion 0.1 0.2|"
                        f"costs 1 2 3 0|zoom A|zoom|map reliability|map ellipses|map eigenvector|list|report|{SAVED}",
                        PLANNED),
    "plan-space": typed("plan", f"{SQUARE}|units deg arcsec mm|instrument bearings 2 0|instrument distances 2 2|"
                        "instrument vectors 5 1|spatial A B C D A|slope A C|vector B D|zenith A C|vertical B D|"
                        f"coordinates A sigma=5|criterion 0 1 0 2|criterion none|{SAVED}", PLANNED),
    "plan-levelling": typed("plan", "point Z|new|point BM|point A|point B|level BM A B BM km=4|"
                            f"instrument level 2 mm/sqrt(km)|base BM|{SAVED}", PLANNED),
    "plan-stored": typed("plan", f"open planned.pts planned.obs planned.wts|base free A B D|plot F.svg|{SAVED}",
                         PLANNED),
    "plan-suggest": typed(f"plan {record.RING} --c0 0 --c1 0.1", f"suggest|1|suggest 900|take 1 2|undo 2|{SAVED}",
                          PLANNED),
    "plan-in-a-job": typed("job plan.int", f"R|R.RES|ring.pts|ring.obs|plane.wts|N|A C|1|G.MAT|N|E|sight A C|{SAVED}",
                           PLANNED),
    "net-weights": typed("net", ADJUSTED.format("plane.obs|plane.wts", "") + "|W|W.OUT|E",
                         "net adjust plane.pts plane.obs W.OUT --free"),
    "net-robust": typed("net", ADJUSTED.format("blunder.obs|plane.wts", "N|") + "|B|B.RES|G2.MAT|ADJ.HAM|E"),
    "net-confidence": typed("net --confidence 95 --between A D",
                            ADJUSTED.format("plane.obs|plane.wts", "") + "|V|C|tables|E"),
    "net-units": typed("net --axes ne", "U|deg mgon usft|A|A.RES|undeclared.pts|undeclared.obs|undeclared.wts|"
                       "FREE|0|G.MAT|P.OUT|E"),
    "net-crs": typed("net", "A|A.RES|utm.pts|utm.obs|utm.wts|FILE|0|G.MAT|P.OUT|E"),
    "connect-stable": typed("connect", f"{record.TIED}|S|later-out.pts|M|later-g.mat|A B C E|G.MAT|P.OUT|C|tables|E"),
    "indat-heights": typed("indat", "P|A 0 0 10|B 0 100 11|C 50 50 12|C2 50.01 50 12||Z|A B 1.001 km=1|B C 0.998 km=2|"
                           f"C2 A -2.002 km=1||J|C C2||W|||LEVELLING 0 0.2||S|{record.SAVE}|E", READ_BACK),
    "exercise-lesson": typed("exercise", "L|my-course|3|<|E"),
    "exercise-template": typed("exercise", "N|TEMPLATE|plane.pts|plane.obs|plane.wts|scheme.toml|3|task|E"),
}

FINDINGS = ("[{'code': f.code, 'level': f.level, 'statement': f.statement, 'remedy': f.remedy, 'text': f.text, "
            "'file': f.file, 'line': f.line, 'points': f.points} for f in r.findings]")
CAUSES = ("[{'cause': c.cause, 'points': c.points, 'estimate': c.estimate, 'p_value': c.p_value, 'text': c.text, "
          "'rivals': len(c.rivals)} for c in r.causes]")
OPTIONAL = "[each is None for each in (r.reweighted, r.suggested_weights, r.sides)]"
CLOSURES = ("r.closures.angular", "r.closures.linear", "r.closures.ratio", "isinstance(r.closures.name(0), str)",
            "len(r.closures.conditions().names)")


def network(files):
    return f"read_network(*{files.split()})"


def result(expression, *attributes, **more):
    """`figures`: the names to draw, with None for all side by side. In the attributes, `r` is the result."""
    return {"expression": expression, "attributes": ("r", FINDINGS, *attributes)} | more


G, PHOTOS, DESIGN = record.G, record.PHOTOS, record.DESIGN
RESULTS_OF_CALLS = {
    "read_network": result("read_network('utm-bare.pts', 'utm.obs', 'utm.wts', crs='EPSG:25832', geoid='45.5')",
                           tables=False),
    "adjust-finding": result(f"design({network(PLANE)}, free=True, a_posteriori=True)", tables=False),
    "read_points-crs": result("read_points('utm-bare.pts', crs='EPSG:25832', geoid='45.5')", tables=False),
    "design": result(f"{DESIGN}.with_effects(0.003)", OPTIONAL, figures=["ellipses", "observations", "shift"]),
    "adjust": result(f"adjust({network(BLUNDER)}, free=True, snoop=True)", CAUSES, OPTIONAL, figures=[None]),
    "adjust-robust": result(f"adjust({network(BLUNDER)}, free=True, robust=True)", OPTIONAL),
    "adjust-weights": result(f"adjust({network(PLANE)}, free=True).with_suggested_weights()", OPTIONAL,
                             "to_json(r)['suggested_weights']"),
    "adjust-precision": result(f"adjust({network(SPACE)}, free=True).with_precision(confidence=95, a_posteriori=True, "
                               "between=[('A', 'D')], relative_tolerance='2 cm + 50 ppm')", OPTIONAL,
                               "r.sides.is_within_tolerance", "r.between is None", "r.confidence is None",
                               "to_json(r)['between']", "to_json(r)['confidence']"),
    "adjust-traverse": result(f"adjust({network(TRAVERSE)})", *CLOSURES),
    "adjust-levelling": result(f"adjust({network('three.pts loop.obs level.wts')}, base=['A'])", *CLOSURES[1::3]),
    "adjust-dms": result(f"adjust({network('feet.pts feet.obs feet.wts')}, base=['A', 'C'], relative_ellipses=True)"),
    "adjust-crs": result(f"adjust({network(UTM)})"),
    "recon": result(record.CALLS["recon"], figures=[None]),
    "stransf": result(record.CALLS["stransf"], figures=["before", "after"]),
    "eig": result(record.CALLS["eig"], figures=["vector", "spectrum"]),
    "improve": result(record.CALLS["improve"], figures=["before", "after", "cost"]),
    "connect": result(f"connect({G}, read_points('wrong.pts'))", CAUSES, "r.displacements is None",
                      figures=["discrepancies"]),
    "epochs": result(f"connect({G}, read_matrix('later-g.mat', read_points('later-out.pts')), epochs=True, "
                     "stable=['A', 'B', 'C', 'E'])", "r.displacements is None", figures=["displacements"]),
    "block": result(f"block({PHOTOS}, check=read_points('true.pts'), calibrate=['k1'])", figures=["view", "residuals"]),
    "stepwise": result(record.CALLS["stepwise"], figures=[]),
    "monte_carlo": result(record.CALLS["monte_carlo"], figures=[None]),
}
ERRORS = {
    "unknown-crs": ("read_points('utm-bare.pts', crs='EPSG:1')", ""),
    "robust-and-snoop": (f"adjust({network(PLANE)}, free=True, robust=True, snoop=True)", ""),
    "unknown-figure": (f"figure({DESIGN}, 'no such figure')", ""),
}
STATUSES = {
    "rejected": "net adjust high.pts level.obs level.wts",
    "criterion-not-met": "eig P1.HAM hamburg-g.mat hamburg-h.mat",
    "bad-data": "net adjust plane.pts bad.obs plane.wts --free",
    "no-datum": f"net adjust {PLANE} --base A",
    "result-over-input": f"net adjust {LEVEL} --points-out level.wts",
    "geojson-without-crs": f"net adjust {LEVEL} --geojson A.geojson",
    "robust-and-snoop": f"net adjust {PLANE} --free --robust --snoop",
    "two-datums": f"net adjust {PLANE} --free --base A C",
    "no-such-figure": f"net design {PLANE} --free --plot A.svg --figure cost",
    "no-such-kind": "exercise new task --kind nothing",
    "no-such-command": "nothing",
    "wrong-line-of-plan": "plan --answers bad.obs",
}
HOPELESS = record.HOPELESS | {"plan": "missing.gkf --c0 0 --c1 1", "exercise course": "taken/TASK.TXT 1"}
VALUES = {
    "--confidence": "95", "--relative-tolerance": "2cm+50ppm", "--tolerance": "traverse 1:20000",
    "--crs": "EPSG:25832", "--between": "A B", "--same": "A B", "--geojson": "F.geojson", "--dxf": "F.dxf",
    "--axes": "ne",
}
# fmt: on

_pinned, _uses_of, _kind_of = record.pinned, record.uses_of, record.kind_of


def among(items):
    return {pins.AMONG: items}


def loosened(value, key=""):
    """Free the wording, and let the lists grow that may."""
    if isinstance(value, list):
        items = [loosened(item) for item in value]
        return among(items) if key in GROWING else items
    if not isinstance(value, dict):
        return base.ANY_TEXT if key in PROSE and isinstance(value, str) else value
    if key in GROWING and base.LENGTH in value:
        return among([loosened(item) for index, item in value.items() if index != base.LENGTH])
    if "cause" in value and isinstance(value.get("observations"), list):
        value = value | {"observations": base.ANY_TEXTS}
    return {name: loosened(item, name) for name, item in value.items()}


def rounded(value, key=""):
    if isinstance(value, float) and base.TOLERANCES.get(key, (1,))[0] == 0:
        return round(value, 10 if key in pins.TOLERANCES else 7)
    return None


def pinned(value, without=(), only=None, most=3, key=""):
    """record.pinned calls this for each part too."""
    return rounded(value, key) or _pinned(value, without, only, most, key)


def pinned_cell(heading, cell):
    if isinstance(cell, str):  # ids and single words are kept, and phrases are wording
        return base.ANY_TEXT if heading in PROSE_COLUMNS or re.search(r"[\s°'\"]|\d-\d+-\d", cell) else cell
    if isinstance(cell, bool) or cell is None:
        return cell
    if re.search(r"\((m|ft|gon|deg)\)", heading) and not re.match("PHI|AZIMUTH", heading):
        return {pins.ABOUT: [round(cell, 6), 2e-5]}
    return {pins.ABOUT: [float(f"{cell:.6g}"), float(f"{2e-4 * abs(cell) + 2e-4:.1g}")]}


def pinned_table(name, table):
    """The headings, and the row in the middle. A circle has no direction, and an eigenvector has no sign."""
    if "eigenvectors" in name:
        return {"columns": among(table["columns"])}
    rows = table["rows"][len(table["rows"]) // 2 :][:1] if "student" not in table["columns"] else table["rows"]
    kept = []
    for row in rows:
        axes = [cell for heading, cell in row.items() if re.match(r"L[12]\b", heading) and isinstance(cell, float)]
        is_circle = len(axes) == 2 and axes[0] - axes[1] <= 1e-3 * axes[0] + 1e-5
        kept.append({
            heading: pinned_cell(heading, cell)
            for heading, cell in row.items()
            if not (is_circle and re.match("PHI|AZIMUTH", heading))
        })  # fmt: skip
    missing = [heading for heading in table["columns"] if not kept or heading not in kept[0]]
    return {"rows": among(kept)} | ({"columns": among(missing)} if missing else {})


def has_one_closure(given):
    return any(name in str(given) for name in ONE_CLOSURE)


def planted(given):
    return {cause for name, cause in PLANTED.items() if name in str(given)}


def is_kept(table, given):
    """Whether a table of this name is pinned for this job."""
    if "closures" in table:
        return has_one_closure(given)
    if "causes-of-the-misfit" in table:
        return bool(planted(given) - {"weights"})
    return "suggested-weights" not in table or bool(re.search("weights-out|with_suggested", str(given)))


def without_chance(value, given):
    if isinstance(value, list):
        return [
            without_chance(item, given)
            for item in value
            if not isinstance(item, dict)
            or (item.get("code") not in PASSING_CODES and ("p_value" not in item or "cause" not in item
                                                           or item["cause"] in planted(given)))
        ]  # fmt: skip
    if isinstance(value, dict):
        return {
            key: without_chance(item, given)
            for key, item in value.items()
            if key != "suggested_weights" or is_kept("suggested-weights", given)
        }
    return value


def kind_of(path):
    return {".csv": "table", ".geojson": "geojson", ".html": "html"}.get(path.suffix) or _kind_of(path)


def outcome(given):
    """The files that have been written in the working folder, and what the later commands make of them."""
    files = {}
    for path in sorted(path for path in Path().rglob("*") if path.is_file()):
        is_input = path.suffix == ".ans" or any((each / path).exists() for each in (pins.FILES, pins.EARLIER_FILES))
        is_free = path.suffix == ".bak" or not is_kept(path.name, given)
        if not is_input and not is_free and path.parts[0] != "strip-system":
            found = pins.content(path, kind := kind_of(path))
            kept = pinned_table(path.name, found) if kind == "table" else loosened(pinned(found))
            files[path.as_posix()] = kind, kept
    lines = [f"{line} --json" for line in given["then"]]
    then = {line: pinned(json.loads(base.output_of(line)), (), record.HEADLINE, 6) for line in lines}
    return {"files": files} | ({"then": then} if then else {})


def record_command(given):
    found = record.record_command(given | {"without": () if has_one_closure(given) else ("closures",)})
    return found | ({"json": without_chance(loosened(found["json"]), given)} if "json" in found else {})


def record_result(given):
    made, found = base.evaluate(given["expression"]), {"expression": given["expression"]}
    found["attributes"] = {
        expression: loosened(pinned(value), {FINDINGS: "findings", CAUSES: "causes"}.get(expression, ""))
        for expression, value in pins.read_off(made, given["attributes"]).items()
    }
    found["attributes"] = without_chance(found["attributes"], given)
    if given.get("tables", True):
        tables = pins.tables_of(made).items()
        found["tables"] = {name: pinned_table(name, table) for name, table in tables if is_kept(name, given)}
    return found | ({"figures": given["figures"]} if "figures" in given else {})


def record_status(line):
    pins.fetch(line)
    return {"line": line, "status": base.run(line)[0]}


def uses_of(parser):
    for use in _uses_of(parser):
        flag = use.split()[0]
        if flag == "--kind":
            yield from (f"--kind {kind}" for kind in inputs.KINDS)
        else:
            yield f"{flag} {VALUES[flag]}" if flag in VALUES else use


def parsers():
    """Each command with its parser, and the rest of a line that is good usage but cannot be carried out."""
    for name in [*MODULES, *cli.DRIVERS]:
        parser = argparse.ArgumentParser()
        (module(name) if name in MODULES else cli.DRIVERS[name]).add_arguments(parser)
        actions = [each.choices for each in parser._actions if isinstance(each, argparse._SubParsersAction)]
        for word, each in actions[0].items() if actions else [("", parser)]:
            command = f"{name} {word}".strip()
            yield command, command, each, HOPELESS[command]
        if name in MODULES and name != "plan":
            options.add_dialogue(parser := argparse.ArgumentParser(), name)
            yield f"{name} dialogue", name, parser, "--answers missing"


def record_flags():
    """Only the uses that the pins of release 1.0 lack."""
    earlier = json.loads((pins.EARLIER_FILES.parent / "expected" / "flags.json").read_text(encoding="utf-8"))
    found = {}
    for name, command, parser, rest in parsers():
        uses = [f"--camera 150 0 0 {use}" if use.startswith("--pixels") else use for use in uses_of(parser)]
        if name == "stransf":  # it needs exactly one datum
            uses = [use if use.startswith(("--base", "--free")) else f"--free {use}" for use in uses]
        uses = [f"--epochs {use}" if use == "--figure displacements" else use for use in uses]
        if name.startswith("block") and "--marks 1" in uses:  # it needs a folder in place of the image file
            uses.remove("--marks 1")
            found[f"{name} colmap"] = {"command": command, "line": f"{command} taken", "flags": ["--marks 1"]}
        if new := [use for use in dict.fromkeys(uses) if use not in earlier.get(name, {}).get("flags", ())]:
            found[name] = {"command": command, "line": f"{command} {rest}", "flags": new}
    return found


def make_inputs():
    shutil.copytree(pins.EARLIER_FILES, pins.FILES)
    with contextlib.chdir(pins.FILES):
        inputs.make_all()
        for path in (Path(each.name) for each in pins.EARLIER_FILES.iterdir()):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def record_all():
    save, each_apart = record.save, record.each_apart
    save("command", each_apart(record_command, COMMANDS))
    dialogues = {name: given | {"name": name} for name, given in DIALOGUES.items()}
    save("dialogue", each_apart(record.record_dialogue, dialogues))
    save("result", each_apart(record_result, RESULTS_OF_CALLS))
    save("error", each_apart(record.record_error, ERRORS))
    save("status", each_apart(record_status, STATUSES))
    save("flags", record_flags())
    save("names", itcnet.__all__)
    callables = [name for name in itcnet.__all__ if inspect.isfunction(getattr(itcnet, name)) or name.endswith("Error")]
    callables += ["Targets", "Costs", "Network.describe", "Matrix.dense"]
    callables += [f"Analysis.with_{name}" for name in ("effects", "precision", "suggested_weights")]
    save("signature", {name: {"name": name, "parameters": base.parameters_of(name)} for name in callables})
    stored = {path: kind_of(path) for path in sorted([*pins.FILES.glob("*.mat"), *pins.FILES.glob("*-out.pts")])}
    save("stored", {
        path.name: {"name": path.name, "kind": kind, "content": pinned(pins.content(path, kind))}
        for path, kind in stored.items()
    })  # fmt: skip


def main():
    assert itcnet.__version__ == "1.1.0", "only release 1.1 may be recorded"
    shutil.rmtree(pins.RELEASE, ignore_errors=True)
    for name in ("answers", "expected"):
        (pins.RELEASE / name).mkdir(parents=True)
    make_inputs()
    with pins.extended(), patch.multiple(record, pins=base, pinned=pinned, outcome=outcome):
        record_all()


if __name__ == "__main__":
    main()
