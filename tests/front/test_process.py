"""What only a real process shows: its start, its pipes, a terminal, and signals."""

import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

import symsweep
from tests.front.models import DRAG, drag_shock

COMMAND = [sys.executable, "-m", "symsweep"]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def at_terminal(arguments):
    screen, line = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": ""}
    shown = b""
    with subprocess.Popen(arguments, stdout=line, stderr=line, env=environment) as process:
        os.close(line)
        with suppress(OSError):
            while piece := os.read(screen, 65536):
                shown += piece
    os.close(screen)
    assert process.returncode == 0, shown
    return shown.decode()


def test_a_warm_solve_imports_nothing_heavy():
    symsweep.solve(symsweep.load("nozzle"))
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "solve", "nozzle"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "2.1048851313" in done.stdout
    assert "sympy" in imported
    assert not imported & {"matplotlib", "jinja2", "rich", "z3", "distributed", "cloudpickle"}


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*COMMAND, "solve", "drag.py", "--out", "kept.csv"], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    assert os.path.exists("kept.csv")


def test_ctrl_c_leaves_no_traceback():
    Path("slow.py").write_text("import time\nopen('started', 'w').close()\ntime.sleep(100)")
    with subprocess.Popen([*COMMAND, "solve", "slow.py"], stderr=subprocess.PIPE, text=True) as process:
        wait_until(Path("started").exists)
        process.send_signal(signal.SIGINT)
        assert process.communicate()[1] == "Interrupted.\n"
    assert process.returncode == 130


def test_code_is_highlighted_at_a_terminal():
    shown = at_terminal([*COMMAND, "code", "drag.py"])
    assert "mimport\x1b[" in shown


def test_long_work_shows_a_bar_at_a_terminal():
    script = """
import time
from symsweep.cli.streams import command
from symsweep.progress import progress
with command(), progress("sweeping", 2) as advance:
    time.sleep(0.6)
    advance(1)
"""
    shown = at_terminal([sys.executable, "-c", script])
    assert "sweeping" in shown
    assert "50%" in shown


def test_a_script_needs_no_main_guard():
    script = """
import symsweep, symsweep.studies.scheduling as scheduling
scheduling._TRIAL_SECONDS = scheduling._START_SECONDS = 0
print("ran")
print(*(row["shocks"][0] for row in symsweep.study(model, {"a": [1, 1.25, 1.5, 1.75]}).rows))
"""
    Path("script.py").write_text(DRAG + script)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=120)
    first, *shocks = done.stdout.split()
    assert (first, done.stderr) == ("ran", "")
    assert list(map(float, shocks)) == pytest.approx([0.25, 0.375, 0.5, 0.625], abs=1e-9)


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_study_leaves_its_rows_and_no_workers(ending, status):
    line = "study drag.py --vary a=1:2:100001 --jobs 2 --out rows.csv"
    rows = Path("rows.csv")
    with subprocess.Popen([*COMMAND, *line.split()], stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: rows.exists() and len(psutil.Process(process.pid).children()) == 2)
            size = rows.stat().st_size
            wait_until(lambda: rows.stat().st_size > size)
        finally:
            process.send_signal(ending)
        # The workers share this pipe, so it closes only once they too have ended.
        complaints = process.communicate(timeout=60)[1]
    assert process.returncode == status
    assert "Traceback" not in complaints
    kept = pd.read_csv(rows)
    assert kept.point.is_unique
    assert list(kept.shock_1) == pytest.approx(list(drag_shock(kept.a)), abs=1e-9)
