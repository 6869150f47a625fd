(* The facts about words that the solver is given, and what events do to the stack as a word. *)
From Vassproof Require Export Words.
Import Numbering.

Fixpoint leading p w := match w with q :: w => if (q =? p)%positive then S (leading p w) else O | [] => O end.
Definition first_letter w := Z.pos (hd xH (letters w)) - 1.
Definition stretch w := Z.of_nat (leading (hd xH (letters w)) (letters w)).
Definition beyond w := Word.below w (stretch w).
Definition without l w := number (remove Pos.eq_dec (Word.symbol l) (letters w)).
Definition begins_with l n w := Or (Le n 0) (And (Eq (first_letter w) l) (Le n (stretch w))).

Lemma same_numbers u w : number u = number w <-> u = w.
Proof. split; [apply number_once | congruence]. Qed.
Lemma number_zero w : number w = 0 <-> w = [].
Proof. exact (same_numbers w []). Qed.
Lemma symbol_first p : Word.symbol (Z.pos p - 1) = p.
Proof. unfold Word.symbol; lia. Qed.

Local Ltac as_lists :=
  cbv [beyond first_letter stretch without Word.repeat Word.concat Word.top Word.below Word.length Word.occurrences];
  change (letters 0) with (@nil positive); rewrite ?letters_number, ?Nat2Z.id, ?symbol_first, ?app_nil_r.
Local Ltac spelt w := lazymatch goal with |- 0 <= w -> _ => intros <-%number_letters; generalize (letters w); clear w; intro w end.

Lemma leading_repeat p n w : leading p (repeat p n ++ w) = (n + leading p w)%nat.
Proof. induction n; cbn; rewrite ?Pos.eqb_refl; congruence. Qed.
Lemma leading_firstn p w : forall n, firstn n w = repeat p n <-> (n <= leading p w)%nat.
Proof.
  induction w as [|q w IH]; intros [|n]; cbn; try (split; (easy || lia)).
  destruct (Pos.eqb_spec q p); [rewrite <- Nat.succ_le_mono, <- IH|]; split; (congruence || lia).
Qed.
Lemma leading_splits p w n : (n <= leading p w)%nat -> repeat p n ++ skipn n w = w.
Proof. intros <-%leading_firstn; apply firstn_skipn. Qed.
Lemma leading_other p w : hd xH w <> p -> leading p w = O.
Proof. destruct w as [|q w]; cbn; [easy | now destruct (Pos.eqb_spec q p)]. Qed.
Lemma skipn_past {A} (u w : list A) n : skipn (length u + n) (u ++ w) = skipn n w.
Proof. now induction u. Qed.

Lemma repeat_natural l n : 0 <= Word.repeat l n. Proof. apply number_natural. Qed.
(* The values of some counters as one natural, and the one at a position from 1 on. *)
Definition code (v : counter -> Z) xs := Numbering.number (map (fun x => Z.to_pos (v x + 1)) xs).
Definition entry_of w j := Z.pos (nth (Z.to_nat (j - 1)) (Numbering.letters w) xH) - 1.
Lemma entry_natural w j : 0 <= entry_of w j. Proof. unfold entry_of; lia. Qed.
Lemma concat_natural u w : 0 <= Word.concat u w. Proof. apply number_natural. Qed.
Lemma top_natural w n : 0 <= Word.top w n. Proof. apply number_natural. Qed.
Lemma below_natural w n : 0 <= Word.below w n. Proof. apply number_natural. Qed.
Lemma beyond_natural w : 0 <= beyond w. Proof. apply number_natural. Qed.
Lemma without_natural l w : 0 <= without l w. Proof. apply number_natural. Qed.
Lemma letter_natural x : 0 <= Word.letter x. Proof. apply number_natural. Qed.
Lemma length_natural w : 0 <= Word.length w. Proof. as_lists; lia. Qed.
Lemma occurrences_natural l w : 0 <= Word.occurrences l w. Proof. as_lists; lia. Qed.
Lemma first_natural w : 0 <= first_letter w. Proof. as_lists; lia. Qed.
Lemma stretch_natural w : 0 <= stretch w. Proof. as_lists; lia. Qed.

