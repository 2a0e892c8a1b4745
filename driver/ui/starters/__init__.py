"""The starter plants that `eschedc init` writes."""
