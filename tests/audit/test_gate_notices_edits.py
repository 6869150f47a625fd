"""In random projects, each edit that changes a statement fails the gate, and no other edit touches the lock."""

import difflib
import random
import re
from dataclasses import replace

import pytest
from helpers import invoke
from project_meaning import Meaning, Meaningless
from project_model import Printer, Style, slots
from random_projects import ProjectGenerator
from seeds import seeds

SEEDS = seeds(40, quick=3)
EDITS = 12
PRIMES = ["'", "′", "’", "″"]
SEPARATORS = ("; ", ";\n", " ;\n\n\t", "; # count(L), and lemma l { }\n")


def gate(folder, files, *options):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return invoke("gate", "main.vass", "--jobs", 1, *options, cwd=folder)


def locked_project(seed, folder):
    rng = random.Random(seed)
    declarations = ProjectGenerator(rng).declarations
    style = Style(rng.choice(PRIMES), (";\n",), rng.randrange(len(declarations)))
    result = gate(folder, Printer(style).files(declarations), "--update")
    assert result.returncode == 0, result.stdout + result.stderr
    return rng, declarations, style


def changes_of_meaning(rng, declarations):
    """Makes one edit after another, and takes each back before the next."""
    before = Meaning(declarations).statements()
    by_kind = {}
    for slot in slots(declarations):
        by_kind.setdefault(slot.kind, []).append(slot)
    while True:
        # Few moves of a label change a statement, so more of them are tried.
        slot = rng.choice(by_kind[rng.choice([*by_kind, *["label"] * 8])])
        kept, slot.value = slot.value, slot.draw()
        try:
            if Meaning(declarations).statements() != before:
                yield slot.kind
        except Meaningless:
            pass
        slot.value = kept


def difference(before, after):
    lines = ["\n".join(files.values()).split("\n") for files in (before, after)]
    return "\n".join(difflib.unified_diff(*lines, lineterm="", n=6))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_change_of_meaning_is_named(seed, tmp_path):
    rng, declarations, style = locked_project(seed, tmp_path)
    before, refused, unnoticed = Printer(style).files(declarations), 0, []
    for _, kind in zip(range(EDITS), changes_of_meaning(rng, declarations), strict=False):
        after = Printer(style).files(declarations)
        result = gate(tmp_path, after)
        is_named = re.search(r"^(changed|added|removed) +\S", result.stdout, re.MULTILINE)
        if result.returncode == 2:
            refused += 1
        elif not (result.returncode == 1 and is_named):
            unnoticed.append(
                f"unnoticed {kind}:\n{difference(before, after)}\n{result.stdout}{result.stderr}"
            )
    assert not unnoticed, "\n".join(unnoticed)
    assert refused <= EDITS / 2


@pytest.mark.parametrize("seed", SEEDS)
def test_comments_layout_and_hints_leave_the_lock_as_it_is(seed, tmp_path):
    rng, declarations, style = locked_project(seed, tmp_path)
    before = (tmp_path / "vassproof.lock").read_bytes()
    restyled = {
        "layout": replace(
            style, separators=SEPARATORS, imported=rng.randrange(9), imported_file="moved.vass"
        ),
        "hints": replace(style, hints=seed),
        "primes": replace(style, prime=PRIMES[PRIMES.index(style.prime) - 1]),
    }
    for what, other in restyled.items():
        result = gate(tmp_path, Printer(other).files(declarations), "--update")
        assert result.returncode == 0, result.stdout + result.stderr
        assert (tmp_path / "vassproof.lock").read_bytes() == before, f"the lock depends on {what}"
