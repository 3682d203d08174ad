"""Rules that are being filled in, with a note of where each number comes from."""

from typing import Any

from distcrew.rules.registry import Rules

KeyPath = tuple[str, ...]  # such as ("duty", "max_legs")


class Draft:
    """Starts as a copy of some rules. The values are only validated by `rules()`."""

    def __init__(self, start: Rules) -> None:
        self._tables: dict[str, Any] = start.model_dump(exclude_unset=True)
        self.remarks: list[str] = []  # for the head of the file
        self.notes: dict[KeyPath, str] = {}

    def put(self, path: KeyPath, value: object, note: str = "") -> None:
        """Set a key, or a whole table."""
        table = self._tables
        for name in path[:-1]:
            table = table.setdefault(name, {})
        table[path[-1]] = value
        if note:
            self.notes[path] = note

    def rules(self) -> Rules:
        return Rules.model_validate(self._tables)
