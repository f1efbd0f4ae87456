"""The commands, as functions."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal

from ._bridge import call, decode
from ._native import PLAN_KEYS
from ._options import (
    AnalysisOptions,
    CertificateOptions,
    CheckOptions,
    CompareOptions,
    ExportOptions,
    GenerateOptions,
    LoadOptions,
    Path,
    SimulateOptions,
    VerifyOptions,
)
from ._system import System
from ._tables import Measurements, Scenario, measurements_file, scenario_options
from .results import Analysis, Calibration, Comparison, Simulation, Sweep, Tuning, Verification

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _request(system: System, options: Mapping[str, object]) -> dict[str, Any]:
    if not isinstance(system, System):
        raise TypeError(
            f"expected a System, not a {type(system).__name__}; `modeshift.load` reads one from a file"
        )
    return {**options, "system": system.to_json()}


def _jobs(
    scenario: Scenario | None, trace: Scenario | None, samples: Measurements | None
) -> dict[str, object]:
    if scenario is not None and trace is not None:
        raise TypeError("pass a scenario or a trace, not both")
    listed = scenario_options(scenario if trace is None else trace)
    drawn = None if samples is None else measurements_file(samples)
    return {**listed, "recorded": trace is not None, "samples": drawn}


def _repeatable(request: Mapping[str, Any], data: Mapping[str, Any]) -> dict[str, Any]:
    """The request with its scenario in it, so that a result can be drawn after the file has gone."""
    return {**request, "scenario": None, "recorded": None, "scenario_csv": data["scenario_csv"]}


def place(system: System, **options: Unpack[AnalysisOptions]) -> System:
    """The system with affinities, and the priorities that go with them. The default placement is `best`."""
    default = {} if options.get("placement") or options.get("cluster_size") else {"placement": "best"}
    return System._of_checked_json(call("place", _request(system, {**options, **default}))[0])


def check(system: System, **options: Unpack[CheckOptions]) -> Analysis:
    """Assigns priorities and bounds every response time."""
    data, text = call("check", _request(system, options))
    return decode(Analysis, data, text=text)


def certificate(system: System, **options: Unpack[CertificateOptions]) -> str:
    """Coq source that proves the verdict. It is an error if the system fails, or is not covered."""
    return call("certificate", _request(system, options))[1]


def simulate(
    system: System,
    scenario: Scenario | None = None,
    *,
    trace: Scenario | None = None,
    samples: Measurements | None = None,
    jobs: bool = False,
    **options: Unpack[SimulateOptions],
) -> Simulation:
    """Runs one scenario under one protocol. With `jobs`, the result lists every job."""
    request = _request(system, {**options, **_jobs(scenario, trace, samples)})
    data, text = call("simulate", {**request, "jobs": jobs})
    return decode(Simulation, data, text=text, _request=_repeatable(request, data))


def compare(
    system: System,
    scenario: Scenario | None = None,
    *,
    trace: Scenario | None = None,
    samples: Measurements | None = None,
    details: bool = False,
    **options: Unpack[CompareOptions],
) -> Comparison:
    """Runs one scenario under every protocol, and recommends one."""
    request = _request(system, {**options, **_jobs(scenario, trace, samples)})
    data, text = call("compare", {**request, "details": details})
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


def calibrate(
    system: System | Path,
    measurements: Measurements,
    *,
    percentile: float | Decimal | str | None = None,
    margin: float | Decimal | str | None = None,
    **options: Unpack[LoadOptions],
) -> Calibration:
    """Sets budgets from measured execution times. A file in place of the system needs no budgets."""
    source = {"system": system.to_json()} if isinstance(system, System) else {"path": system}
    chosen = {"percentile": percentile, "margin": margin, "measurements": measurements_file(measurements)}
    data, text = call("calibrate", {**options, **source, **chosen})
    return decode(Calibration, data, text=text, system=System._of_checked_json(data["system"]))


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
