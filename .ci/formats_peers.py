"""Holds exports and imports against the real SimSo and rt-app, and system files against the JSON Schema."""

import contextlib
import io
import json
import os
import random
import subprocess
import sys
import tempfile
from decimal import Decimal
from pathlib import Path
from typing import Any

import tomllib
from jsonschema import Draft7Validator
from simso.configuration import Configuration
from simso.core import Model

SIMSO_SYSTEMS = 60
SIMSO_PINNED_SYSTEMS = 30
SIMSO_IMPORTS = 600
# The tick in milliseconds. With 0.01, SimSo's floats are not exact.
TICKS = ["1", "0.01", "0.007"]
EXAMPLES = Path(__file__).parent.parent / "examples"


def modeshift(*arguments: str | Path) -> str:
    ran = subprocess.run([sys.argv[1], *arguments], capture_output=True, text=True, timeout=20, check=False)
    if ran.returncode not in (0, 1, 3):
        sys.exit(ran.stderr)
    return ran.stdout


def random_system(rng: random.Random, tick: str) -> dict[str, Any]:
    """Bare numbers are ticks. Some of these systems miss deadlines."""
    processors = rng.randint(1, 4)
    count = processors + rng.randint(1, 4)
    tasks = []
    for number, priority in enumerate(rng.sample(range(1, count + 1), count)):
        period = rng.randint(20, 120)
        budget = rng.randint(1, min(period, period * processors * 3 // (2 * count)))
        times = {"period": period, "deadline": rng.randint(budget, period), "offset": rng.randint(0, 30)}
        tasks.append({"name": f"<task {number}>", "wcet": budget, "priority": priority, **times})
    return {"processors": processors, "tick": f"{tick}ms", "task": tasks}


def pinned_system(rng: random.Random, tick: str) -> dict[str, Any]:
    """Two random systems side by side, on processors that are shuffled."""
    parts = [random_system(rng, tick) for _ in range(2)]
    count = sum(part["processors"] for part in parts)
    processors, tasks = rng.sample(range(count), count), []
    for number, part in enumerate(parts):
        affinity = [processors.pop() for _ in range(part["processors"])]
        tasks += [task | {"name": f"{task['name']}{number}", "affinity": affinity} for task in part["task"]]
    return {**parts[0], "processors": count, "task": tasks}


def compare_with_simso(folder: Path, system: dict[str, Any], tick: str) -> int:
    """Returns the number of jobs, whose releases and finishes are the same in both."""
    source, exported = folder / "system.json", folder / "simso.xml"
    source.write_text(json.dumps(system))
    exported.write_text(modeshift("convert", source, "--to", "simso"))
    configuration = Configuration(str(exported))
    configuration.check_all()
    model = Model(configuration)
    model.run_model()

    cycles_per_tick = int(Decimal(tick) * configuration.cycles_per_ms)
    end = configuration.duration // cycles_per_tick
    theirs = {
        (own["name"], round(job.activation_date / float(tick)), job.end_date / cycles_per_tick)
        for own, task in zip(system["task"], model.task_list, strict=True)
        for job in task.jobs
        if job.end_date is not None and job.end_date < configuration.duration
    }
    run = modeshift("simulate", source, "--execution", "wcet", "--until", str(end), "--jobs", "--json")
    ours = {
        (job["task"], job["release"], job["finish"])
        for job in json.loads(run)["jobs"]
        if job["finish"] is not None and job["finish"] < end
    }
    assert ours and ours == theirs, (system, sorted(ours ^ theirs)[:6])
    return len(ours)


def check_simso(folder: Path) -> None:
    rng = random.Random(2013)
    ticks = [TICKS[number % len(TICKS)] for number in range(SIMSO_SYSTEMS)]
    jobs = sum(compare_with_simso(folder, random_system(rng, tick), tick) for tick in ticks)
    print(f"SimSo: {jobs} jobs of {SIMSO_SYSTEMS} systems finish at the same times")
    (folder / "ClusteredFP.py").write_text(modeshift("example", "simso-scheduler"))
    ticks = ticks[:SIMSO_PINNED_SYSTEMS]
    jobs = sum(compare_with_simso(folder, pinned_system(rng, tick), tick) for tick in ticks)
    print(f"SimSo: so do {jobs} jobs of {SIMSO_PINNED_SYSTEMS} systems with clusters")


def random_configuration(rng: random.Random) -> str:
    """With ties, overheads, unequal speeds and times between cycles."""
    scheduler = rng.choice(["FP", "RM", "RM_mono", "P_RM", "EDF", "EDF_mono"])
    count, has_costs = rng.randint(1, 3), rng.random() < 0.6

    def cost() -> int:
        return rng.choice([0, 1, 4]) * has_costs

    processors = [
        f'<processor id="{number}" name="p{number}" speed="{rng.choice([1, 1, 1, 0.7, 2])}" '
        f'cs_overhead="{cost()}" cl_overhead="{cost()}"/>'
        for number in range(count)
    ]
    tasks = []
    for number in range(rng.randint(1, 3) + count):
        period = rng.choice([10, 20, 20, rng.uniform(5, 40)])
        tasks.append(
            f'<task id="{number}" name="t{number}" period="{period}" '
            f'deadline="{period * rng.choice([1, 0.7])}" '
            f'WCET="{period * rng.uniform(0.02, 0.4)}" activationDate="{rng.choice([0, rng.randint(0, 9)])}" '
            f'priority="{rng.randint(1, 6)}" task_type="Periodic" instructions="0" mix="0.5" base_cpi="1"/>'
        )
    return f"""<simulation cycles_per_ms="100" duration="40000" etm="wcet">
        <sched class="simso.schedulers.{scheduler}" overhead="{cost()}" overhead_activate="{cost()}"
            overhead_terminate="{cost()}"/>
        <caches memory_access_time="1"/><processors>{"".join(processors)}</processors>
        <tasks><field name="priority" type="int"/>{"".join(tasks)}</tasks></simulation>"""


def check_simso_imports(folder: Path) -> None:
    """What we call schedulable misses nothing in SimSo, and what misses there is common enough to tell."""
    rng, path = random.Random(2014), folder / "import.xml"
    passing = missing = 0
    for _ in range(SIMSO_IMPORTS):
        path.write_text(random_configuration(rng))
        configuration = Configuration(str(path))
        model = Model(configuration)
        with contextlib.redirect_stdout(io.StringIO()):
            model.run_model()
        jobs = [job for task in model.task_list for job in task.jobs if job.end_date is not None]
        misses = any(job.exceeded_deadline for job in jobs)
        passes = json.loads(modeshift("check", path, "--json"))["schedulable"]
        assert jobs and not (passes and misses), path.read_text()
        passing, missing = passing + passes, missing + misses
    assert min(passing, missing) > SIMSO_IMPORTS // 10
    print(f"SimSo: of {SIMSO_IMPORTS} imports {missing} miss there, and none of the {passing} that pass")


def may_use_fifo() -> bool:
    probe = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(2))"
    return subprocess.run([sys.executable, "-c", probe], capture_output=True, check=False).returncode == 0


def check_rt_app(folder: Path) -> None:
    table = folder / "tasks.csv"
    table.write_text(
        "name,period_ms,deadline_ms,wcet_ms,offset_ms,mutex\n"
        "fast,20,15,0.5,0,bus: 100us\nslow/log,50,50,1.25,5,2x bus: 200us\n"
    )
    processors = str(min(2, os.cpu_count() or 1))
    workload = json.loads(modeshift("convert", table, "--processors", processors, "--to", "rt-app"))
    # Calibration takes up to a minute, so it is replaced by a figure. The threads are left as written.
    workload["global"] |= {"duration": 1, "calibration": 100}
    if not may_use_fifo():
        print("rt-app: no right to use SCHED_FIFO here, so the threads run under SCHED_OTHER")
        workload["global"]["default_policy"] = "SCHED_OTHER"
    (folder / "workload.json").write_text(json.dumps(workload))
    ran = subprocess.run(
        ["rt-app", "workload.json"], cwd=folder, capture_output=True, timeout=20, check=False
    )
    assert ran.returncode == 0, ran.stderr.decode()

    for name, priority, run, period in [("fast", 2, 500, 20_000), ("slow_log", 1, 1250, 50_000)]:
        (log,) = folder.glob(f"modeshift-{name}-*.log")
        policy, header, *rows = log.read_text().splitlines()
        assert policy.split()[3:] == [workload["global"]["default_policy"], "priority", ":", str(priority)], (
            policy
        )
        jobs = [dict(zip(header.split(), row.split(), strict=True)) for row in rows]
        assert jobs and (int(jobs[0]["c_duration"]), int(jobs[0]["c_period"])) == (run, period), jobs
        print(f"rt-app: {name} ran {len(jobs)} jobs of {run} us every {period} us")


def check_schema() -> None:
    schema = json.loads(modeshift("schema"))
    Draft7Validator.check_schema(schema)
    validator = Draft7Validator(schema)
    for path in EXAMPLES.glob("*.toml"):
        validator.validate(tomllib.loads(path.read_text()))
        validator.validate(json.loads(modeshift("convert", path, "--to", "json")))
    task = {"period": "10 ms", "wcet": ["1.5ms", 3]}
    validator.validate({"$schema": "system.schema.json", "unit": "ms", "task": [task]})
    mistakes: list[dict[str, Any]] = [{"deadlin": 5}, {"period": -1}, {"period": "soon"}, {"wcet": []}]
    mistakes += [{"sections": [{"lock": "a"}]}, {"sections": [{"length": 1, "count": 0}]}, {"preemptive": 0}]
    for change in [*mistakes, {"priority": 0}, {"affinity": []}, {"affinity": -1}, {"affinity": [1, 1]}]:
        assert not validator.is_valid({"task": [task | change]}), change
    print("schema: accepts the examples, and refuses mistakes")


def main() -> None:
    check_schema()
    with tempfile.TemporaryDirectory() as folder:
        check_simso(Path(folder))
        check_simso_imports(Path(folder))
        check_rt_app(Path(folder))


if __name__ == "__main__":
    main()
