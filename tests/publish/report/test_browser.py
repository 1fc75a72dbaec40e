"""The report in a real Chromium."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from railplan.publish.report.writing import report_page
from tests.publish.report.railway import BRANCH, HALT, LINE, NAME, TRAIN, YARD

QUIET = "gpu", "quic", "background-networking", "component-update", "sync"
PATIENCE_MS = 60_000
GRAPH = "#train-graph .view:not([hidden]) .chart[data-kind=trainGraph]"


@pytest.fixture(scope="module")
def opened(reported):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("There is no chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{part}" for part in QUIET)]
        page = playwright.chromium.launch(executable_path=chromium, args=flags).new_page(offline=True)
        page.set_default_timeout(PATIENCE_MS)
        address, faults = report_page(reported).as_uri(), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda request: request.url != address and faults.append(request.url))
        page.goto(address)
        yield page, faults


@pytest.fixture
def page(opened):
    """Every test also checks that there was no console error and no request."""
    page, faults = opened
    yield page
    assert faults == []


@pytest.fixture
def graph(page):
    page.locator("#decision a.figure").first.click()
    expect(page.locator(f"{GRAPH} .ytick").first).to_be_visible()
    return page.locator(GRAPH)


def place(graph, time_s, km):
    """Where a point of the graph lies on the screen."""
    box = graph.locator(".nsewdrag").bounding_box()
    (start, end), (bottom, top) = graph.evaluate("chart => [chart.layout.xaxis.range, chart.layout.yaxis.range]")
    across, down = (time_s - start) / (end - start), (km - top) / (bottom - top)
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def test_charts_are_drawn_when_they_come_into_sight(page):
    network = page.locator("#freight .chart").first
    assert network.locator("svg").count() == 0
    network.scroll_into_view_if_needed()
    expect(network.locator(".textpoint", has_text=YARD)).to_be_visible()


def test_pointing_names_a_train_and_a_click_follows_it(page, graph):
    page.mouse.move(*place(graph, 36_000, 0))
    expect(graph.locator(".hovertext")).to_contain_text(TRAIN)
    expect(graph.locator(".hovertext")).to_contain_text("Tehran · \u2067تهران\u206910:00")
    page.mouse.click(*place(graph, 36_000, 0))
    expect(graph.locator(".legendtext", has_text=TRAIN)).to_have_count(2)


def test_dragging_zooms_and_the_axes_follow(page, graph):
    times, stations = graph.locator(".xtick"), graph.locator(".ytick")
    expect(stations).to_have_count(3)
    page.mouse.move(*place(graph, 44_000, 60))
    page.mouse.down()
    page.mouse.move(*place(graph, 47_000, 140), steps=3)
    page.mouse.up()
    expect(stations).to_have_text([HALT])
    expect(times.filter(has_text="12:35")).to_have_count(1)
    graph.get_by_label("Reset axes").click()
    expect(stations).to_have_count(3)


def test_the_selectors_choose_a_line_and_then_its_version(page, graph):
    line, version = page.locator("#train-graph select").all()
    title = page.locator("#train-graph .view:not([hidden]) h3").first
    version.select_option("Dispatch order")
    expect(title).to_have_text(f"{LINE}, daily · Dispatch order")
    line.select_option("metro, daily")
    expect(version.locator("option")).to_have_text(["Today's timetable"])
    expect(graph.locator(".ytick")).to_have_text(["A", "D", "B", "C"])


def test_single_track_has_numbers_meets_conflicts_and_other_lines(page, graph):
    page.locator("#train-graph select").first.select_option(f"{BRANCH}, daily")
    tracks = page.locator(GRAPH.replace("trainGraph", "occupation"))
    keys = ["Single track", "Other lines", "Today ↓", "Today ↑", "Meet", "Conflict today"]
    expect(graph.locator(".legendtext")).to_have_text(keys)
    numbers = graph.locator(".annotation-text")
    expect(numbers).to_have_count(6)
    assert set(numbers.all_text_contents()) == {"<b>1</b>", "2", "3", "4", "5", "t1"}
    graph.evaluate("chart => chart.scrollIntoView(false)")
    page.mouse.move(*place(graph, 33_450, 15))
    expect(graph.locator(".hovertext")).to_contain_text("enters the single track")
    graph.locator(".legendtoggle").nth(keys.index("Today ↑")).click()
    expect(numbers).to_have_count(4)
    tracks.scroll_into_view_if_needed()
    expect(tracks.locator(".legendtext")).to_have_text(["Free track", "Train", "Train with no track"])
    expect(tracks.locator(".ytick").nth(1)).to_have_text("<i>Loop</i> (2)")


def test_printing_draws_every_section_and_names_stay_text(page, graph):
    assert page.pdf().startswith(b"%PDF")
    assert page.locator(".view:not([hidden]) .chart:not(:has(.main-svg))").count() == 0
    assert page.locator("h1").inner_text() == NAME and page.evaluate("window.hacked") is None
    assert page.locator("main :is(img, u, b, i), .chart .main-svg a").count() == 0
    for section in ("supplements", "running-times", "capacity"):
        expect(page.locator(f"#{section} .xtick").first).to_have_text(f"Tehran – {HALT}")
