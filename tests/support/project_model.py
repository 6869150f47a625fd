"""A project as plain data, with parts that can be drawn again; and its `.vass` text, in many styles.

A node is a tuple that starts with its kind, as in `Printer.text`, and may hold lists, names and slots.
"""

import random
import re
from dataclasses import dataclass, field


class Slot:
    """A part of a project. An edit gives it another value that `draw` returns."""

    def __init__(self, kind, draw):
        self.kind, self.draw, self.value = kind, draw, draw()


def slots(node):
    if isinstance(node, Slot):
        yield node
        yield from slots(node.value)
    elif isinstance(node, tuple | list):
        for part in node:
            yield from slots(part)


def plain(node):
    """With each slot replaced by its value."""
    if isinstance(node, Slot):
        return plain(node.value)
    return type(node)(map(plain, node)) if isinstance(node, tuple | list) else node


@dataclass(frozen=True)
class Style:
    """All that does not bear on the meaning. `imported` is how many declarations lie in the imported file."""

    prime: str = "'"
    separators: tuple = ("; ",)
    imported: int = 0
    imported_file: str = "base.vass"
    hints: int | None = None


@dataclass
class Printer:
    style: Style
    _rng: random.Random = field(init=False)

    def __post_init__(self):
        self._rng = random.Random(self.style.hints or 0)

    def files(self, declarations):
        """The lemmas come last, and are all in main.vass."""
        texts = [self.text(node) for node in plain(declarations)]
        cut = min(self.style.imported, [node[0] for node in declarations].index("lemma"))
        parts = {
            self.style.imported_file: [*texts[:cut], "lemma obvious { ensures true }"],
            "main.vass": [f'import "{self.style.imported_file}"', *texts[cut:]],
        }
        return {name: self._respelled(self._lines(lines)) for name, lines in parts.items()}

    def _respelled(self, text):
        return text.replace("''", "″") if self.style.prime == "″" else re.sub("'", self.style.prime, text)

    def _lines(self, lines):
        return "".join(line + self._rng.choice(self.style.separators) for line in lines)

    def _hints(self, *hints):
        return [hint for hint in hints if self.style.hints is not None and self._rng.random() < 0.6]

    def _listed(self, nodes):
        return ", ".join(map(self.text, nodes))

    def _head(self, name, parameters):
        return f"{name}({', '.join(f'{sort} {parameter}' for parameter, sort in parameters)})"

    def text(self, node):
        text = self.text
        match node:
            case str() | int():
                return str(node)
            case "declare", sort, name:
                return f"{sort}s {name}"
            case "def", name, parameters, body:
                return f"def {self._head(name, parameters)} = {text(body)}"
            case "function", name, n, first, step:
                body = f"if {n} == 0 then {text(first)} else {name}({n} - 1) + {text(step)}"
                return " ".join([f"function {name}({n}) = {body}", *self._hints(f"decreases {n}")])
            case "program", name, parameters, body:
                return f"program {self._head(name, parameters)} {text(body)}"
            case "family", name, d, first, general:
                heads = [d] if len(general) == 1 else [f"even {d}", f"odd {d}"]
                cases = zip([1, *heads], [first, *general], strict=True)
                return "; ".join(f"program {name}[{head}] {text(body)}" for head, body in cases)
            case ("contract" | "lemma" | "clause") as kind, name, parameters, lines:
                hints = self._hints('"A description."', *["use obvious"] * (kind == "lemma"))
                keyword = "lemma" if kind == "clause" else kind
                return f"{keyword} {self._head(name, parameters)} {{ {self._lines([*hints, *map(text, lines)])}}}"
            case "run", kind, body:
                return f"{kind} run of {text(body)}"
            case "hinted run", kind, body:
                hints = self._hints("invariant hinted: true")
                block = text(body).replace("{ ", "{ hinted: skip; " if hints else "{ skip; ", 1)
                return "; ".join([f"{kind} run of {block}", *hints])
            case ("requires" | "ensures") as kind, condition:
                return f"{kind} true or {text(condition)}"
            case ("given" | "shows" | "includes" | "ghost" | "zero?") as kind, operand:
                return f"{kind} {text(operand)}"
            case "footprint", program, counters:
                return f"footprint {program}: {self._listed(counters)}"
            case "after", label, ghost, operator, value:
                return f"after {label}: {ghost} {operator} {text(value)}"
            case "block", labels, commands:
                labelled = zip(labels, map(text, commands), strict=True)
                return f"{{ {self._lines([f'{label}: {one}' if label else one for label, one in labelled])}}}"
            case "update", counter, operator, operand:
                return f"{text(counter)} {operator} {text(operand)}"
            case ("push" | "pop") as kind, symbol, amount:
                return f"{kind} {symbol}^({text(amount)})"
            case "loop", body:
                return f"loop {text(body)}"
            case "choice", branches:
                return "choice " + " or ".join(map(text, branches))
            case "goto", labels:
                return "goto " + " or ".join(labels)
            case (("call" | "apply" | "built-in"), name, arguments):
                return f"{name}({self._listed(arguments)})" if arguments else name
            case (("member" | "indexed"), name, index):
                return f"{name}[{text(index)}]"
            case ("count" | "maximal") as kind, label:
                return f"{kind}({label})"
            case "infix", left, operator, right:
                return f"({text(left)} {operator} {text(right)})"
            case "not", operand:
                return f"(not {text(operand)})"
            case "if", condition, first, second:
                return f"(if {text(condition)} then {text(first)} else {text(second)})"
        raise ValueError(node)
