"""Systems: built in Python, or read from any input format."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from ._bridge import call, encode
from ._options import LoadOptions, Path, Time

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclasses.dataclass(frozen=True)
class Section:
    """Critical sections of one length. Without a lock they are simply not preempted."""

    length: Time
    lock: str | None = None
    count: int = 1


@dataclasses.dataclass(frozen=True)
class Task:
    """A task, with the keys of a system file. A float means the decimal that Python prints for it."""

    name: str
    period: Time
    wcet: Time | Sequence[Time]
    deadline: Time | None = None
    criticality: int | str | None = None
    priority: int | None = None
    offset: Time | None = None
    importance: int | None = None
    overhead: Time | None = None
    affinity: int | Sequence[int] | None = None
    jitter: Time | None = None
    sections: Sequence[Section | Mapping[str, object]] = ()
    preemptive: bool = True
    blocking: Time | None = None


def _task_of(row: Mapping[str, Any]) -> Task:
    values: dict[str, Any] = {key: tuple(it) if isinstance(it, list) else it for key, it in row.items()}
    values["sections"] = tuple(Section(**section) for section in row.get("sections", ()))
    return Task(**values)


class System:
    """A checked system, which never changes. It has the keys of a system file."""

    _json: str

    def __init__(
        self,
        tasks: Iterable[Task | Mapping[str, object]],
        *,
        processors: int,
        unit: str | None = None,
        tick: Time | None = None,
        levels: Sequence[str] = (),
        name: str | None = None,
        overhead: Time | None = None,
        assumption: Sequence[Mapping[str, object]] = (),
        assume: Sequence[str] = (),
    ) -> None:
        head = {"processors": processors, "unit": unit, "tick": tick, "name": name, "overhead": overhead}
        rows = [dict(task) if isinstance(task, Mapping) else vars(task) for task in tasks]
        file = {**head, "levels": levels, "assumption": assumption, "assume": assume, "task": rows}
        (self._json,), _ = call("load", {"text": encode(file), "format": "json"})

    @classmethod
    def _of_checked_json(cls, text: str) -> System:
        system = cls.__new__(cls)
        system._json = text
        return system

    def _file(self) -> Any:
        return json.loads(self._json, parse_float=Decimal)

    @property
    def tasks(self) -> tuple[Task, ...]:
        """The tasks as a system file would hold them: their bare numbers are in `unit`."""
        return tuple(_task_of(task) for task in self._file()["task"])

    @property
    def processors(self) -> int:
        return int(self._file()["processors"])

    @property
    def unit(self) -> str | None:
        """The unit of bare numbers, unless they are ticks."""
        unit: str | None = self._file().get("unit")
        return unit

    @property
    def assumptions(self) -> tuple[Mapping[str, object], ...]:
        """Where it differs from the file that it was read from, with the keys of a system file."""
        return tuple(self._file().get("assumption", ()))

    def replace(self, **changes: Any) -> System:
        """A copy with some of the constructor's arguments changed."""
        head = {key: value for key, value in self._file().items() if key != "task"}
        return System(**{**head, "tasks": self.tasks, **changes})

    def to_json(self) -> str:
        """The system file as JSON, on one line."""
        return self._json

    def to_toml(self) -> str:
        """The system file as TOML."""
        return call("to_toml", {"system": self._json})[1]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self._json == other._json

    def __hash__(self) -> int:
        return hash(self._json)

    def __repr__(self) -> str:
        return f"<System of {len(self.tasks)} tasks on {self.processors} processors>"


def load(path: Path, **options: Unpack[LoadOptions]) -> System:
    """Reads a system file, a table, or a SimSo, rt-app or Amalthea file."""
    return System._of_checked_json(call("load", {**options, "path": path})[0][0])


def load_all(path: Path, **options: Unpack[LoadOptions]) -> list[System]:
    """Reads every system of a `.jsonl` file."""
    return [System._of_checked_json(text) for text in call("load", {**options, "path": path, "all": True})[0]]


def loads(text: str, **options: Unpack[LoadOptions]) -> System:
    """Reads the text of a file, such as what `DataFrame.to_csv()` gives."""
    return System._of_checked_json(call("load", {**options, "text": text})[0][0])


def example(name: str, **options: Unpack[LoadOptions]) -> System:
    """A bundled example, such as `"avionics"`."""
    return System._of_checked_json(call("load", {**options, "example": name})[0][0])
