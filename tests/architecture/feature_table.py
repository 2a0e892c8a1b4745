"""Prints the table of features by engine, for docs/architecture.md."""

from esched.backends import catalogue
from esched.compiler.formulations.catalogue import FORMULATIONS, formulation
from esched.dsl.model.features import Feature
from esched.dsl.model.goals import Metric


def table():
    scopes = {f"`{name}`": formulation(name).knows for name in FORMULATIONS}
    for module in catalogue.ENGINES:
        if module != catalogue.MILP:  # it knows what its formulations know
            name = module.removesuffix(".engine").rpartition(".")[2].replace("_", " ")
            scopes[name] = catalogue.engine(module).KNOWS
    rows = [["Feature or metric", *scopes], ["---", *[":-:"] * len(scopes)]]
    for feature in Feature:
        rows.append([feature.name, *("x" * (feature in s.features) for s in scopes.values())])
    for metric in Metric:
        rows.append([f"`{metric}`", *("x" * (metric in s.metrics) for s in scopes.values())])
    return "".join(f"|{'|'.join(row)}|\n" for row in rows)


if __name__ == "__main__":
    print(table(), end="")
