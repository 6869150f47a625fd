"""Random small nets and targets, and what they mean. Only `as_net` and `as_condition` touch the product.

A marking is a tuple. A target is `("and" | "or", parts)`, `("not", part)` or `(comparison, weights, number)`.
"""

import itertools
import operator
from dataclasses import dataclass, field

from vassproof.language import nets

COMPARISONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
_MOST_MARKINGS = 1500
_MOST_SPARE = 4


@dataclass
class Rule:
    """It takes its tokens, moves each place of `sums` to that sum of what is left, and gives its tokens."""

    name: str
    takes: dict = field(default_factory=dict)
    gives: dict = field(default_factory=dict)
    most: dict = field(default_factory=dict)
    sums: dict = field(default_factory=dict)
    # Taken last, so that a transfer may leave too few.
    owes: dict = field(default_factory=dict)

    def after(self, marking):
        if any(marking[place] > most for place, most in self.most.items()):
            return None
        left = [count - self.takes.get(place, 0) for place, count in enumerate(marking)]
        end = tuple(
            sum(weight * left[source] for source, weight in self.sums.get(place, {place: 1}).items())
            + self.gives.get(place, 0)
            - self.owes.get(place, 0)
            for place in range(len(marking))
        )
        return None if min([0, *left, *end]) < 0 else end


@dataclass
class Model:
    """Each place has a range of `starts`, whose upper end may be None."""

    starts: list
    rules: list

    def allows(self, start):
        return all(
            low <= count and (high is None or count <= high)
            for count, (low, high) in zip(start, self.starts, strict=True)
        )

    def explored(self):
        """Some reachable markings, and whether they are all."""
        ranges = [range(low, (low + _MOST_SPARE if high is None else high) + 1) for low, high in self.starts]
        queue = list(itertools.product(*ranges))
        seen = set(queue)
        for marking in queue:
            if len(seen) > _MOST_MARKINGS:
                return queue, False
            for end in (rule.after(marking) for rule in self.rules):
                if end is not None and end not in seen:
                    seen.add(end)
                    queue.append(end)
        return queue, all(high is not None for _, high in self.starts)

    def end_of(self, start, blocks):
        """Of rows of rule names, each with a number of rounds. None if a rule cannot fire."""
        rules, marking = {rule.name: rule for rule in self.rules}, start
        for name in (name for row, times in blocks for _ in range(times) for name in row):
            if (marking := rules[name].after(marking)) is None:
                return None
        return marking


def meets(target, marking):
    match target:
        case "and" | "or" as word, parts:
            return (all if word == "and" else any)(meets(part, marking) for part in parts)
        case "not", part:
            return not meets(part, marking)
        case comparison, weights, number:
            return COMPARISONS[comparison](sum(n * marking[place] for place, n in weights.items()), number)


def _some(chance, size, how_many, values):
    return {place: chance.choice(values) for place in chance.sample(range(size), min(how_many, size))}


def random_rule(chance, size, name, is_plain=False):
    takes = _some(chance, size, chance.choice((0, 1, 1, 1, 1, 2)), (1, 1, 1, 2, 3))
    rule = Rule(name, takes, _some(chance, size, chance.choice((0, 1, 1, 1, 2)), (1, 1, 1, 2, 3)))
    for feature in chance.sample(range(14), 2) if size > 1 else ():
        one, other = chance.sample(range(size), 2)
        match 0 if is_plain and feature < 3 else None if is_plain else feature:
            case 0:  # a read arc
                rule.takes[one] = rule.gives[one] = chance.randint(1, 2)
            case 1:
                rule.most[one] = 0
            case 2:
                rule.most[one] = chance.randint(1, 3)
            case 3:  # a transfer
                rule.sums |= {one: {one: 1, other: 1}, other: {}}
            case 4:  # a swap
                rule.sums |= {one: {other: 1}, other: {one: 1}}
            case 5:  # a reset
                rule.sums[one] = {}
            case 6:
                rule.sums[one] = {other: chance.randint(1, 2), **_some(chance, size, 1, (1, 2))}
                rule.owes[one] = chance.randint(0, 2)
    return rule


def random_model(chance):
    size, is_plain = chance.choice((0, 1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 5)), chance.random() < 0.4
    lows = [chance.choice((0, 0, 1, 1, 2, 4)) for _ in range(size)]
    starts = [(low, chance.choice((*[low] * 8, low + 2, None))) for low in lows]
    count = chance.choice((0, 1, 2, 3, 3, 4, 4, 5, 6))
    return Model(starts, [random_rule(chance, size, f"t{at}", is_plain) for at in range(count)])


def random_target(chance, size, depth=2):
    if depth and chance.random() < 0.6:
        word = chance.choice(("and", "and", "and", "or", "not"))
        parts = [random_target(chance, size, depth - 1) for _ in range(chance.randint(2, 3))]
        return word, parts[0] if word == "not" else parts
    weights = _some(chance, size, chance.choice((1, 1, 2, 3)), (1, 1, 1, 2, -1))
    return chance.choice(("<=", ">=", ">=", "==", "==")), weights, chance.randint(0, 6)


def as_transition(rule):
    change = {}
    for place in sorted({*rule.takes, *rule.gives, *rule.sums}):
        taken = sum(n * rule.takes.get(source, 0) for source, n in rule.sums.get(place, {place: 1}).items())
        if amount := rule.gives.get(place, 0) - rule.owes.get(place, 0) - taken:
            change[place] = amount
    return nets.Transition(rule.name, rule.takes, change, rule.most, rule.sums)


def as_net(model):
    starts = dict(enumerate(model.starts))
    return nets.Net(
        tuple(f"p{place}" for place in starts),
        tuple(map(as_transition, model.rules)),
        {place: low for place, (low, _) in starts.items() if low},
        {place: None if high is None else high - low for place, (low, high) in starts.items() if high != low},
    )


def as_condition(target):
    match target:
        case "and" | "or" as word, parts:
            return (nets.all_of if word == "and" else nets.any_of)(map(as_condition, parts))
        case "not", part:
            return nets.negated(as_condition(part))
        case comparison, weights, number:
            low, high = nets.at_least(weights, number), nets.at_most(weights, number)
            return {">=": low, "<=": high, "==": nets.all_of([low, high])}[comparison]
