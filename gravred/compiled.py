"""Compiled loops: cached on disk, and run on all cores in chunks that can be cancelled."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher

from gravred import __version__
from gravred.cache import cache_folder, digest
from gravred.progress import SILENT, Progress

Function = TypeVar("Function", bound=Callable[..., Any])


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
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle raises almost anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)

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

    starts = range(0, count, chunk)
    pool = ThreadPoolExecutor(core_count())
    try:
        for done, _ in enumerate(pool.map(run, starts), 1):
            progress.report(done / len(starts))
    finally:
        pool.shutdown(cancel_futures=True)
