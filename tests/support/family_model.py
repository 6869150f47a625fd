"""Families, contracts and lemmas as plain data, and their `.vass` text.

A counter, an amount or a level is text, such as "c[d - 1]". A block is a list of commands, each one of
("+=" or "-=", counter, amount), ("push" or "pop", counter, amount), ("->", counter, counter), ("zero?", counter),
("loop", block), ("choice", block, block), ("member", family, level) and ("call", program, arguments).
An argument is a counter or a command.
"""

from dataclasses import dataclass, field

PLAIN = ["u", "v", "x", "y", "z"]
SYMBOL = "s"
HEADER = f"counters {', '.join(PLAIN)}, c[]\nsymbols {SYMBOL}\ngroups G\n"


@dataclass
class Family:
    """`first` has a block for each first level; `general` one block, or one for even and one for odd levels."""

    first: dict
    general: list

    def text(self, name):
        heads = [*self.first, *(["d"] if len(self.general) == 1 else ["even d", "odd d"])]
        blocks = [*self.first.values(), *self.general]
        return "".join(f"program {name}[{h}] {block_text(b)}\n" for h, b in zip(heads, blocks, strict=True))


@dataclass
class Program:
    """`parameters` has the sort of each name."""

    parameters: dict
    body: list

    def text(self, name):
        parameters = ", ".join(f"{sort} {parameter}" for parameter, sort in self.parameters.items())
        return f"program {name}({parameters}) {block_text(self.body)}\n"


@dataclass
class Change:
    """A condition: how the sum of some counters compares with its old value plus `slack`."""

    counters: list
    relation: str
    slack: str = "0"

    def __str__(self):
        total = " + ".join(self.counters)
        return f"{total} {self.relation} old({total}) + ({self.slack})"


@dataclass
class Lemma:
    """It has the parameter d unless `levels`, its `requires`, is None.

    With `shows`, the fields from `kind` to `lowers` say what that contract claims. With `given`, the program P
    is unknown, and `stand_in` is a block that meets all that is given.
    """

    name: str
    levels: str | None
    kind: str
    program: list
    ensures: Change | None = None
    target: list | None = None
    footprint: list | None = None
    lowers: str | None = None
    shows: str | None = None
    given: list = field(default_factory=list)
    stand_in: list | None = None
    true_by_construction: bool = False
    hints: list = field(default_factory=list)
    imports: list = field(default_factory=list)
    declarations: str = ""

    def text(self):
        parameters = ["d"] * (self.levels is not None) + ["program P"] * bool(self.given)
        lines = [f"given {contract}" for contract in self.given]
        lines += [f"requires {self.levels}"] if self.levels else []
        if self.shows:
            lines.append(f"shows {self.shows}")
        elif self.target:
            lines.append(f"every run of {_run_text(self.program)} is a run of {_run_text(self.target)}")
        else:
            lines += [f"{self.kind} run of {_run_text(self.program)}", f"ensures {self.ensures}"]
        imports = "".join(f'import "{name}.vass"\n' for name in ["programs", *self.imports])
        body = "".join(f"  {line}\n" for line in lines + self.hints)
        return f"{imports}{self.declarations}lemma {self.name}({', '.join(parameters)}) {{\n{body}}}\n"


@dataclass
class Project:
    families: dict = field(default_factory=dict)
    programs: dict = field(default_factory=dict)
    contracts: list = field(default_factory=list)
    lemmas: list = field(default_factory=list)

    def texts(self):
        """By file name. Each lemma has a file of its own, so that one that is refused hides no other."""
        declared = "".join(one.text(name) for name, one in (self.families | self.programs).items())
        files = {f"{lemma.name}.vass": lemma.text() for lemma in self.lemmas}
        return {"programs.vass": HEADER + declared + "".join(self.contracts), **files}


def _run_text(block):
    is_call = len(block) == 1 and block[0][0] in ("member", "call")
    return command_text(block[0]) if is_call else block_text(block)


def block_text(block):
    return "{ " + "; ".join(map(command_text, block)) + " }"


def command_text(command):
    match command:
        case ("+=" | "-=" | "->") as operator, left, right:
            return f"{left} {operator} {right}"
        case ("push" | "pop") as operator, symbol, amount:
            return f"{operator} {symbol}^({amount})"
        case "zero?", counter:
            return f"zero? {counter}"
        case "loop", body:
            return f"loop {block_text(body)}"
        case "choice", first, second:
            return f"choice {block_text(first)} or {block_text(second)}"
        case "member", family, level:
            return f"{family}[{level}]"
        case "call", name, arguments:
            listed = ", ".join(one if isinstance(one, str) else command_text(one) for one in arguments)
            return f"{name}({listed})" if arguments else name
