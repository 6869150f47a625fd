"""Small nets as text, and what a net or a condition means, for the tests of the readers."""

import pytest

from vassproof.formats.reading.files import read_net
from vassproof.language.nets import AllOf, Bound
from vassproof.language.source import InputError

SPEC = """# A lock
vars idle busy lock
rules
  idle >= 1, lock = 1 -> idle' = idle - 1, busy' = busy + 1, lock' = 0;
  busy in [1, 3] -> idle' = idle + busy, busy' = 0, lock' = 1;
init idle >= 2, busy = 0, lock = 1
target busy >= 2
  idle = 0, lock >= 1
invariants busy = 1, lock = 1
"""

PNML = """<?xml version="1.0" encoding="UTF-8"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
<net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="g">
<place id="p1"><name><text>a</text></name><initialMarking><text>3</text></initialMarking></place>
<place id="p2"><name><text>b</text></name><graphics><position x="1" y="2"/></graphics></place>
<transition id="t1"><name><text>go</text></name></transition>
<transition id="t2"><name><text>back</text></name></transition>
<page id="h"><referencePlace id="r" ref="p2"/><arc id="e1" source="t1" target="r"/></page>
<arc id="e2" source="p1" target="t1"><inscription><text>2</text></inscription></arc>
<arc id="e3" source="p2" target="t2"/>
<arc id="e4" source="p1" target="t2"><type value="inhibitor"/></arc>
</page></net></pnml>
"""


def net_from(folder, content, name="net.txt"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_net(folder / name)


def refused(read, *arguments):
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return caught.value


def rules(net):
    return [(t.least, t.change, t.most, t.sums) for t in net.transitions]


def meaning(net):
    return net.places, net.start, net.spare, [t.name for t in net.transitions], rules(net)


def holds(condition, marking):
    if isinstance(condition, Bound):
        return sum(weight * marking[place] for place, weight in condition.weights) <= condition.limit
    return (all if isinstance(condition, AllOf) else any)(holds(part, marking) for part in condition.parts)


def assert_normal(net):
    assert all(tokens > 0 for tokens in net.start.values())
    assert len(set(net.places)) == len(net.places)
    for t in net.transitions:
        assert all(t.change.values())
        assert all(tokens > 0 for vector in (t.least, *t.sums.values()) for tokens in vector.values())
        assert all(
            t.least.get(place, 0) >= -tokens for place, tokens in t.change.items() if place not in t.sums
        )
        assert all(weights != {place: 1} for place, weights in t.sums.items())
