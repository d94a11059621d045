"""The `gutcast` command. Each subcommand is a module with `add_arguments` and `main`."""

import argparse
import io
import logging
import sys

import gutcast
from gutcast.cli import check, diversity, init, run, score
from gutcast.cli.startup import collect_garbage_rarely
from gutcast.errors import InputError, describe_os_error

COMMANDS = {"init": init, "check": check, "run": run, "score": score, "diversity": diversity}


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(prog="gutcast", description=gutcast.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=f"gutcast {gutcast.__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        summary = (module.__doc__ or "").splitlines()[0]
        module.add_arguments(subparsers.add_parser(name, help=summary, description=module.__doc__))
    # All that follows `run` is Snakemake's, which argparse would try to interpret.
    if argv[:1] == ["run"] and not {"-h", "--help"} & set(argv):
        args = argparse.Namespace(command="run", arguments=argv[1:])
    else:
        args = parser.parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # users' labels may be in any script
    logging.basicConfig(format="%(levelname)s: %(message)s")
    collect_garbage_rarely()
    try:
        COMMANDS[args.command].main(args)
    except (InputError, OSError) as error:
        message = describe_os_error(error) if isinstance(error, OSError) else error
        print(f"Error: {message}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
