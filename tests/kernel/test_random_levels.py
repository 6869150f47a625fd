"""Verdicts on random lemmas with `all`, defs by level, `for`, `mirror`, `steps` and ghosts, against a model at low levels."""

import tempfile
from collections import Counter
from functools import cache
from itertools import product
from pathlib import Path

import pytest
from level_model import Meaningless
from random_ghosts import GhostProject
from random_levels import INSTANCES, Project
from seeds import seeds

import vassproof
from vassproof.checking.examples import Examples
from vassproof.language import expressions
from vassproof.language.graph import Graph
from vassproof.language.variables import Contents

QUICK, USUAL = 3, 22


def checked(project, wanted=lambda lemma: True):
    """Each wanted lemma with its result. Counterexamples get only the first search: the others are slow on true lemmas."""
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(Examples, "full_refutation", property(lambda examples: examples._quick_refutation))
        path = Path(folder, "levels.vass")
        path.write_text(project.text())
        by_name = {lemma.name: lemma for lemma in vassproof.lemmas(path, hints_only=True)}
        for lemma in filter(wanted, project.lemmas):
            yield lemma, by_name[lemma.name].verify()


def fault_of_a_refutation(model, lemma, found):
    numbers = {name: found.parameters[name] for name in "dm"}
    instance = INSTANCES[0] if lemma.is_given_a_program else ()
    try:
        if model.holds(lemma, numbers, found.start, instance):
            return f"refuted, but holds from that start: {found}"
    except Meaningless as reason:
        return f"refuted where it has no meaning ({reason}): {found}"
    ends = model.ends(lemma.program, numbers, found.start, "steps" in lemma.ensures, instance, lemma.after)
    if found.end is None or ends is None:
        return None
    if not any(all(end.values.get(name, 0) == found.end[name] for name in found.end) for end, _ in ends):
        return f"refuted, but no run has that end: {found}"
    return None


def fault(project, lemma, result):
    if result.verdict == "proved" and (failure := project.first_failure(lemma)):
        return f"proved, but false: {failure}"
    if result.verdict == "refuted":
        return fault_of_a_refutation(project.model, lemma, result.counterexample)
    return None


@cache
def survey(seed, kind):
    project = kind(seed)
    return project, list(checked(project))


@pytest.mark.parametrize("seed", seeds(USUAL, QUICK))
@pytest.mark.parametrize("kind", [Project, GhostProject])
def test_no_verdict_is_wrong(seed, kind):
    project, outcomes = survey(seed, kind)
    faults = [
        f"{lemma.name} is {found}" for lemma, result in outcomes if (found := fault(project, lemma, result))
    ]
    assert not faults, "\n".join([*faults, project.text()])


def outcomes_of(chosen, kind=Project):
    """Those of the seeds, of which a fair share must be proved and a fair share refuted."""
    outcomes = [outcome for seed in chosen for outcome in survey(seed, kind)[1]]
    verdicts = Counter(result.verdict for _, result in outcomes)
    assert verdicts["proved"] >= verdicts.total() / 4, verdicts
    assert verdicts["refuted"] >= verdicts.total() / 6, verdicts
    return outcomes


def test_some_lemmas_are_proved_and_some_fail_only_at_a_high_level():
    found = [result.counterexample for _, result in outcomes_of(range(QUICK)) if result.counterexample]
    assert sum(one.parameters["d"] >= 3 for one in found) > QUICK


@pytest.mark.sweep
def test_each_feature_is_in_a_proved_lemma_and_in_a_refuted_one():
    outcomes = outcomes_of(range(QUICK, USUAL))
    for verdict in ("proved", "refuted"):
        texts = "".join(lemma.text() for lemma, result in outcomes if result.verdict == verdict)
        features = [
            "all j",
            "W[",
            "g[",
            "0..d",
            "steps",
            "Row(d)",
            "B[d]",
            "{ A[d]",
            "{ P }",
            "mirror",
            "use ",
        ]
        assert [feature for feature in features if feature not in texts] == [], verdict


def test_ghosts_and_steps_are_proved_and_refuted_in_a_member_and_in_a_for():
    found = {
        (result.verdict, "ghost" if lemma.after else "steps", lemma.program[0][0])
        for lemma, result in outcomes_of(range(QUICK), GhostProject)
    }
    assert found >= set(product(("proved", "refuted"), ("ghost", "steps"), ("member", "Row")))


def keep_the_contents_of_a_prefix(monkeypatch):
    written = Graph._written
    monkeypatch.setattr(
        Graph, "_written", lambda *node: [one for one in written(*node) if not isinstance(one, Contents)]
    )


def give_each_mirror_room(monkeypatch):
    monkeypatch.setattr("vassproof.kernel.mirrors.room", lambda mirror, inner: expressions.TRUE)


def link_ghosts_whatever_their_updates(monkeypatch):
    monkeypatch.setattr(
        "vassproof.kernel.use.linked_ghosts",
        lambda claim, call, gains: {theirs.ghost: ours.ghost for theirs, ours in product(claim.gains, gains)},
    )


@pytest.mark.parametrize(
    ("damage", "kind", "names"),
    [
        (keep_the_contents_of_a_prefix, Project, "stay"),
        (give_each_mirror_room, Project, ("room", "given")),
        (link_ghosts_whatever_their_updates, GhostProject, "borrows"),
    ],
)
def test_a_broken_rule_is_noticed(monkeypatch, damage, kind, names):
    def proves_a_false_lemma(project):
        def is_wanted(lemma):
            return lemma.name.startswith(names) and project.first_failure(lemma)

        return any(result.verdict == "proved" for _, result in checked(project, is_wanted))

    damage(monkeypatch)
    assert any(proves_a_false_lemma(kind(seed)) for seed in range(USUAL))
