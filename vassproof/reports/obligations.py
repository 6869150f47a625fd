"""Obligations in words: what each says, and what to try if it fails."""

from __future__ import annotations

from collections.abc import Sequence

from vassproof.checking.diagnosis import Failure, Mismatch, Note, ProofStep
from vassproof.kernel.obligations import Status
from vassproof.kernel.reasons import (
    BlocksMatch,
    CutPoint,
    Edge,
    FamilyGoal,
    FunctionGoal,
    Goal,
    KeepsTo,
    Moment,
    OfFamily,
    OfFunction,
    OfSegment,
    Plain,
    Reason,
    SimulationApplies,
    Spot,
    TargetFollows,
    When,
)
from vassproof.language.levels import LevelSet
from vassproof.language.statements import HintKind, Restriction

_WITNESS = "`witness LABEL: e` gives the number of rounds of a flat loop."
_WITHOUT_ADVICE = (Goal.INVARIANT_AFTER_A_ROUND, Goal.STAYS_DOOMED)
_ORDER_OF_THE_STACK = (
    "After a loop or a call, only its invariant or lemma says what `stack` and each symbol are."
)


def title(step: ProofStep) -> str:
    where = ", ".join(filter(None, [_levels(step.levels) if step.levels else None, step.clause]))
    return _claim(step.reason) + (f" ({where})" if where else "")


def _levels(levels: LevelSet) -> str:
    parity = "" if levels.parity is None else " and odd" if levels.parity else " and even"
    return f"{levels.parameter} {'>=' if levels.upwards else '='} {levels.least}{parity}"


def _claim(reason: Reason) -> str:
    match reason:
        case Plain():
            return _plain(reason)
        case OfSegment():
            return _of_segment(reason)
        case TargetFollows():
            return f"`{reason.target}` has a run to the same end{_coming(reason.origin)}"
        case SimulationApplies():
            return f"`{reason.lemma}` applies"
        case BlocksMatch():
            return f"`{reason.program}` matches `{reason.target}` block by block"
        case KeepsTo():
            if reason.restriction is Restriction.FOOTPRINT:
                return f"`{reason.program}` keeps to its footprint"
            return f"`{reason.program}` never raises {', '.join(map(str, reason.counters))}"
        case OfFunction():
            return _of_function(reason.goal, f"`{reason.function}`")
        case OfFamily():
            return _of_family(reason.goal, f"`{reason.member}`", f"`{reason.case}`")


def _plain(reason: Plain) -> str:
    match reason:
        case Plain.CASES_COVER_ALL_LEVELS:
            return "the cases leave no level out"
        case Plain.LEVEL_IS_RULED_OUT:
            return "`requires` rules out a level where the lemma has no meaning"
        case Plain.REQUIRES_IS_DEFINED:
            return "`requires` is defined"
        case Plain.AMOUNT_IS_NATURAL:
            return "the amount is a natural number"
        case Plain.BOUND_IS_DEFINED:
            return "the bound of the `for` is defined"
        case Plain.MAXIMAL_LOOP_HAS_A_SUMMARY:
            return "a loop that `maximal` names only pushes one symbol, or only pops one"
        case Plain.ARGUMENTS_ARE_NATURAL:
            return "the contract's arguments are natural"
        case Plain.GHOST_IS_DEFINED:
            return "the ghost's value is defined"
        case Plain.BRANCH_KEEPS_INVARIANT:
            return "this branch, and each like it, keeps the invariant"
        case Plain.ENSURES_HOLDS:
            return "`ensures` holds"
        case Plain.NO_WAY_TO_THE_END:
            return "no way leads to the end"
        case Plain.CYCLES_HAVE_ONE_ENTRY:
            return "each cycle is entered at one cut point"
        case Plain.LOOPS_HAVE_MEASURES:
            return "each loop has a measure"
        case Plain.ONE_HOME_AT_ALL_LEVELS:
            return "no level keeps a counter on the stack that the run also changes or tests as a counter"


def _of_segment(reason: OfSegment) -> str:
    origin, arrival, coming = _name(reason.origin), _name(reason.arrival), _coming(reason.origin)
    match reason.goal:
        case Goal.INVARIANT:
            event = "is kept" if reason.arrival == reason.origin else f"holds on arrival{coming}"
            doom = ", unless the run is doomed" if _has(reason.arrival, HintKind.DOOMED) else ""
            return f"the invariant of {arrival} {event}{doom}"
        case Goal.INVARIANT_AFTER_A_ROUND:
            return f"the invariant of {arrival} is kept by a round"
        case Goal.ENSURES:
            return f"`ensures` holds at the end{coming}"
        case Goal.ENSURES_IS_MISSED:
            return f"no run ends in `ensures`{coming}"
        case Goal.ENSURES_IS_DEFINED:
            return f"`ensures` is defined at the end{coming}"
        case Goal.STAYS_DOOMED:
            outcome = "misses `ensures`" if reason.arrival is Edge.END else f"is doomed at {arrival}"
            return f"a run that is doomed at {origin} then {outcome}"
        case Goal.SOME_WAY_TO_THE_END:
            return f"from {origin} some run meets `ensures`"
        case Goal.SOME_WAY_ON:
            return f"from {origin} some run meets `ensures`, or reaches the next invariant with its measure lowered"
        case Goal.AT_MOST_ONE_WAY:
            return f"from {origin} at most one way on can lead to `ensures`"


