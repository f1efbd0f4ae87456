"""The installed package, as a user calls it."""

import _thread
import dataclasses
import pickle
import re
import signal
import subprocess
import sys
import threading
from decimal import Decimal
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import modeshift as ms

ROOT = Path(__file__).parents[3]
WCRT_JOBS = [("t1", 0, 3), ("t4", 0, 5), ("t2", 4, 1), ("t3", 4, 4), ("t1", 8, 3)]


def test_a_built_system_keeps_decimals_exact():
    system = ms.System([ms.Task("a", 10, [0.1, Decimal("0.3")], deadline="8ms")], processors=1, unit="ms")
    assert ms.check(system).tasks[0].response == (100_000, 300_000)
    assert system.tasks[0].wcet == (Decimal("0.1"), Decimal("0.3"))
    assert ms.loads(system.to_toml()) == system == system.replace()


def test_a_data_frame_goes_in_and_comes_out():
    frame = pd.read_csv(ROOT / "examples/drone.csv")
    system = ms.loads(frame.to_csv(index=False), processors=2, budget_factor=2)
    assert system == ms.load(ROOT / "examples/drone.csv", processors=2, budget_factor=2)
    assert ms.System([ms.Task("a", frame["Period (ms)"][0], 1)], processors=1).tasks[0].period == 5
    bounds = pd.DataFrame(ms.columns(ms.check(ms.example("amc")).tasks))
    assert bounds["response_1"].tolist() == [1, 2, 10]
    assert bounds["response_2"].isna().tolist() == [True, False, False]
    assert "rem_job_delay_wcet" in bounds and "rem_job_delay" not in bounds


def test_rows_may_be_mappings_or_a_data_frame():
    system = ms.System([{"name": "a", "period": 10, "wcet": 3}], processors=1)
    rows = [{"execution": 2, "task": "a", "release": 5}]
    for scenario in (rows, pd.DataFrame(rows)):
        assert [job.finish for job in ms.simulate(system, scenario, jobs=True).jobs] == [7]


@pytest.mark.parametrize("period", [np.timedelta64(10_000, "ns"), pd.Timedelta("10ms")])
def test_a_duration_does_not_lose_its_unit(period):
    with pytest.raises(TypeError, match="10ms"):
        ms.System([ms.Task("a", period, 1)], processors=1, unit="ms")


def test_tasks_can_be_pinned_and_placed():
    tasks = [ms.Task(f"t{number}", 10, wcet) for number, wcet in enumerate([6, 6, 4, 4])]
    system = ms.System(tasks, processors=2)
    assert not ms.check(system) and ms.check(system, details=True).placement_passes
    placed = ms.place(system)
    assert ms.check(placed) and ms.verify(system, cluster_size=1) and ms.compare(system, placement="best")
    assert [(task.affinity,) for task in placed.tasks] == [
        task.affinity for task in ms.check(system, placement="partitioned").tasks
    ]
    assert ms.tune(system, placement="best").prioritised == placed
    assert [kind.processors for kind in ms.tune(system).fewest_by_placement] == [3, 2, 3, 2]
    assert len(ms.generate(1, processors=4, cluster_size=2)[0].tasks[0].affinity) == 2

    overlapping = system.replace(tasks=[dataclasses.replace(tasks[0], affinity=range(1, 2)), *tasks[1:]])
    with pytest.raises(ms.ModeshiftError, match="overlap"):
        ms.check(overlapping)
    assert ms.place(overlapping).tasks[0].affinity == 1
    with pytest.warns(ms.ModeshiftWarning, match="found no placement"):
        ms.place(system.replace(processors=1))


def test_each_cluster_has_its_own_mode():
    system = ms.example("pinned")
    assert system.tasks[3].affinity == (1, 2) and system == system.replace()
    run = ms.simulate(system, [("radar", 0, 4)])
    assert [(change.time, change.cluster) for change in run.mode_changes] == [(2, 1), (4, 1)]
    assert "mode on CPUs 1-2" in run.gantt().svg
    assert [cluster.verdict for cluster in ms.verify(system).clusters] == ["safe", "safe"]


