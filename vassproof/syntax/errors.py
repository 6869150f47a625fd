"""Messages for text that does not parse."""

from __future__ import annotations

from collections.abc import Collection

from vassproof.language.source import InputError, did_you_mean
from vassproof.syntax.tokens import RESERVED, Token

_DECLARATIONS = ("lemma", "refute", "program", "def", "function", "counters", "contract")
_DESCRIBED = {
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "a string in double quotes",
    "_END": "the end of the line",
    "$END": "the end of the file",
    "AMOUNT_ARROW": "`-m->`",
}
# A keyword that marks a kind of phrase, and the phrase.
_PHRASES = (
    ("true", "an expression"),
    ("skip", "a command"),
    ("counters", "a declaration such as `counters`, `program` or `lemma`"),
    ("requires", "a line such as `requires`, `every run of` or `ensures`, or `}`"),
    ("includes", "`includes`, `footprint`, `lemma` or `}`"),
)
_LACKING = {
    "forall": "; write `all j in 1..n: ...`, or use a parameter, since a lemma holds for all their values",
    "exists": "; there is no `exists`, but a `ghost`, `count(LABEL)` or `x % 2 == 0` often says the same",
    "sum": "; there is no `sum`, but a def with a level can add up, as in `def S[k] = S[k - 1] + b[k]`",
}


def syntax_error(tokens: list[Token], index: int, spelled: list[str], kinds: Collection[str]) -> InputError:
    """The parser could take the texts `spelled`, or a token of one of the `kinds`, but not `tokens[index]`."""
    token = tokens[index]
    starts_declaration = any(one.text in _DECLARATIONS for one in tokens[max(index - 1, 0) : index + 1])
    if (token.kind == "$END" or starts_declaration) and (brace := _unclosed_brace(tokens, index)):
        return InputError("this `{` is never closed", brace.place)
    found = _DESCRIBED[token.kind] if token.text in ("\n", "") else f"`{token.text}`"
    message = f"expected {_wanted(spelled, kinds)}, found {found}"
    return InputError(message + _hint(tokens, index, spelled, kinds), token.place)


def _wanted(spelled: list[str], kinds: Collection[str]) -> str:
    if "<==>" in spelled:
        closers = [f"`{text}`" for text in (")", "]", "then", "else") if text in spelled]
        return " or ".join(["an operator", *(closers or [_DESCRIBED["_END"]])])
    if "+=" in spelled and "->" in spelled:
        return "`+=`, `-=`, `->` or the end of the line"
    for keyword, phrase in _PHRASES:
        if keyword in spelled:
            return phrase
    options = [f"`{text}`" for text in spelled] + [text for kind, text in _DESCRIBED.items() if kind in kinds]
    return " or ".join(filter(None, [", ".join(options[:-1]), options[-1]]))


def _hint(tokens: list[Token], index: int, spelled: list[str], kinds: Collection[str]) -> str:
    token = tokens[index]
    earlier, previous = (tokens[at].text if at >= 0 else "" for at in (index - 2, index - 1))
    if token.text == "=" and "<==>" in spelled:
        return "; did you mean `==>`?" if tokens[index + 1].text == ">" else "; did you mean `==`?"
    if token.text in RESERVED and "NAME" in kinds and "true" not in spelled:
        return ", which is a reserved word"
    if previous in _LACKING:
        return _LACKING[previous]
    if earlier == "of" and token.text == "{":
        return "; put the commands in a block, as in `every run of { loop { ... } }`"
    if earlier in ("invariant", "doomed", "witness") and spelled == [":"]:
        return f"; name the loop first, as in `{earlier} LABEL: ...`"
    if token.text == "-" and "->" in spelled and any(one.text == "->" for one in tokens[index : index + 8]):
        return "; the amount in `x -8-> y` must be written as a number, so for others use `-=` and `+=`"
    if token.text == "," and "}" in spelled and "<==>" in spelled:
        return "; conditions are joined by `and`, and commands and lines by `;`"
    if token.text == "," and "}" in spelled:
        return "; commands and lines are separated by `;`"
    if token.kind == "NAME" and (near := did_you_mean(token.text, spelled)):
        return near
    if token.kind == "NAME" and "," in spelled and "<==>" not in spelled:
        return "; is a comma missing?"
    return (
        did_you_mean(previous, ("loop", "choice", "goto", "push", "pop", "zero?")) if "+=" in spelled else ""
    )


def _unclosed_brace(tokens: list[Token], index: int) -> Token | None:
    """The innermost `{` that is open at `index`, if the file has too few `}`."""
    if sum((token.text == "{") - (token.text == "}") for token in tokens) <= 0:
        return None
    opened: list[Token] = []
    for token in tokens[:index]:
        if token.text == "{":
            opened.append(token)
        elif token.text == "}":
            opened.pop()
    return opened[-1] if opened else None
