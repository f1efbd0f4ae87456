"""The Linux runtime from C and C++. `best-effort` lets these run without privileges too."""

import json
import re

import pytest
from conftest import ROOT, cmake, run

SYSTEM = ROOT / "examples/linux_c/system.toml"


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("linux")
    cmake(ROOT / "crates/c-linux/tests", folder)
    return folder


def test_the_example_in_c_raises_once_and_comes_back(build):
    # Whether a deadline holds depends on this machine, so the exit status is not judged.
    output = run(build / "example/example-c", SYSTEM, "for=600ms", "--best-effort", status=None).stdout
    assert re.match(r"mode 2 at \d+ ms\nmode 1 at \d+ ms\nposition 1[12], last logged as 1\d\n", output), (
        output
    )


def test_the_example_in_cpp_measures(build, tmp_path):
    command = [
        build / "example/example-cpp",
        SYSTEM,
        "for=600",
        "best-effort",
        f"measure={tmp_path}/jobs.csv",
    ]
    assert re.match(r"position 1[12], last logged as 1\d, 0 raises", run(*command, status=None).stdout)
    written = (tmp_path / "jobs.csv").read_text()
    assert written.count("\ncontrol,") >= 11 and "state " in written
    assert "name a file that does not exist" in run(*command, status=2).stderr
    assert (tmp_path / "jobs.csv").read_text() == written


def test_mistakes_and_faults(build):
    assert re.fullmatch(r"0 of \d\d checks fail\n", run(build / "faults", SYSTEM).stdout)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("triger=window", "did you mean `trigger`?"),
        ("trigger=windw", "option `trigger`: there is no choice `windw`"),
        ("for", "option `for`: it needs a value"),
        ("cpus=0,3-1", "option `cpus`: the range `3-1` does not rise"),
        ("allow-unsafe=false", "takes no value"),
        ("rem-jobs=slack", "do not work with sections"),
    ],
)
def test_a_bad_option_is_named(build, option, message):
    assert message in run(build / "example/example-c", SYSTEM, "for=1ms", option, status=2).stderr


@pytest.mark.parametrize("program", ["example-c", "example-cpp"])
def test_a_system_without_a_guarantee_is_refused_with_its_status(build, tmp_path, program):
    def refusal(wcet, status, **more):
        sections = [{"lock": "state", "length": 1}]
        tasks = [
            {"name": name, "period": 10, "wcet": wcet, "sections": sections} for name in ("control", "log")
        ]
        (tmp_path / "s.json").write_text(json.dumps({"processors": 1, "unit": "ms", "task": tasks, **more}))
        return run(build / "example" / program, tmp_path / "s.json", "for=1ms", status=status).stderr

    assert "not shown schedulable" in refusal(6, 1)
    assert "`waiting`" in refusal(2, 3, assumption=[{"name": "waiting", "text": "no job waits"}])
