"""The sort of each declaration, and of each of its parameters."""

from __future__ import annotations

from vassproof.language.source import InputError
from vassproof.language.variables import Type
from vassproof.resolving.modules import Declaration, Family, LevelledDef, check_plain_name
from vassproof.syntax import tree
from vassproof.syntax.tree import Sort

# The sorts that each kind of declaration can take as parameters. The first is the default.
_PARAMETER_SORTS = {
    tree.Definition: (Sort.NUMBER, Sort.CONDITION, Sort.FUNCTION, Sort.WORD, Sort.SYMBOL),
    tree.Function: (Sort.NUMBER, Sort.FUNCTION, Sort.WORD, Sort.SYMBOL),
    tree.Program: (Sort.COUNTER, Sort.PROGRAM, Sort.NUMBER, Sort.SYMBOL),
    Family: (Sort.COUNTER, Sort.NUMBER, Sort.SYMBOL),
    tree.Contract: (Sort.COUNTER, Sort.GROUP, Sort.PROGRAM, Sort.FUNCTION, Sort.NUMBER, Sort.SYMBOL),
    tree.Lemma: (Sort.NUMBER, Sort.PROGRAM, Sort.FUNCTION, Sort.WORD),
}
TYPES = {
    Sort.NUMBER: Type.NUMBER,
    Sort.CONDITION: Type.CONDITION,
    Sort.WORD: Type.WORD,
    Sort.LETTER: Type.SYMBOL,
}


def sort_of(declaration: Declaration) -> Sort:
    match declaration:
        case tree.Declared():
            indexed = Sort.INDEXED_SYMBOL if declaration.sort is Sort.SYMBOL else Sort.INDEXED
            return indexed if declaration.indexed else declaration.sort
        case tree.Definition():
            return Sort.DEF
        case tree.Function():
            return Sort.FUNCTION
        case tree.Program():
            return Sort.PROGRAM
        case tree.Contract():
            return Sort.CONTRACT
        case Family():
            return Sort.FAMILY
        case LevelledDef():
            return Sort.LEVELLED
        case tree.Lemma():
            raise AssertionError("only `use` names a lemma")


def signature(declaration: tree.Parameterised | Family) -> dict[str, Sort]:
    """The sort of each parameter."""
    allowed = _PARAMETER_SORTS[type(declaration)]
    sorts: dict[str, Sort] = {}
    for parameter in declaration.parameters:
        check_plain_name(parameter.name, parameter.place)
        if parameter.name in sorts:
            raise InputError(f"there are two parameters named `{parameter.name}`", parameter.place)
        if parameter.sort not in (None, *allowed):
            choices = ", ".join(f"`{sort}`" for sort in allowed)
            raise InputError(f"expected a comma, or before the name one of {choices}", parameter.place)
        sort = Sort(parameter.sort) if parameter.sort else allowed[0]
        is_letter = sort is Sort.SYMBOL and isinstance(declaration, tree.Function)  # it has no count there
        sorts[parameter.name] = Sort.LETTER if is_letter else sort
    return sorts


def as_written(sort: Sort) -> Sort:
    return Sort.SYMBOL if sort is Sort.LETTER else sort


def arguments_of(reference: tree.Reference) -> tuple[tree.Expression, ...]:
    return reference.arguments if not isinstance(reference, tree.Name) else ()
