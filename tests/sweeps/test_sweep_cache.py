import contextlib
import math
import os
import pickle
import random
import shutil
import sqlite3
import tempfile
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import ddtasep_lib as dd
from ddtasep_lib import _sweep_entries
from ddtasep_lib._sweep_cache import PointCache, cache_folder
from ddtasep_lib._sweep_entries import Point, encode, intact_points

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and limits")

POINTS = {f"{n:032x}": Point(n / 7, 0.1, 0.5, 0.0, n, 2 * n, True) for n in range(300)}


@pytest.fixture
def database(cache_dir):
    return cache_dir / "sweeps" / "cache.db"


def execute(database, statement, *values):
    with contextlib.closing(sqlite3.connect(database, isolation_level=None)) as connection:
        return connection.execute(statement, values).fetchall()


def stored(keys=POINTS):
    with contextlib.closing(PointCache(cache_folder())) as cache:
        return cache.load(keys)


def store(points):
    with contextlib.closing(PointCache(cache_folder())) as cache:
        cache.save(points)


def test_a_rerun_computes_only_what_is_missing(sweep, rings, expected, computed):
    sweep(rings[:5])
    computed.clear()
    assert_frame_equal(sweep(rings, hops=10**6), expected, check_exact=True)
    assert set(computed) == set(rings[5:])


@pytest.mark.parametrize(
    "change", [{"seed": 0}, {"hops": 2e6}, {"hops": None, "rtol": 0.01}, {"method": "gillespie"}]
)
def test_the_key_covers_the_options(sweep, rings, computed, change):
    sweep(rings[:1])
    sweep(rings[:1], **change)
    sweep(rings[:1], **change)
    assert len(computed) == 2


def test_neither_key_nor_result_depends_on_how_a_model_prints(sweep, rings, expected, monkeypatch):
    for record in (dd.Ring, _sweep_entries.Options):
        monkeypatch.setattr(record, "__repr__", lambda self: "...")
    sweep(rings, seed=2)
    assert_frame_equal(sweep(rings), expected, check_exact=True)


def test_the_key_covers_every_rate_of_a_long_chain():
    options = _sweep_entries.Options(seed=1)
    rates = [[1.0] * 2000 + [middle] + [1.0] * 2000 for middle in (1.0, math.nextafter(1, 2))]
    chains = [dd.OpenChain(4002, 1, 1, 0, 0, v=v) for v in rates]
    assert len({_sweep_entries.point_key(chain, options) for chain in chains}) == 2


@pytest.mark.parametrize(
    ("edited", "invalidates"),
    [
        ("montecarlo/runs.py", True),
        ("model.py", True),
        ("_standstill.py", True),
        ("theory.py", False),
        ("display/__init__.py", False),
        ("sweeps.py", False),
    ],
)
def test_the_key_covers_the_simulators_source(tmp_path, monkeypatch, edited, invalidates):
    copy = shutil.copytree(
        Path(dd.__file__).parent, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__")
    )
    before = _sweep_entries.point_key(dd.Ring(4, 2, 1, 1), _sweep_entries.Options(seed=1))
    with (copy / edited).open("a") as file:
        file.write("# edited\n")
    monkeypatch.setattr(_sweep_entries, "__file__", str(copy / "_sweep_entries.py"))
    monkeypatch.setattr(_sweep_entries, "SIMULATOR_DIGEST", _sweep_entries._simulator_digest())
    after = _sweep_entries.point_key(dd.Ring(4, 2, 1, 1), _sweep_entries.Options(seed=1))
    assert (after != before) == invalidates


@pytest.mark.parametrize("how", [{"seed": None}, {"cache": False}, {}])
def test_the_cache_is_untouched_when_off(sweep, rings, computed, cache_dir, monkeypatch, how):
    if not how:
        monkeypatch.setenv("DDTASEP_NO_CACHE", "1")
    sweep(rings[:1], **how)
    sweep(rings[:1], **how)
    assert len(computed) == 2
    assert not cache_dir.exists()


def test_the_default_folder_is_the_users_cache(monkeypatch, tmp_path):
    monkeypatch.delenv("DDTASEP_CACHE_DIR")
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda name, author: tmp_path / name)
    assert cache_folder() == tmp_path / "ddtasep" / "sweeps"


def test_an_entry_keeps_every_bit_and_no_changed_byte_passes():
    key, point = "a" * 32, Point(0.1 + 0.2, math.inf, 5e-324, 0.0, 2**60 + 1, 0, False)
    entry = encode(key, point)
    assert intact_points(entry) == {key: point}
    for position, byte in enumerate(entry):
        assert not intact_points(entry[:position] + bytes([byte ^ 1]) + entry[position + 1 :])


@pytest.mark.parametrize(
    "damage",
    [
        "value = CAST(replace(CAST(value AS TEXT), '[0.', '[1.') AS BLOB)",
        "value = substr(value, 1, 60)",
        "value = NULL",
        "value = (SELECT value FROM Cache WHERE rowid = 2)",
    ],
)
def test_a_damaged_entry_is_computed_again(sweep, rings, expected, computed, database, damage):
    sweep(rings)
    execute(database, f"UPDATE Cache SET {damage} WHERE rowid = 1")
    computed.clear()
    for _ in ("mends", "reads"):
        assert_frame_equal(sweep(rings), expected, check_exact=True)
        assert len(computed) == 1


