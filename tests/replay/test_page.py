"""The replay page, in a real browser with no network."""

import base64
import io
import json
import shutil

import numpy as np
import pytest
from PIL import Image

import uam_env
from uam_experiments.episodes import fly
from uam_experiments.replay import record, save_replay
from uam_experiments.replay.intents import intent_at

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed; it is in the dev extra")
expect = playwright.expect

AIRCRAFT_ON_SCREEN = """([panel, number]) => {
    const { now, lens, canvas } = replay.maps[panel];
    const [x, y] = lens.toScreen(now.fleet[number].x, now.fleet[number].y);
    const { left, top } = canvas.getBoundingClientRect();
    return [left + x, top + y];
}"""


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not on the PATH; on Debian: apt-get install chromium")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page(viewport={"width": 1200, "height": 760}, offline=True, reduced_motion="reduce")


@pytest.fixture
def show(tab, tmp_path):
    """Opens recordings. Any error in the page, or request beyond the file itself, fails the test."""
    faults = []
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: faults.append(message.text),
        "request": lambda request: request.url.endswith("/replay.html") or faults.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_page(recordings, **options):
        save_replay(recordings, tmp_path / "replay.html", **options)
        tab.goto((tmp_path / "replay.html").as_uri())
        tab.wait_for_selector("body[data-ready]")
        return tab

    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not faults


@pytest.fixture(scope="module")
def both(awkward):
    return [record(awkward), record(awkward, "round-robin")]


