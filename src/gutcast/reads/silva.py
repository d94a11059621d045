"""SILVA 138.1's files: where they are published, and what to do if its server refuses us."""

from pathlib import Path

from gutcast.files.download import download_with_md5

_DATABASES = "https://www.arb-silva.de/fileadmin/silva_databases"
_EXPORTS = f"{_DATABASES}/release_138_1/Exports"
# The first four are those that RESCRIPt's get-silva-data reads.
URLS = {
    "sequences": f"{_EXPORTS}/SILVA_138.1_SSURef_NR99_tax_silva.fasta.gz",
    "map": f"{_EXPORTS}/taxonomy/taxmap_slv_ssu_ref_nr_138.1.txt.gz",
    "tree": f"{_EXPORTS}/taxonomy/tax_slv_ssu_138.1.tre.gz",
    "ranks": f"{_EXPORTS}/taxonomy/tax_slv_ssu_138.1.txt.gz",
    "alignment": f"{_DATABASES}/release_138.1/Exports/"
    "SILVA_138.1_SSURef_NR99_tax_silva_full_align_trunc.fasta.gz",
}


def saved_path(part: str, folder: str | Path) -> Path:
    """Where users save a file themselves, under the name that a browser gives it."""
    return Path(folder, URLS[part].rpartition("/")[2])


def download_silva(part: str, destination: str | Path, folder: str | Path) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    remedy = f"open that address in a browser and save it as {saved_path(part, folder).absolute()}"
    download_with_md5(URLS[part], destination, remedy)
