"""The one way in which repairlib compiles a function, and keeps the result on disk.

Numba notices a change only in a kernel's own file, though a kernel holds code and constants from
others. So each cached kernel is named after a digest of its module and of all that this imports.

With the environment variable ``NUMBA_DISABLE_JIT=1`` nothing is compiled, and a debugger can step
through a kernel. A kernel must therefore be valid Python too. Where it relies on getting inf or
NaN, it calls ``np.log`` or ``np.divide``, because ``math.log(0)`` and ``1.0 / 0.0`` would raise.
"""

import ast
import atexit
import gc
import hashlib
import inspect
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

import repairlib
from repairlib import ageing
from repairlib._progress import SWITCH

_PACKAGE = Path(__file__).parent

#: Marks a plain function that kernels may call too.
rule = register_jitable(error_model="numpy")

# The rules of ageing are marked here, so that their own module need not load Numba.
for _, _function in inspect.getmembers(ageing, inspect.isfunction):
    if _function.__module__ == ageing.__name__:
        rule(_function)


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile with Numba, as ``@kernel`` or ``@kernel(inline="always")``.

    Kernels release the GIL, so that ordinary threads can share the work, and are cached on disk
    wherever that is possible.
    """
    if function is None:
        return lambda function: kernel(function, **options)
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # Compiled code overflows and divides by zero without a warning, and kernels rely on that.
        return np.errstate(all="ignore")(function)
    options = {"nogil": True, "error_model": "numpy", **options}
    source = Path(function.__code__.co_filename)
    if digest := _digest(source):
        function.__qualname__ += f"_{digest}"
        with suppress(RuntimeError):  # Numba found no writable cache folder.
            compiled = numba.njit(cache=True, **options)(function)
            _remove_outdated(Path(compiled.stats.cache_path), source, digest)
            return compiled
    return numba.njit(**options)(function)


@cache
def _digest(source: Path) -> str | None:
    """Return a digest of a module and of the library's files that it imports, however indirectly.

    Return None if a file has changed since the library was imported. The code in memory may then
    differ from the files, so its compiled form must not be kept under their digest.
    """
    files = [source]
    try:
        for file in files:  # The list grows as imports are found.
            files += sorted(_imports(file).difference(files))
        if any(repairlib._IMPORTED_AT < file.stat().st_mtime <= time.time() for file in files):
            return None
        return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]
    except (OSError, SyntaxError):
        return None


@cache
def _imports(file: Path) -> set[Path]:
    """Return the library's files that this one imports."""
    named = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            named += [_PACKAGE.parent.joinpath(*one.name.split(".")) for one in node.names]
        elif isinstance(node, ast.ImportFrom):
            root = file.parents[node.level - 1] if node.level else _PACKAGE.parent
            module = root.joinpath(*(node.module or "").split("."))
            named += [module, *(module / one.name for one in node.names)]
    inside = [path for path in named if path.is_relative_to(_PACKAGE)]
    paths = [one for path in inside for one in (path.with_suffix(".py"), path / "__init__.py")]
    return {path for path in paths if path.is_file()}


@cache
def _remove_outdated(folder: Path, source: Path, digest: str) -> None:
    """Delete the kernels of this module's earlier versions, and of neighbours that are gone."""
    for file in folder.glob("*.nb[ic]"):
        module = source.with_stem(file.name.partition(".")[0])
        is_earlier_version = module == source and digest not in file.name
        if is_earlier_version or not module.exists():
            with suppress(OSError):
                file.unlink()


class _Compiling(event.Listener):
    """Explains the first wait of a process. A kernel that loads from disk raises no event."""

    def __init__(self) -> None:
        self._is_first = True
        # Whether the garbage collector was on, for each compilation under way. They can nest.
        self._was_collecting: list[bool] = []

    def on_start(self, started: event.Event) -> None:
        self._was_collecting.append(gc.isenabled())
        compiled = started.data["dispatcher"]
        if not str(compiled.py_func.__module__).startswith("repairlib."):
            return
        gc.disable()  # Searching the compiler's many objects for garbage takes a tenth of its time.
        if self._is_first:
            self._is_first = False
            atexit.register(gc.freeze)  # Spares the same search when Python exits.
            if os.environ.get(SWITCH) != "0":
                then = "This happens once." if compiled.stats.cache_path else "It cannot be kept."
                print(f"Compiling for this computer. {then}", file=sys.stderr, flush=True)

    def on_end(self, ended: event.Event) -> None:
        if self._was_collecting and self._was_collecting.pop():
            gc.enable()


event.register("numba:compile", _Compiling())
