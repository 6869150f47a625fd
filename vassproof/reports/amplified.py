"""What `amplify` prints."""

from __future__ import annotations

from typing import Any

from vassproof.language.printer import command_text
from vassproof.paper.amplify import Amplification, Amplified
from vassproof.reports.as_json import SCHEMA
from vassproof.reports.layout import number, valuation, where


def amplified_lines(task: Amplification, result: Amplified) -> list[str]:
    name = f"{'printed' if task.as_printed else 'repaired'} {'Q' if task.stack else 'P'}_{task.level}"
    lines = [f"The {name}, from the triple A = {number(task.a)}, B = {task.b}:"]
    if result.end is None or result.steps is None:
        return [*lines, "There is no zeroing run.", *_reason(task, result)]
    lines += [f"  {counter} = {number(value)}" for counter, value in result.end.items()]
    return [*lines, f"The good run stands for {number(result.steps)} single steps."]


def _reason(task: Amplification, result: Amplified) -> list[str]:
    assert result.stuck is not None
    command = result.stuck.command
    return [
        f"A must be divisible by 4^(F_{task.level}({task.b}) - {task.b}) = 4^{task.value - task.b}.",
        f"With maximal loops, `{command_text(command)}` ({where(command.place)}) stops at {valuation(result.stuck.left)}.",
    ]


def amplified_json(task: Amplification, result: Amplified) -> dict[str, Any]:
    reason = None if result.end else " ".join(_reason(task, result))
    return {"schema": SCHEMA, "end": result.end, "steps": result.steps, "reason": reason}
