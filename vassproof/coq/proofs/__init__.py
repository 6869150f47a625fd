"""Writes the proofs. None of this is trusted: a fault here can only make Coq refuse a file.

Read from the top down:

- A file: `lemmas`, `refutations`, `recursion` for functions, and `nets`. Each but the last is written on a `sheet`.
- One case of a lemma: `cases`, with its `context` and `layout`, and the lemmas that it `uses`.
- One claim: `claim_proofs`, in one of the `sections`. Its program becomes `commands`, and then one of the `tables`.
- Its runs: `following` for all of them, `comparing` for uniqueness, and `building` for existence. They share `walks`.
- Expressions: their `meanings` are `formulas`, and `derivations` tie those to the statement.
- Formulas are proved in `arithmetic`.

A *vector* is a state as a list of numbers, in the order of the layout. A *reading* is an expression as a function of
vectors. A *known* is a formula with its proof. A *turn* is a value of the variable of a `for`.
"""
