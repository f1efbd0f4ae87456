"""Flash, RAM, stack and instructions of the FreeRTOS demo. Usage: measure.py BUILD_FOLDER"""

import re
import statistics
import subprocess
import sys
from collections import Counter, defaultdict
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path

QEMU = (
    "qemu-system-arm -M mps2-an385 -icount shift=4,sleep=off -display none -monitor none -no-reboot".split()
)
PARTS = {"libmodeshift_c.a": "kernel", "modeshift_freertos.c": "port", "libfreertos.a": "FreeRTOS"}
CALLS = [
    f"modeshift_{name}"
    for name in "init begin complete leave_section settle release dispatch enter_section task".split()
]
DEMO_CODE = re.compile(r"diary_|run_task|do_job|work_until|loaf|main")


def sizes(build: Path) -> Counter[tuple[str, str]]:
    """The bytes that the linker kept, by part and memory."""
    kept = (build / "demo.map").read_text().split("Linker script and memory map")[1].split("/DISCARD/")[0]
    found: Counter[tuple[str, str]] = Counter()
    for section, size, file in re.findall(r"^ (\.\S+)\s+0x\w+\s+(0x\w+) (.+)$", kept, re.MULTILINE):
        part = next((name for key, name in PARTS.items() if key in file), None)
        part = "tables" if re.match(r"\.rodata\.system_(rows|times|sections|table)_", section) else part
        if part and section.startswith((".text", ".rodata", ".data")):
            found[part, "flash"] += int(size, 16)
        if part and section.startswith((".bss", ".data")):
            found[part, "RAM"] += int(size, 16)
    return found


def log(build: Path, items: str) -> Generator[str, None, None]:
    """What QEMU logs of each instruction."""
    command = [*QEMU, "-serial", "null", "-singlestep", "-d", f"{items},nochain", "-kernel", f"{build}/demo"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as qemu:
        try:
            yield from qemu.stderr or ()
        finally:
            qemu.kill()


def instructions(build: Path) -> Iterator[tuple[int, str]]:
    """The address and the function of each instruction that was executed."""
    latest = None
    for line in log(build, "exec"):
        # QEMU logs an instruction before it runs, and says so if it then did not.
        if line.startswith("Trace") and latest:
            yield latest
        found = re.match(r"Trace .*\[\w+/(\w+)/\w+/\w+\] ?(.*)", line)
        latest = (int(found[1], 16), found[2]) if found else None


def counts(build: Path) -> dict[str, list[int]]:
    """The instructions of each call of the kernel, and of each absence of the tasks, by its instants."""
    found: dict[str, list[int]] = defaultdict(list)
    call, start, back, before, absent_since, instants = None, 0, 0, 0, 0, 0
    for number, (address, function) in enumerate(instructions(build)):
        if call and address == back:
            found[call].append(number - start)
            call = None
        if not call and function in CALLS:
            call, start, back = function, number, before + 4
            instants += function == "modeshift_begin"
        if DEMO_CODE.match(function) and not call:
            if instants and len(found["modeshift_begin"]) > instants:
                found["whole call"].append((number - absent_since) // instants)
            absent_since, instants = number, 0
        before = address
    return found


def stack_of_init(build: Path) -> int:
    """The bytes that `modeshift_init` takes of its caller's stack."""
    pointers: list[int] = []
    function = ""
    with closing(log(build, "exec,cpu")) as lines:
        for line in lines:
            function = line.split()[-1] if line.startswith("Trace") else function
            if pointers and function == "modeshift_rtos_init":
                break
            if (pointers or function == "modeshift_init") and (found := re.search(r"R13=(\w+)", line)):
                pointers.append(int(found[1], 16))
    return pointers[0] - min(pointers)


def main() -> None:
    build = Path(sys.argv[1])
    for (part, memory), size in sorted(sizes(build).items()):
        print(f"{part:<9}{memory:<6}{size:>7,} bytes")
    print(f"modeshift_init takes {stack_of_init(build)} bytes of stack")
    print(f"{'instructions':<25}{'calls':>6}{'median':>8}{'most':>8}")
    for name, each in counts(build).items():
        print(f"{name:<25}{len(each):>6}{statistics.median_low(each):>8,}{max(each):>8,}")


if __name__ == "__main__":
    main()
