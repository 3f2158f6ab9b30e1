"""The HTML report in headless Chromium, used as a reader would."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

import itcnet
from itcnet.report.html.page import html_lines
from itcnet.report.page import Column, Table, measured, texts
from itcnet.results import report_of
from tests.support import hamburg

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
A4_TEXT_WIDTH = 680  # pixels: 210 mm less two margins of 15
MAP = "aside figure:visible .view > svg"
ODD_IDS = ["<b>1</b>", "</script>", "a&amp;b", '"x"', "<!--", "</svg>", "__proto__", "Žižkov"]


def lacking(reason):
    if os.environ.get("ITCNET_NEEDS_BROWSER"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not program:
        lacking("Chromium is not on the PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lacking("Playwright is not installed; the extra dev has it")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture(scope="module")
def result():
    """The bearing from 19 to 22 has a gross error."""
    network = itcnet.simulate(hamburg(2), seed=1)
    row = [network.describe(row) for row in range(len(network.observations))].index("bearing 19->22")
    network.observations.value[row] += 0.0003
    return itcnet.adjust(network, base=["1", "9"], scales=1)


@contextmanager
def opened(browser, folder, report, scripts=True):
    """No error may be logged, and nothing but the file may be asked for."""
    path = folder / "report.html"
    path.write_text("\n".join(html_lines(report)), encoding="utf-8")
    page = browser.new_page(viewport={"width": 1400, "height": 1000}, java_script_enabled=scripts)
    events = []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.goto(path.as_uri())
    if scripts:
        page.wait_for_selector("html.ready")
    yield page
    page.close()
    assert events == [path.as_uri()]


def table(page, title):
    return page.locator("section.table", has=page.locator(f"[role=group][aria-label='{title}']"))


def column(section, number):
    return section.locator(f"tbody td:nth-child({number})").all_text_contents()


def on_screen(page, result, name):
    """Where a point must be seen, from its coordinates and the triangles of the base points 1 and 9."""
    first, last = page.locator(f"{MAP} .world > g[fill=white] > g").evaluate_all(
        "places => places.map(place => [place.getScreenCTM().e, place.getScreenCTM().f])"
    )
    xy = dict(zip(result.points.ids, result.points.xyz[:, :2]))
    scale = (last[0] - first[0]) / (xy["9"][0] - xy["1"][0])
    return np.array(first) + scale * (xy[name] - xy["1"]) * [1, -1]


@pytest.mark.slow
def test_the_map_and_the_rows_find_each_other(browser, tmp_path, result):
    with opened(browser, tmp_path, report_of(result)) as page:
        page.mouse.click(*on_screen(page, result, "14"))
        assert page.locator(".coordinates .chosen td").first.inner_text() == "14"

        page.mouse.click(*(on_screen(page, result, "19") + on_screen(page, result, "22")) / 2)
        rows = table(page, "Directions").locator(".chosen")
        assert [text.split()[:2] for text in rows.all_inner_texts()] == [["19", "22"], ["22", "19"]]
        assert 0 < rows.first.bounding_box()["y"] < 1000

        page.get_by_role("button", name="Zoom in").click(click_count=3)
        page.locator(".coordinates td.point", has_text="13").click()
        halo = page.locator(f"{MAP} .halo circle").bounding_box()
        centre = np.array([halo["x"] + halo["width"] / 2, halo["y"] + halo["height"] / 2])
        np.testing.assert_allclose(centre, on_screen(page, result, "13"), atol=1.5)
        frame = page.locator(MAP).bounding_box()
        assert frame["x"] < centre[0] < frame["x"] + frame["width"]


@pytest.mark.slow
def test_a_closure_and_its_route_find_each_other(browser, tmp_path, result):
    with opened(browser, tmp_path, report_of(result)) as page:
        closures = table(page, "Closures of traverses")
        page.mouse.click(*(on_screen(page, result, "19") + on_screen(page, result, "22")) / 2)
        assert closures.locator(".faulty").count() == closures.locator(".faulty.chosen").count() == 2
        closures.locator("td", has_text="12–13").click()
        assert page.locator(f"{MAP} .halo path").count() == 9
        assert page.locator("tr.chosen").count() == 1


@pytest.mark.slow
def test_the_scale_bars_stay_true_under_zoom_and_pan(browser, tmp_path, result):
    def pixels_per_metre(number):
        bar = page.locator(f"{MAP} .bar").nth(number)
        size, unit = bar.text_content().split()[:2]
        length = bar.locator("path").evaluate("path => path.getBBox().width * path.getScreenCTM().a")
        return length / (float(size) * {"km": 1000, "m": 1, "cm": 0.01, "mm": 0.001}[unit])

    def point_distance():
        return np.linalg.norm(on_screen(page, result, "9") - on_screen(page, result, "1"))

    metres = np.hypot(4500, 3500)
    with opened(browser, tmp_path, report_of(result)) as page:
        whole = point_distance()
        magnification = pixels_per_metre(1) / pixels_per_metre(0)
        assert pixels_per_metre(0) == pytest.approx(whole / metres, rel=1e-3)
        page.locator(MAP).focus()
        for key in "+++":
            page.keyboard.press(key)
        assert point_distance() == pytest.approx(8 * whole, rel=1e-3)
        assert pixels_per_metre(0) == pytest.approx(8 * whole / metres, rel=1e-3)
        assert pixels_per_metre(1) / pixels_per_metre(0) == pytest.approx(magnification, rel=1e-3)

        before = on_screen(page, result, "19")
        page.mouse.move(300, 500)
        page.mouse.down()
        page.mouse.move(340, 470)
        page.mouse.up()
        np.testing.assert_allclose(on_screen(page, result, "19") - before, [40, -30], atol=0.5)

        # Around the ellipse of point 2, as the browser draws it: its farthest and its nearest place.
        east, south = np.array(
            page.locator(f"{MAP} .world > g[stroke='#0072B2'] path").first.evaluate("""path => {
                path.setAttribute("d", "M" + path.getAttribute("d").split("M")[1]);
                const step = path.getTotalLength() / 400;
                const places = Array.from({length: 400}, (_, k) => path.getPointAtLength(k * step));
                return places.map(place => place.matrixTransform(path.getScreenCTM())).map(place => [place.x, place.y]);
            }""")
            - on_screen(page, result, "2")
        ).T
        radii = np.hypot(east, south) / pixels_per_metre(1)
        [point] = [point for point in itcnet.to_json(result)["points"] if point["id"] == "2"]
        assert [radii.max(), radii.min()] == pytest.approx([point["major"], point["minor"]], rel=0.01)
        azimuth = np.arctan2(east, -south)[radii.argmax()] * 200 / np.pi % 200
        assert azimuth == pytest.approx(point["azimuth"], abs=3)


@pytest.mark.slow
def test_a_long_table_is_paged_and_sorts_and_filters_as_a_whole(browser, tmp_path, result):
    values = np.random.default_rng(1).permutation(np.arange(-1500.0, 1500))
    values[5] = np.nan
    names = [f"P{row}" for row in range(len(values))]
    columns = [
        replace(texts("POINT", names), role="point"),
        Column("VALUE", values),
        measured("ANGLE", values / 1000, "dms", 4),
    ]
    report = replace(report_of(result), body=lambda: [Table("LONG", columns)])
    with opened(browser, tmp_path, report) as page:
        section = table(page, "Long")
        assert column(section, 1) == names[:100]
        section.get_by_role("button", name="Next page").click()
        assert section.locator(".extent").inner_text() == "Rows 101 to 200 of 3,000."

        ascending = [names[row] for row in np.argsort(values)]
        section.get_by_role("button", name="Angle").press("Enter")
        assert column(section, 1) == ascending[:100]
        section.get_by_role("button", name="Value").click(click_count=2)
        assert column(section, 1) == ascending[-2:-102:-1]  # the row with no value stays last

        section.get_by_role("searchbox").fill("p29")
        assert column(section, 1) == ["P29"]
        assert "1 of 3,000 rows" in section.locator(".extent").inner_text()

        page.get_by_role("group", name="Final coordinates").press("ArrowDown")
        page.keyboard.press("ArrowDown")
        assert page.locator(".status b").inner_text() == "Point 2"


@pytest.mark.slow
def test_users_text_stays_text(browser, tmp_path):
    network = hamburg(2, measured=True)
    ids = (*ODD_IDS, *network.points.ids[len(ODD_IDS) :])
    network = replace(network, points=replace(network.points, ids=ids, source="<i>P.HAM"))
    title = "</title><u>Quay</u> & 'lock'"
    report = report_of(itcnet.adjust(network, base=[ODD_IDS[0], "9"])).entitled(title)
    with opened(browser, tmp_path, report) as page:
        assert page.locator("h1").inner_text() == title
        assert page.title().startswith(title)
        assert "<i>P.HAM" in page.locator("header dl").inner_text()
        assert set(ODD_IDS) <= set(page.locator(f"{MAP} text").all_text_contents())
        page.locator(".coordinates th").first.click(click_count=3)  # the script has now written the rows
        assert column(page.locator(".coordinates"), 1) == list(ids)
        page.get_by_role("searchbox", name="Find a point").fill("</script>")
        page.keyboard.press("Enter")
        assert page.locator(".coordinates .chosen td").first.inner_text() == "</script>"
        assert page.locator("u, i, td b, svg b").count() == 0
        assert "default-src 'none'" in page.locator("meta[http-equiv]").get_attribute("content")


@pytest.mark.slow
def test_without_scripts(browser, tmp_path, result):
    with opened(browser, tmp_path, report_of(result), scripts=False) as page:
        assert len(column(table(page, "Directions"), 1)) == 50
        page.locator("label", has_text="Observations").click()
        assert page.locator("figcaption:visible").all_inner_texts() == ["Test values"]


@pytest.mark.slow
def test_on_paper(browser, tmp_path, result):
    if not shutil.which("pdftotext"):
        lacking("pdftotext, from Poppler, is not on the PATH")
    names = [f"BM{row}" for row in range(1100)]
    coordinates = Table("FINAL CO-ORDINATES", [texts("POINT", names), Column("NORTHING", np.arange(1100.0))])
    wide = [Column(f"QUESTION {number}", np.full(3, 5_432_109.876), 3) for number in range(14)]
    long_words = [texts("POINT", ["X" * 90]), texts("FINDING", ["word " * 60])]
    tables = [Table("WIDE", wide), Table("LESS WIDE", wide[:8]), Table("WORDY", long_words)]
    whole = report_of(result)
    report = replace(whole, coordinates=lambda: coordinates, body=lambda: [*whole.body(), *tables])
    with opened(browser, tmp_path, report) as page:
        page.pdf(path=tmp_path / "report.pdf", prefer_css_page_size=True)
        assert len(column(page.locator(".coordinates"), 1)) == 100
        page.emulate_media(media="print")
        page.set_viewport_size({"width": A4_TEXT_WIDTH, "height": 1000})
        assert page.evaluate("document.documentElement.scrollWidth") <= A4_TEXT_WIDTH
    printed = subprocess.run(["pdftotext", "-layout", tmp_path / "report.pdf", "-"], capture_output=True, check=True)
    text = printed.stdout.decode()
    assert set(names) <= set(text.split())
    assert all("Northing" in sheet for sheet in text.split("\f") if set(names) & set(sheet.split()))
    assert "Test values" in text
