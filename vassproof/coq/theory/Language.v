(* The words of the .vass language, as Statements.v uses them. This file is trusted, like Semantics.v. *)
From Coq Require Import Lia Zwf Inverse_Image.
From Vassproof Require Export Semantics.
From Vassproof Require Numbering.

(** A word is written as its number. Each natural stands for one word, and each counter has a letter of its own. *)

Module Word.
  Import Numbering.
  Lemma is_exact : (forall w, letters (number w) = w /\ 0 <= number w) /\ (forall n, 0 <= n -> number (letters n) = n) /\
    number [] = 0 /\ forall x y, 0 <= letter x /\ (letter x = letter y -> x = y).
  Proof. repeat split; try apply number_natural; auto using letters_number, number_letters, letter_once. Qed.

  Definition letter := letter.
  Definition symbol l := Z.to_pos (l + 1).
  Definition of_stack xs := number (map (fun x => symbol (letter x)) xs).
  Definition repeat l n := number (repeat (symbol l) (Z.to_nat n)).
  Definition concat u w := number (letters u ++ letters w).
  Definition top w n := number (firstn (Z.to_nat n) (letters w)).
  Definition below w n := number (skipn (Z.to_nat n) (letters w)).
  Definition length w := Z.of_nat (length (letters w)).
  Definition occurrences l w := Z.of_nat (count_occ Pos.eq_dec (letters w) (symbol l)).
End Word.

(** Expressions. A condition is 1 or 0, and an expression that is not defined has no value. *)

Inductive expr :=
| Const (n : Z)
| Total (xs : list counter)
| STACK
| Noted (r : record)
| Old (e : expr)
| Op (f : Z -> Z -> option Z) (a b : expr)
| Ite (test a b : expr)                                             (* only the branch taken must be defined *)
| Natural (argument : expr) (body : Z -> expr)                      (* a call of a function, on a natural *)
| Passing (argument : Z -> expr) (body : (Z -> option Z) -> expr)   (* the same, on a function *)
| With (bound : expr) (body : Z -> expr)                            (* the same, on any integer *)
| Result (n : option Z).

Fixpoint total (v : counter -> Z) xs := match xs with [] => 0 | x :: xs => v x + total v xs end.

Fixpoint eval e (old now : values) (notes : records) : option Z :=
  let with_value e (next : Z -> option Z) := match eval e old now notes with Some n => next n | None => None end in
  match e with
  | Const n => Some n
  | Total xs => Some (total now xs)
  | STACK => Some (Word.of_stack (stack_of now))
  | Noted r => notes r
  | Old e => eval e old old notes
  | Op f a b => with_value a (fun m => with_value b (f m))
  | Ite test a b => with_value test (fun t => if t =? 0 then eval b old now notes else eval a old now notes)
  | Natural e body => with_value e (fun n => if 0 <=? n then eval (body n) old now notes else None)
  | Passing f body => with_value (f 0) (fun _ => eval (body (fun n => eval (f n) old now notes)) old now notes)
  | With e body => with_value e (fun n => eval (body n) old now notes)
  | Result n => n
  end.

(* An amount, a level, an index or a bound depends on no state. If it is not defined, it counts as -1. *)
Definition zero := Build_values (fun _ => 0) [].
Definition fixed e := match eval e zero zero (fun _ => None) with Some n => n | None => -1 end.

Definition arithmetic (f : Z -> Z -> Z) := Op (fun m n => Some (f m n)).
Definition comparison (f : Z -> Z -> bool) := Op (fun m n => Some (Z.b2z (f m n))).
Definition division (f : Z -> Z -> Z) := Op (fun m n => if 0 <? n then Some (f m n) else None).
Definition by_natural (f : Z -> Z -> Z) := Op (fun m n => if 0 <=? n then Some (f m n) else None).
Definition exponential := by_natural Z.pow.
Definition negative := arithmetic (fun _ n => - n) (Const 0).
Notation integer := Z (only parsing).
Definition min := arithmetic Z.min.
Definition max := arithmetic Z.max.
Definition on_naturals (f : Z -> Z -> Z) := Op (fun m n => if (0 <=? m) && (0 <=? n) then Some (f m n) else None).
Definition gcd := on_naturals Z.gcd.
Definition lcm := on_naturals Z.lcm.
Definition old := Old.
Definition TRUE := Const 1.
Definition FALSE := Const 0.
Definition counter_value x := Total [x].
Definition maximal loop := comparison Z.eqb (Noted (Maximal loop)) (Const 1).
Definition count loop := Noted (Count loop).
Definition clock : counter := ("#steps[]"%string, 0).
Definition steps := arithmetic Z.add (counter_value clock) (negative (Old (counter_value clock))).

