"""Ctrl-C is judged in the child's processor time, which a busy machine does not stretch."""

import signal
import subprocess
import sys
import time

import psutil
import pytest

SCRIPT = """
import signal, time
import ddtasep_lib as dd
signal.signal(signal.SIGINT, signal.default_int_handler)
dd.solve(dd.Ring(4, 2, 1, 1))
try:
    print("compiled", flush=True)
    while True:
        {job}
except KeyboardInterrupt:
    print(time.process_time())
"""


def processor_time(pid):
    times = psutil.Process(pid).cpu_times()
    return times.user + times.system


@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT cannot be sent to one process")
@pytest.mark.parametrize(
    "job",
    [
        "dd.solve(dd.Ring(15, 7, 0.001, 0.001))",
        *(
            pytest.param(job, marks=pytest.mark.slow)
            for job in [
                "dd.solve(dd.Ring(7, 3, 0.1, 0.1), 'generator')",
                "dd.solve(dd.OpenChain(12, 0.1, 0.1, 0.001, 0.001))",
                "dd.power_series(dd.OpenChain(10, 1, 1, 0.1, 0.1), order=20)",
                "dd.power_series(dd.OpenChain(6, 1, 1, 0.123456, 0.654321), order=4, exact=True)",
            ]
        ),
    ],
)
def test_ctrl_c_stops_the_job_within_two_seconds(job):
    command = [sys.executable, "-c", SCRIPT.format(job=job)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline() == "compiled\n"
            under_way = processor_time(child.pid) + 0.7
            while child.poll() is None and processor_time(child.pid) < under_way:
                time.sleep(0.02)
            pressed = processor_time(child.pid)
            child.send_signal(signal.SIGINT)
            stopped = float(child.communicate(timeout=120)[0])
        finally:
            child.kill()
    assert stopped - pressed < 2
