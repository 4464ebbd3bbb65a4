"""From a workbook's address to its synced copy, with a pretended registry."""

import pytest

from xladdin.excel import registry, synced

LIBRARY = "https://bank.example.invalid/sites/Risk/Shared Documents"


@pytest.mark.parametrize(
    ("entry", "address", "is_synced"),
    [
        ({}, f"{LIBRARY}/Q4/tape.xlsx", True),
        ({}, f"{LIBRARY}/Q4/tape.xlsx".replace(" ", "%20").replace("Risk", "risk"), True),
        ({}, f"{LIBRARY}/tape.xlsx", False),
        ({}, f"{LIBRARY} 2/Q4/tape.xlsx", False),
        ({}, f"{LIBRARY}/Q4/tape.xlsx".replace("Risk", "Audit"), False),
        ({"isfolderscope": "1"}, f"{LIBRARY}/Q4/tape.xlsx", False),
        ({"isfolderscope": "1", "fullremotepath": f"{LIBRARY}/Loans"}, f"{LIBRARY}/Loans/Q4/tape.xlsx", True),
    ],
)
def test_only_the_path_that_follows_from_the_address_is_taken(tmp_path, monkeypatch, entry, address, is_synced):
    (path := tmp_path / "Q4" / "tape.xlsx").parent.mkdir()
    path.touch()
    monkeypatch.setattr(registry, "subkeys", lambda key: ["1"])
    monkeypatch.setattr(registry, "values", lambda key: {"urlnamespace": LIBRARY, "mountpoint": str(tmp_path)} | entry)
    assert synced.local_copy(address) == (path if is_synced else None)


@pytest.mark.parametrize(("folder", "is_synced"), [("Loans - UK", True), ("Audit", False), ("Audit/Loans - UK", False)])
def test_a_teams_folder_with_no_remote_path_is_known_by_its_name(tmp_path, monkeypatch, folder, is_synced):
    (path := tmp_path / "Risk - Loans - UK" / "tape.xlsx").parent.mkdir()
    path.touch()
    entry = {"urlnamespace": LIBRARY, "mountpoint": str(path.parent), "isfolderscope": "1"}
    monkeypatch.setattr(registry, "subkeys", lambda key: ["1"])
    monkeypatch.setattr(registry, "values", lambda key: entry)
    assert synced.local_copy(f"{LIBRARY}/{folder}/tape.xlsx") == (path if is_synced else None)
