"""Random families, and lemmas about all their levels: claims that are read off the model, and near misses."""

import itertools
import random
from dataclasses import replace

from level_model import Lemma, Meaningless, Model, text, value

LEVELS = range(6)
COUNTERS = [*"xyzh", *(f"{name}[{index}]" for name in "ce" for index in range(7))]

# Programs that meet the contract `Grows`, with h as its group. The file has only the first as an instance.
INSTANCES = (
    (("+=", "x", "6"), ("-=", "x", "5")),
    (),
    (("loop", (("->", "h", "x"),)),),
    (("loop", (("->", "x", "h"),)), ("zero?", "x"), ("loop", (("->", "h", "x"),)), ("zero?", "h")),
)
HEADER = f"""import arithmetic
counters x, y, z, k, t, c[], e[]
symbols g[]
groups G
contract Grows(program P, x, group G) {{
  footprint P: x, G
  lemma grows {{ every run of P; ensures x >= old(x) }}
  lemma runs {{ some run of P }}
}}
program Peak {text(INSTANCES[0])}
lemma peak_grows {{ shows Grows(Peak, x, 0) }}
"""
WEIGHTS = [
    ("x + c[0]", "W[n - 1] + c[n]"),
    ("c[0]", "2 * W[n - 1] + c[n]"),
    ("y", "W[n - 1] + c[n] + e[n]"),
    ("e[0]", "W[n - 1] + 2 * e[n]"),
]
QUANTITIES = [
    *("x", "y", "z", "k", "steps", "x + y", "x + y + z", "k - x", "k + x", "k - 2 * x", "W[d]", "c[0]"),
    *("c[d]", "c[d + 1]", "c[0..d]", "c[1..d]", "e[0..d]", "g[0..d]", "x + c[0..d]", "c[0..d] + e[0..d]"),
]
ODD_AMOUNTS = ["gcd({0}, 2)", "lcm({0}, 2)", "2^{0}", "3^gcd({0}, 2)", "Factorial(2)"]


def polynomial(terms):
    parts = [f"{'+' if factor > 0 else '-'} {abs(factor)}{name}" for factor, name in terms if factor]
    return "".join(f" {part}" for part in parts)


