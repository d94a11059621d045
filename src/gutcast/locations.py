"""Where the workflow's files lie: inside the installed package, or around a checkout's source."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
WORKFLOW = _PACKAGE / "workflow" if (_PACKAGE / "workflow").is_dir() else _PACKAGE.parents[1]
