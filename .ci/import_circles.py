"""Fails if modules of one crate import each other in a circle.

A module may use what its parent declares. An import from elsewhere counts for the two siblings at which the
paths part, so `report/verify.rs` using `picture::Page` is an edge from `report` to `picture`.
"""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]

PATH = re.compile(r"\b(crate|super(?:::super)*)::((?:\w+::)*)(\w+|\{[^;]*\})")


def imports(module: Module, source: str) -> Iterator[Module]:
    code = re.sub(r"//.*", "", source.split("#[cfg(test)]\nmod tests {")[0])
    for root, middle, last in PATH.findall(code):
        base = () if root == "crate" else module[: -root.count("super")]
        for item in last.strip("{}").split(","):
            yield (*base, *re.findall(r"\w+", middle + item))


def circle(folder: Path) -> list[str] | None:
    def module(file: Path) -> Module:
        parts = file.relative_to(folder).with_suffix("").parts
        return tuple(part for part in parts if part not in ("mod", "lib", "main"))

    sources = {module(file): file.read_text(encoding="utf-8") for file in folder.rglob("*.rs")}
    edges: dict[str, set[str]] = defaultdict(set)
    for user, source in sources.items():
        for used in imports(user, source):
            depth = next((at for at, (a, b) in enumerate(zip(user, used, strict=False), 1) if a != b), None)
            if depth and used[:depth] in sources:
                edges["::".join(user[:depth])].add("::".join(used[:depth]))
    try:
        graphlib.TopologicalSorter(edges).prepare()
    except graphlib.CycleError as error:
        return list(reversed(error.args[1]))
    return None


if __name__ == "__main__":
    circles = {folder: found for folder in sys.argv[1:] if (found := circle(Path(folder)))}
    for folder, found in circles.items():
        print(f"{folder}: {' uses '.join(found)}", file=sys.stderr)
    sys.exit(bool(circles))
