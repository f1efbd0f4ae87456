"""The port under QEMU. What its tasks record is held against the simulator, and its guards are tried."""

import csv
import itertools
import json
import random
import re

import measure
import pytest
from conftest import MODESHIFT, ROOT, cmake, run

DEMO = ROOT / "ports/freertos/demo"
CALL_US = 75
TARGET = ["--timer", "25MHz", "--call-time", f"{CALL_US}us"]
TICKS_PER_US = 25
HEADER = "task,release (us),execution (us),sections\n"


class Board:
    def __init__(self, folder, kernel_env):
        self.folder, self.build, self.kernel_env = folder, folder / "build", kernel_env

    def make(self, system, jobs, options="", sporadic="", until=120_000, bits=32, status=0):
        return cmake(
            DEMO,
            self.build,
            status=status,
            MODESHIFT_KERNEL_ENV=self.kernel_env,
            DEMO_SYSTEM=system,
            DEMO_JOBS=jobs,
            DEMO_OPTIONS=";".join(options.split()),
            DEMO_SPORADIC=";".join(sporadic.split()),
            DEMO_UNTIL_US=until,
            DEMO_COUNTER_BITS=bits,
        )

    def output(self, *settings, **named):
        self.make(*settings, **named)
        return run(*measure.QEMU, "-serial", "stdio", "-kernel", self.build / "demo", input="").stdout

    def diary(self, *settings, **named):
        output = self.output(*settings, **named)
        assert output.endswith("The run is over.\n"), output
        return entries(output)

    def files(self, tasks, jobs):
        (self.folder / "s.json").write_text(json.dumps({"processors": 1, "unit": "us", "task": tasks}))
        (self.folder / "jobs.csv").write_text(
            HEADER + "".join(",".join(map(str, job)) + "\n" for job in jobs)
        )
        return self.folder / "s.json", self.folder / "jobs.csv"

    def events(self, system, jobs, options="", until=120_000, bits=32):
        """Those of `modeshift simulate`, on the system that the tables are of."""
        exported, events = self.folder / "exported.toml", self.folder / "events.csv"
        exported.write_text(
            run(
                MODESHIFT,
                "export",
                system,
                "--to",
                "toml",
                *TARGET,
                f"--counter-bits={bits}",
                *options.split(),
            ).stdout
        )
        scenario = ["--scenario", jobs, "--until", f"{until}us", "--events", events]
        run(MODESHIFT, "simulate", exported, *scenario, *options.split())
        with events.open() as file:
            return [{**row, "time": int(row["time"]) / TICKS_PER_US} for row in csv.DictReader(file)]


@pytest.fixture(scope="module")
def board(tmp_path_factory, kernel_env):
    return Board(tmp_path_factory.mktemp("board"), kernel_env)


def entries(output):
    return [(int(time), text) for time, text in re.findall(r"^ *(\d+)  ([^,\n]+)", output, re.MULTILINE)]


def as_diary(events):
    """What tasks can see of these events: the mode after each instant, and a drop as a preemption."""
    lines, begun, running, mode = [], set(), None, "1"
    for time, instant in itertools.groupby(events, key=lambda event: event["time"]):
        completions, switches = [], []
        for event in instant:
            kind, task, job = event["event"], event["task"], event["job"]
            if kind == "completed":
                completions.append(f"{task} completes")
                running = None
            elif kind == "preempted" or (kind == "dropped" and task == running):
                switches.append(f"{task} is preempted")
                running = None
            elif kind == "started":
                switches.append(f"{task} {'goes on' if (task, job) in begun else 'starts'}")
                begun.add((task, job))
                running = task
        modes, mode = [f"mode {event['mode']}"] * (event["mode"] != mode), event["mode"]
        lines += [(time, text) for text in completions + modes + switches]
    return lines


