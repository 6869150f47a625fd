(* `mirror` and `steps`: the words of a rewritten program, and what carries over to it from the program inside. *)
From Vassproof Require Export Claims.

Definition keeps_picks (f : event -> list event) := forall way, f (Pick way) = [Pick way].
Section Words.
  Variables (f : event -> list event) (F : keeps_picks f).
  Local Notation each_rewritten := (map (rewritten f)).
  Lemma rewritten_from l p : forall k, from l (rewritten f p) (each_rewritten k) = option_map each_rewritten (from l p k).
  Proof.
    induction p as [|p P q Q|p P q Q|p P es|n es p P fs| |]; intro k; cbn [from rewritten]; auto.
    - specialize (P (q :: k)); cbn [map] in P; rewrite P, Q; now destruct (from l p _).
    - rewrite P, Q; now destruct (from l p _).
    - apply (P (Do es :: Loop p es :: k)).
    - destruct (l =? n)%string; [easy | apply (P (Do fs :: k))].
  Qed.
  Lemma rewritten_word b k u : word b k u -> word (rewritten f b) (each_rewritten k) (flat_map f u).
  Proof.
    induction 1; cbn [map rewritten flat_map] in *; rewrite ?F, ?flat_map_app; try now constructor.
    econstructor; [|eassumption]; change (@nil cmd) with (each_rewritten []); now rewrite rewritten_from, H.
  Qed.
  Lemma word_rewritten c r w : word c r w -> forall b k, c = rewritten f b -> r = each_rewritten k -> exists u, word b k u /\ w = flat_map f u.
  Proof.
    induction 1 as [|? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH
                    |? ? ? ? ? ? ? ? IH|? ? ? ? ? R ? IH|? ? ? ? ? ? _ U ? IH];
      intros b0 [|c0 k0] -> E; try discriminate; [exists []; split; constructor|..];
      destruct c0 as [es0|p0 q0|p0 q0|p0 es0|l0 es0 p0 fs0|l0|n0 p0]; invert E.
    - destruct (IH b0 k0) as (v & V & ->); auto; exists (es0 ++ v); rewrite flat_map_app; split; now constructor.
    - destruct (IH b0 (p0 :: q0 :: k0)) as (v & V & ->); auto; exists v; split; now constructor.
    - destruct (IH b0 (p0 :: k0)) as (v & V & ->); auto; exists (Pick false :: v); cbn; rewrite F; split; now constructor.
    - destruct (IH b0 (q0 :: k0)) as (v & V & ->); auto; exists (Pick true :: v); cbn; rewrite F; split; now constructor.
    - destruct (IH b0 k0) as (v & V & ->); auto; exists (Pick false :: v); cbn; rewrite F; split; now constructor.
    - destruct (IH b0 (p0 :: Do es0 :: Loop p0 es0 :: k0)) as (v & V & ->); auto; exists (Pick true :: v); cbn; rewrite F; split; now constructor.
    - destruct (IH b0 (Do es0 :: p0 :: Do fs0 :: k0)) as (v & V & ->); auto; exists v; split; now constructor.
    - change (@nil cmd) with (each_rewritten []) in R; rewrite rewritten_from in R; destruct (from l0 b0 []) as [r0|] eqn:G; invert R.
      destruct (IH b0 r0) as (v & V & ->); auto; exists (Pick true :: v); cbn; rewrite F; split; [econstructor|]; eauto.
    - destruct (IH b0 k0) as (v & V & ->), (U p0 [p0]) as (x & X & ->); auto; exists (x ++ v); rewrite flat_map_app; split; now constructor.
  Qed.
  Lemma spells_rewritten p w : spells (rewritten f p) w <-> exists u, spells p u /\ w = flat_map f u.
  Proof. split; [intro W; now apply (word_rewritten _ _ _ W) | intros (u & U & ->); exact (rewritten_word _ _ _ U)]. Qed.

  Lemma equal_rewritten g p q : f = g -> equal exactly p q -> equal exactly (rewritten f p) (rewritten g q).
  Proof.
    intros <- E; split; intros w (u & U & ->)%spells_rewritten; exists (flat_map f u); split; auto; apply spells_rewritten; exists u;
      split; auto; now apply (same_words E).
  Qed.
  Lemma only_rewritten (allowed : event -> Prop) p : (forall e, allowed e -> Forall allowed (f e)) -> only allowed p -> only allowed (rewritten f p).
  Proof. intros H O w (u & U%O & ->)%spells_rewritten; apply Forall_flat_map; revert U; now apply Forall_impl. Qed.
