"""The report as an appendix that pdflatex compiles, with packages from a basic installation."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator, Sequence

from vassproof.language.source import counted, printable
from vassproof.reports.counterexample import RunTable
from vassproof.reports.document.content import Document, Item, Kind
from vassproof.reports.document.formulas import SUBSCRIPT, Line, Math
from vassproof.syntax.tree import LemmaKind

_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[a4paper,margin=25mm]{geometry}
\usepackage{amsmath,graphicx}
% To use this in a paper, copy the definitions below and the body of the document.
\newcommand{\vpline}[3]{\par\noindent\hangindent=\dimexpr7em+#2em\relax\makebox[6em][r]{\small\textsf{#1}}\hspace{\dimexpr0.7em+#2em\relax}#3\par}
\newcommand{\vpnote}[1]{\par\noindent\hangindent=8.2em\hspace*{8.2em}{\footnotesize\itshape #1}\par}
\newcommand{\vphead}[1]{\par\pagebreak[2]\medskip\noindent #1\par\nopagebreak\smallskip}
\newsavebox{\vpbox}
\newcommand{\vpfit}[1]{\par\smallskip\sbox{\vpbox}{\footnotesize #1}\noindent\hfill
  \ifdim\wd\vpbox>\linewidth\resizebox{\linewidth}{!}{\usebox{\vpbox}}\else\usebox{\vpbox}\fi\hfill\mbox{}\par\smallskip}
\begin{document}
\appendix
\raggedright"""

