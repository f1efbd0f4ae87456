import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
MODESHIFT = ROOT / "target/debug/modeshift"


def run(*command, status=0, **options):
    """The command's output. A `status` of None allows any."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, **options)
    assert status is None or done.returncode == status, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def cmake(source, build, target="all", status=0, **settings):
    settings = {"MODESHIFT_EXECUTABLE": MODESHIFT, "MODESHIFT_CARGO_DIR": ROOT / "target", **settings}
    run("cmake", "-S", source, "-B", build, *(f"-D{name}={value}" for name, value in settings.items()))
    return run("cmake", "--build", build, "--target", target, status=status)


@pytest.fixture(scope="session")
def kernel_env():
    return run(ROOT / "ports/freertos/demo/rust-target", ROOT / "target/cortex-m3-sysroot").stdout.strip()
