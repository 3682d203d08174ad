"""Spare a command the garbage collector's passes over its imports, which are slow.

Only the command line does this, since it owns its process and a library doesn't.
"""

import atexit
import gc
from functools import cache

_USUAL_THRESHOLDS = gc.get_threshold()
_STARTING_THRESHOLD = 1_000_000  # new objects between collections


@cache
def collect_rarely() -> None:
    """Call before the imports, whose objects all last until the process ends."""
    gc.set_threshold(_STARTING_THRESHOLD)
    atexit.register(gc.freeze)  # or they are all searched several times more on the way out


@cache
def collect_as_usual() -> None:
    """Call once the search begins, whose garbage can hold large arrays."""
    gc.freeze()
    gc.set_threshold(*_USUAL_THRESHOLDS)
