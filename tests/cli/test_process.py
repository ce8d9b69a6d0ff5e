"""The command as a process: Ctrl-C and a closed pipe end it cleanly, and leave nothing running."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="reads the processes from /proc")


def start(*arguments):
    command = [sys.executable, "-m", "qsym", *arguments]
    return subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )


def status(pid):
    """The fields of /proc/PID/stat after the name, or None once the process has ended."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return None
    return None if fields[0] == "Z" else fields


def family(pid):
    children = [
        int(p.name) for p in Path("/proc").glob("[0-9]*") if (s := status(p.name)) and int(s[1]) == pid
    ]
    return [pid, *(member for child in children for member in family(child))]


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("still waiting after a minute")


def cpu_seconds(pids):
    return sum(int(s[11]) + int(s[12]) for pid in pids if (s := status(pid))) / os.sysconf("SC_CLK_TCK")


@pytest.mark.parametrize(
    "arguments",
    [
        "queue --servers 100 --load 90 --simulate --customers 1000000000",
        "eval erlang_b s=1e9 a=999990000:1000000000 --digits 1000",
        "derive",
    ],
)
def test_ctrl_c(arguments):
    with start(*arguments.split()) as process:
        try:
            wait_until(lambda: cpu_seconds(family(process.pid)) > 5)
            members = family(process.pid)
            os.killpg(process.pid, signal.SIGINT)  # as a terminal sends it
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    assert process.returncode == 130 and b"Traceback" not in errors
    wait_until(lambda: not any(map(status, members)))


@pytest.mark.parametrize("arguments", ["eval erlang_b s=1:20000 a=5", "eval erlang_b s=1 a=1", "list --json"])
def test_a_closed_pipe(arguments):
    with start(*arguments.split()) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141
