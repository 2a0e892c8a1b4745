"""Tests marked `browser` need Chromium, and are left out in plain sight where there is none."""

import os
import shutil

import pytest

from esched.backends.prepare import prepare

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_LEFT_OUT = "browser tests are left out, as no Chromium is on PATH; .ci/run installs one"


def _chromium():
    return next(filter(None, map(shutil.which, _NAMES)), None)


@pytest.fixture(scope="session")
def chromium():
    """The path of the browser's program."""
    return _chromium()


def pytest_configure(config):
    config.addinivalue_line("markers", "browser: drives headless Chromium")
    if os.environ.get("ESCHED_REQUIRE_BROWSER") == "1" and not _chromium():
        raise pytest.UsageError("ESCHED_REQUIRE_BROWSER is 1, but no Chromium is on PATH")


def pytest_sessionstart(session):
    """With a cold cache, results would carry a note and depend on which test came first."""
    prepare()


def pytest_collection_modifyitems(config, items):
    if not _chromium():
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("browser")])
        items[:] = [item for item in items if not item.get_closest_marker("browser")]


def pytest_terminal_summary(terminalreporter):
    if not _chromium():
        terminalreporter.write_line(_LEFT_OUT, yellow=True)
