"""The kernel's source of suggestions."""

from __future__ import annotations

from contextlib import suppress

from vassproof.kernel.existence import Attempt, Task
from vassproof.kernel.invariants import Runs
from vassproof.search import measures, witnesses
from vassproof.semantics.evaluate import NoValue


class Advisor:
    function_measures = staticmethod(measures.function_measures)

    def find_run(self, runs: Runs) -> Attempt | None:
        """If no measures work, the first attempt explains that best."""
        first = None
        for guess in measures.loop_measures(runs):
            attempt = Attempt(runs, guess)
            failing = (task for task in attempt.tasks if not _succeeds(task))
            if (failed := next(failing, None)) is None:
                return attempt
            if first is None:
                first, _ = attempt, list(failing)
                if not (failed.point.earlier and _succeeds(Task(runs, failed.point, None))):
                    break  # it fails whatever the measures are
        return first


def _succeeds(task: Task) -> bool:
    with suppress(NoValue):  # a guess may be out of reach though the claim is not
        witnesses.find_segment(task)
    return task.outcome.is_valid
