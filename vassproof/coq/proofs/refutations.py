"""The proof file of a `refute` block: the statement at its counterexample, where computation shows it false."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from vassproof.checking.instances import Special
from vassproof.coq.declarations import Declarations, is_group
from vassproof.coq.mentions import counted_parameters
from vassproof.coq.proofs import formulas as fo
from vassproof.coq.proofs.apartness import names_of
from vassproof.coq.proofs.calls import Calls
from vassproof.coq.proofs.claim_proofs import kernel_runs, shown, walk_of
from vassproof.coq.proofs.context import Context, Parameters
from vassproof.coq.proofs.contracts import Written, all_parts
from vassproof.coq.proofs.derivations import Derivation, written
from vassproof.coq.proofs.formulas import Node, Reach
from vassproof.coq.proofs.functions import sample_function
from vassproof.coq.proofs.layout import Layout
from vassproof.coq.proofs.meanings import conjunction
from vassproof.coq.proofs.sections import Section
from vassproof.coq.proofs.sheet import Script, Sheet, dispatched, lemma, sentence
from vassproof.coq.proofs.usable import QUANTIFIERS
from vassproof.coq.proofs.uses import Uses
from vassproof.coq.proofs.walks import Walk
from vassproof.coq.proofs.words import operation
from vassproof.coq.text import Uncertifiable, applied, boolean, indexed_name, listed, string
from vassproof.language import expressions as ex
from vassproof.language import graph as gr
from vassproof.language.programs import Goto, Loop, Program, symbols_of
from vassproof.language.statements import Hints, Quantifier, as_case
from vassproof.language.variables import STACK, Counter, Type, Variable
from vassproof.resolving.modules import LemmaSource
from vassproof.resolving.sorts import signature
from vassproof.semantics.evidence import Counterexample, Fault
from vassproof.semantics.words import stretches
from vassproof.syntax.tree import Sort

_MOST_MOVES = 200_000
_ITEMS_IN_A_LIST = 500  # Coq's parser recurses on a list
_COMPUTE = "vm_cast_no_check (eq_refl true)"

# A way, or some rounds of a flat loop.
_Move = bool | tuple[int]


def refutation_file(
    source: LemmaSource, special: Special, found: Counterexample, declarations: Declarations
) -> tuple[Sheet, list[str]]:
    proof = _Refutation(source, special, found, declarations)
    return proof.sheet, proof.lines()


class _Refutation:
    def __init__(
        self, source: LemmaSource, special: Special, found: Counterexample, declarations: Declarations
    ) -> None:
        self._source, self._special, self._found, self._declarations = source, special, found, declarations
        self.sheet, self._claim = Sheet(), found.start.claim
        self._calls = Calls(declarations, self.sheet)
        samples = [
            f
            for value in special.values.values()
            if isinstance(value, ex.Expr)
            for f in ex.called_functions(value)
        ]
        self._samples = [
            line
            for f in dict.fromkeys(samples)
            if not f.is_unknown and not declarations.at(f.place)
            for line in sample_function(f, self._calls)
        ]
        self._groups = {
            root.declaration.name: special.renaming(Counter(root.declaration.name))
            for root in declarations.roots(source.entry)
            if is_group(root)
        }
        self._symbols = self._named_symbols()
        self._layout = self._counters()
        self._values: dict[ex.Param | ex.Function, Node] = {
            parameter: self._word(value) if _is_word(parameter) else fo.constant(value)
            for parameter, value in found.start.parameters.items()
            if isinstance(value, int)
        }
        self._context = Context(declarations, self._calls, self._layout, Parameters(self._values, {}, {}, ()))

    def _named_symbols(self) -> dict[str, Counter]:
        """Those in the words of the start. Some may be no counter of the lemma."""
        start, own = self._found.start, {str(one): one for one in self._special.case.statement.counters}
        words = [value for parameter, value in start.parameters.items() if _is_word(parameter)]
        return {
            name: own.get(name) or Counter(name)
            for word in [start.values.get(STACK, 0), *words]
            if isinstance(word, int)
            for name, _ in stretches(word)
        }

    def _word(self, word: int) -> Node:
        """The interpreter and Coq number the words differently."""
        node = fo.ZERO
        for name, times in reversed(stretches(word)):
            block = operation("repeat", self._layout.letter(self._symbols[name]), fo.constant(times))
            node = operation("concat", block, node)
        return node

    def _counters(self) -> Layout:
        """Each counter is one by name. One that stands for a group, or a part of it, is a member of that."""
        case, source = self._special.case, self._source
        counters = [*case.statement.counters, *(one for use in case.uses for one in use.statement.counters)]
        for use in case.uses:
            names = names_of(source.module.lemmas[use.name], self._declarations)
            counters += [one for name in names.roots for one in use.renaming(Counter(name))]
            counters += [Counter(f"{name}~") for name in names.counters]
        counters += self._symbols.values()
        texts = {
            one: f"({indexed_name(one.name)}, {one.index.offset})"
            if one.index
            else f"({string(one.name)}, 0)"
            for one in counters
        }
        texts |= {
            member: f"({string(name)}, {at})"
            for name, members in self._groups.items()
            for at, member in enumerate(members, 1)
        }
        return Layout(
            texts, (), "apply listed_apart; vm_compute; reflexivity", STACK in self._found.start.values
        )

    def lines(self) -> list[str]:
        context, claim, statement = self._context, self._claim, self._special.case.statement
        uses = Uses(context, self._special.case, self._source, has_givens=False)
        script = ["intro S.", *self._instantiated(uses)]
        text = Written(claim, self._source.syntax, self._source.entry)
        if statement.shows:
            script.append(self._assumed("use_shown", conjunction(statement.requires)))
            clauses = [
                (part, taking)
                for part, taking in all_parts(statement.shows, context)
                if isinstance(part, Written)
            ]
            text, taking = clauses[statement.claims.index(claim)]
            script += [
                *taking,
                *(f"specialize (S {_natural(self._values[p])})." for p in text.claim.parameters),
            ]
        start: dict[Variable, Node] = {
            one: (self._word if one is STACK else fo.constant)(self._found.start.values.get(one, 0))
            for one in context.layout.index
        }
        below = self._long([context.layout.texts[symbol] for symbol in reversed(self._stack())], "counter")
        now = context.define(
            applied(
                "listed",
                listed(f"({text}, {start[one]})" for one, text in context.layout.texts.items()),
                below,
            ),
            Reach.CASE,
        )
        script.append(self._assumed("use_assuming", conjunction(text.claim.requires), now))
        section = Section(context, Uses(context, as_case(claim), self._source, has_givens=False), start=start)
        script += self._false(section, text, now)
        name = self._declarations.stated(self._source.entry)
        body = [*context.lines[Reach.CASE], *section.closed(), lemma("certified", name, script)]
        return [*self._samples, "Section Counterexample.", *body, "End Counterexample."]

    def _stack(self) -> Sequence[Counter]:
        start, runs = self._found.start, self._found.runs
        if STACK in start.values:
            stated = reversed(stretches(start.values[STACK]))
            return [symbol for name, times in stated for symbol in [self._symbols[name]] * times]
        if runs or not self._claim.program:
            return runs[0].stack if runs else ()
        return [symbol for symbol in symbols_of(self._claim.program) for _ in range(start.values[symbol])]

    def _assumed(self, rule: str, requires: ex.Expr, *start: str) -> str:
        context = self._context
        tactics = [context.reads(requires, context.env), *["apply listed_natural"] * bool(start), _COMPUTE]
        return sentence(
            f"eapply ({rule} (ps := ps) {context.reading(requires, context.env)} {' '.join(start)}) in S",
            "",
            *tactics,
        )

    def _instantiated(self, uses: Uses) -> Script:
        context, source, script = self._context, self._source, []
        if self._groups:
            sizes = "".join(
                f"if String.eqb name {string(name)} then {len(members)} else "
                for name, members in self._groups.items()
            )
            script.append(f"specialize (S (fun name => {sizes}0)).")
        for name, sort in signature(source.syntax).items():
            value = self._special.values.get(name) or ex.Param(name)
            if isinstance(value, Program):
                script.append(f"specialize (S {uses.program_text(value, context.env)}).")
                continue
            assert isinstance(value, ex.Expr)
            argument, defined = context.meanings.argument(value, context.env)
            if sort is not Sort.FUNCTION:
                script.append(f"specialize (S {_natural(context.meanings.of(value, context.env).value)}).")
                continue
            text, graph, proof = (
                written(value, context.meanings, {}),
                self._calls.text(argument),
                self.sheet.fresh("A"),
            )
            rule = dispatched(
                f"refine (function_of _ _ {defined} _ _)",
                f"intro; {Derivation(context.meanings).whole(value, context.env)}",
                _COMPUTE,
            )
            script += [
                f"assert ({proof} : is_function {text} {graph}) by ({rule}).",
                f"specialize (S (as_natural_function {proof})).",
            ]
        premises = []
        for given in self._special.case.statement.givens:
            condition = uses.condition_for(given, context.env)
            premises.append(
                [
                    f"clear S; assert (Met : holds {condition}) by {_COMPUTE}.",
                    *uses.contract(given, context.env, condition, "Met"),
                ]
            )
        for name in counted_parameters(source.syntax, source.entry, self._declarations.names):
            program = self._special.values[name]
            assert isinstance(program, Program)
            premises.append(uses.without_stack(program, context.env))
        return script + [
            line for premise in premises for line in ("lapply S; [clear S; intro S|].", "2: {", *premise, "}")
        ]

    def _false(self, section: Section, text: Written, now: str) -> Script:
        context, claim, found = self._context, self._claim, self._found
        ensures, env = conjunction(claim.ensures), context.env
        if claim.program is None:
            return [
                sentence(
                    f"refine (refute_plainly (ps := ps) {context.reading(ensures, env)} S (listed_natural _ _) _ _)",
                    context.reads(ensures, env),
                    "vm_compute; reflexivity",
                )
            ]
        section.prepare_for(claim.programs, text.records(context))
        natural, below = f"(listed_natural _ _ : nonnegative {now})", f"(stack_of {now})"
        start, real = f"{natural} ltac:(vm_compute; reflexivity)", f"(real_view ps {natural}) top"
        if STACK in found.start.values:  # unification would unfold the number of a word without end
            real = f"ltac:(exists {now}; split; [exact {natural} | vm_compute; reflexivity]) top"
        same = [context.same_program(program, env) for program in claim.programs]
        never = replace(claim, kind=Quantifier.NO, requires=(), target=None)
        runs = kernel_runs(context, as_case(never), never)
        walk = walk_of(section, runs)
        moves = [list(_moves(walk, run.decisions)) for run in found.runs]
        if claim.target:
            theirs = section.walk(gr.Graph(claim.target, runs.graph.variables), claim, claim.target, Hints())
            last = listed(
                0 if one is STACK else found.runs[0].end.get(one, 0) for one in context.layout.index
            )
            arguments = [theirs.described, self._written(moves[0]), last]
            computed = section.lemma(
                "computed", f"{walk.rule('unmatched', *arguments, below)} = true", [f"{_COMPUTE}."]
            )
            done = section.restated(walk.rule("refute_simulates", *arguments, now, computed, "eq_refl"))
            return [sentence(f"refine ({done} {real} _ _ S {start} _ _)", *same)]
        post = context.define(context.reading(ensures, env, section.records), Reach.CLAIM, "reading")
        assert claim.kind is not None
        kind = QUANTIFIERS[claim.kind]
        claims_a_run = f"{kind} ({'or_introl' if claim.kind is Quantifier.SOME else 'or_intror'} eq_refl)"
        match found.kind:
            case Fault.FAILS | Fault.MEETS:
                rule, arguments = (
                    "run_misses" if found.kind is Fault.FAILS else "run_meets",
                    [self._written(moves[0]), "_"],
                )
            case Fault.TWO_RUNS:
                rule, arguments = "two_meet", [*map(self._written, _parted(*moves)), "_"]
            case Fault.ALL_MISS:
                rule, arguments = "all_miss", [claims_a_run, "_"]
            case Fault.PROVED_MISS:
                rule, arguments = "proved_miss", [claims_a_run, shown(section, runs, walk, post)]
            case Fault.NO_MATCH:
                raise AssertionError("only a simulation has no match")
        script = [f"refine {applied(f'{rule} _ _', post, below, *arguments)}; {_COMPUTE}."]
        fails = section.lemma("fails", walk.rule("Fails", post, below, kind), script)
        done = section.restated(applied("refute_runs _ _", walk.described, kind, post, now, fails))
        computations = section.computations(env)
        use = f"refine {applied(done, real, *'_' * 2 * len(computations), '_ _ _ S', start, 'eq_refl _ _')}"
        return [
            f"{use}; [..|{same[0]}].",
            *(f"{{ {tactic}. }}" for tactic in [*computations, context.reads(ensures, env, section.records)]),
        ]

    def _written(self, moves: Sequence[_Move]) -> str:
        return self._long(
            [f"Rounds {move[0]}" if isinstance(move, tuple) else f"Way {boolean(move)}" for move in moves],
            "Concrete.move",
        )

    def _long(self, items: Sequence[str], typed: str) -> str:
        if len(items) > _MOST_MOVES:
            raise Uncertifiable(f"Its counterexample has more than {_MOST_MOVES} steps or symbols.")
        starts = range(0, len(items), _ITEMS_IN_A_LIST)
        parts = [
            self._context.define(listed(items[at : at + _ITEMS_IN_A_LIST]), Reach.CASE, f"list {typed}")
            for at in starts
        ]
        return self._context.define(applied("concat", listed(parts)), Reach.CASE, f"list {typed}")


def _is_word(parameter: ex.Param | ex.Function) -> bool:
    return isinstance(parameter, ex.Param) and parameter.type is Type.WORD


def _natural(value: Node) -> str:
    return f"(Build_natural {value} (as_bound (a := 0) (b := {value}) eq_refl))"


def _moves(walk: Walk, decisions: Sequence[int]) -> Iterator[_Move]:
    node, remaining = walk.table.graph.start, iter(decisions)
    rounds_left: dict[gr.Node, int] = {}
    while node.successors:
        steps, way = walk.table.steps[node], 0
        if isinstance(node, gr.Flat):
            rounds, stacks = next(remaining), any(op.on_stack for op in steps.ops)
            yield from itertools.repeat(True, min(rounds, _MOST_MOVES + 1)) if stacks else [(rounds,)]
            yield from [False] * len(steps.rows)
        elif node.successors[1:]:
            if isinstance(node.command, Loop) and node.command.flat_body is not None:
                # To the interpreter it is flat, though it mixes symbols.
                left = rounds_left.pop(node) if node in rounds_left else next(remaining)
                rounds_left |= {node: left - 1} if left else {}
                way = min(left, 1)
            else:
                way = next(remaining)
            yield from [True] * way + [False] * (
                (way < len(node.successors) - 1) + isinstance(node.command, Goto)
            )
        else:
            yield from [False] * len(steps.rows)
        node = node.successors[way]


def _parted(first: list[_Move], second: list[_Move]) -> tuple[list[_Move], list[_Move], list[_Move]]:
    """The moves that two runs share, and the rest of the one that then goes the first way, and of the other."""
    at = next(
        position for position, pair in enumerate(zip(first, second, strict=False)) if pair[0] != pair[1]
    )
    first, second = sorted([first, second], key=lambda moves: moves[at])
    fewer, more = first[at], second[at]
    if isinstance(fewer, tuple) and isinstance(more, tuple):
        return first[: at + 1], first[at + 2 :], [(more[0] - fewer[0] - 1,), *second[at + 1 :]]
    return first[:at], first[at + 1 :], second[at + 1 :]
