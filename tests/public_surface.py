"""Describe all that a program or a script can rely on: public names, and the commands' flags.

Run as a script, it prints the description as JSON. `released_api.json` is what it printed with
commit 59ec09b on the path, and is never made again.
"""

import dataclasses
import inspect
import json
import typing
from functools import cached_property

import typer
from pydantic import BaseModel

import distcrew
from distcrew.cli.app import app

PROTOCOLS = ("__len__", "__iter__", "__getitem__", "__contains__", "__fspath__", "_repr_html_")


def describe_function(function):
    """Each parameter as [name, kind, default], where a required one has no default."""
    return [
        [each.name, each.kind.name, *([] if each.default is each.empty else [repr(each.default)])]
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]


def describe_class(cls):
    members = {
        name: inspect.getattr_static(cls, name)
        for parent in cls.__mro__
        if parent.__module__.startswith("distcrew")
        for name in vars(parent)
        if not name.startswith(("_", "model_")) or name in PROTOCOLS
    }
    methods = [n for n, m in members.items() if inspect.isfunction(getattr(m, "__func__", m))]
    attributes = [n for n, m in members.items() if isinstance(m, property | cached_property)]
    if dataclasses.is_dataclass(cls):
        attributes += [each.name for each in dataclasses.fields(cls)]
    attributes += [*getattr(cls, "_fields", ()), *getattr(cls, "model_fields", ())]
    described = {
        "parents": sorted(
            parent.__name__
            for parent in cls.__mro__[1:]
            if parent.__module__ == "builtins" or parent.__name__ in distcrew.__all__
        ),
        "attributes": sorted({name for name in attributes if not name.startswith("_")}),
        "methods": {name: describe_function(getattr(cls, name)) for name in sorted(methods)},
        "hashable": cls.__hash__ is not None,
    }
    if issubclass(cls, tuple):
        described["unpacks_to"] = list(cls._fields)
    if not issubclass(cls, BaseException | BaseModel):
        described["constructor"] = [each for each in describe_function(cls) if each[0][0] != "_"]
    return described


def describe_keys(model, prefix=""):
    """Each key of a rules file with its default, as in {"bases.*.min_pairings": "0"}."""
    keys = {}
    for name, field in model.model_fields.items():
        kinds = [field.annotation, *typing.get_args(field.annotation)]
        tables = [each for each in kinds if inspect.isclass(each) and issubclass(each, BaseModel)]
        if tables:
            named = "*." * (typing.get_origin(field.annotation) is dict)
            keys |= describe_keys(tables[0], f"{prefix}{name}.{named}")
        else:
            default = field.get_default(call_default_factory=True)
            keys[prefix + name] = "required" if field.is_required() else repr(default)
    return keys


def values_of(annotation):
    """The names of the types, or the very words, that a flag takes."""
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        return set(map(repr, inner))
    if origin is None:
        return {annotation.__name__} - {"NoneType"}
    return set().union(*map(values_of, inner[:1] if origin is typing.Annotated else inner))


def describe_command(command):
    """Arguments go by their place, and options by each of their spellings."""
    described = {}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    parameters = inspect.signature(command.callback).parameters
    for each in (each for each in command.params if each.name in parameters):  # not typer's own
        names = [*each.opts, *each.secondary_opts]
        for name in [f"argument {arguments.index(each) + 1}"] if each in arguments else names:
            described[name] = {
                "required": each.required,
                "default": repr(each.default),
                "takes": sorted(values_of(parameters[each.name].annotation)),
                "repeats": each.multiple or each.nargs == -1,
            }
    return described


def describe():
    public = {name: getattr(distcrew, name) for name in distcrew.__all__}
    program = typer.main.get_command(app)
    commands = {"distcrew": program, **program.commands}
    return {
        "functions": {n: describe_function(v) for n, v in public.items() if inspect.isfunction(v)},
        "classes": {n: describe_class(v) for n, v in public.items() if inspect.isclass(v)},
        "rules": describe_keys(distcrew.Rules),
        "commands": {name: describe_command(command) for name, command in commands.items()},
    }


if __name__ == "__main__":
    parts = (
        f' "{kind}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in items.items())
        + "\n }"
        for kind, items in describe().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
