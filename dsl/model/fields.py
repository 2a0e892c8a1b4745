"""A plant's fields, read from its classes, so that no list of them is kept by hand."""

from collections.abc import Collection, Hashable, Iterator
from functools import cache
from typing import Any, NamedTuple, get_args, get_type_hints

from esched.dsl.model.base import Frozen, Kind


class Field(NamedTuple):
    name: str
    key: str
    """With its class, as in `Job.deadline`."""
    default: object
    """What it holds when the spec leaves its line out. Without one, a value unlike any other."""
    kind: Kind | None
    holds: tuple[type, ...]
    """The classes of the parts, and the plain types, that may stand in it."""

    @property
    def parts(self) -> tuple[type, ...]:
        return tuple(filter(_is_part, self.holds))


@cache
def fields_of(part: type) -> tuple[Field, ...]:
    """Those of a class of the model, but for its labels."""
    if issubclass(part, Frozen):
        declared = {n: (f.rebuild_annotation(), f.default) for n, f in part.model_fields.items()}
    else:
        hints, defaults = get_type_hints(part, include_extras=True), vars(part)["_field_defaults"]
        declared = {name: (hint, defaults.get(name, object())) for name, hint in hints.items()}
    fields = []
    for name, (hint, default) in declared.items():
        leaves = list(_leaves(hint))
        kind = next((leaf for leaf in leaves if isinstance(leaf, Kind)), None)
        holds = tuple(leaf for leaf in leaves if isinstance(leaf, type))
        fields.append(Field(name, f"{part.__name__}.{name}", default, kind, holds))
    return tuple(field for field in fields if field.kind is not Kind.LABEL)


def fields_within(part: type) -> Iterator[Field]:
    """Those of a class, and of all the classes that it holds."""
    for field in fields_of(part):
        yield field
        for inner in field.parts:
            yield from fields_within(inner)


def class_of(part: object) -> type:
    """As `type`, whose result mypy does not take for a key of a cache."""
    return type(part)


def parts_of(whole: object, skipping: Collection[str] = ()) -> Iterator[Any]:
    """It, and all that it holds outside the fields with these keys. Copies share parts, which
    come once."""
    waiting, seen = [whole], set()
    while waiting:
        part = waiting.pop()
        if id(part) not in seen:
            seen.add(id(part))
            yield part
            for name, key in _holders(class_of(part)):
                if key not in skipping and (value := getattr(part, name)):
                    waiting += value if type(value) is tuple else (value,)


def shape_of(part: object, skipping: Collection[str] = ()) -> Hashable:
    """Equal for parts that differ only in their labels, and in the fields with these keys."""
    nested, shape = dict(_holders(class_of(part))), []
    for field in fields_of(class_of(part)):
        if field.key not in skipping:
            value = getattr(part, field.name)
            if value and field.name in nested:
                inner = value if type(value) is tuple else (value,)
                value = tuple(shape_of(each, skipping) for each in inner)
            shape.append(value)
    return tuple(shape)


@cache
def _holders(part: type) -> tuple[tuple[str, str], ...]:
    return tuple((field.name, field.key) for field in fields_of(part) if field.parts)


def _is_part(kind: type) -> bool:
    return issubclass(kind, Frozen) or hasattr(kind, "_field_defaults")


def _leaves(hint: object) -> Iterator[object]:
    if not get_args(hint):
        yield hint
    for inner in get_args(hint):
        yield from _leaves(inner)
