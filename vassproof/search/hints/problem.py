"""One claim, cut at each cycle, with the formulas that the kernel would check there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from vassproof.kernel.commands import Segment
from vassproof.kernel.cut_points import CutPoints, Point
from vassproof.kernel.obligations import Checker
from vassproof.kernel.prover import ClaimProof
from vassproof.kernel.simulation import reaches
from vassproof.kernel.states import State
from vassproof.language import expressions as ex
from vassproof.language.graph import Flat, Node
from vassproof.language.programs import Command, Loop, Program, cycle_heads, walk
from vassproof.language.statements import Case, Claim, HintKind, Hints, Line, Quantifier
from vassproof.language.variables import Counter, Ghost, Rounds, Turn, Variable
from vassproof.resolving.hints import HintReader
from vassproof.search.hints.samples import Sample, Sampler
from vassproof.semantics.evaluate import Evaluator, Valuation
from vassproof.smt.budget import Budget
from vassproof.smt.models import Model
from vassproof.smt.solver import Answer
from vassproof.smt.terms import Term, conjunction

# A state of a run at a cut point.
At = tuple[Node, State]


@dataclass(frozen=True, eq=False)
class Way:
    """A segment to `node`, where it has `state`. Invariants may be assumed at the states in `known`."""

    known: Sequence[At]
    hypothesis: Term
    node: Node
    state: State
    defined: Term
    # Or else it is one round of a flat loop.
    is_segment: bool = True

    @property
    def arrival(self) -> At:
        return self.node, self.state


@dataclass(frozen=True)
class Found:
    kind: HintKind
    command: Command
    exprs: tuple[ex.Expr, ...]


def with_hints(case: Case, found: Sequence[Found]) -> Case:
    lines = dict(case.hints.lines)
    for hint in found:
        key = (hint.kind, hint.command.site)
        lines[key] = (*lines.get(key, ()), *(Line(expr, hint.command.place) for expr in hint.exprs))
    return replace(case, hints=Hints(lines))


def _counted(command: Command) -> tuple[ex.Expr, ...]:
    """An invariant that says nothing, but makes the command a cut point and has its rounds counted."""
    if isinstance(command, Loop) and command.flat_body is None:
        return (ex.Op(">=", (command.count, ex.ZERO)),)
    return (ex.TRUE,)


class Problem:
    """`nodes` are the cut points at which hints can stand."""

    def __init__(self, case: Case, claim: Claim, reader: HintReader, checker: Checker) -> None:
        assert claim.program is not None
        self.case, self.claim, self.reader = case, claim, reader
        opened = set(
            ClaimProof(case, claim, checker.translator, checker.solver)
            .runs(claim.program)
            .graph.heads.values()
        )
        marks = [
            Found(HintKind.INVARIANT, head, _counted(head))
            for head in cycle_heads(claim.program)
            if head in opened
        ]
        self.runs = ClaimProof(with_hints(case, marks), claim, checker.translator, checker.solver).runs(
            claim.program
        )
        self.checker = replace(self.runs.checker, pool=checker.pool)
        self.graph, self.env = self.runs.graph, self.runs.setting.env
        self.nodes = [node for node in self.runs.cuts.nodes if node in self.graph.heads]
        self.budget = checker.pool or Budget(1)
        self._evaluator, self._reached = Evaluator(), cache(self._reaches)
        self.sampler = Sampler(self.runs, self.nodes, self._evaluator)
        self.answers: dict[Term, Answer] = {}
        self._terms: dict[tuple[ex.Expr, int], tuple[State, Term]] = {}

    def command(self, node: Node) -> Command:
        return self.graph.heads[node]

    def written(self, kind: HintKind, node: Node) -> tuple[Line, ...]:
        return self.case.hints.at(kind, self.command(node).site)

    def with_cut_points(self, found: Sequence[Found]) -> list[Found]:
        """With `invariant true` wherever the kernel would otherwise cut the cycles in another place."""
        sites = with_hints(self.case, found).hints.sites(
            HintKind.INVARIANT, HintKind.DOOMED, HintKind.DECREASES
        )
        if CutPoints(self.graph, sites).nodes == self.runs.cuts.nodes:
            return list(found)
        bare = [command for command in map(self.command, self.nodes) if command.site not in sites]
        return [*found, *(Found(HintKind.INVARIANT, command, (ex.TRUE,)) for command in bare)]

    def goal(self, way: Way) -> Term:
        """What `every run` or `no run` and its written invariants ask of this way."""
        runs, claim = self.runs, self.claim
        if way.node is not self.graph.end:
            goal = runs.invariant(*way.arrival)
        elif claim.target is not None:
            goal = self._reached(claim.target, way)
        else:
            goal = (
                runs.meets_ensures(way.state)
                if claim.kind is Quantifier.EVERY
                else runs.misses_ensures(way.state).holds
            )
        return conjunction(way.defined, goal)

    def _reaches(self, target: Program, way: Way) -> Term:
        return reaches(target, self.runs.setting, way.state)

    def number(self, expr: ex.Expr, state: State) -> Term:
        return self.checker.translator.meaning(expr, self.env.at(state)).value

    def term(self, condition: ex.Expr, state: State) -> Term:
        key = (condition, id(state))
        if key not in self._terms:  # the entry keeps the state alive, and so its id
            self._terms[key] = state, self.checker.translator.meaning(condition, self.env.at(state)).holds
        return self._terms[key][1]

    def sample(self, model: Model, state: State) -> Sample:
        def values(terms: State) -> dict[Variable, int]:
            return {variable: model.proposed(terms[variable]) for variable in self.graph.variables}

        def by_the_model(expr: ex.Expr) -> int:
            meaning = self.checker.translator.meaning(expr, self.env.at(state))
            return model.proposed(meaning.holds if ex.is_condition(expr) else meaning.value)

        numbers: dict[ex.Param | ex.Function, int] = {
            p: model.proposed(term) for p, term in self.env.numbers.items()
        }
        return Sample(
            Valuation(numbers, values(state), values(self.env.start)), self._evaluator, by_the_model
        )

    @cached_property
    def changing(self) -> list[Counter | Ghost | Turn]:
        written = set(self.graph.written_by(*self.graph.nodes))
        return [
            one for one in self.graph.variables if isinstance(one, Counter | Ghost | Turn) and one in written
        ]

    @cached_property
    def fixed(self) -> list[ex.Expr]:
        """What keeps its value throughout a run."""
        counters = [one for one in self.graph.variables if isinstance(one, Counter)]
        return [*(ex.Old(one) if one in self.changing else one for one in counters), *self.claim.parameters]

    def counts(self, node: Node) -> list[Rounds]:
        """Those of the loops around this cut point, innermost first."""
        loops = [loop for loop in map(self.command, reversed(self.nodes)) if isinstance(loop, Loop)]
        around = [
            loop for loop in loops if self.command(node) in walk(loop) and loop.count in self.graph.variables
        ]
        return [loop.count for loop in sorted(around, key=lambda loop: -loop.site)]

    def quantities(self, node: Node) -> list[ex.Expr]:
        """All that a linear invariant here may speak of. The earlier ones are to be given by the later ones."""
        named = [
            one for one in self.claim.variables if isinstance(one, Rounds) and one not in self.counts(node)
        ]
        return [*named, *self.changing, *self.counts(node), *self.fixed]

    @cached_property
    def ways(self) -> list[Way]:
        """From each cut point, with all that the kernel knows there."""
        return [way for point in self.runs.points for way in self._ways_from(point)]

    @cached_property
    def bare_ways(self) -> list[Way]:
        """The same, knowing nothing of how the run came there, and no written invariant."""
        changed = self.graph.written_by(*self.graph.nodes)
        points = [self.runs.start]
        for node in self.runs.cuts.nodes[1:]:
            naturals, state = self.runs.setting.forget(self.env.start, changed)
            facts = self.runs.setting.knowledge.facts_at(self.env.at(state))
            points.append(
                Point(node, conjunction(self.runs.start.context, naturals, facts), state, {node: state})
            )
        return [
            way
            for point in points
            for way in self._ways_of(point, Segment(self.runs.setting, point.node, point.state), [])
        ]

    def _ways_from(self, point: Point) -> Iterator[Way]:
        segment, setting = self.runs.segment(point), self.runs.setting
        if not isinstance(node := point.node, Flat):
            yield from self._ways_of(point, segment, [])
            return
        rounds = setting.fresh("rounds")
        before, after = (setting.after_rounds(node.command, point.state, k) for k in (rounds, rounds + 1))
        possible = setting.summary(node.command, point.state).allows(point.state, rounds + 1)
        hypothesis = conjunction(point.context, rounds >= 0, possible, self.runs.assumed(node, before))
        yield Way([(node, before), *known_at(point)], hypothesis, node, after, conjunction(), False)
        yield from self._ways_of(point, segment, [(node, segment.decisions[0].after)])

    def _ways_of(self, point: Point, segment: Segment, also_known: list[At]) -> Iterator[Way]:
        defined = conjunction(*[condition for _, condition in segment.defined])
        for node, (reached, state) in segment.arrivals.items():
            hypothesis = conjunction(point.context, *segment.facts, reached)
            yield Way([*also_known, *known_at(point)], hypothesis, node, state, defined)


def known_at(point: Point) -> list[At]:
    """The nearest first."""
    return list(reversed(point.earlier.items()))
