import json
from pathlib import Path

import pytest

from gutcast.errors import InputError
from gutcast.scoring.storage import load_extras, load_model, save_model

FORMAT_1 = Path(__file__).parents[1] / "stored_models" / "format1_gaussian_process" / "model"


@pytest.fixture
def folder(tmp_path):
    save_model(load_model(FORMAT_1), tmp_path / "model", {"more.bin": b"123"})
    return tmp_path / "model"


def test_extras_come_back_and_are_replaced_with_their_model(folder):
    assert load_extras(FORMAT_1) == {}
    assert load_extras(folder) == {"more.bin": b"123"}
    save_model(load_model(folder), folder, {"other.bin": b""})
    assert load_extras(folder) == {"other.bin": b""}
    assert not (folder / "more.bin").exists()


def test_a_changed_or_lost_extra_is_damage(folder):
    (folder / "more.bin").write_bytes(b"124")
    with pytest.raises(InputError, match=r"checksum of more\.bin"):
        load_extras(folder)
    (folder / "more.bin").unlink()
    with pytest.raises(InputError, match=r"damaged: more\.bin"):
        load_extras(folder)


@pytest.mark.parametrize("name", ["../more.bin", "model.json", ""])
def test_an_extra_has_a_plain_name_of_its_own(folder, name):
    with pytest.raises(ValueError, match="cannot name an extra"):
        save_model(load_model(folder), folder, {name: b""})
    manifest = json.loads((folder / "model.json").read_text())
    (folder / "model.json").write_text(json.dumps(manifest | {"extras": {name: "0"}}))
    with pytest.raises(InputError, match="not a whole description"):
        load_extras(folder)
