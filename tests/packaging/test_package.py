"""The package holds all that it needs, wherever it is installed."""

import json
import shutil
import site
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYOUT = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
NOT_INSTALLED = ("__pycache__", "vscode")


def source_files():
    """Each file of the source folders, by its path in a wheel."""
    return {
        Path(*package.split("."), path.relative_to(ROOT / folder))
        for package, folder in LAYOUT["package-dir"].items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and not set(path.relative_to(ROOT).parts) & set(NOT_INSTALLED)
    }


def run(*call, cwd):
    done = subprocess.run(call, cwd=cwd, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_package_is_listed():
    """setuptools cannot discover packages under several roots, so the list is kept by hand."""
    folders = {".".join(path.parent.parts) for path in source_files() if path.suffix == ".py"}
    assert sorted(LAYOUT["packages"]) == sorted(folders)


@pytest.fixture
def wheel(tmp_path):
    source = tmp_path / "source"
    for folder in LAYOUT["package-dir"].values():
        shutil.copytree(ROOT / folder, source / folder, ignore=lambda *_: NOT_INSTALLED)
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    run(sys.executable, "-m", "pip", "wheel", *offline, source, cwd=tmp_path)
    shutil.rmtree(source)
    return next(tmp_path.glob("*.whl"))


def test_a_wheel_is_complete_and_works_outside_the_checkout(wheel, tmp_path):
    """It is installed in an empty environment, which then borrows this one's dependencies."""
    assert source_files() <= set(map(Path, zipfile.ZipFile(wheel).namelist()))
    places = sysconfig.get_paths("venv", dict.fromkeys(("base", "platbase"), tmp_path / "env"))
    python = Path(places["scripts"], Path(sys.executable).name)
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=tmp_path)
    install = ("install", "--no-deps", "--no-index", "--no-compile", wheel)
    run(sys.executable, "-m", "pip", "--python", python, *install, cwd=tmp_path)
    # A folder that is added this way does not bring its own .pth files, so not the checkout.
    packages = Path(places["purelib"])
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    assert str(packages) in run(python, "-c", "import esched; print(esched.__file__)", cwd=tmp_path)
    command = python.with_name("eschedc")
    run(command, "init", cwd=tmp_path)
    output = run(command, "solve", "plant.esched", "--json", "-o", "plan.html", cwd=tmp_path)
    assert json.loads(output)["status"] == "optimal"
    assert "Bread" in (tmp_path / "plan.html").read_text("utf-8")
