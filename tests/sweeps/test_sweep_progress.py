import os

import pytest
from jupyter_client.manager import start_new_kernel

import ddtasep_lib as dd

# The pause outlasts the delay before a notebook shows the bar.
SLOW_SWEEP = """
import time, ddtasep_lib as dd
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor(1) as pool:
    pool.submit(time.sleep, 1.5)
    table = dd.sweep([dd.Ring(5, 0, 1, 1)], executor=pool)
"""


def test_a_terminal_gets_a_bar_that_counts_cached_points(run_script):
    output, errors = run_script("""
        dd.sweep(rings[:3], **options)
        dd.sweep(rings, **options | {"progress": True})
    """)
    assert output == ""
    assert "3/8" in errors
    assert "0/3" not in errors


def test_tqdm_disable_hides_the_bar(run_script):
    assert run_script("dd.sweep(rings, hops=1e6)", TQDM_DISABLE="1") == ("", "")


def test_a_cached_sweep_shows_nothing(sweep, capsys):
    sweep([dd.Ring(5, 0, 1, 1)])
    sweep([dd.Ring(5, 0, 1, 1)], progress=True)
    assert capsys.readouterr() == ("", "")


@pytest.mark.slow
def test_a_notebook_shows_a_bar_only_to_a_reader_and_keeps_none():
    manager, kernel = start_new_kernel(env=os.environ.copy())

    def outputs(allow_stdin):
        messages = []
        reply = kernel.execute_interactive(
            SLOW_SWEEP, allow_stdin=allow_stdin, output_hook=messages.append, timeout=120
        )
        assert reply["content"]["status"] == "ok"
        return [m for m in messages if m["msg_type"] not in ("status", "execute_input")]

    try:
        unattended, (first, *updates) = outputs(allow_stdin=False), outputs(allow_stdin=True)
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel(now=True)
    assert unattended == []
    assert "0/1" in first["content"]["data"]["text/plain"]
    assert {message["msg_type"] for message in updates} == {"update_display_data"}
    assert updates[-1]["content"]["data"] == {}