Lemma parts_of_word w : 0 <= w ->
  (w = 0 -> stretch w = 0 /\ beyond w = 0) /\ (w <> 0 -> 0 < stretch w /\ (beyond w = 0 \/ first_letter (beyond w) <> first_letter w)).
Proof.
  spelt w; as_lists; rewrite !number_zero; destruct w as [|p w]; split; try easy; intros _; cbn [hd leading]; rewrite Pos.eqb_refl.
  split; [lia|]; cbn [skipn]; induction w as [|q w IH]; cbn [leading]; auto; destruct (Pos.eqb_spec q p); [exact IH | cbn [skipn hd]; lia].
Qed.
Lemma below_in_stretch w n : 0 <= w -> n <= stretch w -> w = Word.concat (Word.repeat (first_letter w) n) (Word.below w n).
Proof. spelt w; as_lists; intro; now rewrite leading_splits by lia. Qed.
Lemma same_parts u w : 0 <= u -> 0 <= w -> first_letter u = first_letter w -> stretch u = stretch w -> beyond u = beyond w -> u = w.
Proof.
  intros U W F S B; rewrite (below_in_stretch u (stretch u)), (below_in_stretch w (stretch w)) by easy.
  fold (beyond u) (beyond w); congruence.
Qed.
Lemma parts_of_block l n rest : 0 <= l -> 0 <= rest -> let w := Word.concat (Word.repeat l n) rest in
  (n <= 0 -> w = rest) /\ (0 < n -> first_letter w = l /\
    (first_letter rest = l -> stretch w = n + stretch rest /\ beyond w = beyond rest) /\
    (first_letter rest <> l -> stretch w = n /\ beyond w = rest)).
Proof.
  intro L; spelt rest; as_lists; split; intro N; [now replace (Z.to_nat n) with O by lia|].
  assert (P : Z.pos (Word.symbol l) - 1 = l) by (unfold Word.symbol; lia); generalize dependent (Word.symbol l); intros p P.
  replace (hd xH (repeat p (Z.to_nat n) ++ rest)) with p by (destruct (Z.to_nat n) eqn:E; [lia | easy]).
  rewrite leading_repeat; rewrite <- (repeat_length p (Z.to_nat n)) at 2 5; rewrite skipn_past; split; [easy|]; split; intro F.
  - replace (hd xH rest) with p by lia; lia.
  - rewrite leading_other by lia; cbn [skipn]; lia.
Qed.
Lemma concat_with_empty u w : (u = 0 -> 0 <= w -> Word.concat u w = w) /\ (w = 0 -> 0 <= u -> Word.concat u w = u).
Proof. split; intros ->; as_lists; apply number_letters. Qed.
Lemma parts_of_concat u w : 0 <= u -> u <> 0 -> first_letter (Word.concat u w) = first_letter u /\ stretch u <= stretch (Word.concat u w).
Proof.
  spelt u; as_lists; rewrite number_zero; destruct u as [|p u]; [easy|]; intros _; split; [easy|].
  change (hd xH _) with p; generalize (p :: u); intro v; induction v as [|q v IH]; cbn [app leading]; [|destruct (q =? p)%positive]; lia.
Qed.
Lemma associates u v w : Word.concat (Word.concat u v) w = Word.concat u (Word.concat v w).
Proof. as_lists; now rewrite app_assoc. Qed.
Lemma below_concat u w n more : 0 <= more -> more = n - Word.length u -> Word.below (Word.concat u w) n = Word.below w more.
Proof. as_lists; intros; rewrite <- (skipn_past (letters u) (letters w)); do 2 f_equal; lia. Qed.
Lemma below_upper u w n : 0 <= w -> n = Word.length u -> Word.below (Word.concat u w) n = w.
Proof. intros W N; rewrite (below_concat u w n 0) by lia; now apply number_letters. Qed.
Lemma cancels u w u' w' : 0 <= u -> 0 <= w -> 0 <= u' -> 0 <= w' ->
  Word.concat u w = Word.concat u' w' -> Word.length u = Word.length u' -> u = u' /\ w = w'.
