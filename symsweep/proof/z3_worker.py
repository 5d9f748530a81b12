"""The program that runs z3: one JSON question a line in, one JSON answer a line out.

It is a process of its own, since z3 does not always heed a time limit.
"""

import json
import os
import sys
import threading
import time
from typing import Any

import z3

_GRACE_SECONDS = 0.3
# No one method is quick on every question, and a decomposition's cost turns on the order of the variables.
_STRATEGIES: list[tuple[str, dict[str, Any], float]] = [
    ("qfnra-nlsat", {}, 0.1),
    ("smt", {}, 0.25),
    *(("qfnra-nlsat", {"shuffle_vars": True, "reorder": False, "seed": seed}, 0.08) for seed in range(4)),
    ("qfnra-nlsat", {}, 0.33),
]
"""Each with its settings and its share of the time."""


def _answer(script: str, seconds: float) -> dict[str, Any]:
    for tactic, settings, share in _STRATEGIES:
        solver = z3.With(z3.Tactic(tactic, z3.Context()), **settings).solver()
        solver.from_string(script)
        result = _check(solver, share * seconds)
        if result == z3.unsat:
            return {"status": "unsat"}
        if result == z3.sat:
            model = solver.model()
            values = {name.name(): model[name] for name in model.decls() if name.arity() == 0}
            return {"status": "sat", "values": {name: _fraction(value) for name, value in values.items()}}
    return {"status": "unknown"}


def _fraction(value: Any) -> str:
    return str((value.approx(20) if z3.is_algebraic_value(value) else value).as_fraction())


def _check(solver: Any, seconds: float) -> Any:
    # Processor time keeps the verdicts the same on a busy machine.
    deadline, finished = time.process_time() + seconds, threading.Event()

    def watch() -> None:
        while not finished.wait(0.01):
            if time.process_time() > deadline + _GRACE_SECONDS:
                os._exit(0)
            if time.process_time() > deadline:
                solver.ctx.interrupt()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return solver.check()
    except z3.Z3Exception:
        if time.process_time() > deadline:
            return z3.unknown
        raise
    finally:
        finished.set()
        watcher.join()


def _serve() -> None:
    print("ready", flush=True)
    for line in sys.stdin:
        start = time.process_time()
        try:
            answer = _answer(**json.loads(line))
        except z3.Z3Exception as error:
            answer = {"status": "unknown", "error": str(error)}
        print(json.dumps({**answer, "seconds": time.process_time() - start}), flush=True)


if __name__ == "__main__":
    _serve()
