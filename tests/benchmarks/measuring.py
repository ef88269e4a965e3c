"""Running one job in a process of its own, for its time, its peak memory and its answer."""

import json
import os
import subprocess
import sys
import time
from typing import NamedTuple


class Measurement(NamedTuple):
    seconds: float
    megabytes: int
    answer: object


def timed(work, repeat_within=1.0):
    """The best time of up to seven runs, and the result. SymPy's cache is emptied before each."""
    from sympy.core.cache import clear_cache

    times = []
    while len(times) < 7 and sum(times) < repeat_within:
        result = None
        clear_cache()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def measure(module, job, *arguments):
    """`job` returns its seconds and its answer."""
    script = f"import json, {module} as m; print(json.dumps(m.{job}(*{arguments!r})))"
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{job}{arguments} failed")
    seconds, answer = json.loads(output)
    return Measurement(
        seconds, usage.ru_maxrss // (10**6 if sys.platform == "darwin" else 977), answer
    )


def duration(seconds):
    return f"{1000 * seconds:.3g} ms" if seconds < 0.1 else f"{seconds:.3g} s"


def is_chosen(title):
    words = [word for word in sys.argv[1:] if not word.startswith("--")]
    return not words or any(word in title for word in words)