Definition EMPTY := Const 0.
Definition letter x := Const (Word.letter x).
Definition copies := by_natural Word.repeat.
Definition top_of := by_natural Word.top.
Definition below_top := by_natural Word.below.
Definition length_of := arithmetic (fun _ => Word.length) (Const 0).
Definition occurrences := arithmetic Word.occurrences.

(* The counters c[i] to c[j]. The members of a group G are numbered in the same way, up to its size. *)
Definition range name i j : list counter := map (fun n => (name, i + Z.of_nat n)) (seq 0 (Z.to_nat (j + 1 - i))).
Definition plain name : counter := (name, 0).
Record indexed := { base : string }.
Definition at_index c i : counter := (base c, fixed i).
Definition sum c i j := Total (range (base c) (fixed i) (fixed j)).
Class Sizes := size : string -> Z.
Definition group {sizes : Sizes} name := Total (range name 1 (size name)).
Fixpoint members e := match e with Total xs => xs | Op _ a b => members a ++ members b | _ => [] end.

(** Parameters of lemmas. *)

Record natural := { number : Z; is_natural : 0 <= number }.
Definition of_natural n := Const (number n).
Notation any_word := natural (only parsing).
Definition function := expr -> expr.
(* Any way to call a function from the naturals to the naturals. *)
Record natural_function := {
  call : function;
  graph : Z -> Z;
  graph_is_natural : forall n, 0 <= n -> 0 <= graph n;
  calls_graph : forall e old now notes, eval (call e) old now notes = eval (Natural e (fun n => Const (graph n))) old now notes }.

(** Recursive functions. A call that does not lower the measure has no value, so any other value is the right one. *)

Fixpoint lexicographic (new old : list Z) := match new, old with
  | m :: new, n :: old => (m <? n) && (0 <=? n) || (m =? n) && lexicographic new old
  | _, _ => false
  end.
Definition below new old := (length new =? length old)%nat && lexicographic new old.

Lemma below_ends : well_founded (fun new old => below new old = true).
Proof.
  intro l; remember (length l) as k eqn:K; revert l K; unfold below.
  induction k as [|k IH]; intros [|n l] K; try discriminate; [constructor; intros [|] H; easy|].
  injection K as K; revert l K; induction n as [n N] using (well_founded_induction (Zwf.Zwf_well_founded 0)).
  intros l K; induction (IH l K) as [l _ L]; constructor; intros [|m r] H; [easy|]; cbn in H.
  rewrite andb_true_iff, orb_true_iff, !andb_true_iff, Nat.eqb_eq, Z.ltb_lt, Z.leb_le, Z.eqb_eq in H.
  destruct H as [E [H|[-> H]]]; [apply N; [unfold Zwf.Zwf|]; lia|].
  apply L; [now rewrite E, Nat.eqb_refl | lia].
Qed.

Definition recursive {A} (measure : A -> list expr) (body : (A -> option Z) -> A -> expr) : A -> option Z :=
  let size x := map fixed (measure x) in
  Fix (Acc_intro_generator 40 (Inverse_Image.wf_inverse_image _ _ _ size below_ends)) (fun _ => option Z) (fun x again =>
    let smaller y := match Sumbool.sumbool_of_bool (below (size y) (size x)) with left h => again y h | right _ => None end in
    eval (body smaller x) zero zero (fun _ => None)).

(* Inside a function, a function that it was passed. *)
Record passed := { results : Z -> option Z }.
Definition call_passed f e := Natural e (fun n => Result (results f n)).
Definition passing_on (f : function) body := Passing (fun n => f (Const n)) (fun g => body {| results := g |}).

(** Programs. *)

Record program := { title : option string; text : cmd }.
Definition invoke p := Call (title p) (text p).
Definition named name p := {| title := Some name; text := p |}.
Definition block p := named "" p.
Definition sealed p := {| title := None; text := text p |}.

