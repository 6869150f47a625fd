"""The proof file of a function, or of a cycle of them: that each is defined, is natural, and meets its equation."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

from vassproof.coq.declarations import Declarations
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic
from vassproof.coq.proofs.calls import Calls, Closure, Recursion
from vassproof.coq.proofs.derivations import Derivation
from vassproof.coq.proofs.formulas import Known, Node
from vassproof.coq.proofs.functions import FunctionLemmas
from vassproof.coq.proofs.meanings import Env, Meanings
from vassproof.coq.proofs.sheet import Script, Sheet, dispatched, focused, lemma, sentence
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
        return sheet, list(CycleLemmas(cycle, declarations, calls).lemmas())
    return sheet, list(FunctionLemmas(declarations.resolver.function(entry), calls).lemmas())


class CycleLemmas:
    """By induction on the measure, each result is the body's value. `again` has the results of the smaller calls."""

    def __init__(self, cycle: list[Entry], declarations: Declarations, calls: Calls) -> None:
        self._calls, self._sheet = calls, calls.sheet
        self._statements = Statements(declarations)
        self._entries = {declarations.resolver.function(entry): entry for entry in cycle}
        self._first = next(iter(self._entries))
        self._results = self._part(self._first, "results")
        self._measures = {
            function: declarations.measure(entry) or () for function, entry in self._entries.items()
        }
        if any(f.is_unknown for measure in self._measures.values() for f in _called(measure)):
            raise Uncertifiable(
                f"The measure of `{self._first.name}` speaks of a function that it is passed."
            )
        self._all = [FunctionLemmas(function, calls) for function in self._entries]

    def _part(self, function: ex.Function, role: str) -> str:
        return f"Statements.{self._statements.part_of(self._entries[function], role)}"

    def _on(self, one: FunctionLemmas, arguments: list[str] | None = None) -> str:
        return applied(self._part(one.function, "on"), *(arguments or one.results))

    def _measure(self, call: Closure) -> list[Node]:
        """Of a function without its last argument, the parts that come before any which needs it."""
        values = dict(zip(call.function.parameters, call.arguments, strict=False))
        known = itertools.takewhile(
            lambda part: set(ex.parameters(part)) <= set(values), self._measures[call.function]
        )
        return [fo.amount(*Meanings(self._calls).of(part, Env(values))) for part in known]

    def _is_right(self, one: FunctionLemmas, result: str, with_value: bool = False) -> str:
        body, value = (applied(one.name(role), *one.values) for role in ("body", "value"))
        equations = (
            f"{result} = Some {value} /\\ {value} = {body}" if with_value else f"{result} = Some {body}"
        )
        return f"{equations} /\\ {f'0 <= {body}' if self._calls.is_natural(one.function) else 'True'}"

    def lemmas(self) -> Iterator[str]:
        for one in self._all:
            result = applied(self._results, self._on(one, one.lifted_results))
            yield f"Definition {one.name('value')}{one.binders} := value_of {result}."
        for one in self._all:
            yield f"Definition {one.name('body')}{one.binders} := {one.meanings().as_number(one.call)}."
            yield self._size(one)
        cases = []
        for one in self._all:
            graphs = " ".join(one.graphs)
            right = " -> ".join([*one.implemented, self._is_right(one, "result")])
            cases.append(f"{self._on(one)} => {f'forall {graphs}, ' * bool(graphs)}{right}")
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
            results = (
                f"(all_right {self._on(one)} {self._arguments(one)})",
                f"(all_right {self._on(one, one.lifted_results)} {self._arguments(one, True)})",
            )
            script = [
                f"intros {one.introduced(True)}.",
                *one.as_naturals(),
                f"exact (agreeing {' '.join(results)}).",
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

    def _arguments(self, one: FunctionLemmas, lifted: bool = False) -> str:
        """What `is_right` takes."""
        return " ".join([*one.graphs, *(one.lifted() if lifted else one.given())[-len(one.values) :]])

    def _size(self, one: FunctionLemmas) -> str:
        derivation = Derivation(one.meanings())
        script = [f"intros {' '.join(one.results)}."]
        for part in self._measures[one.function]:
            script.append(
                sentence(
                    "refine (fixed_each _ _ _ _ _ _)",
                    derivation.fixed(part, one.env),
                    "",
                )
            )
        size = f"map fixed ({self._part(self._first, 'measure')} {self._on(one)})"
        bound = f"forall {' '.join(one.results)}, " * bool(one.results)
        statement = f"{bound}{size} = {listed(self._measure(one.call))}"
        return lemma(one.name("size"), statement, [*script, "reflexivity."])

    def _step(self, one: FunctionLemmas) -> Script:
        sizes = {other.function: other.name("size") for other in self._all}
        own = self._measure(one.call)

        def smaller(call: Closure) -> Node:
            new = self._measure(call)
            return fo.less(new, own[: len(new)])

        self._calls.recursion = Recursion(list(self._entries), smaller)
        script = [f"intros {self._arguments(one)}.", *one.as_naturals()]
        for function in self._entries:
            callee = FunctionLemmas(function, self._calls)
            size, lifted = (
                applied(sizes[function], *arguments) for arguments in (callee.results, callee.lifted_results)
            )
            below = applied("below_as", size, applied(sizes[one.function], *one.results), "eq_refl S")
            right = f"destruct (IH {self._on(callee)} {below}) as [R1 R2]."
            defining = applied("R2 _", f"(eq_trans {lifted} (eq_sym {size}))", self._arguments(callee, True))
            agreeing = f"exact (agreeing (R1 {self._arguments(callee)}) {defining})."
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
        natural = applied("as_bound", fo.conjunct([True], "H")) if is_natural else "I"
        script.append(
            f"refine (conj (den_defined (d := {body.defined}) _ {fo.conjunct([False], 'H')}) {natural})."
        )
        script.append(f"{Derivation(meanings).whole(one.function.body, one.env)}.")
        self._calls.recursion = Recursion()
        return script

    def _consequences(
        self, one: FunctionLemmas, written_as: str, smaller: Node | None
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
