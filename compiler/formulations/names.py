"""The formulations by name. It imports nothing, so that `--help` can list them quickly."""

FORMULATIONS = {
    "grid": "esched.compiler.formulations.grid.formulation",
    "periods": "esched.compiler.formulations.special.periods",
    "continuous": "esched.compiler.formulations.continuous.general",
    "position": "esched.compiler.formulations.special.position",
    "precedence": "esched.compiler.formulations.special.precedence",
}
"""The module that holds each one's `FORMULATION`. The first that fits is the default."""
