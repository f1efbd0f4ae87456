"""A script written against release 1. It must pass, unchanged, with every later one."""

import pickle
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

import modeshift as ms

FILES = Path(__file__).parent / "files"


def test_systems_are_built_and_read():
    stored = ms.load(FILES / "every-key.toml")
    assert stored == ms.load(FILES / "every-key.json") == ms.loads(stored.to_toml()) == stored.replace()
    assert (stored.processors, stored.unit, stored.tasks[1].offset) == (2, "ms", Decimal("1.5"))
    assert ms.load_all(FILES / "batch.jsonl")[:1] == ms.generate(1)
    built = ms.System([ms.Task("a", 10, [0.1, "300us"], "8ms")], processors=1, unit="ms")
    assert ms.check(built).tasks[0].response == (100_000, 300_000)
    assert len(ms.load(FILES / "drone.csv", processors=2, budget_factor=2).tasks) == 5


def test_a_result_is_true_only_if_its_command_succeeds():
    amc = ms.load(FILES / "amc.toml")
    assert ms.check(amc) and not ms.check(amc, analysis="rtb") and not ms.check(amc, trigger="window")
    assert ms.tune(amc) and not ms.tune(amc, analysis="rtb")
    assert ms.verify(amc) and not ms.verify(amc, max_states=1)
    assert ms.compare(amc, until=100) and not ms.compare(amc, until=100, analysis="rtb")
    assert not pickle.loads(pickle.dumps(ms.check(amc, trigger="window")))


def test_a_stored_scenario_is_simulated_and_drawn():
    system = ms.load(FILES / "wcrt.toml")
    with pytest.warns(ms.ModeshiftWarning):
        run = ms.simulate(system, FILES / "wcrt.csv", rem_jobs="wcrt", jobs=True)
    assert not run and ms.columns(run.jobs)["finish"] == [3, 16, 5, 15, 11]
    assert ms.simulate(system, [("t1", 0, 3)], rem_jobs="naive", resume="idle", rem_order="remaining")
    assert run.gantt("0..10").svg.startswith("<svg") and "t3" in run.page().html


@pytest.mark.filterwarnings("ignore::modeshift.ModeshiftWarning")
def test_a_counterexample_replays():
    found = ms.verify(ms.example("wcrt"), rem_jobs="wcrt", priorities="given")
    assert found.verdict == "miss" and found.replay().first_miss.task == found.counterexample.task


def test_a_comparison_begins_with_the_baseline():
    comparison = ms.compare(ms.example("amc"), until=200, overrun_probability=0.2, seed=3)
    assert [run.protocol.resume for run in comparison.runs[:2]] == ["never", "idle"]
    assert comparison.recommended.safe and "<html" in comparison.page().html


def test_stored_results_are_completed(tmp_path):
    finished, unfinished = (
        shutil.copytree(FILES / name, tmp_path / name) for name in ("finished", "unfinished")
    )
    table = ms.sweep(FILES / "experiment.toml", finished).columns()
    assert table == ms.sweep(FILES / "experiment.toml", unfinished, threads=1).columns()
    assert (table["metric"][0], table["systems"][0]) == ("acceptance", 4)


def test_errors_keep_their_types():
    with pytest.raises(ms.ModeshiftError):
        ms.load(FILES / "misspelt.toml")
    with pytest.raises(TypeError):
        ms.check(ms.example("amc"), resume="idle")
