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
from distcrew.rules.registry import AirportRules, BaseLimits, Rules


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
    """Optional rules are written only if they are in use, so that older readers take the file."""
    values, changed = rules.model_dump(exclude_none=True), rules.model_dump(exclude_defaults=True)
    for key in ("far117", "airports"):
        if key not in changed:
            del values[key]
    if "daily_guarantee_per" not in changed.get("cost", ()):
        del values["cost"]["daily_guarantee_per"]
    write_bytes(path, "".join(_toml(values, ())).encode())


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else toml_value(name)


def toml_value(value: str | float | bool) -> str:
    return json.dumps(value, ensure_ascii=False)


def _toml(values: Mapping[str, Any], table: tuple[str, ...]) -> Iterator[str]:
    for key, value in values.items():
        if isinstance(value, dict):
            name = (*table, toml_key(key))
            yield f"\n[{'.'.join(name)}]\n"
            yield from _toml(value, name)
        else:
            yield f"{key} = {toml_value(value)}\n"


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
    by_place = AirportRules if keys[0] == "airports" else BaseLimits
    known = [f"{keys[0]}.{keys[1]}.{key}" for key in by_place.model_fields] if keys[2:] else []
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
