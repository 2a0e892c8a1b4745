"""How to compute a plan: a `Problem`, lowered to linear models. Imports no solver."""
