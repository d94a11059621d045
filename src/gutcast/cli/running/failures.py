"""Why a run failed, in a few lines."""

import re

from gutcast.cli.running.monitor import Job, Monitor, end_of

CAUSE_LINES, MOST_JOBS, TOOL_LINES = 11, 3, 5
_TRACEBACK = "Traceback (most recent call last):"
_FRAME = re.compile(r'\n *File "[^\n]*", line \d+, in [^\n]*')
_KILLED = re.compile(r"SIGKILL|exit status 137")


def explain_failure(monitor: Monitor) -> list[str]:
    jobs = list(monitor.failed.values())
    causes = [cause for job in jobs if (cause := _cause_in_logs(job))]
    causes += [error for error in monitor.errors if not any(error in known for known in causes)]
    causes += [job.reason for job in jobs if job.reason]
    failed_commands, last_resort = [], []
    for exception, message in monitor.snakemake_errors:
        if exception == "RuleException" and jobs:
            failed_commands.append(message)
        elif exception is None or "At least one job did not complete" in message:
            last_resort.append(message)
        else:
            causes.append(_without_traceback(message))
    if any(map(_KILLED.search, failed_commands)):
        causes.insert(0, "Error: a job was killed, often for lack of memory. Try fewer --cores.")
    if not causes:  # a script may die before it opens its log
        printed = _last_words("\n".join(monitor.other_output))
        causes = (
            [printed] if printed else [*map(_without_traceback, failed_commands or last_resort)]
        )
    lines = [line for cause in dict.fromkeys(causes) for line in cause.splitlines() if line.strip()]
    if len(lines) > CAUSE_LINES and not monitor.display.is_live:
        lines[CAUSE_LINES:] = [f"... and {len(lines) - CAUSE_LINES} more lines; see --verbose."]
    lines += map(_where, jobs[:MOST_JOBS])
    if len(jobs) > MOST_JOBS:
        lines.append(f"{len(jobs) - MOST_JOBS} more steps failed.")
    return lines


def _cause_in_logs(job: Job) -> str:
    return next(filter(None, (_last_words(end_of(log)) for log in job.logs)), "")


def _last_words(text: str) -> str:
    """A job's own error; or else Python's; or else the last lines of an outside tool."""
    if _TRACEBACK in text:
        return f"Error: {_without_traceback(text).removeprefix('Error: ')}"
    if own := re.search(r"^Error: .*", text, re.MULTILINE | re.DOTALL):
        return own[0].strip()
    lines = [line for line in text.splitlines() if not line.startswith(("INFO: ", "WARNING: "))]
    return "\n".join([*filter(str.strip, lines)][-TOOL_LINES:])


def _without_traceback(text: str) -> str:
    if _TRACEBACK in text:
        text = re.sub(r"\A(\n+ .*)*", "", text.rpartition(_TRACEBACK)[2])
    return _FRAME.sub("", text).strip()


def _where(job: Job) -> str:
    logs = " and ".join(str(log) for log in job.logs if log.is_file())
    return f"The step {job.rule} failed" + (f". Its log is {logs}" if logs else " and left no log.")
