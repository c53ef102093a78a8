import os
import subprocess
import sys
from threading import Event

import numpy as np
import pytest

from gravred.compiled import COMPILING, kernel, run_in_chunks
from gravred.errors import Cancelled
from gravred.progress import Progress

HELPER = "from gravred.compiled import kernel\n@kernel()\ndef factor():\n    return {}\n"
CALLER = """
from gravred.compiled import kernel
from helper import factor
@kernel()
def scaled(value):
    return value * factor()
print(scaled(2), sum(scaled.stats.cache_hits.values()))
"""


def test_kernels_are_cached_and_survive_damage_and_a_changed_helper(tmp_path):
    def run():
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
        command = [sys.executable, "-B", tmp_path / "caller.py"]
        return subprocess.run(
            command, env=environment, capture_output=True, text=True, check=True
        ).stdout.split()

    (tmp_path / "helper.py").write_text(HELPER.format(3))
    (tmp_path / "caller.py").write_text(CALLER)
    assert run() == ["6", "0"]
    assert run() == ["6", "1"]
    (tmp_path / "helper.py").write_text(HELPER.format(50))
    assert run() == ["100", "0"]
    for file in (tmp_path / "kernels").rglob("*.nb?"):
        file.write_bytes(file.read_bytes()[:40])
    assert run() == ["100", "0"]


def test_chunks_cover_the_range_once():
    visits, reports = np.zeros(103), []

    def work(start, stop):
        visits[start:stop] += 1

    run_in_chunks(work, 103, 10, Progress(lambda done, _: reports.append(done)).part(0.5, 1.0))
    assert (visits == 1).all()
    assert reports == sorted(reports)
    assert (reports[0] > 0.5, reports[-1]) == (True, 1.0)


def test_a_cancel_skips_the_remaining_chunks():
    cancel, started = Event(), []

    def work(start, stop):
        started.append(start)
        cancel.set()

    with pytest.raises(Cancelled):
        run_in_chunks(work, 10_000, 1, Progress(cancel=cancel))
    assert len(started) < 1000


def test_compiling_is_labelled_and_a_cancel_does_not_wait_for_it():
    from numba.extending import overload

    cancel, release, finished = Event(), Event(), Event()

    def slow():
        pass

    @overload(slow)
    def _():
        release.wait(30)
        return lambda: 1

    held_up = kernel()(lambda: slow())
    held_up._cache.disable()

    def work(start, stop):
        held_up()
        finished.set()

    with pytest.raises(Cancelled):
        run_in_chunks(work, 1, 1, Progress(lambda _, label: label == COMPILING and cancel.set(), cancel))
    assert not finished.is_set()
    release.set()
    assert finished.wait(30)


def test_a_head_start_leaves_the_kernel_in_the_cache(tmp_path):
    (tmp_path / "helper.py").write_text(HELPER.format(3))
    (tmp_path / "caller.py").write_text(
        "from gravred.compiled import HeadStart\nfrom gravred.progress import SILENT\n"
        "from helper import factor\n"
        "start = HeadStart(factor, tuple)\nstart.begin()\nstart.wait(SILENT)\n"
        "print(factor(), sum(factor.stats.cache_hits.values()))"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    done = subprocess.run(
        [sys.executable, "-B", tmp_path / "caller.py"], env=environment, capture_output=True
    )
    assert done.stdout.split() == [b"3", b"1"]
