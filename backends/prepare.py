"""Compiles every kernel, by running each engine that has some on a tiny plant."""

import contextlib
import math
import os
import sys

from esched.backends import kernel_cache

_SHOP = """
    horizon 12 h step 1 h
    machine A { idle 1 kW }; machine B
    job J[2] { operation a { takes 1 h at 5 kW on A }; operation b { takes 2 h at 3 kW on B } }
    tariff { energy [30, 10] ct/kWh each 2 h repeating }
"""


def prepare(wait: bool = True) -> None:
    with kernel_cache.turn_to_write(kernel_cache.MANIFEST, wait):
        if not kernel_cache.is_prepared():
            kernel_cache.write(kernel_cache.MANIFEST, " ".join(_compile_all()).encode())
            kernel_cache.remove_outdated()


def _compile_all() -> list[str]:
    """Gives their files. The slowest comes first, as a solve may be waiting for it."""
    from esched.backends import catalogue, compiled
    from esched.backends.engine import Settings
    from esched.compiler.problem import Problem
    from esched.dsl.loading import parse_plant

    plants = (
        (catalogue.SEARCH, ""),
        (catalogue.LAGRANGIAN, "machine C { idle 2 kW; state off {} }"),
        (catalogue.ORDERS, "site { closes when done }"),
        (catalogue.ORDERS, "site { limit 7 kW over 2 h }; minimize makespan"),
    )
    for engine, lines in plants:
        plant = parse_plant(_SHOP + lines)
        catalogue.run(engine, Problem(plant, plant.objective[0]), Settings(rounds=2), _Deaf())
    return sorted(compiled.IN_USE)


class _Deaf:
    """A `Channel` that nobody listens to."""

    def found(self, plan: object) -> None: ...

    def bound(self, value: float) -> None: ...

    def note(self, text: str) -> None: ...

    def best(self) -> None: ...

    def best_bound(self) -> float:
        return -math.inf

    def remaining(self) -> float:
        return 3600.0


def _step_aside() -> None:
    """Yield to the solve, and let go of the user's folder, which Windows could not delete."""
    if sys.platform == "win32":
        from ctypes import c_void_p, windll
        from subprocess import BELOW_NORMAL_PRIORITY_CLASS

        this_process = c_void_p(-1)
        windll.kernel32.SetPriorityClass(this_process, BELOW_NORMAL_PRIORITY_CLASS)
    else:
        if os.fork():  # so that the program which started it has no child to wait for
            os._exit(0)
        os.nice(10)
    for name in filter(os.environ.get, ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")):
        os.environ[name] = os.path.abspath(os.environ[name])
    os.chdir(sys.prefix)


if __name__ == "__main__":
    _step_aside()
    with contextlib.suppress(TimeoutError):
        prepare(wait=False)
