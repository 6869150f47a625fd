"""Random lemmas about the families of a project. Many are true, and many are false at a few levels only."""

import itertools
import re
from dataclasses import replace

from family_model import PLAIN, SYMBOL, Change, Family, Lemma, Program, block_text, command_text

INDEXED = ["c[d - 1]", "c[d]", "c[d + 1]", "c[d + 2]", "c[1..d]"]
OPPOSITE = {"==": "!=", "<=": ">", ">=": "<"}


def shifted(offset):
    return f"d {'+' if offset > 0 else '-'} {abs(offset)}" if offset else "d"


def _put_in(command, instance, old, new):
    """The command with `instance` for the program P, and the counter `new` for `old`."""
    if isinstance(command, str):
        return new if command == old else command
    if command == ("call", "P", []):
        return instance
    return type(command)(_put_in(part, instance, old, new) for part in command)


class LemmaGenerator:
    def __init__(self, rng, project):
        self._rng, self._project = rng, project
        self._names = list(project.families)
        families = project.families.values()
        self._general = " ".join(block_text(block) for family in families for block in family.general)
        self._first = {
            name: " ".join(map(block_text, f.first.values())) for name, f in project.families.items()
        }
        self._indexed = "c[" in self._general + "".join(self._first.values())

    def add_lemmas(self):
        frames = [self._about_runs("every") for _ in range(4)]
        self._about_runs(self._rng.choice(["some", "one", "no"]))
        for used in frames[:2]:
            self._by_use(used)
        self._shows()
        self._simulation()
        self._under_a_contract()
        for name in self._names[1:]:
            self._frames_above_the_first_levels(name)

    def _add(self, stem, *fields, **named):
        self._project.lemmas.append(Lemma(f"{stem}{len(self._project.lemmas)}", *fields, **named))
        return self._project.lemmas[-1]

    def _member(self):
        """A member at a level near d, the `requires` about d, and the hints."""
        rng = self._rng
        name, offset = rng.choice(self._names + self._names[1:] * 2), rng.choice([0] * 6 + [-1, 1])
        least = min(self._project.families[name].first) - offset + rng.choice([0] * 7 + [-1, 1, 1, 2, 3])
        levels = f"d >= {max(least, 0)}" + rng.choice([""] * 8 + [" and d % 2 == 0", " and d <= 4"])
        hints = rng.choice([[], [], [], ["induction d"], ["induction d", "use hypothesis(d - 2)"]])
        return ("member", name, shifted(offset)), levels, hints

    def _counter(self, member):
        """Mostly one that no general case names, so that a claim that it stays turns on the first levels."""
        rng = self._rng
        if self._indexed and rng.random() < 0.3:
            return rng.choice(INDEXED)
        early = self._named_early_by_others(member[1])
        return rng.choice(rng.choice([PLAIN, self._quiet(), early, early]) or self._quiet())

    def _quiet(self):
        return [name for name in [*PLAIN, SYMBOL] if not re.search(rf"\b{name}\b", self._general)]

    def _named_early_by_others(self, family):
        """The counters that no general case names, but a first level of another family does."""
        of_others = " ".join(text for other, text in self._first.items() if other != family)
        return [name for name in self._quiet() if re.search(rf"\b{name}\b", of_others)]

    def _change(self, member):
        rng = self._rng
        if rng.random() < 0.2:
            return Change(PLAIN + ["c[1..d + 2]"] * self._indexed, rng.choice(["==", ">=", ">="]))
        relation = rng.choice(["==", "==", "==", "<=", ">="])
        return Change(
            [self._counter(member)], relation, rng.choice(["0", "1", "d"]) if relation == "<=" else "0"
        )

    def _frames_above_the_first_levels(self, name):
        levels = f"d > {max(self._project.families[name].first)}"
        for counter in self._named_early_by_others(name):
            self._add("every", levels, "every", [("member", name, "d")], Change([counter], "=="))

    def _about_runs(self, kind):
        member, levels, hints = self._member()
        ensures, program = self._change(member), [member]
        if kind == "no":
            ensures.relation = OPPOSITE[ensures.relation]
        if self._rng.random() < 0.25:
            counter = self._rng.choice(PLAIN)
            others = [
                ("+=", counter, "1"),
                ("zero?", counter),
                ("call", "Push", [counter]),
                self._member()[0],
            ]
            program.insert(self._rng.randint(0, 1), self._rng.choice(others))
        return self._add(kind, levels, kind, program, ensures, hints=hints)

    def _by_use(self, used):
        """What `used` says, or its opposite; at d or at a fixed level; and perhaps of another counter."""
        rng = self._rng
        level = rng.choice(["d", str(int(used.levels.split()[2]) + rng.choice([0, 0, 1, 1, 2, 3]))])

        def at_level(text):
            return re.sub(r"\bd\b", level, text)

        program = [(*c[:2], at_level(c[2])) if c[0] == "member" else c for c in used.program]
        ensures = Change(
            [*map(at_level, used.ensures.counters)], used.ensures.relation, at_level(used.ensures.slack)
        )
        hint = f"use {used.name}({level})"
        if ensures.counters[0] in PLAIN and len(ensures.counters) == 1 and rng.random() < 0.5:
            other = rng.choice([name for name in [*PLAIN, f"c[{level} + 1]"] if name != ensures.counters[0]])
            hint, ensures.counters = f"{hint} with {ensures.counters[0]} = {other}", [other]
        kind = rng.choice(["every", "every", "some", "no"])
        if kind != "every":
            ensures.relation = OPPOSITE[ensures.relation]
        levels = rng.choice([used.levels, used.levels, "d >= 1"]) if level == "d" else None
        self._add("uses", levels, kind, program, ensures, hints=[hint], imports=[used.name])

    def _shows(self):
        rng = self._rng
        member, levels, hints = self._member()
        own, left_out = self._counter(member), self._counter(member)
        own = own if own in PLAIN else rng.choice(PLAIN)
        rest = [name for name in [*PLAIN, SYMBOL] if name != own and (name != left_out or rng.random() < 0.3)]
        rest += [f"c[1..{shifted(rng.randint(0, 3))}]"] * self._indexed
        lowers, relation = rng.random() < 0.4, rng.choice(["==", "<=", ">=", None, None])
        ensures = Change(["t"], relation) if relation else "true"
        lines = [
            "footprint P: t, H",
            *["lowers P: t"] * lowers,
            f"lemma clause {{ every run of P; ensures {ensures} }}",
        ]
        self._add(
            "shows",
            levels,
            "every",
            [member],
            Change([own], relation) if relation else Change([], "=="),
            footprint=[own, *rest],
            lowers=own if lowers else None,
            shows=f"Frame({command_text(member)}, {own}, {' + '.join(rest)})",
            hints=hints,
            declarations=f"contract Frame(program P, t, group H) {{ {'; '.join(lines)} }}\n",
        )

    def _simulation(self):
        """Against the member itself, another one, or that of a copy with counters for most of the stack."""
        rng = self._rng
        member, levels, hints = self._member()
        name = member[1]

        def copied(command):
            match command:
                case "member", called, level if called == name:
                    return "member", "Copy", level
                case "call", program, [counter] if rng.random() < 0.8:
                    return "+=" if program == "Push" else "-=", counter, "1"
                case "+=", counter, amount if rng.random() < 0.1:
                    return "+=", counter, f"{amount} + 1"
                case ("loop" | "choice") as operator, *blocks:
                    return operator, *([*map(copied, block)] for block in blocks)
            return command

        family = self._project.families[name]
        self._project.families["Copy"] = Family(
            {level: [*map(copied, block)] for level, block in family.first.items()},
            [[*map(copied, block)] for block in family.general],
        )
        target = rng.choice([name, name, "Copy", "Copy", "Copy", rng.choice(self._names)])
        hints = ["induction d", "use hypothesis(d - 2)"] if target == "Copy" else hints
        self._add("simulates", levels, "every", [member], target=[("member", target, member[2])], hints=hints)

    def _under_a_contract(self):
        """Lemmas that are given what P touches and what it adds, beside instances that differ only in counters."""
        rng = self._rng
        pair = [rng.choice(PLAIN[:2]), rng.choice([PLAIN[2], "c[1]", "c[2]"])]
        amounts = [rng.randint(1, 2) for _ in range(rng.choice([1, 2, 2, 3]))]
        added, grouped = sum(amounts[: rng.randint(1, max(1, len(amounts) - 1))]), rng.random() < 0.5
        self._project.contracts += [
            f"contract Adds(program P, t) {{ lemma adds {{ every run of P; ensures t == old(t) + {added} }} }}\n",
            f"contract Within(program P, t{', group H' * grouped}) {{ footprint P: t{', H' * grouped}\n"
            "  lemma ends { every run of P; ensures true } }\n",
        ]
        providers = self._instances(pair, amounts, added, grouped)
        calls, extra = rng.randint(1, 3), rng.randint(0, 2)
        body = [("call", "Q", [])] * calls + [("+=", "t", str(extra))]
        self._project.programs["Around"] = Program(
            {"Q": "program", "t": "counter"}, rng.sample(body, len(body))
        )
        counters = [*pair, rng.choice([*pair, "z", "c[d]"])]
        generics = []
        for counter, error in zip(counters, (0, 0, rng.choice([0, 1, -1])), strict=True):
            given = [f"Adds(P, {counter})", f"Within(P, {counter}{', G' * grouped})"]
            program, gain = [("call", "Around", [("call", "P", []), counter])], calls * added + extra
            if rng.random() < 0.4:
                # Without an invariant the proof fails, so a counterexample is sought even if there is none.
                program, gain = [("loop", [("-=", "y", "1"), *program, ("-=", counter, str(gain))])], 0
            generic = self._add(
                "given",
                "d >= 1" if counter == "c[d]" else None,
                "every",
                program,
                Change([counter], "==", str(gain + error)),
                given=rng.sample(given, 2),
                stand_in=[("+=", counter, str(added))],
                true_by_construction=not error,
                imports=[provider.name for provider in providers],
            )
            generics.append(generic)
        self._applied(rng.choice(generics), providers, pair, grouped)

    def _instances(self, pair, amounts, added, grouped):
        adding, within = [], []
        for number, chosen in enumerate(itertools.product(pair, repeat=len(amounts))):
            body = [("+=", counter, str(amount)) for counter, amount in zip(chosen, amounts, strict=True)]
            self._project.programs[f"Instance{number}"] = Program({}, body)
            for own, other in (pair, pair[::-1]):
                found = (f"Instance{number}", own, other)
                adding += [found] * (sum(int(amount) for _, name, amount in body if name == own) == added)
                within += [found] * (grouped or other not in chosen)
        adding = self._rng.sample(adding, min(2, len(adding)))
        within = [found for found in within if found in adding or not grouped]
        providers = []
        for name, own, _ in adding:
            program, ensures = [("call", name, [])], Change([own], "==", str(added))
            providers.append(self._add("adds", None, "every", program, ensures, shows=f"Adds({name}, {own})"))
        for name, own, other in within:
            footprint = [own, other] if grouped else [own]
            program, shows = [("call", name, [])], f"Within({name}, {', '.join(footprint)})"
            providers.append(
                self._add(
                    "within", None, "every", program, Change([], "=="), footprint=footprint, shows=shows
                )
            )
        return providers

    def _applied(self, generic, providers, pair, grouped):
        """The claim of `generic` for an instance, which may not meet all that is given."""
        (instance,), (theirs,) = providers[0].program, generic.ensures.counters
        own = self._rng.choice([*providers[0].ensures.counters * 2, *pair])
        renamings = [f"{theirs} = {own}"] * (theirs in PLAIN and theirs != own)
        renamings += [f"G = {pair[own == pair[0]]}"] * grouped
        arguments = [own[2:-1] if "[" in own else "1"] * (generic.levels is not None) + [instance[1]]
        use = f"use {generic.name}({', '.join(arguments)})" + f" with {', '.join(renamings)}" * bool(
            renamings
        )
        self._add(
            "applied",
            None,
            "every",
            [_put_in(command, instance, theirs, own) for command in generic.program],
            replace(generic.ensures, counters=[own]),
            hints=[*(f"use {provider.name}" for provider in providers), use],
            imports=[generic.name],
        )
