"""The report as one HTML file that needs nothing else."""

from __future__ import annotations

import base64
import hashlib
from importlib import resources

import jinja2
from markupsafe import Markup

from vassproof.checking.results import Standing
from vassproof.language.source import counted, printable
from vassproof.reports.document import graph, plots
from vassproof.reports.document.content import Document
from vassproof.reports.document.formulas import SUBSCRIPT, Math
from vassproof.reports.layout import number

_LEAVES = {
    "name": Markup("<mi>{}</mi>"),
    "number": Markup("<mn>{}</mn>"),
    "operator": Markup('<mo stretchy="false">{}</mo>'),
    "word": Markup('<mtext class="word">{}</mtext>'),
    "label": Markup('<mtext class="label">{}:</mtext>'),
    "gap": Markup('<mspace width="1.1em">{}</mspace>'),
}
# The sign of each standing, which does not depend on colour, and its line in the legend.
_LOOKS = {
    Standing.PROVED: ("✓", "proved"),
    Standing.REFUTED: ("≠", "refuted as expected"),
    Standing.CITED: ("§", "cited, or rests on a citation"),
    Standing.AWAITING: ("○", "rests on a Coq step that this run did not check"),
    Standing.PARTIAL: ("◐", "it, or what it is derived from, was not checked whole"),
    Standing.ARGUED: ("¶", "argued on paper, or rests on such a step"),
    Standing.BLOCKED: ("?", "rests on one that fails or is refuted"),
    Standing.FAILED: ("✗", "not ok"),
}
_TAGS = {"row": "mrow", "sup": "msup", "sub": "msub", "over": "mover"}


def mathml(math: Math) -> Markup:
    if math.kind in _LEAVES:
        # A browser spaces an operator at the end of a row as if it were a postfix one.
        is_infix = math.kind == "operator" and math.text not in "¬−,…/"
        return (
            Markup('<mo form="infix" stretchy="false">{}</mo>') if is_infix else _LEAVES[math.kind]
        ).format(math.text)
    if math.kind == "sup" and math.parts[1].text.startswith("′"):
        # The glyph of a prime is raised already.
        return Markup('<mrow>{}<mtext class="prime">{}</mtext></mrow>').format(
            mathml(math.parts[0]), math.parts[1].text
        )
    parts = Markup("").join(map(mathml, math.parts))
    if math.kind == "brackets":
        opening, closing = (_LEAVES["operator"].format(bracket) for bracket in math.text)
        return Markup("<mrow>{}{}{}</mrow>").format(opening, parts, closing)
    return Markup("<{0}>{1}</{0}>").format(_TAGS[math.kind], parts)


def prose(text: str) -> Markup:
    """The text as it is, but for subscripts such as that of P_d."""
    pieces = SUBSCRIPT.split(printable(text))
    return Markup("").join(
        Markup("<sub>{}</sub>").format(piece) if at % 2 else piece for at, piece in enumerate(pieces)
    )


def page(document: Document) -> str:
    folder = resources.files(__package__).joinpath("templates")
    template, style, script = (
        folder.joinpath(f"report.{end}").read_text("utf-8") for end in ("html", "css", "js")
    )
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {"mathml": mathml, "prose": prose, "number": number, "counted": counted}
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    text = environment.from_string(template).render(
        report=document,
        graphs=graph,
        plots=plots,
        looks=_LOOKS,
        style=Markup(style),
        script=Markup(script),
        digest=digest,
    )
    return f"{text.strip()}\n"