Definition act a x m := Do [Act a x (fixed m)].
Definition move x m y := Do [Act Take x (fixed m); Act Add y (fixed m)].
Definition zero_test x := Do [Act Test x 0].
Definition push := act Push.
Definition pop := act Pop.
Definition skip := Do [].
Definition loop p := Loop p [].
Definition choice := Choice.
Definition goto := Goto.

(* A for is its body, written out for each turn. Its step is 1 or -1. *)
Fixpoint sequence ps := match ps with [] => skip | [p] => p | p :: ps => Seq p (sequence ps) end.
Definition turns step first last := map (fun n => first + step * Z.of_nat n) (seq 0 (Z.to_nat (step * (last - first) + 1))).
Definition each step first last (body : Z -> cmd) := sequence (map (fun i => Call None (body i)) (turns step first last)).
Definition for_up first last body := Call None (each 1 (fixed first) (fixed last) (fun i => body (Const i))).
Definition for_down first last body := Call None (each (-1) (fixed first) (fixed last) (fun i => body (Const i))).

(* An `all` is its condition, written out for each number and joined by `and`. *)
Definition each_of first last (body : expr -> expr) := fold_right (fun j rest => Ite (body (Const j)) rest FALSE) TRUE (turns 1 first last).
Definition for_all first last body := With first (fun i => With last (fun j => each_of i j body)).

(* A mirror follows each change of a source by one of the target. A statement about `steps` follows each update by one of the clock. *)
Fixpoint rewritten (f : event -> list event) p := match p with
  | Do es => Do (flat_map f es)
  | Seq p q => Seq (rewritten f p) (rewritten f q)
  | Choice p q => Choice (rewritten f p) (rewritten f q)
  | Loop p es => Loop (rewritten f p) (flat_map f es)
  | Label l es p fs => Label l (flat_map f es) (rewritten f p) (flat_map f fs)
  | Goto l => Goto l
  | Call name p => Call name (rewritten f p)
  end.
Definition echo sources target (against : bool) weight e := e :: match e with
  | Act Test _ _ => []
  | Act a x m => if existsb (same x) sources
                 then [Act (if xorb against (match a with Take | Pop => true | _ => false end) then Take else Add) target (m * weight)] else []
  | _ => []
  end.
Definition stepping target e := e :: match e with Act Test _ _ => [] | Act _ _ _ => [Act Add target 1] | _ => [] end.
Definition mirror sources target weight p := Call (Some ""%string) (rewritten (echo sources target false (fixed weight)) p).
Definition mirror_against sources target weight p := Call (Some ""%string) (rewritten (echo sources target true (fixed weight)) p).
Definition timed p := {| title := title p; text := rewritten (stepping clock) (text p) |}.

(* A family is defined by recursion on the level: each case may call the levels below its own. *)
Inductive levels := level (n : Z) | above (n : Z) | even_above (n : Z) | odd_above (n : Z).
Definition has l d := match l with
  | level n => d =? n
  | above n => n <? d
  | even_above n => (n <? d) && (d mod 2 =? 0)
  | odd_above n => (n <? d) && (d mod 2 =? 1)
  end.
Fixpoint by_cases {A} (none : A) (cases : list (levels * A)) d :=
  match cases with [] => none | (l, p) :: cases => if has l d then p else by_cases none cases d end.
Record arguments := Arguments_of { counters_passed : list counter; numbers_passed : list Z }.
Definition passing xs es := Arguments_of xs (map fixed es).
Definition counter_passed a i := nth i (counters_passed a) (plain "").
Definition number_passed a i := Const (nth i (numbers_passed a) 0).
Definition member (texts : Z -> cmd) d := {| title := None; text := texts (fixed d) |}.
(* Families that call each other order their members by stages, and a member may call the lower stages.
   Level d of family i has the stage that is listed for it, or else size * d + offset i. *)
Record stages := Stages { size_of_cycle : Z; offsets : list Z; first_stages : list (list (Z * Z)) }.
Definition stage s i d :=
  fold_right (fun listed other => if d =? fst listed then snd listed else other)
    (size_of_cycle s * d + nth i (offsets s) 0) (nth i (first_stages s) []).
