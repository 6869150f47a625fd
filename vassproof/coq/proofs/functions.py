"""The lemmas about a function, or about a cycle of them: its value, that it is defined and natural, and its equation."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from vassproof.coq.declarations import Declarations
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic
from vassproof.coq.proofs.calls import Calls, Closure, Parameter, Recursion
from vassproof.coq.proofs.derivations import Derivation, written
from vassproof.coq.proofs.formulas import Known, Node
from vassproof.coq.proofs.meanings import Env, Meanings
from vassproof.coq.proofs.sheet import Script, Sheet, dispatched, focused, lemma
from vassproof.coq.statements import Statements
from vassproof.coq.text import Uncertifiable, applied, listed
from vassproof.language import expressions as ex
from vassproof.resolving.modules import Entry


def function_file(entry: Entry, declarations: Declarations) -> tuple[Sheet, list[str]]:
    sheet, cycle = Sheet(), declarations.cycle_of(entry)
    calls = Calls(declarations, sheet)
    calls.local = {
        declarations.resolver.function(one): declarations.spelling.of(one) for one in cycle or [entry]
    }
    if cycle:
        return sheet, list(_Cycle(cycle, declarations, calls, sheet).lemmas())
    return sheet, list(_Function(*calls.local, calls, sheet).lemmas())


def sample_function(function: ex.Function, calls: Calls, sheet: Sheet) -> Iterator[str]:
    """One that a counterexample puts for a parameter."""
    calls.local[function] = sheet.fresh("sample")
    body = written(function.body, Meanings(calls), dict.fromkeys(ex.parameters(function.body), "(Const n)"))
    yield f"Definition {calls.written(function)} e := Natural e (fun n => {body})."
    yield from _Function(function, calls, sheet).lemmas()


class _Function:
    """Argument i has the value x_i, and is written as a_i. A function's results are h_i."""

    def __init__(self, function: ex.Function, calls: Calls, sheet: Sheet) -> None:
        self.function, self._calls, self._sheet = function, calls, sheet
        self._ids = [sheet.fresh("") for _ in function.parameters]
        self._passed = {
            i
            for i, parameter in zip(self._ids, function.parameters, strict=True)
            if isinstance(parameter, ex.Function)
        }
        self.values = [f"x{i}" for i in self._ids]
        arguments = [
            Closure(p) if isinstance(p, ex.Function) else fo.variable(x)
            for p, x in zip(function.parameters, self.values, strict=True)
        ]
        self.call = Closure(function, tuple(arguments))
        self.env = Env(dict(zip(function.parameters, arguments, strict=True)))
        self.binders = "".join(f" (x{i} : Z{' -> Z' * (i in self._passed)})" for i in self._ids)
        self.naturals = [f"natural_graph x{i}" if i in self._passed else f"0 <= x{i}" for i in self._ids]
        self.proofs = [f"N{i}" for i in self._ids]
        self.knowns = [
            Known(fo.natural(fo.variable(f"x{i}")), f"(as_form N{i})")
            for i in self._ids
            if i not in self._passed
        ]
        self.results = self._each("h{}", "x{}")
        self.implemented = self._each("implements h{0} x{0}", "0 <= x{0}")
        self.is_passable = (
            calls.is_natural(function) and bool(self._ids) and self._ids[-1] not in self._passed
        )

    def _each(self, of_function: str, of_number: str) -> list[str]:
        return [(of_function if i in self._passed else of_number).format(i) for i in self._ids]

    def name(self, role: str) -> str:
        return self._calls.name(role, self.function)

    def meanings(self) -> Meanings:
        """For text in which the function's parameters have these names."""
        for i, parameter in zip(self._ids, self.function.parameters, strict=True):
            if isinstance(parameter, ex.Function):
                self._calls.parameters[parameter.name, parameter.place] = Parameter(
                    f"x{i}", f"N{i}", "", f"(implements_function I{i})"
                )
        return Meanings(self._calls)

    def lemmas(self) -> Iterator[str]:
        meanings = self.meanings()
        body = meanings.body(self.call)
        yield f"Definition {self.name('value')}{self.binders} := {body.value}."
        yield f"Definition {self.name('defined')}{self.binders} := {body.defined}."
        defined = applied(self.name("defined"), *self.values)
        value = applied(self.name("value"), *self.values)
        value = applied("ite", value, 1, 0) if self.function.is_condition else value
        written_as = self._calls.written(self.function)
        yield lemma(
            *self.den(written_as, value, defined, Derivation(meanings).whole(self.function.body, self.env))
        )
        if self.is_passable:
            goal = fo.and_(body.defined, fo.natural(body.value))
            proof = Arithmetic(self._sheet, meanings).prove(self.knowns, goal)
            yield lemma(
                *self.total(
                    defined,
                    [
                        f"pose proof {proof} as H.",
                        f"exact (conj {fo.conjunct([False], 'H')} {fo.conjunct([True], 'H')}).",
                    ],
                )
            )
            yield lemma(*self.passes(written_as))

    def for_all(self, premises: list[str], conclusion: str, results: bool = False) -> str:
        bound = (
            "".join(f" (h{i} : passed)" for i in self._ids if results and i in self._passed) + self.binders
        )
        return f"forall{bound}, " * bool(bound) + " -> ".join([*premises, conclusion])

    def introduced(self, results: bool = False) -> str:
        proofs = self._each("I{}", "N{}") if results else self.proofs
        return " ".join(
            [*(f"h{i}" for i in self._ids if results and i in self._passed), *self.values, *proofs]
        )

    def given(self) -> list[str]:
        """The arguments of a lemma that is stated with results."""
        return self.introduced(results=True).split()

    def lifted(self) -> list[str]:
        """The same, where each function is its own graph."""
        return [
            *(f"(lifted x{i})" for i in self._ids if i in self._passed),
            *self.values,
            *self._each("(lifted_implements N{})", "N{}"),
        ]

    def as_naturals(self) -> Script:
        return [f"pose proof (implements_graph I{i}) as N{i}." for i in self._ids if i in self._passed]

    def _rule(self, count: int, moment: str, conclusion: str, last: str) -> tuple[str, str]:
        """A statement about the first arguments, and the tactic that introduces them."""
        ids = self._ids[:count]
        bound = " ".join(["m"] * (moment == "m") + [f"a{i} x{i} d{i}" for i in ids])
        premises = [f"{'passes' if i in self._passed else 'den'} {moment} a{i} x{i} d{i}" for i in ids]
        for i in reversed(ids):
            last = applied("both", f"d{i}" if i in self._passed else f"(both d{i} (Le 0 x{i}))", last)
        statement = f"forall {{{bound}}}, " * bool(bound) + " -> ".join([*premises, f"{conclusion} {last}"])
        return statement, f"intros {bound} {' '.join(f'A{i}' for i in ids)}."

    def den(
        self, written_as: str, value: str, defined: str, result: str, moment: str = "m"
    ) -> tuple[str, str, Script]:
        call = applied(written_as, *[f"a{i}" for i in self._ids])
        statement, intros = self._rule(len(self._ids), moment, f"den {moment} {call} {value}", defined)
        steps = self._each(
            "refine (den_passing A{0} _); intros h{0} I{0}.", "refine (den_natural _ A{0} _); intro N{0}."
        )
        return self.name("den"), statement, [intros, *steps, f"{result}."]

    def total(self, defined: str, script: Script, smaller: str | None = None) -> tuple[str, str, Script]:
        premises = [*self.naturals[:-1], *filter(None, [smaller]), self.naturals[-1]]
        conclusion = f"holds {defined} /\\ holds (Le 0 {applied(self.name('value'), *self.values)})"
        names = [*self.values, *self.proofs[:-1], *["S"] * bool(smaller), self.proofs[-1]]
        return self.name("total"), self.for_all(premises, conclusion), [f"intros {' '.join(names)}.", *script]

    def passes(self, written_as: str, last: str = "Top", moment: str = "m") -> tuple[str, str, Script]:
        ids = self._ids[:-1]
        closure = (
            f"{applied(written_as, *[f'a{i}' for i in ids])} {applied(self.name('value'), *self.values[:-1])}"
        )
        statement, intros = self._rule(len(ids), moment, f"passes {moment} {closure}", last)
        graphs = [f"pose proof (proj2 A{i})." for i in ids if i in self._passed]
        total = f"pose proof {applied(self.name('total'), *self.values[:-1], 'x')}"
        den = applied(
            f"@{self.name('den')}",
            *["m"] * (moment == "m"),
            *[f"a{i} x{i} d{i}" for i in ids],
            "a x d",
            *[f"A{i}" for i in ids],
            "A",
        )
        script = [
            f"intros a x d A; {total}; refine (den_weaker {den} _ _); by_truth.",
            f"intros D x X; {total}; by_truth.",
        ]
        return self.name("passes"), statement, [intros, *graphs, "split.", *script]


