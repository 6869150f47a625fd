"""The words of `syntax/grammar.lark`, by their part in the language."""

DECLARING = (
    "import", "counters", "groups", "symbols", "def", "function", "program", "contract", "lemma", "refute",
    "result", "headline", "cited", "argued", "coq",
)  # fmt: skip
STARTING_A_CLAUSE = (
    "requires", "ensures", "invariant", "doomed", "decreases", "witness", "use", "induction", "given", "shows",
    "ghost", "after", "includes", "footprint", "lowers", "theorem", "proof",
)  # fmt: skip
COMMANDING = ("zero?", "skip", "loop", "for", "mirror", "choice", "goto", "push", "pop")
CONNECTING = ("in", "by", "with", "all", "if", "then", "else")
OPERATORS = ("and", "or", "not")
CONSTANTS = ("true", "false")
# Names such as `source` are common, so these are keywords only before a string.
CAPTIONS = ("title", "source", "finding")
BEFORE_A_STRING = (*CAPTIONS, "as", "from")
# Alone, a word such as `a` or `one` is a name.
PHRASES = ("every run of", "some run of", "one run of", "no run of", "is a run of", "down to")

KEYWORDS = (*DECLARING, *STARTING_A_CLAUSE, *COMMANDING, *CONNECTING, *OPERATORS, *CONSTANTS, *PHRASES)
