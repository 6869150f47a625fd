"""The standing of a paper's results, in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from vassproof.checking.outline import Result
from vassproof.checking.results import Results, Standing, Status
from vassproof.syntax import tree
from vassproof.syntax.tree import HeadingKind

CAVEATS = {
    Standing.BLOCKED: "resting on a result that fails or is refuted",
    Standing.ARGUED: "resting on a step that is only argued",
    Standing.PARTIAL: "derived from a result that this run did not check",
    Standing.AWAITING: "resting on a Coq step that this run did not check",
    Standing.CITED: "resting on a citation",
}
IN_PART = "Checked only in part"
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
        headings = [part.heading for part in result.parts if part.heading and part.lemmas and status.is_whole]
        texts = [heading.text for heading in headings if heading.kind is HeadingKind.HEADLINE]
        section.claims.extend((result, text) for text in texts)
        section.others.extend([] if texts else [result])
    yield from found.values()


def _with_lemmas(results: Results) -> list[Status]:
    return [status for status in results.statuses.values() if status.outcomes and status.result.headings]


def caveat(status: Status) -> str:
    """What a reader must know beside the verdicts of its lemmas."""
    notes = [] if status.is_whole else [IN_PART.lower()]
    is_said = status.standing is Standing.PARTIAL and not (status.is_whole and status.outcomes)
    return ", and ".join(
        [*notes, *([CAVEATS[status.standing]] if status.standing in CAVEATS and not is_said else [])]
    )


def _title(status: Status) -> str:
    if status.standing is Standing.FAILED:
        return "Not established"
    if not status.is_whole:
        return IN_PART + caveat(status)[len(IN_PART) :]
    if status.is_refuted:
        title = "With a false claim, whose counterexample was replayed"
        return f"{title}; but {caveat(status)}" if caveat(status) else title
    return f"Proved, but {caveat(status)}" if caveat(status) else "Proved for all values"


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
        elif caveat(status):
            mark, text = "part", f"{text} [{caveat(status)}]"
        yield f"{mark} {verdict:8} {status.result.name:{width}}  {text}".rstrip()
