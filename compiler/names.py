"""The formulations by name. It imports nothing, so that `--help` can list them quickly."""

FORMULATIONS = {
    "grid": "esched.compiler.grid.formulation",
    "periods": "esched.compiler.structured.periods",
    "continuous": "esched.compiler.continuous.general",
    "position": "esched.compiler.structured.position",
    "precedence": "esched.compiler.structured.precedence",
}
"""The module that holds each one's `FORMULATION`. The first that fits is the default."""