Fixpoint stages_below s (cases : (nat -> arguments -> expr -> program) -> list (arguments -> expr -> list (levels * cmd))) n i a d := match n with
  | O => Do [Undefined]
  | S n => if stage s i d =? Z.of_nat n
           then by_cases (Do [Undefined]) (nth i (cases (fun j b => member (stages_below s cases n j b))) (fun _ _ => []) a (Const d)) d
           else stages_below s cases n i a d
  end.
Definition families s cases i a := member (fun d => stages_below s cases (S (Z.to_nat (stage s i d))) i a d).
Definition family cases := families (Stages 1 [0] []) (fun all => [fun _ => cases (all O (passing [] []))]) O (passing [] []).

(* A def by recursion on the level, in the same way. *)
Fixpoint levels_below (cases : (expr -> expr) -> expr -> list (levels * expr)) n d := match n with
  | O => Result None
  | S n => if d =? Z.of_nat n then by_cases (Result None) (cases (fun e => levels_below cases n (fixed e)) (Const d)) d
           else levels_below cases n d
  end.
Definition by_level cases e := levels_below cases (S (Z.to_nat (fixed e))) (fixed e).

(** Labels. A label means the commands that it names in the fewest calls, and none in a sealed call. *)

(* A path lists the labels and programs around a command, the innermost first. *)
Fixpoint within (qualifiers path : list string) := match qualifiers, path with
  | [], _ => true
  | _, [] => false
  | q :: others, p :: path => within (if (q =? p)%string then others else qualifiers) path
  end.
Definition names label path :=
  match rev label, path with q :: qualifiers, p :: path => (q =? p)%string && within qualifiers path | _, _ => false end.
Fixpoint depths label path (calls : nat) p : list nat := match p with
  | Seq p q | Choice p q => depths label path calls p ++ depths label path calls q
  | Loop p _ => depths label path calls p
  | Label l _ p _ => (if names label (l :: path) then [calls] else []) ++ depths label (l :: path) calls p
  | Call (Some name) p => depths label (name :: path) (S calls) p
  | _ => []
  end.
Definition means whole path calls label := names label path && forallb (Nat.leb calls) (depths label [] 0 whole).

(* A label in a family or a for means each command that has it, at any depth, but not in a program that is closed off. *)
Record gain := Gain { gain_label : string; gain_name : string; gain_amount : expr }.
Definition gaining g := Note (Ghost (gain_name g)) (eval (arithmetic Z.add (Noted (Ghost (gain_name g))) (gain_amount g))).
Definition gains_at l := flat_map (fun g => if (l =? gain_label g)%string then [gaining g] else []).
Definition closed_off p := {| title := None; text := Call (Some "#"%string) (text p) |}.
Definition is_closed_off name := match name with Some name => (name =? "#")%string | None => false end.
Fixpoint noting gs p := match p with
  | Seq p q => Seq (noting gs p) (noting gs q)
  | Choice p q => Choice (noting gs p) (noting gs q)
  | Loop p es => Loop (noting gs p) es
  | Label l es p fs => Label l es (noting gs p) (gains_at l gs ++ fs)
  | Call name q => if is_closed_off name then p else Call name (noting gs q)
  | Do _ | Goto _ => p
  end.

(* A record that a statement keeps, or the update of a ghost each time that a command finishes. *)
Inductive watcher := Keep (r : record) | After (label : list string) (ghost : record) (e : expr) | Within (g : gain).
Definition kept := flat_map (fun w => match w with Keep r => [r] | _ => [] end).

Fixpoint acts p := match p with
  | Do es => es
  | Seq p q => acts p ++ acts q
  | Label _ _ p _ | Call _ p => acts p
  | _ => []
  end.
(* Some counter that these events lower is 0. *)
Definition exhausted es : values -> values -> records -> option Z := fun _ now _ =>
  Some (Z.b2z (existsb (fun e => match e with Act (Take | Pop) x m => (0 <? m) && (now x =? 0) | _ => false end) es)).
Definition reset r := Note r (fun _ _ _ => Some 0).
Definition tick r := Note r (fun _ _ notes => option_map Z.succ (notes r)).

