"""From a table as someone published it to one with plain codes and a known clock."""

from distcrew.files.formats.dot import on_local_clocks
from distcrew.files.formats.dot_ids import with_codes_for_ids
from distcrew.files.formats.publishers import on_publishers_clock
from distcrew.files.formats.trackers import with_bare_codes
from distcrew.files.tables.table import Table


def as_plain_table(table: Table) -> Table:
    """The first step in reading a schedule's table or a history's."""
    return with_bare_codes(with_codes_for_ids(on_publishers_clock(on_local_clocks(table))))