def test_tasks_can_share_a_lock():
    tasks = [
        ms.Task("high", 10, 2, deadline=6, priority=1, sections=[ms.Section(1, lock="state")]),
        ms.Task("low", 30, 8, priority=2, sections=[{"lock": "state", "length": 3}]),
    ]
    system = ms.System(tasks, processors=1)
    assert system.tasks[1].sections[0].lock == "state" and ms.loads(system.to_toml()) == system.replace()
    high = ms.check(system, details=True).tasks[0]
    assert (high.response, high.blocking, high.blocked_by.task) == ((5,), 3, "low")
    assert [change.new for change in ms.tune(system).section_growth] == [2, 4]
    rows = [
        {"task": "low", "release": 0, "execution": 8, "sections": "state 0..3"},
        {"task": "high", "release": 1, "execution": 2},
    ]
    for scenario in (rows, pd.DataFrame(rows)):
        assert [job.finish for job in ms.simulate(system, scenario, jobs=True).jobs] == [10, 5]
    with pytest.raises(ms.ModeshiftError, match="with sections"):
        ms.simulate(system, rem_jobs="wcet")

    late = ms.verify(system.replace(tasks=[dataclasses.replace(tasks[0], jitter=3), tasks[1]]))
    assert late.verdict == "miss" and late.replay().first_miss.task == "high"
    assert any(task.sections for task in ms.generate(1, locks=2, jitter=0.1)[0].tasks)


def test_a_result_is_true_only_if_it_is_good():
    amc = ms.example("amc")
    assert ms.check(amc) and not ms.check(amc, analysis="rtb") and not ms.check(amc, trigger="window")
    assert ms.check(amc, details=True)
    assert ms.verify(amc) and not ms.verify(amc, max_states=1)


def test_wcrt_warns_and_misses():
    with pytest.warns(ms.ModeshiftWarning, match="unsafe") as caught:
        run = ms.simulate(ms.example("wcrt"), WCRT_JOBS, rem_jobs="wcrt", jobs=True)
    assert caught[0].filename == __file__
    assert [job.finish for job in run.jobs] == [3, 16, 5, 15, 11]
    assert (run.misses, run.first_miss.task, run.mode_changes[0].level) == (1, "t3", 2)


@pytest.mark.filterwarnings("ignore::modeshift.ModeshiftWarning")
def test_a_counterexample_replays():
    found = ms.verify(ms.example("wcrt"), rem_jobs="wcrt", priorities="given", max_states=10**6)
    assert found.verdict == "miss"
    assert found.replay().first_miss.deadline == found.counterexample.time
    assert ms.verify(ms.example("amc"), responses=True).tasks[2].response == (10, 13)


def test_compare_recommends_a_safe_protocol():
    comparison = ms.compare(ms.example("avionics"), until="5s")
    table = pd.DataFrame(ms.columns(comparison.runs))
    assert comparison.recommended.safe and table["misses"].sum() == 0
    assert table["protocol_rem_jobs"][0] == "drop" and table["lost_share"][0] > table["lost_share"].min()
    assert " ".join(str(comparison).split("\n\n")[0].splitlines()[1:]) == comparison.recommendation
    assert "<iframe" in comparison.page("0..100")._repr_html_()


def test_background_keeps_suspended_tasks_working():
    avionics = ms.example("avionics")
    naive, background = (
        ms.simulate(avionics, until="5s", rem_jobs=policy, resume="never")
        for policy in ("naive", "background")
    )
    assert background.misses == 0 and background.lost_share < naive.lost_share / 10
    assert ms.verify(ms.example("amc"), rem_jobs="background")
    assert "background" in {run.protocol.rem_jobs for run in ms.compare(avionics, until="1s").runs}


def test_tune_gives_a_repair_that_passes():
    amc = ms.example("amc")
    repair = ms.tune(amc, analysis="rtb").repairs[0]
    assert (repair.task, repair.key, repair.new) == ("tau3", "deadline", 19)
    assert ms.check(
        amc.replace(tasks=[*amc.tasks[:2], dataclasses.replace(amc.tasks[2], deadline=19)]), analysis="rtb"
    )
    assert ms.check(ms.tune(ms.example("five-levels")).prioritised).priorities == "given"


