import threading

import pytest

from _glane.warehouse.background_writer import BackgroundWriter


def test_queued_work_keeps_its_order_and_stops_at_a_fault():
    done, go = [], threading.Event()

    def fail():
        raise OSError("made up")

    with pytest.raises(OSError, match="made up"), BackgroundWriter() as writer:
        for work in (lambda: done.append(go.wait(10)), lambda: done.append("second"), fail, lambda: done.append("no")):
            writer.queue(work)
        go.set()
    assert done == [True, "second"]
