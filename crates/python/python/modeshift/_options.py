"""The keyword arguments of each function. They are the command line's options, with `_` for `-`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from decimal import Decimal
from typing import Literal, TypedDict

Time = int | float | Decimal | str
"""A number in the system's unit, or text with a unit of its own, such as `"1.5ms"`."""

Path = str | os.PathLike[str]


class LoadOptions(TypedDict, total=False):
    format: str
    processors: int
    unit: str
    tick: Time
    criticality: str | Sequence[str]
    budget_factor: float | Decimal | str
    clamp_deadlines: bool
    columns: str
    priority_order: Literal["smaller-is-higher", "larger-is-higher"]
    sheet: str
    core_type: str
    decimal_mark: Literal["point", "comma"]
    assume: str | Sequence[str]


class PlacementOptions(TypedDict, total=False):
    placement: Literal["given", "partitioned", "best"]
    cluster_size: int


class AnalysisOptions(PlacementOptions, total=False):
    analysis: Literal["switch", "rtb"]
    carry_in: Literal["response", "deadline"]
    priorities: Literal["given", "audsley", "best"]
    assume: str | Sequence[str]
    strict: bool


class TriggerOption(TypedDict, total=False):
    trigger: Literal["budget", "window"]


class VariantOptions(TypedDict, total=False):
    rem_order: Literal["deadline", "criticality", "remaining"]
    resume_to: Literal["lowest", "next"]


class ProtocolOptions(TriggerOption, VariantOptions, total=False):
    rem_jobs: Literal["wcet", "drop", "naive", "wcrt", "slack", "background"]
    resume: Literal["drain", "never", "idle", "chain"]


class ScenarioOptions(TypedDict, total=False):
    seed: int
    arrivals: Literal["periodic", "sporadic"]
    execution: str
    overrun_probability: float
    burst: int
    until: Time


class CheckOptions(AnalysisOptions, TriggerOption, total=False):
    details: bool


class CertificateOptions(AnalysisOptions, ProtocolOptions, total=False):
    pass


class SimulateOptions(AnalysisOptions, ProtocolOptions, ScenarioOptions, total=False):
    pass


class CompareOptions(AnalysisOptions, VariantOptions, ScenarioOptions, total=False):
    all: bool


class VerifyOptions(AnalysisOptions, ProtocolOptions, total=False):
    responses: bool
    search: bool
    seed: int
    max_states: int
    max_memory: int
    max_scenarios: int
    timeout: float


class ExportOptions(AnalysisOptions, ProtocolOptions, total=False):
    timer: str
    call_time: Time
    counter_bits: int
    prefix: str
    resume_on_request: bool
    allow_unsafe: bool


class GenerateOptions(PlacementOptions, total=False):
    processors: int
    tasks: int | str
    tasks_per_processor: int
    utilisation: float | str
    load: float | str
    max_task_utilisation: float
    sampler: str
    periods: str
    period_range: str
    granularity: int | str
    tick: str
    levels: int
    level_shares: Sequence[float]
    budget_factor: float | str
    deadline_ratio: float | str
    jitter: float | str
    locks: int
    sections: int | str
    section_length: float | str
    non_preemptive: float
    tight_deadlines: bool
    needs_modes: bool
    suits_window: bool