def test_generate_and_sweep(tmp_path):
    systems = ms.generate(3, seed=7, processors=4, tasks=9, levels=3)
    assert systems[:2] == ms.generate(2, seed=7, processors=4, tasks=9, levels=3) and len(set(systems)) == 3
    (tmp_path / "all.jsonl").write_text("\n".join(system.to_json() for system in systems))
    assert ms.load_all(tmp_path / "all.jsonl") == systems
    (tmp_path / "e.toml").write_text(
        'systems = 10\n[grid]\nload = [0.1, 1.1]\n[[analysis]]\nanalysis = "rtb"'
    )
    table = pd.DataFrame(ms.sweep(tmp_path / "e.toml", tmp_path / "out").columns())
    assert table[table["metric"] == "acceptance"]["value"].tolist() == [1.0, 0.0]


def test_everything_pickles_and_draws_without_its_files(tmp_path):
    system, scenario = ms.example("wcrt"), tmp_path / "jobs.csv"
    scenario.write_text((ROOT / "examples/wcrt.csv").read_text())
    run = ms.simulate(system, scenario, jobs=True)
    for value in [
        system,
        run,
        ms.check(system),
        ms.compare(system, scenario),
        ms.verify(system),
        ms.tune(system),
    ]:
        assert pickle.loads(pickle.dumps(value)) == value
    scenario.unlink()
    chart = ElementTree.fromstring(pickle.loads(pickle.dumps(run)).gantt()._repr_svg_())
    assert {"t1", "t4"} <= {word for text in chart.itertext() for word in text.split()}


def test_an_assumption_keeps_a_result_from_being_true_until_it_is_accepted(tmp_path):
    table = tmp_path / "tasks.csv"
    table.write_text("name;period;wcet;sleep\na;9;1.000;2\n")
    with pytest.warns(ms.ModeshiftWarning, match="`sleep`"):
        system = ms.load(table, processors=1, decimal_mark="point")
    assert [assumed["name"] for assumed in system.replace(processors=2).assumptions] == ["unread"]
    for command in [ms.check, ms.verify, ms.tune, ms.compare]:
        result = command(system)
        (assumed,) = result.assumptions
        assert not result and result.schedulable_if_assumed and assumed.flattering and not assumed.accepted
        assert command(system, assume="unread")
    assert not ms.simulate(system).schedulable and ms.simulate(system).assumptions
    assert ms.check(ms.load(table, processors=1, decimal_mark="point", assume=["all"]))


def test_stated_blocking_counts_in_the_bound():
    system = ms.System([ms.Task("a", 9, 2, priority=1, blocking=3)], processors=1)
    assert ms.check(system).tasks[0].response == (5,) and system.tasks[0].blocking == 3


def test_errors_carry_the_command_lines_message(tmp_path):
    (tmp_path / "bad.toml").write_text("processors = 1\n[[task]]\nperiod = 5\nwcet = 1\ndeadlin = 3")
    with pytest.raises(ms.ModeshiftError, match=r"(?s)bad\.toml:5:1.*did you mean `deadline`\?") as caught:
        ms.load(tmp_path / "bad.toml")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    with pytest.raises(ms.ModeshiftError, match="use one of switch, rtb"):
        ms.check(ms.example("amc"), analysis="fast")
    with pytest.raises(ms.ModeshiftError, match="cannot be used with"):
        ms.simulate(ms.example("wcrt"), WCRT_JOBS, seed=3)
    with pytest.raises(TypeError, match="anlysis"):
        ms.check(ms.example("amc"), anlysis="rtb")


