"""Ctrl-C in each stage of compiling ends it, and leaves nothing behind. Each stage here would never end."""

import os
import signal
import threading
import time

import filelock
import psutil
import pytest

from symsweep.codegen import toolchain
from symsweep.codegen.cache import cached
from symsweep.symbolic.limits import within


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMSWEEP_CACHE", str(tmp_path / "cache"))
    (tmp_path / "cache").mkdir()
    return tmp_path / "cache"


def interrupted(work, is_under_way):
    def press():
        while not is_under_way():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            cached("entry", work)
    finally:
        signal.signal(signal.SIGINT, previous)


def assert_clean(cache):
    assert {path.name for path in cache.iterdir()} <= {"entry.lock"}
    assert cached("entry", lambda: {"file": b"whole"}) == {"file": b"whole"}


def test_in_symbolic_work(cache):
    started = threading.Event()

    def endless():
        while True:
            started.set()

    interrupted(lambda: within(1000, endless), started.is_set)
    assert_clean(cache)


def test_in_a_pass_of_the_compiler(cache, tmp_path):
    script, record = tmp_path / "cc.sh", tmp_path / "record"
    script.write_text(
        f'sleep 600 &\necho "$! $(mktemp)" > "{record}.new"\nmv "{record}.new" "{record}"\nwait\n'
    )
    interrupted(lambda: {"library": toolchain.build(("sh", str(script)), b"", "line")}, record.exists)
    pid, temporary = record.read_text().split()
    assert not os.path.exists(temporary)
    for _ in range(500):
        states = [each.info["status"] for each in psutil.process_iter(["status"]) if each.pid == int(pid)]
        if states in ([], [psutil.STATUS_ZOMBIE]):
            break
        time.sleep(0.01)
    else:
        pytest.fail("The compiler's pass runs on.")
    assert_clean(cache)


def test_in_the_wait_for_another_process(cache, monkeypatch):
    waiting, sleep = threading.Event(), time.sleep

    def noted(seconds):
        if threading.current_thread() is threading.main_thread():
            waiting.set()
        sleep(seconds)

    with filelock.FileLock(cache / "entry.lock"):
        monkeypatch.setattr(time, "sleep", noted)
        interrupted(lambda: pytest.fail("The lock is held."), waiting.is_set)
    assert_clean(cache)
