"""Carries calls to the native library, and turns its JSON into typed results."""

from __future__ import annotations

import dataclasses
import datetime
import functools
import json
import os
import types
import typing
import warnings
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from . import _native

T = TypeVar("T")


class ModeshiftWarning(UserWarning):
    """Something was rounded or assumed, or an unsafe protocol was chosen."""


def _plain(value: object) -> object:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return dataclasses.asdict(value)
    if isinstance(value, range):
        return list(value)
    if isinstance(value, Decimal):
        return str(value)
    # `tolist` would turn a NumPy duration into a bare number, and lose its unit.
    if isinstance(value, datetime.timedelta) or getattr(getattr(value, "dtype", None), "kind", None) == "m":
        raise TypeError(f'pass the duration {value} as a number or as text, such as "10ms"')
    # NumPy's numbers and arrays, and the columns of pandas.
    if callable(to_list := getattr(value, "tolist", None)):
        return to_list()
    raise TypeError(f"a {type(value).__name__} cannot be passed to modeshift")


def encode(value: object) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False)
    except ValueError as error:
        raise _native.ModeshiftError(f"a number must be finite: {error}") from None


def call(command: str, options: Mapping[str, object]) -> tuple[Any, str]:
    """The command's data and its text. Its warnings are attributed to the user's own code."""
    data, text, messages = _native.call(command, encode(options))
    for message in messages:
        warnings.warn(message, ModeshiftWarning, stacklevel=3)
    return json.loads(data), text


@functools.cache
def _decoder(kind: Any) -> Callable[[Any], Any]:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        present = _decoder(arguments[0])
        return lambda value: None if value is None else present(value)
    if origin is tuple:
        item = _decoder(arguments[0])
        return lambda values: tuple(map(item, values))
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        fields = {name: _decoder(hint) for name, hint in typing.get_type_hints(kind).items()}
        return lambda data: kind(**{name: decode(data.get(name)) for name, decode in fields.items()})
    return lambda value: value


def decode(kind: type[T], data: Mapping[str, Any], **extra: object) -> T:
    """An instance of the dataclass `kind`, from the keys that its fields name."""
    result: T = _decoder(typing.cast(Any, kind))({**data, **extra})
    return result