@pytest.mark.parametrize("command", [ms.simulate, ms.compare, ms.verify])
def test_another_thread_runs_during_a_long_call_and_ctrl_c_ends_it(command):
    system = ms.System([ms.Task(f"t{index}", 90, [5, 9]) for index in range(9)], processors=2)
    endless = (
        {"timeout": 1e9, "max_states": 10**9}
        if command is ms.verify
        else {"until": 10**18, "execution": "wcet"}
    )
    # A process that a script starts in the background inherits an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer needs the interpreter, so it fires only if the call has let go of it.
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        command(system, **endless)


def test_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    assert blocks
    exec("\n".join(blocks), {})


def test_export_gives_source_and_refuses_a_system_that_fails():
    system = ms.loads('{"processors": 1, "unit": "ms", "task": [{"name": "a", "period": 10, "wcet": 9}]}')
    target = {"timer": "1MHz", "call_time": "9us"}
    assert "{10000u, 0u, 10000u, 0, 1, false, true}" in ms.export(system, prefix="pump", **target)
    assert "9030, // A, with 30 for the driver" in ms.export(system, "rust", **target)
    with pytest.raises(ms.ModeshiftError, match="with the driver's time"):
        ms.export(system, timer="1MHz", call_time=0.5)


def test_a_certificate_is_of_a_system_that_passes_and_is_covered():
    system = ms.System([ms.Task("a", 10, [2, 4]), ms.Task("b", 50, 20)], processors=1)
    assert " bounds := [26]" in ms.certificate(system)
    assert "for_trigger := Window" in ms.certificate(system, trigger="window")
    with pytest.raises(ms.ModeshiftError, match="do not cover a deadline above the period"):
        ms.certificate(ms.System([ms.Task("a", 10, 2, deadline=11)], processors=1))
    with pytest.raises(ms.ModeshiftError, match="only a system that passes"):
        ms.certificate(ms.System([ms.Task("a", 10, 6), ms.Task("b", 10, 6)], processors=1))


def test_measurements_come_in_any_shape():
    system = ms.System([ms.Task("a", 1000, [1, 1])], processors=1, unit="us", tick="1us")
    times = [10] * 396 + [50] * 4
    jobs = pd.DataFrame({"task": "a", "execution (us)": times})
    with pytest.warns(ms.ModeshiftWarning):
        shapes = [jobs, {"a": times}, jobs.groupby("task")["execution (us)"].describe(percentiles=[0.98])]
        found = [ms.calibrate(system, shape, percentile=98) for shape in shapes]
    assert [(it.tasks[0].wcet, it.tasks[0].samples) for it in found] == [((10, 60), 400)] * 3
    assert pickle.loads(pickle.dumps(found[0])) == found[0]
    run = ms.simulate(found[0].system, samples=jobs, until="1s", jobs=True)
    assert {job.execution for job in run.jobs} == {10, 50}
    assert "drawn from the measurements" in ms.compare(found[0].system, samples=jobs, until="1s").page().html


def test_a_file_is_calibrated_with_its_warnings():
    with pytest.warns(ms.ModeshiftWarning, match="`logging`: too few samples"):
        found = ms.calibrate(ROOT / "examples/drone.csv", ROOT / "examples/drone-times.csv", processors=2)
    assert found.system.tasks[0].wcet == (Decimal("1.8"), Decimal("3.9"))


def test_a_trace_is_fitted_once():
    system = ms.System([ms.Task("a", 100, 9)], processors=1, overhead=2)
    with pytest.warns(ms.ModeshiftWarning, match="moved earlier"):
        run = ms.simulate(system, trace=[("a", 504, 9), ("a", 601, 3)], jobs=True)
    assert [(job.release, job.execution) for job in run.jobs] == [(0, 11), (100, 5)]
    assert "<svg" in run.gantt().svg


def test_the_package_installs_the_command():
    for command in [[Path(sys.executable).with_name("modeshift")], [sys.executable, "-m", "modeshift"]]:
        arguments = [*command, "check", ROOT / "examples/amc.toml", "--analysis", "rtb"]
        ran = subprocess.run(arguments, capture_output=True, text=True, check=False)
        assert (ran.returncode, ran.stdout.strip()) == (
            1,
            str(ms.check(ms.example("amc"), analysis="rtb")).strip(),
        )
