"""What a lemma of `family_model` says at one level, by a naive interpreter that shares nothing with the product."""

import re
from collections import Counter
from functools import cache

MOST_STEPS = 4000
DEEPEST = 100


class Meaningless(Exception):
    pass


class TooManyRuns(Exception):
    pass


@cache
def value(text, d):
    return eval(text, {"d": d})


def counters(text, d):
    """Those that a text such as "x", "c[d - 1]" or "c[1..d]" stands for."""
    if not (indexed := re.fullmatch(r"c\[(.*)\]", text)):
        return [text]
    bounds = [value(bound, d) for bound in indexed[1].split("..")]
    if bounds[0] < 1:
        raise Meaningless(f"there is no {text} for d = {d}")
    return [f"c[{index}]" for index in range(bounds[0], bounds[-1] + 1)]


class Code:
    """A block with numbers for its amounts and indices. `does` has each (operator, counter, amount) in it."""

    def __init__(self, commands):
        self.commands, self.does = commands, set()
        for operator, *operands in commands:
            if operator in ("loop", "choice", "call"):
                self.does.update(*(inner.does for inner in operands))
            else:
                self.does.add((operator, *operands))

    def named(self, *operators):
        return {counter for operator, counter, _ in self.does if operator in operators}

    def affected(self, *operators):
        return {counter for operator, counter, amount in self.does if operator in operators and amount != 0}


class Expander:
    def __init__(self, project):
        self._project, self._members = project, {}

    def code(self, block, d, bound, depth=0):
        return Code([one for command in block for one in self._commands(command, d, bound, depth)])

    def _commands(self, command, d, bound, depth):
        def counter(text):
            return bound.get(text) or counters(text, d)[0]

        match command:
            case "->", source, target:
                return [("-=", counter(source), 1), ("+=", counter(target), 1)]
            case "zero?", name:
                return [("zero?", counter(name), None)]
            case ("loop" | "choice") as operator, *blocks:
                return [(operator, *(self.code(block, d, bound, depth) for block in blocks))]
            case "member", family, level:
                return [("call", self._member(family, value(level, d), depth + 1))]
            case "call", name, _ if name in bound:
                return [("call", bound[name])]
            case "call", name, arguments:
                program = self._project.programs[name]
                passed = [
                    counter(a) if isinstance(a, str) else self.code([a], d, bound, depth) for a in arguments
                ]
                inner = dict(zip(program.parameters, passed, strict=True))
                return [("call", self.code(program.body, d, inner, depth))]
            case operator, name, amount:
                if value(amount, d) < 0:
                    raise Meaningless(f"the amount {amount} is negative for d = {d}")
                return [(operator, counter(name), value(amount, d))]

    def _member(self, name, level, depth):
        family = self._project.families[name]
        if level < min(family.first) or depth > DEEPEST:
            raise Meaningless(f"there is no {name}[{level}]")
        if (name, level) not in self._members:
            block = family.first.get(level, family.general[level % len(family.general)])
            self._members[name, level] = self.code(block, level, {}, depth)
        return self._members[name, level]


def ends(code, start, stack):
    """The number of runs to each end, as (values, stack). With None for a stack, symbols are only counted."""
    steps = iter(range(MOST_STEPS))

    def through(code, states):
        for operator, *operands in code.commands:
            if any(next(steps, None) is None for _ in states):
                raise TooManyRuns
            if not states:
                break
            if operator == "loop":
                latest = states
                while latest := through(operands[0], latest):
                    states = states + latest
            elif operator in ("choice", "call"):
                states = sum((through(branch, states) for branch in operands), Counter())
            else:
                moved = ((_step(operator, *operands, *state), runs) for state, runs in states.items())
                states = Counter({state: runs for state, runs in moved if state})
        return states

    return through(code, Counter([(frozen(start), stack)]))


def frozen(values):
    return frozenset((name, number) for name, number in values.items() if number)


def _step(operator, counter, amount, values, stack):
    changed = Counter(dict(values))
    if operator == "zero?":
        return None if changed[counter] else (values, stack)
    changed[counter] += amount if operator in ("+=", "push") else -amount
    if changed[counter] < 0:
        return None
    if stack is not None and operator == "push":
        stack += (counter,) * amount
    if stack is not None and operator == "pop" and amount:
        if stack[-amount:] != (counter,) * amount:
            return None
        stack = stack[:-amount]
    return frozen(changed), stack


class Statement:
    """A lemma at the level d. Raises `Meaningless` if it has no meaning there."""

    def __init__(self, expander, lemma, d):
        self._lemma, self._d = lemma, d
        unknown = {"P": expander.code(lemma.stand_in, d, {})} if lemma.given else {}
        self.code = expander.code(lemma.program, d, unknown)
        self.target = lemma.target and expander.code(lemma.target, d, {})
        self.summed = self._counters(lemma.ensures.counters if lemma.ensures else [])
        self.stacked = self.code.named("push", "pop")
        if both := self.stacked & self.code.named("+=", "-=", "zero?"):
            raise Meaningless(f"{both} is on the stack and also a counter")
        if self.target and self.target.named("push", "pop"):
            raise Meaningless("the target uses the stack")

    def _counters(self, texts):
        return [counter for text in texts for counter in counters(text, self._d)]

    def keeps_to_its_frame(self):
        footprint, lowers = self._lemma.footprint, self._lemma.lowers
        touched = self.code.affected("+=", "-=", "push", "pop", "zero?")
        if footprint is not None and not touched <= {*self._counters(footprint)}:
            return False
        return not (lowers and self.code.affected("+=", "push") & {*self._counters([lowers])})

    def meets(self, start, end):
        ensures = self._lemma.ensures
        gain = sum(dict(end).get(counter, 0) - start.get(counter, 0) for counter in self.summed)
        return eval(f"{gain} {ensures.relation} {value(ensures.slack, self._d)}")

    def ends(self, start, stack):
        return {values for values, _ in ends(self.code, start, stack)}

    def holds_from(self, start, stack):
        if self.target:
            return self.ends(start, None) <= {values for values, _ in ends(self.target, start, None)}
        found = ends(self.code, start, stack)
        good = sum(runs for (end, _), runs in found.items() if self.meets(start, end))
        verdicts = {"every": good == found.total(), "some": good >= 1, "one": good == 1, "no": good == 0}
        return verdicts[self._lemma.kind]
