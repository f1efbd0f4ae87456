"""Runs the debug binary, and opens its pages in headless Chromium."""

import csv
import json
import os
import shlex
import shutil
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from playwright.sync_api import Browser, Page, Playwright, sync_playwright

REPOSITORY = Path(__file__).resolve().parents[2]
BINARY = os.environ.get("MODESHIFT", str(REPOSITORY / "target/debug/modeshift"))
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


class Folder:
    """A scratch folder that has the example systems."""

    def __init__(self, path: Path) -> None:
        self.path = path
        shutil.copytree(REPOSITORY / "examples", path / "examples")

    def run(self, arguments: str) -> str:
        command = [BINARY, *shlex.split(arguments)]
        ran = subprocess.run(command, cwd=self.path, capture_output=True, text=True, timeout=60, check=False)
        assert ran.returncode in (0, 1), ran.stderr
        return ran.stdout

    def write_system(self, tasks: list[dict[str, object]], **keys: object) -> None:
        (self.path / "system.json").write_text(json.dumps({"processors": 1, "task": tasks, **keys}))

    def rows(self, name: str) -> list[dict[str, str]]:
        with (self.path / name).open(newline="") as file:
            return list(csv.DictReader(file))


@pytest.fixture
def folder(tmp_path: Path) -> Folder:
    return Folder(tmp_path)


def launch(playwright: Playwright) -> Browser:
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "install Chromium, or name it in CHROMIUM"
    return playwright.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def show(browser: Browser, folder: Folder, request: pytest.FixtureRequest) -> Iterator[Callable[[str], Page]]:
    """Opens the page of a command. The test fails on any error, dialog or request for another file."""
    page = browser.new_page(viewport={"width": 1400, "height": 1300}, offline=True)
    address = (folder.path / "page.html").as_uri()
    problems: list[object] = []
    page.on("pageerror", lambda error: problems.append(error.stack))
    page.on("console", lambda message: problems.append(message.text))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda sent: sent.url == address or problems.append(sent.url))

    def open_page(arguments: str) -> Page:
        folder.run(f"{arguments} --html page.html")
        page.goto(address)
        return page

    yield open_page
    page.screenshot(path=REPOSITORY / "target/screenshots" / f"{request.node.name}.png")
    page.close()
    assert problems == []
