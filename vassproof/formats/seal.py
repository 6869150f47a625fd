"""The first line of a file that `reach` saves. Its digest tells that nobody has edited the rest, so it may be replaced."""

from __future__ import annotations

import hashlib


def sealed(text: str) -> str:
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
    return f"# Made by `vassproof reach`: {digest[:16]}\n{text}"


def is_as_saved(text: str) -> bool:
    return text == sealed(text.partition("\n")[2])