Fixpoint watch ws (meant : list string -> nat -> list string -> bool) path calls p := match p with
  | Seq p q => Seq (watch ws meant path calls p) (watch ws meant path calls q)
  | Choice p q => Choice (watch ws meant path calls p) (watch ws meant path calls q)
  | Loop p es => Loop (watch ws meant path calls p) es
  | Call (Some name) p => Call (Some name) (watch ws meant (name :: path) (S calls) p)
  | Label l es p fs =>
      let here := meant (l :: path) calls in
      let counts := filter (fun r => match r with Count label => here label | _ => false end) (kept ws) in
      let maximals := filter (fun r => match r with Maximal label => here label | _ => false end) (kept ws) in
      let ghosts := flat_map (fun w => match w with After label g e => if here label then [Note g (eval e)] else [] | _ => [] end) ws in
      match watch ws meant (l :: path) calls p with
      | Loop body rs =>
          Label l (map reset counts ++ es) (Loop body (map tick counts ++ rs))
            (map (fun r => Note r (exhausted (acts body))) maximals ++ ghosts ++ fs)
      | inner => Label l es inner (ghosts ++ fs)
      end
  | _ => p
  end.
Definition gains_of := flat_map (fun w => match w with Within g => [g] | _ => [] end).
Definition watched ws p := match ws, gains_of ws with
  | [], _ => p
  | _, [] => watch ws (means p) [] 0 p
  | _, gs => watch ws (means p) [] 0 (noting gs p)
  end.

(** Statements. *)

Definition has_value e s := eval e (initial s) (value s) (noted s) <> None /\ faulty s = false.
Definition is_true e s := eval e (initial s) (value s) (noted s) = Some 1 /\ faulty s = false.

(* Any naturals, and any stack. Each record that is kept starts at 0. *)
Definition start (now : values) ws := Build_state now now (fun r => if in_dec same_record r (kept ws) then Some 0 else None) false.
Definition claim := values -> Prop.
Definition assuming condition (c : claim) := forall now : values, (forall x, 0 <= now x) ->
  has_value condition (start now []) /\ (is_true condition (start now []) -> c now).

Definition only (allowed : event -> Prop) p := forall w, spells p w -> Forall allowed w.
(* Each amount is a natural, and each level exists. *)
Definition proper := only (fun e => match e with Act _ _ m => 0 <= m | Pick _ => True | _ => False end).
Definition stackless e := match e with Act (Push | Pop) _ _ => False | _ => True end.

Inductive quantifier := Every | Exists | Unique | Never.
Definition how_many q (is_run good : list event -> Prop) := match q with
  | Every => forall w, is_run w -> good w
  | Exists => exists w, is_run w /\ good w
  | Unique => exists! w, is_run w /\ good w
  | Never => forall w, is_run w -> ~ good w
  end.
(* Even where it need not be true, the ensures of `one run` and `no run` must be defined after each run. *)
Definition runs q p ws e : claim := fun now =>
  let s := start now ws in
  let is_run := run (watched ws p) s in
  proper p /\ how_many q is_run (fun w => is_true e (after w s)) /\
  (q = Unique \/ q = Never -> forall w, is_run w -> has_value e (after w s)).
Definition plainly e : claim := fun now => is_true e (start now []).
Definition simulates q p : claim := fun now =>
  let s := start now [] in
  proper q /\ proper p /\ only stackless p /\
  forall w, run q s w -> exists u, run p s u /\ forall x, value (after u s) x = value (after w s) x.

(* The lines of contracts. A number or function that a contract is given must be natural. *)
Definition footprint p xs :=
  proper p /\ only (fun e => match e with Act _ x _ => In x (flat_map members xs) | _ => True end) p.
Definition lowers p xs :=
  proper p /\ only (fun e => match e with Act (Add | Push) x _ => ~ In x (flat_map members xs) | _ => True end) p.
Definition without_stack := only stackless.
Definition natural_number e := 0 <= fixed e.
Definition natural_valued (f : function) := forall n, 0 <= n -> 0 <= fixed (f (Const n)).

(** Notation. *)

