"""How much of `background`'s gain comes from the room that the global analysis leaves.

`sweep` runs only systems that the analysis accepts, so this also runs some that it rejects: those with
the load that the systems of lost-work.toml have on one processor, and those with more. Jobs take their whole
budget, so that no room comes from there.

Usage: python3 experiments/room.py [MODESHIFT]
"""

import json
import random
import subprocess
import sys
from statistics import mean, quantiles
from typing import Any

SIZES = [(1, 12), (2, 12), (4, 12), (8, 24), (16, 48)]
GENERATE = "generate --count 200 --period-range 10..300 --max-task-utilisation 0.5"
SIMULATE = "simulate - --format jsonl --json --until 30000 --execution wcet --overrun-probability 0.1"

Json = dict[str, Any]


def modeshift(arguments: str, systems: list[Json] | None = None) -> list[Json]:
    program = sys.argv[1] if len(sys.argv) > 1 else "modeshift"
    lines = "\n".join(map(json.dumps, systems or []))
    ran = subprocess.run(
        [program, *arguments.split()], input=lines, capture_output=True, text=True, check=False
    )
    # Status 1 is a miss, which a rejected system may have.
    if ran.returncode > 1:
        sys.exit(ran.stderr)
    return [json.loads(line) for line in ran.stdout.splitlines()]


def load(system: Json, budget: int) -> float:
    return float(sum(task["wcet"][budget] / task["period"] for task in system["task"]) / system["processors"])


def lost(runs: list[Json]) -> str:
    """The pooled share of level-1 jobs lost, with a 95% bootstrap interval over the systems."""
    levels = [run["levels"][0] for run in runs]
    counts = [(jobs["late"] + jobs["dropped"] + jobs["skipped"], jobs["on_time"]) for jobs in levels]

    def share(sample: list[tuple[int, int]]) -> float:
        return 100 * sum(lost for lost, _ in sample) / sum(map(sum, sample))

    draws = random.Random(1)
    cuts = quantiles((share(draws.choices(counts, k=len(counts))) for _ in range(2000)), n=40)
    return f"{share(counts):.3g}% ({cuts[0]:.3g} to {cuts[-1]:.3g})"


def main() -> None:
    for processors, tasks in SIZES:
        generate = f"{GENERATE} --processors {processors} --tasks {tasks}"
        for choice in ("--needs-modes --suits-window", "--load 0.74", "--load 0.9"):
            systems = modeshift(f"{generate} {choice}")
            lowest, largest = ([load(system, budget) for system in systems] for budget in (0, -1))
            print(f"--processors {processors} {choice}")
            print(f"  load {mean(lowest):.2f}, or {mean(largest):.2f} with the largest budgets")
            print(f"  {sum(load > 1 for load in largest)} of {len(systems)} cannot keep those up")
            for protocol in ("--rem-jobs drop --resume idle", "--rem-jobs background"):
                runs = modeshift(f"{SIMULATE} {protocol}", systems)
                passed, missed = (sum(bool(run[key]) for run in runs) for key in ("schedulable", "misses"))
                print(f"  {protocol}: {lost(runs)} lost; {passed} accepted, {missed} with a miss")


if __name__ == "__main__":
    main()
