(* What a counter program does. A reader of Statements.v must trust this file and Language.v, and no other. *)
From Coq Require Export String ZArith Bool List.
Export ListNotations.
Open Scope list_scope.
Open Scope Z_scope.

(* A plain counter c is ("c", 0), and c[i] is ("c[]", i). A symbol is a counter that moves with the stack. *)
Definition counter := (string * Z)%type.
Definition same (x y : counter) := (fst x =? fst y)%string && (snd x =? snd y).
(* The top of the stack is its head. *)
Record values := { count_of :> counter -> Z; stack_of : list counter }.

(* Records only watch a run. A loop is named by its label, after the labels or programs around it. *)
Inductive record := Ghost (name : string) | Count (loop : list string) | Maximal (loop : list string).
Definition records := record -> option Z.
Definition same_record (q r : record) : {q = r} + {q <> r}.
Proof. decide equality; auto using string_dec, list_eq_dec. Defined.

(* Control never depends on the counters. So a program is a set of words of events, and Pick is a decision. *)
Inductive action := Add | Take | Test | Push | Pop.
Inductive event :=
| Act (a : action) (x : counter) (amount : Z)
| Pick (way : bool)
| Note (r : record) (new : values -> values -> records -> option Z)   (* from the start, the state, the records *)
| Undefined.                                                          (* a level that a family does not have *)

(* The lists of events in a loop and a label are empty, until a statement watches that command. *)
Inductive cmd :=
| Do (events : list event)
| Seq (p q : cmd)
| Choice (p q : cmd)
| Loop (body : cmd) (after_a_round : list event)
| Label (l : string) (before : list event) (p : cmd) (after : list event)
| Goto (l : string)
| Call (name : option string) (body : cmd).                           (* with no name, its labels are hidden *)

(* What is left to do after a jump to l, if l lies in p and the commands k come after p. *)
Fixpoint from l p (k : list cmd) : option (list cmd) :=
  let either (a b : option (list cmd)) := if a then a else b in
  match p with
  | Seq p1 p2 => either (from l p1 (p2 :: k)) (from l p2 k)
  | Choice p1 p2 => either (from l p1 k) (from l p2 k)
  | Loop body es => from l body (Do es :: p :: k)
  | Label m _ inner es => if (l =? m)%string then Some (p :: k) else from l inner (Do es :: k)
  | Do _ | Goto _ | Call _ _ => None
  end.

(* word b k w: the commands k, which are left to do in the program b, can spell w. *)
Inductive word : cmd -> list cmd -> list event -> Prop :=
| WEnd b : word b [] []
| WDo b es k w : word b k w -> word b (Do es :: k) (es ++ w)
| WSeq b p q k w : word b (p :: q :: k) w -> word b (Seq p q :: k) w
| WLeft b p q k w : word b (p :: k) w -> word b (Choice p q :: k) (Pick false :: w)
| WRight b p q k w : word b (q :: k) w -> word b (Choice p q :: k) (Pick true :: w)
| WExit b p es k w : word b k w -> word b (Loop p es :: k) (Pick false :: w)
| WRound b p es k w : word b (p :: Do es :: Loop p es :: k) w -> word b (Loop p es :: k) (Pick true :: w)
| WLabel b l es p fs k w : word b (Do es :: p :: Do fs :: k) w -> word b (Label l es p fs :: k) w
| WGoto b l k rest w : from l b [] = Some rest -> word b rest w -> word b (Goto l :: k) (Pick true :: w)
| WCall b name p k u w : word p [p] u -> word b k w -> word b (Call name p :: k) (u ++ w).
Definition spells p := word p [p].

(* A state is faulty once the update of a record has had no value. *)
Record state := { initial : values; value : values; noted : records; faulty : bool }.
Definition stack s := stack_of (value s).

Definition change a m := match a with Add | Push => m | Take | Pop => - m | Test => 0 end.
Definition restack a (x : counter) m below :=
  match a with Push => repeat x (Z.to_nat m) ++ below | Pop => skipn (Z.to_nat m) below | _ => below end.

Definition enabled e s := match e with
  | Act Test x _ => value s x = 0
  | Act Take x m => m <= value s x
  | Act Pop x m => m <= value s x /\ firstn (Z.to_nat m) (stack s) = repeat x (Z.to_nat m)
  | _ => True
  end.

Definition step e s := match e with
  | Act a x m =>
      let counts y := value s y + if same x y then change a m else 0 in
      Build_state (initial s) (Build_values counts (restack a x m (stack s))) (noted s) (faulty s)
  | Note r new => match new (initial s) (value s) (noted s) with
      | Some n => Build_state (initial s) (value s) (fun q => if same_record q r then Some n else noted s q) (faulty s)
      | None => Build_state (initial s) (value s) (noted s) true
      end
  | _ => s
  end.

Fixpoint after w s := match w with [] => s | e :: w => after w (step e s) end.
Fixpoint unblocked w s := match w with [] => True | e :: w => enabled e s /\ unblocked w (step e s) end.

(* A complete run of p from s. Two runs are the same if their words are. *)
Definition run p s w := spells p w /\ unblocked w s.