_OPERATORS = {
    "≠": r"\neq", "≤": r"\leq", "≥": r"\geq", "·": r"\cdot", "∧": r"\land", "∨": r"\lor", "⟹": r"\Longrightarrow",
    "⟺": r"\Longleftrightarrow", "¬": r"\lnot", "−": "-", "⟶": r"\longrightarrow", "…": r"\ldots", "→": r"\to",
    "+=": r"\mathrel{{+}{=}}", "−=": r"\mathrel{{-}{=}}", "⌊": r"\lfloor", "⌋": r"\rfloor", "′": "{}'", "″": "{}''",
    "∀": r"\forall", "∈": r"\in", ",": r",\allowbreak", ":": r"\colon",
}  # fmt: skip
_SPECIAL = {char: f"\\{char}" for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\textasciitilde{}", "<": "$<$", ">": "$>$", "|": "$|$", '"': "''",
    "`": "{`}", "'": "{'}", "“": "``", "”": "''", "’": "'", "–": "--", "—": "---", "-": "{-}", "[": "{[}", "]": "{]}", "*": "{*}",
    "ł": r"\l{}", "Ł": r"\L{}", "ß": r"\ss{}", "ø": r"\o{}",
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0307\u0308\u030c\u0327", "`'^~.\"vc", strict=True))
_LONGEST_TEXT = 20_000
_ROWS_PER_TABLE = 45


def _text(text: str) -> str:
    """A character that pdflatex may not have is given by its code point."""

    def char_text(char: str) -> str:
        letter, *marks = list(unicodedata.normalize("NFD", char))
        if char in _SPECIAL or char.isascii():
            return _SPECIAL.get(char, char)
        if char in _OPERATORS:
            return f"${_OPERATORS[char]}$"
        if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
        return f"{{[}}U+{ord(char):04X}{{]}}"

    return "".join(map(char_text, printable(text[:_LONGEST_TEXT])))


def _prose(text: str) -> str:
    pieces = SUBSCRIPT.split(text[:_LONGEST_TEXT])
    return "".join(f"$_{piece}$" if at % 2 else _text(piece) for at, piece in enumerate(pieces))


def _math(math: Math) -> str:
    parts = [_math(part) for part in math.parts]
    match math.kind:
        case "name":
            return (
                math.text
                if len(math.text) == 1 and math.text.isascii() and math.text.isalpha()
                else rf"\text{{{_text(math.text)}}}"
            )
        case "number":
            return (
                math.text
                if len(math.text) <= 60
                else rf"{math.text[:8]}\ldots\text{{ ({len(math.text)} digits)}}"
            )
        case "operator":
            return r"\prime" * len(math.text) if math.text[0] == "′" else _OPERATORS.get(math.text, math.text)
        case "word":
            return rf"\mathbin{{}}\textbf{{{math.text}}}\;"
        case "label":
            return rf"\textit{{{_text(math.text)}:}}\;"
        case "gap":
            return r"\quad\allowbreak"
        case "brackets":
            opening, closing = (_OPERATORS.get(bracket, bracket) for bracket in math.text)
            return f"{opening} {parts[0]} {closing}"
        case "sup" | "sub":
            return f"{{{parts[0]}}}{'^' if math.kind == 'sup' else '_'}{{{parts[1]}}}"
        case "over":
            return rf"\stackrel{{{parts[1]}}}{{{parts[0]}}}"
        case "row":
            return " ".join(parts)


def _lines(lines: Sequence[Line]) -> Iterator[str]:
    for line in lines:
        yield rf"\vpline{{{line.lead}}}{{{min(1.5 * line.depth, 15)}}}{{${_math(line.math)}$}}"
        if line.note:
            yield rf"\vpnote{{{_text(line.note)}}}"


def _table(run: RunTable) -> Iterator[str]:
    def cells(row: Sequence[str]) -> str:
        return (
            " & ".join(
                rf"\texttt{{{_text(cell)}}}" if at == 1 else _text(cell) for at, cell in enumerate(row[:-1])
            )
            + r" \\"
        )

    if run.stack:
        yield rf"{_text(run.stack)}\par"
    for first in range(0, len(run.rows), _ROWS_PER_TABLE):
        yield rf"\vpfit{{\begin{{tabular}}{{rlr|{'r' * len(run.counters) or 'r'}}}"
        yield from (
            cells(run.header) + r" \hline",
            *map(cells, run.rows[first : first + _ROWS_PER_TABLE]),
            r"\end{tabular}}",
        )


def _lemma(lemma: Item, solver: str) -> Iterator[str]:
    outcome = lemma.outcome
    kind = "Lemma" if outcome.source.syntax.kind is LemmaKind.LEMMA else "Claim"
    verdict = (
        rf"\textsc{{{outcome.verdict}}}"
        + ("" if outcome.ok else r" \textbf{(not ok)}")
        + _text(lemma.coq_note)
    )
    yield rf"\vphead{{\textbf{{{kind}}} \textsf{{{_text(lemma.name)}}} ({verdict}). {_prose(lemma.description)}}}"
    yield from _lines(lemma.lines)
    if outcome.obligations:
        uses = f"; uses {', '.join(other.name for other in lemma.uses)}" if lemma.uses else ""
        work = f"{counted(len(outcome.obligations), 'obligation')}, {solver}, {outcome.seconds:.2f} s{uses}."
        yield rf"\vpnote{{{_text(work)}}}"
    if outcome.found:
        yield rf"\vpnote{{{lemma.found[0]}}}"
        yield from (rf"\vpnote{{\upshape\ttfamily {_text(line)}}}" for line in outcome.found)
    told = lemma.story
    yield from (
        rf"{{\small {_text(line)}\par}}" for line in [*lemma.diagnosis, *(told.before if told else [])]
    )
    yield from (line for run in (told.tables if told else []) for line in _table(run))
    yield from (rf"{{\small {_text(line)}\par}}" for line in (told.after if told else []))


def appendix(document: Document) -> str:
    lines = [
        _PREAMBLE,
        rf"\section{{Lemma report: {_text(document.title)}}}",
    ]
    for caption in document.captions:
        lines.append(rf"\textbf{{{document.lead(caption)}:}} {_prose(caption.text)}\par\smallskip")
    lines += [*map(_text, document.verdict), r"\par\smallskip", _text(document.about_coq), ""]
    if document.failures:
        lines.append(r"\subsection{Not ok}")
        lines += [line for lemma in document.failures for line in _lemma(lemma, document.solver)]
    if document.refusals:
        lines.append(r"\subsection{Not certified}")
        lines += [rf"\textsf{{{_text(name)}}}: {_text(why)}\par" for name, why in document.refusals]
    for section in document.sections:
        lines += [
            rf"\vphead{{\textbf{{{section.title}}}}}",
            r"\begin{itemize}\setlength{\itemsep}{0pt}\setlength{\parskip}{0pt}",
        ]
        lines += [
            *(rf"\item \textsf{{{_text(result.name)}}}: {_prose(text)}" for result, text in section.rows),
            r"\end{itemize}",
        ]
    for title, definitions in (("Programs", document.programs), ("Definitions", document.definitions)):
        lines += [rf"\subsection{{{title}}}"] if definitions else []
        for one in definitions:
            if one.kind is not Kind.FORMULA:
                lines.append(
                    rf"\vphead{{\textbf{{{one.kind.capitalize()}}} ${_math(one.head)}$. {_prose(one.description)}}}"
                )
            lines += [*_lines(one.lines), r"\smallskip"]
    lines.append(r"\subsection{Lemmas}")
    for group in document.groups:
        if group.has_a_heading:
            caveat = rf" \textmd{{({group.caveat})}}" if group.caveat else ""
            lines.append(rf"\subsubsection*{{{_text(group.name)}{caveat}}}")
        for passage in group.passages:
            if passage.told:
                lines.append(
                    rf"\vphead{{\textbf{{{passage.told.title}:}} {_prose(passage.told.claims[0][1])}}}"
                )
            elif passage.text and passage.lemmas:
                lines.append(rf"\vphead{{\emph{{{_prose(passage.text)}}}}}")
            lines += [
                line
                for lemma in passage.lemmas
                if lemma.outcome.ok
                for line in _lemma(lemma, document.solver)
            ]
    footer = rf"Checked with {_text(document.versions)}. To reproduce: \texttt{{{_text(document.command)}}}"
    return "\n".join(
        [*lines, rf"\par\bigskip\hrule\smallskip{{\footnotesize {footer}\par}}", r"\end{document}", ""]
    )
