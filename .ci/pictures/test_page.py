"""The page, used as a reader would use it."""

import json
from itertools import pairwise

from playwright.sync_api import expect

WCRT = "simulate examples/wcrt.toml --scenario examples/wcrt.csv --rem-jobs wcrt"
ABOVE, INSIDE = 5, 18

POINT = """([label, time, y]) => {
    const lane = chart.lanes.find((lane) => lane.label === label && lane.type !== "heading");
    const box = document.getElementById("chart").getBoundingClientRect();
    const [whole, part = "0"] = time.split(".");
    const x = chart.view.x(BigInt(whole)) + Number(`0.${part}`) * chart.view.scale;
    return [box.left + x, box.top + lane.top + y - document.getElementById("scroller").scrollTop];
}"""
PIXELS = """([x, y]) => {
    const canvas = document.getElementById("chart");
    const box = canvas.getBoundingClientRect();
    const copy = new OffscreenCanvas(12, 8).getContext("2d");
    copy.drawImage(canvas, Math.round(box.left + 6 - x), Math.round(box.top + 4 - y));
    return [...copy.getImageData(0, 0, 12, 8).data];
}"""


def settle(page):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def point(page, label, time, y=INSIDE):
    settle(page)
    return page.evaluate(POINT, [label, str(time), y])


def hover(page, label, time, y=INSIDE):
    page.mouse.move(*point(page, label, time, y))
    return page.inner_text("#details") if page.is_visible("#details") else None


def shown(page):
    settle(page)
    return page.inner_text("#range")


def scroll_lanes(page, pixels):
    page.locator("#frame").scroll_into_view_if_needed()
    page.evaluate(f"document.getElementById('scroller').scrollTop = {pixels}")
    settle(page)


def write_25_tasks(folder, **more):
    def task(at):
        wcet = [f"{100 + 10 * at}us", f"{200 + 20 * at}us"][: 1 + at % 2]
        keys = {key: value(at) for key, value in more.items()}
        return {"name": f"rail_pressure_control_{at}", "period": f"{2 + at // 4}ms", "wcet": wcet, **keys}

    folder.write_system([task(at) for at in range(25)], processors=4, levels=["ASIL-B", "ASIL-D"])


def go_to(page, time):
    page.fill("#go-to", str(time))
    page.press("#go-to", "Enter")
    page.locator("#go-to").blur()


def test_a_counterexample_opens_on_its_miss_and_explains_each_mark(show):
    page = show(WCRT)
    assert "1 guaranteed deadline MISSED" in page.inner_text("body").splitlines()[1]
    assert "unsafe" in page.inner_text("header")
    assert page.inner_text("#status") == "At 12 job 0 of t3 misses its deadline."
    assert hover(page, "3 t3", 13.5).splitlines() == [
        "t3, job 0",
        "overrun on CPU 0 from 12 to 15 (3)",
        "released at 4, needs 4",
        "deadline at 12, MISSED",
        "completed at 15, response 11",
    ]
    assert "lends its processor to a rem-job from 5 to 8" in hover(page, "2 t2", 6)
    assert "t4, job 0\nrem-job on CPU 0 from 5 to 8" in hover(page, "CPU 0", 6, 12)
    assert "t1 used up its budget" in hover(page, "1 t1", 1, ABOVE)
    assert hover(page, "mode", 6, 10) == "Mode 2\n1 to 16 (15)\nthe mode rises to 2: t1 used up its budget"
    assert hover(page, "2 t2", 2) is None


def test_sections_spinning_and_jitter_explain_themselves(show):
    page = show("simulate examples/locks.toml --scenario examples/locks.csv")
    assert "holds state from 1ms to 9ms" in hover(page, "3 logger", 5, ABOVE)
    assert "spins for bus on CPU 0 from 10ms to 12ms" in hover(page, "2 estimator", 11)
    jitter = hover(page, "1 wheel_speed", 1, 22)
    assert "arrived at 0ms" in jitter and "completed at 4ms, response 4ms" in jitter


def test_kinds_of_execution_differ_without_colour(show):
    page = show(WCRT)

    def share_of_ink(label, time):
        pixels = page.evaluate(PIXELS, point(page, label, time))
        greys = [sum(pixels[at : at + 3]) / 3 for at in range(0, len(pixels), 4)]
        assert max(greys) < 250, "nothing is drawn"
        return sum(grey < max(greys) - 15 for grey in greys) / len(greys)

    running, overrun = share_of_ink("1 t1", 0.5), share_of_ink("1 t1", 2.5)
    assert running == 0 < share_of_ink("4 t4", 6.5) < overrun - 0.1


