"""The standing of a paper's results, in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from vassproof.checking.outline import Result
from vassproof.checking.results import Results, Standing, Status
from vassproof.syntax import tree
from vassproof.syntax.tree import HeadingKind

CAVEATS = {
    Standing.BLOCKED: "resting on a result that is not ok",
    Standing.ARGUED: "resting on a step that is only argued",
    Standing.PARTIAL: "only in part: some of its lemmas were not selected",
    Standing.AWAITING: "resting on a step that only Coq checks",
    Standing.CITED: "resting on a citation",
}
_UNCHECKED = {
    HeadingKind.COQ: (Standing.AWAITING, "Checked only by Coq, with certify --check, and not by this run"),
    HeadingKind.ARGUED: (Standing.ARGUED, "Argued on paper, not checked"),
    HeadingKind.CITED: (Standing.CITED, "Cited, not proved"),
}


@dataclass(frozen=True)
class Section:
    """Results of one standing. The `claims` are spelled out, and the `others` only named."""

    title: str
    standing: Standing
    claims: list[tuple[Result, str]]
    others: list[Result]

    @property
    def rows(self) -> list[tuple[Result, str]]:
        """With the others spelled out too."""
        return [*self.claims, *((result, result.title) for result in self.others)]


def sections(results: Results) -> list[Section]:
    return [*result_sections(results), *step_sections(results)]


def result_sections(results: Results) -> Iterator[Section]:
    order = [Standing.FAILED, Standing.PROVED, Standing.REFUTED, *CAVEATS]
    found: dict[str, Section] = {}
    for status in sorted(_with_lemmas(results), key=lambda status: order.index(status.standing)):
        title, result = _title(status), status.result
        section = found.setdefault(title, Section(title, status.standing, [], []))
        # The words of a headline may claim more than the selected lemmas do.
        is_whole = len(status.outcomes) == sum(len(part.lemmas) for part in result.parts)
        texts = [one.text for one in result.headings if one.kind is HeadingKind.HEADLINE and is_whole]
        section.claims.extend((result, text) for text in texts)
        section.others.extend([] if texts else [result])
    yield from found.values()


def _with_lemmas(results: Results) -> list[Status]:
    return [status for status in results.statuses.values() if status.outcomes and status.result.headings]


def _title(status: Status) -> str:
    if status.standing is Standing.FAILED:
        return "Not established"
    if status.standing is Standing.PARTIAL:
        return "Checked only in part, since some of their lemmas were not selected"
    if status.standing in CAVEATS:
        return f"{'Refuted' if status.is_refuted else 'Proved'}, but {CAVEATS[status.standing]}"
    return "Refuted by counterexamples that were replayed" if status.is_refuted else "Proved for all values"


def step_sections(results: Results) -> Iterator[Section]:
    found: dict[str, Section] = {}
    for step in sorted(results.steps, key=lambda step: list(_UNCHECKED).index(step.kind)):
        own = step_section(results, step)
        found.setdefault(own.title, replace(own, claims=[])).claims.extend(own.claims)
    yield from found.values()


def step_section(results: Results, step: tree.Heading) -> Section:
    (standing, title), text = _UNCHECKED[step.kind], step.text
    if answer := results.coq_answer(step):
        standing, title, text = Standing.FAILED, "Left to Coq, and not certified", f"{text} ({answer})"
    elif answer is not None:
        standing, title = Standing.PROVED, "Proved in Coq, from the lemmas"
    return Section(title, standing, [(results.outline.result_of(step), text)], [])


def result_lines(results: Results) -> Iterator[str]:
    """One for each result."""
    statuses = _with_lemmas(results)
    width = max((len(status.result.name) for status in statuses), default=0)
    for status in statuses:
        mark, verdict = "ok  ", "refuted" if status.is_refuted else "proved"
        text = status.result.title
        if status.standing is Standing.FAILED:
            mark, verdict = "FAIL", "not ok"
        elif status.standing in CAVEATS:
            mark, text = "part", f"{text} [{CAVEATS[status.standing]}]"
        yield f"{mark} {verdict:8} {status.result.name:{width}}  {text}".rstrip()
