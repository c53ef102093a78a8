import os

import numpy as np
import pytest

from gravred.cache import cache_folder, fingerprint, load_arrays, store_arrays


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAVRED_CACHE", str(tmp_path / "cache"))


def test_arrays_come_back():
    arrays = {
        "flags": np.array([True, False, True]),
        "turned": np.arange(6.0).reshape(2, 3).T,
        "every other": np.arange(9, dtype=np.float32)[::2],
        "name": np.array("Soroška"),
        "none": np.empty((0, 6)),
    }
    store_arrays("test", "key", arrays)
    found = load_arrays("test", "key")
    assert list(found) == list(arrays)
    for name, array in arrays.items():
        np.testing.assert_array_equal(found[name], array, strict=True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:100],
        lambda data: data[:900] + b"\x55" + data[901:],
        lambda data: bytes(len(data)),
        lambda _: b"",
    ],
)
def test_a_damaged_entry_is_a_miss(damage):
    store_arrays("test", "key", {"heights": np.zeros(1000)})
    path = cache_folder("test") / "key.arrays"
    path.write_bytes(damage(path.read_bytes()))
    assert load_arrays("test", "key") is None


def test_a_cache_that_cannot_be_written_is_a_miss(tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    store_arrays("test", "key", {"heights": np.zeros(3)})
    assert load_arrays("test", "key") is None


def test_the_least_recently_used_entries_go_first():
    for age, key in enumerate("abc"):
        store_arrays("test", key, {"heights": np.zeros(1000)})
        os.utime(cache_folder("test") / f"{key}.arrays", (age, age))
    load_arrays("test", "a")
    store_arrays("test", "d", {"heights": np.zeros(1000)}, most_bytes=20_000)
    assert sorted(path.stem for path in cache_folder("test").iterdir()) == ["a", "d"]


def test_a_change_that_keeps_size_and_time_is_noticed(tmp_path):
    path = tmp_path / "stations.csv"
    path.write_text("A,100")
    before, status = fingerprint(path), path.stat()
    path.write_text("A,101")
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert fingerprint(path) != before


def test_a_new_sidecar_or_tile_is_noticed(tmp_path):
    (tmp_path / "dem.asc").write_text("grid")
    before = fingerprint(tmp_path / "dem.asc"), fingerprint(tmp_path)
    (tmp_path / "dem.prj").write_text("crs")
    assert fingerprint(tmp_path / "dem.asc") != before[0]
    assert fingerprint(tmp_path) != before[1]
