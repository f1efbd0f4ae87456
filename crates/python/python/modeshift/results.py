"""What the functions return: the objects of `--json`, typed. Times are ticks of `tick_ps` picoseconds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

from ._bridge import call, decode
from ._columns import columns
from ._pictures import Gantt, Page
from ._system import System


@dataclass(frozen=True)
class Report:
    """A result that prints as the command line's text."""

    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(self.text)


@dataclass(frozen=True)
class Assumption:
    """While one is flattering and not accepted, the system is not called schedulable or safe."""

    name: str
    tasks: tuple[str, ...]
    text: str
    flattering: bool
    accepted: bool


@dataclass(frozen=True)
class _Assuming:
    schedulable_if_assumed: bool = field(repr=False, kw_only=True, default=False, compare=False)
    assumptions: tuple[Assumption, ...] = field(repr=False, kw_only=True, default=())


@dataclass(frozen=True)
class _Judged(_Assuming):
    _passes: bool = field(repr=False, kw_only=True, default=False)

    def __bool__(self) -> bool:
        """Whether the command line would succeed, so that `if check(system):` cannot flatter a system."""
        return self._passes


@dataclass(frozen=True)
class Protocol:
    trigger: str
    rem_jobs: str
    rem_order: str
    resume: str
    resume_to: str
    safe: bool


@dataclass(frozen=True)
class Cause:
    """A section, by its position among its task's. There is none for a whole job that is not preemptive."""

    task: str
    section: int | None
    lock: str | None


@dataclass(frozen=True)
class TaskBounds:
    name: str
    priority: int
    deadline: int
    response: tuple[int | None, ...]
    rem_job_delay: dict[str, int | None] | None
    window_limits: tuple[int | None, ...] | None
    slack_budgets: tuple[int, ...] | None
    affinity: tuple[int, ...] = field(kw_only=True, default=())
    spin: int = field(kw_only=True, default=0)
    blocking: int = field(kw_only=True, default=0)
    blocked_by: Cause | None = field(kw_only=True, default=None)
    spins_behind: Cause | None = field(kw_only=True, default=None)
    response_past_deadline: int | None = field(kw_only=True, default=None)


@dataclass(frozen=True)
class Cluster:
    processors: tuple[int, ...]
    schedulable: bool
    carry_in: str
    priorities: str
    utilisation: tuple[float, ...]


@dataclass(frozen=True)
class Mode:
    level: int
    name: str
    utilisation: float
    budgets: tuple[int | None, ...]


@dataclass(frozen=True)
class Interferer:
    task: str
    workload: int


@dataclass(frozen=True)
class Failure:
    task: str
    level: int
    interferers: tuple[Interferer, ...]
    misses: bool = field(kw_only=True, default=False)


@dataclass(frozen=True)
class Analysis(_Judged, Report):
    schedulable: bool
    analysis: str
    carry_in: str
    priorities: str
    processors: int
    tick_ps: int | None
    cut_short: bool
    window_usable: bool | None
    tasks: tuple[TaskBounds, ...]
    modes: tuple[Mode, ...]
    failures: tuple[Failure, ...]
    clusters: tuple[Cluster, ...] = field(kw_only=True, default=())
    placement_passes: bool | None = field(kw_only=True, default=None)


@dataclass(frozen=True)
class Delays:
    count: int
    mean: float | None
    p99: int | None
    worst: int | None


@dataclass(frozen=True)
class JobCounts:
    name: str
    on_time: int
    late: int
    dropped: int
    skipped: int
    pending: int
    misses: int
    preemptions: int
    migrations: int


@dataclass(frozen=True)
class LevelStatistics(JobCounts):
    level: int
    raises: int
    time_in_mode: int
    rem_job_delay: Delays
    suspension_delay: Delays


