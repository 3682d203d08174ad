"""The decorators that compile kernels to machine code, and where that code is kept."""

import ast
import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event, runtime

Function = TypeVar("Function", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent
_COMPILED = re.compile(rb"^@(?:\w+\.)*(?:kernel|inline)\b", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile `function` on first use, and cache the result on disk if there is a place for it."""
    configured, folder = numba.config.CACHE_DIR, _cache_folder()
    numba.config.CACHE_DIR = folder or configured
    try:
        compiled = numba.njit(cache=folder is not None, nogil=True, error_model="numpy")(function)
        if type(getattr(compiled, "_cache", None)) is caching.FunctionCache:
            compiled._cache.__class__ = _QuickCache
        return cast(Function, compiled)
    finally:
        numba.config.CACHE_DIR = configured


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """Loads a cached kernel without setting up Numba's compiler, which takes 0.3 seconds.

    Our machine code needs only Numba's memory manager. Compiling sets up the rest by itself.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            runtime.rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # these are Numba's internals, so any failure takes the usual way
            return super().load_overload(sig, target_context)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it.

    It counts no array references, which is slow, and so it can't allocate or return an array.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, error_model="numpy", **options)(function))


@cache
def _cache_folder() -> str | None:
    """The first place for the cache that can be written to. An installation may be read-only."""
    users_cache = os.environ.get("XDG_CACHE_HOME") or Path("~/.cache")
    roots = (numba.config.CACHE_DIR, _PACKAGE / "__pycache__", users_cache)
    for root in filter(None, roots):
        with suppress(OSError, RuntimeError):  # the latter for a user who has no home
            place = Path(root).expanduser()
            place.mkdir(parents=True, exist_ok=True)
            version = _version_of_kernels(_PACKAGE, place / "distcrew.version")
            folder = place / f"distcrew-{version}"
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return str(folder)
    return None


def _version_of_kernels(package: Path, memo: Path) -> str:
    """A hash of every source file that compiled code can depend on.

    Numba notices changes to a kernel's own file only, and would keep a stale helper or constant.
    Finding those files takes a tenth of a second, so `memo` keeps the answer until a file changes.
    """
    sources = _Sources(package)
    everything = sources.digest(sources.text)
    with suppress(OSError):
        if known := re.fullmatch(rf"{everything} (\w+)\n", memo.read_text("ascii", "replace")):
            return known[1]
    version = sources.digest(sources.behind_kernels())
    with suppress(OSError):
        memo.write_text(f"{everything} {version}\n")
    return version


class _Sources:
    """Traces names through a package's source files, without importing any."""

    def __init__(self, package: Path) -> None:
        self.text: dict[str, bytes] = {}
        self._parent: dict[str, tuple[str, ...]] = {}
        self._bindings: dict[str, dict[str, list[ast.stmt]]] = {}
        self._followed: set[tuple[str, str]] = set()
        for path in package.rglob("*.py"):
            parts = path.with_suffix("").parts[len(package.parts) - 1 :]
            module = ".".join(parts).removesuffix(".__init__")
            with suppress(OSError):  # such as an editor's lock, which is a link to nowhere
                self.text[module], self._parent[module] = path.read_bytes(), parts[:-1]

    def digest(self, modules: Iterable[str]) -> str:
        texts = (self.text[module] for module in sorted(modules))
        return hashlib.sha256(b"\0".join(texts)).hexdigest()[:12]

    def behind_kernels(self) -> set[str]:
        """The kernels' modules, those that they import, and those that a kernel's globals use.

        A global is followed to the statement that sets it, and on through every name in that. So a
        constant is found however far away it is defined, but not all that its module imports.
        """
        imported = set()
        for module in [module for module, text in self.text.items() if _COMPILED.search(text)]:
            for name, statements in self._bound_in(module).items():
                for statement in statements:
                    imported |= {source for source, _ in self._imports(module, statement, name)}
                    if isinstance(statement, ast.FunctionDef) and statement.decorator_list:
                        self._follow(module, name)
        return imported | {module for module, _ in self._followed}

    def _follow(self, module: str, name: str) -> None:
        """Note a global, or all of a module's for "*", and everything that it is made from."""
        if (module, name) in self._followed:
            return
        self._followed.add((module, name))
        bindings = self._bound_in(module)
        for each in bindings if name == "*" else (name, "*"):
            for statement in bindings.get(each, ()):
                for source, original in self._imports(module, statement, each):
                    self._follow(source, original)
                for used in _names_in(statement):
                    self._follow(module, used)

    def _imports(self, module: str, statement: ast.stmt, name: str) -> Iterator[tuple[str, str]]:
        """The package's module, and the name in it, if the statement imports `name` from one."""
        if isinstance(statement, ast.Import):
            own = (each.name for each in statement.names if each.name in self.text)
            yield from ((source, "*") for source in own)
        elif isinstance(statement, ast.ImportFrom):
            parent = self._parent[module]
            above = parent[: len(parent) + 1 - statement.level] if statement.level else ()
            source = ".".join(filter(None, (*above, statement.module)))
            for each in statement.names:
                if name == (each.asname or each.name):
                    if f"{source}.{each.name}" in self.text:
                        yield f"{source}.{each.name}", "*"
                    elif source in self.text:
                        yield source, each.name

    def _bound_in(self, module: str) -> dict[str, list[ast.stmt]]:
        """The statements that may set or change each of the module's globals."""
        if module not in self._bindings:
            bindings = self._bindings[module] = {}
            for statement in ast.parse(self.text[module]).body:
                for name, binder in _bound_by(statement):
                    bindings.setdefault(name, []).append(binder)
        return self._bindings[module]


def _bound_by(statement: ast.stmt) -> Iterator[tuple[str, ast.stmt]]:
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        yield statement.name, statement
    elif isinstance(statement, ast.Import | ast.ImportFrom):
        for each in statement.names:
            yield each.asname or each.name.partition(".")[0], statement
    else:  # an assignment, a call such as TABLE.fill(0), or a block that holds any of these
        for part in statement.targets if isinstance(statement, ast.Assign) else [statement]:
            for node in ast.walk(part):
                if isinstance(node, ast.Name):
                    yield node.id, statement
                elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Import | ast.ImportFrom):
                    for name, _ in _bound_by(node):
                        yield from ((name, node), (name, statement))


def _names_in(statement: ast.stmt) -> set[str]:
    """The names that running a statement can read, which leaves out those in annotations."""
    names: set[str] = set()
    waiting: list[object] = [statement]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Name):
            names.add(node.id)
        elif isinstance(node, list):
            waiting += node
        elif isinstance(node, ast.AST):
            waiting += [
                getattr(node, f) for f in node._fields if f not in ("annotation", "returns")
            ]
    return names


@contextmanager
def on_compiling(callback: Callable[[], None]) -> Iterator[None]:
    """Call back whenever a kernel turns out not to be cached."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _event: object) -> None:
            callback()

        def on_end(self, _event: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
