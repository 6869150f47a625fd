(* Tactics that match what a statement says with what a proof was found for. They compute, and search for little. *)
From Vassproof Require Export Concrete.

(* When Coq compares two terms, it should run these functions, and leave arithmetic as it stands. *)
Strategy expand [entry update once times merged ticked fits allows guard change changed both provided met missed part decode
  all_equal less some_zero amount node_at zeros view Imp Either Iff fst snd nth olds
  passable after_ops repeatable after_rounds with_stack finds piled shifted begins_with is_blind shown same_counts is_turn in_order].
Strategy 100 [Z.add Z.mul Z.opp Z.sub total ite quotient power valuation truth holds recursive spun each says
  Word.letter Word.of_stack Word.repeat Word.concat Word.top Word.below Word.length Word.occurrences first_letter stretch beyond without].

Ltac by_arithmetic :=
  repeat match goal with
    | |- context [?a =? ?b] => destruct (Z.eqb_spec a b); try lia
    | _ : context [?a =? ?b] |- _ => destruct (Z.eqb_spec a b); try lia
    end; Z.div_mod_to_equations; lia.
Ltac as_proposition H := apply holds_proposition in H; cbv [proposition Imp Either Iff] in H; cbv [quotient Z.ltb Z.compare ite truth] in H.
Ltac from_arithmetic := to_proposition; cbv [quotient Z.ltb Z.compare ite truth]; by_arithmetic.
Ltac by_truth := pose proof top; rewrite ?holds_both, ?holds_le in *; (tauto || easy).
Ltac same_number := lazymatch goal with |- ?a = ?a => reflexivity | _ => ring end.

(** Sums. An index is written as the level plus a number, and a range as its first part and single counters. *)

Definition split_at (level least : Z) := True.

Lemma total_of_two v xs ys a b : total v xs = a -> total v ys = b -> total v (xs ++ ys) = a + b.
Proof. intros <- <-; apply total_app. Qed.
Lemma total_of_more v x y xs b : x = y -> total v xs = b -> total v (x :: xs) = total v [y] + b.
Proof. intros <- <-; cbn; lia. Qed.
Lemma total_of_range v name i j i' j' n : i = i' -> j = j' -> total v (range name i' j') = n -> total v (range name i j) = n.
Proof. congruence. Qed.
Lemma total_of_none v name i j : j < i -> total v (range name i j) = 0.
Proof. now intros ->%(range_empty name). Qed.
Lemma total_of_last v name i j k n : i <= j -> j - 1 = k -> total v (range name i k) = n -> total v (range name i j) = n + total v [(name, j)].
Proof. intros ->%(range_last name) <- <-; apply total_app. Qed.

Ltac canonical :=
  let closed t := let n := eval vm_compute in t in exact (eq_refl n) in
  lazymatch goal with
  | _ : split_at ?d _ |- ?t = _ => lazymatch eval pattern d in t with
      | (fun _ => t) _ => closed t
      | ?f _ => let n := eval vm_compute in (f 0) in transitivity (d + n); [same_number | reflexivity]
      end
  | |- ?t = _ => closed t
  end.

Ltac peel :=
  let last := first [apply total_of_none; lia | eapply total_of_last; [lia | canonical | peel]] in
  lazymatch goal with
  | _ : split_at ?d ?least |- total _ (range _ 1 (?d + ?n)) = _ => lazymatch eval vm_compute in (n + least) with 0 => reflexivity | _ => last end
  | _ => last
  end.

Ltac evaluate := lazymatch goal with |- eval_at ?m ?e = ?v =>
  let e := eval hnf in e in change (eval_at m e = v);
  lazymatch e with
  | Const (Word.letter _) => eapply eval_letter; counter
  | STACK => cbv [eval_at eval now_values earlier old_values]; reflexivity
  | Const ?n => let n := eval cbn [number] in n in exact (eq_refl (Some n))
  | Total _ => eapply eval_total; cbn [now_values earlier old_values]; sum_up
  | Op _ _ _ => eapply eval_op; [evaluate | evaluate | cbv beta; reflexivity]
  | _ => lazymatch goal with H : is_number e _ |- _ => exact (proj2 H m) end
  end end
with number_in := lazymatch goal with |- fixed _ = _ => eapply fixed_eval; evaluate | _ => reflexivity end
with index := etransitivity; [number_in | canonical]
with counter := lazymatch goal with |- ?x = ?y => lazymatch eval hnf in x with
  | (?name, ?i) => let name := eval cbv in name in change ((name, i) = y); eapply (f_equal (pair name)); index
  | ?x => exact (eq_refl x)
  end end
