"""Families, `for`, `mirror`, `steps`, ghosts, `all` and defs by level, by brute force. It uses nothing of vassproof.

A command is a tuple, in which counters and numbers are source text. Expressions are rewritten to Python.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cache

MOST_STATES = 400
FUNCTIONS = {"gcd": math.gcd, "lcm": math.lcm, "Factorial": math.factorial}
STATE_NAMES = re.compile(r"(?<![.\w])(steps|[xyzktcegsW])\b")


class TooManyRuns(Exception):
    pass


class Meaningless(Exception):
    pass


@cache
def compiled(text):
    return compile(python(text), text, "eval")


def python(text):
    """An `all` starts its line or follows an `and`, an `if` has brackets of its own, and `old` has none inside."""
    if found := re.fullmatch(r"(?:(.+) and )?all (\w+) in (.+?)\.\.(.+?): (.+)", text):
        before, name, low, high, body = found.groups()
        return (
            f"({python(before or 'true')}) and all(({python(body)}) for {name} in range({low}, {high} + 1))"
        )
    text = re.sub(r"old\(([^()]*)\)", lambda old: "(" + STATE_NAMES.sub(r"old.\1", old[1]) + ")", text)
    text = re.sub(r"\(if (.+?) then (.+?) else (.+?)\)", r"(\2 if \1 else \3)", text)
    return STATE_NAMES.sub(r"now.\1", text).replace("..", ":").replace("^", "**").replace("true", "True")


def value(text, numbers, now=None, old=None):
    return eval(compiled(text), {**FUNCTIONS, **numbers, "now": now, "old": old})


class Indexed:
    def __init__(self, at):
        self._at = at

    def __getitem__(self, index):
        if isinstance(index, slice):
            return sum(self[one] for one in range(index.start, index.stop + 1))
        if index < 0:
            raise Meaningless(f"the index {index}")
        return self._at(index)


class State:
    """What an expression sees: the counters, and the def `W` with its case for level 0 and that for `n`."""

    def __init__(self, values, weight):
        self.values, self._weight = values, weight

    def __getattr__(self, name):
        if name == "W":
            return Indexed(lambda level: value(self._weight[level > 0], {"n": level}, self))
        if name in ("c", "e", "g"):
            return Indexed(lambda index: self.values.get(f"{name}[{index}]", 0))
        return self.values.get(name, 0)


def text(commands):
    return "{ " + "; ".join(map(command_text, commands)) + " }"


def command_text(command):
    match command:
        case ("+=" | "-=" as sign, counter, amount):
            return f"{counter} {sign} {amount}"
        case ("->", source, target):
            return f"{source} -> {target}"
        case ("zero?" | "push" | "pop" as word, name):
            return f"{word} {name}"
        case ("loop", body):
            return f"loop {text(body)}"
        case ("choice", one, other):
            return f"choice {text(one)} or {text(other)}"
        case ("for", low, high, is_down, body):
            return f"for i in {f'{high} down to {low}' if is_down else f'{low}..{high}'} {text(body)}"
        case ("mirror", sources, target, weight, body):
            return f"mirror {', '.join(sources)} in {target} by {weight} {text(body)}"
        case ("member", family, level, counter, number):
            return f"{family}[{level}]({counter}, {number})"
        case ("label", label, labelled):
            return f"{label}: {command_text(labelled)}"
        case ("Row",):
            return "Row(d)"
        case ("P",):
            return "P"
    raise ValueError(command)


def mirrored(code, sources, target, weight):
    result = []
    for kind, *parts in code:
        if kind in ("loop", "choice"):
            result.append((kind, *(mirrored(part, sources, target, weight) for part in parts)))
        else:
            result.append((kind, *parts))
            if kind == "change" and parts[0] in sources:
                result.append(("change", target, weight * parts[1]))
    return result


def watched(code, lines, numbers):
    """The code with the updates of the ghost `s` in the place of its labels. They see the lemma's numbers."""
    result = []
    for kind, *parts in code:
        if kind in ("loop", "choice"):
            result.append((kind, *(watched(part, lines, numbers) for part in parts)))
        elif kind == "label":
            result += [("ghost", sign, gain, numbers) for label, sign, gain in lines if label == parts[0]]
        else:
            result.append((kind, *parts))
    return result


def with_gain(state, sign, gain, numbers):
    values = dict(state[0])
    values["s"] = values.get("s", 0) + value(gain, numbers, State(values, ())) * (1 if sign == "+=" else -1)
    return frozen(values), state[1]


def after(code, states, counts_steps):
    """From the number of runs to each state before the code, those after it. A state is counters and a stack."""
    for kind, *parts in code:
        if kind == "choice":
            states = after(parts[0], states, counts_steps) + after(parts[1], states, counts_steps)
        elif kind == "loop":
            latest, states = states, Counter(states)
            for _ in range(MOST_STATES):
                if not (latest := after(parts[0], latest, counts_steps)) or len(states) > MOST_STATES:
                    break
                states.update(latest)
            if latest:
                raise TooManyRuns
        elif kind == "ghost":
            states = Counter({with_gain(state, *parts): runs for state, runs in states.items()})
        else:
            before, states = states, Counter()
            for state, runs in before.items():
                if following := step(state, counts_steps, kind, *parts):
                    states[following] += runs
        if len(states) > MOST_STATES:
            raise TooManyRuns
    return states


