"""What is refused in the captions and headings of a file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from vassproof.language.source import InputError, did_you_mean
from vassproof.language.traversal import back_edges, postorder
from vassproof.syntax import tree


def check_captions(captions: Sequence[tree.Caption]) -> None:
    for caption in captions:
        if not caption.text.strip():
            raise InputError(f"this {caption.kind} is empty", caption.place)
    titles = [caption for caption in captions if caption.kind is tree.CaptionKind.TITLE]
    if titles[1:]:
        raise InputError(f"this file has a title already, in line {titles[0].place.line}", titles[1].place)


def check_headings(own: Sequence[tree.Heading], in_sight: Iterable[tree.Heading]) -> None:
    """Those `in_sight` are its own and those of its imports."""
    for heading in own:
        if heading.name is not None and not heading.name.strip():
            raise InputError("the name after `as` is empty", heading.place)
    named = [(heading, base) for heading in own for base in heading.basis]
    seen = list(in_sight) if named else []
    bases: dict[str, list[str]] = {heading.label: [] for heading in seen}
    for _, base in named:
        if base.name not in bases:
            labels = [heading.label for heading in seen if heading.name == base.name]
            hint = f"; its label is `{labels[0]}`" if labels else did_you_mean(base.name, bases)
            raise InputError(f"there is no heading with the label `{base.name}`{hint}", base.place)
    for heading in seen:
        bases[heading.label] += [base.name for base in heading.basis]
    for heading, base in named if back_edges(bases, bases.__getitem__) else ():
        if heading.label in postorder([base.name], bases.__getitem__):
            raise InputError(f"this makes `{heading.label}` follow from itself", base.place)