def _of_function(goal: FunctionGoal, function: str) -> str:
    match goal:
        case FunctionGoal.NATURAL:
            return f"{function} is defined and natural for all naturals"
        case FunctionGoal.DEFINED:
            return f"{function} is defined for all naturals"
        case FunctionGoal.TERMINATES:
            return f"{function} terminates"
        case FunctionGoal.MEASURE_IS_INDEPENDENT:
            return f"the measure of {function} does not depend on {function}"


def _of_family(goal: FamilyGoal, member: str, case: str) -> str:
    match goal:
        case FamilyGoal.STARTS_ITS_DESCENT:
            return f"{member} exists, and is among the levels that it is taken to run"
        case FamilyGoal.KEEPS_TO_THE_GUESS:
            return f"{case} keeps to the counters, levels and use of the stack that are assumed of {member}"
        case FamilyGoal.AMOUNT_IS_NATURAL:
            return f"the amount is a natural number wherever {member} runs {case}"


def _name(spot: Spot) -> str:
    if isinstance(spot, Edge):
        return "the start" if spot is Edge.START else "the end"
    return f"`{spot.label}`" if spot.label else f"line {spot.place.line}"


def _coming(origin: Spot) -> str:
    return "" if origin is Edge.START else f", coming from {_name(origin)}"


def _has(spot: Spot, hint: HintKind) -> bool:
    return isinstance(spot, CutPoint) and hint in spot.hints


def moment_text(moment: Moment) -> str:
    match moment.when:
        case When.PARAMETERS:
            return "parameters"
        case When.ARGUMENTS:
            return "arguments"
        case When.INNER_LEVEL:
            return "in that case"
        case When.AT:
            return f"at {_name(moment.spot)}"
        case When.THEN_AT:
            return f"then at {_name(moment.spot)}"
        case When.BEFORE_A_ROUND:
            return "before a round"
        case When.AFTER_A_ROUND:
            return "after it"


def note_lines(notes: Sequence[Note]) -> list[str]:
    conditional = dict.fromkeys(f"`{note.lemma}`" for note in notes if note.mismatch is None)
    lines = list(dict.fromkeys(_note_text(note, note.mismatch) for note in notes if note.mismatch))
    if conditional:
        lines.append(
            f"A lemma says nothing of a call that starts outside its `requires`. Check those of {', '.join(conditional)}."
        )
    return lines


def _note_text(note: Note, mismatch: Mismatch) -> str:
    if note.given is not None:
        return f"`{note.lemma}` needs `{note.given.text}`, which is not known on line {note.place.line}."
    return f"`{note.lemma}` {_mismatch(mismatch)} (line {note.place.line})."


def _mismatch(mismatch: Mismatch) -> str:
    match mismatch:
        case Mismatch.NOT_CALLED:
            return "is about a program that this run does not call"
        case Mismatch.STEPS:
            return "speaks of `steps`, so it applies only in a claim that does too, and not inside a further `mirror`"
        case Mismatch.USES_THE_TARGET:
            return "does not carry over into the `mirror`, since its program uses the counter after `in`"


def advice(step: ProofStep, failure: Failure) -> list[str]:
    """It never asks for a hint that is there."""
    unknown = _for_an_unknown_level(step.reason, failure)
    # Where nothing at all is brought in, that is the cause, and any other advice would mislead.
    is_the_cause = unknown is not None and not failure.has_uses
    lines = [unknown if is_the_cause else _for_the_reason(step.reason, failure)]
    if step.status is Status.UNKNOWN:
        lines += (
            [_for_resources(step.reason, failure)]
            if (lines[0] or _ORDER_OF_THE_STACK).startswith(_ORDER_OF_THE_STACK)
            else []
        )
    elif failure.inexact and not (
        failure.has_words or failure.pops or is_the_cause or _lacks_an_invariant(step.reason)
    ):
        about = "the ranges of `all`" if failure.has_only_all else "powers and functions"
        facts = f"It does not follow from the facts tried about {about}."
        lines.insert(0, f"{facts} Try {_for_arithmetic(step.reason, failure)}.")
    return [line for line in dict.fromkeys([*lines, unknown]) if line]