def assert_same(diary, events):
    expected = as_diary(events)
    seen = [entry for entry in diary if not entry[1].endswith("gives up")]
    assert [text for _, text in seen] == [text for _, text in expected]
    # The kernel hears of a completion a part of a call after the diary. So the next job's stand-in ends that
    # much later, and a rem-job that ran in it completes that much sooner.
    lends = any(event["event"] == "lending" for event in events)
    lent_to = {
        f"{event['task']} completes" for event in events if lends and event["event"] == "became_rem_job"
    }
    for (time, text), (due, _) in zip(seen, expected, strict=True):
        assert due - (CALL_US if text in lent_to else 5) <= time <= due + 2 * CALL_US, (
            f"{text} at {time}, not {due}"
        )


@pytest.mark.parametrize("trigger", ["budget", "window"])
def test_the_one_command_shows_the_rem_job_and_the_return(board, trigger):
    output = run(ROOT / "ports/freertos/run", "--trigger", trigger).stdout
    events = board.events(DEMO / "system.toml", DEMO / "jobs.csv", f"--trigger {trigger}")
    assert_same(entries(output), events)
    assert [event["detail"] for event in events if event["event"] == "raised"] == [trigger]
    assert re.search(
        r"mode 2.*logger completes, as a rem-job.*mode 1.*starts, and so is back", output, re.DOTALL
    )
    assert run(ROOT / "ports/freertos/run", "--trigger", trigger).stdout == output

    # The demo's own claims: its calls keep to their time, and its stack has room.
    assert max(measure.counts(ROOT / "target/freertos")["whole call"]) * 16 <= CALL_US * 1000
    assert int(re.search(r"used (\d+) bytes of stack", output)[1]) < 768


@pytest.mark.parametrize(
    "options",
    ["--rem-jobs drop --resume idle", "--rem-jobs background", "--trigger window --rem-jobs background"],
)
def test_other_protocols_on_a_counter_that_wraps_every_ten_milliseconds(board, options):
    files = DEMO / "system.toml", DEMO / "jobs.csv"
    assert_same(board.diary(*files, options, "button", bits=18), board.events(*files, options, bits=18))


