"""Whole lemmas and whole files, resolved and checked for errors."""

from __future__ import annotations

from contextlib import suppress

from vassproof.language import expressions as ex
from vassproof.language.limits import MAX_LEVEL_CASES
from vassproof.language.programs import AbstractCall, Loop, may_use_stack
from vassproof.language.source import InputError
from vassproof.language.statements import Case, Claim, Lemma, Line, Statement, as_case
from vassproof.resolving.expressions import TooMuchExpansion
from vassproof.resolving.levels import Index, Levels, NeedsLevel, NeedsParity, OutOfRange
from vassproof.resolving.modules import Entry, Family, LemmaSource, Module
from vassproof.resolving.proofs import ProofResolver, used_lemma
from vassproof.resolving.scope import Binding, Scope, Value
from vassproof.resolving.statements import StatementResolver
from vassproof.syntax import tree

# Stands in for number parameters while a declaration is checked on its own.
_SAMPLE_NUMBER = Value("number", ex.Const(3))
_SEARCHED_FOR_THE_FIRST_ERROR = 200


class Resolver:
    def __init__(self) -> None:
        self._functions: dict[tree.Function, ex.Function] = {}
        self._lemmas: dict[LemmaSource, Lemma] = {}
        self._open: list[LemmaSource] = []
        self._checked: set[Module] = set()

    def statements(self, levels: Levels | None = None) -> StatementResolver:
        return StatementResolver(self._functions, levels or Levels())

    def check(self, module: Module) -> None:
        """Report the first error in the file or its imports, be it in something that no lemma uses."""
        if module in self._checked:
            return
        self._checked.add(module)
        for imported in module.imports:
            self.check(imported)
        own = [entry for entry in module.names.values() if entry.module is module]
        try:
            # Callers usually come last, and what has no parameters is checked wherever it is expanded.
            expanded: set[tree.Parameterised] = set()
            for entry in reversed(own):
                declaration = entry.declaration
                if not (
                    isinstance(declaration, tree.Parameterised)
                    and declaration in expanded
                    and not declaration.parameters
                ):
                    expanded |= self.check_declaration(entry)
        except TooMuchExpansion:
            raise  # finding an earlier error would take as long again
        except InputError:
            for entry in own[:_SEARCHED_FOR_THE_FIRST_ERROR]:
                self.check_declaration(entry)
            raise
        for source in module.own_lemmas:
            self.lemma(source)

    def check_declaration(self, entry: Entry) -> set[tree.Parameterised]:
        """Gives the programs and defs that were expanded on the way."""
        resolver, declaration = self.statements(), entry.declaration
        place = declaration.place
        top = Scope(entry.module, find_loop=lambda label, flat: Loop(0, place, None, (), False))
        if isinstance(declaration, Family):
            general = [max(declaration.bases) + step for step in (1, 2)] if declaration.general else []
            for level in [*declaration.bases, *general]:
                resolver.programs.families.member(entry, Index(False, level), Scope(entry.module), place)
        elif isinstance(declaration, tree.Function):
            resolver.expressions.function(declaration, entry.module)
        elif isinstance(declaration, tree.Parameterised):
            bindings = {
                name: _SAMPLE_NUMBER if isinstance(binding, Value) and binding.sort == "number" else binding
                for name, binding in resolver.unknowns(declaration).items()
            }
            with suppress(OutOfRange):
                if isinstance(declaration, tree.Definition):
                    resolver.expressions.expression(declaration.body, top.inside(entry, bindings, place))
                elif isinstance(declaration, tree.Program):
                    resolver.programs.body("", declaration.body, top.inside(entry, bindings, place), place)
                else:
                    resolver.contract(entry, bindings, top, declaration)
                return resolver.expressions.expanded
        return set()

    def lemma(self, source: LemmaSource) -> Lemma:
        if source not in self._lemmas:
            self._open.append(source)
            try:
                uses = self._uses(source)
            finally:
                self._open.pop()
            self._lemmas[source] = Lemma(source, *self._cases(source), uses)
        return self._lemmas[source]

    def _uses(self, source: LemmaSource) -> tuple[LemmaSource, ...]:
        uses = []
        for line in source.syntax.all(tree.Use):
            if used := used_lemma(source, line):
                if used in self._open:
                    cycle = " -> ".join(s.syntax.name for s in [*self._open[self._open.index(used) :], used])
                    raise InputError(f"the uses form a cycle: {cycle}", line.place)
                uses.append(self.lemma(used).source)
        return tuple(dict.fromkeys(uses))

    def _cases(self, source: LemmaSource) -> tuple[tuple[Case, ...], str | None]:
        levels = Levels()
        inductive = [name.name for line in source.syntax.all(tree.Induction) for name in line.parameters]
        parities: list[int | None] = [None]
        while True:
            try:
                general = [
                    self._case(source, Levels(levels.parameter, levels.least, levels.unfold, parity), {})
                    for parity in parities
                ]
                break
            except NeedsParity:
                parities = [0, 1]
            except NeedsLevel as need:
                if need.parameter.name not in [parameter.name for parameter in source.syntax.parameters]:
                    raise
                if need.least > MAX_LEVEL_CASES:
                    message = f"this index needs more than {MAX_LEVEL_CASES} low levels to be proved apart"
                    raise InputError(message, need.place) from None
                levels = Levels(need.parameter, need.least, unfold=need.parameter.name in inductive)
        if levels.parameter is None:
            return tuple(general), None
        name = levels.parameter.name
        low = [self._low_case(source, name, level) for level in range(levels.least)]
        if any(may_use_stack(program) for claim in general[0].statement.claims for program in claim.programs):
            # Only a concrete level shows whether a counter is also on the stack. That repeats with period 2.
            for level in (levels.least, levels.least + 1):
                try:
                    self._case(source, Levels(), {name: level})
                except OutOfRange:
                    low.append(self._low_case(source, name, level))
        return (*low, *general), name

    def _case(self, source: LemmaSource, levels: Levels, fixed: dict[str, int]) -> Case:
        resolver, lemma = self.statements(levels), source.syntax
        unknowns = resolver.unknowns(lemma)
        title = ", ".join(f"{name} = {value}" for name, value in fixed.items())
        assumed: tuple[Line, ...] = ()
        if levels.parameter is not None:
            title = f"{levels.parameter.name} >= {levels.least}"
            assumed = (Line(ex.Op(">=", (levels.parameter, ex.Const(levels.least))), lemma.place),)
        if levels.parameter is not None and levels.parity is not None:
            title += " and odd" if levels.parity else " and even"
            remainder = ex.Op("%", (levels.parameter, ex.Const(2)))
            assumed += (Line(ex.Op("==", (remainder, ex.Const(levels.parity))), lemma.place),)
        statement, scope = resolver.statement(
            lemma, Scope(source.module, unknowns | constants(fixed)), assumed
        )
        _set_footprints(lemma, unknowns, statement)
        proof = ProofResolver(resolver, source, statement, scope, has_level=bool(title))
        return Case(title, statement, proof.hints(), proof.uses())

    def _low_case(self, source: LemmaSource, name: str, level: int) -> Case:
        with suppress(OutOfRange):
            return self._case(source, Levels(), {name: level})
        # The statement means nothing at this level, so `requires` has to rule the level out.
        resolver, lemma = self.statements(), source.syntax
        bindings = resolver.unknowns(lemma) | constants({name: level})
        requires = []
        for line in lemma.all(tree.Condition):
            node = line.expression
            is_conjunction = isinstance(node, tree.Operation) and node.operator == "and"
            for part in node.operands if isinstance(node, tree.Operation) and is_conjunction else (node,):
                with suppress(OutOfRange):
                    if line.kind == "requires":
                        expr = resolver.expressions.condition(part, Scope(source.module, bindings))
                        requires.append(Line(expr, line.place))
        values = [binding.expr for binding in bindings.values() if isinstance(binding, Value)]
        parameters = tuple(value for value in values if isinstance(value, ex.Param))
        claim = Claim(lemma.name, lemma.place, parameters, tuple(requires), (Line(ex.FALSE, lemma.place),))
        return as_case(claim, f"{name} = {level}")


def constants(values: dict[str, int]) -> dict[str, Binding]:
    return {name: Value("number", ex.Const(value)) for name, value in values.items()}


def _set_footprints(lemma: tree.Lemma, unknowns: dict[str, Binding], statement: Statement) -> None:
    stated = [
        footprint
        for given in statement.givens
        for footprint in given.footprints
        if footprint.kind == "footprint"
    ]
    for parameter in lemma.parameters:
        unknown = unknowns[parameter.name]
        if isinstance(unknown, AbstractCall):
            for footprint in stated:
                if (
                    isinstance(footprint.program, AbstractCall)
                    and footprint.program.program is unknown.program
                ):
                    unknown.program.footprint = tuple(dict.fromkeys(footprint.counters))
            if unknown.program.footprint is None:
                message = (
                    f"nothing is known of `{parameter.name}`: it needs a `given` contract with a `footprint`"
                )
                raise InputError(message, parameter.place)
