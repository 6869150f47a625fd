"""What each name in a declaration refers to. No name is looked up anywhere else.

Expansion follows these references, and so do the lock, the report and mutation. So nothing can enter the
meaning of a statement without entering its lock.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from vassproof.language.source import InputError, counted, did_you_mean
from vassproof.language.traversal import postorder
from vassproof.resolving.modules import (
    BUILT_IN,
    CAN_BE_HIDDEN,
    BuiltIn,
    Entry,
    Family,
    Key,
    LemmaSource,
    LevelledDef,
    Module,
    check_plain_name,
    key_of,
)
from vassproof.resolving.shipped import import_advice
from vassproof.resolving.sorts import arguments_of, signature, sort_of
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort

_IN_EXPRESSIONS = (
    Sort.NUMBER, Sort.CONDITION, Sort.COUNTER, Sort.GROUP, Sort.SYMBOL, Sort.GHOST, Sort.DEF, Sort.FUNCTION,
    Sort.WORD,
)  # fmt: skip
_AS_A_LETTER = (Sort.SYMBOL, Sort.COUNTER, Sort.LETTER)
_INDEXED = {Sort.COUNTER: Sort.INDEXED, Sort.SYMBOL: Sort.INDEXED_SYMBOL}
_IN_A_CLAUSE = (tree.Description, tree.Condition, tree.Run, tree.Ghosts, tree.After)


@dataclass(frozen=True)
class Local:
    """A parameter, a ghost, or the level of a family."""

    name: str
    sort: Sort


@dataclass
class References:
    """`used` has the lemma of each `use`, or None for the induction hypothesis.

    `named` and `labels` are the declarations and the labels that the meaning rests on, so not those in hints.
    `size` counts the commands and operands there, and `names_the_stack` is likewise not about hints.
    """

    targets: dict[tree.Node, Entry | Local | BuiltIn] = field(default_factory=dict)
    used: dict[tree.Use, LemmaSource | None] = field(default_factory=dict)
    named: dict[Entry, None] = field(default_factory=dict)
    labels: list[tree.Name] = field(default_factory=list)
    size: int = 0
    names_the_stack: bool = False

    def as_letter(self, item: tree.Expression) -> tuple[tree.Reference, tree.Expression | None] | None:
        """The symbol and the exponent, unless this item of a word is a word itself."""
        base, exponent = _split_power(item)
        if not isinstance(base, tree.Name | tree.Indexed) or isinstance(
            target := self.targets[base], BuiltIn
        ):
            return None
        return (base, exponent) if _sort(target) in (*_AS_A_LETTER, *_INDEXED.values()) else None


class Names:
    def __init__(self) -> None:
        self._references: dict[Entry, References] = {}

    def of(self, entry: Entry) -> References:
        if entry not in self._references:
            found = References()
            _Reader(entry.module, {}, found).declaration(entry)
            self._references[entry] = found
        return self._references[entry]

    def rests_on(self, entry: Entry) -> list[Entry]:
        """Each declaration that is part of this one's meaning, at any distance."""
        return postorder(self.of(entry).named, lambda other: self.of(other).named)

    def watched_by(self, lemma: tree.Lemma, within: Entry) -> list[tuple[tree.Reference, BuiltIn]]:
        """The built-in names in the lines that watch its run, also through defs."""
        nodes = [value for line in lemma.all(tree.After) for _, value in line.assignments]
        nodes += [line.expression for line in lemma.conditions(tree.ConditionKind.ENSURES)]
        texts, seen, found = [(node, within) for node in nodes], set(), []
        for root, entry in texts:
            for node in tree.references_in(root):
                target = self.of(entry).targets.get(node)
                if isinstance(target, BuiltIn):
                    found.append((node, target))
                elif isinstance(target, Entry) and isinstance(target.declaration, tree.Definition):
                    texts += [] if target in seen else [(target.declaration.body, target)]
                    seen.add(target)
        return found

    def deep_lines(self, lemma: tree.Lemma, within: Entry) -> list[tree.After]:
        """Its `after` lines whose label stands in the text of the run only inside a family or a `for`."""
        lines, runs = lemma.all(tree.After), [(run.program, within) for run in lemma.all(tree.Run)]
        seen: set[tuple[tree.Node, Entry, bool]] = set()
        labels: dict[bool, set[str]] = {False: set(), True: set()}
        pending: list[tuple[tree.Node, Entry, bool]] = [(node, entry, False) for node, entry in runs if lines]
        while pending:
            if (found := pending.pop()) in seen:
                continue
            seen.add(found)
            node, entry, is_deep = found
            if isinstance(node, tree.Labelled):
                labels[is_deep].add(node.label.name)
            pending += [(part, entry, is_deep or isinstance(node, tree.For)) for part in tree.parts_of(node)]
            if isinstance(target := self.of(entry).targets.get(node), Entry):
                called = target.declaration
                pending += [(called.body, target, is_deep)] if isinstance(called, tree.Program) else []
                pending += (
                    [(case.body, target, True) for case in called.cases] if isinstance(called, Family) else []
                )
        return [line for line in lines if line.label.name in labels[True] - labels[False]]

    def counts_steps(self, lemma: tree.Lemma, within: Entry) -> bool:
        return any(which is BuiltIn.STEPS for _, which in self.watched_by(lemma, within))

    def counted_symbols(self, lemma: tree.Lemma, entry: Entry) -> list[Entry | Local]:
        """Those that a claim takes to be on the stack as often as their values say.

        They are the symbols of its lemma or contract, if that speaks of the stack, itself or in a def.
        """
        if lemma.contracts(tree.Role.SHOWS) or any(run.target for run in lemma.all(tree.Run)):
            return []

        def defs(one: Entry) -> list[Entry]:
            return [
                other
                for other in self.of(one).named
                if isinstance(other.declaration, tree.Definition | LevelledDef)
            ]

        if not any(self.of(one).names_the_stack for one in postorder([entry], defs)):
            return []
        found = {one.declaration.name: one for one in self.rests_on(entry) if _sort(one) is Sort.SYMBOL}
        assert isinstance(entry.declaration, tree.WithLines)
        # A parameter of a clause hides one of its contract.
        sorts = signature(entry.declaration) | signature(lemma)
        own = [Local(name, sort) for name, sort in sorts.items() if sort is Sort.SYMBOL]
        return [*(found[name] for name in sorted(found)), *own]


