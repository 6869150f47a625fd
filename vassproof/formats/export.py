"""A program in a format for other tools. The question is always whether it can run from zero to zero."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from vassproof.formats import nets
from vassproof.formats.horn import horn_clauses
from vassproof.formats.latex import latex
from vassproof.formats.vass import Vass
from vassproof.formats.vass_text import vass_text
from vassproof.language import programs
from vassproof.language.programs import Call, Change, ZeroTest
from vassproof.language.source import InputError


@dataclass(frozen=True)
class Exported:
    """`beside` has the files that go with the text, by the ending that replaces its file's."""

    text: str
    beside: dict[str, str] = field(default_factory=dict)


def exported_as(
    program: Call, title: str, counters: list[str], form: str, comments: Sequence[str] = ()
) -> Exported:
    if form == "tex":
        return Exported(latex(program, title))
    if form == "vass":
        return Exported(vass_text(program, counters, comments))
    for command in programs.walk(program):
        if isinstance(command, Change) and any(update.on_stack for update in command.updates):
            raise InputError(f"the format {form} has no stack, and `{title}` uses one")
        if isinstance(command, ZeroTest) and form != "chc":
            message = f"the format {form} is for Petri nets, which have no zero test; `vassproof reduce` removes them"
            raise InputError(message, command.place)
    vass = Vass(program, counters)
    if form == "chc":
        return Exported(horn_clauses(vass))
    net = nets.Net(vass)
    if form == "pnml":
        return Exported(nets.pnml(net), {".properties.xml": nets.pnml_property(net)})
    if form == "lola":
        return Exported(nets.lola(net), {".formula": nets.lola_formula(net)})
    return Exported(nets.mist(net))
