"""What every script does around its work: find gutcast, keep a log, and report bad input plainly.

Scripts import this first, so that `import gutcast` works in any environment.
"""

import importlib.util
import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any


def _import_gutcast() -> None:
    """Load the gutcast that came with this workflow, which a conda environment does not hold."""
    workflow = Path(__file__).resolve().parents[1]
    package = workflow / "src" / "gutcast" if (workflow / "src").is_dir() else workflow.parent
    spec = importlib.util.spec_from_file_location("gutcast", package / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["gutcast"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["gutcast"])


_import_gutcast()
importlib.import_module("gutcast.cli.startup").collect_garbage_rarely()


class _Tee:
    def __init__(self, *streams: Any) -> None:
        self.streams = streams

    def write(self, text: str) -> int:
        for stream in self.streams:
            stream.write(text)
        return len(text)

    def flush(self) -> None:
        for stream in self.streams:
            stream.flush()

    def isatty(self) -> bool:
        return False


@contextmanager
def job(snakemake: Any, *, show_progress: bool = False) -> Iterator[None]:
    """Log to the rule's file. Warnings, errors and, if asked, progress reach the terminal too."""
    from gutcast.errors import InputError, describe_os_error

    terminal = sys.stderr
    try:
        with Path(snakemake.log[0]).open("w", encoding="utf-8", buffering=1) as log:
            warnings = logging.StreamHandler(terminal)
            warnings.setLevel(logging.WARNING)
            logger = logging.getLogger("gutcast")
            logger.setLevel(logging.INFO)
            logger.propagate = False
            for handler in (logging.StreamHandler(log), warnings):
                handler.setFormatter(logging.Formatter("%(levelname)s: %(message)s"))
                logger.addHandler(handler)
            progress: Any = _Tee(log, terminal) if show_progress else log
            with redirect_stdout(log), redirect_stderr(progress):
                try:
                    yield
                except Exception as error:
                    print(
                        f"Error: {error}"
                        if isinstance(error, InputError)
                        else traceback.format_exc()
                    )
                    raise
    except InputError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(f"Error: {describe_os_error(error)}")
