"""Which QIIME 2 will run, whether it is supported, and whether it can open a classifier."""

import json
import logging
import platform
import re
import shutil
import subprocess
import zipfile
from dataclasses import dataclass
from pathlib import Path

from gutcast.errors import InputError
from gutcast.features.artifacts import artifact_members, open_member, require_type
from gutcast.files.locations import WORKFLOW

log = logging.getLogger(__name__)

Release = tuple[int, int]

OLDEST: Release = (2022, 11)
NEWEST: Release = (2026, 7)
# The last release that reads no later archive version than this one.
_LAST_RELEASE_OF_ARCHIVE = {5: (2023, 2), 6: (2024, 10), 7: NEWEST}
_PRINT_SKLEARN = "import importlib.metadata as m; print(m.version('scikit-learn'))"


@dataclass(frozen=True)
class Qiime:
    place: str
    release: Release
    sklearn: str | None

    def __str__(self) -> str:
        return f"QIIME 2 {_named(self.release)} {self.place}"


def pinned_qiime() -> Qiime:
    """The one that --use-conda installs."""
    pins = dict(re.findall(r"([\w.-]+)=([\w.]+)", (WORKFLOW / "envs/qiime2.yaml").read_text()))
    year, month = pins["qiime2"].split(".")[:2]
    return Qiime("of --use-conda", (int(year), int(month)), pins["scikit-learn"])


def qiime_on_path() -> Qiime | None:
    """None if there is none, or it does not tell its release."""
    if (qiime := shutil.which("qiime")) is None:
        return None
    stated = re.search(r"\b(20\d\d)\.(\d+)", _output_of(qiime, "--version"))
    if stated is None:
        return None
    sklearn = _output_of(str(Path(qiime).with_name("python3")), "-c", _PRINT_SKLEARN)
    return Qiime(f"at {qiime}", (int(stated[1]), int(stated[2])), sklearn or None)


def require_supported(qiime: Qiime) -> None:
    if qiime.release < OLDEST:
        raise InputError(
            f"{qiime} is older than {_named(OLDEST)}, the first release that gutcast supports. "
            "Put a later one on PATH, or add --use-conda."
        )
    if qiime.release > NEWEST:
        log.warning(
            "%s is newer than %s, the last release that gutcast's commands were checked against. "
            "If one fails, add --use-conda.",
            qiime,
            _named(NEWEST),
        )


def require_conda_platform() -> None:
    if (platform.system(), platform.machine()) != ("Linux", "x86_64"):
        raise InputError(
            "The QIIME 2 environments of --use-conda exist only for Linux on x86-64. Install "
            "QIIME 2 by its own instructions, add its bin folder to the end of PATH, and run "
            "without --use-conda."
        )


def require_usable_classifier(path: str | Path, qiime: Qiime) -> None:
    """The only ready-made file that QIIME 2 opens; gutcast unpacks the others itself."""
    require_type(path, "TaxonomicClassifier")
    remedy = (
        f"Give a classifier made for QIIME 2 {_named(qiime.release)}, or replace "
        "`reads.reference.classifier` with `sequences` and `taxonomy` to train one."
    )
    version = _archive_version(path)
    readable = [n for n, last in _LAST_RELEASE_OF_ARCHIVE.items() if qiime.release <= last]
    if version and readable and version > readable[0]:
        raise InputError(
            f"{path} is an archive of version {version}, and {qiime} reads up to {readable[0]}. "
            + remedy
        )
    if qiime.sklearn and "sklearn_version.json" in artifact_members(path):
        with open_member(path, "sklearn_version.json") as stream:
            trained_with = json.load(stream).get("sklearn-version")
        if trained_with != qiime.sklearn:
            raise InputError(
                f"{path} was trained with scikit-learn {trained_with}, and {qiime} has "
                f"{qiime.sklearn} and would refuse it. {remedy}"
            )


def _archive_version(path: str | Path) -> int | None:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if re.fullmatch("[^/]+/VERSION", name)]
        stated = re.search(rb"archive: *(\d+)", archive.read(names[0])) if names else None
    return int(stated[1]) if stated else None


def _named(release: Release) -> str:
    return f"{release[0]}.{release[1]}"


def _output_of(*command: str) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout.strip()
    except OSError:  # a wrapper, such as a container's, has no Python beside it
        return ""
