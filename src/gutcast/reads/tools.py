"""The outside tools that each rule runs, so that a missing one is named before any job starts."""

import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

from gutcast.errors import InputError

# Programs, and QIIME 2 plugins by their Python package.
_PLUGINS = ("q2_", "rescript")
_FETCHERS = {
    "fondue": ("q2_fondue", "prefetch", "fasterq-dump"),
    "sra_tools": ("prefetch", "fasterq-dump"),
    "ena": (),
}
_NEEDS = {
    "fetch_sra_metadata": ("q2_fondue",),
    "import_reads": ("q2_types",),
    "trim_primers": ("q2_cutadapt", "cutadapt"),
    "denoise_reads": ("q2_dada2",),
    "match_reference": ("vsearch",),
    "import_otus": ("q2_types",),
    "classify_otus": ("q2_feature_classifier",),
    "import_table": ("q2_types",),
    "download_silva": ("rescript",),
    "clean_silva": ("rescript", "vsearch"),
    "extract_amplicons": ("rescript", "q2_feature_classifier", "vsearch"),
    "train_classifier": ("q2_feature_classifier",),
    "build_tree": ("q2_phylogeny", "FastTree"),
    "build_variant_tree": ("q2_phylogeny", "q2_alignment", "mafft", "FastTree"),
    "rarefy_with_qiime": ("q2_feature_table", "q2_diversity_lib", "faithpd"),
}
_PRINT_ABSENT = (
    "import importlib.util, sys; "
    "print(*(name for name in sys.argv[1:] if not importlib.util.find_spec(name)))"
)


def runs_qiime(rules: Iterable[str], fetcher: str) -> bool:
    return any(tool.startswith(_PLUGINS) for tool in _tools_of(rules, fetcher))


def require_tools(rules: Iterable[str], fetcher: str) -> None:
    """Fail, naming every tool that these rules need and PATH does not offer."""
    wanted = _tools_of(rules, fetcher)
    plugins = [tool for tool in wanted if tool.startswith(_PLUGINS)]
    absent = [tool for tool in wanted if tool not in plugins and not shutil.which(tool)]
    absent += _absent_plugins(plugins) if plugins else []
    if absent:
        raise InputError(
            f"This run needs {', '.join(absent)}, which PATH does not offer. Add --use-conda, or "
            "put QIIME 2's environment on PATH after gutcast's." + _ways_around(absent, fetcher)
        )


def _ways_around(absent: list[str], fetcher: str) -> str:
    settings = {
        "`reads.fetcher: ena` downloads reads with no tool": _FETCHERS[fetcher],
        "`reads.features: asv` needs no RESCRIPt": ("rescript",),
    }
    names = " ".join(absent).replace("q2-", "q2_")
    return "".join(f" {way}." for way, tools in settings.items() if any(t in names for t in tools))


def _tools_of(rules: Iterable[str], fetcher: str) -> list[str]:
    needs = _NEEDS | {"fetch_runs": _FETCHERS[fetcher]}
    return sorted({tool for rule in rules for tool in needs.get(rule, ())})


def _absent_plugins(plugins: list[str]) -> list[str]:
    qiime = shutil.which("qiime")
    if qiime is None:
        return ["qiime (QIIME 2)"]
    python = Path(qiime).with_name("python3")
    if not python.exists():
        return []  # a wrapper, such as a container's, cannot be looked into
    found = subprocess.run([python, "-c", _PRINT_ABSENT, *plugins], capture_output=True, text=True)
    return [f"the QIIME 2 plugin {name.replace('_', '-')}" for name in found.stdout.split()]
