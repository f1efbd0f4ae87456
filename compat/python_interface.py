"""Lists the installed package's public interface, one fact a line. A release's lines must all stay.

Usage: python_interface.py [FROZEN_LIST]  prints the list, or fails if it lacks a line of that one.
"""

import dataclasses
import inspect
import re
import sys
import typing
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import modeshift
from modeshift import _options

SPECIAL_METHODS = {"__bool__", "__str__", "__eq__", "__hash__", "_repr_html_", "_repr_svg_", "_repr_pretty_"}


def keywords(annotation: str) -> Iterator[str]:
    for name in re.findall(r"Unpack\[(\w+)\]", annotation):
        for key, kind in typing.get_type_hints(getattr(_options, name)).items():
            yield f"{key}="
            if typing.get_origin(kind) is typing.Literal:
                yield from (f"{key}={choice}" for choice in typing.get_args(kind))


def arguments(name: str, function: Callable[..., Any]) -> Iterator[str]:
    parameters = inspect.signature(function).parameters.values()
    required = [it.name for it in parameters if it.default is it.empty and it.kind is not it.VAR_KEYWORD]
    yield f"{name} requires ({', '.join(required)})"
    for position, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield from (f"{name} takes {keyword}" for keyword in keywords(str(parameter.annotation)))
            continue
        default = "" if parameter.default is parameter.empty else repr(parameter.default)
        place = f" as argument {position}" * (parameter.kind is parameter.POSITIONAL_OR_KEYWORD)
        yield f"{name} takes {parameter.name}={default}{place}"


def members(name: str, kind: type) -> Iterator[str]:
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:-1] if base.__name__[0] != "_")
    if dataclasses.is_dataclass(kind):
        fields = (field for field in dataclasses.fields(kind) if field.name[0] != "_")
        yield from (f"{name}.{field.name}: {field.type}" for field in fields)
    for key, member in inspect.getmembers(kind):
        if isinstance(member, property) or (key in SPECIAL_METHODS and inspect.isfunction(member)):
            yield f"{name}.{key}"
        elif key[0] != "_" and inspect.isfunction(member):
            yield from arguments(f"{name}.{key}", member)


def facts() -> Iterator[str]:
    for name in modeshift.__all__:
        item = getattr(modeshift, name)
        yield name
        if inspect.isfunction(item) or item in (modeshift.System, modeshift.Task):
            yield from arguments(name, item)
        if inspect.isclass(item):
            yield from members(name, item)
    for name, kind in inspect.getmembers(modeshift.results, inspect.isclass):
        if kind.__module__ == modeshift.results.__name__ and name[0] != "_":
            yield from members(f"results.{name}", kind)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        print("\n".join(facts()))
    else:
        gone = set(Path(sys.argv[1]).read_text(encoding="utf-8").splitlines()) - set(facts())
        sys.exit("\n".join(f"no longer true: {fact}" for fact in sorted(gone)) or None)
