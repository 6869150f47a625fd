"""What a TARGET on the command line selects."""

from __future__ import annotations

import os
import stat
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vassproof.language.source import InputError, did_you_mean
from vassproof.language.traversal import postorder
from vassproof.resolving.modules import LemmaSource, Loader, Module, Step
from vassproof.resolving.resolver import Resolver
from vassproof.resolving.shipped import group_of, library_folder
from vassproof.syntax import tree


def group_name(module: Module) -> str:
    return group_of(module.path)


@dataclass(frozen=True)
class Selection:
    """`whole` lists those of the `modules` that were selected entire, not for some lemmas."""

    loader: Loader
    resolver: Resolver
    modules: list[Module]
    whole: list[Module]
    lemmas: list[LemmaSource]
    steps: list[Step]

    @property
    def unchecked(self) -> list[tree.Heading]:
        """What is only cited, argued on paper, or checked by Coq."""
        headings = [heading for module in self.whole for heading in module.headings if not heading.has_lemmas]
        return list(dict.fromkeys([*headings, *(step.syntax for step in self.steps)]))

    @property
    def with_used(self) -> list[LemmaSource]:
        """The lemmas, each after those that it uses."""
        return self.and_used(self.lemmas)

    def and_used(self, lemmas: Iterable[LemmaSource]) -> list[LemmaSource]:
        return postorder(lemmas, lambda source: self.resolver.lemma(source).uses)

    def with_premises(self) -> Selection:
        """It also has the lemmas that its `coq` steps use."""
        premises = (lemma for step in self.steps for lemma in step.lemmas)
        return replace(self, lemmas=list(dict.fromkeys([*self.lemmas, *premises])))

    def require_lemmas(self) -> None:
        if not self.lemmas:
            raise InputError("nothing is selected: the target holds no lemma")


def select(targets: Sequence[str | os.PathLike[str]], loader: Loader | None = None) -> Selection:
    loader, resolver = loader or Loader(), Resolver()
    whole: dict[Module, None] = {}
    lemmas: dict[LemmaSource, None] = {}
    steps: dict[Step, None] = {}
    for target in targets:
        if isinstance(target, str) and not _is_path(target):
            modules, some, named = _from_library(target, loader, lemmas)
        else:
            modules, some, named = [loader.load(path) for path in _files(Path(target))], [], []
        steps |= dict.fromkeys([*named, *(step for module in modules for step in module.steps)])
        whole |= dict.fromkeys(modules)
        lemmas |= dict.fromkeys([*some, *(lemma for module in modules for lemma in module.own_lemmas)])
    modules = list(whole | dict.fromkeys(lemma.module for lemma in lemmas))
    for module in modules:
        resolver.check(module)
    return Selection(loader, resolver, modules, list(whole), list(lemmas), list(steps))


def _is_path(target: str) -> bool:
    if target in ("all", ""):
        return False
    return target.lower().endswith(".vass") or "/" in target or os.sep in target or os.path.lexists(target)


def _refuse(path: Path, error: OSError) -> None:
    raise InputError(f"cannot read {path}: {error.strerror}")


def vass_files(folder: Path, unreadable: Callable[[Path, OSError], object] = _refuse) -> list[Path]:
    """Those below the folder that are not hidden. A folder is searched once, by a way without links if it has one."""
    found, searched, waiting = [], set(), deque([folder])
    while waiting:
        parent = waiting.popleft()
        try:
            if (real := os.path.realpath(parent)) in searched:
                continue
            searched.add(real)
            names = sorted(name for name in os.listdir(parent) if not name.startswith("."))
        except OSError as error:
            unreadable(parent, error)
            continue
        for path in (parent / name for name in names):
            try:
                if _is_folder(path):
                    (waiting.append if path.is_symlink() else waiting.appendleft)(path)
                elif path.name.lower().endswith(".vass"):
                    found.append(path)
            except OSError as error:
                unreadable(path, error)
    return sorted(found)


def _is_folder(path: Path) -> bool:
    """A link to nothing is none. Raises OSError where it cannot be told."""
    try:
        return stat.S_ISDIR(path.stat().st_mode)
    except OSError as error:
        if (
            isinstance(error, PermissionError)
            or not path.is_symlink()
            or os.path.exists(os.path.realpath(path))
        ):
            raise
        return False


def _files(path: Path) -> list[Path]:
    found = vass_files(path) if os.path.isdir(path) else [path]
    if not found:
        raise InputError(f"nothing is selected: there is no .vass file in {path}")
    return found


def _from_library(
    target: str, loader: Loader, earlier: Iterable[LemmaSource]
) -> tuple[list[Module], list[LemmaSource], list[Step]]:
    modules = [loader.load(path) for path in _files(library_folder())]
    if whole := [module for module in modules if target in ("all", group_name(module))]:
        return whole, [], []
    lemmas = [lemma for module in modules for lemma in module.own_lemmas]
    # "Lemma 14" also selects "Lemma 14 (repaired)".
    labels = {
        name: heading.label
        for module in modules
        for heading in module.headings
        if heading.name and heading.has_lemmas
        for name in (heading.name, heading.name.partition(" (")[0])
    }
    wanted = labels.get(target, target)
    steps = [step for module in modules for step in module.steps if wanted == step.syntax.label]
    if some := [lemma for lemma in lemmas if wanted in _names(lemma)]:
        return [], some, steps
    known = ["all", *map(group_name, modules), *labels, *(name for lemma in lemmas for name in _names(lemma))]
    message = f"`{target}` is no file or folder, and no group or lemma of the library"
    for own in earlier:
        if own.syntax.name == target:
            raise InputError(f"{message}; for one lemma of a file, use `show {own.module.path} {target}`")
    raise InputError(message + did_you_mean(target, known))


def _names(lemma: LemmaSource) -> list[str]:
    return [lemma.syntax.name, *([lemma.result.label] if lemma.result else [])]
