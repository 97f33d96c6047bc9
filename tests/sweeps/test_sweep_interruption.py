import os
import signal
import subprocess

import pytest
from pandas.testing import assert_frame_equal

import ddtasep_lib as dd
from ddtasep_lib import _sweep_workers
from ddtasep_lib._sweep_cache import PointCache
from ddtasep_lib._sweep_entries import intact_points

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

# A shell's background jobs inherit an ignored SIGINT.
SETUP = """
    import signal
    from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
    from contextlib import nullcontext
    signal.signal(signal.SIGINT, signal.default_int_handler)
    dd.simulate(dd.Ring(4, 2, 1, 1, obstacles="excluded"), hops=1e5)  # compiles the kernel
    slow = [dd.Ring(**vars(endless) | {"M": M}) for M in range(3, 10)]
"""


def saved_count(cache_dir):
    files = [cache_dir / "sweeps" / name for name in ("cache.db", "cache.db-wal")]
    try:
        return len(intact_points(b"".join(file.read_bytes() for file in files)))
    except FileNotFoundError:
        return 0


@pytest.mark.parametrize(
    ("signal_name", "pool"),
    [
        ("SIGINT", "nullcontext()"),
        ("SIGKILL", "nullcontext()"),
        pytest.param("SIGINT", "ThreadPoolExecutor(2)", marks=pytest.mark.slow),
        pytest.param("SIGINT", "ProcessPoolExecutor(2)", marks=pytest.mark.slow),
    ],
)
def test_a_signal_ends_the_script_and_a_rerun_computes_the_rest(
    sweep, rings, expected, computed, start_script, wait_until, cache_dir, signal_name, pool
):
    process = start_script(f"""{SETUP}
    if __name__ == "__main__":
        with {pool} as pool:
            dd.sweep([*rings[:5], *slow], executor=pool, **options)
    """)
    wait_until(lambda: saved_count(cache_dir) == 5)
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(0.2)
    process.send_signal(getattr(signal, signal_name))
    process.communicate(timeout=20)
    assert process.returncode == -getattr(signal, signal_name)
    assert_frame_equal(sweep(rings), expected, check_exact=True)
    assert set(computed) == set(rings[5:])


def test_an_interruption_while_saving_loses_no_point(sweep, rings, computed, monkeypatch):
    save = PointCache.save

    def interrupted_save(cache, points):
        if points:
            monkeypatch.setattr(PointCache, "save", save)
            raise KeyboardInterrupt

    monkeypatch.setattr(PointCache, "save", interrupted_save)
    with pytest.raises(KeyboardInterrupt):
        sweep(rings[:1])
    sweep(rings[:1])
    assert len(computed) == 1


def test_an_error_names_its_model_and_keeps_the_finished_points(
    sweep, rings, computed, monkeypatch
):
    run, failing = _sweep_workers.run, dd.Ring(77, 1, 1, 1)

    def failing_run(model, options, stop):
        if model == failing:
            raise MemoryError("no room")
        return run(model, options, stop)

    monkeypatch.setattr(_sweep_workers, "run", failing_run)
    monkeypatch.setattr(_sweep_workers, "usable_cores", lambda: 1)
    with pytest.raises(MemoryError, match=r"no room\n.*Ring\(L=77, M=1"):
        sweep([*rings, failing])
    sweep(rings)
    assert computed == rings
