"""Describes the installed esched as lists of facts, by subject. A later release may add facts.

It reads only what is public, so that it works on any release. Types are described by the path
that leads to them, since their own names and modules are not promised.
"""

import dataclasses
import inspect
import json
import re
from collections import defaultdict
from enum import Enum
from inspect import Parameter
from types import UnionType
from typing import Annotated, Literal, Union, get_args, get_origin, get_type_hints

import esched
from tests.promises.commands import run

REQUIRED = "required by "
"""Begins the subjects whose facts a later release may drop, but must not add to."""
_PLAIN = (bool, int, float, str)
_BUILT_BY_USERS = ("Options", "Plan")


def api_facts():
    facts = defaultdict(list, esched=list(esched.__all__))
    public = {name: getattr(esched, name) for name in esched.__all__}
    for name, thing in public.items():
        if inspect.isfunction(thing):
            _describe_call(name, thing, facts)
        elif issubclass(thing, Exception):
            facts[name] = [f"is {base.__name__}" for base in thing.__mro__[1:-1]]
    for path, kind in (public | _types_handed_out()).items():
        if _fields(kind):
            _describe_type(path, kind, facts)
    return dict(facts)


def _types_handed_out():
    found = {"export()": type(esched.export(esched.parse("horizon 1 h; machine M"), "lp"))}
    callback, _ = get_args(get_type_hints(esched.solve)["progress"])
    found["solve(progress)"] = get_args(callback)[0][0]
    try:
        esched.parse("")
    except esched.SpecError as error:
        found["SpecError.diagnostics[]"] = type(error.diagnostics[0])
    return found


def _describe_call(subject, function, facts):
    required = facts[REQUIRED + subject]
    for place, parameter in enumerate(_parameters(function)):
        name, default = parameter.name, parameter.default
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            facts[subject].append(f"takes {name}=")
        if parameter.kind is not parameter.KEYWORD_ONLY:
            facts[subject].append(f"takes {name} in place {place}")
        if default is parameter.empty:
            required.append(name)
        elif default in (None, ()) or isinstance(default, _PLAIN):
            facts[subject].append(f"{name} defaults to {default!r}")


def _parameters(function):
    if not hasattr(function, "model_fields"):
        return inspect.signature(function).parameters.values()
    # Pydantic gives a model its signature only once it has been used.
    return [
        Parameter(
            name,
            Parameter.KEYWORD_ONLY,
            default=Parameter.empty if field.is_required() else field.default,
        )
        for name, field in function.model_fields.items()
    ]


def _fields(kind):
    """Their types by name, or nothing if this is no record."""
    if hasattr(kind, "model_fields"):
        return {name: field.annotation for name, field in kind.model_fields.items()}
    is_record = dataclasses.is_dataclass(kind) or hasattr(kind, "_fields")
    return get_type_hints(kind) if is_record else {}


def _describe_type(path, kind, facts):
    if path.split(".")[0] in _BUILT_BY_USERS:
        _describe_call(path, kind, facts)
    facts[path] += [f"[{n}] is {name}" for n, name in enumerate(getattr(kind, "_fields", ()))]
    properties = {
        name: get_type_hints(member.fget)["return"]
        for base in kind.__mro__
        if base.__module__.startswith("esched")
        for name, member in vars(base).items()
        if isinstance(member, property) and not name.startswith("_")
    }
    for name, hint in (_fields(kind) | properties).items():
        for inner, leaf in _leaves(name, hint):
            if isinstance(leaf, str):
                facts[path].append(f"{inner}: {leaf}")
            else:
                _describe_type(f"{path}.{inner}", leaf, facts)


def _leaves(path, hint):
    """Each path into a type, with a word for what it may hold, or else the record there."""
    origin, inner = get_origin(hint), get_args(hint)
    if origin is Literal:
        yield from ((path, repr(value)) for value in inner)
    elif origin is Annotated:
        yield from _leaves(path, inner[0])
    elif origin in (Union, UnionType):
        for each in inner:
            yield from _leaves(path, each)
    elif origin and "numpy" not in origin.__module__:
        step = "{}" if hasattr(origin, "keys") else "[]"
        for each in dict.fromkeys(inner[1:] if step == "{}" else inner):
            yield from () if each is ... else _leaves(path + step, each)
    elif origin:
        yield path, "array"
    elif _fields(hint) and getattr(esched, hint.__name__, None) is not hint:
        yield path, hint
    else:
        yield path, next((p for p in _PLAIN if issubclass(hint, p)), hint).__name__
        yield from ((path, repr(each.value)) for each in (hint if issubclass(hint, Enum) else ()))


def help_facts():
    """The commands, and the flags of each, with their defaults and the values that they list."""
    overview = run("--help").stdout
    commands = re.findall(r"^  (\w+)  ", overview.partition("Commands:")[2], re.MULTILINE)
    facts = {"eschedc": [*commands, *_flag_facts(overview)]}
    for command in commands:
        facts[f"eschedc {command}"] = list(_flag_facts(run(f"{command} --help").stdout))
    return facts


def _flag_facts(text):
    for entry in re.findall(r"^  -.*(?:\n   .*)*", text, re.MULTILINE):
        spelling, _, meaning = entry.strip().partition("  ")
        flags, meaning = re.findall(r"(?<!\S)--?[\w-]+", spelling), " ".join(meaning.split())
        value = "" if spelling.endswith(flags[-1]) else " VALUE"
        yield from (flag + value for flag in flags)
        for choices in re.findall(r"One of (.+?)\.", meaning):
            yield from (f"{flags[-1]} {choice}" for choice in choices.split(", "))
        for default in re.findall(r"\[default: (.+?)\]", meaning):
            yield f"{flags[-1]} defaults to {default}"


def run_facts(line, folder):
    """A command's exit status, the files that it makes, and the keys of its JSON."""
    before = set(folder.rglob("*"))
    done = run(line, folder)
    made = sorted(path.relative_to(folder).as_posix() for path in set(folder.rglob("*")) - before)
    keys = _keys("$", json.loads(done.stdout)) if "--json" in line else ()
    return [f"exits {done.returncode}", *(f"makes {name}" for name in made), *dict.fromkeys(keys)]


def _keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(f"{path}[]", inner)
    # A key that is null here may come to hold something.
    kinds = {
        dict: "object",
        list: "list",
        str: "text",
        bool: "flag",
        int: "number",
        float: "number",
    }
    yield from (path, f"{path}: {kinds[type(value)]}") if value is not None else (path,)


def broken_promises(released, today):
    """Each fact of a release that no longer holds, in words."""
    broken = []
    for subject, facts in released.items():
        now = today.get(subject, [])
        if subject.startswith(REQUIRED):
            broken += [f"{name} is now {subject}" for name in now if name not in facts]
        else:
            broken += [f"{subject}: lost `{fact}`" for fact in facts if fact not in now]
    return broken
