"""A process that is glane's own, where it may tune Python and set Prefect's environment: the command's, or a child.

Importing Prefect takes over a program's logging, and a flow its signals. So a program that calls glane gets a child.
Children also share out work that Python would do on one core. Multiprocessing would run the caller's script again.
The child reads calls on its input. It answers in marked lines of its output, and the other lines are what it prints.
"""

import atexit
import base64
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from _glane.contracts.errors import GlaneError, GlaneWarning

_MARK = b"\0glane "
_STOP_SECONDS = 60
# Whose exceptions the caller can rebuild without importing Prefect.
_PLAIN_FAULTS = ("builtins", "_glane", "polars", "_duckdb")
# Given the function with which it tells its progress.
Work = Callable[[Any], Any]
_Child = subprocess.Popen[bytes]
owned = False
# Children between two calls, so that only a program's first run waits for Prefect. By parent, since one may fork.
_idle: defaultdict[int, list[_Child]] = defaultdict(list)


def own() -> None:
    """For an entry point only, before it imports Polars."""
    global owned
    owned = True
    # Prefect's import makes a million objects that live to the end, and searching them for cycles takes seconds.
    gc.set_threshold(100_000, 50)
    atexit.register(gc.freeze)
    # Polars' allocator keeps freed pages a little longer, in fewer pools, so that one query reuses those of the last.
    pools = max(1, (os.cpu_count() or 1) // 2)
    os.environ.setdefault("_RJEM_MALLOC_CONF", f"dirty_decay_ms:3000,muzzy_decay_ms:0,narenas:{pools}")
    warnings.filterwarnings("ignore", module="shapefile")  # What matters of a shapefile's faults is a finding.


def in_child(work: Work, tell: Callable[..., None] | None, variables: Mapping[str, str], *, kept: bool = True) -> Any:
    """`work(tell)`, in this program's folder. A child that is `kept` takes later calls."""
    return _call(work, tell, variables, _idle[os.getpid()] if kept else None)


@contextmanager
def children(count: int) -> Iterator[Callable[[Work], Future[Any]]]:
    """Yields the function that hands them work. Each starts when it is first needed, and all end with the block."""
    pool, idle = ThreadPoolExecutor(count), list[_Child]()
    try:
        yield lambda work: pool.submit(_call, work, None, dict(os.environ), idle)
    finally:
        pool.shutdown(cancel_futures=True)
        for child in idle:
            _stop(child)


def _call(work: Work, tell: Callable[..., None] | None, variables: Mapping[str, str], idle: list[_Child] | None) -> Any:
    child, answered = _child(idle or []), False
    try:
        _send(child, (work, variables, Path.cwd()))
        for line in child.stdout or ():
            printed, _, message = line.partition(_MARK)
            print(printed.decode(errors="replace"), end="", flush=True)
            match pickle.loads(base64.b64decode(message)) if message else None:
                case "tell", arguments if tell:
                    tell(*arguments)
                case "warn", text:
                    warnings.warn(text, GlaneWarning, stacklevel=2)
                case "return", result:
                    answered = True
                    return result
                case "raise", fault:
                    answered = True
                    raise fault
        raise GlaneError(f"A process of glane ended early, with status {child.wait()}. It may have lacked memory.")
    finally:
        if answered and idle is not None:
            idle.append(child)
        else:
            _stop(child)


def _child(idle: list[_Child]) -> _Child:
    with suppress(IndexError):
        if (child := idle.pop()).poll() is None:
            return child
    return spawn(answer_calls, os.environ)


def spawn(entry: Callable[[], None], variables: Mapping[str, str], folder: Path | None = None) -> _Child:
    """A Python that finds the same modules, and calls a function. In its own session, Ctrl-C does not reach it."""
    start = f"from {entry.__module__} import {entry.__name__} as entry; entry()"
    paths = os.pathsep.join(str(Path(each).absolute()) for each in sys.path)
    return subprocess.Popen(
        [sys.executable, "-P", "-u", "-c", start],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**variables, "PYTHONPATH": paths, "PYTHONIOENCODING": "utf-8"},
        cwd=folder,
        start_new_session=True,
    )


def _send(child: _Child, call: object) -> None:
    assert child.stdin
    with suppress(BrokenPipeError):  # It has ended, as its output shows.
        child.stdin.write(pickle.dumps(call))
        child.stdin.flush()


def _stop(child: _Child) -> None:
    """Interrupts it, and waits while it clears up."""
    try:
        child.communicate(pickle.dumps(None), timeout=_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        child.kill()


@atexit.register
def _stop_idle() -> None:
    for child in _idle.pop(os.getpid(), ()):
        _stop(child)


def answer_calls() -> None:
    """The child's entry point."""
    own()
    calls: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        """The input closes when the parent ends, even a killed one."""
        try:
            with suppress(EOFError), open(0, "rb", closefd=False) as source:
                while call := pickle.load(source):
                    calls.put(call)
        finally:
            os.kill(os.getpid(), signal.SIGINT)
            calls.put(None)

    def show(text: Warning | str, category: type[Warning], *where: Any) -> None:
        if category is GlaneWarning:
            _answer("warn", str(text))
        else:
            usual(text, category, *where)

    usual, warnings.showwarning = warnings.showwarning, show  # type: ignore[assignment]
    warnings.filterwarnings("always", category=GlaneWarning)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=listen, daemon=True).start()
    with suppress(KeyboardInterrupt, BrokenPipeError):
        while call := calls.get():
            _answer(*_outcome(*call))


def _outcome(work: Work, variables: dict[str, str], folder: Path) -> tuple[str, object]:
    os.environ.clear()
    os.environ.update(variables)
    os.chdir(folder)
    try:
        return "return", work(lambda *arguments: _answer("tell", arguments))
    except Exception as fault:
        plain = type(fault).__module__.startswith(_PLAIN_FAULTS)
        sent = fault if plain else RuntimeError(f"{type(fault).__name__}: {fault}")
        if not isinstance(fault, GlaneError):
            sent.add_note(traceback.format_exc())
        return "raise", sent


def _answer(*message: object) -> None:
    with open(1, "wb", closefd=False) as output:
        output.write(_MARK + base64.b64encode(pickle.dumps(message)) + b"\n")
