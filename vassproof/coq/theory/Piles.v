(* What straight-line code, and the rounds of a flat loop, do to the stack in a vector. *)
From Vassproof Require Export Views.

Definition on_stack := filter (fun '(Change a _ _) => stacks a).
Fixpoint height ops := match ops with [] => 0 | Change _ _ m :: ops => m + height ops end.
Definition does_as a i := forallb (fun '(Change b j _) => eqb (pops a) (pops b) && (i =? j)%nat).
(* They only push one symbol, or only pop one. *)
Definition is_uniform ops := match on_stack ops with [] => true | Change a i _ :: _ => does_as a i (on_stack ops) end.
Definition spun ps ops k w := Nat.iter (Z.to_nat k) (word_after (events ps ops)) w.

Definition piled ps ops k w := match on_stack ops with
  | [] => w
  | Change a i _ :: _ => if is_uniform ops then shifted a (Word.letter (counter_at ps i)) (k * height (on_stack ops)) w else spun ps ops k w
  end.
Definition finds ps ops k v := match tracks ps && is_uniform ops, on_stack ops with
  | true, Change Pop i _ :: _ => begins_with (Word.letter (counter_at ps i)) (k * height (on_stack ops)) (entry v 0)
  | _, _ => Top
  end.
(* Then the vector does not tell whether the pops find their symbols. *)
Definition is_blind ps ops := does pops ops && negb (tracks ps && is_uniform ops).

Definition passable ps ops v := both (fits ops v) (finds ps ops 1 v).
Definition after_ops ps ops v := with_stack ps (piled ps ops 1) (once ops v).
Definition repeatable ps ops k v := both (allows ops k v) (finds ps ops k v).
Definition after_rounds ps ops k v := with_stack ps (piled ps ops k) (times ops k v).

(* To the stack, w is so many rounds of es. *)
Inductive repeats es : nat -> list event -> Prop :=
| no_round : repeats es 0 []
| one_more n w u v : repeats es n w -> Forall stackless u -> Forall stackless v -> repeats es (S n) (w ++ u ++ es ++ v).
Lemma repeats_once es : repeats es 1 es.
Proof. rewrite <- (app_nil_r es) at 2; exact (one_more es 0 [] [] [] (no_round es) (Forall_nil _) (Forall_nil _)). Qed.

Lemma uniform_shifts ps a i ops : sound ps ops -> stacks a = true -> does_as a i (on_stack ops) = true ->
  shifts a (counter_at ps i) (height (on_stack ops)) (events ps ops).
Proof.
  intros S A; induction S as [|[b j m] ops [_ M] _ IH]; [constructor|]; cbn [on_stack filter]; fold on_stack; destruct (stacks b) eqn:B.
  - intros [[E <-%Nat.eqb_eq]%andb_true_iff H]%andb_true_iff; replace b with a by (now destruct a, b); apply shifts_own; auto.
  - intro; apply shifts_other; auto; now destruct b.
Qed.
Lemma repeats_shifts a x h es n w : shifts a x h es -> repeats es n w -> shifts a x (Z.of_nat n * h) w.
Proof.
  intro S; induction 1; [constructor|]; replace (Z.of_nat (Datatypes.S n) * h) with (Z.of_nat n * h + (0 + (h + 0))) by lia.
  auto using shifts_app, shifts_nothing.
Qed.
Lemma first_on_stack ops : match on_stack ops with [] => does stacks ops = false | Change a _ _ :: _ => stacks a = true end.
Proof. induction ops as [|[a] ops IH]; [easy|]; cbn [on_stack filter does existsb]; now destruct (stacks a) eqn:A. Qed.

Lemma piled_right {ps ops n w} (S : sound ps ops) (R : repeats (events ps ops) n w) below :
  Word.of_stack (restacked w below) = piled ps ops (Z.of_nat n) (Word.of_stack below).
Proof.
  pose proof (first_on_stack ops) as F; pose proof (fun a i => uniform_shifts ps a i ops S) as U; unfold piled, is_uniform.
  destruct (on_stack ops) as [|[a i m] rest]; [|destruct does_as eqn:D].
  - rewrite (proj1 (proj2 (shifts_at_once _ _ _ _ (repeats_shifts _ _ _ _ _ _ (U Push O eq_refl eq_refl) R)) _)); cbn [height]; now rewrite Z.mul_0_r.
  - now rewrite (proj1 (proj2 (shifts_at_once _ _ _ _ (repeats_shifts _ _ _ _ _ _ (U a i F D) R)) _)), word_restack.
  - unfold spun; rewrite Nat2Z.id; clear - R; induction R as [|k x u v _ IH U V]; [easy|].
    now rewrite !restacked_app, (proj1 (unstacked u _ U)), (proj1 (unstacked v _ V)), word_restacked, IH.
Qed.

Lemma finds_right {ps ops n w} (S : sound ps ops) (R : repeats (events ps ops) n w) v below :
  (tracks ps = true -> entry v 0 = Word.of_stack below) ->
  (orderly w below = true -> holds (finds ps ops (Z.of_nat n) v)) /\
  (is_blind ps ops = false -> holds (finds ps ops (Z.of_nat n) v) -> orderly w below = true).
Proof.
  pose proof (first_on_stack ops) as F; pose proof (fun a i => uniform_shifts ps a i ops S) as U; unfold finds, is_blind; intro V.
  destruct (tracks ps && is_uniform ops) eqn:E.
  - apply andb_true_iff in E as [->%V D]; unfold is_uniform in D; destruct (on_stack ops) as [|[a i m] rest].
    + now rewrite (proj2 (proj2 (shifts_at_once _ _ _ _ (repeats_shifts _ _ _ _ _ _ (U Push O eq_refl eq_refl) R)) _)).
    + rewrite (proj2 (proj2 (shifts_at_once _ _ _ _ (repeats_shifts _ _ _ _ _ _ (U a i F D) R)) _)), word_begins; destruct a; try easy; tauto.
  - split; [easy|]; rewrite andb_true_r; intros P _; clear - R P; induction R as [|k x u v _ IH U V]; [easy|].
    now rewrite !orderly_app, IH, no_pops, (proj2 (unstacked u _ U)), (proj2 (unstacked v _ V)).
Qed.

Lemma sees_piled z ops n w s v r r' : sound (pieces z) ops -> repeats (events (pieces z) ops) n w -> sees z s v r ->
  counts z (after w s) (times ops (Z.of_nat n) v) r' -> sees z (after w s) (after_rounds (pieces z) ops (Z.of_nat n) v) r'.
Proof.
  intros O R S C; unfold after_rounds; erewrite with_same_stack; [exact C|]; intro T; cbv beta.
  rewrite after_stack, (piled_right O R), <- (sees_stack _ _ _ _ S T); f_equal; clear - O T; revert v.
  induction O as [|[a [|i] m] ops [I _] _ IH]; intro v; [easy | now destruct (pieces z) as [|[]] | cbn [times]; rewrite IH; now destruct v].
Qed.

Lemma run_ops z ops : disjoint (pieces z) -> sound (pieces z) ops -> forall s v r, sees z s v r ->
  let ps := pieces z in let w := events ps ops in
  (unblocked w s <-> holds (fits ops v) /\ orderly w (stack s) = true) /\ (holds (fits ops v) -> sees z (after w s) (after_ops ps ops v) r).
Proof.
  intros D O s v r S; destruct (count_ops z ops D O s v r (sees_counts _ _ _ _ S)) as [U A]; split; [exact U|].
  unfold after_ops; rewrite once_times in *; intro F; exact (sees_piled z ops 1 _ s v r r O (repeats_once _) S (A F)).
Qed.

(* An invariant of a flat loop, by induction on its rounds. *)
Lemma each_round ps ops v (invariant : Z -> form) : does tests ops = false -> holds (invariant 0) ->
  (forall k, holds (Le 0 k) -> holds (repeatable ps ops (k + 1) v) -> holds (invariant k) -> holds (invariant (k + 1))) ->
  forall k, holds (provided (repeatable ps ops k v) (invariant k)).
Proof.
  intros T Z S k; apply holds_provided; intro H; pose proof H as [[K _]%allows_each _]%holds_both; auto.
  revert H; pattern k; apply natlike_ind; auto; intros i I IH H; apply S; [now apply holds_le | easy | apply IH].
  apply holds_both in H as [[_ A]%allows_each F]; auto; apply holds_both; split; [apply allows_each; auto; split; intros; [|apply A]; lia|].
  revert F; unfold finds; destruct (_ && _), (on_stack ops) as [|[[] j m] rest]; auto.
  generalize (height (Change Pop j m :: rest)); intro h; rewrite !holds_proposition; cbn [begins_with proposition]; nia.
Qed.

Lemma letters_differ ps i j : disjoint ps -> is_single ps i && is_single ps j && negb (i =? j)%nat = true ->
  holds (Not (Eq (Word.letter (counter_at ps i)) (Word.letter (counter_at ps j)))).
Proof.
  intros D [[I J]%andb_true_iff N%negb_true_iff]%andb_true_iff; apply holds_not; intros E%holds_eq%Numbering.letter_once.
  apply (chosen_apart ps [j] i (counter_at ps i) D); unfold is_single, counter_at in *; cbn;
    [now rewrite N | rewrite E; destruct (piece_at ps j) | destruct (piece_at ps i)]; cbn; now auto.
Qed.
Lemma tallied_ops ps i ops : disjoint ps -> sound ps ops ->
  is_single ps i && forallb (fun '(Change a j _) => stacks a || tests a || negb (j =? i)%nat) ops = true ->
  Forall (tallied (counter_at ps i)) (events ps ops).
Proof.
  intros D S [I F]%andb_true_iff; induction S as [|[a j m] ops [J M] _ IH]; [constructor|]; apply andb_true_iff in F as [A F].
  constructor; auto; destruct a; cbn [tallied]; auto; intro E; pose proof (letters_differ ps j i D) as H;
    rewrite I, J, E in H; now apply (proj1 (holds_not _) (H A)), holds_eq.
Qed.
Lemma obeys_tallied {ps p c} i : disjoint ps -> only (obeys ps p) c -> is_single ps i && negb (among i (raised p) || among i (lowered p)) = true ->
  only (tallied (counter_at ps i)) c.
Proof.
  intros D O [I [R L]%negb_true_iff%orb_false_iff]%andb_true_iff; revert O; apply only_weaker.
  intros [[] x m| | |]; cbn; try tauto; intros [_ X] ->; (eapply chosen_apart in X; [apply X | easy | eassumption]);
    unfold is_single, counter_at in *; destruct piece_at; cbn; now auto.
Qed.
