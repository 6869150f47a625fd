(* Tactics that match what a statement says with what a proof was found for. They compute, and search for little. *)
From Vassproof Require Export Concrete Ranges Mirrors.

(* When Coq compares two terms, it should run these functions, and leave arithmetic as it stands. *)
Strategy expand [entry update once times merged ticked fits allows guard change changed both provided met missed part decode
  all_equal less some_zero amount node_at zeros view Imp Either Iff fst snd nth olds
  passable after_ops repeatable after_rounds with_stack finds piled shifted begins_with is_blind shown same_counts is_turn in_order
  restored sum_at signed added].
Strategy 100 [Z.add Z.mul Z.opp Z.sub total ite quotient power valuation truth holds recursive spun each says code entry_of first_miss at_level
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

Lemma total_from_zero v name j n : 0 <= j -> total v (range name 1 j) = n -> total v (range name 0 j) = total v [(name, 0)] + n.
Proof.
  intros J <-; rewrite <- total_app; f_equal; unfold range; replace (Z.to_nat (j + 1 - 0)) with (S (Z.to_nat (j + 1 - 1))) by lia.
  cbn [seq map app]; rewrite <- seq_shift, map_map; f_equal; apply map_ext; intro; f_equal; lia.
Qed.

Definition up_to := flat_map (fun top : string * Z => range (fst top) 0 (snd top)).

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
  | _ : split_at ?d _ |- total _ (range _ 0 (?d + _)) = _ => eapply total_from_zero; [lia | peel]
  | _ => last
  end.

Ltac evaluate := lazymatch goal with |- eval_at ?m ?e = ?v =>
  let e := eval hnf in e in change (eval_at m e = v);
  lazymatch e with
  | Const (Word.letter _) => eapply eval_letter; counter
  | STACK => cbv [eval_at eval now_values earlier old_values]; reflexivity
  | Const ?n => let n := eval cbn [number nth numbers_passed] in n in exact (eq_refl (Some n))
  | Total _ => eapply eval_total; cbn [now_values earlier old_values]; sum_up
  | Old ?e => change (eval_at (earlier m) e = v); evaluate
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
  | range ?name ?i (snd (_, ?j)) => again (range name i j)
  | range ?name ?i ?j => let name := eval cbv in name in eapply (total_of_range v name i j); [index | index | peel]
  | flat_map ?f ?l => lazymatch eval hnf in l with [] => again (@nil counter) | ?a :: ?l => again (f a ++ flat_map f l) end
  | members ?e => lazymatch eval hnf in e with Total ?xs => again xs | Op _ ?a ?b => again (members a ++ members b) | _ => again (@nil counter) end
  | counters ?p => lazymatch eval hnf in p with Single ?x => again [x] | Many ?xs => again xs | _ => again (@nil counter) end
  | up_to ?tops => again (flat_map (fun top : string * Z => range (fst top) 0 (snd top)) tops)
  | chosen ?ps ?is => again (flat_map (fun i => counters (piece_at ps i)) is)
  | _ => reflexivity
  end end.

(* A counter with its index as it is computed, for an index that has a variable other than the level. *)
Ltac raw_counter := lazymatch goal with |- ?x = ?y => lazymatch eval hnf in x with
  | (?name, ?i) => let name := eval cbv in name in change ((name, i) = y); eapply (f_equal (pair name)); number_in
  | ?x => exact (eq_refl x)
  end end.
Ltac same_counter := etransitivity; [raw_counter|]; symmetry; etransitivity; [raw_counter|];
  lazymatch goal with |- ?x = ?x => reflexivity | |- (?name, _) = (?name, _) => apply (f_equal (pair name)); ring end.
Ltac each_item same := lazymatch goal with |- ?xs = ?ys =>
  lazymatch eval hnf in xs with
  | [] => reflexivity
  | ?x :: ?rest => change (x :: rest = ys); eapply (f_equal2 cons); [same | each_item same]
  end end.

Ltac leaf v := refine (den_leaf (x := v) _); eapply eval_as; [evaluate | same_number].
Ltac same_sums := intro; etransitivity; [sum_up|]; etransitivity; [|symmetry; sum_up]; same_number.

(* A says that the lemma's counters are apart. Each of the tops is the highest index that the proof sees of one name. *)
Ltac apartness A tops :=
  let x := fresh "x" in
  let expand H := lazymatch type of H with context [total (mark x) ?xs] => eassert (total (mark x) xs = _) by sum_up end in
  let rec bound tops := lazymatch tops with
    | [] => idtac
    | (?name, ?top) :: ?tops => let H := fresh in pose proof (range_is_named x name 0 top) as H; expand H; bound tops
    end in
  intro x; let H := fresh in pose proof (A x) as H; expand H; bound tops;
  lazymatch goal with |- total _ ?xs + _ <= _ => eassert (total (mark x) xs = _) by sum_up end;
  repeat match goal with _ : context [total (mark x) ?xs] |- _ =>
    lazymatch goal with _ : 0 <= total (mark x) xs |- _ => fail | _ => pose proof (marked x xs) end end;
  cbn [named_among] in *;
  repeat match goal with _ : context [named_so x ?name] |- _ =>
    lazymatch goal with _ : 0 <= named_so x name |- _ => fail | _ => pose proof (named_so_natural x name) end end;
  lia.

Ltac apart_up_to A tops :=
  let x := fresh "x" in
  let rec bound tops := lazymatch tops with [] => idtac | (?name, ?top) :: ?tops => pose proof (range_is_named x name 0 top); bound tops end in
  intro x; generalize (A x); bound tops; cbv [up_to declared]; cbn [flat_map fst snd named_among app];
  repeat (rewrite total_app || cbn [total]);
  repeat match goal with |- context [named_so x ?name] => generalize (named_so_natural x name); generalize dependent (named_so x name); intros ? end;
  intros; lia.

(** Ranges, and defs with a level. *)
Ltac by_level_arithmetic := cbv [has_level]; by_arithmetic.
Ltac find_case := lazymatch goal with |- by_cases ?none ?cases ?d = ?p =>
  let cases := eval hnf in cases in change (by_cases none cases d = p);
  first [eapply this_case; by_level_arithmetic | eapply later_case; [by_level_arithmetic | find_case]]
  end.
Ltac exact_number := etransitivity; [number_in | same_number].
Ltac the_level k := lazymatch goal with
  | |- context [levels_below] => cbv beta; refine (den_lower_level k _ _ _); [exact_number | lia |]
  | _ => fail
  end || (refine (den_top_level k _ _); [exact_number|]).
Ltac the_case := eapply den_case; [find_case | cbv beta zeta].
Ltac no_case := first [apply den_negative_level; lia | refine (den_level _ _); [lia | exact (fun _ => eq_refl)]].
Ltac read_options := lazymatch goal with
  | |- _ = ite (Eq _ _) _ _ => apply read_if; [lia | intro; apply read_single; lia | intro; read_options]
  | |- _ = ite (Le _ _) _ _ => apply read_entry; [assumption | lia | lia]
  | _ => apply read_single; lia
  end.
Ltac read_counter v := refine (den_leaf (x := v) _); lazymatch goal with |- eval_at ?m ?e = ?n =>
  lazymatch eval hnf in e with Total [?x] =>
    change (eval_at m (Total [x]) = n); apply eval_total; cbn [now_values earlier old_values];
    let E := fresh in eassert (E : x = _) by raw_counter; rewrite E; clear E; read_options
  end end.
Ltac natural_value := first [apply total_natural; assumption | apply Numbering.number_natural | lia].

(** Programs. *)

Definition unknown p := Call None (text p).

Ltac text_of p := lazymatch p with
  | text ?x => lazymatch eval hnf in x with Build_program _ ?t => let t := eval cbv beta in t in text_of t | ?x => constr:(text x) end
  | _ => p
  end.

Lemma at_top_level s cases i a b d v : d = v -> a = b -> stages_below s cases (S (Z.to_nat (stage s i d))) i a d = unfolding s cases i b v.
Proof. now intros <- <-. Qed.
Lemma at_lower_level s cases n i a b d v : d = v -> a = b -> 0 <= stage s i v < n -> stages_below s cases (Z.to_nat n) i a d = unfolding s cases i b v.
Proof. intros <- <- D; apply lower_stage; lia. Qed.
(* In a for, an index or an amount may depend on the variable. *)
Ltac turns_as_propositions := repeat match goal with H : holds (is_turn _ _ _ _) |- _ => cbv [is_turn in_order Z.eqb Pos.eqb] in H; as_proposition H end.
Ltac by_stages := turns_as_propositions; cbv [stage size_of_cycle offsets first_stages nth fold_right fst snd]; by_arithmetic.
(* `amounts` is for the amounts, bounds and arguments that are not sums. *)
Ltac some_number amounts := lazymatch goal with
  | |- fixed _ = _ => first [number_in | amounts | reflexivity]
  | |- _ * _ = _ => eapply (f_equal2 Z.mul); some_number amounts
  | _ => reflexivity
  end.
Ltac passed amounts := cbv [passing]; eapply (f_equal2 Arguments_of); [each_item ltac:(idtac; raw_counter) | cbv [map]; each_item ltac:(idtac; some_number amounts)].
Ltac find_level amounts := lazymatch goal with
  | |- stages_below _ _ (S _) _ _ _ = _ => eapply at_top_level; [number_in | passed amounts]
  | _ => eapply at_lower_level; [number_in | passed amounts | by_stages]
  end.
Ltac unfold_member amounts := etransitivity; [find_level amounts|]; eapply unfold_level; [by_stages | find_case].

Lemma equal_as image p p' q : p = p' -> equal image p' q -> equal image p q.
Proof. now intros ->. Qed.
Lemma one_member (p q : cmd) s i cases cases' xs ys ms ns d e : p = unfolding s cases i (Arguments_of xs ms) d ->
  q = unfolding s cases' i (Arguments_of ys ns) e -> d = e -> xs = ys -> ms = ns -> cases = cases' -> p = q.
Proof. now intros -> -> -> -> -> ->. Qed.
Lemma equal_noting image gs hs p q : gs = hs -> p = q -> equal image (noting gs p) (noting hs q).
Proof. intros -> ->; apply equal_refl. Qed.
Lemma equal_same image p q : p = q -> equal image p q.
Proof. intros ->; apply equal_refl. Qed.
Lemma only_as allowed p p' : p = p' -> only allowed p' -> only allowed p.
Proof. now intros ->. Qed.

Ltac same_amount amounts := first [etransitivity; [some_number amounts|]; symmetry; etransitivity; [some_number fail|]; same_number | amounts].
Ltac some_amount := first [number_in | reflexivity].

(* The events of a rewritten command. Two counters differ if they are two pieces of the layout. *)
Lemma flat_map_cons (f : event -> list event) e e' es first rest : e = e' -> f e' = first -> flat_map f es = rest -> flat_map f (e :: es) = first ++ rest.
Proof. now intros <- <- <-. Qed.
Lemma listed_cons x y y' ys a b : y = y' -> same x y' = a -> existsb (same x) ys = b -> existsb (same x) (y :: ys) = a || b.
Proof. now intros <- <- <-. Qed.
Lemma same_refl x : same x x = true.
Proof. now destruct (same_spec x x). Qed.
Ltac position x pieces := lazymatch pieces with Single x :: _ => constr:(O) | _ :: ?rest => let i := position x rest in constr:(S i) end.
Ltac same_or_not := lazymatch goal with
  | |- same ?x ?x = _ => exact (same_refl x)
  | D : disjoint ?ps |- same ?x ?y = _ =>
      let pieces := eval hnf in ps in let i := position x pieces in let j := position y pieces in exact (differ_at ps i j D eq_refl)
  end.
Ltac is_source := lazymatch goal with |- existsb ?f ?xs = ?b => lazymatch eval hnf in xs with
  | [] => exact (eq_refl false)
  | ?y :: ?ys => change (existsb f (y :: ys) = b); eapply listed_cons; [counter | same_or_not | is_source]
  end end.
Ltac rewritten_event := lazymatch goal with
  | |- echo ?xs _ _ _ (Act _ ?x _) = _ =>
      let E := fresh in eassert (E : existsb (same x) xs = _) by is_source; cbv [echo]; rewrite ?E; clear E; cbv [orb xorb]; reflexivity
  | _ => cbv [echo stepping]; reflexivity
  end.
Ltac listed_events := lazymatch goal with
  | |- flat_map ?f ?es = _ =>
      let rec each := lazymatch goal with
        | |- flat_map _ (?e :: _) = _ => eapply flat_map_cons; [lazymatch eval hnf in e with
            | Act ?a ?x ?m => change e with (Act a x m); eapply (f_equal (fun y => Act a y m)); counter
            | ?e => exact (eq_refl e) end | rewritten_event | each]
        | _ => exact (eq_refl (@nil event))
        end in
      etransitivity; [eapply (f_equal (flat_map f)); listed_events|]; etransitivity; [each | cbv [app]; reflexivity]
  | |- acts ?p = ?all => let p := eval hnf in p in lazymatch p with
      | Do ?es => change (es = all); listed_events
      | Seq ?p ?q => change (acts p ++ acts q = all); etransitivity; [eapply (f_equal2 (@app event)); listed_events | cbv [app]; reflexivity]
      | Label _ _ ?p _ => change (acts p = all); listed_events
      | Call _ ?p => change (acts p = all); listed_events
      end
  | _ => each_item reflexivity
  end.

Ltac same_listed amounts := lazymatch goal with |- ?es = ?fs =>
  let es := eval hnf in es in let fs := eval hnf in fs in
  lazymatch constr:((es, fs)) with
  | ([], []) => exact (eq_refl (@nil event))
  | (?e :: ?es, ?f :: ?fs) =>
      let e := eval hnf in e in let f := eval hnf in f in
      refine (@f_equal2 _ _ _ cons e f es fs _ _); [|same_listed amounts];
      lazymatch e with
      | Act ?a _ _ => apply (f_equal2 (Act a)); [same_counter | same_amount amounts]
      | _ => reflexivity
      end
  end end.
Ltac same_events amounts := lazymatch goal with
  | _ : disjoint _ |- _ => first [same_listed amounts | etransitivity; [listed_events | same_listed amounts]]
  | _ => same_listed amounts
  end.

Ltac same_device amounts := lazymatch goal with
  | |- stepping _ = stepping _ => apply (f_equal stepping); same_counter
  | |- echo _ _ _ _ = echo _ _ _ _ => apply (f_equal4 echo); [cbv [map]; each_item ltac:(idtac; same_counter) | same_counter | reflexivity | same_amount amounts]
  end.
(* Moves `noting` one step inwards. *)
Ltac noting_inwards amounts := lazymatch goal with |- noting ?gs ?p = ?q =>
  let p := text_of p in change (noting gs p = q);
  lazymatch p with
  | rewritten _ _ => apply noting_rewritten; reflexivity
  | stages_below _ _ _ _ _ _ => etransitivity; [eapply (f_equal (noting gs)); unfold_member amounts | noting_inwards amounts]
  | each _ _ _ _ => apply noting_each
  | _ => let p := eval hnf in p in let r := eval hnf in (noting gs p) in exact (eq_refl r)
  end end.
(* The same for `rewritten`. *)
Ltac inwards amounts := lazymatch goal with |- rewritten ?f ?p = ?q =>
  let through tactic := (etransitivity; [eapply (f_equal (rewritten f)); tactic | inwards amounts]) in
  let p := text_of p in change (rewritten f p = q);
  lazymatch p with
  | rewritten _ _ => through ltac:(idtac; inwards amounts)
  | noting _ _ => through ltac:(idtac; noting_inwards amounts)
  | stages_below _ _ _ _ _ _ => through ltac:(idtac; unfold_member amounts)
  | each _ _ _ _ => apply rewritten_each
  | _ => let p := eval hnf in p in let r := eval hnf in (rewritten f p) in exact (eq_refl r)
  end end.
(* No command of the program has one of the labels. *)
Ltac unnoted := lazymatch goal with |- noting ?gs ?p = _ =>
  let p := text_of p in change (noting gs p = p);
  lazymatch p with
  | stages_below _ _ _ _ _ _ => apply stages_unnoted; intros ? ?; cbv beta zeta;
      repeat (apply Forall_cons; [intros ? ?; cbv beta zeta; repeat (apply Forall_cons; [cbn [snd]; unnoted|]); apply Forall_nil|]); apply Forall_nil
  | rewritten ?f _ => rewrite noting_rewritten by reflexivity; apply (f_equal (rewritten f)); unnoted
  | each _ _ _ _ => rewrite noting_each; apply each_the_same; intro; unnoted
  | _ => tryif (lazymatch p with ?texts _ _ _ => is_var texts end) then solve [auto] else lazymatch eval hnf in p with
      | Seq ?p ?q => refine (@f_equal2 _ _ _ Seq (noting gs p) p (noting gs q) q _ _); unnoted
      | Choice ?p ?q => refine (@f_equal2 _ _ _ Choice (noting gs p) p (noting gs q) q _ _); unnoted
      | Loop ?p ?es => refine (@f_equal _ _ (fun inside => Loop inside es) (noting gs p) p _); unnoted
      | Label ?l ?es ?p ?fs => refine (@f_equal _ _ (fun inside => Label l es inside fs) (noting gs p) p _); unnoted
      | Call ?name ?p => refine (@f_equal _ _ (Call name) (noting gs p) p _); unnoted
      | _ => reflexivity
      end
  end end.
Ltac each_additive := repeat (apply Forall_cons; [
  let old := fresh in let now := fresh in let notes := fresh in intros old now notes; cbn [gain_amount]; eexists;
  lazymatch goal with |- eval ?e _ _ _ = ?v /\ _ =>
    split; [change (eval_at (Build_moment true old now notes) e = v) | change (eval_at (Build_moment true zero now (fun _ => Some 0)) e = v)]; evaluate
  end|]); apply Forall_nil.
Ltac listed_turns := first [apply turns_none; lia | eapply turns_more; [reflexivity | lia | listed_turns]].

Ltac same_program amounts := lazymatch goal with |- equal ?image ?p ?q =>
  let opened p := lazymatch text_of p with
    | stages_below ?s ?c ?n ?i ?a ?d => constr:(stages_below s c n i a d) | each ?s ?i ?j ?b => constr:(each s i j b)
    | noting ?gs ?p => constr:(noting gs p) | rewritten ?f ?p => constr:(rewritten f p) | text ?x => constr:(text x) | ?p => eval hnf in p end in
  let p := opened p in let q := opened q in change (equal image p q);
  let unwrap := (idtac; lazymatch goal with
    | |- equal _ (Call _ _) _ => apply equal_call
    | |- equal _ (Label ?l ?es ?c ?fs) ?q => lazymatch eval hnf in c with Call ?n ?b => refine (equal_labelled_call image l es n b fs q eq_refl eq_refl _) end
    end) in
  tryif (apply equal_sym; unwrap; apply equal_sym) then same_program amounts else
  tryif unwrap then same_program amounts else
  let inner p := lazymatch p with noting _ ?p => text_of p | _ => constr:(skip) end in
  let pushed := (eapply equal_as; [noting_inwards amounts | same_program amounts]) in
  let p_inside := inner p in let q_inside := inner q in
  lazymatch constr:((image, p, q, p_inside, q_inside)) with
  | (unwatched, noting _ _, _, _, _) => eapply equal_trans; [apply noting_unwatched | same_program amounts]
  | (_, noting _ _, noting _ _, stages_below _ _ _ _ _ _, stages_below _ _ _ _ _ _) => first [
      apply equal_noting; [reflexivity | change (p_inside = q_inside); eapply one_member;
        [find_level amounts | find_level amounts | same_number | each_item ltac:(idtac; same_counter) | each_item ltac:(idtac; same_number) | reflexivity]]
    | pushed]
  | (_, _, noting _ _, _, stages_below _ _ _ _ _ _) => pushed
  | (_, _, noting _ _, _, _) => apply equal_sym; eapply equal_as; [noting_inwards amounts | apply equal_sym; same_program amounts]
  | (_, noting ?gs _, stages_below _ _ _ _ _ _, stages_below _ _ _ _ _ _, _) =>
      first [eapply (equal_as _ _ p_inside); [unnoted | same_program amounts] | pushed]
  | (_, noting _ _, _, _, _) => pushed
  | _ =>
  lazymatch p with
  | text _ => exact (equal_refl image p)
  | rewritten _ _ => lazymatch q with
      | rewritten _ _ => lazymatch image with
          | exactly => apply equal_rewritten; [intro; reflexivity | same_device amounts | same_program amounts]
          | _ => exact (equal_refl image p)
          end
      | _ => eapply equal_as; [inwards amounts | same_program amounts]
      end
  | each ?step ?first ?last ?body => lazymatch q with
      | each _ _ _ (fun i => _) => apply equal_each; [same_amount amounts.. | let i := fresh i in intro i; cbv beta; same_program amounts]
      | rewritten _ _ => apply equal_sym; eapply equal_as; [inwards amounts | apply equal_sym; same_program amounts]
      | _ => first [
          eapply equal_as; [eapply each_written_out; [some_amount.. | lazymatch goal with
            | _ : split_at _ _ |- _ => listed_turns | _ => vm_compute; reflexivity end] | cbn [sequence map]; same_program amounts]
        | eapply equal_as; [eapply (f_equal2 (fun i j => each step i j body)); number_in|];
          eapply equal_trans; [first [apply each_highest_up | apply each_highest_down]; lia | same_program amounts]]
      end
  | stages_below _ _ _ _ _ _ => first [
      lazymatch q with stages_below _ _ _ _ _ _ => apply equal_same; eapply one_member;
        [find_level amounts | find_level amounts | same_number | each_item ltac:(idtac; same_counter) | each_item ltac:(idtac; same_number) | reflexivity] end
    | eapply equal_as; [unfold_member amounts | same_program amounts]]
  | _ => apply alike_equal; same_command amounts
  end end end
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

Ltac scaling := clear; intros [] ? ? ? ? ? ? [->| ->]; cbn [obeys confined stackless tallied]; intuition nia.

(* `events` takes a list of events, and `opaque` an unknown program or a member of a family. *)
Ltac each_event events opaque := lazymatch goal with |- only ?allowed ?p =>
  let walk := (apply only_throughout; [intro; exact I | each_part events opaque]) in
  let as_events := (idtac; lazymatch goal with
    | |- Forall _ [Act Add (counter_at ?ps ?c) ?w; _] => change (Forall allowed (Views.events ps [Change Add c w; Change Take c w]))
    | |- Forall _ [Act Add (counter_at ?ps ?c) ?w] => change (Forall allowed (Views.events ps [Change Add c w]))
    | _ => idtac end; events) in
  let is_known := (idtac; lazymatch p with text ?x => lazymatch goal with _ : only _ (unknown x) |- _ => idtac end end) in
  tryif is_known then opaque else
  lazymatch text_of p with text _ => opaque | stages_below _ _ _ _ _ _ => opaque
  | rewritten (echo _ _ _ _) _ => apply only_echo; [scaling | as_events | each_event events opaque]
  | rewritten (stepping _) _ => apply only_stepping; [as_events | each_event events opaque]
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

Lemma natural_as m n : m = n -> 0 <= n -> 0 <= m.
Proof. congruence. Qed.
Ltac find_counter := lazymatch goal with
  | |- In ?x (?x :: _) => left; reflexivity
  | _ : In ?x ?xs |- In ?x ?xs => assumption
  | |- In (?name, _) ((?name, _) :: _) => first [left; apply (f_equal (pair name)); by_arithmetic | right; find_counter]
  | |- In _ (_ :: _) => right; find_counter
  | |- In (?name, _) (range ?name _ _ ++ _) => apply in_or_app; left; apply in_range; by_arithmetic
  | |- In _ (_ ++ _) => apply in_or_app; right; find_counter
  end.
Lemma confined_act xs a x y m : x = y -> In y xs -> 0 <= m -> confined xs (Act a x m).
Proof. now intros ->. Qed.
Ltac natural_here amounts :=
  first [natural_amount | amounts | turns_as_propositions; eapply natural_as; [some_number fail | nia] | vm_compute; discriminate].
Ltac confined_event amounts := eapply confined_act; [raw_counter | turns_as_propositions; find_counter | natural_here amounts].

(* Each event of a part of a member. A hypothesis covers each member that it calls, unless that lies at a fixed level. *)
Ltac each_event_inside event amounts := each_event
  ltac:(idtac; repeat (apply Forall_cons; [event|]); apply Forall_nil)
  ltac:(idtac; first [
    lazymatch goal with |- only ?allowed ?p => let p := text_of p in change (only allowed p) end; eapply only_as; [find_level fail|];
    match goal with H : forall (d : Z) (xs : list counter) (ns : list Z), _ |- only _ (unfolding _ _ _ (Arguments_of ?xs ?ns) ?d) =>
      refine (H d xs ns _); split; [turns_as_propositions; from_arithmetic|];
      repeat (split; [lazymatch goal with
        | |- In _ _ => turns_as_propositions; find_counter | |- _ = _ => first [assumption | lia] | _ => natural_here amounts end|]); exact I
    end
  | each_event_of_member event amounts])
with each_event_of_member event amounts :=
  lazymatch goal with |- only ?allowed ?p => let p := text_of p in change (only allowed p) end;
  eapply only_as; [unfold_member fail|]; each_event_inside event amounts.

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
      | Noting _ _ _ _ _ => refine (conj eq_refl (conj eq_refl (conj eq_refl (conj _ (conj _ (conj eq_refl _))))));
          [assumption | first [exact I | assumption] | each_additive]
      | Watched _ _ _ => exact (conj eq_refl (conj eq_refl eq_refl))
      end | each_node]
  end.

(* A lemma's conditions copy the vector of counters once for each counter that they name, unless it has a name. *)
Ltac name_vector H := lazymatch type of H with ?f ?v ?r => let x := fresh "vector" in pose (x := v); change (f x r) in H end.
