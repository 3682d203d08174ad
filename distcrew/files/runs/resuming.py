"""Whether a run may go on from another: all but its limits must be the same."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from distcrew.files.text import FilePath

_LIMITS = {"time_limit", "gap", "node_limit", "max_branches", "weeks"}
_WORDS = {"regulation": "pilots, rest facilities or regulation"}


def as_known_to(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> dict[str, Any]:
    """This run's identity, without the hash that the first release's runs don't have."""
    known = earlier.get("inputs") or {}
    inputs = {k: v for k, v in now["inputs"].items() if k != "regulation" or k in known}
    return {**now, "inputs": inputs}


def scenarios_hash_in(folder: FilePath) -> str | None:
    """The hash of the scenarios that the run in a folder used, or None if there is none."""
    try:
        found = json.loads(Path(folder, "summary.json").read_bytes())["inputs"]["scenarios"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return found if isinstance(found, str) else None


def changes_since(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    """What differs between two runs' identities, in words."""
    if earlier.get("command") != now["command"]:
        return [f"its command was {earlier.get('command')}, not {now['command']}"]
    now = as_known_to(earlier, now)
    inputs = (
        f"the {_WORDS.get(name, name).removeprefix('all_').replace('_', ' ')} changed"
        for name in now["inputs"] | earlier["inputs"]
        if earlier["inputs"].get(name) != now["inputs"].get(name)
    )
    return list(dict.fromkeys([*inputs, *_options(earlier["options"], now["options"])]))


def _options(earlier: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[str]:
    for name, before in earlier.items():
        after = now.get(name)
        if name == "grid" and len(before) != len(now[name]):
            yield f"the sweep had {len(before)} sets of options, not {len(now[name])}"
        elif name == "grid":
            for pair in zip(before, now[name], strict=True):
                yield from _options(*pair)
        elif name not in _LIMITS and before != after:
            before, after = ("unset" if value is None else value for value in (before, after))
            yield f"{name} was {before} and is now {after}"
