"""The kernel's C interface and the exported source, on the host."""

import json
import re

import pytest
from conftest import MODESHIFT, ROOT, cmake, run

SOURCE = ROOT / "crates/c/tests"
REFERENCE = ROOT / "crates/trusted/tests/reference"
CHOICES = ("trigger", "rem_jobs", "resume", "resume_to")


def reference(name):
    return [json.loads(line) for line in (REFERENCE / f"{name}.jsonl").read_text().splitlines()]


def export(system, *options):
    return run(MODESHIFT, "export", "-", "--format", "json", *options, input=json.dumps(system)).stdout


def replay(build, runs, **settings):
    """Each job's fate, for runs of a system, a protocol, and jobs as task, release and execution."""
    headers, script, orders = [], [], []
    for number, (system, protocol, jobs) in enumerate(runs):
        options = [f"--{key.replace('_', '-')}={protocol[key]}" for key in CHOICES if key in protocol]
        headers.append(export(system, "--allow-unsafe", f"--prefix=case{number}", *options))
        rows = dict(re.findall(rf"#define CASE{number}_TASK_(\w+) (\d+)", headers[-1]))
        orders.append(sorted(range(len(jobs)), key=lambda job, jobs=jobs: jobs[job][1]))
        script += [len(jobs), *(f"{rows[jobs[k][0].upper()]} {jobs[k][1]} {jobs[k][2]}" for k in orders[-1])]
    cases = ", ".join(f"&case{number}_table_0" for number in range(len(runs)))
    (build / "cases.h").write_text(
        "".join(headers) + f"static const modeshift_table *cases[] = {{{cases}}};\n"
    )
    cmake(SOURCE, build, "replay", **settings)
    lines = run(build / "replay", input="\n".join(map(str, script))).stdout.splitlines()
    fates = [[int(word) if word.isdigit() else word for word in line.split()] for line in lines]
    return [[fate for _, fate in sorted(zip(*pair, strict=True))] for pair in zip(orders, fates, strict=True)]


def test_misuse_is_an_error_in_c_and_in_cpp(tmp_path):
    cmake(SOURCE, tmp_path)
    for program in ("misuse", "misuse-cpp"):
        assert re.fullmatch(r"0 of \d{3} checks fail\n", run(tmp_path / program).stdout)


def test_the_reference_schedules(tmp_path):
    cases = reference("mixed-schedules") + reference("background-schedules")
    runs = [(case, each) for case in cases for each in case["runs"]]
    runs += [(case, case) for case in reference("traps") if "scenario" in case]
    assert len(runs) == 245
    fates = replay(tmp_path, [(case["system"], each, case["scenario"]) for case, each in runs])
    assert fates == [each["finish"] for _, each in runs]


def periodic_jobs(system, until):
    return [
        (task["name"], release, task["wcet"][0])
        for task in system["task"]
        for release in range(task.get("offset", 0), until, task["period"])
    ]


def test_the_schedules_of_simso(tmp_path):
    cases = reference("simso-schedules")
    assert len(cases) == 30
    runs = [(case["system"], {}, periodic_jobs(case["system"], 3000)) for case in cases]
    for case, (system, _, jobs), fates in zip(cases, runs, replay(tmp_path, runs), strict=True):
        early = [(job[0], fate) for job, fate in zip(jobs, fates, strict=True) if job[1] < 300]
        assert [[at for name, at in early if name == task["name"]] for task in system["task"]] == case[
            "finish"
        ]


def test_more_than_64_tasks(tmp_path):
    tasks = [{"name": f"t{k}", "period": 500, "wcet": [2], "priority": k + 1} for k in range(200)]
    system = {"processors": 1, "task": tasks}
    settings = {"MODESHIFT_MAX_TASKS": 200, "MODESHIFT_CARGO_DIR": tmp_path / "cargo"}
    assert replay(tmp_path, [(system, {}, periodic_jobs(system, 1))], **settings) == [list(range(2, 402, 2))]


NAMES = [
    '*/ #error "x" /*',
    "a\\",
    "??/",
    'q"\n#error y',
    "制御",
    "a b",
    "a-b",
    "A_B_6",
    "x\u202ey",
    "1",
    "é\t1",
]


@pytest.mark.parametrize("language", ["c", "c++", "rust"])
def test_names_stay_text(tmp_path, language):
    tasks = [
        {
            "name": name,
            "period": 900,
            "wcet": [1, 2],
            "priority": k + 1,
            "sections": [{"lock": name, "length": 1}],
        }
        for k, name in enumerate(NAMES)
    ]
    said = [{"name": name, "text": name, "tasks": [name], "effect": "harmless"} for name in NAMES[:4]]
    system = {
        "name": "/* ??/\n*/ \\",
        "processors": 1,
        "levels": NAMES[:2],
        "task": tasks,
        "assumption": said,
    }
    if language == "rust":
        (tmp_path / "tables.rs").write_text(export(system, "--to", "rust"))
        (tmp_path / "main.rs").write_text(
            'include!("tables.rs");\n'
            "fn main() {\n"
            "    let mut slots = [modeshift_kernel::Slot::EMPTY; cluster_0::TASKS];\n"
            "    <modeshift_kernel::Kernel>::from_table(&cluster_0::TABLE, &mut slots).unwrap();\n"
            '    cluster_0::NAMES.iter().for_each(|name| print!("{name}|"));\n'
            "}\n"
        )
        flags = ["--edition", "2024", "--out-dir", tmp_path, "-L", tmp_path]
        run(
            "rustc",
            *flags,
            "--crate-type=rlib",
            "--crate-name=modeshift_kernel",
            ROOT / "crates/kernel/src/lib.rs",
        )
        run("clippy-driver", *flags, "-Dwarnings", "--extern=modeshift_kernel", tmp_path / "main.rs")
    else:
        (tmp_path / "tables.h").write_text(export(system))
        (tmp_path / "main.c").write_text(
            '#include <stdio.h>\n#include "tables.h"\n'
            'int main(void) { for (int k = 0; k < SYSTEM_TASKS_0; k++) printf("%s|", system_names_0[k]); }\n'
        )
        compiler = ["gcc", "-std=c99"] if language == "c" else ["g++", "-std=c++11", "-xc++"]
        flags = ["-Wall", "-Wextra", "-Wpedantic", "-Werror", "-I", ROOT / "crates/c/include"]
        run(*compiler, *flags, tmp_path / "main.c", "-o", tmp_path / "main")
    assert run(tmp_path / "main").stdout == "|".join(NAMES) + "|"
