"""Finding a study's config, and the folder that its relative paths start from."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

DEFAULT_CONFIG = Path("config.yaml")


def study_folder(configfile: Path, content: Mapping[str, Any]) -> Path:
    """The working directory, as in Snakemake; or the config's, if the samples lie only there."""
    samples = content.get("samples")
    if (
        isinstance(samples, str)
        and not Path(samples).exists()
        and (configfile.parent / samples).exists()
    ):
        print(f"Working in {configfile.parent}, where {samples} is.", file=sys.stderr)
        return configfile.parent
    return Path()
