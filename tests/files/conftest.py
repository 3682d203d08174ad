import pytest

import distcrew


@pytest.fixture
def saved(tmp_path):
    """Save lines as a file, and give it as an `InputFile` with these settings."""

    def save(*lines, name="table.csv", **how):
        (tmp_path / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
        return distcrew.InputFile(tmp_path / name, **how)

    return save