def random_system(draw, has_sections, until):
    tasks, jobs, sporadic = [], [], []
    for number in range(draw.randint(3, 5)):
        name, period = f"t{number}", draw.choice([20, 30, 40, 60]) * 1000
        least = draw.randint(period // 25, period // 7)
        wcet = [least * (level + 1) for level in range(draw.choice([1, 1, 2, 2, 3]))]
        task = {"name": name, "period": period, "wcet": wcet, "offset": draw.randrange(period // 2)}
        lock = draw.choice(["a", "a", "b", "", None]) if has_sections else None
        if lock is not None:
            task["sections"] = [{"length": least // 2, **({"lock": lock} if lock else {})}]
        task["preemptive"] = not (has_sections and len(wcet) == 1 and draw.random() < 0.3)
        tasks.append(task)
        sporadic += [name] * (draw.random() < 0.3)
        release = task["offset"]
        while release < until:
            execution = draw.choice(wcet) - draw.randrange(least // 5)
            start = draw.randrange(least // 8, least // 4)
            section = "" if lock is None else f"{lock} {start}us..{start + least // 2 - 50}us".strip()
            jobs.append((name, release, execution, section))
            release += period + (draw.randrange(300, period) if name in sporadic else 0)
    return tasks, jobs, " ".join(sporadic)


def is_clear_cut(events, until):
    """No two instants are so close that the scheduler's own time could change their order, or hide one."""
    times = sorted({event["time"] for event in events} | {until})
    return all(later - time > 2 * CALL_US for time, later in itertools.pairwise(times))


@pytest.mark.parametrize(
    ("options", "has_sections", "shows"),
    [
        ("--rem-jobs wcet", False, "lending"),
        ("--rem-jobs slack --resume chain --resume-to next", False, "lending"),
        ("--rem-jobs naive --rem-order remaining", True, "lingering"),
        ("--rem-jobs drop", True, "dropped"),
        ("--rem-jobs background", True, "became_rem_job"),
        ("--trigger window", True, "entered"),
    ],
)
@pytest.mark.parametrize("seed", [1, 2])
def test_random_systems(board, options, has_sections, shows, seed):
    draw, until = random.Random(f"{options} {seed}"), 150_000
    for _ in range(3000):
        tasks, jobs, sporadic = random_system(draw, has_sections, until)
        files = board.files(tasks, jobs)
        if run(MODESHIFT, "export", files[0], *TARGET, *options.split(), status=None).returncode == 0:
            events = board.events(*files, options, until)
            if is_clear_cut(events, until) and any(event["event"] == shows for event in events):
                return assert_same(board.diary(*files, options, sporadic, until), events)
    pytest.fail("no system shows that")


def guarded(board, low_jobs, high_section="", lock="a"):
    """The lines of a run in which a critical task stands below one that breaks the rules."""
    sections = [{"length": 500, **({"lock": lock} if lock else {})}]
    tasks = [
        {"name": "low", "period": 10_000, "wcet": 2000, "priority": 1, "sections": sections},
        {"name": "high", "period": 10_000, "offset": 500, "wcet": [3000, 4000], "priority": 2},
        {"name": "other", "period": 50_000, "offset": 40_000, "wcet": 100, "priority": 3},
    ]
    tasks[1]["sections"] = sections
    tasks[2]["sections"] = [{"lock": "b", "length": 50}]
    jobs = [("low", 10_000 * k, *job) for k, job in enumerate(low_jobs)]
    jobs += [("high", 500 + 10_000 * k, 2500, high_section) for k in range(2)]
    diary = board.diary(*board.files(tasks, jobs), until=20_000)
    assert all(time % 10_000 < 6000 for time, text in diary if text == "high completes")
    return [text for _, text in diary if not re.search("preempted|goes on|starts", text)]


def test_a_job_is_cut_off_at_its_largest_budget(board):
    lines = guarded(board, [(9000, ""), (1000, "")])
    assert lines == ["low is cut off", "high completes", "low gives up", "low completes", "high completes"]


def test_a_holder_is_cut_off_and_nobody_else_gets_its_lock(board):
    lines = guarded(board, [(1900, "a 100us..1800us"), (1000, "")], "a 500us..700us")
    assert lines == [
        "low holds a section for too long",
        "high is refused a lock",
        "high completes",
        "low gives up",
        "low completes",
        "high completes",
    ]


def test_a_section_without_a_lock_is_lost_too_when_its_job_overruns_inside(board):
    lines = guarded(board, [(2900, "2400us..2850us"), (1000, "")], "500us..700us", lock=None)
    assert lines[:2] == ["low is cut off in a section", "high is refused a lock"]


def test_a_job_that_a_cancelled_one_has_spoilt_is_not_begun(board):
    lines = guarded(board, [(8900, "a 100us..8800us"), (1900, "a 1000us..1400us")])
    assert lines == [
        "low holds a section for too long",
        "high completes",
        "low gives up",
        "low loses a job",
        "high completes",
    ]


def test_a_holder_is_not_blamed_for_a_burst_of_releases_that_a_raise_then_suspends(board):
    burst = [{"name": f"l{k}", "period": 900_000, "offset": 199_999 - k, "wcet": 100} for k in range(20)]
    holder = {"name": "holder", "period": 900_000, "wcet": [1000, 300_000]}
    holder["sections"] = [{"lock": "a", "length": 1000}]
    tasks = [*burst, holder, {"name": "late", "period": 900_000, "deadline": 200_000, "wcet": 100}]
    tasks = [{**task, "priority": rank + 1} for rank, task in enumerate(tasks)]
    # The diary counts the scheduler's time too, so the section's own work is less than its 1000 us.
    jobs = [(task["name"], task.get("offset", 0), 90) for task in tasks if task["name"] != "holder"]
    jobs.append(("holder", 0, 202_000, "a 199500us..201100us"))
    lines = [text for _, text in board.diary(*board.files(tasks, jobs), "--trigger window", until=203_000)]
    assert lines[:3] == ["holder starts", "mode 2", "holder completes"]


def test_a_rem_job_gets_no_more_time_for_its_own_calls(board):
    def cut_off_time(sections):
        low = {"name": "low", "period": 50_000, "wcet": 3000, "sections": [{"length": 200, "count": 3}]}
        tasks = [{"name": "high", "period": 20_000, "wcet": [500, 3000]}, low]
        diary = board.diary(
            *board.files(tasks, [("high", 0, 2000), ("low", 0, 9000, sections)]), until=10_000
        )
        return next(time for time, text in diary if text == "low is cut off")

    assert abs(cut_off_time("100us..200us; 500us..600us; 900us..1000us") - cut_off_time("")) < 10


def test_an_undeclared_lock_is_refused(board):
    lines = guarded(board, [(1000, "b 100us..200us"), (1000, "a 100us..200us")])
    assert lines == ["low is refused a lock", *["low completes", "high completes"] * 2]


def test_late_jobs_queue_where_the_deadline_is_above_the_period(board):
    tasks = [
        {"name": "a", "period": 14_000, "wcet": 4700, "priority": 1, "offset": 400},
        {"name": "b", "period": 10_000, "deadline": 40_000, "wcet": 4500, "priority": 2},
        {"name": "c", "period": 200_000, "wcet": 6000, "priority": 1, "offset": 1000},
    ]
    jobs = [(t["name"], r, t["wcet"]) for t in tasks for r in range(t.get("offset", 0), 60_000, t["period"])]
    files = board.files(tasks, jobs)
    events = board.events(*files, until=60_000)
    kinds = [event["event"] for event in events if event["task"] == "b" and event["event"][0] in "rc"]
    assert kinds[:2] == ["released", "released"]
    assert_same(board.diary(*files, until=60_000), events)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--timer 25MHz --processors 2", "needs more than one processor"),
        ("--timer 24MHz", "is for another --timer"),
        ("--timer 25MHz --call-time 75us", "is for another --timer or --counter-bits"),
    ],
)
def test_a_table_for_another_machine_is_refused(board, options, message):
    files = board.files([{"name": "a", "period": 10_000, "wcet": 1000}], [("a", 0, 500)])
    board.make(*files, bits=16)
    header = run(MODESHIFT, "export", files[0], *options.split()).stdout
    (board.build / "demo-tables/tables.h").write_text(header)
    assert board.output(*files, bits=16).startswith(f"FAILED: the table {message}")


def test_the_build_fails_and_leaves_no_table_for_a_system_that_does_not_pass(board):
    task = {"name": "a", "period": 10_000, "wcet": 1000}
    board.make(*board.files([task], [("a", 0, 500)]))
    failed = board.make(*board.files([{**task, "wcet": 9900}], [("a", 0, 500)]), status=2)
    assert "with the driver's time the system is not shown schedulable" in failed.stderr
    assert not (board.build / "demo-tables/tables.h").exists()


def test_the_library_needs_nothing_but_abort_and_a_two_level_task_is_small(board):
    board.make(DEMO / "system.toml", DEMO / "jobs.csv", "--trigger window", "button")
    library = ROOT / "target/thumbv7m-none-eabi/firmware/libmodeshift_c.a"
    listing = run("arm-none-eabi-readelf", "--syms", "--wide", library).stdout
    symbols = re.findall(r"(?:GLOBAL|WEAK) +\w+ +(\w+) (\S+)", listing)
    defined = {name for section, name in symbols if section != "UND"}
    assert {name for _, name in symbols} - defined == {"abort"}
    assert "modeshift_dispatch" in defined and not any("alloc" in name for name in defined)

    def table_bytes(count):
        tasks = [{"name": f"t{k}", "period": 900_000, "wcet": [1000, 2000]} for k in range(count)]
        board.make(*board.files(tasks, [("t0", 0, 500)]), "--trigger window --resume chain")
        return measure.sizes(board.build)["tables", "flash"]

    assert table_bytes(12) - table_bytes(2) == 10 * 80
