"""R's own files hold any object, so they are not read: users get the line that exports theirs."""

import json
import re
from pathlib import Path
from typing import Literal

from gutcast.errors import InputError

Part = Literal["table", "taxonomy", "tree"]

_SAVED = re.compile(rb"RD[XAB][23]\n")
_SERIALISED = re.compile(rb"X\n\x00{3}[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n")
# How to get each part of an object `x`, by a word that the file of such an object holds.
_PARTS: dict[bytes, dict[Part, str]] = {
    b"phyloseq": {
        "table": "asS4(unclass(x@otu_table), FALSE)",
        "taxonomy": "asS4(unclass(x@tax_table), FALSE)",
        "tree": "x@phy_tree",
    },
    b"SummarizedExperiment": {
        "table": "as.matrix(SummarizedExperiment::assay(x))",
        "taxonomy": "SummarizedExperiment::rowData(x)",
        "tree": "TreeSummarizedExperiment::rowTree(x)",
    },
    b"dgCMatrix": {"table": "Matrix::as.matrix(x)"},
}


def refuse_r_data(raw: bytes, path: str | Path, part: Part) -> None:
    """Refuse the unpacked content of an .rds or .rda file."""
    is_saved = bool(_SAVED.match(raw))
    if not is_saved and not _SERIALISED.match(raw):
        return
    wanted = next((parts.get(part, "x") for word, parts in _PARTS.items() if word in raw), "x")
    export = Path(path).with_suffix(".nwk" if part == "tree" else f".{part}.csv")
    source, target = (json.dumps(str(file), ensure_ascii=False) for file in (path, export))
    opening = f"get(load({source})[1])" if is_saved else f"readRDS({source})"
    writer = "ape::write.tree" if part == "tree" else "write.csv"
    which = " If it holds several objects, set x to the right one." if is_saved else ""
    raise InputError(
        f"{path} is a file of R's. Export the {part} with this line of R, and give {export.name} "
        f"instead.{which}\n  x <- {opening}; {writer}({wanted}, {target})"
    )
