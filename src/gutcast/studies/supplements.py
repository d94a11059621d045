"""The journals' workbooks that hold DIABIMMUNE's metadata, and where users have saved them."""

import os
from pathlib import Path

from gutcast.errors import InputError

VATANEN_2019 = "vatanen2019_tables.xlsx"
VATANEN_2019_URL = (
    "https://static-content.springer.com/esm/art%3A10.1038%2Fs41564-018-0321-5/MediaObjects/"
    "41564_2018_321_MOESM3_ESM.xlsx"
)
# By subcohort. These journals forbid downloading by program.
BY_HAND = {
    "abx": (
        "yassour2016_table_s1.zip",
        "https://www.science.org/doi/suppl/10.1126/scitranslmed.aad0917/suppl_file/"
        "8-343ra81_table_s1.zip",
    ),
    "karelia": (
        "vatanen2016_mmc2.xlsx",
        "https://www.cell.com/cms/10.1016/j.cell.2016.04.007/attachment/"
        "a61300b3-0fd7-43b1-acfc-4accd7e538de/mmc2.xlsx",
    ),
    "t1d": (
        "kostic2015_mmc2.xlsx",
        "https://www.cell.com/cms/10.1016/j.chom.2015.01.001/attachment/"
        "1f0883f8-1df7-447d-a47b-c1aa2bb2bbaf/mmc2.xlsx",
    ),
}


def find_supplement(name: str, folder: str) -> str | None:
    """The file in `folder` or GUTCAST_DATA. Some browsers unpack a zip; its .xls serves too."""
    folders = [Path(place).expanduser() for place in (folder, os.getenv("GUTCAST_DATA")) if place]
    paths = (place / file for place in folders for file in (name, name.replace(".zip", ".xls")))
    return next((str(path) for path in paths if path.is_file()), None)


def saved_supplements(folder: str) -> dict[str, str]:
    found = {cohort: find_supplement(name, folder) for cohort, (name, _) in BY_HAND.items()}
    return {cohort: path for cohort, path in found.items() if path}


def require_supplements(folder: str) -> None:
    saved = saved_supplements(folder)
    steps = [
        f"  {url}\n    as {Path(folder, name).expanduser().absolute()}"
        for cohort, (name, url) in BY_HAND.items()
        if cohort not in saved
    ]
    if steps:
        raise InputError(
            "The journals do not allow programs to download DIABIMMUNE's metadata. Open each "
            "address in a browser, save the file, and run again:\n" + "\n".join(steps)
        )