Declare Scope vass_scope.
Definition numeral e := match e with Const n => Some n | _ => None end.
Definition of_numeral n := Const n.
Module Notations.
  Arguments cons {A} & _ _.
  Arguments pair {A B} & _ _.
  Coercion Const : Z >-> expr.
  Coercion counter_value : counter >-> expr.
  Coercion Noted : record >-> expr.
  Coercion of_natural : natural >-> expr.
  Coercion at_index : indexed >-> Funclass.
  Coercion call : natural_function >-> function.
  Coercion call_passed : passed >-> Funclass.
  Coercion invoke : program >-> cmd.
  Identity Coercion as_function : function >-> Funclass.
  Number Notation expr of_numeral numeral : vass_scope.

  Notation "a ^ b" := (exponential a b) : vass_scope.
  Notation "- a" := (negative a) : vass_scope.
  Notation "a * b" := (arithmetic Z.mul a b) : vass_scope.
  Notation "a / b" := (division Z.div a b) : vass_scope.
  Notation "a 'mod' b" := (division Z.modulo a b) : vass_scope.
  Notation "a + b" := (arithmetic Z.add a b) : vass_scope.
  Notation "a - b" := (arithmetic Z.add a (negative b)) : vass_scope.
  Notation "u ++ w" := (arithmetic Word.concat u w) : vass_scope.
  Notation "a == b" := (comparison Z.eqb a b) (at level 70) : vass_scope.
  Notation "a != b" := (comparison (fun m n => negb (m =? n)) a b) (at level 70) : vass_scope.
  Notation "a < b" := (comparison Z.ltb a b) : vass_scope.
  Notation "a <= b" := (comparison Z.leb a b) : vass_scope.
  Notation "a > b" := (comparison (fun m n => n <? m) a b) : vass_scope.
  Notation "a >= b" := (comparison (fun m n => n <=? m) a b) : vass_scope.
  Notation "'not' a" := (Ite a FALSE TRUE) (at level 75, right associativity) : vass_scope.
  Notation "a 'and' b" := (Ite a b FALSE) (at level 80, right associativity) : vass_scope.
  Notation "a 'or' b" := (Ite a TRUE b) (at level 85, right associativity) : vass_scope.
  Notation "a ==> b" := (Ite a b TRUE) (at level 90, right associativity) : vass_scope.
  Notation "a <==> b" := (comparison Z.eqb a b) (at level 95) : vass_scope.
  Notation "'If' t 'then' a 'else' b" := (Ite t a b) (at level 200) : vass_scope.
  Notation "'on_natural' n , e" := (Natural n (fun n => e)) (at level 200, n ident) : vass_scope.
  Notation "'on_function' f , e" := (passing_on f (fun f => e)) (at level 200, f ident) : vass_scope.

  Notation "x += m" := (act Add x m) (at level 70) : vass_scope.
  Notation "x -= m" := (act Take x m) (at level 70) : vass_scope.
  Notation "x --> y" := (move x (Const 1) y) (at level 70) : vass_scope.
  Notation "l ::: p" := (Label l [] p []) (at level 90, p at level 89) : vass_scope.
  Notation "p ;; q" := (Seq p q) (at level 100, right associativity) : vass_scope.

  Notation "'requires' r ; c" := (assuming r c) (at level 199, r at level 100, right associativity).
  Notation "'ensures' e" := (plainly e) (at level 199, e at level 100).
  Notation "'shows' c" := (fun _ => c) (at level 199, c at level 100, only parsing).
  Notation "'every_run_of' p ; 'watching' ws ; 'ensures' e" := (runs Every p ws e) (at level 199, p at level 9, e at level 100).
  Notation "'some_run_of' p ; 'watching' ws ; 'ensures' e" := (runs Exists p ws e) (at level 199, p at level 9, e at level 100).
  Notation "'one_run_of' p ; 'watching' ws ; 'ensures' e" := (runs Unique p ws e) (at level 199, p at level 9, e at level 100).
  Notation "'no_run_of' p ; 'watching' ws ; 'ensures' e" := (runs Never p ws e) (at level 199, p at level 9, e at level 100).
  Notation "'every_run_of' p ; 'ensures' e" := (runs Every p [] e) (at level 199, p at level 9, e at level 100).
  Notation "'some_run_of' p ; 'ensures' e" := (runs Exists p [] e) (at level 199, p at level 9, e at level 100).
  Notation "'one_run_of' p ; 'ensures' e" := (runs Unique p [] e) (at level 199, p at level 9, e at level 100).
  Notation "'no_run_of' p ; 'ensures' e" := (runs Never p [] e) (at level 199, p at level 9, e at level 100).
  Notation "'every_run_of' q 'is_a_run_of' p" := (simulates q p) (at level 199, q at level 9, p at level 9).
  Open Scope string_scope.
  Open Scope vass_scope.
End Notations.
