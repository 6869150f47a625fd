"""Seeded random projects of `project_model`, with awkward names. Their lemmas hold whatever is drawn."""

import awkward_names as awkward
from project_meaning import Meaning, find, sites_in
from project_model import Slot, plain

INDEXED = "cs"


class ProjectGenerator:
    """A scope gives the sort of each name, or for what can be called, its kind and the sorts of its parameters."""

    def __init__(self, rng):
        self._rng, self._scope = rng, {}
        self.declarations = [("declare", "counter", f"{INDEXED}[]")]
        self._labels = [*rng.sample(awkward.NUMERIC_LABELS, 3), "L'", "L''", *rng.sample(awkward.ALL, 3)]
        for sort in ["counter"] * 3 + ["symbol"]:
            name = self._name(self._scope)
            self._scope[name] = sort
            self.declarations.append(("declare", sort, name))
        self._state = list(self._scope)
        for declare in (self._function, self._def, self._def, self._program, self._family, self._program):
            declare()
        self._program(takes_a_program=True)
        self._contract()
        contract = self._contract()
        for number in range(2):
            self._lemma(f"about_runs{number}")
        self._lemmas_about(contract)

    def _name(self, taken, without=()):
        pool = self._rng.choice([awkward.ALL, awkward.ALL, awkward.BUILT_IN])
        free = [name for name in pool if name not in taken and name not in without]
        return self._rng.choice(free) if free else self._name(taken, without)

    def _parameters(self, sorts, without=()):
        """They may shadow what is declared, but for one counter, so that there is always one to name."""
        parameters = {}
        for sort in sorts:
            barred = [*without, self._state[0], *(awkward.COMMANDS if sort == "program" else ())]
            shadowed = [name for name in self._scope if name not in parameters and name not in barred]
            shadows = shadowed and self._rng.random() < 0.25
            parameters[self._rng.choice(shadowed) if shadows else self._name(parameters, barred)] = sort
        return [*parameters.items()], self._scope | parameters

    def _declare(self, kind, name, sorts, *rest):
        self._scope[name] = (kind, sorts)
        self.declarations.append((kind, name, *rest))
        return name

    def _function(self):
        name = self._name(self._scope, awkward.BUILT_IN)
        ((n, _),), _ = self._parameters(["number"], [name])
        self._declare("function", name, ["number"], n, self._amount({}), self._amount({n: "number"}))

    def _def(self):
        name = self._name(self._scope, awkward.BUILT_IN)
        parameters, scope = self._parameters(["number"] * self._rng.randint(0, 2))
        self._declare("def", name, [sort for _, sort in parameters], parameters, self._number(scope, [], 2))

    def _program(self, takes_a_program=False):
        name = self._name(self._scope, awkward.COMMANDS)
        sorts = self._rng.sample(["counter", "counter", "number"], self._rng.randint(0, 2))
        sorts += ["program"] * takes_a_program
        parameters, scope = self._parameters(sorts)
        self._declare("program", name, sorts, parameters, self._body(scope))

    def _family(self):
        name = self._name(self._scope)
        ((d, _),), scope = self._parameters(["number"])
        lower = ("member", name, ("infix", d, "-", 1))
        general = [self._body(scope, lower) for _ in range(self._rng.randint(1, 2))]
        self._declare("family", name, [], d, self._body(dict(self._scope)), general)

    def _contract(self):
        name = self._name(self._scope)
        parameters, scope = self._parameters(["program", "number"], self._state)
        (program, _), (number, _) = parameters
        everything = [*self._state, ("indexed", INDEXED, "1..2")]
        footprint = Slot("contract", lambda: [*everything, ("indexed", INDEXED, self._rng.randint(3, 6))])
        run = ("block", [None], [("call", program, [])])
        clause = (
            "clause",
            self._name(()),
            [],
            [("run", "every", run), ("ensures", self._condition(scope, [], 1))],
        )
        lines = [("footprint", program, footprint), clause]
        for other in _of_kind(scope, "contract"):
            lines.append(
                ("includes", ("call", other, [("call", program, []), self._amount({number: "number"})]))
            )
        return self._declare("contract", name, ["program", "number"], parameters, lines)

    def _lemma(self, name):
        rng = self._rng
        parameters, scope = self._parameters(["number"] * rng.randint(0, 1))
        body = self._body(scope, self._call(scope))
        sites = list(sites_in(Meaning(self.declarations).of(plain(body), {})))
        labels = [
            (label, site) for site in sites for label in _spellings(site) if find(sites, label) == [site]
        ]
        loops = [(label, site) for label, site in labels if site.command[0] == "loop"]
        lines = [("requires", self._condition(scope, None, 1)), ("hinted run", "every", body)]
        if watched := [label for label, site in labels if not site.in_loop]:
            ghost, label = self._name(scope), Slot("label", lambda: rng.choice(watched))
            operator = Slot("ghost", lambda: rng.choice(["=", "+=", "-="]))
            lines += [("ghost", ghost), ("after", label, ghost, operator, self._amount(scope))]
            scope |= {ghost: "ghost"}
        lines.append(("ensures", self._condition(scope, loops, 2)))
        if loops:
            lines.append(("ensures", ("infix", self._about_a_loop("count", loops), ">=", 0)))
        self.declarations.append(("lemma", name, parameters, lines))

    def _lemmas_about(self, contract):
        number = self._amount({})
        shown = ("call", contract, [self._call(self._scope), number])
        self.declarations.append(("lemma", "instance", [], [("shows", shown)]))
        parameters, scope = self._parameters(["program"], [contract, *self._state])
        unknown = ("call", parameters[0][0], [])
        lines = [
            ("given", ("call", contract, [unknown, number])),
            ("run", "every", ("block", [None], [unknown])),
        ]
        lines.append(("ensures", self._condition(scope, [], 1)))
        self.declarations.append(("lemma", "generic", parameters, lines))

    def _body(self, scope, *calls):
        """Whatever may block is in a loop or a branch, so that there is always a run."""
        rng = self._rng
        commands = [*calls, *(self._command(scope) for _ in range(rng.randint(2, 3)))]
        commands += [("call", name, []) for name in _of_sort(scope, "program")]
        rng.shuffle(commands)
        names = rng.sample(sorted(set(self._labels)), min(len(commands), rng.randint(2, 3)))
        labels = Slot(
            "label", lambda: rng.sample(names + [None] * (len(commands) - len(names)), len(commands))
        )
        if rng.random() < 0.2:
            jump = Slot("label", lambda: ("goto", [*rng.sample(names, rng.randint(0, 1)), "onward"]))
            last = [jump, ("update", self._state[0], "+=", 1)]
            draw, fixed = labels.draw, [None, "onward"]
            return "block", Slot("label", lambda: draw()[: len(commands)] + fixed), commands + last
        return "block", labels, commands

    def _command(self, scope):
        rng = self._rng

        def straight():
            updates = [self._update(scope) for _ in range(rng.randint(1, 2))]
            return "block", [None] * len(updates), updates

        def draw():
            match rng.choice(["loop"] * 5 + ["choice", "add", "call"]):
                case "loop":
                    return "loop", straight()
                case "choice":
                    test = ("block", [None], [("zero?", self._counter(scope))])
                    return "choice", [rng.choice([straight(), test]), ("block", [], [])]
                case "call" if _of_kind(scope, "program", "family"):
                    return self._call(scope)
            return "update", self._counter(scope), "+=", self._amount(scope)

        return Slot("command", draw)

    def _update(self, scope):
        def draw():
            operator, symbols = (
                self._rng.choice(["+=", "-=", "->", "-2->", "push", "pop"]),
                _of_sort(scope, "symbol"),
            )
            if operator in ("push", "pop") and symbols:
                return operator, symbols[0], self._amount(scope)
            if operator in ("+=", "-="):
                return "update", self._counter(scope), operator, self._amount(scope)
            return (
                "update",
                self._counter(scope),
                "-2->" if operator == "-2->" else "->",
                self._counter(scope),
            )

        return Slot("command", draw)

    def _call(self, scope):
        rng = self._rng

        def draw(scope=scope):
            name = rng.choice(_of_kind(scope, "program", "family"))
            if scope[name][0] == "family":
                return "member", name, Slot("number", lambda: rng.randint(1, 3))
            sorts, rest = scope[name][1], {other: sort for other, sort in scope.items() if other != name}
            if "program" in sorts and not _of_kind(rest, "program", "family"):
                return draw()
            # A parameter may stand for any counter, so it cannot be passed beside another.
            counters = iter(rng.sample(_counters(scope if sorts.count("counter") < 2 else {}), 2))
            make = {
                "counter": counters.__next__,
                "number": lambda: self._amount(scope),
                "program": lambda: draw(rest),
            }
            return "call", name, [make[sort]() for sort in sorts]

        return Slot("call", draw)

    def _counter(self, scope):
        return Slot("counter", lambda: self._rng.choice(_counters(scope)))

    def _amount(self, scope):
        return Slot("number", lambda: self._rng.choice([1, 2, 3, *_of_sort(scope, "number")]))

    def _about_a_loop(self, kind, loops):
        return kind, Slot("label", lambda: self._rng.choice(loops)[0])

    def _number(self, scope, loops, depth):
        """`loops` are the labels that it may name, with their sites; or None in `requires`."""
        rng = self._rng

        def inner():
            return self._number(scope, loops, depth - 1)

        def draw():
            kinds = ["name", "amount", "apply", "count"] + ["infix", "infix", "built-in", "grouped", "if"] * (
                depth > 0
            )
            match rng.choice(kinds):
                case "name":
                    return rng.choice(_counters(scope) + _of_sort(scope, "symbol", "ghost"))
                case "apply" if callable_names := _of_kind(scope, "def", "function"):
                    name = rng.choice(callable_names)
                    return "apply", name, [self._amount(scope) for _ in scope[name][1]]
                case "count" if loops:
                    return rng.choice(
                        [self._about_a_loop("count", loops), ("built-in", "old", [self._counter(scope)])]
                    )
                case "infix":
                    return "infix", inner(), Slot("operator", lambda: rng.choice("+-")), inner()
                case "built-in":
                    return (
                        "built-in",
                        Slot("operator", lambda: rng.choice(["min", "max"])),
                        [inner(), inner()],
                    )
                case "grouped":
                    a, b, operator = inner(), inner(), rng.choice("-*/%")
                    groupings = [
                        ("infix", ("infix", a, "-", b), operator, 2),
                        ("infix", a, "-", ("infix", b, operator, 2)),
                    ]
                    return Slot("operator", lambda: rng.choice(groupings))
                case "if":
                    return "if", self._condition(scope, loops, 0), inner(), inner()
            return self._amount(scope)

        return Slot("expression", draw)

    def _condition(self, scope, loops, depth):
        rng = self._rng

        def draw():
            match rng.choice(["compare", "compare", "maximal"] + ["connect", "not"] * (depth > 0)):
                case "maximal" if loops:
                    return self._about_a_loop("maximal", loops)
                case "connect":
                    left, right = (self._condition(scope, loops, depth - 1) for _ in range(2))
                    return (
                        "infix",
                        left,
                        Slot("operator", lambda: rng.choice(["and", "or", "==>", "<==>"])),
                        right,
                    )
                case "not":
                    return "not", self._condition(scope, loops, depth - 1)
            left, right = (self._number(scope, loops, depth) for _ in range(2))
            return (
                "infix",
                left,
                Slot("operator", lambda: rng.choice(["==", "!=", "<", "<=", ">", ">="])),
                right,
            )

        return Slot("expression", draw)


def _of_sort(scope, *sorts):
    return [name for name, sort in scope.items() if sort in sorts]


def _of_kind(scope, *kinds):
    return [name for name, sort in scope.items() if isinstance(sort, tuple) and sort[0] in kinds]


def _counters(scope):
    return [*_of_sort(scope, "counter"), ("indexed", INDEXED, 1), ("indexed", INDEXED, 2)]


def _spellings(site):
    """Its label, alone and after each name around it. A number can be no part of a qualified label."""
    qualifiers = [name for names in site.around for name in names if name and not name.isdigit()]
    return [site.label, *(f"{name}.{site.label}" for name in qualifiers if not site.label.isdigit())]
