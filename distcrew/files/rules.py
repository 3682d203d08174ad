"""Rules files."""

import difflib
import json
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from distcrew.errors import InputError
from distcrew.files.text import FilePath, decode, read_bytes
from distcrew.files.writing import write_bytes
from distcrew.problem.rules import BaseLimits, Rules


def read_rules(path: FilePath) -> Rules:
    """Read rules from TOML. Only a base is required; every other key has a default."""
    text = decode(read_bytes(path), path)
    try:
        return Rules.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}") from error
    except ValidationError as error:
        causes = (f"{path}{_explain(detail, text)}" for detail in error.errors())
        raise InputError("\n".join(causes)) from error


def write_rules(path: FilePath, rules: Rules) -> None:
    write_bytes(path, "".join(_toml(rules.model_dump(exclude_none=True), ())).encode())


def _toml(values: Mapping[str, Any], table: tuple[str, ...]) -> Iterator[str]:
    for key, value in values.items():
        if isinstance(value, dict):
            name = (*table, key if re.fullmatch(r"[\w-]+", key, re.ASCII) else json.dumps(key))
            yield f"\n[{'.'.join(name)}]\n"
            yield from _toml(value, name)
        else:
            yield f"{key} = {value}\n"


def _explain(detail: Mapping[str, Any], text: str) -> str:
    keys = [str(key) for key in detail["loc"]]
    if keys == ["bases"]:
        return ": name at least one crew base, each as a table such as [bases.JFK]"
    if keys == ["format_version"]:
        return f": format version {detail['input']} needs a newer distcrew"
    if detail["type"] == "extra_forbidden":
        cause = f"unknown key; {_nearest_key(keys)}"
    elif detail["type"] == "value_error":
        cause = str(detail["ctx"]["error"])
    elif detail["type"] == "model_type":
        cause = f"must be a table, written [{'.'.join(keys)}]"
    else:
        cause = f"{detail['input']!r} {detail['msg'].removeprefix('Input ')}"
    return f"{_line_of(keys, text)}, {'.'.join(keys)}: {cause}" if keys else f": {cause}"


def _nearest_key(keys: Sequence[str]) -> str:
    known = [f"bases.{keys[1]}.{key}" for key in BaseLimits.model_fields] if keys[2:] else []
    for section, field in Rules.model_fields.items():
        inner = getattr(field.annotation, "model_fields", ())
        known += [section, *(f"{section}.{key}" for key in inner)]
    near = difflib.get_close_matches(".".join(keys).lower(), known, n=1, cutoff=0)
    return f"the nearest known one is {near[0]}"


def _line_of(keys: Sequence[str], text: str) -> str:
    """The line where the keys have all appeared in turn, since the parser keeps no positions."""
    at = 0
    for key in keys:
        found = re.compile(rf"^[^#\n]*?\b{re.escape(key)}\b", re.MULTILINE).search(text, at)
        if not found:
            return ""
        at = found.start()
    return ", line " + str(text.count("\n", 0, at) + 1)
