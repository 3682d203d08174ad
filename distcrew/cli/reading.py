"""The flags that say how to read a planner's files."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path


@dataclass(frozen=True)
class ReadingFlags:
    def schedule(self, path: Path) -> PathLike[str]:
        return path

    def table(self, path: Path) -> PathLike[str]:
        """A plan, scenarios or a history."""
        return path
