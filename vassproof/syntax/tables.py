"""Lark's parser for the grammar. Its tables take longer to build than a small lemma to prove, so they are kept."""

from __future__ import annotations

import hashlib
import importlib.util
import io
from contextlib import suppress
from pathlib import Path

import lark

_GRAMMAR = Path(__file__).with_name("grammar.lark")
_OPTIONS = {"parser": "lalr", "lexer": "basic", "start": ["file", "expression"], "propagate_positions": True}


def parser_of(grammar: Path = _GRAMMAR) -> lark.Lark:
    """The tables lie with the bytecode, where only those who can change the code can change them."""
    text = grammar.read_text("utf-8")
    stamp = hashlib.sha256(f"{text}{_OPTIONS}{lark.__version__}".encode()).digest()
    kept = Path(importlib.util.cache_from_source(str(grammar))).with_suffix(".tables")
    with suppress(OSError):
        stored = kept.read_bytes()
        seal, tables = stored[: len(stamp)], stored[len(stamp) :]
        if seal == _seal(stamp, tables):
            return lark.Lark.load(io.BytesIO(tables))
    parser, stream = lark.Lark(text, **_OPTIONS), io.BytesIO()
    parser.save(stream)
    with suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_bytes(_seal(stamp, stream.getvalue()) + stream.getvalue())
    return parser


def _seal(stamp: bytes, tables: bytes) -> bytes:
    """Tables of another grammar or Lark, or half written ones, do not match it."""
    return hashlib.sha256(stamp + tables).digest()
