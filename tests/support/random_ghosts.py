"""Random lemmas about a ghost that is updated inside a family or a `for`, and about `steps` through them."""

import random
from dataclasses import replace

from level_model import Lemma, Model
from random_levels import COUNTERS, WEIGHTS, Project, polynomial

MEMBER, ROW = (("member", "A", "d", "x", "1"),), (("Row",),)
GAINS = ["1", "2", "x", "x", "x + 1", "2 * x", "x + k"]


class GhostProject(Project):
    """Each level and each turn has the labels `up` and `on`. Only `up` is in the first level too."""

    def __init__(self, seed):
        self._rng = rng = random.Random(seed)
        self._first = first = rng.choice([0, 0, 1])
        base = rng.choice([(), (("+=", "u", "1"),), (("label", "up", ("+=", "u", "2")),)])
        higher = self._body("d", "u", ("member", "A", "d - 1", "u", "m"))
        # Without an index in its body, the `for` would need an invariant.
        row = (("for", "1", "d", rng.random() < 0.4, self._body("i", "x", ("+=", "e[i]", "1"))),)
        self.model = Model(first, {"A": (base, higher)}, row, WEIGHTS[0])
        self._starts = [{}, {"x": 1}, {"k": 1}, dict.fromkeys(COUNTERS, 1) | {"x": 3, "k": 2}]
        self.lemmas = []
        for program in (MEMBER, ROW):
            self._borrow(self._fit(program, self._lines()))
        self._borrow(self._fit((MEMBER, ROW)[seed % 2], ()))

    def _body(self, level, plain, other):
        rng, own = self._rng, f"c[{level}]"
        up = ("label", "up", ("+=", plain, rng.choice("112")))
        if rng.random() < 0.2:
            up = ("mirror", (plain,), "y", "2", (up,))
        on = rng.choice(
            [
                ("label", "on", ("+=", own, level)),
                ("label", "on", ("+=", plain, "1")),
                ("label", "on", ("push", f"g[{level}]")),
                ("label", "on", ("choice", (("+=", own, "1"),), (("+=", "y", "1"),))),
                ("choice", (("label", "on", ("+=", own, "1")),), (("+=", "y", "1"),)),
            ]
        )
        parts = [up, on, other]
        rng.shuffle(parts)
        return tuple(parts)

    def _lines(self, gains=GAINS):
        rng = self._rng
        labels = rng.choice([["up"], ["up"], ["on"], ["up", "on"]])
        return tuple((label, rng.choice(["+=", "+=", "-="]), rng.choice(gains)) for label in labels)

    def _law(self, program, lines, name):
        """Twice the value at the end of the first run, as a polynomial that is fitted to three low levels."""

        def end(d, **start):
            ends = self.model.ends(program, {"d": self._first + d, "m": 0}, start, name == "steps", (), lines)
            return getattr(ends[0][0], name)

        level = f"(d - {self._first})" if self._first else "d"
        a, b, c = map(end, range(3))
        terms = [(2 * a, ""), (4 * b - 3 * a - c, f" * {level}"), (a - 2 * b + c, f" * {level} * {level}")]
        for counter in "xk":
            low, high = (end(d, **{counter: 1}) - end(d) for d in (0, 1))
            terms += [(2 * low, f" * old({counter})"), (2 * (high - low), f" * {level} * old({counter})")]
        return f"2 * {name} == 0{polynomial(terms)}"

    def _append(self, name, lemma, **changes):
        self.lemmas.append(replace(lemma, name=f"{name}{len(self.lemmas)}", **changes))
        return self.lemmas[-1]

    def _fit(self, program, lines):
        """A lemma about the ghost, or without `lines` about `steps`; and one that leaves it at a high level."""
        rng = self._rng
        ensures = " and ".join(self._law(program, lines, name) for name in ("x", "s" if lines else "steps"))
        lowest = self._first if program is MEMBER else 0
        lemma = Lemma("", "every", program, ensures, f"d >= {lowest}", ("induction d",), lines)
        miss = f"{ensures} + (if d {rng.choice(['==', '>='])} {rng.randint(3, 5)} then 2 else 0)"
        self._append("misses", lemma, ensures=miss)
        return self._append("fits", lemma)

    def _borrow(self, base):
        """Its claim, where something differs that its `use` or the hypothesis must not overlook."""
        rng, program = self._rng, base.program
        options = [
            {"program": (*program, *program)},
            {"program": (("mirror", ("x",), "k", "1", program),)},
            {"program": (("+=", "y", "1"), *program)},
        ]
        if base.after:
            options += [
                {"after": self._lines()},
                {"after": (*base.after, ("on", "+=", "1"))},
                {"after": self._lines(["d"]), "ensures": "s == 0"},
            ]
        self._append("borrows", base, hints=(f"use {base.name}(d, m)",), **rng.choice(options))