End Words.
Lemma rewritten_each f step first last body : rewritten f (each step first last body) = each step first last (fun i => rewritten f (body i)).
Proof. unfold each; induction (turns step first last) as [|i [|j is] IH]; auto; cbn [map sequence rewritten] in *; now rewrite IH. Qed.

Definition scales (allowed : event -> Prop) := forall a x m b c w, a <> Test -> b = Add \/ b = Take ->
  allowed (Act a x m) -> allowed (Act b c w) -> allowed (Act b c (m * w)).
Lemma only_echo (allowed : event -> Prop) xs c against w p : scales allowed -> Forall allowed [Act Add c w; Act Take c w] ->
  only allowed p -> only allowed (rewritten (echo xs c against w) p).
Proof.
  intros S H; apply only_rewritten; [easy|]; invert H; invert H3; intros [[] x m| | |] E; constructor; auto; destruct (existsb (same x) xs), against; auto;
    repeat constructor; (eapply S; [| |exact E|]; now auto).
Qed.
Lemma only_stepping (allowed : event -> Prop) c p : Forall allowed [Act Add c 1] -> only allowed p -> only allowed (rewritten (stepping c) p).
Proof. intro H; apply only_rewritten; [easy|]; intros [[] x m| | |] E; constructor; auto. Qed.

(** Runs. A device changes only its target, and in the other counters and the stack a run goes as it does without it. *)
Definition spares_counter c e := match e with Act _ x m => x <> c /\ 0 <= m | Pick _ => True | _ => False end.
Definition alike_but c s t := (forall x, x <> c -> value t x = value s x) /\ stack t = stack s.
Definition gain c es := fold_right (fun e n => match e with Act a x m => (if same x c then change a m else 0) + n | _ => n end) 0 es.
Definition follows c (f : event -> list event) := forall e, f e = [e] \/ exists m, f e = [e; Act Add c m] \/ f e = [e; Act Take c m].
Fixpoint along (P : state -> Prop) w s := P s /\ match w with [] => True | e :: w => along P w (step e s) end.
Lemma along_first P w s : along P w s -> P s.
Proof. destruct w; now intros []. Qed.

Lemma step_alike c e s t : spares_counter c e -> alike_but c s t ->
  alike_but c (step e s) (step e t) /\ (enabled e t <-> enabled e s) /\ value (step e t) c = value t c /\ value (step e s) c = value s c.
Proof.
  destruct e as [a x m| | |]; try easy; intros [X _] [V S]; unfold alike_but, stack in *; cbn [step value count_of stack_of enabled]; unfold stack.
  rewrite S, (V x X); destruct (same_spec x c); [easy|]; repeat split; auto; try lia; intros y Y; now rewrite V.
Qed.
Lemma echo_alike c a m s t : a = Add \/ a = Take -> alike_but c s t -> alike_but c s (step (Act a c m) t).
Proof.
  intros A [V S]; split; [intros x X; cbn [step value count_of]; destruct (same_spec c x); [congruence | rewrite V; auto; lia]|].
  destruct A; now subst.
