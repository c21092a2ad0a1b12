"""The report in real Chromium."""

import os
import shutil
from contextlib import contextmanager
from itertools import combinations

import pytest
from playwright.sync_api import sync_playwright
from rasterio.io import MemoryFile

from outputs import palette
from outputs.report.page import write_report
from tests.outputs.advised import advised, with_targets, with_values
from tests.outputs.logged import with_log
from tests.outputs.report.studies import one_type, with_plans
from tests.outputs.sample import AWKWARD, sample_results

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run"),
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
]
LONG = "W" * 100


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        (pytest.fail if os.environ.get("STATIONPLAN_REQUIRE_TOOLS") == "1" else pytest.skip)("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    results = sample_results(name=AWKWARD[0], types=(AWKWARD[0], "消防局"), more_plans=[*AWKWARD, LONG])
    path = tmp_path_factory.mktemp("Östra rapport") / "report.html"
    results = advised(with_targets(with_values(with_plans(results, vans=one_type(results.plans["base"], 1)))))
    write_report(path, with_log(results))
    return path


@contextmanager
def opened(browser, report, width=1100, **options):
    """Also holds the page to no message in the console and no request but for itself."""
    page = browser.new_page(viewport={"width": width, "height": 800}, **options)
    messages, requests = [], []
    page.on("console", lambda message: messages.append(message.text))
    page.on("pageerror", lambda error: messages.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    yield page
    page.close()
    assert messages == []
    assert requests == [report.as_uri()]


def captions(page):
    return page.locator(".plan .map figcaption b:visible").all_inner_texts()


def test_names_stay_text(browser, report):
    with opened(browser, report) as page:
        assert page.title().startswith(AWKWARD[0])
        assert page.inner_text("h1") == AWKWARD[0]
        assert set(AWKWARD) <= set(page.locator("#overview tbody th a").all_inner_texts())
        assert set(AWKWARD) <= set(page.locator(".sheet .pin").evaluate_all("pins => pins.map(pin => pin.title)"))
        assert page.get_by_text('Hall & "Co"', exact=True).count() == 0


def test_the_switches_and_links_choose_one_map(browser, report):
    with opened(browser, report) as page:
        page.select_option("[name=plan]", label="=1+1")
        assert captions(page) == [f"=1+1: {AWKWARD[0]}"]
        assert "90% or more" in page.inner_text(".plan:visible .map:visible")
        page.select_option("[name=layer]", "change")
        assert "90% or more" not in page.inner_text(".plan:visible .map:visible")
        assert "later than today" in page.inner_text(".plan:visible .map:visible")
        page.click("#overview >> text=vans")
        page.click(".card:target >> text=Map and figures")
        assert captions(page) == ["vans: 消防局"]
        page.emulate_media(media="print")
        page.select_option("[name=plan]", label="base", force=True)
        assert captions(page) == [f"base: {AWKWARD[0]}", "base: 消防局"]
        assert page.pdf().startswith(b"%PDF")


def test_the_scale_bar_stays_true_when_zoomed(browser, report):
    with opened(browser, report) as page:
        figure = page.locator(".plan:visible .map:visible")
        for _ in range(3):
            number, unit = figure.locator(".scale").inner_text().split()
            metres_a_pixel = (
                float(number) * {"m": 1, "km": 1000}[unit] / figure.locator(".scale").bounding_box()["width"]
            )
            west, east = (figure.get_by_title(name).bounding_box()["x"] for name in AWKWARD[:2])
            assert (east - west) * metres_a_pixel == pytest.approx(2400, rel=0.02)
            figure.get_by_label("Zoom in").click()


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_the_map_shows_roads_demand_and_stations_in_their_colours(browser, report):
    with opened(browser, report, device_scale_factor=3) as page:
        page.select_option("[name=plan]", label="base")
        page.select_option("[name=layer]", "response")
        with MemoryFile(page.locator(".plan:visible .window:visible").screenshot()) as file, file.open() as image:
            red, green, blue = image.read((1, 2, 3)).astype(int)
    pixels = red << 16 | green << 8 | blue
    for colour in (palette.ROAD, *palette.IN_TIME, palette.NEW, palette.KEPT, palette.CLOSED):
        assert (pixels == int(colour[1:], 16)).sum() > 300, colour


def test_a_phone_needs_no_sideways_scrolling_and_no_names_collide(browser, report):
    with opened(browser, report, width=360) as page:
        page.select_option("[name=plan]", label="All plans")
        page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        names = page.locator(".pin b:visible").evaluate_all("all => all.map(b => b.getBoundingClientRect().toJSON())")
        assert len(names) > 20
        for a, b in combinations(names, 2):
            assert min(a["right"], b["right"]) <= max(a["x"], b["x"]) or abs(a["y"] - b["y"]) >= 13


def test_without_javascript_every_map_is_shown(browser, report):
    with opened(browser, report, java_script_enabled=False) as page:
        assert len(captions(page)) == 9 * 2 + 1
        assert not page.is_visible(".switch")
