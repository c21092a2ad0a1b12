"""The server on loopback: whom it answers, and the page in real Chromium."""

from contextlib import contextmanager

import psutil
import pytest
import requests
from playwright.sync_api import expect

from benchmarks.in_process import served
from outputs import palette
from pipeline.errors import RunError
from pipeline.explore import server
from tests.outputs.report.test_browser import browser  # noqa: F401
from tests.pipeline.explore.harbour import EAST, MARKUP, WEST, Visitor, stations
from tests.town import write_town


@pytest.fixture
def address(visitor):
    with served(visitor.session) as address:
        yield address


@contextmanager
def opened(browser, address):  # noqa: F811
    """Also holds the page to no message in the console, no dialog of a script's, and no request to anyone else."""
    page = browser.new_page(viewport={"width": 1200, "height": 800})
    messages, asked = [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda message: messages.append(str(message)))
    page.on("request", lambda request: asked.append(request.url))
    page.goto(address)
    at_version(page, 0)
    yield page
    page.close()
    assert messages == []
    assert all(url.startswith(address) for url in asked)


def at_version(page, version):
    page.wait_for_selector(f'body[data-version="{version}"]:not(.busy)')


def drag(page, site, right_px, down_px):
    box = page.locator(f'.station[data-site="{site}"]').bounding_box()
    page.mouse.move(x := box["x"] + 12, y := box["y"] + 12)
    page.mouse.down()
    page.mouse.move(x + right_px, y + down_px, steps=2)
    page.mouse.up()
    return box


def roads_drawn(page, version):
    page.wait_for_selector(f'#map[data-version="{version}"]')
    return page.evaluate("[...document.querySelectorAll('#map canvas')].map((tile) => tile.toDataURL()).join()")


def rgb(colour):
    return f"rgb({', '.join(str(part) for part in bytes.fromhex(colour[1:]))})"


def test_only_its_own_page_on_this_computer_is_answered(address, visitor):
    port = int(address.rstrip("/").rpartition(":")[2])
    listening = [each.laddr for each in psutil.Process().net_connections() if each.status == "LISTEN"]
    assert [ip for ip, at in listening if at == port] == ["127.0.0.1"]
    client, close = requests.Session(), {"action": "close", "site": WEST}
    client.trust_env = False
    for headers in (
        {"Host": f"elsewhere.example:{port}"},
        {"Host": f"127.0.0.1.elsewhere.example:{port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "https://elsewhere.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ):
        assert client.get(f"{address}api/view", headers=headers).status_code == 403
        assert client.post(f"{address}api/change", json=close, headers=headers).status_code == 403
    assert client.get(address, headers={"Host": "elsewhere.example"}).status_code == 403
    assert client.post(f"{address}api/change", data='{"action": "reset"}').status_code == 415
    for wrong in ({"action": "close", "site": -1}, {"action": "add", "at": {"lon": 9, "lat": 91}}, {}, [1]):
        assert client.post(f"{address}api/change", json=wrong).status_code == 400
    assert client.get(f"{address}static/..%2Fpage_files.py").status_code == 404
    assert visitor.ask("view")["version"] == 0
    own = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    assert client.post(f"{address}api/change", json=close, headers=own).json()["version"] == 1
    with pytest.raises(RunError, match=f"port {port}"):
        server.reserve(port)


def test_by_mouse(browser, address, visitor):  # noqa: F811
    with opened(browser, address) as page:
        expect(page.locator(".leaflet-control-attribution")).to_contain_text("© OpenStreetMap contributors")
        today, roads = page.inner_text("#figures"), roads_drawn(page, 0)

        home = drag(page, WEST, 65, 0)  # into the middle of a block
        expect(page.locator("#message.caution")).to_contain_text("no street within")
        expect(page.locator(f'.station[data-site="{WEST}"]')).to_have_attribute(
            "aria-label", f"{MARKUP}: 1 engine and 1 ambulance"
        )
        assert page.locator(f'.station[data-site="{WEST}"]').bounding_box() == home
        assert (page.inner_text("#figures"), visitor.ask("view")["version"]) == (today, 0)

        drag(page, WEST, 0, -250)
        at_version(page, 1)
        card = visitor.ask("view")["types"][0]
        expect(page.locator(".figure").first).to_have_text(card["in_time"]["text"])
        assert card["in_time"]["text"] not in today
        assert roads_drawn(page, 1) != roads
        expect(page.locator("#map .pin.new")).to_have_css("background-color", rgb(palette.NEW))
        expect(page.locator("#map .pin.closed")).to_have_css("color", rgb(palette.CLOSED))
        expect(page.locator("#targets:not(.stale)")).to_contain_text("Every type needed")

        page.click("#suggest-add")
        page.locator("#map .hint").last.hover()
        expect(page.locator(".leaflet-tooltip")).to_contain_text("1. ")
        page.click("#all summary")
        for part in ("#districts", "#stations", "#map"):
            expect(page.locator(part)).to_contain_text(MARKUP)
        assert page.locator("img").count() == 0
        page.locator("#map .hint").last.click()
        at_version(page, 2)
        page.click("#reset")
        at_version(page, 3)
        assert (page.inner_text("#figures"), roads_drawn(page, 3)) == (today, roads)


def test_by_keyboard_alone(browser, address, visitor):  # noqa: F811
    def tab_to(selector, key="Tab"):
        for _ in range(40):
            if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
                return
            page.keyboard.press(key)
        pytest.fail(f"{selector} cannot be reached")

    def press(*keys):
        version = visitor.ask("view")["version"]
        for key in keys:
            page.keyboard.press(key)
        at_version(page, version + 1)
        return stations(visitor.ask("view"))

    with opened(browser, address) as page:
        tab_to(f'.station[data-site="{EAST}"]')
        assert press("ArrowLeft", "Escape", "+")[EAST] == [2, 2]
        moved = press("ArrowUp", "ArrowUp", "Enter")
        assert (EAST in moved, moved[new := max(moved)]) == (False, [2, 2])
        assert press("-")[new] == [1, 2]
        assert new not in press("Delete")
        assert press("Control+z")[new] == [1, 2]
        tab_to("#add", "Shift+Tab")
        assert list(press("Enter", "Enter").values())[-1] == [1, 0]
        tab_to("#keep", "Shift+Tab")
        page.keyboard.press("Enter")
        page.keyboard.type("typed\n")
        expect(page.locator("#advice pre").first).to_contain_text("typed:")


def test_without_a_map_stations_move_by_a_list(browser, tmp_path):  # noqa: F811
    visitor = Visitor.of(write_town(tmp_path))
    with served(visitor.session) as address, opened(browser, address) as page:
        expect(page.locator("#map")).to_be_hidden()
        expect(page.locator("#figures")).to_contain_text("needs call rates")
        page.get_by_role("button", name="North").click()
        page.get_by_label("Move this station to").select_option(label="East")
        page.get_by_role("button", name="Move it to").click()
        at_version(page, 1)
        assert stations(visitor.ask("view")) == {2: [1]}
