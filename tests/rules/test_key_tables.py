"""The manual's tables of keys, and the presets, are those that scripts/key_tables.py writes."""

import runpy
from pathlib import Path

from distcrew.rules.keys import tables_of
from distcrew.rules.registry import Rules

SCRIPT = Path(__file__).parents[2] / "scripts/key_tables.py"


def test_no_table_is_stale_or_missing():
    texts = runpy.run_path(str(SCRIPT))["fresh_texts"]()
    stale = [path.name for path, text in texts.items() if path.read_text("utf-8") != text]
    assert not stale, "run scripts/key_tables.py"
    for table in tables_of(Rules):
        assert any(f"<!-- keys: {table.name} -->" in text for text in texts.values()), table.name
