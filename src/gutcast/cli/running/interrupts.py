"""Ctrl-C, SIGTERM and a closed terminal all stop the jobs, and let Snakemake release its lock.

On its own, Snakemake waits for running jobs, and a training may take hours.
"""

import logging
import signal
import threading
import time
from contextlib import suppress

import psutil  # type: ignore[import-untyped]

GRACE_SECONDS, KILL_AFTER_SECONDS = 0.5, 5


class Interrupts:
    def __init__(self, remote: bool) -> None:
        self.remote, self.count = remote, 0
        self._stopper: threading.Thread | None = None

    def listen(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._on_signal)

    def filter(self, record: logging.LogRecord) -> bool:
        """As a filter of Snakemake's logger, take SIGTERM back from its scheduler."""
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, self._on_signal)
        return True

    def wait(self) -> None:
        if self._stopper:
            self._stopper.join()

    def _on_signal(self, *_: object) -> None:
        self.count += 1
        if self.count == 1:
            jobs = psutil.Process().children(recursive=True)
            self._stopper = threading.Thread(target=self._stop, args=(jobs,), daemon=True)
            self._stopper.start()
        # One request often arrives twice, and must not cut the tidying short. A third one does.
        if self.count != 2:
            raise KeyboardInterrupt

    def _stop(self, jobs: list[psutil.Process]) -> None:
        time.sleep(GRACE_SECONDS)  # Ctrl-C reaches the jobs by itself
        if not self.remote:  # on a cluster, a new child is the command that cancels jobs
            jobs = list({*jobs, *psutil.Process().children(recursive=True)})
        _send(jobs, signal.SIGINT)
        deadline = time.monotonic() + KILL_AFTER_SECONDS
        while any(map(_is_alive, jobs)) and time.monotonic() < deadline:
            time.sleep(0.05)
        _send(jobs, signal.SIGKILL)


def _send(jobs: list[psutil.Process], number: int) -> None:
    for job in jobs:
        with suppress(psutil.Error):
            job.send_signal(number)


def _is_alive(job: psutil.Process) -> bool:
    try:
        return job.is_running() and job.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
