"""Scenarios and measurements, from files or from Python's own rows, as the native library takes them."""

from __future__ import annotations

import csv
import io
import os
import pathlib
from collections.abc import Iterable, Mapping
from typing import Any

from ._native import ModeshiftError
from ._options import Path, Time

Scenario = Path | Iterable[tuple[str, Time, Time] | Mapping[str, object]]
"""A scenario file, or its rows, as tuples, mappings or a DataFrame: task, release and execution.

A mapping may also have `arrival`, and `sections` as in the file: `"state 0..2; bus 5..7"`.
"""

Measurements = Path | Mapping[str, Iterable[Time]] | Iterable[tuple[str, Time] | Mapping[str, object]]
"""A file of measurements, a DataFrame or mappings with its columns, pairs of a task and an execution, or
each task's executions by its name."""

_JOB_KEYS = ("task", "release", "execution")
_DETAIL_KEYS = ("arrival", "sections")


def scenario_options(scenario: Scenario | None) -> dict[str, object]:
    if scenario is None or isinstance(scenario, str | os.PathLike):
        return {"scenario": scenario}
    return {"scenario_csv": _csv(_job_rows(scenario))}


def measurements_file(measurements: Measurements) -> list[str]:
    """A name and the content, with a character for each byte."""
    if not isinstance(measurements, str | os.PathLike):
        return ["measurements", _csv(_measured_rows(measurements)).encode().decode("latin-1")]
    try:
        return [os.fspath(measurements), pathlib.Path(measurements).read_bytes().decode("latin-1")]
    except OSError as error:
        raise ModeshiftError(f"cannot read {measurements}: {error.strerror}") from None


def _csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(rows)
    return text.getvalue()


def _cell(value: object) -> object:
    """A DataFrame has NaN in an empty cell, and only that differs from itself."""
    return value if value == value else None


def _measured_rows(measurements: Any) -> list[Any]:
    if isinstance(measurements, Mapping):
        measurements = [(task, time) for task, times in measurements.items() for time in times]
    elif hasattr(measurements, "reset_index"):
        # `groupby("task").describe()` has the tasks in its index.
        has_names = any(name is not None for name in measurements.index.names)
        measurements = measurements.reset_index(drop=not has_names).to_dict("records")
    rows = list(measurements)
    if not all(isinstance(row, Mapping) for row in rows):
        return [("task", "execution"), *rows]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return [keys, *([_cell(row.get(key)) for key in keys] for row in rows)]


def _job_rows(jobs: Iterable[Any]) -> list[Any]:
    """The header, and a row a job."""
    # Iterating over a DataFrame or a mapping gives its keys.
    if callable(to_dict := getattr(jobs, "to_dict", None)):
        jobs = to_dict("records")
    jobs = list(jobs)
    details = [key for key in _DETAIL_KEYS if any(isinstance(job, Mapping) and key in job for job in jobs)]

    def row(job: Mapping[str, object]) -> list[object]:
        return [*(job[key] for key in _JOB_KEYS), *(_cell(job.get(key)) for key in details)]

    return [[*_JOB_KEYS, *details], *(row(job) if isinstance(job, Mapping) else job for job in jobs)]
