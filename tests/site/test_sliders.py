"""Move the explorers' sliders, read the chart against its own axes, and ask the library."""

import math
import re

import numpy as np
import pytest

import repairlib as rl
from repairlib.compendium import data_file

pytestmark = pytest.mark.site

WIDTHS = {"desktop": 1280, "phone": 360}
# Each gives positions on the screen, in pixels.
ANCHORS = """all => all.map(one => {
    const at = new DOMPoint(one.x.baseVal[0].value, one.y.baseVal[0].value)
        .matrixTransform(one.getScreenCTM());
    return [at.x, at.y, Number(one.textContent)];
})"""
CORNERS = """all => all.map(one => [...one.points]
    .map(point => point.matrixTransform(one.getScreenCTM())).map(at => [at.x, at.y]))"""
CENTRES = """all => all.map(one => one.getBoundingClientRect())
    .map(box => [box.x + box.width / 2, box.y + box.height / 2])"""


@pytest.fixture(params=WIDTHS)
def explore(request, site, visit, require_run):
    """Step each slider through all its values by keyboard, and yield the settings shown."""

    def settings(name, labels, which=0):
        viewport = {"width": WIDTHS[request.param], "height": 900}
        with visit(site, f"book/teaching/{name}.html", viewport=viewport) as seen:
            require_run(seen.page)
            explorer = seen.page.locator(".rl-explorer").nth(which)
            sliders = [explorer.get_by_role("slider", name=label, exact=True) for label in labels]
            for slider in sliders:
                start, last = int(slider.input_value()), int(slider.get_attribute("max"))
                slider.press("Home")
                for position in range(last + 1):
                    assert slider.input_value() == str(position)
                    shown = explorer.locator("label b").all_inner_texts()
                    yield explorer, [one if one.isalpha() else float(one) for one in shown]
                    slider.press("ArrowRight")
                slider.fill(str(start))
            assert (seen.outside, seen.errors) == ([], [])

    return settings


def read(explorer, selector, how):
    return explorer.locator(selector).evaluate_all(how)


def axis(explorer, name, scale=np.asarray):
    """Return the straight line from pixels to the (scaled) values of an axis's labels."""
    ticks = np.array(read(explorer, f".{name}-tick", ANCHORS))
    return np.polynomial.Polynomial.fit(ticks[:, "xy".index(name)], scale(ticks[:, 2]), 1)


def numbers(explorer):
    return list(map(float, re.findall(r"\d+(?:\.\d+)?", explorer.locator(".answer").inner_text())))


def test_the_pm_explorer_shows_the_library_s_curve_and_optimum(explore):
    outcomes = set()
    labels = ["shape", "age factor", "repair time", "PM time"]
    for explorer, (shape, age_factor, repair_time, pm_time) in explore("pm-explorer", labels):
        unit = rl.Unit(shape, 1, age_factor, repair_time)
        best = rl.optimal_pm(unit, duration=pm_time)
        outcomes.add(best.threshold)
        across, up = axis(explorer, "x", np.log), axis(explorer, "y")
        (curve,) = read(explorer, "polyline", CORNERS)
        exact = [
            rl.limiting_availability(unit, rl.PMPolicy(math.exp(across(x)), pm_time))
            for x, _ in curve
        ]
        assert [up(y) for _, y in curve] == pytest.approx(exact, abs=0.002)  # One pixel.
        dots = [[math.exp(across(x)), up(y)] for x, y in read(explorer, ".optimum", CENTRES)]
        if math.isinf(best.threshold):
            assert dots == [] and "never" in explorer.locator(".answer").inner_text()
            assert numbers(explorer) == [round(best.without_pm, 4)]
        else:
            assert dots == [pytest.approx([best.threshold, best.availability], rel=0.002)]
            availabilities = round(best.availability, 4), round(best.without_pm, 4)
            assert numbers(explorer) == [round(best.threshold, 3), *availabilities]
    assert math.inf in outcomes and len(outcomes) > 10


def test_the_second_pm_explorer_follows_the_pm_s_age_factor_and_clock(explore):
    labels, clocks = ["shape", "age factor", "PM age factor", "clock"], set()
    for explorer, (shape, age_factor, left, clock) in explore("pm-explorer", labels, which=1):
        unit = rl.Unit(shape, 1, age_factor, 0.1)
        best = rl.optimal_pm(unit, duration=0.02, clock=clock, age_factor=left)
        assert numbers(explorer)[:2] == [round(best.threshold, 3), round(best.availability, 4)]
        clocks.add(clock)
    assert clocks == {"age", "periodic"}


def test_the_schedule_explorer_shows_an_optimal_plan_and_its_cost(explore):
    parts = rl.read_components(data_file("five.csv"))
    costs = set()
    for explorer, (setup_cost, periods) in explore("schedule-explorer", ["set-up cost", "periods"]):
        across = axis(explorer, "x")
        horizon = read(explorer, ".x-tick", ANCHORS)[-1][2]
        problem = rl.ScheduleProblem(parts, horizon, periods, setup_cost)
        floors = [max(y for _, y in line) for line in read(explorer, "polyline", CORNERS)]
        drawn = np.zeros(problem.plan_shape)
        for action, kind in (1, "pm"), (2, "replace"):
            for x, y, _ in read(explorer, f".view .{kind}", ANCHORS):
                period = round(across(x) / problem.period_length)
                drawn[period - 1, np.searchsorted(floors, y)] = action
        best = rl.optimal_schedule(problem)
        costs.add(best.cost)
        assert problem.cost(drawn) == pytest.approx(best.cost)
        assert numbers(explorer)[:2] == [round(best.cost, 2), drawn.any(axis=1).sum()]
    assert len(costs) > 10


@pytest.mark.parametrize("name", ["pm-explorer", "schedule-explorer"])
def test_in_print_an_explorer_is_a_numbered_figure_of_its_first_setting(
    site, visit, require_run, name
):
    with visit(site, f"book/teaching/{name}.html") as seen:
        require_run(seen.page)
        explorer = seen.page.locator(".rl-explorer").first
        # The script has drawn the chart by now. The page as it was saved must hold the same.
        answer = explorer.locator(".answer").inner_text()
        assert f">{answer}</p>" in (site / seen.name).read_text(encoding="utf-8")
        seen.page.emulate_media(media="print")
        assert explorer.locator("input").first.is_hidden()
        assert explorer.locator(".chart > svg").is_visible()
        assert explorer.locator("figcaption").inner_text().startswith("Figure L")
