"""The title of a report, and the words of its files that stand under it."""

from __future__ import annotations

from vassproof.checking.targets import Selection
from vassproof.resolving.shipped import library_folder
from vassproof.syntax.tree import Caption, CaptionKind


def opening(target: str, selection: Selection) -> tuple[str, list[Caption]]:
    """A finding speaks of a whole file. Where several files have titles, each stays among the captions."""
    modules, whole = selection.modules, set(selection.whole)
    if all(module.path.parent == library_folder() for module in modules):
        modules = selection.loader.modules  # a part of the library is about the same paper
    captions = [
        caption
        for module in modules
        for caption in module.captions
        if caption.kind is not CaptionKind.FINDING or module in whole
    ]
    titles = [caption for caption in captions if caption.kind is CaptionKind.TITLE]
    if len(titles) != 1:
        return target, captions
    return titles[0].text, [caption for caption in captions if caption not in titles]
