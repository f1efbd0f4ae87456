"""Measures the release latency of `modeshift run` beside that of cyclictest (Debian's rt-tests).

Both run at the same time, on the same CPU and at the same priority. Their periods differ by 1%, so that their
wake-ups drift past each other. It needs the privileges of `modeshift run`.
"""

import argparse
import itertools
import json
import os
import subprocess
import tempfile
from pathlib import Path

PRIORITY = 49
SYSTEM = {"processors": 1, "unit": "us", "task": [{"name": "probe", "period": 1000, "wcet": 10}]}


def percentile(thread: dict, share: float) -> float:
    """The middle of cyclictest's one-microsecond bucket. A delay beyond its histogram counts as the worst."""
    buckets = sorted((int(delay), count) for delay, count in thread["histogram"].items())
    totals = itertools.accumulate(count for _, count in buckets)
    reached = (
        delay + 0.5
        for (delay, _), total in zip(buckets, totals, strict=True)
        if total >= share * thread["cycles"]
    )
    return next(reached, thread["max"])


def measure(modeshift: str, seconds: int, cpu: int) -> tuple[dict, dict]:
    """The report of `modeshift run`, and that of cyclictest's one thread."""
    with tempfile.TemporaryDirectory() as folder:
        system, results = Path(folder, "system.json"), Path(folder, "cyclictest.json")
        system.write_text(json.dumps(SYSTEM))
        theirs = ["cyclictest", "--quiet", "--mlockall", "--default-system", "--interval=1010"]
        theirs += [f"--priority={PRIORITY}", f"--affinity={cpu}", f"--duration={seconds}"]
        theirs += ["--histogram=50000", f"--json={results}"]
        ours = [modeshift, "run", str(system), "--json", f"--for={seconds}s"]
        ours += [f"--cpus={cpu}", f"--rt-priority={PRIORITY}"]
        with subprocess.Popen(theirs, stdout=subprocess.DEVNULL) as cyclictest:
            run = subprocess.run(ours, stdout=subprocess.PIPE, check=False)
        # Status 1 is a miss, which one stall of a millisecond causes.
        if cyclictest.returncode != 0 or run.returncode not in (0, 1):
            raise SystemExit("one of the two programs failed")
        return json.loads(run.stdout), json.loads(results.read_text())["thread"]["0"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modeshift", help="the binary")
    parser.add_argument("--seconds", type=int, default=30)
    parser.add_argument("--cpu", type=int, default=max(os.sched_getaffinity(0)))
    arguments = parser.parse_args()
    report, thread = measure(arguments.modeshift, arguments.seconds, arguments.cpu)

    def row_of(key: str) -> list[float]:
        return [report[key]["count"], *(report[key][part] / 1000 for part in ("median", "p99", "worst"))]

    theirs = [thread["cycles"], percentile(thread, 0.5), percentile(thread, 0.99), thread["max"]]
    ours = row_of("release_latency_ns")
    rows = {"cyclictest": theirs, "release latency": ours, "scheduler cost": row_of("scheduler_cost_ns")}
    print(f"{'microseconds':<16}{'samples':>10}{'median':>10}{'p99':>10}{'worst':>10}")
    for name, (samples, *delays) in rows.items():
        print(f"{name:<16}{samples:>10}" + "".join(f"{delay:>10.1f}" for delay in delays))
    print(f"ratio of the medians: {ours[1] / theirs[1]:.2f}")


if __name__ == "__main__":
    main()