Qed.
Lemma follows_step c f e s t : follows c f -> spares_counter c e -> alike_but c s t ->
  let t' := after (f e) t in alike_but c (step e s) t' /\ (unblocked (f e) t -> enabled e s) /\ (enabled e s -> 0 <= value t' c -> unblocked (f e) t).
Proof.
  intros F E A; destruct (step_alike _ _ _ _ E A) as (B & U & _); destruct (F e) as [->|(m & [->| ->])]; cbn [after unblocked]; rewrite U;
    (split; [auto using echo_alike|]); try (cbn [enabled]; tauto); split; [tauto|]; intros; repeat split; auto.
  cbn [step value count_of enabled change] in *; destruct (same_spec c c); [lia | easy].
Qed.
Lemma follows_down c f u : follows c f -> Forall (spares_counter c) u -> forall s t, alike_but c s t ->
  alike_but c (after u s) (after (flat_map f u) t) /\ value (after u s) c = value s c /\ (unblocked (flat_map f u) t -> unblocked u s).
Proof.
  intro F; induction 1 as [|e u E _ IH]; intros s t A; [easy|]; cbn [flat_map after unblocked]; rewrite after_app, unblocked_app.
  destruct (follows_step _ _ _ _ _ F E A) as (B & U & _), (IH _ _ B) as (C & -> & W), (step_alike _ _ _ _ E A) as (_ & _ & _ & ->); tauto.
Qed.
(* `law` ties the target to the state of the run inside. *)
Lemma follows_up c f (law : state -> Z -> Prop) u : follows c f -> Forall (spares_counter c) u ->
  (forall e s t, spares_counter c e -> alike_but c s t -> law s (value t c) -> law (step e s) (value (after (f e) t) c)) ->
  forall s t, alike_but c s t -> law s (value t c) -> law (after u s) (value (after (flat_map f u) t) c) /\
    (along (fun s => forall n, law s n -> 0 <= n) u s -> unblocked u s -> unblocked (flat_map f u) t).
Proof.
  intros F O L; induction O as [|e u E _ IH]; intros s t A H; [easy|]; cbn [flat_map after unblocked along]; rewrite after_app, unblocked_app.
  destruct (follows_step _ _ _ _ _ F E A) as (B & _ & U); pose proof (L _ _ _ E A H) as K; destruct (IH _ _ B K) as [M W]; split; auto.
  intros [_ G] [X Y]; split; auto; apply U, (along_first _ _ _ G); auto.
Qed.

Lemma echo_follows xs c against w : follows c (echo xs c against w).
Proof. intros [[] x m| | |]; unfold echo; auto; destruct (existsb (same x) xs), against; cbn; eauto. Qed.
Lemma stepping_follows c : follows c (stepping c).
Proof. intros [[] x m| | |]; unfold stepping; eauto. Qed.
Lemma total_after a x m s xs : total (value (step (Act a x m) s)) xs = total (value s) xs + change a m * total (mark x) xs.
Proof. cbn [step value count_of]; induction xs as [|y xs IH]; cbn [total]; [lia|]; rewrite IH; unfold mark at 2; destruct same; lia. Qed.
Lemma is_listed x xs : existsb (same x) xs = (0 <? total (mark x) xs).
Proof.
  induction xs as [|y xs IH]; [easy|]; cbn [existsb total]; pose proof (marked x xs); rewrite IH; change (mark x y) with (if same x y then 1 else 0).
  destruct same, (Z.ltb_spec 0 (total (mark x) xs)); cbn [orb]; symmetry; first [apply Z.ltb_lt | apply Z.ltb_ge]; lia.
Qed.
Definition signed (against : bool) w := if against then w else - w.
Definition echo_law xs against w sum s n := n + signed against w * total (value s) xs = sum.
Lemma echo_keeps xs c against w sum e s t : apart xs [] -> spares_counter c e -> alike_but c s t ->
  echo_law xs against w sum s (value t c) -> echo_law xs against w sum (step e s) (value (after (echo xs c against w e) t) c).
Proof.
  intros D E A; destruct (step_alike _ _ _ _ E A) as (_ & _ & V & _); destruct e as [a x m| | |]; try easy; unfold echo_law; rewrite total_after.
  specialize (D x); cbn [named_among] in D; pose proof (marked x xs); unfold echo; cbn [after]; rewrite is_listed, <- V; generalize (step (Act a x m) t); intros t' <-.
  destruct (Z.ltb_spec 0 (total (mark x) xs)); [replace (total (mark x) xs) with 1 by lia | replace (total (mark x) xs) with 0 by lia];
    destruct a, against; cbn [after xorb step value count_of change signed]; try destruct (same_spec c c); (easy || lia).
Qed.
Lemma stepping_keeps c least e s t : spares_counter c e -> alike_but c s t -> least <= value t c -> least <= value (after (stepping c e) t) c.
Proof.
  intros E A; destruct (step_alike _ _ _ _ E A) as (_ & _ & V & _); destruct e as [a x m| | |]; try easy; cbn [stepping after]; rewrite <- V.
  generalize (step (Act a x m) t); intro t'; destruct a; cbn [after step value count_of change]; try destruct (same c c); lia.
Qed.
Lemma along_weaker (P Q : state -> Prop) w : (forall s, P s -> Q s) -> forall s, along P w s -> along Q w s.
Proof. intro H; induction w; intros s []; split; auto. Qed.
Lemma along_always (P : state -> Prop) w s : (forall s, P s) -> along P w s.
Proof. intro H; revert s; induction w; split; auto. Qed.
Lemma spared_amounts c u : Forall (spares_counter c) u -> Forall natural_amounts u.
Proof. apply Forall_impl; intros []; cbn; tauto. Qed.
Lemma along_natural u : Forall natural_amounts u -> forall s, nonnegative (value s) -> unblocked u s -> along (fun s => nonnegative (value s)) u s.
Proof.
  induction 1 as [|e u E _ IH]; intros s N U; split; auto; destruct U as [B U]; apply IH; auto.
  exact (stays_natural [e] ltac:(auto) s N (conj B I)).
Qed.
(* Where each rise of these counters is paid from c, their sum stays below what it and c start with. *)
Lemma paid_for xs c w u : apart (c :: xs) [] -> 1 <= w -> Forall (spares_counter c) u -> forall t most,
  0 <= value t c -> value t c + w * total (value t) xs <= w * most -> unblocked (flat_map (echo xs c true w) u) t ->
  along (fun t => total (value t) xs <= most) (flat_map (echo xs c true w) u) t.
Proof.
  intros D W; assert (C : total (mark c) xs = 0).
  { specialize (D c); pose proof (marked c xs); cbn in D; unfold mark at 1 in D; destruct (same_spec c c); (easy || lia). }
  induction 1 as [|e u E _ IH]; intros t most N B U; (split; [nia|]); [easy|]; destruct e as [a x m| | |]; try easy; [|apply IH; auto; apply U].
  destruct E as [X M]; specialize (D x); pose proof (marked x xs); pose proof (marked x [c]); cbn [total named_among] in *.
  pose proof (total_after a x m t xs) as T; cbn [flat_map echo app unblocked] in *; rewrite is_listed in *.
  assert (V : value (step (Act a x m) t) c = value t c) by (cbn [step value count_of]; destruct (same_spec x c); (easy || lia)).
  destruct U as [_ U]; revert T V U; generalize (step (Act a x m) t); intros t' T V U.
  assert (K : forall b k, value (step (Act b c k) t') c = value t' c + change b k /\ total (value (step (Act b c k) t')) xs = total (value t') xs).
  { intros b k; rewrite total_after, C; cbn [step value count_of]; destruct (same_spec c c); (easy || lia). }
  destruct (Z.ltb_spec 0 (total (mark x) xs)); [replace (total (mark x) xs) with 1 in T by lia | replace (total (mark x) xs) with 0 in T by lia];
    destruct a; cbn [xorb app unblocked enabled change] in *; try (apply IH; auto; nia);
    destruct U as [G U]; (split; [nia|]); apply IH; auto; match goal with |- context [Act ?b c ?k] => destruct (K b k) end; cbn [change] in *; nia.
Qed.

(** On vectors. *)
Definition sum_at (v : vector) (is : list nat) := fold_right (fun i n => entry v i + n) 0 is.
Definition restored (ps : list piece) c (v v' : vector) : vector := map (fun i => entry (if (i =? c)%nat then v else v') i) (seq 0 (length ps)).
Lemma single_at ps i : is_single ps i = true -> piece_at ps i = Single (counter_at ps i).
Proof. unfold is_single, counter_at; now destruct piece_at. Qed.
Lemma entry_at ps (v : values) i : is_single ps i = true -> entry (view ps v) i = v (counter_at ps i).
Proof. intro S; rewrite view_entry, (single_at _ _ S); cbn; lia. Qed.
Lemma sum_at_view ps (v : values) is : forallb (is_single ps) is = true -> sum_at (view ps v) is = total v (map (counter_at ps) is).
Proof. induction is as [|i is IH]; [easy|]; intros [I S]%andb_true_iff; cbn [sum_at fold_right map total]; rewrite entry_at by easy; f_equal; now apply IH. Qed.
Lemma source_at ps is i x : disjoint ps -> forallb (is_single ps) is = true -> In x (counters (piece_at ps i)) ->
  existsb (same x) (map (counter_at ps) is) = among i is.
Proof.
  intros D S X; induction is as [|j is IH]; [easy|]; apply andb_true_iff in S as [J S]; cbn [map existsb among]; f_equal; [|now apply IH].
  pose proof (one_piece _ _ _ D X j) as H; rewrite (single_at _ _ J) in H; cbn in H; unfold mark in H; destruct same, (i =? j)%nat; (easy || lia).
Qed.
Lemma differ_at ps i j : disjoint ps -> is_single ps i && is_single ps j && negb (i =? j)%nat = true -> same (counter_at ps i) (counter_at ps j) = false.
Proof.
  intros D [[I J]%andb_true_iff N%negb_true_iff]%andb_true_iff; pose proof (source_at ps [j] i (counter_at ps i) D) as H; cbn in H.
  rewrite J, N, (single_at _ _ I), orb_false_r in H; apply H; cbn; auto.
Qed.
Lemma apart_at ps is : disjoint ps -> forallb (is_single ps) is && distinct Nat.eqb is = true -> apart (map (counter_at ps) is) [].
Proof.
  intros D [S N]%andb_true_iff x; induction is as [|i is IH]; [easy|]; apply andb_true_iff in S as [I S], N as [F%negb_true_iff N].
  specialize (IH S N); cbn [map total named_among] in *; unfold mark at 1; destruct (same_spec x (counter_at ps i)) as [X|]; [|lia].
  fold (among i is) in F; rewrite <- (source_at ps is i x), is_listed, Z.ltb_ge in F; auto; [lia | rewrite (single_at _ _ I); now left].
Qed.
Definition avoids ps p c := is_single ps c && negb (among c (raised p ++ lowered p ++ tested p)).
Lemma obeys_spares {ps p q} c : disjoint ps -> only (obeys ps p) q -> avoids ps p c = true -> only (spares_counter (counter_at ps c)) q.
Proof.
  intros D O [S N%negb_true_iff]%andb_true_iff; revert O; apply only_weaker; intros [a x m| | |]; cbn; auto; intros [M I]; split; auto; intros ->.
  apply (chosen_apart _ _ _ (counter_at ps c) D N); [|rewrite (single_at _ _ S); now left].
  unfold chosen in *; rewrite !flat_map_app, !in_app_iff; destruct a; auto.
Qed.

Section Carrying.
  Context {ps : list piece} {uses : permit} {q p : cmd} (c : nat) (f : event -> list event) (D : disjoint ps) (O : only (obeys ps uses) q).
  Context (A : avoids ps uses c = true) (E : equal exactly (rewritten f q) p) (K : keeps_picks f) (F : follows (counter_at ps c) f).
  Let target := counter_at ps c.
  Let single : is_single ps c = true := proj1 (proj1 (andb_true_iff _ _) A).
  Let spared : only (spares_counter target) q := obeys_spares c D O A.

  Lemma words_of_mirror w : spells p w <-> exists u, spells q u /\ w = flat_map f u.
  Proof using E K. now rewrite <- (same_words E), spells_rewritten. Qed.
  Lemma view_inside u s : spells q u ->
    view ps (value (after u s)) = restored ps c (view ps (value s)) (view ps (value (after (flat_map f u) s))).
  Proof using D O A F.
    intro U; destruct (follows_down _ _ _ F (spared u U) s s) as ([V S] & C & _); [easy|].
    unfold restored; apply same_entries; rewrite view_length, ?map_length, ?seq_length; auto; intros j J; set (g := fun i : nat => _).
    unfold entry at 2; rewrite (nth_indep _ _ (g 0%nat)), map_nth, seq_nth by now rewrite ?map_length, ?seq_length.
    unfold g; cbn [Nat.add]; destruct (Nat.eqb_spec j c) as [->|N]; [now rewrite !entry_at|]; rewrite !view_entry.
    destruct (is_stack (piece_at ps j)) eqn:T; [unfold shown, stack in *; now rewrite T, S|]; apply shown_agrees; auto.
    intros x X; symmetry; apply V; intros ->; apply N; symmetry; exact (only_its_own _ _ _ _ D (single_at _ _ single) X).
  Qed.
  Lemma carried_of_all {pre post} : OfAll ps q pre post -> OfAll ps p pre (fun v v' => post v (restored ps c v v')).
  Proof using All.
    intros H v v' (s & w & N & <- & [(u & U & ->)%words_of_mirror B] & <-) M; rewrite <- view_inside by easy; apply H; auto.
    exists s, u; repeat split; auto; now apply (follows_down _ _ _ F (spared u U) s s).
  Qed.
  (* From such a start, the target blocks no run. *)
  Definition Room v := forall s u, nonnegative (value s) -> view ps (value s) = v -> run q s u -> unblocked (flat_map f u) s.
  Lemma carried_of_some {pre pre' post} : OfSome ps q pre post -> (forall v, holds (pre' v) -> holds (pre v) /\ Room v) ->
    OfSome ps p pre' (fun v v' => post v (restored ps c v v')).
  Proof using All.
    intros H I v [M R]%I s N <-; destruct (H _ M s N eq_refl) as (u & U & G); exists (flat_map f u); rewrite <- view_inside by apply U.
    repeat split; auto; apply words_of_mirror; exists u; split; auto; apply U.
  Qed.
End Carrying.

Section Devices.
  Context {ps : list piece} {uses : permit} {q : cmd} (c : nat) (D : disjoint ps) (O : only (obeys ps uses) q) (A : avoids ps uses c = true).
  Let single : is_single ps c = true := proj1 (proj1 (andb_true_iff _ _) A).
  Let spared : only (spares_counter (counter_at ps c)) q := obeys_spares c D O A.
  Let stepped s u (U : spells q u) := follows_up _ _ (fun _ n => value s (counter_at ps c) <= n) u (stepping_follows _) (spared u U)
    (stepping_keeps _ _) s s (conj (fun _ _ => eq_refl) eq_refl) (Z.le_refl _).

  Lemma stepping_law {p v v'} : equal exactly (rewritten (stepping (counter_at ps c)) q) p -> Ran ps p v v' -> holds (Le (entry v c) (entry v' c)).
  Proof using All.
    intros E (s & w & N & <- & [(u & U & ->)%(words_of_mirror _ E ltac:(easy)) B] & <-); rewrite holds_le, !entry_at by easy; now apply stepped.
  Qed.
  Lemma stepping_room v : Room (ps := ps) (q := q) (stepping (counter_at ps c)) v.
  Proof using All. intros s u N _ [U B]; apply stepped; auto; apply along_always; intros _ n; specialize (N (counter_at ps c)); lia. Qed.

  Context (is : list nat) (S : forallb (is_single ps) (c :: is) && distinct Nat.eqb (c :: is) = true).
  Let xs := map (counter_at ps) is.
  Let singles : forallb (is_single ps) is = true.
  Proof using S. now apply andb_true_iff in S as [[_ ?]%andb_true_iff _]. Qed.
  Let apart_sources : apart xs [].
  Proof using D S. intro x; pose proof (apart_at ps _ D S x) as H; pose proof (marked x [counter_at ps c]); cbn [map total] in *; fold xs in H; lia. Qed.
  Let echoed against w s u (U : spells q u) :=
    follows_up _ _ (echo_law xs against w _) u (echo_follows xs _ against w) (spared u U)
      (fun e s t => echo_keeps _ _ _ _ _ e s t apart_sources) s s (conj (fun _ _ => eq_refl) eq_refl) eq_refl.

  Lemma echo_law_holds against w {p v v'} : equal exactly (rewritten (echo xs (counter_at ps c) against w) q) p -> Ran ps p v v' ->
    holds (Eq (entry v' c + signed against w * sum_at v' is) (entry v c + signed against w * sum_at v is)).
  Proof using All.
    intros E (s & x & N & <- & [(u & U & ->)%(words_of_mirror _ E ltac:(easy)) B] & <-); rewrite holds_eq, !entry_at, !sum_at_view by easy.
    destruct (echoed against w s u U) as [L _], (follows_down _ _ _ (echo_follows xs _ against w) (spared u U) s s) as ([V _] & _); [easy|].
    fold xs; red in L; rewrite <- L; do 2 f_equal; apply total_agrees; intros y Y%marked_in; apply V; intros ->.
    pose proof (apart_at ps _ D S (counter_at ps c)) as H; cbn [map total named_among] in H; fold xs in H; unfold mark at 1 in H.
    destruct (same_spec (counter_at ps c) (counter_at ps c)); (easy || lia).
  Qed.
  Lemma echo_room w v : holds (And (Le 0 w) (Le (w * sum_at v is) (entry v c))) -> Room (ps := ps) (q := q) (echo xs (counter_at ps c) false w) v.
  Proof using All.
    intros H%holds_proposition s u N <- [U B]; cbn [proposition] in H; rewrite entry_at, sum_at_view in H by easy; apply echoed; auto.
    generalize (along_natural u (spared_amounts _ _ (spared u U)) s N B); apply along_weaker; intros t M n; unfold echo_law, signed.
    pose proof (total_natural _ xs M); fold xs in H; nia.
  Qed.
  (* The program inside is the mirror of `paid`, in `payer`, on the sources `theirs`. Of what it uses, those are ours and the `others`. *)
  Lemma paid_room {paid its} payer theirs others price w v : only (obeys ps its) paid -> avoids ps its payer = true ->
    equal exactly (rewritten (echo (map (counter_at ps) theirs) (counter_at ps payer) true price) paid) q ->
    let all := is ++ others in
    forallb (is_single ps) theirs && (forallb (is_single ps) (payer :: all) && distinct Nat.eqb (payer :: all)) &&
      forallb (fun i => eqb (among i theirs) (among i all)) (raised its ++ lowered its ++ tested its) = true ->
    holds (And (Le 0 w) (And (Le 1 price) (Le (w * sum_at v (payer :: others)) (entry v c)))) ->
    Room (ps := ps) (q := q) (echo xs (counter_at ps c) true w) v.
  Proof using All.
    intros P V E all [[T L]%andb_true_iff Same]%andb_true_iff H%holds_proposition s u N <- [U B]; pose proof (apart_at ps _ D L) as Apart.
    apply andb_true_iff in L as [[Y L]%andb_true_iff _]; pose proof L as M; change (forallb (is_single ps) (is ++ others) = true) in M; rewrite forallb_app, andb_true_iff in M.
    cbn [proposition] in H; rewrite entry_at, sum_at_view in H by (cbn [forallb]; now rewrite ?Y); cbn [map total] in H.
    apply echoed; auto; pose proof (along_natural u (spared_amounts _ _ (spared u U)) s N B) as Natural.
    apply (words_of_mirror _ E ltac:(easy)) in U as (x & X & ->); set (ys := map (counter_at ps) all) in *.
    assert (R : flat_map (echo (map (counter_at ps) theirs) (counter_at ps payer) true price) x = flat_map (echo ys (counter_at ps payer) true price) x).
    { apply P in X; clear - X Same D T L; induction X as [|[a y m| | |] x I _ IH]; cbn [flat_map]; rewrite ?IH; auto; f_equal.
      destruct I as [_ (i & I & J)%in_flat_map].
      rewrite forallb_forall in Same; unfold echo, ys; rewrite !(source_at ps _ i y), (eqb_prop _ _ (Same i ltac:(rewrite !in_app_iff; destruct a; auto))); auto. }
    rewrite R in *; pose proof (N (counter_at ps payer)) as Z.
    pose proof (paid_for ys _ price x Apart ltac:(tauto) (obeys_spares payer D P V x X) s (total (value s) ys + value s (counter_at ps payer)) Z ltac:(nia) B) as Most.
    assert (Sum : forall t, total (value t) ys = total (value t) xs + total (value t) (map (counter_at ps) others)) by (intro; unfold ys, all; now rewrite map_app, total_app).
    revert Natural Most; generalize (flat_map (echo ys (counter_at ps payer) true price) x) as y; generalize s at 1 4 7 as t; intros t y; revert t.
    induction y as [|e y IH]; intros t [G Natural] [Most More]; (split; auto); intro n; unfold echo_law, signed; rewrite !Sum in Most;
      pose proof (total_natural _ (map (counter_at ps) others) G); nia.
  Qed.
End Devices.
