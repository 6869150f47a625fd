"""The command `lsp`."""

from __future__ import annotations

from vassproof.cli.failures import reporting_errors


def lsp() -> None:
    """Run the language server for editors, on stdin and stdout."""
    with reporting_errors():
        from vassproof.editor.server import serve

        serve()