def references_in(node: tree.Expression, sort: Sort, module: Module, local: Mapping[str, Sort]) -> References:
    """For a program or a number that stands in no file."""
    found = References()
    _Reader(module, local, found).argument(sort, node)
    return found


def is_wildcard(node: tree.Expression) -> bool:
    return isinstance(node, tree.Name) and node.name == "_"


def label_of(call: tree.Reference) -> tree.Name:
    """The label in `count(...)` or `maximal(...)`. Leading zeros are part of it."""
    (label,) = arguments_of(call)
    if not isinstance(label, tree.Name | tree.Literal):
        raise InputError(f"`{call.name}` takes the label of a loop", label.place)
    return label if isinstance(label, tree.Name) else tree.Name(label.place, label.place.text)


@dataclass(frozen=True)
class _Reader:
    """Checks each name's sort and number of arguments, and fills in `found`."""

    module: Module
    local: Mapping[str, Sort]
    found: References

    def declaration(self, entry: Entry) -> None:
        match declaration := entry.declaration:
            case tree.Declared():
                pass
            case Family():
                for case in declaration.cases:
                    self._seeing({**_level_of(case), **signature(declaration)}).program(case.body)
            case LevelledDef():
                for def_case in declaration.cases:
                    self._seeing(_level_of(def_case)).expression(def_case.body)
            case tree.Definition():
                self._seeing(signature(declaration)).expression(declaration.body)
            case tree.Function():
                inner = self._seeing(signature(declaration))
                inner.expression(declaration.body)
                inner._in_a_hint().expression(*declaration.decreases)
            case tree.Program():
                self._seeing(signature(declaration)).program(declaration.body)
            case tree.Contract() | tree.Lemma():
                self._lines(declaration)

    def _seeing(self, local: Mapping[str, Sort]) -> _Reader:
        return replace(self, local={**self.local, **local})

    def _in_a_hint(self) -> _Reader:
        return replace(self, found=References(self.found.targets, self.found.used))

    def _find(self, node: tree.Reference, *wanted: Sort) -> Entry | Local:
        """The first of the wanted sorts names them in errors."""
        key = key_of(node)
        target: Entry | Local
        if not key.indexed and key.name in self.local:
            target = Local(key.name, self.local[key.name])
        elif key in self.module.names:
            target = self.module.names[key]
            self.found.named[target] = None
        else:
            if Key(key.name, indexed=True) in self.module.names:
                raise InputError(
                    f"`{key}` is not declared, but `{key}[]` is; it needs an index or a level", node.place
                )
            visible = {str(known): sort_of(entry.declaration) for known, entry in self.module.names.items()}
            similar = [known for known, sort in {**visible, **self.local}.items() if sort in wanted]
            advice = import_advice(str(key), tree.Function) if Sort.FUNCTION in wanted else ""
            advice = advice or did_you_mean(str(key), similar)
            raise InputError(f"`{key}` is not declared{advice}", node.place)
        if (sort := _sort(target)) not in wanted:
            raise InputError(f"`{key}` is a {sort}, but a {wanted[0]} is needed here", node.place)
        self.found.targets[node] = target
        return target

    def _arguments(self, call: tree.Reference, sorts: Iterable[Sort], wildcards: bool = False) -> None:
        wanted = list(sorts)
        for position, (sort, argument) in enumerate(zip(wanted, _exactly(len(wanted), call), strict=True)):
            if sort is Sort.COUNTER and self._is_a_number(argument):
                raise self._number_for_a_counter(call, position)
            if not (wildcards and sort is Sort.NUMBER and is_wildcard(argument)):
                self.argument(sort, argument)

    def _is_a_number(self, node: tree.Expression) -> bool:
        if isinstance(node, tree.Operation):
            return all(map(self._is_a_number, node.operands))
        return isinstance(node, tree.Literal) or (
            isinstance(node, tree.Name | tree.Apply) and self._sort_of(node) in (Sort.NUMBER, Sort.FUNCTION)
        )

    def _number_for_a_counter(self, call: tree.Reference, position: int) -> InputError:
        called = self.found.targets[call]
        assert isinstance(called, Entry)
        assert isinstance(called.declaration, tree.Parameterised | Family)
        name = called.declaration.parameters[position].name
        message = f"expected a counter; for `{call.name}` to take a number here, declare `number {name}`"
        return InputError(message, arguments_of(call)[position].place)

    def _call(self, call: tree.Reference, *wanted: Sort) -> None:
        if isinstance(call, tree.Indexed):
            raise InputError(f"`{call.name}` takes no index", call.place)
        self._arguments(call, _parameters(self._find(call, *wanted)))

    def argument(self, sort: Sort, node: tree.Expression) -> None:
        if sort is Sort.PROGRAM:
            self.program(node)
        elif sort is Sort.FUNCTION:
            self._passed_function(node)
        elif sort is Sort.LETTER:
            self._counter(node, *_AS_A_LETTER)
        elif sort in (Sort.COUNTER, Sort.SYMBOL):
            # A counter that is passed for a symbol is kept on the stack.
            self._counter(node, sort, Sort.COUNTER)
        else:
            self.expression(node)

    def expression(self, *nodes: tree.Expression) -> None:
        self.found.size += len(nodes)
        for node in nodes:
            match node:
                case tree.Literal():
                    pass
                case tree.Operation():
                    self.expression(*node.operands)
                case tree.Word():
                    for item in node.items:
                        self._item(item)
                case tree.Indexed():
                    self._indexed(node, *_INDEXED.values(), *[Sort.LEVELLED] * (node.last is None))
                case tree.All():
                    check_plain_name(node.name, node.place)
                    self.expression(node.first, node.last)
                    self._seeing({node.name: Sort.NUMBER}).expression(node.body)
                case tree.Name() | tree.Apply() if node.name in CAN_BE_HIDDEN and not self._sort_of(node):
                    self.found.targets[node] = BuiltIn(node.name)
                    self.found.names_the_stack |= node.name == BuiltIn.STACK
                    self._arguments(node, CAN_BE_HIDDEN[BuiltIn(node.name)])
                case tree.Apply() if node.name in BUILT_IN:
                    self._built_in(node, BuiltIn(node.name))
                case tree.Name() | tree.Apply():
                    self._call(node, *_IN_EXPRESSIONS)

    def _sort_of(self, node: tree.Reference) -> Sort | None:
        entry = self.module.names.get(key_of(node))
        local = None if isinstance(node, tree.Indexed) else self.local.get(node.name)
        return local or (_sort(entry) if entry else None)

    def _item(self, item: tree.Expression) -> None:
        base, exponent = _split_power(item)
        if (isinstance(base, tree.Indexed) and self._sort_of(base) is not Sort.LEVELLED) or (
            isinstance(base, tree.Name) and self._sort_of(base) in _AS_A_LETTER
        ):
            self.argument(Sort.LETTER, base)
            self.expression(*filter(None, [exponent]))
        else:
            self.expression(item)

    def _indexed(self, node: tree.Indexed, *wanted: Sort) -> None:
        self._arguments(node, _parameters(self._find(node, *wanted)))
        self.expression(node.index, *filter(None, [node.last]))

    def _built_in(self, node: tree.Apply, which: BuiltIn) -> None:
        self.found.targets[node] = which
        match which:
            case BuiltIn.MIN | BuiltIn.MAX:
                if len(node.arguments) < 2:
                    raise InputError(f"`{which}` takes at least 2 arguments", node.place)
                self.expression(*node.arguments)
            case BuiltIn.OLD:
                self.expression(*_exactly(1, node))
            case BuiltIn.COUNT | BuiltIn.MAXIMAL:
                _exactly(1, node)
                self.found.labels.append(label_of(node))
            case _:
                raise AssertionError("the others can be hidden")

    def _passed_function(self, node: tree.Expression) -> None:
        if not isinstance(node, tree.Name | tree.Apply):
            raise InputError("expected a function, without its last argument", node.place)
        sorts = _parameters(self._find(node, Sort.FUNCTION))
        if sorts[-1:] != [Sort.NUMBER]:
            raise InputError("only a function from a number to a number can be passed on", node.place)
        self._arguments(node, sorts[:-1])

    def _counter(self, node: tree.Expression, *wanted: Sort) -> None:
        if isinstance(node, tree.Indexed) and node.last is None:
            self._indexed(node, *(_INDEXED[sort] for sort in wanted if sort in _INDEXED))
        elif isinstance(node, tree.Name):
            self._find(node, *wanted)
        else:
            raise InputError(f"expected a {wanted[0]}", node.place)

    def program(self, node: tree.Expression | tree.Block, within: str = "program") -> None:
        if isinstance(node, tree.Block):
            _check_labels(node, within)
            for command in tree.nested(node, into_scopes=False):
                self._command(command)
        elif isinstance(node, tree.Indexed) and node.last is None:
            self._indexed(node, Sort.FAMILY)
        elif isinstance(node, tree.Name | tree.Apply):
            self._call(node, Sort.PROGRAM)
        else:
            raise InputError("expected a program", node.place)

    def _command(self, command: tree.Command) -> None:
        self.found.size += 1
        match command:
            case tree.Update():
                self._counter(command.counter, Sort.COUNTER)
                self.expression(command.amount)
            case tree.Move():
                self._counter(command.source, Sort.COUNTER)
                self._counter(command.target, Sort.COUNTER)
            case tree.ZeroTest():
                self._counter(command.counter, Sort.COUNTER)
            case tree.Stack():
                self._counter(command.symbol, Sort.SYMBOL)
                self.expression(*filter(None, [command.amount]))
            case tree.Invoke():
                self.program(command.program)
            case tree.For():
                check_plain_name(command.name, command.place)
                self.expression(command.first, command.last)
                self._seeing({command.name: Sort.NUMBER}).program(command.body, "`for`")
            case tree.Mirror():
                for source in command.sources:
                    self._counter(source, Sort.COUNTER, Sort.SYMBOL)
                self._counter(command.target, Sort.COUNTER)
                self.expression(*filter(None, [command.weight]))
                self.program(command.body, "`mirror`")
            case tree.Skip() | tree.Goto() | tree.Loop() | tree.Choice() | tree.Labelled():
                pass

    def _lines(self, declaration: tree.Contract | tree.Lemma) -> None:
        before = self._seeing(signature(declaration))
        watching = before._seeing(before._ghosts(declaration))
        for line in declaration.lines:
            match line:
                case tree.Condition():
                    (before if line.kind is tree.ConditionKind.REQUIRES else watching).expression(
                        line.expression
                    )
                case tree.Run():
                    for program in filter(None, (line.program, line.target)):
                        before.program(program)
                case tree.ContractLine():
                    before._call(line.contract, Sort.CONTRACT)
                case tree.Footprint():
                    before.program(line.program)
                    before.expression(*line.counters)
                case tree.After():
                    self.found.labels.append(line.label)
                    for ghost, value in line.assignments:
                        watching._find(ghost, Sort.GHOST)
                        watching.expression(value)
                case tree.Lemma():
                    _check_clause(line)
                    before._lines(line)
                case tree.Hint():
                    own = {**self._of_clause(declaration, line.label.name.split(".")[0]), **watching.local}
                    watching._seeing(own)._with_turns(declaration)._in_a_hint().expression(*line.expressions)
                case tree.Use():
                    watching._with_turns(declaration)._in_a_hint()._use(line, declaration)
                case tree.Induction():
                    _check_induction(line, signature(declaration))
                case tree.Description() | tree.Ghosts():
                    pass

    def _with_turns(self, lemma: tree.WithLines) -> _Reader:
        """A hint also sees the variable of any `for`, unless that name means something else."""
        blocks = [run.program for run in lemma.all(tree.Run) if isinstance(run.program, tree.Block)]
        names = {name for block in blocks for name in tree.turns_in(block)} | self.module.turns
        free = {name for name in names if name not in self.local and Key(name) not in self.module.names}
        return self._seeing(dict.fromkeys(free, Sort.NUMBER))

    def _of_clause(self, lemma: tree.Contract | tree.Lemma, name: str) -> dict[str, Sort]:
        """The parameters and ghosts of this clause and its namesakes, in a contract that the lemma shows."""

        def contracts(entry: Entry) -> list[Entry]:
            lines = (
                entry.declaration.all(tree.ContractLine)
                if isinstance(entry.declaration, tree.WithLines)
                else []
            )
            keys = [key_of(line.contract) for line in lines if line.kind is not tree.Role.GIVEN]
            return [entry.module.names[key] for key in keys if key in entry.module.names]

        found: dict[str, Sort] = {}
        for entry in postorder(contracts(Entry(lemma, self.module)), contracts):
            for clause in (
                entry.declaration.all(tree.Lemma) if isinstance(entry.declaration, tree.Contract) else ()
            ):
                if clause.name.rstrip("'") == name.rstrip("'"):
                    found |= signature(clause)
                    found |= {
                        ghost.name: Sort.GHOST for line in clause.all(tree.Ghosts) for ghost in line.names
                    }
        return found

    def _ghosts(self, declaration: tree.WithLines) -> dict[str, Sort]:
        ghosts: dict[str, Sort] = {}
        for ghost in (name for line in declaration.all(tree.Ghosts) for name in line.names):
            check_plain_name(ghost.name, ghost.place)
            if ghost.name in ghosts or ghost.name in self.local or Key(ghost.name) in self.module.names:
                raise InputError(f"a ghost needs a name of its own, and `{ghost.name}` is taken", ghost.place)
            ghosts[ghost.name] = Sort.GHOST
        return ghosts

    def _use(self, line: tree.Use, user: tree.WithLines) -> None:
        if isinstance(line.lemma, tree.Indexed):
            raise InputError(f"`{line.lemma.name}` takes no index", line.lemma.place)
        used = self.found.used[line] = self._lemma(line.lemma, user)
        self._arguments(line.lemma, signature(used.syntax if used else user).values(), wildcards=True)
        theirs = _Reader(used.module if used else self.module, {}, self.found)
        renamed: set[str] = set()
        for name, value in line.renaming:
            sort = _sort(theirs._find(name, Sort.COUNTER, Sort.GROUP, Sort.SYMBOL))
            if name.name in renamed:
                raise InputError(f"`{name.name}` is renamed twice", name.place)
            renamed.add(name.name)
            self.argument(sort, value)

    def _lemma(self, call: tree.Reference, user: tree.WithLines) -> LemmaSource | None:
        name, lemmas = call.name, self.module.lemmas
        if name == "hypothesis" and name not in lemmas:
            if not user.all(tree.Induction):
                raise InputError("there is no hypothesis without an `induction` line", call.place)
            return None
        if name not in lemmas:
            advice = import_advice(name, tree.Lemma) or did_you_mean(name, lemmas)
            raise InputError(f"there is no lemma `{name}`{advice}", call.place)
        if lemmas[name].syntax.kind is tree.LemmaKind.REFUTE:
            raise InputError(f"`{name}` is a `refute` block: it is false, and cannot be used", call.place)
        return lemmas[name]


