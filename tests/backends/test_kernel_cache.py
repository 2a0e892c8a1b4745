"""A new install, a damaged cache and a read-only one, each through the real command."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from esched.backends import kernel_cache
from tests.benchmarks.weeks import plain_week
from tests.driver.ui.cli.running import eschedc, process

# The search's rounds and no other engine, so that a run needs the compiled kernels to end.
SEARCH = ("--solver", "ga", "--rounds", 50, "--time-limit", 100)


@pytest.fixture
def home(tmp_path, monkeypatch):
    """An empty cache. Gives its folder, and that of the warm cache which the other tests use."""
    warm = next(f for f in kernel_cache.folders() if (f / kernel_cache.MANIFEST).exists())
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "week.esched").write_text(plain_week(3, 30))
    return kernel_cache.folders()[0], warm


def solved(*options):
    run = process("solve", "week.esched", "--json", *options)
    assert run.returncode == 0, run.stderr
    document = json.loads(run.stdout)
    return document["objective"], " ".join(document["notes"])


def wait_until_prepared():
    for _ in range(1200):
        if kernel_cache.is_prepared():
            return
        time.sleep(0.25)
    pytest.fail("nothing compiled the kernels")


def test_a_run_too_short_to_compile_says_so_and_leaves_the_next_warm(home):
    assert "eschedc prepare" in solved("--time-limit", 3, "--gap", 0)[1]
    wait_until_prepared()
    kernels = sorted(home[0].glob("*.nbc"))
    assert "compiled" not in solved("--solver", "ga", "--time-limit", 4)[1]
    assert sorted(home[0].glob("*.nbc")) == kernels


@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: data[:-99] + bytes(99)]
)
def test_a_damaged_kernel_is_rebuilt(home, damage):
    """One that is quick to compile stands for all."""
    shutil.copytree(home[1], home[0], dirs_exist_ok=True)
    assert kernel_cache.is_prepared()
    for path in home[0].glob("*price_rests*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert not kernel_cache.is_prepared()
    assert "A fault" not in solved("--solver", "ga", "--time-limit", 3)[1]
    wait_until_prepared()


def test_a_prepared_cache_serves_without_being_written_to(home):
    shutil.copytree(home[1], home[0], dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.lock"))
    before = {path: path.stat().st_mtime_ns for path in home[0].iterdir()}
    assert "compiled" not in solved(*SEARCH)[1]
    assert str(home[0]) in eschedc("prepare").stdout
    assert {path: path.stat().st_mtime_ns for path in home[0].iterdir()} == before


def test_a_read_only_folder_is_read_before_the_users_own(home, monkeypatch):
    """Permissions do not bind root, so the folder is only said to be read-only."""
    shutil.copytree(home[1], home[0], dirs_exist_ok=True)
    monkeypatch.setattr(kernel_cache, "_can_write", lambda folder: folder != home[0])
    assert kernel_cache.is_prepared()
    assert kernel_cache.writable_folder().parts[-3:-1] == ("user", "esched")


def test_prepare_says_when_nothing_can_be_stored(home, tmp_path, monkeypatch):
    """A file stands where each folder would go."""
    (tmp_path / "file").touch()
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "file"))
    run = eschedc("prepare")
    assert run.exit_code == 2
    assert "NUMBA_CACHE_DIR" in run.stderr
    assert "anew in every run" in solved("--time-limit", 3, "--gap", 0)[1]


def test_compiling_in_the_background_lets_go_of_the_users_folder(tmp_path):
    """Windows cannot delete a folder that a process works in. A relative cache stays put."""
    script = (
        "import os; from esched.backends import kernel_cache, prepare\n"
        "prepare._step_aside(); print(os.getcwd(), kernel_cache.folders()[0].parent, sep='\\n')"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=env, text=True)
    folder, cache = map(Path, said.splitlines())
    assert not folder.samefile(tmp_path)
    assert cache.samefile(tmp_path / "cache")


def test_a_folder_that_refuses_files_is_asked_once(tmp_path, monkeypatch):
    """Windows calls every folder writable, so `tempfile` would go on trying there."""
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        raise PermissionError

    with monkeypatch.context() as patch:
        patch.setattr("io.open", refuse)
        patch.setattr("tempfile._os", SimpleNamespace(**vars(os) | {"name": "nt", "open": refuse}))
        patch.setattr("tempfile._io", SimpleNamespace(open=open))
        patch.setattr("tempfile._O_TMPFILE_WORKS", False, raising=False)
        patch.setattr("tempfile.TMP_MAX", 9)
        assert not kernel_cache._can_write(tmp_path)
    assert len(tries) == 1
