"""Every example in the README and the manual works, and every spec in specs/ solves.

A page's blocks run in order, in a copy of the project's root:

- `esched` is a complete spec. If its first line is `# NAME.esched`, it is saved under that name.
- `python` is a script.
- In `console`, each `$ eschedc` line is run. It may fail only if the output under it shows that,
  and the wording shown there must be what it prints.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import esched
from esched.dsl.syntax.formatter import format_spec
from tests.support import WORKERS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```", re.M | re.S)
SHOWN_FAILURES = {"error:": 2, "Infeasible:": 1, "The plan breaks": 1}


def blocks(page):
    return [(kind, body) for _, kind, body in BLOCK.findall(page.read_text(encoding="utf-8"))]


def commands(session):
    """Each `eschedc` line, its output, and the exit status that this implies."""
    for command, output in re.findall(
        r"^ *\$ ((?:.*\\\n)*.*)\n((?:(?! *\$ ).*\n)*)", session, re.M
    ):
        # A cluster's address is only an example; the studies' tests start a real one.
        if command.startswith("eschedc ") and "--cluster" not in command:
            statuses = (status for sign, status in SHOWN_FAILURES.items() if sign in output)
            yield command, output, next(statuses, 0)


def in_a_shell(command):
    if os.name == "nt":
        return ["cmd", "/c", *shlex.split(command.replace("\\\n", ""), comments=True)]
    return ["bash", "-o", "pipefail", "-c", command]


def run(call, folder, status=0):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        call,
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == status, f"{call[-1]}\n{done.stderr}\n{done.stdout[-1000:]}"
    return done.stdout + done.stderr


def wording(output):
    """Each line's words. Charts and numbers may differ between plans that are equally good."""
    lines = (line for line in output.splitlines() if not set(line) & set("█▏▒▇"))
    return {" ".join(re.findall(r"[^\W\d]{4,}", line)) for line in lines} - {""}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(k in ("esched", "python", "console") for k, _ in blocks(page))],
    ids=lambda page: page.name,
)
def test_the_examples_of_a_page_work(page, tmp_path):
    """A spec loads, a script runs, and a command ends as the page shows."""
    shutil.copytree(ROOT / "specs", tmp_path / "specs")
    for kind, body in blocks(page):
        if kind == "esched":
            esched.parse(body, folder=tmp_path)
            if name := re.match(r"# (\S+\.esched)\n", body):
                (tmp_path / name[1]).write_text(body, encoding="utf-8")
        elif kind == "python":
            run([sys.executable, "-c", body], tmp_path)
        elif kind == "console":
            for command, shown, status in commands(body):
                printed = run(in_a_shell(command), tmp_path, status)
                # A page wraps its prose elsewhere, and may leave lines out.
                words = " ".join(re.findall(r"[^\W\d]{4,}", printed))
                assert [line for line in wording(shown) if line not in words] == [], command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    """Those to the project's own files."""
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("spec", sorted(ROOT.glob("specs/**/*.esched")), ids=lambda p: p.name)
def test_an_example_spec_solves(spec):
    """A wide gap ends the search soon after the first good plan."""
    plant = esched.load(spec)
    result = esched.solve(plant, esched.Options(time_limit=15, gap=0.5), workers=WORKERS)
    assert plant.warnings == ()
    assert result.status in ("optimal", "feasible")


@pytest.mark.parametrize(
    "spec",
    sorted(path for top in ("specs", "driver") for path in (ROOT / top).rglob("*.esched")),
    ids=lambda path: path.name,
)
def test_examples_and_starters_are_formatted(spec):
    """`eschedc fmt` would leave them as they are."""
    text = spec.read_bytes().decode()
    assert format_spec(text) == text
