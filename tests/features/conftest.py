import pytest


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name that tells nothing of the format."""

    def save(content, name="table"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save
