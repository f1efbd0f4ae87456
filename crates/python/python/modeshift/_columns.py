"""Rows as columns."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any


def _cells(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    parts: Iterable[tuple[Any, Any]]
    if dataclasses.is_dataclass(value):
        parts = (
            (field.name, getattr(value, field.name)) for field in dataclasses.fields(value) if field.repr
        )
    elif isinstance(value, dict):
        parts = value.items()
    elif isinstance(value, tuple):
        parts = enumerate(value, start=1)
    else:
        yield name, value
        return
    for key, part in parts:
        yield from _cells(part, f"{name}_{key}" if name else str(key))


def columns(rows: Iterable[Any]) -> dict[str, list[Any]]:
    """Any rows of a result as flat columns, ready for `pandas.DataFrame`.

    A value for each level becomes `response_1`, `response_2` and so on; a nested result `rem_job_delay_mean`.
    """
    flat = [dict(_cells(row, "")) for row in rows]
    names = dict.fromkeys(name for row in flat for name in row)
    # A row that lacks a nested value must not add a column beside that value's parts.
    kept = [
        name
        for name in names
        if any(row.get(name) is not None for row in flat) or not _has_parts(name, names)
    ]
    return {name: [row.get(name) for row in flat] for name in kept}


def _has_parts(name: str, names: Iterable[str]) -> bool:
    return any(other.startswith(f"{name}_") for other in names)