@dataclass(frozen=True)
class TaskStatistics(JobCounts):
    priority: int
    worst_response: tuple[int | None, ...]
    bound: tuple[int | None, ...]
    cluster: int = field(kw_only=True, default=0)
    worst_spin: int = field(kw_only=True, default=0)
    spin_bound: int = field(kw_only=True, default=0)


@dataclass(frozen=True)
class ClusterStatistics:
    processors: tuple[int, ...]
    raises: tuple[int, ...]
    time_in_mode: tuple[int, ...]


@dataclass(frozen=True)
class Job:
    task: str
    release: int
    finish: int | None
    outcome: Literal["completed", "dropped", "skipped", "pending"]
    execution: int
    deadline: int
    suspended: int | None
    missed: bool
    arrival: int | None = field(kw_only=True, default=None, compare=False)


@dataclass(frozen=True)
class ModeChange:
    time: int
    level: int
    cluster: int = 0


@dataclass(frozen=True)
class Run(_Assuming):
    """One protocol's statistics."""

    protocol: Protocol
    released: int
    misses: int
    schedulable: bool
    seed: int | None
    end: int
    tick_ps: int | None
    raises: int
    lost_share: float | None
    rem_job_delay: Delays
    first_miss: Job | None
    levels: tuple[LevelStatistics, ...] = field(repr=False)
    tasks: tuple[TaskStatistics, ...] = field(repr=False)
    clusters: tuple[ClusterStatistics, ...] = field(repr=False, kw_only=True, default=())
    priorities: str = field(kw_only=True, default="given", compare=False)


@dataclass(frozen=True)
class Simulation(_Judged, Run, Report):
    mode_changes: tuple[ModeChange, ...] = field(repr=False)
    jobs: tuple[Job, ...] | None = field(repr=False)
    _request: dict[str, Any] = field(repr=False)

    def gantt(self, span: str | None = None) -> Gantt:
        """The chart of `span`, such as `"0..200ms"`, or of as much as fits."""
        return Gantt(call("gantt", {**self._request, "span": span})[1])

    def page(self, span: str | None = None) -> Page:
        inline, html = call("run_page", {**self._request, "span": span})
        return Page(html, inline)


@dataclass(frozen=True)
class LeftOut:
    protocol: Protocol
    reason: str


@dataclass(frozen=True)
class Comparison(Analysis):
    runs: tuple[Run, ...]
    left_out: tuple[LeftOut, ...]
    recommended: Protocol | None
    recommendation: str
    _request: dict[str, Any] = field(repr=False)

    def page(self, span: str | None = None) -> Page:
        inline, html = call("compare_page", {**self._request, "span": span})
        return Page(html, inline)


@dataclass(frozen=True)
class ExactWorst:
    name: str
    response: tuple[int | None, ...]
    bound: tuple[int | None, ...]
    rem_job_delay: int | None
    rem_job_bound: int | None


@dataclass(frozen=True)
class JobSection:
    lock: str | None
    start: int
    length: int
    spin: int | None


@dataclass(frozen=True)
class Release:
    task: str
    release: int
    execution: int
    arrival: int | None = field(kw_only=True, default=None, compare=False)
    sections: tuple[JobSection, ...] = field(kw_only=True, default=())


@dataclass(frozen=True)
class Counterexample:
    task: str | None
    time: int
    story: tuple[str, ...]
    jobs: tuple[Release, ...]
    assumes_spinning: bool = field(kw_only=True, default=False)


@dataclass(frozen=True)
class ClusterVerdict:
    processors: tuple[int, ...]
    tasks: tuple[str, ...]
    verdict: Literal["safe", "miss", "unknown"] | None
    states: int
    limit: str | None


