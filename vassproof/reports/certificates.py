"""The folder that `certify` writes, and what it says of each lemma."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from vassproof.checking.outline import Outline
from vassproof.checking.targets import Selection
from vassproof.coq.development import MARK, PROJECT, Claimed
from vassproof.language.source import InputError, counted
from vassproof.reports import files
from vassproof.reports.as_json import SCHEMA, place_json
from vassproof.reports.layout import indented, where
from vassproof.resolving.modules import Step

_COMPILED = (".vo", ".vok", ".vos", ".glob")


def require_own_folder(folder: Path) -> None:
    """Before the work: it must not be another Coq project."""
    files.make_folder(folder)
    _require_ours([folder / name for name in (PROJECT, "Statements.v")])


def write_development(folder: Path, texts: Mapping[str, str]) -> None:
    """What an earlier run wrote, or had compiled, goes. Any other file stays."""
    paths = {folder / name: text for name, text in texts.items()}
    _require_ours(list(paths))
    for path in sorted(folder.glob("*.v")):
        if _is_ours(path):
            stale = [path.with_suffix(suffix) for suffix in _COMPILED] + [path.with_name(f".{path.stem}.aux")]
            for old in stale + [path] * (path not in paths):
                try:
                    old.unlink(missing_ok=True)
                except OSError as error:
                    raise InputError(f"cannot remove {old}: {error.strerror}") from None
    for path, text in paths.items():
        files.write_atomically(path, text)


def _require_ours(paths: list[Path]) -> None:
    files.require_writable(paths)
    for path in paths:
        if path.exists() and not _is_ours(path):
            raise InputError(
                f"{path} was not written by `certify`; choose another folder, or delete it first"
            )


def _is_ours(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return MARK.encode() in stream.readline(200)
    return False


def name_of(claimed: Claimed) -> str:
    return claimed.syntax.theorem.name if isinstance(claimed, Step) else claimed.syntax.name


def statement_files(folder: Path, steps: Iterable[Step]) -> str:
    others = dict.fromkeys(one.path.name for step in steps for one in step.statement)
    return " and ".join([str(folder / "Statements.v"), *others])


def certify_json(selection: Selection, reasons: Mapping[Claimed, str], checked: bool) -> dict[str, Any]:
    def entry(one: Claimed) -> dict[str, Any]:
        return {
            "name": name_of(one),
            **place_json(one.syntax.place),
            "certified": one not in reasons,
            "reason": reasons.get(one, ""),
        }

    return {
        "schema": SCHEMA,
        "ok": not reasons,
        "checked": checked,
        "lemmas": list(map(entry, selection.lemmas)),
        "steps": [{**entry(step), "label": step.syntax.label} for step in selection.steps],
    }


def certify_lines(
    selection: Selection, reasons: Mapping[Claimed, str], checked: bool, folder: Path
) -> list[str]:
    lines, total = [], len(selection.lemmas) + len(selection.steps)
    for claimed, reason in reasons.items():
        lines += [
            f"FAIL not certified  {name_of(claimed)}  ({where(claimed.syntax.place)})",
            *indented([reason]),
            "",
        ]
    steps = [step for step in selection.steps if step not in reasons]
    if steps:
        lines.append("Checked only by Coq:" if checked else "Checked only by Coq, and not by this run:")
        result_of = Outline(selection).result_of
        lines += indented(
            f"{result_of(one.syntax).name}: {one.syntax.text} ({name_of(one)})" for one in steps
        )
    done = counted(total - len(reasons), "statement")
    if checked:
        summary = f"Coq has checked {done}, with no axiom. Read {statement_files(folder, steps)}."
    else:
        proofs = "proof" if total - len(reasons) == 1 else "proofs"
        summary = f"Wrote the {proofs} of {done} to {folder}. Coq has not checked them: --check does that."
    return [
        *lines,
        f"FAIL {len(reasons)} of {total} not certified. {summary}" if reasons else f"ok   {summary}",
    ]
