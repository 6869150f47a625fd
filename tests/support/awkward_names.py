"""Names that a file may use, and that a tool may take for something else."""

import re

from helpers import ROOT

(_GRAMMAR,) = (ROOT / "vassproof").rglob("grammar.lark")
RESERVED = {"if", "then", "else", "not", "and", "or", "true", "false"}
KEYWORDS = sorted(set(re.findall(r'"([a-z]+)"', _GRAMMAR.read_text(encoding="utf-8"))) - RESERVED)
# A call of a program with such a name would be read as that command.
COMMANDS = {"skip", "loop", "choice", "goto", "push", "pop"}
BUILT_IN = ["min", "max", "old", "count", "maximal"]
SORTS = ["counter", "number", "symbol", "group", "condition", "even", "odd"]
UNUSUAL = [
    "Main",
    "Main_2",
    "x'",
    "x''",
    "x_p",
    "L'",
    "L''",
    "é",
    "ue9",
    "λ'",
    "计数",
    "_1",
    "X",
    "X_",
    "c1",
    "zero",
]
NUMERIC_LABELS = ["1", "01", "001", "0", "00", "10"]
ALL = [*KEYWORDS, *BUILT_IN, *SORTS, *UNUSUAL]
