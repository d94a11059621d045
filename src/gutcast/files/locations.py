"""Where the workflow's files lie: inside the installed package, or around a checkout's source."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
WORKFLOW = _PACKAGE / "workflow" if (_PACKAGE / "workflow").is_dir() else _PACKAGE.parents[1]

PUBLIC_PREFIX = "public:"


def own_file(path: str | None) -> Path | None:
    """The file that a config names, unless it is a public one, which is known to be sound."""
    return Path(path).expanduser() if path and not path.startswith(PUBLIC_PREFIX) else None
