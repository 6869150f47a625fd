"""A claim about a program as a question about a net, which has a place for each counter and each point of control."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from vassproof.kernel.cut_points import CutPoints
from vassproof.language import expressions as ex
from vassproof.language import nets
from vassproof.language.formulas import all_of
from vassproof.language.graph import Branch, Flat, Graph, Node, Step
from vassproof.language.net_formulas import expression, tokens
from vassproof.language.nets import Condition, Net, Transition
from vassproof.language.programs import Command, Update, ZeroTest, cycle_heads
from vassproof.language.statements import Claim, Quantifier
from vassproof.language.variables import Counter
from vassproof.search.nets.conditions import NotLinear, as_a_place, condition, start_of
from vassproof.search.nets.markings import Invariant, Run, without_zeros
from vassproof.semantics.evaluate import NoValue, Valuation, evaluate
from vassproof.semantics.evidence import Counterexample, Start, refute_by_runs

_MOST_PATHS = 20_000
_MOST_DECISIONS = 200_000
# Of places times transitions. Above it, the other searches are slow.
_LARGE = 600
_WORK, _WORK_FOR_A_LARGE_NET = 300_000, 4_000_000


@dataclass
class _Path:
    """It ends at the `node`. The guards are about its start."""

    node: Node
    decisions: list[int] = field(default_factory=list)
    least: dict[int, int] = field(default_factory=dict)
    most: dict[int, int] = field(default_factory=dict)
    change: dict[int, int] = field(default_factory=dict)

    def to(self, node: Node, *decisions: int) -> _Path:
        return _Path(
            node, [*self.decisions, *decisions], dict(self.least), dict(self.most), dict(self.change)
        )

    def add(self, place: int, amount: int) -> None:
        self.change[place] = self.change.get(place, 0) + amount
        self.least[place] = max(self.least.get(place, 0), -self.change[place])


class ClaimNet:
    """The target is an end that breaks the claim. Of `requires`, the start has only the bounds on single counters."""

    @staticmethod
    def of(claim: Claim) -> ClaimNet | None:
        is_of_all_runs = claim.kind in (Quantifier.EVERY, Quantifier.NO) and claim.target is None
        if (
            is_of_all_runs
            and not claim.parameters
            and all(isinstance(one, Counter) for one in claim.variables)
        ):
            with suppress(NotLinear, NoValue):
                return ClaimNet(claim)
        return None

    def __init__(self, claim: Claim) -> None:
        assert claim.program is not None
        self._claim, self._places = claim, {one: at for at, one in enumerate(claim.variables)}
        start, spare = start_of(claim)
        ensures = condition(all_of([line.expr for line in claim.ensures]), self._reading(start, spare))
        graph = Graph(claim.program, claim.variables)
        cuts = CutPoints(graph, {head.site for head in cycle_heads(claim.program)}).nodes
        self._heads = {node: graph.heads[node] for node in cuts if node in graph.heads}
        if not self._heads:
            raise NotLinear
        points = dict.fromkeys([*cuts, *(node for node in graph.nodes if isinstance(node, Flat)), graph.end])
        self._control = {node: at for at, node in enumerate(points, len(self._places))}
        self._decisions: dict[Transition, list[int] | None] = {}
        for node in points:
            self._add_transitions(node)
        names = tuple(map(str, range(len(self._places) + len(points))))
        self._net = Net(names, tuple(self._decisions), start | {self._control[graph.start]: 1}, spare)
        breaks = ensures if claim.kind is Quantifier.NO else nets.negated(ensures)
        self._target = nets.all_of([nets.at_least({self._control[graph.end]: 1}, 1), breaks])
        self.is_large = len(names) * len(self._decisions) > _LARGE

    def _reading(
        self, start: dict[int, int], spare: dict[int, int | None]
    ) -> Callable[[ex.Expr], dict[int | None, int]]:
        def leaf(expr: ex.Expr) -> dict[int | None, int]:
            if isinstance(expr, ex.Old) and not any(self._places[one] in spare for one in ex.variables(expr)):
                values = {one: start.get(self._places[one], 0) for one in ex.variables(expr)}
                return {None: evaluate(expr.body, Valuation({}, values, values))}
            return as_a_place(self._places, expr)

        return leaf

    def _add_transitions(self, origin: Node) -> None:
        if isinstance(origin, Flat):
            self._add(origin, self._after(_Path(origin), origin.command.flat_body or ()), is_a_round=True)
        pending = list(self._steps(_Path(origin)))
        while pending:
            if (path := pending.pop()).node in self._control:
                self._add(origin, path)
            else:
                pending += self._steps(path)

    def _steps(self, path: _Path) -> Iterator[_Path]:
        node = path.node
        if isinstance(node, Step) and isinstance(node.command, ZeroTest):
            place = self._places[node.command.counter]
            path.add(place, 0)
            path.most[place] = min(path.most.get(place, -path.change[place]), -path.change[place])
        elif isinstance(node, Step) and not isinstance(node.command, ZeroTest):
            self._after(path, node.command.updates)
        elif not isinstance(node, Branch | Flat):
            raise NotLinear
        for way, successor in reversed(list(enumerate(node.successors))):
            yield path.to(successor, *[way] * (len(node.successors) > 1))

    def _after(self, path: _Path, updates: tuple[Update, ...]) -> _Path:
        for update in updates:
            if update.on_stack:
                raise NotLinear
            path.add(self._places[update.counter], update.sign * evaluate(update.amount, Valuation()))
        return path

    def _add(self, origin: Node, path: _Path, is_a_round: bool = False) -> None:
        """A flat loop is entered with 0 rounds, and each round adds one."""
        if len(self._decisions) >= _MOST_PATHS:
            raise NotLinear
        path.add(self._control[origin], -1)
        path.add(self._control[path.node], 1)
        transition = Transition("", without_zeros(path.least), without_zeros(path.change), path.most)
        self._decisions[transition] = (
            None if is_a_round else path.decisions + [0] * isinstance(path.node, Flat)
        )

    def _guesses(self, of_runs: bool) -> Iterator[Run | Invariant]:
        from vassproof.search.nets import engines  # HiGHS takes a while to load

        line = engines.for_runs if of_runs else engines.for_invariants
        return engines.guesses(
            self._net, self._target, line, _WORK_FOR_A_LARGE_NET if self.is_large else _WORK
        )

    def invariants(self) -> dict[Command, ex.Expr] | None:
        """For the head of each cycle."""
        if not isinstance(found := next(self._guesses(of_runs=False), None), Invariant):
            return None
        return {command: self._at(node, found) for node, command in self._heads.items()}

    def _at(self, here: Node, invariant: Invariant) -> ex.Expr:
        control = {tokens(place): int(node is here) for node, place in self._control.items()}
        values: dict[ex.Param | ex.Function, ex.Expr] = {tokens(at): one for one, at in self._places.items()}
        values |= {place: ex.Const(count) for place, count in control.items()}

        def leaf(expr: ex.Expr) -> dict[int | None, int]:
            if not isinstance(expr, ex.Param):
                raise NotLinear
            return {None: control[expr]} if expr in control else {expr.serial: 1}

        linear: list[Condition] = []
        others = []
        for part in invariant.parts:
            try:
                linear.append(condition(part, leaf))
            except NotLinear:
                others.append(part)
        parts = [*ex.flattened("and", expression(nets.all_of(linear))), *others]
        return ex.substitute(all_of([part for part in parts if part != ex.TRUE]), values)

    def counterexample(self) -> Counterexample | None:
        if not isinstance(run := next(self._guesses(of_runs=True), None), Run):
            return None
        decisions: list[int] = []
        for transitions, times in run.blocks:
            ways = [self._decisions[one] for one in transitions]
            if not any(ways):
                decisions[-1:] = [last + times * ways.count(None) for last in decisions[-1:]]
                continue
            if len(decisions) + times * len(ways) > _MOST_DECISIONS:
                return None
            for way in ways * times:
                if way is None:
                    decisions[-1] += 1
                decisions += way or ()
        values = {one: run.start.get(place, 0) for one, place in self._places.items()}
        return refute_by_runs(Start(self._claim, {}, values), [decisions])
