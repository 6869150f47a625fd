"""Text files, in the encodings in which people save them."""

from __future__ import annotations

import codecs
from pathlib import Path

from vassproof.language.limits import MAX_FILE_BYTES
from vassproof.language.source import InputError, Place, Source


def read_source(path: Path, imported_at: Place | None = None, most_bytes: int = MAX_FILE_BYTES) -> Source:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot read {path}: it is not a file", imported_at)
        with path.open("rb") as stream:
            data = stream.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}", imported_at) from None
    if len(data) > most_bytes:
        raise InputError(f"{path} is larger than the limit of {most_bytes >> 20} MiB", imported_at)
    text = _decode(data)
    if "\0" in text:
        raise InputError(f"{path} is a binary file, not text", imported_at)
    return Source(str(path), text.replace("\r\n", "\n").replace("\r", "\n"))


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    # UTF-16 without a mark: mostly ASCII, so most bytes on one side are zero.
    for zeros, encoding in ((data[1::2], "utf-16-le"), (data[0::2], "utf-16-be")):
        if zeros.count(0) * 2 > len(zeros):
            return data.decode(encoding, "replace")
    # Bytes of a legacy code page become U+FFFD: harmless in comments, and an error in code.
    return data.decode("utf-8-sig", "replace")
