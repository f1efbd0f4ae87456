"""Replays a release's commands, whose options, exit statuses, JSON keys and values must all still hold.

Usage: commands.py check|record BINARY RELEASE_FOLDER
"""

import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

# What a better search or a better protocol changes. These keep their keys, but not their values.
FREE_VALUES = {"states", "scenarios", "counterexample", "recommended", "recommendation", "reason"}
# A new protocol adds to the end of these.
GROWING_LISTS = {"runs", "left_out"}


def execute(binary: Path, folder: Path, arguments: str) -> subprocess.CompletedProcess[str]:
    command = [str(binary), *shlex.split(arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120, check=False)


def options(binary: Path) -> dict[str, list[str]]:
    """For each command, its options, and each choice and default as `--option=value`."""
    listing = execute(binary, Path(), "--help").stdout.split("Commands:")[1].split("\n\n")[0]
    found: dict[str, list[str]] = {}
    for command in re.findall(r"^  (?!help)(\w+)", listing, re.MULTILINE):
        found[command] = []
        for entry in re.split(r"\n +(?:-\w, )?(?=--\w)", execute(binary, Path(), f"{command} --help").stdout)[
            1:
        ]:
            option, text = entry.split()[0], " ".join(entry.split())
            choices = re.findall(r"\[possible values: (.*?)\]", text)
            values = [value for listed in choices for value in listed.split(", ")]
            values += [f"default {value}" for value in re.findall(r"\[default: (\S+)\]", text)]
            found[command] += [option, *(f"{option}={value}" for value in values)]
    return found


def results(binary: Path, release: Path) -> Iterator[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(release / "files", Path(scratch, "files"))
        for line in (release / "commands.txt").read_text(encoding="utf-8").splitlines():
            if not line.startswith("#"):
                ran = execute(binary, folder, line.removeprefix("~"))
                texts = [ran.stdout] if ran.stdout.startswith("{\n") else ran.stdout.splitlines()
                yield {"command": line, "status": ran.returncode, "output": list(map(json.loads, texts))}


def breaks(old: Any, new: Any, place: str, is_exact: bool = True) -> Iterator[str]:
    """Each way in which `new` does not keep what `old` has. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{place}.{key} is gone"
            else:
                kept = new[key][: len(value)] if key in GROWING_LISTS else new[key]
                yield from breaks(value, kept, f"{place}.{key}", is_exact and key not in FREE_VALUES)
    elif isinstance(old, list) and isinstance(new, list) and (len(old) == len(new) or not is_exact):
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from breaks(*pair, f"{place}[{index}]", is_exact)
    elif (old != new or type(old) is not type(new)) and (is_exact or isinstance(old, dict | list)):
        yield f"{place} was {json.dumps(old)[:200]}, and is {json.dumps(new)[:200]}"


def command_breaks(old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    command, output = old["command"], new["output"]
    if command.startswith("sweep"):
        # A new metric adds rows.
        output = [row for row in output if row["metric"] in {row["metric"] for row in old["output"]}]
    yield from breaks(old["status"], new["status"], f"`{command}`: the exit status")
    yield from breaks(old["output"], output, f"`{command}`: output", not command.startswith("~"))


def corrections(release: Path) -> list[str]:
    lines = Path(__file__).with_name("corrections.txt").read_text("utf-8").splitlines()
    prefix = f"{release.name}: "
    return [line.removeprefix(prefix) for line in lines if line.startswith(prefix)]


def check(binary: Path, release: Path) -> list[str]:
    old_options, *old_results = map(json.loads, (release / "results.jsonl").read_text("utf-8").splitlines())
    new_options = options(binary)
    found = [
        f"`{command}` has no `{option}`"
        for command, listed in old_options.items()
        for option in listed
        if option not in new_options.get(command, [])
    ]
    found += [f"`{command}` is gone" for command in old_options if command not in new_options]
    for old, new in zip(old_results, results(binary, release), strict=True):
        found += command_breaks(old, new)
    corrected = corrections(release)
    unmet = [f"no longer corrected: {line}" for line in corrected if line not in found]
    found = [line for line in found if line not in corrected] + unmet
    print(f"{release.name}: {len(old_results)} commands replayed, {len(found)} breaks")
    return found


def record(binary: Path, release: Path) -> None:
    with (release / "results.jsonl").open("x", encoding="utf-8") as file:
        for entry in [options(binary), *results(binary, release)]:
            print(json.dumps(entry, separators=(",", ":")), file=file)


if __name__ == "__main__":
    action = {"check": check, "record": record}[sys.argv[1]]
    sys.exit("\n".join(action(Path(sys.argv[2]).resolve(), Path(sys.argv[3])) or []) or None)
