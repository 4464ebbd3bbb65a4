"""Finds how a text file is encoded, and counts its lines on the way."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from calc.errors import FileError
from calc.findings import Finding, Rank
from workbooks.reading import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = "cp1252"
_NOT_WESTERN = b"\x81\x8d\x8f\x90\x9d"


class Decoding(NamedTuple):
    encoding: str
    quoted: bool
    findings: list[Finding]


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:400:2], head[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 10:
            return encoding
    return None


def is_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True


def find_decoding(path: Path, name: str, chosen: str | None, most_rows: int) -> Decoding:
    """A file's own mark outranks the `chosen` encoding. With neither, it is UTF-8 if it can be."""
    with path.open("rb") as file:
        known = marked_encoding(file.read(400)) or chosen
    for encoding in [codecs.lookup(known).name] if known else ["utf-8", _WESTERN]:
        lines, quoted = 0, False
        try:
            for block in _blocks(path, encoding):
                data = np.frombuffer(block, np.uint8)
                lines += int(np.count_nonzero(data == 10) or np.count_nonzero(data == 13))
                quoted = quoted or b'"' in block
                limits.check_rows(name, lines - limits.HEADER_ROWS, most_rows)
                if b"\0" in block:
                    raise FileError(f"{name} is damaged, or is not text: it holds zero bytes. Export it again.")
        except UnicodeError:
            if not known and encoding == "utf-8":
                _check_not_mixed(path, name)
            continue
        said, rank = f"The text was read as {encoding}.", Rank.NOTE
        if not known:
            said, rank = (
                (
                    f"{name} is not UTF-8, so it was read as Western European text ({_WESTERN}). "
                    "If letters look wrong, set encoding."
                ),
                Rank.ASSUMED,
            )
        return Decoding(encoding, quoted, [Finding(code="encoding", text=said, order=rank)] * (encoding != "utf-8"))
    raise FileError(
        f"{name} is not text in {known or 'UTF-8 or ' + _WESTERN}. "
        "Save it as CSV UTF-8, or set encoding to its code page, such as cp1250."
    )


def _check_not_mixed(path: Path, name: str) -> None:
    """UTF-8 with a stray byte would be garbled throughout if it were read in a code page."""
    with path.open("rb") as file:
        text = file.read(1 << 18).decode("utf-8", "replace")
    stray = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 2 * stray:
        line = text.count("\n", 0, text.find("\ufffd")) + 1
        raise FileError(
            f"{name} looks like UTF-8, but {f'line {line:,}' if stray else 'a later part'} is not. "
            "Mend that, or set encoding to the file's code page."
        )


def _blocks(path: Path, encoding: str) -> Iterator[bytes]:
    """The file in blocks, checked against the encoding, with one byte for each ASCII character."""
    decoder = codecs.getincrementaldecoder(encoding)()
    wide = encoding.startswith(("utf-16", "utf-32"))
    with path.open("rb") as file:
        while block := file.read(1 << 18):
            if wide:
                block = decoder.decode(block).encode()
            elif encoding == _WESTERN:
                # Only these bytes can fail, and looking for them is far quicker than decoding.
                decoder.decode(bytes(byte for byte in _NOT_WESTERN if byte in block))
            elif not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
            yield block
    decoder.decode(b"", final=True)