def test_an_entry_is_never_unpickled(database, tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "unpickled"),)

    store(POINTS)
    execute(database, "UPDATE Cache SET mode = 4, value = ?", pickle.dumps(MakesAFolder()))
    assert stored() == {}
    assert not (tmp_path / "unpickled").exists()


DAMAGE = {
    "header": lambda content: b"x" * 100 + content[100:],
    "schema": lambda content: content.replace(b"expire_time REAL", b"expire_tame REAL"),
    "settings": lambda content: content.replace(b"disk_min_file", b"disk_mon_file"),
    "cut short": lambda content: content[: len(content) // 2],
    "noise": lambda content: random.Random(1).randbytes(len(content)),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_database_is_rebuilt_with_its_intact_points(
    sweep, rings, expected, computed, database, damage
):
    store(POINTS)
    content = damage(database.read_bytes())
    database.write_bytes(content)
    survivors = {key: point for key, point in POINTS.items() if encode(key, point) in content}
    for _ in ("mends", "reads"):
        assert_frame_equal(sweep(rings), expected, check_exact=True)
        assert len(computed) == len(rings)
    assert execute(database, "PRAGMA integrity_check") == [("ok",)]
    assert stored() == survivors


def test_any_page_may_be_overwritten(database):
    store(POINTS)
    original = database.read_bytes()
    for start in range(0, len(original), 4096):
        content = original[:start] + b"\xff" * 4096 + original[start + 4096 :]
        database.write_bytes(content)
        assert stored() == {key: p for key, p in POINTS.items() if encode(key, p) in content}


def test_points_outlive_the_deletion_of_the_folder_midway(cache_dir):
    with contextlib.closing(PointCache(cache_folder())) as cache:
        cache.save(POINTS)
        shutil.rmtree(cache_dir)
    assert stored() == POINTS


def test_points_wait_for_a_lock_to_be_released(database):
    with contextlib.closing(PointCache(cache_folder())) as cache:
        cache.load([])
        with contextlib.closing(sqlite3.connect(database, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            cache.save(POINTS)
    assert stored() == POINTS


def test_a_folder_that_cannot_be_made(sweep, rings, expected, cache_dir):
    cache_dir.write_text("a file is in the way")
    with pytest.warns(RuntimeWarning, match="cannot be saved.*DDTASEP_CACHE_DIR") as caught:
        assert_frame_equal(sweep(rings), expected, check_exact=True)
    assert len(caught) == 1


COUNTING = """
    from ddtasep_lib import _sweep_workers
    dd.sweep(rings, cache=False, **options)  # loads all code while that is still allowed
    run, computed = _sweep_workers.run, []
    _sweep_workers.run = lambda model, *rest: computed.append(model) or run(model, *rest)
"""
REPORT = "print(list(dd.sweep(rings, **options).current), len(computed))"


@posix_only
def test_a_read_only_folder_still_serves_its_points(
    sweep, rings, expected, run_script, monkeypatch
):
    # Not tmp_path, which the unprivileged user that root must become could not enter.
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setenv("DDTASEP_CACHE_DIR", folder)
        sweep(rings[:5])
        for path in [Path(folder), *Path(folder).rglob("*")]:
            path.chmod(0o555)
        drop_root = "import os; os.geteuid() or os.seteuid(65534)"
        output, errors = run_script(f"{COUNTING}    {drop_root}; {REPORT}")
    assert output == f"{list(expected.current)} 3\n"
    assert errors.count("cannot be saved") == 1


@posix_only
@pytest.mark.parametrize("room", [0, pytest.param(40_000, marks=pytest.mark.slow)])
def test_a_full_disk_loses_no_earlier_point(sweep, rings, expected, computed, run_script, room):
    sweep(rings[:5])
    fill = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    output, errors = run_script(f"{COUNTING}    {fill}; {REPORT}")
    assert output == f"{list(expected.current)} 3\n"
    assert errors.count("cannot be saved") == 1
    computed.clear()
    assert_frame_equal(sweep(rings), expected, check_exact=True)
    assert set(computed) == set(rings[5:])


@pytest.mark.slow
@pytest.mark.parametrize("is_damaged", [False, True])
def test_two_processes_at_once(sweep, computed, start_script, database, is_damaged):
    if is_damaged:
        database.parent.mkdir(parents=True)
        database.write_bytes(b"not a database" * 1000)
    models = [dd.Ring(12, 6, 0.5, 1 + n / 100) for n in range(300)]
    parts = [slice(0, 200), slice(100, 300)]
    processes = [
        start_script(f"""
            models = [dd.Ring(12, 6, 0.5, 1 + n / 100) for n in range(300)][{part}]
            dd.sweep(rings, cache=False, **options)
            input("ready\\n")
            print(list(dd.sweep(models, **options).current))
        """)
        for part in parts
    ]
    assert [process.stdout.readline() for process in processes] == ["ready\n"] * 2
    for process in processes:
        print(file=process.stdin, flush=True)
    outputs = [process.communicate(timeout=120) for process in processes]
    cached = sweep(models)
    assert not computed
    assert_frame_equal(cached, sweep(models, cache=False), check_exact=True)
    assert outputs == [(f"{list(cached.current[part])}\n", "") for part in parts]