@dataclass(frozen=True)
class Verification(_Judged, Report):
    verdict: Literal["safe", "miss", "unknown"]
    states: int
    scenarios: int
    limit: str | None
    schedulable: bool
    protocol: Protocol
    tick_ps: int | None
    tasks: tuple[ExactWorst, ...] | None
    counterexample: Counterexample | None
    clusters: tuple[ClusterVerdict, ...] = field(kw_only=True, default=())
    safe_if_assumed: bool = field(kw_only=True, default=False)
    _request: dict[str, Any] = field(repr=False)

    def replay(self) -> Simulation:
        """Simulates the counterexample."""
        if self.counterexample is None:
            raise ValueError(f"the verdict is {self.verdict}, so there is no counterexample")
        data, text = call("simulate", {**self._request, "jobs": True})
        return decode(Simulation, data, text=text, _request=self._request)


@dataclass(frozen=True)
class Change:
    task: str
    key: Literal["wcet", "deadline", "period"]
    level: int | None
    old: int
    new: int
    period: int
    deadline: int
    wcet: tuple[int, ...]
    needs_new_priorities: bool


@dataclass(frozen=True)
class SharingChange:
    """A new jitter, or a new length of the section at this position among the task's."""

    task: str
    key: Literal["jitter", "length"]
    section: int | None
    lock: str | None
    old: int
    new: int
    needs_new_priorities: bool


@dataclass(frozen=True)
class LevelGrowth:
    level: int
    factor: float
    needs_new_priorities: bool


@dataclass(frozen=True)
class Promotion:
    task: str
    level: int
    needs_new_priorities: bool


@dataclass(frozen=True)
class Fewest:
    placement: Literal["given", "partitioned", "clustered", "best"]
    cluster_size: int | None
    processors: int | None


@dataclass(frozen=True)
class Margins:
    """The room of the system in `Tuning.prioritised`, the tightest first."""

    budget_growth: tuple[Change, ...] = ()
    section_growth: tuple[SharingChange, ...] = ()
    level_growth: tuple[LevelGrowth, ...] = ()
    promotions: tuple[Promotion, ...] = ()


@dataclass(frozen=True)
class Tuning(_Judged, Report):
    schedulable: bool
    tick_ps: int | None
    keeps_priorities: bool
    fewest_processors: int | None
    fewest_need_new_priorities: bool
    budget_growth: tuple[Change, ...]
    level_growth: tuple[LevelGrowth, ...]
    promotions: tuple[Promotion, ...]
    repairs: tuple[Change, ...]
    prioritised: System
    section_growth: tuple[SharingChange, ...] = field(kw_only=True, default=())
    sharing_repairs: tuple[SharingChange, ...] = field(kw_only=True, default=())
    cluster_sharing_repairs: tuple[SharingChange, ...] = field(kw_only=True, default=())
    cluster_repairs: tuple[Change, ...] = field(kw_only=True, default=())
    affinities: tuple[tuple[int, ...], ...] = field(kw_only=True, default=())
    fewest_by_placement: tuple[Fewest, ...] = field(kw_only=True, default=())
    margins: Margins = field(kw_only=True, default=Margins())
    failing_alone: tuple[str, ...] = field(kw_only=True, default=())
    joint_repair: tuple[Change, ...] = field(kw_only=True, default=())
    joint_sharing_repair: tuple[SharingChange, ...] = field(kw_only=True, default=())


@dataclass(frozen=True)
class CalibratedSection:
    lock: str | None
    length: int
    count: int


@dataclass(frozen=True)
class CalibratedTask:
    name: str
    samples: int | None
    too_few: bool
    longest: int | None
    overrun_share: float | None
    wcet: tuple[int, ...]
    old_wcet: tuple[int, ...] | None
    sections: tuple[CalibratedSection, ...]


@dataclass(frozen=True)
class Calibration(Report):
    system: System
    percentile: float
    margin: float
    samples_needed: int
    tick_ps: int | None
    tasks: tuple[CalibratedTask, ...]


@dataclass(frozen=True)
class Sweep(Report):
    rows: tuple[dict[str, Any], ...] = field(repr=False)

    def columns(self) -> dict[str, list[Any]]:
        """The rows of `summary.csv`."""
        return columns(self.rows)
