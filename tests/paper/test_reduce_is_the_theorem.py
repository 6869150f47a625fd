"""What `reduce` writes is the program of the closing theorems: Coq compares the two, command by command."""

import random
import subprocess

import pytest
from helpers import ROOT, invoke
from seeds import seeds
from with_coq import needs_coq

from vassproof.checking.arguments import find_program
from vassproof.checking.targets import select
from vassproof.coq.certificates import Certificates
from vassproof.coq.statements import HEADER, Statements
from vassproof.formats.effects import amount_of
from vassproof.language import programs

pytestmark = [needs_coq, pytest.mark.usefixtures("roomy")]

# Each call and each sequence is flattened. A call with jumps keeps its brackets, which say where they lead.
LISTING = """
From Vassproof Require Import Language Theorems.
Open Scope string_scope. Open Scope Z_scope. Open Scope list_scope.
Inductive token := Event (e : event) | Open (kind : string) | Or | Close | Mark (l : string) | Jump (l : string).
Fixpoint jumps p := match p with
  | Goto _ => true | Seq p q | Choice p q => jumps p || jumps q | Loop p _ | Label _ _ p _ => jumps p | _ => false end.
Fixpoint listing p := match p with
  | Do es => map Event es
  | Seq p q => listing p ++ listing q
  | Choice p q => Open "choice" :: listing p ++ Or :: listing q ++ [Close]
  | Loop p [] => Open "loop" :: listing p ++ [Close]
  | Label l [] p [] => Mark l :: listing p
  | Goto l => [Jump l]
  | Call _ p => if jumps p then Open "call" :: listing p ++ [Close] else listing p
  | _ => [Event Undefined]
  end.
"""


def random_machine(rng):
    """As `.vass` text, and as a term of Theorems.v."""
    subroutines = []

    def command(depth, labels):
        name, first = rng.choice([("u", "true"), ("v", "false")])
        amount = rng.choice([0, 1, 1, 3])
        kind = rng.choice(["+", "-", "zero", "move", "goto", *["loop", "choice", "call"] * bool(depth)])
        if kind in "+-":
            return f"{name} {kind}= {amount}", f"(Just ({'Inc' if kind == '+' else 'Dec'} {first} {amount}))"
        if kind == "zero":
            return f"zero? {name}", f"(Just (IsZero {first}))"
        if kind == "move":
            return "u -2-> v", "(Then (Just (Dec true 2)) (Just (Inc false 2)))"
        if kind == "goto":
            one, other = rng.choices(labels, k=2)
            if one == other:
                return f"goto {one}", f'(JumpTo "{one}")'
            return f"goto {one} or {other}", f'(OneOf (JumpTo "{one}") (JumpTo "{other}"))'
        if kind == "call":
            text, term = body(depth - 1)
            subroutines.append(f"program S{len(subroutines)} {{ {text} }}")
            return f"S{len(subroutines) - 1}", f"(Subroutine {term})"
        (text, term), (other_text, other_term) = (command(depth - 1, labels) for _ in range(2))
        if kind == "loop":
            return f"loop {{ {text}; {other_text} }}", f"(Again (Then {term} {other_term}))"
        return f"choice {{ {text} }} or {{ {other_text} }}", f"(OneOf {term} {other_term})"

    def body(depth):
        labels = [f"l{at}" for at in range(rng.randint(2, 4))]
        commands = [(label, *command(depth, labels)) for label in labels]
        terms = "".join(f'(Then (Labelled "{label}" {term}) ' for label, _, term in commands)
        return "; ".join(f"{label}: {text}" for label, text, _ in commands), f"{terms}Skip{')' * len(labels)}"

    text, term = body(2)
    # The first counter that a machine names is the first of the theorems.
    program = f"program M {{ u += 1; v += 1; {text} }}"
    return "\n".join(["counters u, v", *subroutines, program]), (
        f"(Then (Just (Inc true 1)) (Then (Just (Inc false 1)) {term}))"
    )


def counter(name):
    return f'("{name[0]}[]", {name[1:]})' if name[1:] else f'("{name}", 0)'


