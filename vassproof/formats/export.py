"""A program in a format for other tools. The question is always whether it can run from zero to zero."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from vassproof.formats import nets
from vassproof.formats.horn import horn_clauses
from vassproof.formats.kinds import Format
from vassproof.formats.latex import latex
from vassproof.formats.vass import Vass
from vassproof.formats.vass_text import vass_text
from vassproof.language import programs
from vassproof.language.programs import Call, Change, ZeroTest
from vassproof.language.source import InputError
from vassproof.language.variables import Counter


@dataclass(frozen=True)
class Exported:
    """`beside` has the files that go with the text, by the ending that replaces its file's."""

    text: str
    beside: dict[str, str] = field(default_factory=dict)
    warning: str | None = None


def exported_as(
    program: Call, title: str, counters: list[Counter], form: Format, comments: Sequence[str] = ()
) -> Exported:
    match form:
        case Format.tex:
            return Exported(latex(program, title))
        case Format.vass:
            return Exported(vass_text(program, counters, comments))
        case Format.chc:
            return Exported(horn_clauses(_vass(program, title, counters, form)))
        case Format.pnml:
            net = nets.Net(_vass(program, title, counters, form))
            return Exported(
                nets.pnml(net), {".properties.xml": nets.pnml_property(net)}, nets.pnml_warning(net)
            )
        case Format.lola:
            net = nets.Net(_vass(program, title, counters, form))
            return Exported(nets.lola(net), {".formula": nets.lola_formula(net)}, nets.lola_warning(net))
        case Format.spec:
            return Exported(nets.mist(nets.Net(_vass(program, title, counters, form))))


def _vass(program: Call, title: str, counters: list[Counter], form: Format) -> Vass:
    for command in programs.walk(program):
        if isinstance(command, Change) and any(update.on_stack for update in command.updates):
            raise InputError(f"the format {form} has no stack, and `{title}` uses one")
        if isinstance(command, ZeroTest) and form is not Format.chc:
            message = f"the format {form} is for Petri nets, which have no zero test; `vassproof reduce` removes them"
            raise InputError(message, command.place)
    return Vass(program, counters)
