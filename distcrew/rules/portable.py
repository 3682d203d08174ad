"""Send a user's function to a machine that can't import it, and tell when its code has changed."""

import hashlib
import pickle
import sys
from collections.abc import Callable, Mapping
from datetime import date, time, timedelta
from functools import lru_cache, partial
from numbers import Number
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np


def pack(function: Callable[..., Any]) -> bytes:
    """Pickle a function by value, with whatever it uses of its own module."""
    import cloudpickle  # type: ignore[import-untyped]

    home = sys.modules.get(getattr(function, "func", function).__module__)
    is_new = home and home.__name__ not in cloudpickle.list_registry_pickle_by_value()
    if is_new:
        cloudpickle.register_pickle_by_value(home)
    try:
        return bytes(cloudpickle.dumps(function))
    finally:
        if is_new:
            cloudpickle.unregister_pickle_by_value(home)


@lru_cache(maxsize=64)
def unpack(packed: bytes) -> Any:
    return pickle.loads(packed)


def code_hash(value: object) -> str:
    """A hash of functions' code and the data that it reads, but not of its comments or place."""
    return hashlib.sha256(repr(_essence(value, ())).encode()).hexdigest()


def _essence(value: object, within: tuple[int, ...]) -> object:
    """Plain values that stand for this one, and are the same in every process."""
    if value is None or isinstance(value, str | bytes | Number | date | time | timedelta | range):
        return value
    if id(value) in within:
        return "itself"
    inner = partial(_essence, within=(*within, id(value)))
    match value:
        case FunctionType():
            scope = value.__globals__
            used = {name: scope[name] for name in sorted(_names(value.__code__) & scope.keys())}
            for name, each in used.items():  # a library's functions count by their names alone
                if isinstance(each, FunctionType) and each.__globals__ is not scope:
                    used[name] = each.__qualname__
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return inner([value.__code__, value.__defaults__, value.__kwdefaults__, cells, used])
        case CodeType():
            return value.co_code, value.co_names, inner(value.co_consts)
        case partial():
            return inner([value.func, value.args, value.keywords])
        case MethodType():
            return inner([value.__func__, value.__self__])
        case Mapping():
            return sorted(repr((inner(key), inner(each))) for key, each in value.items())
        case set() | frozenset():
            return sorted(repr(inner(each)) for each in value)
        case list() | tuple():
            return list(map(inner, value))
        case np.ndarray():
            return inner(value.tolist())
    call = vars(type(value)).get("__call__")
    if isinstance(call, FunctionType) or hasattr(type(value), "__dataclass_fields__"):
        fields = getattr(value, "__dict__", {})
        return inner([call, {name: each for name, each in fields.items() if name[0] != "_"}])
    return type(value).__name__


def _names(code: CodeType) -> set[str]:
    nested = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*nested)
