"""Follows a run through Snakemake's log events and through what its jobs print."""

import logging
import re
from collections import deque
from pathlib import Path
from typing import Any, NamedTuple

from snakemake_interface_logger_plugins.common import LogEvent

from gutcast.cli.running.display import Display

# A job's own progress bar, as tqdm draws it.
_BAR = re.compile(r"\r([^\r\n|]*?):? *\d+%\|[^|\r\n]*\| *(\d+)/(\d+) \[[^\]\r\n]*\]+ *")
# A message runs on in lines that are indented or listed.
_MESSAGE = re.compile(r"^(WARNING|Error): .*(?:\n(?:- |[ \t]).*)*", re.MULTILINE)
_LOG_END_BYTES, _LONGEST_LINE = 1_000_000, 100_000


class Job(NamedTuple):
    rule: str
    logs: list[Path]
    reason: str  # why a cluster says that it failed, such as a time limit


def end_of(log: Path) -> str:
    try:
        with log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - _LOG_END_BYTES))
            return _BAR.sub("", file.read().decode(errors="replace"))
    except OSError:
        return ""


class Monitor:
    def __init__(self, display: Display, remote: bool) -> None:
        self.display, self.remote = display, remote
        self.folder = Path.cwd()
        self.configfiles: list[Path] = []
        self.rules: set[str] = set()  # all that the targets need, whether up to date or not
        self.done = self.total = 0
        self.running: dict[int, Job] = {}
        self.failed: dict[int, Job] = {}
        self.errors: list[str] = []  # gutcast's own messages
        self.snakemake_errors: list[tuple[str | None, str]] = []  # exception's name, message
        self.other_output: deque[str] = deque(maxlen=20)
        self._training = self._unfinished_line = ""

    def on_record(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        with self.display.lock:
            match fields.get("event"):
                case LogEvent.WORKFLOW_STARTED:
                    self.folder = Path(fields["cwd"])
                    self.configfiles = [Path(path) for path in fields["configfiles"]]
                case LogEvent.RULEGRAPH:
                    self.rules = {node["rule"] for node in fields["rulegraph"]["nodes"]}
                case LogEvent.RUN_INFO:
                    self.total = fields["stats"]["total"]
                case LogEvent.PROGRESS:
                    self.done, self.total = fields["done"], fields["total"]
                case LogEvent.JOB_INFO:
                    self.failed.pop(fields["jobid"], None)  # a retry
                    self.running[fields["jobid"]] = self._job(fields)
                case LogEvent.JOB_FINISHED:
                    self._leave(fields["job_id"])
                case LogEvent.JOB_ERROR:
                    self._leave(fields["jobid"])
                    self.failed[fields["jobid"]] = self._job(fields, fields["rule_msg"] or "")
                case _ if record.levelno >= logging.ERROR:
                    self.snakemake_errors.append((fields.get("exception"), record.getMessage()))
                case _ if record.levelno >= logging.WARNING:
                    self.display.warn(f"WARNING: {record.getMessage().strip()}")
                case _:
                    return
            self._show()

    def on_output(self, text: str) -> None:
        """Take the next piece of what jobs print; it may end within a line."""
        with self.display.lock:
            text = self._unfinished_line + text
            for name, step, steps in _BAR.findall(text):
                self._training = f"{name} {step}/{steps}" if step != steps else ""
            lines, _, rest = _BAR.sub("", text).rpartition("\n")
            self._unfinished_line = rest[-_LONGEST_LINE:]
            for message in _MESSAGE.finditer(lines):
                if message[1] == "WARNING":
                    self.display.warn(message[0])
                else:
                    self.errors.append(message[0])
            self.other_output += filter(str.strip, _MESSAGE.sub("", lines).splitlines())
            self._show()

    def _job(self, fields: dict[str, Any], reason: str = "") -> Job:
        return Job(fields["rule_name"], [self.folder / log for log in fields["log"]], reason)

    def _leave(self, jobid: int) -> None:
        job = self.running.pop(jobid, None)
        if not self.running:
            self._training = ""
        # What a job prints on another machine reaches us only through its log.
        for log in job.logs if job and self.remote else []:
            for message in _MESSAGE.finditer(end_of(log)):
                if message[1] == "WARNING":
                    self.display.warn(message[0])

    def _show(self) -> None:
        if self.total:
            rules = dict.fromkeys(job.rule.replace("_", " ") for job in self.running.values())
            parts = [f"{len(self.failed)} failed" if self.failed else "", self._training, *rules]
            self.display.progress(self.done, self.total, ", ".join(filter(None, parts)))