def step(state, counts_steps, kind, name, change=0):
    values, stack = dict(state[0]), state[1]
    if kind == "zero?":
        return None if values.get(name) else state
    if kind == "pop" and stack[-1:] != (name,):
        return None
    stack = {"push": (*stack, name), "pop": stack[:-1]}.get(kind, stack)
    values[name] = values.get(name, 0) + change
    values["steps"] = values.get("steps", 0) + counts_steps
    return (frozen(values), stack) if values[name] >= 0 else None


def frozen(values):
    return frozenset(pair for pair in values.items() if pair[1])


@dataclass(frozen=True)
class Lemma:
    name: str
    kind: str  # every, some, one or no
    program: tuple
    ensures: str = "true"
    requires: str = "true"
    hints: tuple = ()
    after: tuple = ()  # for the ghost `s`: a label, `+=` or `-=`, and an expression

    @property
    def is_given_a_program(self):
        return "P" in text(self.program).split()

    def text(self):
        is_given = self.is_given_a_program
        lines = [
            *["given Grows(P, x, G)"] * is_given,
            *[f"requires {self.requires}"] * (self.requires != "true"),
            f"{self.kind} run of {text(self.program)}".replace("of { Row(d) }", "of Row(d)"),
            *["ghost s"] * bool(self.after),
            *(f"after {label}: s {sign} {gain}" for label, sign, gain in self.after),
            *self.hints,
            *[f"ensures {self.ensures}"] * (self.ensures != "true"),
        ]
        head = f"lemma {self.name}({'program P, ' * is_given}d, m) {{"
        return "\n  ".join([head, *lines]) + "\n}\n"


@dataclass
class Model:
    """A family has the parameters (u, m), a case for level `first`, and one for `d`.

    No program pops what it has not pushed, so the stack at the start plays no part.
    """

    first: int
    families: dict
    row: tuple
    weight: tuple
    _ends: dict = field(default_factory=dict)

    def written_out(self, commands, numbers, passed):
        def counter(name):
            if found := re.fullmatch(r"(\w)\[(.+)\]", name):
                return f"{found[1]}[{natural(found[2])}]"
            return passed.get(name, name)

        def natural(amount):
            if (result := value(amount, numbers)) < 0:
                raise Meaningless(f"{amount} is negative")
            return result

        def inner(body, **more):
            return self.written_out(body, numbers | more, passed)

        code = []
        for command in commands:
            match command:
                case ("+=" | "-=" as sign, name, amount):
                    code.append(("change", counter(name), natural(amount) * (1 if sign == "+=" else -1)))
                case ("->", source, target):
                    code += [("change", counter(source), -1), ("change", counter(target), 1)]
                case ("zero?" | "push" | "pop" as word, name):
                    code.append((word, counter(name), {"push": 1, "pop": -1}.get(word, 0)))
                case ("loop" | "choice" as word, *bodies):
                    code.append((word, *map(inner, bodies)))
                case ("for", low, high, is_down, body):
                    for i in range(value(low, numbers), value(high, numbers) + 1)[:: -1 if is_down else 1]:
                        code += inner(body, i=i)
                case ("mirror", sources, target, weight, body):
                    names = set(map(counter, sources))
                    code += mirrored(inner(body), names, counter(target), value(weight, numbers))
                case ("member", family, level, name, number):
                    if (level := natural(level)) < self.first:
                        raise Meaningless(f"there is no {family}[{level}]")
                    body = self.families[family][level > self.first]
                    code += self.written_out(body, {"d": level, "m": natural(number)}, {"u": counter(name)})
                case ("label", label, labelled):
                    code += [*inner((labelled,)), ("label", label)]
                case ("Row",):
                    code += inner(self.row)
                case ("P",):
                    code += inner(passed["P"])
        return code

    def state(self, values):
        return State(dict(values), self.weight)

    def ends(self, program, numbers, start, counts_steps=False, instance=(), lines=()):
        """Each end with its number of runs. None if they are too many."""
        key = (program, tuple(numbers.items()), frozen(start), counts_steps, instance, lines)
        if key not in self._ends:
            code = watched(self.written_out(program, numbers, {"P": instance}), lines, numbers)
            try:
                states = after(code, Counter({(frozen(start), ()): 1}), counts_steps)
                self._ends[key] = [(self.state(values), runs) for (values, _), runs in states.items()]
            except TooManyRuns:
                self._ends[key] = None
        return self._ends[key]

    def holds(self, lemma, numbers, start, instance=()):
        """Whether the lemma holds from this start. None if its runs are too many."""
        old = self.state(start)
        if not value(lemma.requires, numbers, old):
            return True
        ends = self.ends(lemma.program, numbers, start, "steps" in lemma.ensures, instance, lemma.after)
        if ends is None:
            return None
        if lemma.kind == "every":
            return all(value(lemma.ensures, numbers, end, old) for end, _ in ends)
        good = sum(runs for end, runs in ends if value(lemma.ensures, numbers, end, old))
        return {"some": good > 0, "one": good == 1, "no": good == 0}[lemma.kind]
