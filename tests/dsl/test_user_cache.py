"""The user's cache is where each system keeps such things."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from esched.dsl import user_cache


@pytest.mark.parametrize(
    ("system", "place"), [("linux", ".cache"), ("darwin", "Library/Caches"), ("win32", "local")]
)
def test_the_usual_place(system, place, tmp_path, monkeypatch):
    if system != "win32" and os.name == "nt":
        pytest.skip("Windows has no owner's number to check")
    monkeypatch.setattr(user_cache, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path / "local"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    assert user_cache.user_cache() == tmp_path / place / "esched"
