"""Analyse, simulate and verify mixed-criticality real-time systems on multiprocessors."""

from . import results
from ._bridge import ModeshiftWarning
from ._columns import columns
from ._commands import (
    calibrate,
    certificate,
    check,
    compare,
    export,
    generate,
    place,
    simulate,
    sweep,
    tune,
    verify,
)
from ._native import VERSION as __version__
from ._native import ModeshiftError
from ._pictures import Gantt, Page
from ._system import Section, System, Task, example, load, load_all, loads

__all__ = [
    "Gantt",
    "ModeshiftError",
    "ModeshiftWarning",
    "Page",
    "Section",
    "System",
    "Task",
    "__version__",
    "calibrate",
    "certificate",
    "check",
    "columns",
    "compare",
    "example",
    "export",
    "generate",
    "load",
    "load_all",
    "loads",
    "place",
    "results",
    "simulate",
    "sweep",
    "tune",
    "verify",
]
