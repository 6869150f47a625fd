"""The proof of each fact about powers that the solver used, from the lemmas in Powers.v."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.formulas import Kind, Known, Node
from vassproof.coq.proofs.links import by_ring
from vassproof.coq.proofs.normal import Normal
from vassproof.coq.proofs.sheet import Sheet
from vassproof.coq.text import applied, number
from vassproof.smt import powers, terms
from vassproof.smt.facts import Fact
from vassproof.smt.powers import Power
from vassproof.smt.terms import Term

_BASE = "ltac:(discriminate)"  # that it is at least 2
_EQUAL = "ltac:(ring)"

_Show = Callable[[Term], Node]


class PowerFacts:
    def __init__(self, sheet: Sheet, normal: Normal) -> None:
        self._sheet, self._normal = sheet, normal

    def known(self, fact: Fact) -> Known:
        if any(isinstance(argument, Power) for argument in fact.about):
            return self._rules(fact.source, fact.about)
        formula = self._normal.node(fact.formula)

        def write(general: Callable[[Node], Node]) -> tuple[str, str]:
            instances = _about_terms(fact.source, fact.about, lambda term: general(self._normal.node(term)))
            return f"holds {general(formula)}", _from(instances)

        about = [self._normal.node(argument) for argument in fact.about if isinstance(argument, Term)]
        return Known(formula, lambda: self._sheet.for_all(fo.leaves([formula, *about]), write))

    def _rules(self, schema: Callable[..., Any], about: tuple[Any, ...]) -> Known:
        """All rules of a schema, from a lemma that has variables for the powers."""
        node, given = self._normal.node, [argument for argument in about if isinstance(argument, Power)]
        names = [[fo.variable(f"{part}{position}") for part in "xev"] for position in range(len(given))]
        general = [Power(p.base, *map(self._normal.term, own)) for p, own in zip(given, names, strict=True)]
        constants = about[len(given) :]
        formula = node(terms.conjunction(*map(powers.as_formula, schema(*general, *constants))))
        values = {
            name: node(part)
            for p, own in zip(given, names, strict=True)
            for name, part in zip(own, p[1:], strict=True)
        }

        def proof() -> str:
            products = [
                x * fo.make(Kind.POWER, fo.constant(p.base), e)
                for p, (x, e, _) in zip(given, names, strict=True)
            ]
            premises = "".join(
                f"{own[2]} = {product} -> " for own, product in zip(names, products, strict=True)
            )
            bound, equations = " ".join(map(str, values)), [f"V{position}" for position in range(len(given))]
            script = _from(_about_powers(schema, general, constants, node), f"clear {' '.join(equations)}; ")
            name = self._sheet.closed(
                f"forall {bound} : Z, {premises}holds {formula}",
                f"intros {bound} {' '.join(equations)}; {script}",
            )
            shown = [
                by_ring(self._sheet, values[own[2]], fo.substituted(product, values))
                for own, product in zip(names, products, strict=True)
            ]
            return applied(name, *values.values(), *shown)

        return Known(fo.substituted(formula, values), proof)


def _from(instances: Iterator[str], clearing: str = "") -> str:
    return "".join(f"pose proof {instance}; " for instance in instances) + f"{clearing}to_proposition; lia"


def _about_powers(
    schema: object, given: list[Power], constants: tuple[int, ...], show: _Show
) -> Iterator[str]:
    p = given[0]
    match constants:
        case () if schema in (powers.sign, powers.growth):
            yield applied("sign_fact" if schema is powers.sign else "growth_fact", "V0", _BASE)
        case () if schema in (powers.additive, powers.cancel):
            yield applied("additive_fact" if schema is powers.additive else "cancel_fact", "V0 V1 V2", _BASE)
        case (n,) if schema is powers.bracket:
            yield applied("bracket_fact", "V0", _BASE, n, p.base**n, "eq_refl")
        case (modulus,) if schema is powers.residue:
            for n in (cycle := powers.cycle(p.base, modulus)):
                remainder = pow(p.base, n, modulus)
                sides = show(p.e - n), show(p.value - remainder * p.x)
                yield applied(
                    "residue_fact V0",
                    _BASE,
                    modulus,
                    n,
                    len(cycle),
                    remainder,
                    *sides,
                    "eq_refl",
                    _EQUAL,
                    _EQUAL,
                )
        case (gap, a, b) if schema is powers.compare:
            left, right = a * given[1].base ** max(gap, 0), b * given[1].base ** max(-gap, 0)
            yield applied("compare_fact V0 V1", number(gap), a, b, left, right, "eq_refl")


def _about_terms(schema: object, about: tuple[Any, ...], show: _Show) -> Iterator[str]:
    """`distribute` and `as_product` need no lemma: they are laws of rings."""

    def power(base: int, exponent: Term) -> Node:
        return show(terms.scale(base, terms.ONE, exponent))

    match about:
        case (Term(data=base, args=(inner, outer)),) if schema is powers.compose:
            factor, exponent = inner.args
            if inner.data == base:
                parts = (
                    show(factor),
                    show(exponent),
                    show(outer),
                    show(exponent + outer),
                    power(base, exponent + outer),
                )
                yield applied("compose_fact", base, *parts, "eq_refl", _EQUAL)
            else:
                yield applied(
                    "merge_fact",
                    base,
                    inner.data,
                    base * inner.data,
                    *map(show, (factor, exponent, outer)),
                    "eq_refl",
                )
        case (Term(data=base, args=(factor, exponent)) as atom,) if schema is powers.rebase:
            root = next(
                term.data
                for term in terms.subterms(powers.rebase(atom))
                if term.op == "scale" and term.data < base and _degree(term.data, base)
            )
            degree = _degree(root, base)
            yield applied(
                "rebase_fact",
                base,
                root,
                degree,
                *map(show, (factor, exponent, degree * exponent)),
                "eq_refl",
                _EQUAL,
            )
        case (Term(data=base, args=(factor, exponent)) as atom,) if schema is powers.valuation_of_power:
            yield applied(
                "multiple_fact",
                base,
                _BASE,
                *map(show, (atom, factor, exponent)),
                power(base, exponent),
                "eq_refl",
            )
        case (dividend, Term(data=base, args=(factor, exponent)) as atom) if schema is powers.divides:
            yield applied("divides_fact", base, _BASE, *map(show, (dividend, factor, exponent, atom)), _EQUAL)
        case (base, multiple, factor, n) if schema is powers.valuation_of_multiple:
            yield applied("multiple_fact", base, _BASE, show(multiple), show(factor), n, base**n, "eq_refl")
        case (base, value, n) if schema is powers.valuation_bound:
            yield applied("valuation_natural", base, _BASE, show(value))
            yield applied("divides_fact", base, _BASE, show(value), 1, n, base**n, "eq_refl")


def _degree(root: int, base: int) -> int:
    return next((degree for degree in range(base.bit_length() + 1) if root**degree == base), 0)
