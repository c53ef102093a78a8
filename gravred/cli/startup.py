"""Settings that shorten a whole command, which only a process of our own may make."""

import atexit
import gc
import os
import sys


def start_lean() -> None:
    """Call before the first heavy import. In another program, which has numpy already, it does nothing."""
    if "numpy" in sys.modules:
        return
    # Our own threads fill the cores, and those of the matrix library would spin against them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The imports make a million lasting objects, which the collector would search again and again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