class _Cycle:
    """By induction on the measure, each result is the body's value. `again` has the results of the smaller calls."""

    def __init__(self, cycle: list[Entry], declarations: Declarations, calls: Calls, sheet: Sheet) -> None:
        self._calls, self._sheet = calls, sheet
        statements = Statements(declarations)
        self._entries = {declarations.resolver.function(entry): entry for entry in cycle}
        self._part = lambda function, role: f"Statements.{statements.part_of(self._entries[function], role)}"
        self._first = next(iter(self._entries))
        self._results = self._part(self._first, "results")
        self._measures = {
            function: declarations.measure(entry) or () for function, entry in self._entries.items()
        }
        if any(f.is_unknown for measure in self._measures.values() for f in _called(measure)):
            raise Uncertifiable(
                f"The measure of `{self._first.name}` speaks of a function that it is passed."
            )
        self._all = [_Function(function, calls, sheet) for function in self._entries]

    def _on(self, one: _Function, arguments: list[str] | None = None) -> str:
        return applied(self._part(one.function, "on"), *(arguments or one.results))

    def _measure(self, call: Closure) -> list[Node]:
        """Of a function without its last argument, the parts that come before any which needs it."""
        values = dict(zip(call.function.parameters, call.arguments, strict=False))
        known = itertools.takewhile(
            lambda part: set(ex.parameters(part)) <= set(values), self._measures[call.function]
        )
        return [fo.amount(*Meanings(self._calls).of(part, Env(values))) for part in known]

    def _is_right(self, one: _Function, result: str, with_value: bool = False) -> str:
        body, value = (applied(one.name(role), *one.values) for role in ("body", "value"))
        equations = (
            f"{result} = Some {value} /\\ {value} = {body}" if with_value else f"{result} = Some {body}"
        )
        return f"{equations} /\\ {f'0 <= {body}' if self._calls.is_natural(one.function) else 'True'}"

    def lemmas(self) -> Iterator[str]:
        for one in self._all:
            yield f"Definition {one.name('value')}{one.binders} := value_of ({self._results} {self._on(one, self._lifted(one))})."
        for one in self._all:
            yield f"Definition {one.name('body')}{one.binders} := {one.meanings().as_number(one.call)}."
            yield self._size(one)
        cases = []
        for one in self._all:
            graphs = " ".join(x for x, h in zip(one.values, one.results, strict=True) if x != h)
            right = " -> ".join([*one.implemented, self._is_right(one, "result")])
            cases.append(f"{self._on(one)[1:-1]} => {f'forall {graphs}, ' * bool(graphs)}{right}")
        yield f"Definition is_right call (result : option Z) := match call with {' | '.join(cases)} end."
        start = [
            f"refine (recursion _ _ is_right _); intros [{' | '.join(' '.join(one.results) for one in self._all)}] again IH."
        ]
        yield lemma(
            "all_right",
            f"forall call, is_right call ({self._results} call)",
            start + focused(*map(self._step, self._all)),
        )
        for one in self._all:
            right = (
                f"(all_right {self._on(one)} {self._arguments(one)})",
                f"(all_right {self._on(one, self._lifted(one))} {self._arguments(one, True)})",
            )
            script = [
                f"intros {one.introduced(True)}.",
                *one.as_naturals(),
                f"exact (agreeing {' '.join(right)}).",
            ]
            yield lemma(
                one.name("right"),
                one.for_all(
                    one.implemented, self._is_right(one, f"{self._results} {self._on(one)}", True), True
                ),
                script,
            )
            yield from itertools.starmap(
                lemma, self._consequences(one, self._calls.written(one.function), None)
            )

    def _lifted(self, one: _Function) -> list[str]:
        return [x if x == h else f"(lifted {x})" for x, h in zip(one.values, one.results, strict=True)]

    def _arguments(self, one: _Function, lifted: bool = False) -> str:
        """What `is_right` takes."""
        graphs = [x for x, h in zip(one.values, one.results, strict=True) if x != h]
        return " ".join([*graphs, *(one.lifted() if lifted else one.given())[-len(one.values) :]])

    def _size(self, one: _Function) -> str:
        derivation = Derivation(one.meanings())
        script = [f"intros {' '.join(one.results)}."]
        for part in self._measures[one.function]:
            script.append(
                dispatched(
                    "refine (fixed_each _ _ _ _ _ _)",
                    f"etransitivity; [eapply fixed_den; {derivation.of(part, one.env)} | exact eq_refl]",
                    "",
                )
                + "."
            )
        statement = f"forall {' '.join(one.results)}, map fixed ({self._part(self._first, 'measure')} {self._on(one)}) = {listed(self._measure(one.call))}"
        return lemma(one.name("size"), statement, [*script, "reflexivity."])

    def _step(self, one: _Function) -> Script:
        sizes = {other.function: other.name("size") for other in self._all}
        own = self._measure(one.call)

        def smaller(call: Closure) -> Node:
            new = self._measure(call)
            return fo.less(new, own[: len(new)])

        self._calls.recursion = Recursion(list(self._entries), smaller)
        script = [f"intros {self._arguments(one)}.", *one.as_naturals()]
        for function in self._entries:
            callee = _Function(function, self._calls, self._sheet)
            size, lifted = (
                applied(sizes[function], *arguments) for arguments in (callee.results, self._lifted(callee))
            )
            right = f"destruct (IH {self._on(callee)} (below_as {size} {applied(sizes[one.function], *one.results)} eq_refl S)) as [R1 R2]."
            agreeing = f"exact (agreeing (R1 {self._arguments(callee)}) (R2 _ (eq_trans {lifted} (eq_sym {size})) {self._arguments(callee, True)}))."
            statement = callee.for_all(
                [*callee.implemented, f"holds {smaller(callee.call)}"],
                self._is_right(callee, f"again {self._on(callee)}", True),
                True,
            )
            asserted = [
                (
                    callee.name("right"),
                    statement,
                    [f"intros {callee.introduced(True)} S.", *callee.as_naturals(), right, agreeing],
                )
            ]
            asserted += self._consequences(
                callee, applied(self._part(function, "through"), "again"), smaller(callee.call)
            )
            for name, statement, proof in asserted:
                script += [
                    f"assert ({name} : {statement.replace('{', '').replace('}', '')}).",
                    *focused(proof),
                ]
        meanings = one.meanings()
        body, is_natural = meanings.body(one.call), self._calls.is_natural(one.function)
        goal = fo.and_(body.defined, fo.natural(body.value) if is_natural else fo.TOP)
        script.append(f"pose proof {Arithmetic(self._sheet, meanings).prove(one.knowns, goal)} as H.")
        script.append(
            f"refine (conj (den_defined (d := {body.defined}) _ {fo.conjunct([False], 'H')}) {applied('as_bound', fo.conjunct([True], 'H')) if is_natural else 'I'})."
        )
        script.append(f"{Derivation(meanings).whole(one.function.body, one.env)}.")
        self._calls.recursion = Recursion()
        return script

    def _consequences(
        self, one: _Function, written_as: str, smaller: Node | None
    ) -> Iterator[tuple[str, str, Script]]:
        """Inside the recursion, each has the premise that the call is smaller."""
        is_inner = smaller is not None
        premise, proof, moment = (
            [f"holds {smaller}"] * is_inner,
            ["S"] * is_inner,
            "(nowhere false)" if is_inner else "m",
        )
        value = applied(one.name("value"), *one.values)
        right = applied(one.name("right"), *one.given(), *proof)
        result = dispatched(
            "apply den_result",
            f"intro S; exact ({'bit_result' if one.function.is_condition else 'proj1'} {right})",
            "easy",
        )
        yield one.den(
            written_as,
            f"(ite (Eq {value} 1) 1 0)" if one.function.is_condition else value,
            str(smaller or fo.TOP),
            result,
            moment,
        )
        intros, right = (
            f"intros {' '.join([one.introduced(), *proof])}.",
            applied(one.name("right"), *one.lifted(), *proof),
        )
        if not is_inner:
            equation = f"{value} = {applied(one.name('body'), *one.values)}"
            yield (
                one.name("equation"),
                one.for_all(one.naturals, equation),
                [intros, f"exact (proj1 (proj2 {right}))."],
            )
        if self._calls.is_natural(one.function):
            yield (
                one.name("natural"),
                one.for_all([*one.naturals, *premise], f"0 <= {value}"),
                [intros, f"exact (natural_result {right})."],
            )
        if one.is_passable:
            always = self._calls.recursion.smaller(Closure(one.function, one.call.arguments[:-1]))
            follows = Arithmetic(self._sheet, Meanings(self._calls)).prove(
                [Known(always, "S")], smaller or fo.TOP
            )
            natural = applied(one.name("natural"), *one.values, *one.proofs, *["L"] * is_inner)
            script = [f"pose proof {follows} as L.", f"exact (conj L (as_form {natural}))."]
            yield one.total(str(smaller or fo.TOP), script, f"holds {always}" if is_inner else None)
            yield one.passes(written_as, str(always), moment)


def _called(exprs: tuple[ex.Expr, ...]) -> list[ex.Function]:
    return [part.function for part in ex.subexpressions(*exprs) if isinstance(part, ex.Apply)]
