"""The lemmas about a function: what a call of it means, and that it can be passed on."""

from __future__ import annotations

from collections.abc import Iterator

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.arithmetic import Arithmetic
from vassproof.coq.proofs.calls import Calls, Closure, Parameter
from vassproof.coq.proofs.derivations import Derivation, written
from vassproof.coq.proofs.formulas import Known
from vassproof.coq.proofs.meanings import Env, Meanings
from vassproof.coq.proofs.sheet import Script, lemma
from vassproof.coq.text import applied
from vassproof.language import expressions as ex


def sample_function(function: ex.Function, calls: Calls) -> Iterator[str]:
    """One that a counterexample puts for a parameter."""
    calls.local[function] = calls.sheet.fresh("sample")
    body = written(function.body, Meanings(calls), dict.fromkeys(ex.parameters(function.body), "(Const n)"))
    yield f"Definition {calls.written(function)} e := Natural e (fun n => {body})."
    yield from FunctionLemmas(function, calls).lemmas()


class FunctionLemmas:
    """Argument i has the value x_i, and is written as a_i. A function's results are h_i."""

    def __init__(self, function: ex.Function, calls: Calls) -> None:
        self.function, self._calls, self._sheet = function, calls, calls.sheet
        self._ids = [calls.sheet.fresh("") for _ in function.parameters]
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
        self.lifted_results = self._each("(lifted x{})", "x{}")
        self.graphs = [f"x{i}" for i in self._ids if i in self._passed]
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