def test_skips_drops_and_the_cursor_are_where_the_events_put_them(show, folder):
    page = show(
        "simulate examples/avionics.toml --overrun-probability 0.3 --until 600 --rem-jobs drop"
        " --events events.csv"
    )
    rows = folder.rows("events.csv")
    labels = page.evaluate("chart.lanes.map((lane) => lane.label)")
    for event, y, words in [("skipped", INSIDE, "skipped at"), ("dropped", INSIDE, "dropped at")]:
        row = next(row for row in rows if row["event"] == event)
        label = next(label for label in labels if label.endswith(row["task"]))
        assert f"{words} {int(row['time']) / 1000:g}ms" in hover(page, label, row["time"], y)
    moves = [row for row in rows if row["event"] == "cursor"]
    waits = [(int(one["time"]), int(two["time"]), one["task"]) for one, two in pairwise(moves)]
    start, end, task = max((wait for wait in waits if wait[2]), key=lambda wait: wait[1] - wait[0])
    go_to(page, f"{start}us")
    page.keyboard.type("++")
    label = next(label for label in labels if label.endswith(task))
    assert f"waits at {task} from {start / 1000:g}ms" in hover(page, label, (start + end) // 2, ABOVE)


def test_jumps_visit_every_mode_change_in_order(show, folder):
    command = "simulate examples/five-levels.toml --overrun-probability 0.1 --until 600"
    times = sorted({change["time"] for change in json.loads(folder.run(f"{command} --json"))["mode_changes"]})
    assert len(times) > 5
    page = show(command)
    visited = []
    for _ in times:
        page.keyboard.press("n")
        visited.append(int(page.evaluate("String(chart.focus)")))
    assert visited == times
    page.click("#next-change")
    assert page.inner_text("#status") == "No later mode change in the chart."
    page.click("#previous-change")
    assert int(page.evaluate("String(chart.focus)")) == times[-2]


def test_zoom_and_pan(show):
    page = show("simulate examples/amc.toml --until 160")
    assert shown(page) == "0 to 160"
    page.click("#zoom-in")
    assert shown(page) == "40 to 120"
    page.keyboard.press("ArrowRight")
    assert shown(page) == "56 to 136"

    def drag(start, end):
        start, end = point(page, "1 tau1", start), point(page, "1 tau1", end)
        page.mouse.move(*start)
        page.mouse.down()
        page.mouse.move(*end, steps=3)
        page.mouse.up()

    drag(70, 99.5)
    assert shown(page) == "26 to 107"
    page.keyboard.down("Shift")
    drag(40.5, 60.5)
    page.keyboard.up("Shift")
    assert shown(page) == "40 to 61"
    x, y = point(page, "1 tau1", 45)
    page.mouse.move(x, y)
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    expect(page.locator("#range")).to_have_text("42 to 56")
    assert abs(point(page, "1 tau1", 45)[0] - x) < 2
    page.click("#zoom-all")
    page.keyboard.press("ArrowLeft")
    assert shown(page) == "0 to 160"


def test_times_are_exact_near_two_to_the_63(show, folder):
    offset = 2**63 - 1001
    tasks = [{"name": "early", "period": 2**62 + 1, "wcet": 1}]
    folder.write_system([{"name": "late", "period": 900, "wcet": 3, "offset": offset}, *tasks])
    page = show(f"simulate system.json --execution wcet --until {2**63 - 1}")
    assert shown(page) == f"0 to {2**63 - 1}"
    go_to(page, offset + 1)
    page.keyboard.type("+" * 70)
    assert shown(page) == f"{offset - 1} to {offset + 3}"
    assert f"running on CPU 0 from {offset} to {offset + 3} (3)" in hover(page, "1 late", f"{offset}.5")
    assert hover(page, "1 late", f"{offset - 1}.5") is None


def test_the_page_writes_times_as_the_reports_do(show, folder):
    wcet = 2**53 + 1
    for keys in [{"tick": "1ps"}, {"tick": "2.5ns"}]:
        folder.write_system([{"name": "long", "period": 2 * wcet, "wcet": wcet}], **keys)
        command = f"simulate system.json --execution wcet --until {2 * wcet}"
        page = show(command)
        # The list of jobs ends the report. It is exact, where the tables round.
        listed = folder.run(f"{command} --jobs").strip().splitlines()[-1].split()
        needed = hover(page, "1 long", wcet // 2).split("needs ")[1].splitlines()[0]
        assert needed in listed and len(needed) > 16


def test_names_stay_text(show, folder):
    names = [
        "</script><script>alert(1)</script>",
        "<img src=x onerror=alert(2)>",
        "<!--<script>",
        "`{{ 7*7 }}`&lt;",
    ]
    tasks = [{"name": name, "period": 10, "wcet": [2, 4], "priority": at} for at, name in enumerate(names, 1)]
    folder.write_system(tasks, name="</title><b>bold", levels=["<i>", "__proto__"])
    for command in ["check system.json", "compare system.json --until 40", "simulate system.json --until 40"]:
        page = show(command)
        assert page.locator("#bounds .name").all_inner_texts() == names
        assert page.locator("img, b, i").count() == 0
        assert page.title().startswith("</title><b>bold: ")
    page.keyboard.press("0")
    assert hover(page, f"1 {names[0]}", 0.5).startswith(f"{names[0]}, job 0")


def test_check_shows_bounds_against_deadlines(show):
    page = show("check examples/amc.toml --analysis rtb")
    assert page.inner_text("#verdict") == "Published AMC example: not shown schedulable"
    assert "tau3, at level HI" in page.inner_text("header")
    rows = page.locator("#bounds tbody").nth(2).locator("tr")
    assert rows.nth(0).inner_text().split() == ["tau3", "3", "100", "18", "LO", "4", "10", "55.6%"]
    assert "none" in rows.nth(1).inner_text()
    bar, deadline = (rows.nth(0).locator(part).bounding_box() for part in (".bound", ".deadline"))
    assert abs(bar["width"] / deadline["width"] - 10 / 18) < 0.01


def test_compare_puts_protocols_on_one_axis(show):
    page = show("compare examples/wcrt.toml --scenario examples/wcrt.csv")
    recommended = page.inner_text(".recommended label").strip()
    assert page.inner_text("#verdict").endswith(f"schedulable; use {recommended}")
    assert "under budget wcrt chain (UNSAFE) job 0 of t3 misses" in page.inner_text("#status")
    scroll_lanes(page, 1e6)
    assert "MISSED" in hover(page, "budget wcrt drain (UNSAFE)", 12, 12)
    assert "MISSED" not in hover(page, "budget wcet drain", 12, 12)
    headings = "chart.lanes.filter((lane) => lane.type === 'heading' && lane.run).map((lane) => lane.label)"
    assert len(page.evaluate(headings)) == 2
    page.get_by_label("budget wcrt drain").check()
    assert "budget wcrt drain (UNSAFE)" in page.evaluate(headings)


def test_100_000_jobs_are_all_there_and_a_frame_draws_few_shapes(show):
    page = show("simulate examples/avionics.toml --until 340s")
    assert page.evaluate("JOBS") > 100_000
    assert page.locator("#part").count() == 0
    page.evaluate("""() => {
        const context = CanvasRenderingContext2D.prototype;
        for (const name of ["fillRect", "strokeRect", "drawImage", "fillText"]) {
            const draw = context[name];
            context[name] = function (...values) { window.shapes++; draw.apply(this, values); };
        }
    }""")
    for _ in range(12):
        page.keyboard.press("-")
        assert 100 < page.evaluate("window.shapes = 0, chart.draw(), window.shapes") < 20_000
    assert shown(page) == "0ms to 340000ms"


def test_a_part_is_called_a_part(show):
    page = show("simulate examples/amc.toml --until 1000000")
    assert "Only part of the run is shown: 0 to 196720 of 1000000" in page.inner_text("#part")
    page = show(f"{WCRT} --span 2..9")
    assert "2 to 9 of 16. The first miss, at 12, is outside it." in page.inner_text("#part")
    assert shown(page) == "2 to 9"
    assert "released at 0" in hover(page, "1 t1", 2.5)
    assert "Nothing to show from 99" in show(f"{WCRT} --span 99..").inner_text("#part")
    page.keyboard.type("n+m")
    assert shown(show("simulate examples/amc.toml --until 0")) == "0 to 1"


def test_the_last_of_many_tasks_can_be_reached(show, folder):
    tasks = [{"name": f"t{at}", "period": 4000, "wcet": 1, "priority": at} for at in range(1, 1501)]
    folder.write_system(tasks)
    page = show("simulate system.json --until 1500")
    scroll_lanes(page, 1e6)
    assert hover(page, "1500 t1500", 1499.5).startswith("t1500, job 0")


def test_each_cluster_has_a_mode_of_its_own(show, folder):
    (folder.path / "jobs.csv").write_text("task,release,execution\nbrake,0,3\ncamera,2,5\nradar,10,4\n")
    page = show("simulate examples/pinned.toml --scenario jobs.csv")
    assert hover(page, "mode on CPU 0", 2, 10).splitlines()[:2] == ["Mode HI on CPU 0", "1ms to 3ms (2ms)"]
    assert hover(page, "mode on CPUs 1-2", 2, 10).splitlines()[:2] == [
        "Mode LO on CPUs 1-2",
        "0ms to 12ms (12ms)",
    ]
    assert "camera, job 0" in hover(page, "CPU 1", 4, 12)
    page.keyboard.type("nnn")
    assert page.inner_text("#status") == "At 12ms the mode on CPUs 1-2 rises to HI: radar used up its budget."
    page = show("compare examples/pinned.toml --scenario jobs.csv")
    scroll_lanes(page, 1e6)
    assert hover(page, "budget drop idle", 2, 6).startswith("Mode HI on CPU 0")
    assert hover(page, "budget drop idle", 2, 18).startswith("Mode LO on CPUs 1-2")


def test_the_mode_of_the_lanes_in_sight_stays_in_view(show, folder):
    write_25_tasks(folder, affinity=lambda at: [0, 1] if at < 12 else [2, 3])
    page = show("simulate system.json --until 10ms --overrun-probability 0")
    page.set_viewport_size({"width": 1366, "height": 400})
    for pixels, cluster in [(150, "CPUs 0-1"), (480, "CPUs 2-3")]:
        scroll_lanes(page, pixels)
        x, y = (
            page.locator("#chart").bounding_box()["x"] + 700,
            page.locator("#chart").bounding_box()["y"] + 36,
        )
        page.mouse.move(x, y)
        assert page.inner_text("#details").startswith(f"Mode ASIL-B on {cluster}")
        assert max(page.evaluate(PIXELS, [x - 50, y])[0::4]) < 250, "the band is not drawn"


def test_compare_opens_on_the_baseline_and_the_recommendation(show, folder):
    write_25_tasks(folder)
    page = show("compare system.json --until 100ms")
    page.set_viewport_size({"width": 1366, "height": 660})
    page.reload()
    recommended = page.inner_text(".recommended label").strip()
    top = page.locator("#chart").bounding_box()["y"]
    lanes = page.evaluate(
        "chart.inSight.scrolling.map(([lane, y]) => [lane.run?.name, lane.label, y + lane.height])"
    )
    visible = {(run, label) for run, label, bottom in lanes if top + bottom <= 660}
    labels = ["mode", "lost jobs", "CPU 0", "CPU 3"]
    assert visible >= {(run, label) for run in ["budget drop idle", recommended] for label in labels}
    assert "rises to ASIL-D" in page.inner_text("#status")
    drop = page.evaluate("String(chart.open[0].losses.drop.start.exact(0))")
    go_to(page, f"{drop}ns")
    assert "dropped at" in hover(page, "lost jobs", drop)


def test_a_narrow_table_keeps_its_verdict(show, folder):
    write_25_tasks(folder)
    bounds, protocols = ["bound", "of deadline"], ["misses", "lost"]
    for command, headings in [
        ("check", bounds),
        ("simulate", ["worst seen", *bounds]),
        ("compare", bounds + protocols),
    ]:
        page = show(f"{command} system.json" + (" --until 20ms" if command != "check" else ""))
        page.set_viewport_size({"width": 420, "height": 800})
        for heading in headings:
            box = page.get_by_role("columnheader", name=heading, exact=True).bounding_box()
            assert box["x"] + box["width"] <= 420
        assert page.evaluate("document.documentElement.scrollWidth") <= 420
