"""Horn clauses in SMT-LIB, with a predicate for each state."""

from __future__ import annotations

from collections.abc import Sequence

from vassproof.formats.vass import Vass


def horn_clauses(vass: Vass) -> str:
    names = [vass.names[counter] for counter in vass.counters]

    def at(state: str, values: Sequence[str]) -> str:
        return f"({state} {' '.join(values)})" if values else state

    def clause(premises: list[str], conclusion: str) -> str:
        body = f"(=> {premises[0] if len(premises) == 1 else at('and', premises)} {conclusion})"
        return (
            f"(assert (forall ({' '.join(f'({name} Int)' for name in names)}) {body}))"
            if names
            else f"(assert {body})"
        )

    lines = ["; unsat: there is a run from zero to zero. sat: there is none.", "(set-logic HORN)"]
    lines += [f"(declare-fun {state} ({' '.join(['Int'] * len(names))}) Bool)" for state in vass.states]
    all_zero = [f"(= {name} 0)" for name in names]
    lines.append(clause(all_zero or ["true"], at(vass.start, names)))
    for transition in vass.transitions:
        guards = [f"(>= {vass.names[counter]} {need})" for counter, need in transition.effect.need.items()]
        guards += [f"(= {vass.names[counter]} {_number(value)})" for counter, value in transition.tests]
        changes = [transition.effect.change.get(counter, 0) for counter in vass.counters]
        after = [
            f"(+ {name} {_number(change)})" if change else name
            for name, change in zip(names, changes, strict=True)
        ]
        lines.append(clause([at(transition.source, names), *guards], at(transition.target, after)))
    lines.append(clause([at(vass.end, names), *all_zero], "false"))
    return "\n".join([*lines, "(check-sat)", ""])


def _number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"
