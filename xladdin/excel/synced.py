"""The copy on this computer of a workbook that Excel knows by its OneDrive or SharePoint address.

The path always follows from the address. A search by name could find another team's file, and a result saved beside
that would share the loan tape with them.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote

from xladdin.excel import registry

_SYNCED = r"HKCU\Software\SyncEngines\Providers\OneDrive"
_PERSONAL = r"https://d\.docs\.live\.net/[^/]+/"
_BUSINESS = r"https://[^/]+-my\.sharepoint\.[^/]+/personal/[^/]+/Documents/"


def local_copy(address: str) -> Path | None:
    for root, folder in sorted(_synced_folders() or _usual_folders(), key=lambda pair: -len(pair[0])):
        for spelled in (address, unquote(address)):
            if start := re.match(root, spelled, re.IGNORECASE):
                parts = spelled[start.end() :].split("/")
                if ".." not in parts and (path := Path(folder, *parts)).is_file():
                    return path
    return None


def _synced_folders() -> list[tuple[str, str]]:
    """A pattern for each address that OneDrive says it syncs on Windows, and the folder."""
    folders = []
    for name in registry.subkeys(_SYNCED):
        facts = registry.values(rf"{_SYNCED}\{name}")
        root = str(facts.get("urlnamespace", "")).rstrip("/")
        if str(facts.get("isfolderscope")) == "1":
            # The namespace is that of the whole library, and only one of its folders is synced.
            # With no path, as for a Teams channel, the folder here is called "Site - Folder".
            _, dash, folder = PureWindowsPath(str(facts.get("mountpoint"))).name.partition(" - ")
            root = str(facts.get("fullremotepath") or (f"{root}/{folder}" if dash else "")).rstrip("/")
        elif root.endswith("d.docs.live.net"):
            root += f"/{facts.get('cid')}"
        if root and facts.get("mountpoint"):
            folders.append((re.escape(f"{unquote(root)}/"), str(facts["mountpoint"])))
    return folders


def _usual_folders() -> Iterator[tuple[str, str]]:
    """The user's own OneDrive, where the system keeps no list."""
    on_a_mac = Path.home() / "Library/CloudStorage/OneDrive-Personal"
    yield _PERSONAL, os.environ.get("OneDriveConsumer") or str(on_a_mac)  # noqa: SIM112
    if folder := os.environ.get("OneDriveCommercial"):  # noqa: SIM112
        yield _BUSINESS, folder
