"""Reference data that lies beside the project and is not part of it."""

from pathlib import Path

import pytest

_FOLDER = Path(__file__).resolve().parents[3] / "shared" / "data"


def shared_file(name):
    if not (_FOLDER / name).exists():
        pytest.skip(f"../shared/data/{name} is not beside the project")
    return _FOLDER / name
