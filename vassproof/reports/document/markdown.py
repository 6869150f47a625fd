"""The report in Markdown, short enough for a pull request."""

from __future__ import annotations

import re
from collections.abc import Sequence

from vassproof.language.source import printable
from vassproof.reports.counterexample import counterexample_lines
from vassproof.reports.document.content import Document, Item


def summary(document: Document) -> str:
    lines = [f"# Lemma report: {_text(document.title)}", ""]
    for caption in document.captions:
        lines += [f"**{document.lead(caption)}:** {_text(caption.text)}", ""]
    lines += [" ".join(map(_text, document.verdict)), "", _text(document.about_coq), ""]
    if document.failures:
        lines += ["## Not ok", ""]
    for lemma in document.failures:
        lines += [f"### {_text(lemma.name)}: {lemma.outcome.verdict}", "", *_details(lemma)]
    if document.refusals:
        lines += [
            "## Not certified",
            "",
            *(f"- **{_text(name)}**: {_text(why)}" for name, why in document.refusals),
            "",
        ]
    for section in document.sections:
        rows = [f"- **{_text(result.name)}**: {_text(text)}" for result, text in section.rows]
        lines += [f"## {section.title}", "", *rows, ""]
    lines += [
        "## Lemmas",
        "",
        "| Lemma | Verdict | Result | Says | Obligations | Seconds |",
        "|---|---|---|---|--:|--:|",
    ]
    for lemma in sorted(document.lemmas, key=lambda lemma: lemma.outcome.ok):
        outcome = lemma.outcome
        verdict = outcome.verdict if outcome.ok else f"**{outcome.verdict} (not ok)**"
        cells = [
            _text(lemma.name),
            verdict + _text(lemma.coq_note),
            _text(lemma.result),
            _text(lemma.description),
        ]
        lines.append(f"| {' | '.join(cells)} | {len(outcome.obligations)} | {outcome.seconds:.2f} |")
    if helped := [lemma for lemma in document.lemmas if lemma.outcome.found]:
        lines += ["", "<details><summary>Hints that the search found</summary>", ""]
        for lemma in helped:
            lines += [f"### {_text(lemma.name)}", "", *_fenced(lemma.outcome.found)]
        lines.append("</details>")
    if refuted := [lemma for lemma in document.lemmas if lemma.outcome.ok and lemma.story]:
        lines += [
            "",
            "<details><summary>Counterexamples to the claims that are expected to be false</summary>",
            "",
        ]
        lines += [line for lemma in refuted for line in (f"### {_text(lemma.name)}", "", *_details(lemma))]
        lines.append("</details>")
    footer = f"Checked by {document.solver}, with {document.versions}. To reproduce:"
    return "\n".join([*lines, "", footer, "", *_fenced([document.command])])


def _details(lemma: Item) -> list[str]:
    place, found = lemma.outcome.source.syntax.place, lemma.outcome.refutation
    source = place.source.text[place.start : place.end].expandtabs(4).split("\n")
    return [
        _text(lemma.place),
        "",
        *_fenced([*source, "", *lemma.diagnosis, *(counterexample_lines(found) if found else [])]),
    ]


def _fenced(lines: Sequence[str]) -> list[str]:
    fence = "`" * max(3, *(len(run) + 1 for line in lines for run in re.findall("`*", line)))
    return [f"{fence}text", *map(printable, lines), fence, ""]


def _text(text: str) -> str:
    """Also keeps GitHub from making links, mentions and formulas of it."""
    escaped = re.sub(r"[\\`*\[\]|~#!$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))
    escaped = escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return escaped.replace("@", "@&#8203;").replace("://", ":&#8203;//").replace("www.", "www&#8203;.")
