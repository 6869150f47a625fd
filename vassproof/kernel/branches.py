"""The rule for wide choices: each branch on its own, with only the variables that it needs.

Assumes: the invariant of a cut point, and that counters are natural.
Shows: for a branch that leads straight back to the cut point, that it keeps each conjunct that names a variable
which it changes. In a long sum, all counters that it leaves alone may be taken as one unknown natural.
Follows: from the cut point, the branch ends in the invariant, so its segment need not follow that branch.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from vassproof.kernel.commands import Segment, Setting
from vassproof.kernel.obligations import Checker, Obligation
from vassproof.kernel.reasons import Plain
from vassproof.kernel.states import State
from vassproof.language import expressions as ex
from vassproof.language.graph import Assign, Branch, Flat, Node, Step
from vassproof.language.programs import footprint
from vassproof.language.statements import Line
from vassproof.language.traversal import postorder
from vassproof.language.variables import Contents, Counter, Stack, Turn, Variable
from vassproof.smt import terms
from vassproof.smt.terms import FALSE, TRUE, Term, conjunction
from vassproof.smt.translate import Env

_FEWEST_BRANCHES = 8
_LONGEST_KEPT_SUM = 12
# One formula for all branches has a term for each branch and variable. This rule is taken unless it makes far more.
_MOST_TERMS_FOR_EACH = 8


@dataclass(eq=False)
class _Conjunct:
    """In `expr`, a parameter stands for the counters of each long sum. The `variables` occur outside those."""

    expr: ex.Expr = ex.TRUE
    variables: dict[Variable, None] = field(default_factory=dict)
    sums: dict[ex.Param, dict[Variable, int]] = field(default_factory=dict)
    size: int = 0

    def shortened(self, expr: ex.Expr) -> ex.Expr:
        self.size += 1
        if isinstance(expr, ex.Variable):
            self.variables[expr] = None
        if isinstance(expr, ex.Old):
            return expr
        summands = ex.flattened("+", expr)
        weighted = [one for one in map(_weighted_counter, summands) if one]
        if len(weighted) <= _LONGEST_KEPT_SUM:
            return ex.with_children(expr, tuple(map(self.shortened, ex.children(expr))))
        whole = ex.Param("long sum", len(self.sums))
        weights = self.sums[whole] = {}
        for weight, counter in weighted:
            weights[counter] = weights.get(counter, 0) + weight
        return ex.total([whole, *(self.shortened(one) for one in summands if not _weighted_counter(one))])


def _weighted_counter(summand: ex.Expr) -> tuple[int, Counter] | None:
    match summand:
        case Counter():
            return 1, summand
        case ex.Op("*", (ex.Const(weight), Counter() as counter)) if weight >= 0:
            return weight, counter
        case _:
            return None


class Branches:
    """`keeping` has the first node of each branch that keeps the invariant, by these `obligations`."""

    def __init__(self, setting: Setting, checker: Checker, cut: Node, invariant: Sequence[Line]) -> None:
        self._setting, self._checker, self._cut = setting, checker, cut
        self.keeping: set[Node] = set()
        self.obligations: list[Obligation] = []
        self._conjuncts: list[_Conjunct] = []
        self._naming: dict[Variable, list[_Conjunct]] = {}
        self._checked: dict[tuple[Term, Term], bool] = {}
        variables = setting.graph.variables
        if setting.knowledge.has_facts or any(isinstance(one, Contents | Stack | Turn) for one in variables):
            return
        if not (branches := dict(self._straight_branches())):
            return
        for part in (part for line in invariant for part in ex.flattened("and", line.expr)):
            self._conjuncts.append(conjunct := _Conjunct())
            conjunct.expr = conjunct.shortened(part)
            for variable in {*conjunct.variables, *(one for sum_ in conjunct.sums.values() for one in sum_)}:
                self._naming.setdefault(variable, []).append(conjunct)
        load = {variable: sum(one.size for one in naming) for variable, naming in self._naming.items()}
        needed = sum(load.get(variable, 0) for touched in branches.values() for variable in touched)
        if needed <= _MOST_TERMS_FOR_EACH * len(branches) * len(variables):
            self.keeping = {first for first, touched in branches.items() if self._keeps(first, touched)}

    def _straight_branches(self) -> Iterator[tuple[Node, list[Variable]]]:
        """Each with all variables that it reads or writes."""
        order, graph = self._setting.order, self._setting.graph

        def forks_after(node: Node) -> list[Node]:
            return [to for to in node.successors if isinstance(to, Branch) and to in order]

        cut: list[Node] = [self._cut] if isinstance(self._cut, Branch) else []
        forks = postorder(cut, forks_after)
        for first in (
            to for fork in forks if len(fork.successors) >= _FEWEST_BRANCHES for to in fork.successors
        ):
            node, touched = first, list[Variable]()
            while (
                node in order and isinstance(node, Branch | Step | Flat | Assign) and not node.successors[1:]
            ):
                touched += footprint(node.command) if isinstance(node, Step | Flat) else ()
                touched += ex.variables(node.value.expr) if isinstance(node, Assign) else ()
                touched += graph.written_by(node) if isinstance(node, Flat | Assign) else ()
                (node,) = node.successors
            if node is self._cut and first is not node:
                yield first, list(dict.fromkeys(touched))

    def _about(self, variables: Iterable[Variable]) -> list[_Conjunct]:
        return list(dict.fromkeys(one for variable in variables for one in self._naming.get(variable, ())))

    def _keeps(self, first: Node, touched: list[Variable]) -> bool:
        near = self._about(touched)
        return self._follows(first, touched, near) or (
            len(near) < len(self._conjuncts)
            and self._follows(first, touched, list(dict.fromkeys([*near, *self._conjuncts])))
        )

    def _follows(self, first: Node, touched: list[Variable], assumed: list[_Conjunct]) -> bool:
        # Unknowns are named by position, so that like branches make one obligation.
        named = dict.fromkeys([*touched, *(variable for one in assumed for variable in one.variables)])
        before = {variable: terms.variable(f"v{at}", "local") for at, variable in enumerate(named)}
        sums = [(one, whole) for one in assumed for whole in one.sums]
        rests = {key: terms.variable(f"rest{at}", "local") for at, key in enumerate(sums)}
        segment = Segment(self._setting, first, before)
        reached, after = segment.arrivals.get(self._cut, (FALSE, before))
        if any(defined is not TRUE for _, defined in segment.defined):
            return False

        def holds(conjunct: _Conjunct, state: State) -> Term:
            env = self._setting.env
            values = dict(env.parameters)
            for whole, weights in conjunct.sums.items():
                summands = [(weights[one], value) for one, value in state.items() if one in weights]
                values[whole] = terms.combine([*summands, (1, rests[conjunct, whole])])
            at = Env(values, state, env.start)
            return self._setting.translator.meaning(conjunct.expr, at).holds

        counters = [value for variable, value in before.items() if isinstance(variable, Counter)]
        naturals = [value >= 0 for value in (*counters, *rests.values())]
        hypothesis = conjunction(*naturals, *[holds(one, before) for one in assumed], reached)
        changed = self._about(variable for variable in touched if after[variable] is not before[variable])
        goal = conjunction(*[holds(one, after) for one in changed])
        if goal is TRUE:
            return True
        if (hypothesis, goal) not in self._checked:
            obligation = self._checker.check(
                Plain.BRANCH_KEEPS_INVARIANT, first.command.place, hypothesis, goal
            )
            self._checked[hypothesis, goal] = obligation.is_valid
            self.obligations += [obligation] * obligation.is_valid
        return self._checked[hypothesis, goal]
