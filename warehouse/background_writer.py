"""Work that goes on behind the main thread, such as writing to disk while the next rows are parsed."""

from collections.abc import Callable
from concurrent import futures
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self


class BackgroundWriter:
    """Runs one piece of work at a time in another thread."""

    def __init__(self) -> None:
        self._last: Future[object] | None = None

    def do(self, work: Callable[[], object]) -> None:
        """Waits for the earlier work, so that at most one piece is in memory."""
        self.wait()
        self.queue(work)

    def queue(self, work: Callable[[], object]) -> None:
        """Returns at once. The work is done after the earlier work, unless that fails."""
        earlier, pool = self._last, ThreadPoolExecutor(1)
        self._last = pool.submit(_after, earlier, work)
        pool.shutdown(wait=False)

    def wait(self) -> None:
        """Raises what the work raised."""
        if self._last:
            self._last.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, fault: type[BaseException] | None, *_: object) -> None:
        if fault is None:
            self.wait()
        elif self._last:
            # Nothing may still write to a folder that is about to be cleared.
            futures.wait([self._last])


def _after(earlier: Future[object] | None, work: Callable[[], object]) -> object:
    if earlier:
        earlier.result()
    return work()
