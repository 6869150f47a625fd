"""Which sources of guesses are tried together, and in which order. The plainer guesses come first."""

from __future__ import annotations

from collections.abc import Iterator

from vassproof.search.hints.equations import Equations
from vassproof.search.hints.growth import Exponentials, Growth
from vassproof.search.hints.listing import Listing
from vassproof.search.hints.pool import Source
from vassproof.search.hints.problem import Problem
from vassproof.search.hints.spacer import Spacer
from vassproof.search.hints.statement import Statement
from vassproof.search.hints.sums import Sums
from vassproof.search.hints.traps import Traps


class Sources:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._statement, self._growth, self._sums = Statement(problem), Growth(problem), Sums(problem)

    def of_all_runs(self) -> Iterator[list[Source]]:
        """Each list is for a search of its own."""
        statement = self._statement
        yield [statement.as_written]
        yield self.kept_by_all_runs(with_cases=False)
        yield [statement.cases_by_name, statement.as_written, Equations(self._problem).linear]
        listing = Listing(self._problem)
        if listing.is_complete:
            yield [Equations(self._problem).linear, listing]
        equations = Equations(self._problem)
        yield [equations.linear, equations.by_cases, equations.congruences]
        yield self.kept_by_all_runs(with_cases=True)
        if (spacer := Spacer(self._problem)).solution:
            yield [spacer]
        if not listing.is_complete:
            yield [Equations(self._problem).linear, self._statement.guesses, listing, self._sums]

    def kept_by_all_runs(self, with_cases: bool) -> list[Source]:
        equations, statement = Equations(self._problem), self._statement
        plain: list[Source] = [
            equations.linear,
            statement.guesses,
            self._growth.closed_forms,
            equations.congruences,
        ]
        plain += [self._sums, Traps(self._problem), equations.polynomial]
        return [*plain, statement.either_or, equations.bounds] if with_cases else plain

    def kept_by_good_runs(self) -> list[Source]:
        """For the runs that meet `ensures`."""
        equations = Equations(self._problem)
        return [*self._exact(equations), self._statement.guesses, equations.congruences, equations.bounds]

    def lost_for_good(self) -> list[Source]:
        """For what holds on the runs that meet `ensures`, and never comes back once a run has lost it."""
        equations = Equations(self._problem)
        first: list[Source] = [self._statement.guesses, self._growth.closed_forms]
        return [*first, *self._exact(equations), equations.congruences, equations.bounds]

    def _exact(self, equations: Equations) -> list[Source]:
        return [equations.linear, Exponentials(self._problem, self._growth), equations.polynomial]
