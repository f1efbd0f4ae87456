"""The commands, as functions."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from ._bridge import call, decode
from ._native import PLAN_KEYS
from ._options import (
    AnalysisOptions,
    CheckOptions,
    CompareOptions,
    ExportOptions,
    GenerateOptions,
    Path,
    SimulateOptions,
    Time,
    VerifyOptions,
)
from ._system import System
from .results import Analysis, Comparison, Simulation, Sweep, Tuning, Verification

if TYPE_CHECKING:
    from typing_extensions import Unpack

Scenario = Path | Iterable[tuple[str, Time, Time] | Mapping[str, object]]
"""A scenario file, or its rows, as tuples, mappings or a DataFrame: task, release and execution.

A mapping may also have `arrival`, and `sections` as in the file: `"state 0..2; bus 5..7"`.
"""

_JOB_KEYS = ("task", "release", "execution")
_DETAIL_KEYS = ("arrival", "sections")


def _request(
    system: System, options: Mapping[str, object], scenario: Scenario | None = None
) -> dict[str, Any]:
    if not isinstance(system, System):
        raise TypeError(
            f"expected a System, not a {type(system).__name__}; `modeshift.load` reads one from a file"
        )
    request = {**options, "system": system.to_json()}
    if scenario is None or isinstance(scenario, str | os.PathLike):
        return {**request, "scenario": scenario}
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(_job_rows(scenario))
    return {**request, "scenario_csv": text.getvalue()}


def _job_rows(jobs: Iterable[Any]) -> list[Any]:
    """The header, and a row a job."""
    # Iterating over a DataFrame or a mapping gives its keys.
    if callable(to_dict := getattr(jobs, "to_dict", None)):
        jobs = to_dict("records")
    jobs = list(jobs)
    details = [key for key in _DETAIL_KEYS if any(isinstance(job, Mapping) and key in job for job in jobs)]

    def row(job: Mapping[str, object]) -> list[object]:
        # A DataFrame has NaN in an empty cell, and only that differs from itself.
        cells = (job.get(key) for key in details)
        return [*(job[key] for key in _JOB_KEYS), *(cell if cell == cell else None for cell in cells)]

    return [[*_JOB_KEYS, *details], *(row(job) if isinstance(job, Mapping) else job for job in jobs)]


def _repeatable(request: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, Any]:
    """The request with its scenario in it, so that a result can be drawn after the file has gone."""
    return {**request, "scenario": None, "scenario_csv": data["scenario_csv"]}


def place(system: System, **options: Unpack[AnalysisOptions]) -> System:
    """The system with affinities, and the priorities that go with them. The default placement is `best`."""
    default = {} if options.get("placement") or options.get("cluster_size") else {"placement": "best"}
    return System._of_checked_json(call("place", _request(system, {**options, **default}))[0])


def check(system: System, **options: Unpack[CheckOptions]) -> Analysis:
    """Assigns priorities and bounds every response time."""
    data, text = call("check", _request(system, options))
    return decode(Analysis, data, text=text)


def simulate(
    system: System,
    scenario: Scenario | None = None,
    *,
    jobs: bool = False,
    **options: Unpack[SimulateOptions],
) -> Simulation:
    """Runs one scenario under one protocol. With `jobs`, the result lists every job."""
    request = _request(system, options, scenario)
    data, text = call("simulate", {**request, "jobs": jobs})
    return decode(Simulation, data, text=text, _request=_repeatable(request, data))


def compare(
    system: System, scenario: Scenario | None = None, **options: Unpack[CompareOptions]
) -> Comparison:
    """Runs one scenario under every protocol, and recommends one."""
    request = _request(system, options, scenario)
    data, text = call("compare", request)
    return decode(Comparison, data, text=text, _request=_repeatable(request, data))


def verify(system: System, **options: Unpack[VerifyOptions]) -> Verification:
    """Proves the system safe under a protocol, or finds the jobs that break it."""
    data, text = call("verify", _request(system, options))
    kept = (*PLAN_KEYS, "assume", "strict")
    plan = _request(system, {key: value for key, value in options.items() if key in kept})
    return decode(Verification, data, text=text, _request=_repeatable(plan, data))


def tune(system: System, **options: Unpack[AnalysisOptions]) -> Tuning:
    """Says how few processors suffice, how far budgets can grow, or what to change."""
    data, text = call("tune", _request(system, options))
    return decode(Tuning, data, text=text, prioritised=System._of_checked_json(data["prioritised"]))


def export(system: System, to: Literal["c", "rust", "toml"] = "c", **options: Unpack[ExportOptions]) -> str:
    """The kernel's tables as source. It is an error if the system is not shown schedulable."""
    return call("export", _request(system, {**options, "to": to}))[1]


def generate(count: int = 100, *, seed: int = 1, **options: Unpack[GenerateOptions]) -> list[System]:
    """Random systems: those that `modeshift generate` writes."""
    systems, _ = call("generate", {**options, "count": count, "seed": seed})
    return [System._of_checked_json(text) for text in systems]


def sweep(experiment: Path, out: Path, *, threads: int | None = None) -> Sweep:
    """Runs an experiment file, or goes on with it, and keeps its results in the folder `out`."""
    rows, text = call("sweep", {"experiment": experiment, "out": out, "threads": threads})
    return Sweep(text, tuple(rows))
