"""Headless Chromium drives a report. Any request, dialog or console message fails a test."""

import io
import shutil

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser(require):
    program = require(shutil.which("chromium"), "Debian's chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def report(browser, cli, tmp_path):
    path, trouble = tmp_path / "報告 1.html", []
    page = browser.new_page(viewport={"width": 1280, "height": 1000}, offline=True)
    own = (path.as_uri(), "data:")
    page.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
    for kind in ("console", "pageerror", "dialog"):
        page.on(kind, lambda what: trouble.append(str(what)))

    def open_report(store, *flags):
        result = cli("report", store, "--out", path, *flags)
        assert result.returncode == 0, result.stderr
        assert path.stat().st_size < 10_000_000
        page.goto(path.as_uri())
        ready(page)
        return page

    yield open_report
    page.close()
    assert trouble == []


def ready(page):
    page.wait_for_selector("body[aria-busy=false]")


def choose(page, switch, **option):
    page.select_option(switch, **option)
    ready(page)


def reloaded(page, button):
    with page.expect_event("load"):
        page.click(button)
    ready(page)


def find(page, text):
    page.fill("#find", text)
    page.press("#find", "Enter")


def rows(page, selector):
    found = page.locator(f"{selector} tbody tr").all_inner_texts()
    return [[cell.strip() for cell in row.split("\t")] for row in found]


def names_drawn(page, button):
    """All that is written on the map when a button is clicked."""
    page.evaluate("""() => {
        window.written = [];
        const pen = CanvasRenderingContext2D.prototype, write = (pen.write ??= pen.fillText);
        pen.fillText = function (...given) { written.push(given[0]); write.apply(this, given); };
    }""")
    page.locator(button).first.click()
    ready(page)
    return set(page.evaluate("written"))


def point_at(page, lon, lat):
    """Steer the pointer by the coordinates that the page shows, as a reader would."""
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator("#map").bounding_box()
    centre = np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]).round()

    def place(position):
        page.mouse.move(*position)
        north, east = page.inner_text("#readout").split()[-2:]
        return np.array([float(east[:-2]), float(north[:-2])])

    step = (place(centre + 200) - place(centre)) / 200
    position = (centre + ([lon, lat] - place(centre)) / step).round()
    assert place(position) == pytest.approx([lon, lat], abs=max(0.003, *abs(step)))
    return position


def colour_at(page, position):
    x, y = position.tolist()
    picture = Image.open(
        io.BytesIO(page.screenshot(clip={"x": x, "y": y, "width": 1, "height": 1}))
    )
    return "#{:02X}{:02X}{:02X}".format(*picture.getpixel((0, 0)))