with sum_up := lazymatch goal with |- total ?v ?xs = ?n =>
  let again xs := (let xs := eval cbv beta in xs in change (total v xs = n); sum_up) in
  lazymatch xs with
  | [] => exact (eq_refl 0)
  | _ :: _ => eapply total_of_more; [counter | sum_up]
  | _ ++ _ => eapply total_of_two; sum_up
  | range ?name ?i ?j => let name := eval cbv in name in eapply (total_of_range v name i j); [index | index | peel]
  | flat_map ?f ?l => lazymatch eval hnf in l with [] => again (@nil counter) | ?a :: ?l => again (f a ++ flat_map f l) end
  | members ?e => lazymatch eval hnf in e with Total ?xs => again xs | Op _ ?a ?b => again (members a ++ members b) | _ => again (@nil counter) end
  | counters ?p => lazymatch eval hnf in p with Single ?x => again [x] | Many ?xs => again xs | Stacked => again (@nil counter) end
  | chosen ?ps ?is => again (flat_map (fun i => counters (piece_at ps i)) is)
  | _ => reflexivity
  end end.

Ltac leaf v := refine (den_leaf (x := v) _); eapply eval_as; [evaluate | same_number].
Ltac same_sums := intro; etransitivity; [sum_up|]; etransitivity; [|symmetry; sum_up]; same_number.

