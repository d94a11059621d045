"""Diverts what this process and its jobs print."""

import codecs
import os
import select
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

TICK_SECONDS = 0.5


@contextmanager
def captured_output(receive: Callable[[str], None]) -> Iterator[None]:
    """Pass on all that is written to stdout and stderr, and "" twice a second while nothing is."""
    source, sink = os.pipe()
    reader = threading.Thread(target=_read, args=(source, receive), daemon=True)
    originals = {number: os.dup(number) for number in (1, 2)}
    _point(dict.fromkeys(originals, sink))
    os.close(sink)
    reader.start()
    try:
        yield
    finally:
        _point(originals)
        for copy in originals.values():
            os.close(copy)
        reader.join(timeout=1)  # a process that a job left behind may hold the pipe open


def _point(destinations: dict[int, int]) -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    for number, destination in destinations.items():
        os.dup2(destination, number)


def _read(source: int, receive: Callable[[str], None]) -> None:
    decode = codecs.getincrementaldecoder("utf-8")("replace").decode
    with os.fdopen(source, "rb", buffering=0) as pipe:
        while True:
            if not select.select([pipe], [], [], TICK_SECONDS)[0]:
                receive("")
            elif data := pipe.read(1 << 16):
                receive(decode(data))
            else:
                return receive("\n")