def drawn(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page


def picture(page, canvas):
    return drawn(page).locator(canvas).first.evaluate("(canvas) => canvas.toDataURL()")


def test_names_stay_text_everywhere_and_hovering_gives_details(show, both):
    page = show(both, start_s=60)
    assert page.title() == "</title><i>y: no protocol | round-robin"
    expect(page.locator("#scenario")).to_have_text("</title><i>y")
    expect(page.locator("#route option")).to_have_text(["</script><b>x", "=1+1"])
    expect(page.locator("#place option").last).to_have_text("<img src=x>")
    expect(page.locator(".event").first).to_contain_text("</script><b>x × =1+1")
    page.mouse.move(*drawn(page).evaluate(AIRCRAFT_ON_SCREEN, [0, 0]))
    for detail in ("<u>0", "aircraft_0", "</script><b>x", "30.9 m/s (60 kt)", "90°"):
        expect(page.locator("#tooltip")).to_contain_text(detail)
    assert page.locator("b, u, img, :not(#legend li) > i").count() == 0
    assert page.locator("script").count() == 2
    page.mouse.move(0, 0)
    expect(page.locator("#tooltip")).to_be_hidden()


def test_each_los_is_listed_and_jumps_to_its_time_and_place(show, both):
    page = show(both)
    expect(page.locator("#events h3")).to_have_text(["no protocol: 3 LOS", "round-robin: 0 LOS"])
    expect(page.locator(".event")).to_have_count(both[0].measures["los"])
    for index, encounter in enumerate(both[0].encounters):
        page.locator(".event").nth(index).click()
        expect(page.locator(".los-count")).to_have_text([f"{index + 1} of 3 LOS", "0 LOS"])
        time_s, view = page.evaluate("[replay.time, replay.view]")
        assert (time_s, view["x"], view["y"]) == pytest.approx(
            (encounter.closest_s, encounter.x, encounter.y), abs=1e-3
        )
        one, two = (page.evaluate(AIRCRAFT_ON_SCREEN, [0, number]) for number in (encounter.one, encounter.two))
        apart_m = np.hypot(*np.subtract(one, two)) / page.evaluate("replay.maps[0].lens.scale")
        assert apart_m == pytest.approx(encounter.closest_m, abs=0.1)
    reddish = """(canvases) => canvases.map((canvas) => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return data.some((red, at) => at % 4 === 0 && red > 200 && data[at + 1] < 90 && data[at + 2] < 90);
    })"""
    assert page.locator("canvas.map").evaluate_all(reddish) == [True, False]
    page.keyboard.press("p")
    expect(page.locator(".los-count").first).to_have_text("2 of 3 LOS")


def test_play_scrub_step_and_speed(show, both):
    page = show(both)
    before = picture(page, "canvas.map")
    page.locator("#scrub").fill("61")
    expect(page.locator("#clock")).to_have_text("0:01:01")
    assert picture(page, "canvas.map") != before
    page.keyboard.press("ArrowRight")
    expect(page.locator("#clock")).to_have_text("0:01:04")
    page.locator("#back").click()
    expect(page.locator("#clock")).to_have_text("0:01:00")

    page.keyboard.press("Space")
    expect(page.locator("#clock")).not_to_have_text("0:01:00")
    page.get_by_role("button", name="Pause").click()
    paused_s = drawn(page).evaluate("replay.time")
    assert drawn(page).evaluate("replay.time") == paused_s
    page.locator("#speed").select_option("500")
    assert page.evaluate("replay.speed") == 500
    page.get_by_role("button", name="Play").click()
    expect(page.locator(".counts")).to_have_text(["0 airborne, 0 held on pads, 6 landed"] * 2, timeout=30_000)
    expect(page.locator("#play")).to_have_text("Play")


def test_zoom_pan_and_follow_move_both_maps(show, both):
    page = show(both, start_s=60)

    def on_screen(panel):
        return np.array(drawn(page).evaluate(AIRCRAFT_ON_SCREEN, [panel, 0]))

    at, scale = on_screen(0).round(), page.evaluate("replay.maps[1].lens.scale")
    page.mouse.move(*at)
    page.mouse.wheel(0, -300)
    assert on_screen(0) == pytest.approx(at, abs=3)
    assert drawn(page).evaluate("replay.maps[1].lens.scale") > 2 * scale
    other = on_screen(1)
    page.mouse.down()
    page.mouse.move(at[0] + 50, at[1] - 30)
    page.mouse.up()
    assert on_screen(1) - other == pytest.approx((50, -30), abs=1)
    page.mouse.click(*on_screen(0))
    followed = on_screen(0)
    page.keyboard.press("Shift+ArrowRight")
    expect(page.locator("#clock")).to_have_text("0:01:40")
    assert on_screen(0) == pytest.approx(followed)
    page.locator("#place").select_option("all")
    assert drawn(page).evaluate("replay.maps[1].lens.scale") == scale


def test_the_diagram_changes_route_and_a_click_on_it_seeks(show, both):
    page = show(both[1], routes=["=1+1"])
    before = picture(page, "canvas.diagram")
    page.locator("#route").select_option(index=0)
    assert picture(page, "canvas.diagram") != before
    x, y = page.evaluate("replay.diagrams[0].toScreen(150, 4000)")
    page.locator("canvas.diagram").click(position={"x": x, "y": y})
    assert page.evaluate("replay.time") == pytest.approx(150, abs=1)
    assert page.evaluate("[replay.view.x, replay.view.y]") == pytest.approx([1000, 0], abs=60)


def test_the_page_puts_every_aircraft_where_the_engine_did(show):
    scenario = uam_env.city_scenario(1, routes=4, size_m=5000, aircraft_per_route=3, non_compliant=0.3)
    recording = record(scenario, "csma-cd", "random", 2)
    page = show(recording)
    truth = np.array([task.simulator.aircraft[0].copy() for task in fly(scenario, "csma-cd", "random", [2])])
    every_step = """() => {
        const [episode] = replay.episodes;
        const row = ({ x, y, phase, wait }) => [x, y, Number(phase === "airborne"), Number(wait)];
        const steps = [...Array(episode.steps + 1).keys()];
        return JSON.stringify(steps.map((step) => episode.at(4 * step, 0).fleet.map(row)));
    }"""
    shown = np.array(json.loads(page.evaluate(every_step)))
    expected = np.stack([truth[name] for name in ("x", "y", "airborne", "wait")], axis=-1)
    assert np.abs(shown - expected).max() < 0.01
    assert truth["wait"].any()
    assert page.locator(".event").count() == recording.measures["los"] > 0


def test_a_stall_is_announced_even_on_a_network_without_intersections(show):
    scenario = uam_env.Scenario(routes=[{"name": "alone", "waypoints": [[0, 0], [0, 3000]]}])
    page = show(
        record(scenario, policy=lambda rows: np.full(len(rows), uam_env.Action.HALT), max_cycles=900), start_s=20
    )
    expect(page.locator("#notice")).to_contain_text(
        "10 of 10 aircraft had not landed when the episode ended at 1:00:00"
    )
    expect(page.locator(".counts")).to_have_text("0 airborne, 2 held on pads, 0 landed")
    expect(page.locator("#events")).to_have_text("No loss of separation.")


def test_the_page_has_the_engines_altitudes_energies_and_queues(show, town):
    page = show(record(town), start_s=60)
    truth = np.array([task.simulator.aircraft[0].copy() for task in fly(town, "none", "max-speed", [0])])
    every_step = """() => [...Array(replay.episodes[0].steps + 1).keys()].map((step) =>
        replay.episodes[0].at(4 * step, 0).fleet.map(({ altitude, energy }) => [altitude, energy]))"""
    expected = np.stack([truth["altitude_m"], truth["energy_kwh"]], axis=-1)
    assert np.abs(np.array(page.evaluate(every_step)) - expected).max() < 0.002
    hovering = int((truth[90]["airborne"] & (truth[90]["speed"] == 0)).sum())
    queues = page.evaluate("queuesOf(replay.airspace, replay.episodes[0].at(360, 0)).atVertiports")
    assert queues == ["", "", f"▼{hovering}"]

    page.mouse.click(*drawn(page).evaluate(AIRCRAFT_ON_SCREEN, [0, 0]))
    spent = truth[15, 0]["energy_kwh"]
    for detail in ("<u>fast", "<b>a to hub", "altitude100 m", f"{spent:.1f} kWh spent, {100 - spent:.1f} left"):
        expect(page.locator("#followed")).to_contain_text(detail)
    for key in ("<u>fast", "=slow", "100 m", "160 m", "hovering for a pad"):
        expect(page.locator("#legend")).to_contain_text(key)
    assert page.locator("b, u").count() == 0


def test_jupyter_shows_a_recording_as_its_page(tab, both):
    tab.goto("about:blank")
    tab.set_content(both[0]._repr_html_())
    expect(tab.frame_locator("iframe").locator(".event")).to_have_count(3)
    expect(tab.frame_locator("iframe").locator("#scenario")).to_have_text("</title><i>y")
    assert tab.locator("body *").count() == 2


def test_the_diagram_draws_the_intents_that_are_held(show, town):
    recording = record(town, "intents")
    page = show(recording, start_s=100)
    for number in range(town.aircraft):
        corners = intent_at(recording.intents, number, 25)
        shown = page.evaluate("(number) => replay.episodes[0].intentAt(number, 100)", number)
        assert np.array(shown) == pytest.approx(np.column_stack([4 * corners["step"], corners["distance_m"]]), abs=0.5)

    def has_green():
        png = base64.b64decode(picture(page, "canvas.diagram").partition(",")[2])
        red, green, blue = np.array(Image.open(io.BytesIO(png)).convert("RGB")).T
        return ((red < 60) & (green > 110) & (blue < 100)).any()

    assert has_green()
    page.evaluate("replay.seek(Infinity)")
    assert not has_green()
