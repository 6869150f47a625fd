"""A program in algpseudocode. The file can be `\\input` into a paper, and also compiles by itself."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from vassproof.formats.effects import amount_of, with_moves
from vassproof.formats.names import Names, Procedures
from vassproof.language.programs import (
    AbstractCall,
    Call,
    Change,
    Choice,
    Command,
    For,
    Goto,
    Loop,
    Update,
    ZeroTest,
    blocks_of,
)
from vassproof.language.variables import Counter

_OPENING = r"""% Needs the package algpseudocode. Without it loaded, this file is a document by itself.
\ifdefined\algorithmic
\def\vassproofend{}
\else
\documentclass{article}
\usepackage[noend]{algpseudocode}
\def\vassproofend{\end{document}}
\begin{document}
\fi
\algdef{SE}[CHOICE]{Choice}{EndChoice}{\textbf{choice}}{}
\algdef{C}[CHOICE]{CHOICE}{OrBranch}{\textbf{or}}
\algtext*{EndChoice}"""


def latex(program: Call, title: str) -> str:
    names = Names()
    procedures = Procedures(program, names.fresh(title), names)
    lines = [_OPENING]
    for name, body in procedures.bodies.items():
        lines += [
            "",
            rf"\medskip\noindent\textbf{{Program {_text(name)}:}}\nopagebreak",
            r"\begin{algorithmic}[1]",
        ]
        lines += [*_block(body, procedures), r"\end{algorithmic}"]
    return "\n".join([*lines, r"\vassproofend", ""])


def _block(commands: Sequence[Command], procedures: Procedures) -> Iterator[str]:
    if not commands:
        yield r"\State \textbf{skip}"
    for command in commands:
        label = rf"\textit{{{_text(command.label)}:}} " if command.label else ""
        if isinstance(command, Choice) or (isinstance(command, Loop) and command.flat_body is None):
            comment = rf" \Comment{{\textit{{{_text(command.label)}}}}}" if command.label else ""
            is_loop = isinstance(command, Loop)
            for position, body in enumerate(blocks_of(command)):
                yield r"\OrBranch" if position else (r"\Loop" if is_loop else r"\Choice") + comment
                yield from (f"  {line}" for line in _block(body, procedures))
            yield r"\EndLoop" if is_loop else r"\EndChoice"
        else:
            yield rf"\State {label}{_inline(command, procedures)}"


def _inline(command: Command, procedures: Procedures) -> str:
    match command:
        case Change():
            return r" \quad ".join(_updates(command.updates)) or r"\textbf{skip}"
        case ZeroTest():
            return rf"\textbf{{zero?}}~${_counter(command.counter)}$"
        case Goto():
            return r"\textbf{goto} " + r" \textbf{or} ".join(
                rf"\textit{{{_text(t)}}}" for t in command.targets
            )
        case Call():
            return rf"\textsc{{{_text(procedures.name(command))}}}"
        case Loop():
            body = [_inline(inner, procedures) for inner in command.body]
            return r"\textbf{loop}\ \ " + (r" \quad ".join(body) or r"\textbf{skip}")
        case Choice() | For() | AbstractCall():
            raise AssertionError("this command has no form on one line")


def _updates(updates: Sequence[Update]) -> Iterator[str]:
    for update, target in with_moves(updates):
        name, amount = _counter(update.counter), amount_of(update)
        if update.on_stack:
            symbols = name if amount == 1 else f"{{{name}}}^{{{amount}}}"
            yield rf"\textsc{{{'push' if update.sign > 0 else 'pop'}}}(${symbols}$)"
        elif target is not None:
            arrow = r"\longrightarrow" if amount == 1 else rf"\stackrel{{{amount}}}{{\longrightarrow}}"
            yield f"${name} {arrow} {_counter(target)}$"
        else:
            yield rf"${name} \mathrel{{{{{'+' if update.sign > 0 else '-'}}}{{=}}}} {amount}$"


def _counter(counter: Counter) -> str:
    stem, index = counter.name.rstrip("'"), counter.index
    primes = counter.name[len(stem) :]
    return rf"\mathsf{{{_text(stem)}}}{f'_{{{index}}}' if index else ''}{primes}"


def _text(name: str) -> str:
    """Letters that pdflatex may lack are spelled by their code points."""
    return re.sub(r"[^A-Za-z0-9']", lambda char: r"\_" if char[0] == "_" else f"u{ord(char[0]):x}", name)
