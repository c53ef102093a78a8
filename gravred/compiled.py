"""Compiled loops: cached on disk, and run on all cores in chunks that can be cancelled."""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

from gravred import __version__
from gravred.cache import cache_folder, digest
from gravred.progress import SILENT, Progress

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Preparing the kernels, first run only"
_PATIENCE = 0.1
"""Seconds between looks at the cancel switch while a chunk is awaited."""


class _Compilations(event.Listener):
    """Counts the kernels that are being compiled. One that comes from the cache is not among them."""

    count = 0

    def on_start(self, _: object) -> None:
        self.count += 1

    def on_end(self, _: object) -> None:
        self.count -= 1


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def _sources_reached(function: Callable[..., Any]) -> str:
    """A digest of the files whose code or constants may be compiled into a kernel."""
    files = {Path(__file__).with_name("constants.py")}
    waiting = [function]
    while waiting:
        reached = waiting.pop()
        file = Path(reached.__code__.co_filename)
        if file not in files:
            files.add(file)
            waiting += [
                value.py_func for value in reached.__globals__.values() if isinstance(value, Dispatcher)
            ]
    return digest(__version__, *(file.read_bytes() for file in sorted(files) if file.is_file()))


class _KernelCache(FunctionCache):
    """numba's cache, made to survive damage and a full disk, and to notice a changed helper."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba's own method first imports its whole compiler and SciPy, which takes half a second.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # a damaged pickle raises almost anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)

    def lacks(self, sig: Any, target_context: Any) -> bool:
        """Whether a kernel is absent, and could be kept here."""
        try:
            self._impl.locator.ensure_cache_path()
            return self._index_key(sig, target_context.codegen()) not in self._cache_file._load_index()
        except Exception:
            return False

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), _sources_reached(self._py_func))


def kernel(**flags: Any) -> Callable[[Function], Function]:
    """Compile with numba, without the GIL and with numpy's rules for division. `flags` go to `njit`."""

    def compile_lazily(function: Function) -> Function:
        dispatcher: Any = numba.njit(nogil=True, error_model="numpy", **flags)(function)
        if isinstance(dispatcher, Dispatcher):
            numba.config.CACHE_DIR = os.environ.get("NUMBA_CACHE_DIR") or str(cache_folder("kernels"))
            with suppress(RuntimeError, OSError):  # nowhere to write: compile at every start
                dispatcher._cache = _KernelCache(function)
        return dispatcher

    return compile_lazily


class HeadStart:
    """Compiles one slow kernel into the cache in a second process, while this one does other work.

    Threads would not help, since the compiler holds the GIL. If anything fails, the kernel is simply
    compiled at its first call.
    """

    _SCRIPT = (
        "import pickle, sys; sys.path[:], module, name = pickle.load(sys.stdin.buffer); import importlib; "
        "getattr(importlib.import_module(module), name).compile(pickle.load(sys.stdin.buffer))"
    )

    def __init__(self, function: Any, example: Callable[[], tuple]) -> None:
        self._function, self._example = function, example
        self._process: subprocess.Popen[bytes] | None = None
        self._begun, self._lock = False, Lock()

    def begin(self) -> None:
        """Start compiling, unless there is no need."""
        with self._lock:
            begun, self._begun = self._begun, True
            cache = getattr(self._function, "_cache", None)
            if begun or not isinstance(cache, _KernelCache) or not sys.executable or hasattr(sys, "frozen"):
                return
            types = tuple(map(numba.typeof, self._example()))
            if cache.lacks(types, self._function.targetctx):
                with suppress(OSError):
                    self._start(types)

    def _start(self, types: tuple) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", self._SCRIPT],
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        atexit.register(self._process.wait)
        atexit.register(self._process.kill)
        assert self._process.stdin is not None
        with self._process.stdin as pipe:
            pickle.dump((sys.path, self._function.__module__, self._function.__name__), pipe)
            pickle.dump(types, pipe)

    def wait(self, progress: Progress) -> None:
        """Return when the compiling is over. After a cancel it goes on, for the next run."""
        while self._process is not None and self._process.poll() is None:
            replace(progress, label=COMPILING).report(0)
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_PATIENCE)


def core_count() -> int:
    """The cores to use. `NUMBA_NUM_THREADS` lowers it."""
    return int(numba.config.NUMBA_NUM_THREADS)


def run_in_chunks(
    work: Callable[[int, int], object], count: int, chunk: int, progress: Progress = SILENT
) -> None:
    """Call `work(start, stop)` over `range(count)` on all cores. Keep a chunk under a fifth of a second.

    Plain threads, not numba's own pool: that one aborts the process when two threads enter it at once.
    """

    def run(start: int) -> None:
        progress.check()
        work(start, min(start + chunk, count))

    pool = ThreadPoolExecutor(core_count())
    try:
        chunks = [pool.submit(run, start) for start in range(0, count, chunk)]
        for done, awaited in enumerate(chunks):
            while not wait([awaited], _PATIENCE).done:
                (replace(progress, label=COMPILING) if _compilations.count else progress).report(
                    done / len(chunks)
                )
            awaited.result()
            progress.report((done + 1) / len(chunks))
    finally:
        # A compilation cannot be stopped. It ends in the background, and the next run has its kernel.
        pool.shutdown(wait=not _compilations.count, cancel_futures=True)
