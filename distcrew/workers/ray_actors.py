"""One Ray actor, and the messages to it. Import this only inside a Ray session.

Messages are plain pickles: Ray's own would give read-only arrays, and kernels would be compiled
all over again for those.
"""

import io
import pickle
from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import ray

from distcrew.workers.interruption import stop_requested
from distcrew.workers.pool import Shared

Call = Any  # a Ray object reference
_PROTOCOL = 4

# In an actor's process: the shared values that it holds, by their keys.
_held: dict[str, Shared[Any]] = {}


class _Host:
    def greet(self) -> None:
        pass

    def run(self, message: bytes, live: set[str], **parcels: bytes) -> bytes:
        for key in _held.keys() - live:
            del _held[key]
        _held.update((key, Shared(pickle.loads(parcel))) for key, parcel in parcels.items())
        function, tasks = pickle.loads(message)
        return pickle.dumps([function(task) for task in tasks], _PROTOCOL)

    def request_stop(self) -> None:
        stop_requested.set()


class Store:
    """Shared values in Ray's object store. They are on the driver's node, so none can be lost."""

    def __init__(self) -> None:
        self._parcels: WeakKeyDictionary[Shared[Any], Call] = WeakKeyDictionary()

    @property
    def keys(self) -> set[str]:
        return {parcel.hex() for parcel in self._parcels.values()}

    def parcel(self, shared: Shared[Any]) -> Call:
        if shared not in self._parcels:
            self._parcels[shared] = ray.put(pickle.dumps(shared.value, _PROTOCOL))
        return self._parcels[shared]


class _Packer(pickle.Pickler):
    """Writes keys in place of the shared values, and notes the parcels that hold those."""

    def __init__(self, message: io.BytesIO, store: Store) -> None:
        super().__init__(message, _PROTOCOL)
        self._store = store
        self.needed: dict[str, Call] = {}

    def reducer_override(self, item: object) -> Any:
        if not isinstance(item, Shared):
            return NotImplemented
        parcel = self._store.parcel(item)
        self.needed[parcel.hex()] = parcel
        return _look_up, (parcel.hex(),)


def _look_up(key: str) -> Shared[Any]:
    return _held[key]


class Actor:
    """The driver's side of one worker. It is ready once `greeting` has been answered."""

    # The second thread is there to hear `request_stop` while the first one works.
    _remote: Any = ray.remote(_Host).options(num_cpus=1, max_concurrency=2)

    def __init__(self, store: Store) -> None:
        self._store, self._handle = store, self._remote.remote()
        self._holds: set[str] = set()
        self.greeting: Call = self._handle.greet.remote()

    def start(self, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Call:
        message = io.BytesIO()
        packer = _Packer(message, self._store)
        packer.dump((function, tasks))
        new = {key: parcel for key, parcel in packer.needed.items() if key not in self._holds}
        self._holds = (self._holds & self._store.keys) | new.keys()
        return self._handle.run.remote(message.getvalue(), self._holds, **new)

    def request_stop(self) -> None:
        self._handle.request_stop.remote()

    def kill(self) -> None:
        ray.kill(self._handle)


def answers_to(call: Call) -> list[Any]:
    message: Any = ray.get(call)
    return list(pickle.loads(message))
