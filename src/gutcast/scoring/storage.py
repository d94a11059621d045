"""The model folder: JSON, safetensors and a table, checksummed. Loading it runs no stored code."""

import hashlib
import json
from pathlib import Path
from typing import Any

import safetensors.numpy
from pydantic import BaseModel

import gutcast
from gutcast.config.cohort import TableSettings
from gutcast.config.model import ModelSettings
from gutcast.config.scoring import Scoring
from gutcast.errors import InputError
from gutcast.files.atomic import atomic
from gutcast.files.output import read_output, write_table
from gutcast.forecast.encoding import Encoding
from gutcast.forecast.presets import restore, to_bytes
from gutcast.scoring.model import CalibratedModel

FORMAT_VERSION = 1
MANIFEST, WEIGHTS, SCALING = "model.json", "weights.safetensors", "scaling_factors.tsv"


class _Description(BaseModel):
    tables: TableSettings
    settings: ModelSettings
    scoring: Scoring
    encoding: Encoding
    degrees: dict[str, float]


def _digest(content: bytes | dict[str, Any]) -> str:
    if isinstance(content, dict):
        content = json.dumps(content, sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()


def save_model(model: CalibratedModel, folder: str | Path) -> None:
    """Write a model folder, whole or not at all. Only an earlier model may be replaced."""
    folder = Path(folder)
    if folder.is_file() or (
        folder.is_dir()
        and {path.name for path in folder.iterdir()}
        - {MANIFEST, WEIGHTS, SCALING, ".snakemake_timestamp"}
    ):
        raise InputError(
            f"{folder} holds other files, which saving would replace. Name a new folder."
        )
    fields = {name: getattr(model, name) for name in _Description.model_fields}
    fields["tables"] = model.tables.table_settings()
    description = _Description(**fields).model_dump(mode="json")
    with atomic(folder) as draft:
        draft.mkdir()
        (draft / WEIGHTS).write_bytes(to_bytes(model.forecaster.arrays()))
        write_table(model.scaling, draft / SCALING)
        checksums = {name: _digest((draft / name).read_bytes()) for name in (WEIGHTS, SCALING)}
        manifest = {
            "format_version": FORMAT_VERSION,
            "gutcast_version": gutcast.__version__,
            "model": description,
            "sha256": {"model": _digest(description), **checksums},
        }
        (draft / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")


def load_model(folder: str | Path) -> CalibratedModel:
    """Read a model folder of this or any earlier format, after verifying its checksums."""
    folder = Path(folder)
    if not (folder / MANIFEST).is_file():
        raise InputError(
            f"{folder} is not a gutcast model: it has no {MANIFEST}. Name the `model` folder "
            "under a run's outdir."
        )
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} has format version {manifest['format_version']}, newer than the "
                f"{FORMAT_VERSION} that gutcast {gutcast.__version__} reads. Upgrade gutcast."
            )
        stored = {name: (folder / name).read_bytes() for name in (WEIGHTS, SCALING)}
        for name, content in {"model": manifest["model"], **stored}.items():
            if _digest(content) != manifest["sha256"][name]:
                raise _damaged(folder, f"the checksum of {name} differs")
        description = _Description.model_validate(manifest["model"])
    except InputError:
        raise
    except OSError as error:
        raise _damaged(folder, f"{Path(error.filename).name}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        raise _damaged(folder, f"{MANIFEST} is not a whole description") from None
    return CalibratedModel(
        **dict(description),
        forecaster=restore(description.settings, safetensors.numpy.load(stored[WEIGHTS])),
        scaling=read_output(folder / SCALING, text=["target"]),
    )


def _damaged(folder: Path, cause: str) -> InputError:
    return InputError(f"The model in {folder} is damaged: {cause}. Copy it again, or retrain it.")
