import pickle

from vassproof.language.variables import Counter, Ghost, Index, Maximal, Param, Prefix, Renaming, Rounds

X, Y, G = map(Counter, "xyG")
TOP = Index(Param("d"), 0)


def test_variables_are_equal_only_if_they_are_the_same_kind_of_thing():
    def all_kinds():
        return [
            Counter("c"),
            Counter("c", TOP),
            Prefix("c", TOP),
            Ghost("c", 1),
            Rounds("c", 1),
            Maximal("c", 1),
        ]

    assert len({*all_kinds(), *all_kinds()}) == 6
    assert pickle.loads(pickle.dumps(all_kinds())) == all_kinds()


def test_a_renaming_may_swap_but_not_merge():
    assert Renaming(((X, (Y,)), (Y, (X,)))).clash([X, Y]) is None
    assert Renaming(((X, (Y,)),)).clash([X]) is None
    assert Renaming(((X, (Y,)),)).clash([X, Y]) == (X, Y, Y)
    assert Renaming(((G, (X, Y)),)).clash([G, Y]) == (G, Y, Y)
