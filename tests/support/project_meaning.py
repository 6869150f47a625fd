"""What the lemmas of a `project_model` state, with calls expanded and labels turned into positions.

It follows docs/language.md, and shares nothing with the product.
"""

from dataclasses import dataclass

from project_model import plain


class Meaningless(Exception):
    pass


@dataclass(frozen=True)
class Site:
    """A labelled command. `around` has the names that may qualify its label, outermost first."""

    label: str
    position: tuple
    around: tuple
    calls: int
    command: tuple
    in_loop: bool

    def answers_to(self, label):
        *qualifiers, name = label.split(".")
        around = iter(self.around)
        return name == self.label and all(any(q in names for names in around) for q in qualifiers)


def find(sites, label):
    matches = [site for site in sites if site.answers_to(label)]
    return [site for site in matches if site.calls == min(other.calls for other in matches)]


def sites_in(node, position=(), around=(), calls=0, in_loop=False):
    """Those of an expanded program that a statement can see."""
    match node:
        case "block", labels, commands:
            for index, (label, command) in enumerate(zip(labels, commands, strict=True)):
                here = (*position, index)
                if label:
                    yield Site(label, here, around, calls, command, in_loop)
                names = (label, command[1] if command[0] == "called" else None)
                yield from sites_in(command, here, (*around, names), calls, in_loop)
        case "called", _, body:
            yield from sites_in(body, position, around, calls + 1, in_loop)
        case "loop", body:
            yield from sites_in(body, position, around, calls, True)
        case "choice", branches:
            for index, branch in enumerate(branches):
                yield from sites_in(branch, (*position, index), around, calls, in_loop)


def _nameless(node):
    """An expanded program without the names of its labels and calls."""
    match node:
        case "block", _, commands:
            return [_nameless(command) for command in commands]
        case "called", _, body:
            return _nameless(body)
        case tuple() | list():
            return [_nameless(part) for part in node]
    return node


class Meaning:
    def __init__(self, declarations):
        self._declarations = plain(declarations)
        self._named = {node[1]: node for node in self._declarations if node[0] not in ("declare", "lemma")}

    def statements(self):
        return {node[1]: _nameless(self.of(node, {})) for node in self._declarations if node[0] == "lemma"}

    def of(self, node, bound, sites=(), block=None):
        def of(part):
            return self.of(part, bound, sites, block)

        match node:
            case str():
                return bound.get(node, node)
            case int():
                return node
            case list():
                return [*map(of, node)]
            case (("lemma" | "clause"), _, parameters, lines):
                bound = bound | {name: (sort, index) for index, (name, sort) in enumerate(parameters)}
                runs = [self.of(line[2], bound) for line in lines if line[0] in ("run", "hinted run")]
                seen = [site for run in runs for site in sites_in(run)]
                return [self.of(line, bound, seen) for line in lines]
            case (("run" | "hinted run"), kind, body):
                return "run", kind, of(body)
            case "block", labels, commands:
                return "block", labels, [self.of(command, bound, sites, node) for command in commands]
            case "goto", labels:
                return "goto", sorted({self._position(block, label) for label in labels})
            case (("call" | "apply"), name, arguments):
                return bound[name] if name in bound else self._expanded(self._named[name], of(arguments))
            case "member", name, level:
                _, _, d, first, general = self._named[name]
                level = level if isinstance(level, int) else bound[d] - 1
                return "sealed", self.of(first if level == 1 else general[level % len(general)], {d: level})
            case ("count" | "maximal") as kind, label:
                if len(found := find(sites, label)) != 1 or found[0].command[0] != "loop":
                    raise Meaningless(label)
                return kind, found[0].position
            case "after", label, ghost, operator, value:
                if not (found := find(sites, label)):
                    raise Meaningless(label)
                return "after", [site.position for site in found], ghost, operator, of(value)
            case "indexed", name, index:
                return f"{name}[{index}]"
            case "built-in", name, arguments:
                return "built-in", name, of(arguments)
            case ("update" | "infix") as kind, left, operator, right:
                return kind, of(left), operator, of(right)
            case kind, *parts:
                return kind, *map(of, parts)

    def _position(self, block, label):
        if label not in block[1]:
            raise Meaningless(label)
        return block[1].index(label)

    def _expanded(self, declaration, arguments):
        if declaration[0] == "function":
            _, _, n, first, step = declaration
            return "recursion", self.of([first, step], {n: ("argument",)}), arguments
        kind, name, parameters, body = declaration
        if kind == "contract":
            arguments = [("sealed", one) if isinstance(one, tuple) else one for one in arguments]
        expanded = self.of(
            body, dict(zip((parameter for parameter, _ in parameters), arguments, strict=True))
        )
        return ("called", name, expanded) if kind == "program" else expanded
