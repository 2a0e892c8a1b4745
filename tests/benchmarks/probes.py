"""What the command does not report, measured in a process of its own. Prints one JSON object."""

import ast
import json
import os
import sys
import time

BEGAN = time.monotonic()


def textbook(path, seconds):
    """CBC, on one thread, on the textbook model of a spec."""
    from esched.backends.engine import Settings
    from esched.backends.milp.solvers import solve_matrix
    from tests.benchmarks import continuous, stepped
    from tests.support import problem_of

    with open(path) as file:
        problem = problem_of(file.read())
    matrix = (stepped if problem.plant.horizon.step else continuous).textbook(problem).matrix()
    outcome = solve_matrix(matrix, Settings(gap=1e-6, milp="cbc"), seconds=seconds)
    return {"proven": outcome.proven, "objective": outcome.bound if outcome.proven else None}


def week(path, seconds):
    """A solve, with the time from the start of the process to its first checked plan."""
    import esched

    seen = []

    def progress(now):
        if now.best is not None and not seen:
            seen.append(time.monotonic() - BEGAN)

    plant = esched.load(path)
    options = esched.Options(time_limit=seconds - (time.monotonic() - BEGAN))
    result = esched.solve(plant, options, progress=progress)
    return {"first": seen[0] if seen else None, "objective": result.objective, "gap": result.gap}


def pyjobshop(path, seconds):
    """PyJobShop on a shop that is written as a Python list."""
    from tests.benchmarks.shops import solve_with_pyjobshop

    with open(path) as file:
        makespan, proven = solve_with_pyjobshop(ast.literal_eval(file.read()), seconds, 2)
    return {"objective": makespan, "proven": proven}


if __name__ == "__main__":
    answer = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # CBC prints
    with answer:
        json.dump(globals()[sys.argv[1]](sys.argv[2], float(sys.argv[3])), answer)