def _level_of(case: tree.LevelCase) -> dict[str, Sort]:
    return {case.level.name: Sort.NUMBER} if isinstance(case.level, tree.Name) else {}


def _split_power(item: tree.Expression) -> tuple[tree.Expression, tree.Expression | None]:
    if isinstance(item, tree.Operation) and item.operator == "^":
        return item.operands[0], item.operands[1]
    return item, None


def _sort(target: Entry | Local) -> Sort:
    return target.sort if isinstance(target, Local) else sort_of(target.declaration)


def _parameters(target: Entry | Local) -> list[Sort]:
    if isinstance(target, Local):
        return [Sort.NUMBER] if target.sort is Sort.FUNCTION else []
    declaration = target.declaration
    return (
        list(signature(declaration).values()) if isinstance(declaration, tree.Parameterised | Family) else []
    )


def _exactly(expected: int, call: tree.Reference) -> tuple[tree.Expression, ...]:
    if len(arguments := arguments_of(call)) != expected:
        raise InputError(
            f"`{call.name}` takes {counted(expected, 'argument')}, not {len(arguments)}", call.place
        )
    return arguments


def _check_labels(block: tree.Block, within: str) -> None:
    labels: set[str] = set()
    for label in tree.labels_in(block):
        check_plain_name(label.name, label.place)
        if label.name in labels:
            raise InputError(f"the label `{label.name}` is used twice in this program", label.place)
        labels.add(label.name)
    for target in tree.targets_in(block):
        if target.name not in labels:
            message = f"there is no label `{target.name}` in this {within}"
            raise InputError(message + did_you_mean(target.name, labels), target.place)


def _check_clause(clause: tree.Lemma) -> None:
    for line in clause.lines:
        if not isinstance(line, _IN_A_CLAUSE):
            raise InputError(
                "a lemma in a contract is only a statement; this line cannot be in it", line.place
            )
    if clause.kind is not tree.LemmaKind.LEMMA or set(signature(clause).values()) - {Sort.NUMBER}:
        raise InputError("a contract holds lemmas whose parameters are numbers", clause.place)


def _check_induction(line: tree.Induction, sorts: Mapping[str, Sort]) -> None:
    for name in line.parameters:
        if sorts.get(name.name) is not Sort.NUMBER:
            message = f"`induction` needs a parameter that is a number, and `{name.name}` is not one"
            raise InputError(message + did_you_mean(name.name, sorts), name.place)
