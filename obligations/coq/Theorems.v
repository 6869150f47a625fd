(* The main theorems. The reductions are the programs of the .vass files, as Statements.v has them. *)
From Vassproof Require Import Language.
From Vassproof Require Statements.
Export Statements(a, x, y, b_, Zero, Translation, SmallReduction, EvenReduction, OddReduction).
Import Language.Notations.
Open Scope Z_scope.

(** Two-counter machines. A boolean chooses the counter. *)

Inductive instruction := Inc (k : bool) (n : N) | Dec (k : bool) (n : N) | IsZero (k : bool).
Inductive machine :=
| Just (i : instruction) | Skip | Then (m n : machine) | OneOf (m n : machine) | Again (m : machine)
| Labelled (l : string) (m : machine) | JumpTo (l : string) | Subroutine (m : machine).

Fixpoint written (code : instruction -> cmd) m := match m with
  | Just i => Call None (code i)
  | Skip => skip
  | Then m n => Seq (written code m) (written code n)
  | OneOf m n => Choice (written code m) (written code n)
  | Again m => loop (written code m)
  | Labelled l m => Label l [] (written code m) []
  | JumpTo l => Goto l
  | Subroutine m => Call None (written code m)
  end.

(* The machine itself, on x and y; and its translation, on X and Y. *)
Definition chosen (X Y : counter) (k : bool) := if k then X else Y.
Definition as_it_is i := match i with
  | Inc k n => Act Add (chosen x y k) (Z.of_N n)
  | Dec k n => Act Take (chosen x y k) (Z.of_N n)
  | IsZero k => Act Test (chosen x y k) 0
  end.
Definition without_tests X Y i : cmd := match i with
  | Inc k n => move a (Z.of_N n) (chosen X Y k)
  | Dec k n => move (chosen X Y k) (Z.of_N n) a
  | IsZero k => Zero (chosen X Y k) (chosen Y X k)
  end.
Definition itself := written (fun i => Do [as_it_is i]).
Definition translated X Y m := named "Machine" (written (without_tests X Y) m).

(** What the theorems speak of. *)

Definition zero_to_zero p w := let s := start zero [] in
  run p s w /\ (forall z, value (after w s) z = 0) /\ stack (after w s) = [].
Fixpoint zero_tests w := match w with [] => 0 | Act Test _ _ :: w => 1 + zero_tests w | _ :: w => zero_tests w end.
Definition accepts m tests := exists w, zero_to_zero (itself m) w /\ zero_tests w = tests.

(* Level 1 doubles, and each further level applies the one below it n times to 1. *)
Fixpoint ackermann (level : nat) n := match level with
  | O | S O => 2 * n
  | S lower => Z.iter n (ackermann lower) 1
  end.
Definition F d n := ackermann (Z.to_nat d) (n - 1) + 1.

(* It adds to and takes from the counters, pushes and pops the symbols, and makes no zero test. *)
Definition keeps_to (counters symbols : counter -> Prop) := only (fun e => match e with
  | Act (Add | Take) z _ => counters z
  | Act (Push | Pop) z _ => symbols z
  | Pick _ => True
  | _ => False
  end).
Definition is_vass p most := proper p /\ exists zs,
  Z.of_nat (List.length zs) <= most /\ keeps_to (fun z => In z zs) (fun _ => False) p.
Definition is_pushdown_vass p most := proper p /\ exists zs,
  Z.of_nat (List.length zs) <= most /\ keeps_to (fun z => In z zs) (fun z => ~ In z zs) p.

(** The theorems. *)

Definition reduction (d n : Z) m := SmallReduction d n (translated (b_ (Const (d - 1))) (b_ (Const (d - 2))) m).

Definition vass_theorem := forall m d n, 3 <= d -> 1 <= n ->
  is_vass (reduction d n m) (2 * d + 3) /\
  ((exists w, zero_to_zero (reduction d n m) w) <-> accepts m (F d n)).

Definition stack_reduction (d n : Z) m := (if Z.even d then EvenReduction else OddReduction) d n (translated x y m).

Definition pushdown_theorem := forall m d n, 1 <= d -> 1 <= n ->
  is_pushdown_vass (stack_reduction d n m) (d / 2 + 6) /\
  ((exists w, zero_to_zero (stack_reduction d n m) w) <-> accepts m (F d n)).

(* Length is positive just where the machine accepts, and then bounds what some accepting run adds. *)
Fixpoint added w := match w with [] => 0 | Act Add _ n :: w => n + added w | _ :: w => added w end.
Definition measures m (Length : natural_function) := forall B, 0 <= B ->
  (accepts m B -> 0 < graph Length B) /\
  (0 < graph Length B -> exists w, zero_to_zero (itself m) w /\ zero_tests w = B /\ added w <= graph Length B).

Definition all_machines_translate := forall m Length, measures m Length ->
  Translation (translated x y m) Length x y /\
  forall d, 3 <= d -> let X := b_ (Const (d - 1)) in let Y := b_ (Const (d - 2)) in Translation (translated X Y m) Length X Y.
