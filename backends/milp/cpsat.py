"""CP-SAT, for linear models that scale exactly to integers."""

import math
from collections.abc import Sequence

import numpy as np
from ortools.sat.python.cp_model import CpModel

from esched.backends.cpsat.lattice import MAX_COUNT, lattice_of
from esched.backends.cpsat.scaling import scaled
from esched.backends.cpsat.session import run_solver, set_hint
from esched.backends.engine import DeclinedError, Settings
from esched.backends.milp.outcome import INFEASIBLE, Call, Outcome
from esched.compiler.linear import Floats, Ints, Matrix

_LARGEST = 2.0**61


def solve(matrix: Matrix, settings: Settings, call: Call) -> Outcome:
    """Raises `DeclinedError` if scaling would change the model's optimum."""
    unit, lower, upper = lattice_of(matrix)
    lowest, highest = -_floor(-lower / unit), _floor(upper / unit)
    if np.any(lowest > highest):
        return INFEASIBLE
    model, sizes = CpModel(), np.maximum(np.abs(lowest), np.abs(highest)).astype(float)
    for low, high in zip(lowest.tolist(), highest.tolist(), strict=True):
        model.proto.variables.add().domain.extend((low, high))
    _add_rows(model, matrix, unit, sizes)
    worth, offset = _set_objective(model, matrix.cost * unit, lowest, sizes)
    offset += matrix.offset
    if (start := call.start) is not None:
        integers = np.flatnonzero(matrix.integer).tolist()
        set_hint(model, {column: round(start.get(column, 0.0)) for column in integers})
    best, bound = math.inf, -math.inf

    def found(values: Sequence[int], count: float) -> None:
        nonlocal best
        best = offset + worth * count
        call.on_solution(np.array(values) * unit)

    def bounded(count: float) -> None:
        nonlocal bound
        bound = offset + worth * count
        call.on_bound(bound)

    def is_close() -> bool:
        return math.isfinite(best) and best - bound <= 0.9 * settings.gap * abs(best)

    parameters = {
        "num_workers": settings.threads,
        "random_seed": settings.seed % 2**31,
        "max_time_in_seconds": call.seconds,
        "linearization_level": 2,
    }
    answer = run_solver(model, parameters, found, bounded, lambda: is_close() or call.stop())
    solution = None if answer.values is None else np.array(answer.values) * unit
    return Outcome(solution, offset + worth * answer.bound, answer.proven or is_close())


def _floor(values: Floats) -> Ints:
    """Rounding noise does not count."""
    values = np.clip(values, -_LARGEST, _LARGEST)
    return np.floor(values + 1e-7 + 1e-14 * np.abs(values)).astype(np.int64)


def _add_rows(model: CpModel, matrix: Matrix, unit: Floats, sizes: Floats) -> None:
    rows, height = matrix.row_of_entry, len(matrix.row_lower)
    weights, divisors = matrix.value * unit[matrix.index], np.ones(height)
    counts = np.rint(weights)
    for row in np.unique(rows[np.abs(weights - counts) > 1e-12 * np.abs(weights)]).tolist():
        part = slice(matrix.starts[row], matrix.starts[row + 1])
        counts[part], divisors[row], exact = scaled(weights[part], MAX_COUNT)
        if not exact:
            raise DeclinedError("the linear model's numbers do not scale to integers exactly")
    if np.bincount(rows, np.abs(counts) * sizes[matrix.index]).max(initial=0.0) > _LARGEST / 2:
        raise DeclinedError("the linear model's numbers are too large once they are integers")
    lows = (-_floor(-matrix.row_lower / divisors)).tolist()
    highs = _floor(matrix.row_upper / divisors).tolist()
    starts, index, whole = (
        matrix.starts.tolist(),
        matrix.index.tolist(),
        counts.astype(int).tolist(),
    )
    for row, (low, high) in enumerate(zip(lows, highs, strict=True)):
        if low > high:
            model.add_bool_or([])
            continue
        linear = model.proto.constraints.add().linear
        linear.vars.extend(index[starts[row] : starts[row + 1]])
        linear.coeffs.extend(whole[starts[row] : starts[row + 1]])
        linear.domain.extend((low, high))


def _set_objective(
    model: CpModel, costs: Floats, lowest: Ints, sizes: Floats
) -> tuple[float, float]:
    """Gives the worth of one count, and a constant that keeps rounded costs a lower bound."""
    largest, reach = float(np.abs(costs).max()) or 1.0, float(np.abs(costs) @ sizes)
    counts, worth, exact = scaled(costs, 2.0**58 * largest / max(reach, largest))
    priced = np.flatnonzero(counts) if counts.any() else np.arange(1)
    model.proto.objective.vars.extend(priced.tolist())
    model.proto.objective.coeffs.extend(counts[priced].tolist())
    return worth, 0.0 if exact else float((costs - counts * worth) @ lowest)
