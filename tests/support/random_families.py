"""Seeded random families that call each other. `texts(seed)` gives the files, with lemmas about them."""

import random

from family_model import PLAIN, SYMBOL, Family, Program, Project
from random_family_lemmas import LemmaGenerator, shifted

ON_THE_STACK = {
    "Push": Program({"t": "symbol"}, [("push", "t", "1")]),
    "Pop": Program({"t": "symbol"}, [("pop", "t", "1")]),
}


def texts(seed):
    """The text of each file, by its name. Each but programs.vass holds one lemma, which has the file's name."""
    return random_project(seed).texts()


def random_project(seed):
    rng = random.Random(seed)
    project = Project(FamilyGenerator(rng).families(), dict(ON_THE_STACK))
    LemmaGenerator(rng, project).add_lemmas()
    return project


class FamilyGenerator:
    """Each project has only some of the features, since all at once would seldom have a meaning."""

    def __init__(self, rng):
        self._rng = rng
        self._indexed, self._stack, self._mutual = (rng.random() < share for share in (0.4, 0.4, 0.1))
        self._first, last = {}, rng.randint(1, 4)
        for name in "ABC"[: rng.randint(2, 3)]:
            self._first[name] = range(max(0, last - rng.choice([0, 0, 1, 2])), last + 1)
            # A caller's first levels mostly end sooner, so that its general case meets those of the callee.
            last = max(0, last + rng.choice([-2, -1, -1, -1, -1, 0, 1]))
        # First levels get counters that the general cases lack, so that a proof must look at both.
        self._general_counters = rng.sample(PLAIN, rng.randint(2, 3))
        self._stacked = rng.choice(PLAIN)

    def families(self):
        return {
            name: Family(
                {level: self._case(name, level) for level in levels},
                [self._case(name, None) for _ in range(self._rng.choice([1, 1, 1, 2]))],
            )
            for name, levels in self._first.items()
        }

    def _case(self, name, level):
        """The general case if `level` is None."""
        rng, least = self._rng, self._first[name].stop
        if level is None:
            counters = list(self._general_counters)
            counters += [f"c[{shifted(o)}]" for o in (-1, 0, 0, 1) if self._indexed and least + o >= 1]
            amounts = ["1", "1", "1", "2", "d", "d % 2", shifted(-least)]
            amounts += [shifted(-least - 1), "9 - d"] * (rng.random() < 0.15)
        else:
            counters = PLAIN + [f"c[{index}]" for index in range(level + 1, level + 4) if self._indexed]
            amounts = ["1", "1", "2", "0"]
        block = [self._command(counters, amounts) for _ in range(rng.choice([0, 1, 1, 1, 1, 2]))]
        for call in self._calls(name, level):
            wrapped = rng.choice([call] * 9 + [("choice", [call], [])])
            block.insert(rng.randint(0, len(block)), wrapped)
        return block

    def _calls(self, name, level):
        rng, own = self._rng, self._first[name]
        if level is None and rng.random() < (0.8 if name == max(self._first) else 0.35):
            yield "member", name, shifted(-rng.randint(1, min(2, len(own))))
        for other, levels in self._first.items():
            is_earlier = other < name
            if other == name or not (is_earlier or (self._mutual and level is None)):
                continue
            if rng.random() > (0.85 if level is None else 0.15):
                continue
            if is_earlier and (level is not None or rng.random() < 0.15):
                yield "member", other, str(rng.randint(levels.start, levels.stop))
                continue
            # Round a cycle the level must fall. Now and then a level is called that does not exist.
            offsets = [-2, -1, 0, 0, 1][: 4 if self._mutual else 5] if is_earlier else [-2, -1]
            existing = [o for o in offsets if own.stop + o >= levels.start or rng.random() < 0.02]
            to_a_first_level = [o for o in existing if own.stop + o in levels]
            if existing:
                yield "member", other, shifted(rng.choice(to_a_first_level * 2 + existing))

    def _command(self, counters, amounts, nested=False):
        rng = self._rng
        one, other = rng.sample(sorted(set(counters)), 2)
        kinds = ["+="] * 4 + ["->", "-=", "zero?"] + ["loop", "loop", "choice"] * (not nested)
        match rng.choice(kinds + ["symbol", "symbol", "passed", "passed"] * self._stack):
            case "->":
                return "->", one, other
            case "zero?":
                return "zero?", one
            case "loop":
                return "loop", [("->", one, other)] + [("+=", other, rng.choice(amounts))] * (
                    rng.random() < 0.3
                )
            case "choice":
                return "choice", *([self._command(counters, amounts, nested=True)] for _ in range(2))
            case "symbol":
                return rng.choice(["push", "push", "pop"]), SYMBOL, rng.choice(amounts)
            case "passed":
                return "call", rng.choice(["Push", "Push", "Pop"]), [self._stacked]
            case operator:
                return operator, one, rng.choice(amounts)
