"""Pictures that show inline in a notebook."""

from __future__ import annotations

import pathlib
from dataclasses import dataclass, field

from ._options import Path


@dataclass(frozen=True)
class Gantt:
    """A Gantt chart."""

    svg: str = field(repr=False)

    def save(self, path: Path) -> None:
        pathlib.Path(path).write_text(self.svg, encoding="utf-8")

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True)
class Page:
    """The interactive page of `--html`."""

    html: str = field(repr=False)
    _inline: str = field(repr=False)

    def save(self, path: Path) -> None:
        pathlib.Path(path).write_text(self.html, encoding="utf-8")

    def _repr_html_(self) -> str:
        return self._inline