class Project:
    def __init__(self, seed):
        self._rng = rng = random.Random(seed)
        self._first = first = rng.choice([0, 0, 1])
        self._induction = ("induction d",)
        families = {name: (self._base(), self._higher(name)) for name in "AB"}
        self.model = Model(first, families, (self._for("d"),), rng.choice(WEIGHTS))
        self._starts = [
            {},
            {"k": 4, "t": 3},
            {"x": 2, "k": 1, "t": 1},
            dict.fromkeys(COUNTERS, 1) | {"k": 60, "t": 60},
            *({name: rng.choice([0, 0, 1, 2]) for name in COUNTERS} | {"k": k, "t": 4} for k in (2, 7, 60)),
            {"k": 15, "t": 15},
        ]
        self.lemmas = []
        number = "m" if self._induction[1:] else rng.choice("m12")
        member, row = (("member", "A", "d", "x", number),), (("Row",),)
        other = (("member", "B", "d", rng.choice(["x", "y", "e[d]"]), "1"),)
        self._about(member, self._effects)
        self._about(rng.choice([member, row]), self._entries)
        self._about(rng.choice([other, row, (*row, *member)]), rng.choice([self._effects, self._entries]))
        self._lower_entries_stay(rng.choice([member, row]))
        self._around(member)
        self._around_a_parameter()
        if rng.random() < 0.5:
            self._about(rng.choice([member, row]), lambda program: self._effects(program, ["steps"]))

    def text(self):
        model, lines = self.model, [HEADER]
        for name, cases in model.families.items():
            for level, body in zip((model.first, "d"), cases, strict=True):
                lines.append(f"program {name}[{level}](u, number m) {text(body)}")
        lines.append(f"program Row(number d) {text(model.row)}")
        lines += [f"def W[{level}] = {body}" for level, body in zip("0n", model.weight, strict=True)]
        return "\n".join([*lines, *(lemma.text() for lemma in self.lemmas)])

    def first_failure(self, lemma):
        """Where the model finds the lemma false, at the lowest level. None if it finds no such place."""
        instances = INSTANCES if lemma.is_given_a_program else [()]
        for d, m, start, instance in itertools.product(LEVELS, (0, 1, 2), self._starts, instances):
            try:
                if self.model.holds(lemma, self._numbers(lemma, d, m), start, instance) is False:
                    return {"d": d, "m": m, "start": start, "P": instance}
            except Meaningless as reason:
                return {"d": d, "no meaning": str(reason)}
        return None

    @staticmethod
    def _numbers(lemma, d, m):
        """An m that the lemma does not name is 0, which saves runs."""
        named = f"{text(lemma.program)} {lemma.ensures} {lemma.requires}".replace(")", " ").split()
        return {"d": d, "m": m if "m" in named else 0}

    # Programs

    def _amount(self, level, *others):
        rng = self._rng
        if rng.random() < 0.08:
            return rng.choice(ODD_AMOUNTS).format(level)
        return rng.choice(["1", "1", "2", level, *others])

    def _base(self):
        rng, own = self._rng, f"c[{self._first}]"
        options = [("+=", "u", "m"), ("+=", own, "1"), ("+=", "y", "1"), ("loop", (("->", "u", own),))]
        return tuple(rng.sample([*options, ("push", f"g[{self._first}]")], rng.randint(0, 2)))

    def _higher(self, name):
        rng = self._rng
        family = rng.choice("AAAAAAB" if name == "A" else "AB")
        level = rng.choice(["d", "d - 1"]) if (name, family) == ("B", "A") else "d - 1"
        arguments = rng.choice([("u", "m")] * 12 + [("u", "m + 1")] * 2 + [("z", "m"), ("e[d]", "1")])
        call = (("member", family, level, *arguments),)
        if (name, family, arguments[1]) == ("A", "A", "m + 1"):
            self._induction += ("use hypothesis(d - 1, m + 1)",)
        if (chance := rng.random()) < 0.15:
            call = (("mirror", ("u",), rng.choice(["k", "c[d]"]), rng.choice(["1", "2", "d"]), call),)
        elif chance < 0.25:
            call = (("push", "g[d]"), *call, ("pop", "g[d]"))
        parts = [call, (("+=", "u", rng.choice("1m2")),) * (rng.random() < 0.7)]
        parts += [self._commands("d", "u", "m") for _ in range(rng.randint(1, 2))]
        parts += [(self._for("d - 1"),)] * (rng.random() < 0.12)
        rng.shuffle(parts)
        return tuple(itertools.chain(*parts))

    def _commands(self, level, plain, *amounts):
        rng, amount = self._rng, self._amount(level, *amounts)
        own, below = f"c[{level}]", f"c[{level} - 1]"
        source, target = rng.choice([(below, own), (own, below), (plain, "y"), (own, f"e[{level}]")])
        options = [
            *[(("+=", own, amount),)] * 4,
            (("+=", rng.choice([below, f"e[{level}]", "y"]), amount),),
            (("+=", plain, "3"), ("-=", plain, "3")),
            *[(("loop", (("->", source, target),)),)] * 2,
            (("loop", (("->", source, target),)), ("zero?", source)),
            (("choice", (("+=", own, "1"),), (("+=", f"e[{level}]", "1"),)),),
            (("mirror", (own,), rng.choice(["k", f"e[{level}]"]), "2", (("+=", own, amount),)),),
            (("push", f"g[{level}]"),),
        ]
        return rng.choice(options)

    def _for(self, high):
        rng = self._rng
        body = [command for _ in range(rng.randint(1, 2)) for command in self._commands("i", "x")]
        if high == "d" and rng.random() < 0.2:
            body.append(("member", "A", "i", rng.choice(["z", "e[i]"]), "1"))
        return ("for", "1", high, rng.random() < 0.4, tuple(body))

    # Claims

    def _change(self, program, quantity, d, m=0, j=0):
        """What one run does to the quantity."""
        start = self._starts[3]
        ends = self.model.ends(program, {"d": d, "m": m}, start, quantity == "steps")
        old, now = self.model.state(start), ends[-1][0] if ends else self.model.state(start)
        return value(f"{quantity} - old({quantity})", {"d": d, "j": j}, now, old)

    def _effects(self, program, quantities=QUANTITIES):
        """Pairs of a line that is fitted to two low levels, and one that leaves it only at a high level."""
        rng, low = self._rng, self._first
        for quantity in rng.sample(quantities, len(quantities)):
            (a, b), (am, bm) = [[self._change(program, quantity, low + d, m) for d in (0, 1)] for m in (0, 1)]
            slope, extra = b - a, bm - am - b + a
            terms = [
                (slope, " * d"),
                (a - slope * low, ""),
                (extra, " * d * m"),
                (am - a - extra * low, " * m"),
            ]
            if not any(factor for factor, _ in terms) and rng.random() < 0.5:
                continue
            claim = f"{quantity} == old({quantity}){polynomial(terms)}"
            misses = [f"{claim} + (if d {rng.choice(['==', '>='])} {rng.randint(3, 5)} then 1 else 0)"]
            if slope:
                misses += [claim.replace("* d", "* min(d, 4)"), f"{quantity} == old({quantity}) or d <= 3"]
            yield claim, rng.choice(misses)

    def _entries(self, program):
        """The same for each index. The near miss is wrong at one index, or goes one too far."""
        rng = self._rng
        for entry in rng.sample(["c[j]", "c[j]", "e[j]", "g[j]", "c[j] + e[j]", "W[j]"], 6):
            a, b = (self._change(program, entry, 3, 1, j) for j in (1, 2))
            if not (a or b) and "+" not in entry and rng.random() < 0.6:
                continue
            body = f"{entry} == old({entry}){polynomial([(b - a, ' * j'), (2 * a - b, '')])}"
            for bounds in ("0..d", "1..d", "1..d - 1"):
                index = rng.choice(["j == 4", "j == 5", "j + 4 == d", "j == 2 and d == 5"])
                misses = [f"all j in {bounds}: {body} + (if {index} then 1 else 0)"] * 2
                misses += [f"all j in 1..d + 1: {body} or d <= 3"] * bool(a or b)
                yield f"all j in {bounds}: {body}", rng.choice(misses)

    def _add(self, name, kind, program, ensures="true", requires=None, hints=()):
        lemma = self._lemma(kind, program, ensures, requires, hints)
        self.lemmas.append(replace(lemma, name=f"{name}{len(self.lemmas)}"))
        return self.lemmas[-1]

    def _lemma(self, kind, program, ensures, requires=None, hints=()):
        conditions = [f"d >= {self._first}"] * self._first + [requires] * bool(requires)
        return Lemma("", kind, program, ensures, " and ".join(conditions) or "true", hints)

    def _true_pair(self, program, claims):
        pairs = (
            pair for pair in claims(program) if not self.first_failure(self._lemma("every", program, pair[0]))
        )
        return next(pairs, ("t == old(t)", "t == old(t) + (if d == 4 then 1 else 0)"))

    def _about(self, program, claims):
        kind = "every" if program[1:] else self._rng.choice(["every"] * 4 + ["some", "one"])
        claim, miss = self._true_pair(program, claims)
        hints = self._induction if program[0][:2] == ("member", "A") else ("induction d",)
        self._add("fits", kind, program, claim, hints=hints)
        self._add("misses", kind, program, miss, hints=hints * (self._rng.random() < 0.7))

    def _lower_entries_stay(self, program):
        """Mostly false, but only of counters that a proof for all levels sees as one group."""
        name = self._rng.choice("cce")
        ones = f"{name}[1..d] == d and all j in 1..d: {name}[j] == 1"
        self._add("stay", "every", program, f"all j in 1..d: {name}[j] <= 1 or j + 4 > d", ones)

    def _around(self, member):
        """A mirror around a member, which is known through a lemma."""
        rng = self._rng
        program, law, room = self._mirror(member)
        if rng.random() < 0.7:
            runs = self._add("runs", "some", member, hints=self._induction)
            self._add("room", "some", program, requires=room, hints=(f"use {runs.name}(d, m)",))
        else:
            self._around_a_payer(member)
        base = self.lemmas[0]
        ensures = rng.choice([law, f"{law} and {base.ensures}", f"{base.ensures} or d <= 3"])
        self._add("carried", "every", program, ensures, hints=(f"use {base.name}(d, m)",))

    def _around_a_payer(self, member):
        """A negative weight has room only if a mirror inside bounds the source."""
        rng, enough = self._rng, "k >= 2 * d + 5"
        inner, bound = (("mirror", ("x",), "k", "-1", member),), "x <= old(x) + 2 * d + 2"
        paid = self._add("paid", "some", inner, bound, enough, self._induction)
        weight, room = rng.choice(
            [("-1", "t >= k"), ("-2", "t >= 2 * k"), ("-2", "t >= k"), ("-1", "t >= 3")]
        )
        outer, hints = (("mirror", ("x",), "t", weight, inner),), (f"use {paid.name}(d, m)",)
        self._add("room", "some", outer, requires=f"{enough} and {room}", hints=hints)

    def _around_a_parameter(self):
        rng = self._rng
        program, law, room = self._mirror((("P",),), ["k"], [("x",)])
        if rng.random() < 0.5:
            self._add("given", "some", program, requires=room)
        else:
            self._add("given", "every", program, rng.choice([law, "k >= old(k)", "k <= old(k) or d <= 3"]))

    def _mirror(self, body, targets=("k", "k", "k", "y", "c[d]"), choices=(("x",), ("x",), ("x", "z"))):
        """The program; what it keeps if the body does not use the target; and a condition that may give it room."""
        rng = self._rng
        sources, target, weight = (
            rng.choice(choices),
            rng.choice(targets),
            rng.choice(["1", "2", "d", "-1", "-2"]),
        )
        kept = " + ".join([target, *(f"-1 * {weight} * {source}" for source in sources)])
        needed = " + ".join(f"{weight} * {source}" for source in sources)
        rooms = (
            [f"{target} >= 4"] if weight[0] == "-" else [f"{target} >= {needed}", f"{target} + 1 >= {needed}"]
        )
        return (("mirror", sources, target, weight, body),), f"{kept} == old({kept})", rng.choice(rooms)