def _lacks_an_invariant(reason: Reason) -> bool:
    origin = reason.origin if isinstance(reason, OfSegment | TargetFollows) else None
    return isinstance(origin, CutPoint) and HintKind.INVARIANT not in origin.hints


def _for_an_unknown_level(reason: Reason, failure: Failure) -> str | None:
    is_about_calls = isinstance(reason, TargetFollows) or (
        isinstance(reason, OfSegment) and reason.goal not in _WITHOUT_ADVICE
    )
    if failure.undefined or not (failure.unknown_level and is_about_calls):
        return None
    nothing = f"Nothing is known of `{failure.unknown_level}`."
    if failure.inducts_on_the_level:
        return (
            f"{nothing} `use` a lemma about it, or `hypothesis` with other arguments. "
            "If families call each other, show one contract with a clause for each."
        )
    return (
        f"{nothing} Add `induction` on the level to see which step fails with it "
        "(the search tries it, except with `--hints-only`), or `use` a lemma about it."
    )


def _for_arithmetic(reason: Reason, failure: Failure) -> str:
    if isinstance(reason, OfFunction):
        return "a simpler definition"
    can_induce = failure.has_parameters and not failure.has_induction
    return "`induction` or `use`" if can_induce else "a lemma about them, with `use`"


def _for_resources(reason: Reason, failure: Failure) -> str:
    if isinstance(reason, OfFunction):
        return "Try a simpler definition, or another `--seed`."
    if failure.recurses and failure.has_parameters and not failure.has_induction:
        return "Try `induction` on an argument of the recursive function, or `use` a lemma about it."
    return "Prove a part of this step as a lemma and `use` it, split the line at an `and`, or try another `--seed`."


def _for_the_reason(reason: Reason, failure: Failure) -> str | None:
    if failure.undefined:
        return "It may be undefined: a divisor must be positive, and an exponent or an argument natural."
    match reason:
        case OfSegment():
            return _for_a_segment(reason.goal, reason.origin, failure)
        case TargetFollows():
            return _for_a_segment(Goal.ENSURES, reason.origin, failure)
        case BlocksMatch():
            return "Where they differ, prove `every run of` that block `is a run of` the other, and `use` it."
        case KeepsTo():
            verb = "uses" if reason.restriction is Restriction.FOOTPRINT else "may raise"
            return f"It {verb} {', '.join(map(str, reason.offending))}."
        case OfFunction(FunctionGoal.TERMINATES) if failure.has_measure:
            return "Each call must lower its measure, which must stay natural. Check the one that is given."
        case OfFunction(FunctionGoal.TERMINATES):
            return "If it does, end its definition with `decreases e`, for an e that each call lowers."
        case Plain.MAXIMAL_LOOP_HAS_A_SUMMARY:
            return "Where the order of the stack counts, such a loop is taken round by round. Say which counter is 0."
        case Plain.LEVEL_IS_RULED_OUT:
            return "It names a member of a family, or a def, that does not exist there. Add a `requires` on the level."
        case Plain.CYCLES_HAVE_ONE_ENTRY:
            return "Give each cycle one entry, and put an invariant there."
        case Plain() | SimulationApplies() | OfFunction() | OfFamily():
            return None


def _for_a_segment(goal: Goal, origin: Spot, failure: Failure) -> str | None:
    if goal in _WITHOUT_ADVICE:
        return None
    if isinstance(origin, CutPoint) and HintKind.INVARIANT not in origin.hints:
        add = (
            f"Add `invariant {origin.label}: ...`"
            if origin.label
            else "Label it, and add `invariant LABEL: ...`"
        )
        return f"The {'loop' if origin.is_loop else 'cycle'} on line {origin.place.line} has no invariant. {add}."
    if failure.pops or failure.has_words:
        is_built = (
            goal in (Goal.SOME_WAY_ON, Goal.SOME_WAY_TO_THE_END) and HintKind.WITNESS not in failure.hints
        )
        return f"{_ORDER_OF_THE_STACK} {_WITNESS}" if is_built else _ORDER_OF_THE_STACK
    if (
        goal is Goal.AT_MOST_ONE_WAY
        and HintKind.INVARIANT in failure.hints
        and HintKind.DOOMED not in failure.hints
    ):
        return "Say with `doomed LABEL: ...` from which states no run can meet `ensures`."
    if goal not in (Goal.SOME_WAY_ON, Goal.SOME_WAY_TO_THE_END):
        return None
    if isinstance(origin, CutPoint) and HintKind.DECREASES not in origin.hints:
        return (
            f"`decreases {origin.label or 'LABEL'}: e` says what each round lowers, if the guess was wrong."
        )
    return None if HintKind.WITNESS in failure.hints else _WITNESS