def choice(branches):
    if len(branches) == 1:
        return branches[0]
    return ['Open "choice"', *branches[0], "Or", *choice(branches[1:]), "Close"]


def jumps(command):
    inner = [] if isinstance(command, programs.Call) else programs.parts(command)
    return isinstance(command, programs.Goto) or any(map(jumps, inner))


def listing(block):
    tokens = []
    for command in block:
        tokens += [f'Mark "{command.label}"'] * bool(command.label)
        match command:
            case programs.Change():
                for update in command.updates:
                    action = [["Take", "Add"], ["Pop", "Push"]][update.on_stack][update.sign > 0]
                    tokens.append(f"Event (Act {action} {counter(update.counter.name)} {amount_of(update)})")
            case programs.Loop():
                tokens += ['Open "loop"', *listing(command.body), "Close"]
            case programs.Choice():
                tokens += choice(list(map(listing, command.branches)))
            case programs.Goto():
                tokens += choice([[f'Jump "{target}"'] for target in command.targets])
            case _:
                inner = listing(command.body)
                tokens += ['Open "call"', *inner, "Close"] if any(map(jumps, command.body)) else inner
    return tokens


# `push s^3` is written out as three pushes.
ONE_BY_ONE = """
Definition one_by_one := flat_map (fun one => match one with
  | Event (Act ((Push | Pop) as a) z m) => repeat (Event (Act a z 1)) (Z.to_nat m) | _ => [one] end).
"""


def coq(folder, name, text):
    (folder / f"{name}.v").write_text(text)
    command = ["coqc", "-q", "-Q", ".", "Vassproof", f"{name}.v"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def theorems(tmp_path_factory):
    folder, certificates = tmp_path_factory.mktemp("theorems"), Certificates(select(["all"]))
    theory = ROOT / "vassproof" / "coq" / "theory"
    texts = {name: (theory / f"{name}.v").read_text() for name in ("Semantics", "Numbering", "Language")}
    stated = Statements(certificates.declarations).text(certificates.lemmas, [])
    texts["Statements"] = "\n".join([HEADER, *stated])
    texts["Theorems"] = (ROOT / "obligations" / "coq" / "Theorems.v").read_text()
    for name, text in texts.items():
        assert not (result := coq(folder, name, text)).returncode, result.stderr
    return folder


def comparison(folder, source, term, level, bound, stack):
    (folder / "machine.vass").write_text(source)
    options = ["--level", level, "--bound", bound, *["--stack"] * stack]
    result = invoke("reduce", "machine.vass", "M", *options, "-o", "out.vass", cwd=folder)
    assert result.returncode == 0, result.stderr
    tokens = listing([find_program(select([folder / "out.vass"]), "Main")[0]])
    written = "".join(f"(@cons token ({token}) " for token in tokens) + "nil" + ")" * len(tokens)
    stated = f"{'stack_' * stack}reduction {level} {bound} {term}"
    return f"Goal one_by_one (listing (invoke ({stated}))) = one_by_one {written}. vm_compute; reflexivity. Qed.\n"


@pytest.mark.parametrize("seed", seeds(6, 1))
def test_the_output_is_the_program_of_the_theorems(theorems, tmp_path, seed):
    rng, goals = random.Random(seed), []
    for level, stack in [
        (3, False),
        (rng.randint(4, 8), False),
        *((rng.choice(d), True) for d in ([1, 3, 7], [2, 4, 8])),
    ]:
        goals.append(comparison(tmp_path, *random_machine(rng), level, rng.randint(1, 4), stack))
    assert not (result := coq(theorems, f"Same{seed}", LISTING + ONE_BY_ONE + "".join(goals))).returncode, (
        result.stderr
    )


def test_another_machine_is_noticed(theorems, tmp_path):
    source, term = random_machine(random.Random(0))
    goal = comparison(tmp_path, source, term.replace("Inc true 1", "Inc false 1", 1), 3, 2, False)
    assert "Unable to unify" in coq(theorems, "Other", LISTING + ONE_BY_ONE + goal).stderr
