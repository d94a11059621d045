import pytest

from gutcast.studies.ecam import harmonise


def test_only_infants_and_their_systemic_antibacterials_remain(data_dir):
    tables = harmonise(data_dir / "ecam_metadata.tsv", data_dir / "ecam_supplement.xlsx")
    assert (len(tables.samples), len(tables.dropped)) == (699, 42)
    assert set(tables.courses["host_id"]) <= set(tables.samples["host_id"])
    # Family 1's other seven rows are the mother's courses, an antiviral, and eye and ear drops.
    first = tables.courses[tables.courses["host_id"] == "1"]
    assert list(first["start_age_days"] / 30.437) == pytest.approx([10, 13, 14, 33, 36])
    # These two had only eye drops, an antifungal or an ointment.
    assert not {"16", "17"} & set(tables.courses["host_id"])
    assert {"16", "17"} <= set(tables.courses_left_out["host_id"])
