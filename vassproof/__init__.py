"""A proof checker for counter programs. The public API is the names below; see docs/python-api.md."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from vassproof.version import __version__ as __version__

if TYPE_CHECKING:
    from vassproof.api import Counterexample, InputError, Lemma, Report, Result, lemmas, verify

__all__ = ["Counterexample", "InputError", "Lemma", "Report", "Result", "lemmas", "verify"]


def __getattr__(name: str) -> Any:
    # The solver is loaded on first use, so that `vassproof --help` does not wait for it.
    if name in __all__:
        from vassproof import api

        return getattr(api, name)
    raise AttributeError(f"module 'vassproof' has no attribute {name!r}")