Proof.
  intros U W U' W' E L; assert (w = w') as <- by (now rewrite <- (below_upper u w _ W eq_refl), E, below_upper); split; auto.
  apply number_once, app_inv_tail, (f_equal number) in E; now rewrite !number_letters in E.
Qed.
Lemma splits w n : 0 <= w -> 0 <= n -> Word.concat (Word.top w n) (Word.below w n) = w /\
  (n <= Word.length w -> Word.length (Word.top w n) = n) /\ (Word.length w < n -> Word.top w n = w).
Proof. spelt w; as_lists; rewrite firstn_skipn, firstn_length; repeat split; intros; [lia | now rewrite firstn_all2 by lia]. Qed.
Lemma top_of_block l n rest height more : 0 <= n -> more = height - n -> let u := Word.top (Word.concat (Word.repeat l n) rest) height in
  (height <= n -> u = Word.concat (Word.repeat l height) 0) /\ (n < height -> u = Word.concat (Word.repeat l n) (Word.top rest more)).
Proof.
  intros N M; as_lists; split; intro H; f_equal; [apply leading_firstn; rewrite leading_repeat; lia|].
  rewrite <- firstn_app_2, repeat_length; f_equal; lia.
Qed.
Lemma length_of_word w : 0 <= w -> (Word.length w = 0 <-> w = 0).
Proof. spelt w; as_lists; rewrite number_zero, <- length_zero_iff_nil; lia. Qed.
Lemma length_of_repeat l n : Word.length (Word.repeat l n) = Z.max n 0.
Proof. as_lists; rewrite repeat_length; lia. Qed.
Lemma length_of_concat u w : Word.length (Word.concat u w) = Word.length u + Word.length w.
Proof. as_lists; rewrite app_length; lia. Qed.
Lemma occurrences_in_word l w : Word.occurrences l w + Word.length (without l w) = Word.length w.
Proof.
  as_lists; induction (letters w) as [|p v IH]; [easy|]; cbn [count_occ remove].
  destruct (Pos.eq_dec p _), (Pos.eq_dec _ p); cbn [length]; lia.
Qed.
Lemma occurrences_in_repeat l k n : 0 <= l -> 0 <= k ->
  (l = k -> Word.occurrences l (Word.repeat k n) = Z.max n 0) /\ (l <> k -> Word.occurrences l (Word.repeat k n) = 0).
Proof. as_lists; split; intro; [rewrite count_occ_repeat_eq | rewrite count_occ_repeat_neq]; unfold Word.symbol; lia. Qed.
Lemma occurrences_in_concat l u w : Word.occurrences l (Word.concat u w) = Word.occurrences l u + Word.occurrences l w.
Proof. as_lists; rewrite count_occ_app; lia. Qed.
Lemma occurrences_without l k w : 0 <= l -> 0 <= k -> l <> k -> Word.occurrences l (without k w) = Word.occurrences l w.
Proof.
  as_lists; intros; f_equal; induction (letters w) as [|p v IH]; [easy|]; cbn [remove].
  destruct Pos.eq_dec; cbn [count_occ]; destruct Pos.eq_dec; unfold Word.symbol in *; lia.
Qed.

(** The real stack. *)

Definition restacked w below := fold_left (fun below e => match e with Act a x m => restack a x m below | _ => below end) w below.
Fixpoint same_stack xs ys := match xs, ys with [], [] => true | x :: xs, y :: ys => same x y && same_stack xs ys | _, _ => false end.
Definition pops a := match a with Pop => true | _ => false end.
Definition stacks a := match a with Push | Pop => true | _ => false end.
Fixpoint orderly w below := match w with
  | [] => true
  | Act a x m :: w => (if pops a then same_stack (firstn (Z.to_nat m) below) (repeat x (Z.to_nat m)) else true) && orderly w (restack a x m below)
  | _ :: w => orderly w below
  end.

Lemma same_spec x y : reflect (x = y) (same x y).
Proof.
  destruct x as [a i], y as [b j]; unfold same; cbn.
  destruct (String.eqb_spec a b), (Z.eqb_spec i j); constructor; congruence.
Qed.
Lemma same_stack_spec xs ys : same_stack xs ys = true <-> xs = ys.
Proof.
  revert ys; induction xs as [|x xs IH]; intros [|y ys]; cbn; try easy.
  rewrite andb_true_iff, IH; destruct (same_spec x y); intuition congruence.
Qed.
Lemma after_stack w s : stack (after w s) = restacked w (stack s).
Proof. revert s; induction w as [|[| |r f|] w IH]; intro s; cbn [after]; rewrite ?IH; auto; cbn; now destruct f. Qed.
Lemma restacked_app u w below : restacked (u ++ w) below = restacked w (restacked u below).
Proof. apply fold_left_app. Qed.
Lemma orderly_app u w below : orderly (u ++ w) below = orderly u below && orderly w (restacked u below).
Proof. revert below; induction u as [|[] u IH]; intro below; cbn [app orderly]; now rewrite ?IH, ?andb_assoc. Qed.
Lemma unstacked w below : Forall stackless w -> restacked w below = below /\ orderly w below = true.
Proof. induction 1 as [|[[]| | |]]; easy. Qed.

Definition shifted a l n w := match a with Push => Word.concat (Word.repeat l n) w | Pop => Word.below w n | _ => w end.
Definition word_after es w := fold_left (fun w e => match e with Act a x m => shifted a (Word.letter x) m w | _ => w end) es w.

Lemma map_repeat {A B} (f : A -> B) x n : map f (repeat x n) = repeat (f x) n.
Proof. induction n; cbn; congruence. Qed.
Lemma word_restack a x m below : Word.of_stack (restack a x m below) = shifted a (Word.letter x) m (Word.of_stack below).
Proof. destruct a; try easy; unfold Word.of_stack, shifted, restack; as_lists; now rewrite ?map_app, ?map_repeat, ?skipn_map. Qed.
Lemma word_restacked es below : Word.of_stack (restacked es below) = word_after es (Word.of_stack below).
Proof. revert below; induction es as [|[] es IH]; intro below; [easy|..]; cbn [word_after fold_left]; rewrite <- ?word_restack; apply IH. Qed.

Lemma symbol_once x y : Word.symbol (Word.letter x) = Word.symbol (Word.letter y) -> x = y.
Proof. intro; apply letter_once; pose proof (letter_natural x); pose proof (letter_natural y); unfold Word.symbol, Word.letter in *; lia. Qed.
Lemma word_begins x n below :
  firstn (Z.to_nat n) below = repeat x (Z.to_nat n) <-> holds (begins_with (Word.letter x) n (Word.of_stack below)).
Proof.
  set (f := fun y => Word.symbol (Word.letter y)); transitivity (firstn (Z.to_nat n) (map f below) = repeat (f x) (Z.to_nat n)).
  - rewrite firstn_map, <- map_repeat; split; [congruence|]; generalize (repeat x (Z.to_nat n)).
    induction (firstn _ _) as [|y ys IH]; intros [|z zs] E; try easy; injection E as ->%symbol_once E; f_equal; auto.
  - rewrite leading_firstn, holds_proposition; unfold Word.of_stack; fold f; cbn [begins_with proposition]; as_lists.
    assert (Z.pos (f x) - 1 = Word.letter x) by (pose proof (letter_natural x); unfold f, Word.symbol; lia).
    destruct (Pos.eq_dec (hd xH (map f below)) (f x)) as [->|N]; [|rewrite (leading_other _ _ N)]; lia.
Qed.

(* All that these events do to the stack is to push x, or to pop it, so many times in all. *)
Inductive shifts a x : Z -> list event -> Prop :=
| shifts_none : shifts a x 0 []
| shifts_own m n w : 0 <= m -> shifts a x n w -> shifts a x (m + n) (Act a x m :: w)
| shifts_other e n w : stackless e -> shifts a x n w -> shifts a x n (e :: w).

Lemma shifts_app a x m n u w : shifts a x m u -> shifts a x n w -> shifts a x (m + n) (u ++ w).
Proof. induction 1; intro; rewrite <- ?Z.add_assoc; cbn [app]; auto using shifts. Qed.
Lemma shifts_nothing a x w : Forall stackless w -> shifts a x 0 w.
Proof. induction 1; auto using shifts. Qed.
Lemma shifts_at_once a x n w : shifts a x n w -> 0 <= n /\ forall below, restacked w below = restack a x n below /\
  (orderly w below = true <-> (a = Pop -> firstn (Z.to_nat n) below = repeat x (Z.to_nat n))).
Proof.
  induction 1 as [|m n w M _ [N IH]|e n w E _ [N IH]]; (split; [lia|]); intro below; [now destruct a | | destruct e as [[]| | |]; (easy || apply IH)].
  change (restacked _ below) with (restacked w (restack a x m below)); cbn [orderly]; rewrite andb_true_iff.
  destruct (IH (restack a x m below)) as [-> ->]; destruct a; cbn [restack pops]; try easy; rewrite Z2Nat.inj_add by easy.
  - now rewrite Nat.add_comm, repeat_app, app_assoc.
  - rewrite same_stack_spec; clear; generalize (Z.to_nat n); intro k; revert below.
    induction (Z.to_nat m) as [|i IH]; intros [|y ys]; cbn [Nat.add skipn firstn repeat]; try tauto; [rewrite skipn_nil; intuition easy|].
    destruct (IH ys) as [-> [A B]]; split; [easy|]; split; [intros [[= -> F] G] _; f_equal; auto|].
    intro H; injection (H eq_refl) as -> H'; destruct B as [-> ?]; auto.
Qed.

(* Nothing but a push or a pop changes x. So its value keeps its distance from its occurrences. *)
Definition tallied x e := match e with Act (Add | Take) y _ => y <> x | Act (Push | Pop) _ m => 0 <= m | _ => True end.
Definition surplus x s := value s x - Word.occurrences (Word.letter x) (Word.of_stack (stack s)).
Lemma keeps_surplus x w : Forall (tallied x) w -> forall s, unblocked w s -> surplus x (after w s) = surplus x s.
Proof.
  induction 1 as [|e w E _ IH]; [easy|]; intros s [B U]; cbn [after]; rewrite (IH _ U); clear IH U.
  destruct e as [a y m| |r f|]; try easy; [|cbn; now destruct f]; unfold surplus, stack; cbn [step value count_of stack_of]; fold (stack s).
  assert (P : forall below, 0 <= m -> Word.occurrences (Word.letter x) (Word.of_stack (restack Push y m below)) =
    (if same y x then m else 0) + Word.occurrences (Word.letter x) (Word.of_stack below)).
  { intros below M; rewrite word_restack; cbn [shifted]; rewrite occurrences_in_concat.
    pose proof (occurrences_in_repeat _ _ m (letter_natural x) (letter_natural y)) as [A N].
    destruct (same_spec y x) as [->|D]; [rewrite A | rewrite N]; try lia; now intros ->%letter_once. }
  destruct a; cbn [tallied change] in *; try (cbn [restack]; destruct (same_spec y x); (easy || lia)).
  - rewrite P by easy; lia.
  - destruct B as [_ B]; specialize (P (restack Pop y m (stack s)) E); cbn [restack] in *; rewrite <- B, firstn_skipn in P; destruct same; lia.
Qed.
