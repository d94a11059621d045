"""Runs Snakemake in this process, with gutcast's display as its logger plugin."""

import io
import logging
import os
import re
import sys
import threading
from argparse import ArgumentParser, Namespace
from contextlib import chdir, redirect_stderr, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

from snakemake import cli
from snakemake.exceptions import print_exception
from snakemake.logging import logger
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from gutcast.cli.running.capture import captured_output
from gutcast.cli.running.display import Display, printable
from gutcast.cli.running.failures import explain_failure
from gutcast.cli.running.interrupts import Interrupts
from gutcast.cli.running.monitor import Monitor
from gutcast.config.load import merge, parse_config, read_config
from gutcast.errors import InputError
from gutcast.files.atomic import write_text
from gutcast.studies.sources import local_path

# With any of these, Snakemake runs no jobs to their end, or is told how to print.
OWN_OUTPUT_OPTIONS = (
    *("archive", "cleanup_metadata", "cleanup_shadow", "conda_cleanup_envs", "containerize"),
    *("conda_create_envs_only", "container_cleanup_images", "d3dag", "dag", "debug", "debug_dag"),
    *("delete_all_output", "delete_temp_output", "deploy_sources", "detailed_summary", "dryrun"),
    *("draft_notebook", "edit_notebook", "filegraph", "generate_unit_tests", "immediate_submit"),
    *("lint", "list_changes", "list_conda_envs", "list_input_changes", "list_params_changes"),
    *("list_rules", "list_target_rules", "list_untracked", "logger", "print_compilation"),
    *("printshellcmds", "report", "reporter", "rulegraph", "summary", "touch", "unlock", "verbose"),
)
REPORT_RULE, ANSWER_LINES = "write_report", 12


def run_snakemake(arguments: list[str], verbose: bool) -> bool:
    """Return whether it succeeded."""
    logger.propagate = False  # the command's own handler would repeat every message
    parser, args = _parse(arguments)
    interrupts = Interrupts(remote=args.executor not in (None, "local"))
    interrupts.listen()
    logger.addFilter(interrupts)
    try:
        if verbose or wants_own_output(args):
            return _execute(parser, args)
        return _run_with_display(parser, args, interrupts)
    finally:
        interrupts.wait()
        # The scheduler's last wake-up call would hold back the exit for a second.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()


def wants_own_output(args: Namespace) -> bool:
    return (
        any(getattr(args, option) for option in OWN_OUTPUT_OPTIONS)
        or args.quiet is not None
        or args.executor in ("dryrun", "touch")
    )


def _parse(arguments: list[str]) -> tuple[ArgumentParser, Namespace]:
    printed = io.StringIO()  # the profiles in use, or a hundred lines of usage before an error
    try:
        with redirect_stderr(printed):
            return cli.parse_args(arguments)
    except SystemExit as stop:
        if stop.code:
            cause = re.split(r"(?m): error: |^Error: ", printed.getvalue())[-1]
            print(f"Error: {cause.strip()}", file=sys.stderr)
        raise
    except Exception as error:
        raise InputError(f"Snakemake cannot use these options or profiles: {error}") from error


def _execute(parser: ArgumentParser, args: Namespace) -> bool:
    try:
        return cli.args_to_api(args, parser)
    except Exception as error:
        print_exception(error)
        return False


def _run_with_display(parser: ArgumentParser, args: Namespace, interrupts: Interrupts) -> bool:
    with os.fdopen(
        os.dup(2), "w", encoding=sys.stderr.encoding, errors="backslashreplace"
    ) as screen:
        display = Display(screen)
        monitor = Monitor(display, interrupts.remote)
        args.logger = [_register(monitor)]
        succeeded = False
        with captured_output(monitor.on_output), suppress(KeyboardInterrupt):
            try:
                succeeded = _execute(parser, args)
            except SystemExit as stop:  # how the workflow refuses a config
                monitor.errors.append(str(stop.code))
        display.close()
        outdir = _outdir(monitor, args)
        if display.withheld:
            display.say(f"{display.withheld} more warnings; see {_keep(display.warnings, outdir)}")
        if succeeded:
            display.say(f"Done in {display.elapsed}." if monitor.total else "All is up to date.")
        elif interrupts.count:
            display.say("Stopped. The same command goes on from the last finished step.")
        else:
            display.say("\n".join(explain_failure(monitor)))
    if succeeded and outdir:
        cut_short = args.until or args.omit_from or args.allowed_rules  # the rule graph is whole
        print(printable(_results(outdir, REPORT_RULE in monitor.rules and not cut_short)))
    return succeeded


def _register(monitor: Monitor) -> str:
    class LogHandler(LogHandlerBase):
        writes_to_stream = has_filter = has_formatter = needs_rulegraph = True
        writes_to_file = False

        def emit(self, record: logging.LogRecord) -> None:
            monitor.on_record(record)

    plugin = cast(Any, SimpleNamespace(LogHandler=LogHandler))
    LoggerPluginRegistry().register_plugin("gutcast", plugin)
    return "gutcast"


def _outdir(monitor: Monitor, args: Namespace) -> Path | None:
    """From the config that the workflow read, if it got that far."""
    if not monitor.rules:
        return None
    with suppress(InputError), chdir(monitor.folder):
        content: dict[str, Any] = {}
        for path in monitor.configfiles:
            content = merge(content, read_config(path))
        settings = parse_config(merge(content, cli.parse_config(args.config)))
        return Path(local_path(settings.outdir, "")).absolute()
    return None


def _keep(warnings: list[str], outdir: Path | None) -> str:
    """Write all warnings down, and say where to find them."""
    with suppress(OSError):
        if outdir:
            write_text("\n".join([*warnings, ""]), path := outdir / "logs" / "warnings.log")
            return str(path)
    return "--verbose"


def _results(outdir: Path, with_report: bool) -> str:
    report, answer = outdir / "report.html", outdir / "answer.txt"
    if not (with_report and report.is_file()):  # an earlier run's report may be out of date
        return f"The results are in {outdir}"
    sentences = answer.read_text("utf-8", "replace").splitlines() if answer.is_file() else []
    paragraph = ["", *sentences[:ANSWER_LINES], ""] if sentences else []
    return "\n".join([*paragraph, f"The report is {report}"])
