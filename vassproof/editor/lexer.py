"""A Pygments lexer for `.vass` files. It is registered as an entry point, so minted and Sphinx find it."""

from __future__ import annotations

import re
from collections.abc import Iterable

from pygments.lexer import RegexLexer, bygroups
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from vassproof.editor import keywords

_IN_A_NAME = r"[\w'′’ʹ″‴]"
_NAME = r"[^\W\d]\w*['′’ʹ″‴]*"
# As in the parser, a word that is updated or is a label is a name, however it is spelled.
_NOT_AS_A_NAME = r"(?![ \t]*(?:[-+]=|->|→|:))"


def _any_of(words: Iterable[str]) -> str:
    spelled = (
        r"[ \t]+".join(map(re.escape, word.split())) + rf"(?!{_IN_A_NAME})" * word[-1].isalpha()
        for word in words
    )
    return f"(?:{'|'.join(spelled)}){_NOT_AS_A_NAME}"


class VassLexer(RegexLexer):
    name = "vassproof"
    aliases = ("vass", "vassproof")
    filenames = ("*.vass",)

    tokens = {  # noqa: RUF012 (Pygments asks for a dict)
        "root": [
            (r"[\s\ufeff\u200b]+", Whitespace),
            (r"#.*", Comment.Single),
            (r'["“”](?:[^"“”\\\n]|\\.)*["“”]?', String),
            (
                rf"(def|function|program|contract|lemma|refute)([ \t]+)({_NAME})",
                bygroups(Keyword.Declaration, Whitespace, Name.Function),  # type: ignore[no-untyped-call]
            ),
            (_any_of(keywords.DECLARING), Keyword.Declaration),
            (_any_of(keywords.BEFORE_A_STRING) + r'(?=[ \t]*["“”])', Keyword.Declaration),
            (_any_of(keywords.OPERATORS), Operator.Word),
            (_any_of(keywords.CONSTANTS), Keyword.Constant),
            (_any_of(keywords.KEYWORDS), Keyword),
            (
                _any_of(["counter", "group", "symbol", "number", "condition", "word"])
                + r"(?=[ \t]+\w+'*[,)])",
                Keyword.Type,
            ),
            (r"(?:old|count|maximal|min|max|gcd|lcm|top|below|length|occurrences)(?=\()", Name.Builtin),
            (_NAME, Name),
            (r"[0-9]+", Number.Integer),
            (r"\.\.|[-+*/%^<>=!→⟶≤⩽≥⩾≠−–·⋅×∗]+", Operator),
            (r"[(){}\[\],:;.]", Punctuation),
        ]
    }