(* A says that the lemma's counters are apart. Each of the tops is the highest index that the proof sees of one name. *)
Ltac apartness A tops :=
  let x := fresh "x" in
  let expand H := lazymatch type of H with context [total (mark x) ?xs] => eassert (total (mark x) xs = _) by sum_up end in
  let rec bound tops := lazymatch tops with
    | [] => idtac
    | (?name, ?top) :: ?tops => let H := fresh in pose proof (range_is_named x name 1 top) as H; expand H; bound tops
    end in
  intro x; let H := fresh in pose proof (A x) as H; expand H; bound tops;
  lazymatch goal with |- total _ ?xs + _ <= _ => eassert (total (mark x) xs = _) by sum_up end;
  repeat match goal with _ : context [total (mark x) ?xs] |- _ =>
    lazymatch goal with _ : 0 <= total (mark x) xs |- _ => fail | _ => pose proof (marked x xs) end end;
  cbn [named_among] in *;
  repeat match goal with _ : context [named_so x ?name] |- _ =>
    lazymatch goal with _ : 0 <= named_so x name |- _ => fail | _ => pose proof (named_so_natural x name) end end;
  lia.

(** Programs. *)

Definition unknown p := Call None (text p).

Ltac text_of p := lazymatch p with
  | text ?x => lazymatch eval hnf in x with Build_program _ ?t => let t := eval cbv beta in t in text_of t | ?x => constr:(text x) end
  | _ => p
  end.

Lemma at_top_level s cases i d v : d = v -> stages_below s cases (S (Z.to_nat (stage s i d))) i d = unfolding s cases i v.
Proof. now intros <-. Qed.
Lemma at_lower_level s cases n i d v : d = v -> 0 <= stage s i v < n -> stages_below s cases (Z.to_nat n) i d = unfolding s cases i v.
Proof. intros <- D; apply lower_stage; lia. Qed.
Ltac by_stages := cbv [stage size_of_cycle offsets first_stages nth fold_right fst snd]; by_arithmetic.
Ltac find_level := lazymatch goal with
  | |- stages_below _ _ (S _) _ _ = _ => eapply at_top_level; number_in
  | _ => eapply at_lower_level; [number_in | by_stages]
  end.
Ltac find_case := lazymatch goal with |- by_cases ?cases ?d = ?p =>
  let cases := eval hnf in cases in change (by_cases cases d = p);
  first [eapply this_case; cbv [has_level]; by_arithmetic | eapply later_case; [cbv [has_level]; by_arithmetic | find_case]]
  end.
Ltac unfold_member := etransitivity; [find_level|]; eapply unfold_level; [by_stages | find_case].

Lemma equal_as image p p' q : p = p' -> equal image p' q -> equal image p q.
Proof. now intros ->. Qed.
Lemma equal_members image p q s i cases cases' d e : p = unfolding s cases i d -> q = unfolding s cases' i e -> d = e -> cases = cases' -> equal image p q.
Proof. intros -> -> -> ->; apply equal_refl. Qed.
Lemma only_as allowed p p' : p = p' -> only allowed p' -> only allowed p.
Proof. now intros ->. Qed.

Ltac same_amount amounts := first [etransitivity; [number_in | same_number] | amounts].
Ltac some_amount := first [number_in | reflexivity].

Ltac same_events amounts := lazymatch goal with |- ?es = ?fs =>
  let es := eval hnf in es in let fs := eval hnf in fs in
  lazymatch constr:((es, fs)) with
  | ([], []) => exact (eq_refl (@nil event))
  | (?e :: ?es, ?f :: ?fs) =>
      let e := eval hnf in e in let f := eval hnf in f in
      refine (@f_equal2 _ _ _ cons e f es fs _ _); [|same_events amounts];
      lazymatch e with
      | Act ?a _ _ => apply (f_equal2 (Act a)); [etransitivity; [counter | symmetry; counter] | same_amount amounts]
      | _ => reflexivity
      end
  end end.

(* `amounts` is for the amounts and bounds that are not sums. *)
Ltac same_program amounts := lazymatch goal with |- equal ?image ?p ?q =>
  let opened p := lazymatch text_of p with
    | stages_below ?s ?c ?n ?i ?d => constr:(stages_below s c n i d) | each ?s ?i ?j ?b => constr:(each s i j b)
    | text ?x => constr:(text x) | ?p => eval hnf in p end in
  let p := opened p in let q := opened q in change (equal image p q);
  let unwrap := (idtac; lazymatch goal with
    | |- equal _ (Call _ _) _ => apply equal_call
    | |- equal _ (Label ?l ?es ?c ?fs) ?q => lazymatch eval hnf in c with Call ?n ?b => refine (equal_labelled_call image l es n b fs q eq_refl eq_refl _) end
    end) in
  tryif (apply equal_sym; unwrap; apply equal_sym) then same_program amounts else
  tryif unwrap then same_program amounts else
  lazymatch p with
  | text _ => exact (equal_refl image p)
  | each _ _ _ _ => lazymatch q with
      | each _ _ _ (fun i => _) => apply equal_each; [same_amount amounts.. | intro i; cbv beta; same_program amounts]
      | _ => eapply equal_as; [eapply each_written_out; [some_amount.. | vm_compute; reflexivity] | cbn [sequence map]; same_program amounts]
      end
  | stages_below _ _ _ _ _ => first [
      lazymatch q with stages_below _ _ _ _ _ => eapply equal_members; [find_level | find_level | same_number | reflexivity] end
    | eapply equal_as; [unfold_member | same_program amounts]]
  | _ => apply alike_equal; same_command amounts
  end end
with same_command amounts := lazymatch goal with |- alike ?image ?p ?q =>
  let p := eval hnf in p in let q := eval hnf in q in change (alike image p q);
  let events := (idtac; lazymatch image with exactly => apply f_equal; same_events amounts | _ => reflexivity end) in
  lazymatch p with
  | Do _ => apply alike_do; events
  | Seq _ _ => apply alike_seq; same_command amounts
  | Choice _ _ => apply alike_choice; same_command amounts
  | Loop _ _ => apply alike_loop; [same_command amounts | events]
  | Label _ _ _ _ => apply alike_label; [events | same_command amounts | events]
  | Goto _ => apply alike_goto
  | Call _ _ => apply alike_call; same_program amounts
  end end.

Ltac natural_amount := first [assumption | discriminate | match goal with H : context [is_turn] |- _ => eapply H; eassumption end].
Ltac sound_ops := repeat (apply Forall_cons; [split; [reflexivity | natural_amount]|]); apply Forall_nil.

(* `events` takes a list of events, and `opaque` an unknown program or a member of a family. *)
Ltac each_event events opaque := lazymatch goal with |- only ?allowed ?p =>
  let walk := (apply only_throughout; [intro; exact I | each_part events opaque]) in
  lazymatch text_of p with text _ => opaque | stages_below _ _ _ _ _ => opaque
  | each _ _ _ _ => eapply only_each; [some_amount | some_amount | reflexivity | intro; exact I | intros ? ?; cbv beta; each_event events opaque]
  | _ => walk
  end end
with each_part events opaque := lazymatch goal with |- throughout ?allowed ?p =>
  lazymatch eval hnf in p with
  | Do ?es => change (Forall allowed es); events
  | Seq ?p ?q => refine (@conj (throughout allowed p) (throughout allowed q) _ _); each_part events opaque
  | Choice ?p ?q => refine (@conj (throughout allowed p) (throughout allowed q) _ _); each_part events opaque
  | Loop ?p _ => refine (@conj (throughout allowed p) _ _ (Forall_nil allowed)); each_part events opaque
  | Label _ _ ?p _ => refine (conj (Forall_nil allowed) (@conj (throughout allowed p) _ _ (Forall_nil allowed))); each_part events opaque
  | Goto _ => exact I
  | Call _ ?p => change (only allowed p); each_event events opaque
  end end.

Ltac keeps_permit := each_event
  ltac:(idtac; apply obeys_ops; [sound_ops | reflexivity])
  ltac:(idtac; lazymatch goal with H : only (obeys _ _) (unknown ?x) |- only (obeys _ ?uses) (text ?x) => exact (only_body _ _ _ (obeys_more uses H eq_refl)) end).
Ltac keeps_off_the_stack := each_event
  ltac:(idtac; apply stackless_ops; reflexivity)
  ltac:(idtac; lazymatch goal with H : only stackless (unknown ?x) |- only _ (text ?x) => exact (only_body _ _ _ H) end).

Ltac keeps_tally apart i := each_event
  ltac:(idtac; apply tallied_ops; [exact apart | sound_ops | reflexivity])
  ltac:(idtac; lazymatch goal with H : only (obeys _ _) (unknown ?x) |- only _ (text ?x) => exact (only_body _ _ _ (obeys_tallied i apart H eq_refl)) end).

(* In a for, an index or an amount may depend on the variable. *)
Ltac turns_as_propositions := repeat match goal with H : holds (is_turn _ _ _ _) |- _ => cbv [is_turn in_order Z.eqb Pos.eqb] in H; as_proposition H end.
Lemma natural_as m n : m = n -> 0 <= n -> 0 <= m.
Proof. congruence. Qed.
Ltac find_counter := lazymatch goal with
  | |- In ?x (?x :: _) => left; reflexivity
  | |- In _ (_ :: _) => right; find_counter
  | |- In (?name, _) (range ?name _ _ ++ _) => apply in_or_app; left; apply in_range; by_arithmetic
  | |- In _ (_ ++ _) => apply in_or_app; right; find_counter
  end.
Lemma confined_act xs a x y m : x = y -> In y xs -> 0 <= m -> confined xs (Act a x m).
Proof. now intros ->. Qed.
Ltac confined_event amounts := turns_as_propositions; eapply confined_act; [
  lazymatch goal with |- ?x = ?y => lazymatch eval hnf in x with
    | (?name, ?i) => let name := eval cbv in name in change ((name, i) = y); eapply (f_equal (pair name)); number_in
    | ?x => exact (eq_refl x)
    end end
  | find_counter | first [amounts | eapply natural_as; [number_in | nia] | vm_compute; discriminate]].

(* Each event of a member of a family. A hypothesis covers each member that it calls, unless that lies at a fixed level. *)
Ltac each_event_of_member event :=
  lazymatch goal with |- only ?allowed ?p => let p := text_of p in change (only allowed p) end;
  eapply only_as; [unfold_member|]; each_event
    ltac:(idtac; repeat (apply Forall_cons; [event|]); apply Forall_nil)
    ltac:(idtac; first [
      lazymatch goal with |- only ?allowed ?p => let p := text_of p in change (only allowed p) end; eapply only_as; [find_level|];
      match goal with H : forall m, holds _ -> only _ _ |- only _ (unfolding _ _ _ ?d) => refine (H d _); from_arithmetic end
    | each_event_of_member event]).

Ltac each_node := lazymatch goal with
  | |- Forall2 _ [] [] => apply Forall2_nil
  | |- Forall2 _ (?n :: _) _ => apply Forall2_cons; [lazymatch n with
      | Stop => exact I
      | Open => exact I
      | Run _ _ => refine (conj eq_refl (conj eq_refl (conj _ _))); [discriminate | sound_ops]
      | Repeat _ _ _ => refine (conj eq_refl (conj eq_refl (conj eq_refl (conj eq_refl (conj eq_refl _))))); sound_ops
      | Fork _ _ => exact (conj eq_refl eq_refl)
      | Jump _ => exact eq_refl
      | Assign ?i _ _ => refine (conj eq_refl (conj eq_refl (conj eq_refl _)));
          lazymatch goal with
          | _ : computes _ ?e _ |- computes _ ?e _ => assumption
          | |- computes ?z _ _ => first [exact (computes_reset z) | exact (computes_tick z i eq_refl)]
          end
      | Closed _ _ _ _ => refine (conj eq_refl (conj eq_refl (conj eq_refl (conj _ _)))); [assumption | first [exact I | assumption]]
      | Watched _ _ _ => exact (conj eq_refl (conj eq_refl eq_refl))
      end | each_node]
  end.
