"""Snakemake puts only a script's own folder on its path; `job` lies in the one above."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1]))

from job import job

__all__ = ["job"]
