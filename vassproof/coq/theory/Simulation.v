(* The rules for `every run of Q is a run of P`. *)
From Vassproof Require Export Claims.

Definition plain_event e := match e with Act _ _ m => 0 <= m | Pick _ => True | _ => False end.
Definition same_values s t := forall x, value s x = value t x.
(* u does to the counters what w does from s, whatever the stack is. *)
Definition mimics s w u := Forall stackless u -> forall t, same_values t s -> unblocked u t /\ same_values (after u t) (after w s).
Definition Mimics (Q P : language) := forall s w, nonnegative (value s) -> Q w -> Forall plain_event w -> unblocked w s -> exists u, P u /\ mimics s w u.
Definition Sim q p := Mimics (spells q) (spells p).
Definition Simulated q p := proper q /\ proper p /\ only stackless p /\ Sim q p.

Lemma stays_natural w : Forall plain_event w -> forall s, nonnegative (value s) -> unblocked w s -> nonnegative (value (after w s)).
Proof.
  induction 1 as [|[a y m| | |] w M _ IH]; intros s N U; try easy; destruct U as [E U]; apply IH; auto.
  intro x; cbn [step value count_of]; specialize (N x); destruct (same_spec y x); [subst|lia]; destruct a; cbn in *; lia.
Qed.

Lemma counting w : forall s t, same_values t s -> unblocked w s ->
  unblocked (flat_map counted w) t /\ same_values (after (flat_map counted w) t) (after w s).
Proof.
  induction w as [|e w IH]; intros s t V U; [easy|]; destruct U as [E U].
  assert (exists f, counted e = [f] /\ enabled f t /\ same_values (step f t) (step e s)) as (f & F & A & B).
  { destruct e as [[] x m| |r f|]; eexists; (split; [reflexivity|]); cbn [enabled] in *; rewrite ?V; (split; [tauto|]); intro y;
      rewrite ?agree_note; cbn; now rewrite V. }
  cbn [flat_map]; rewrite F; cbn [app unblocked after]; destruct (IH _ _ B U); tauto.
Qed.
Lemma stackless_counted u : Forall stackless u -> flat_map counted u = u.
Proof. induction 1 as [|[[]| | |]]; cbn; now f_equal. Qed.

Lemma sim_counted q p : equal counted q p -> Sim q p.
Proof. intros [C _] s w _ (u & U & E)%C _ B; exists u; split; auto; intros <-%stackless_counted t V; rewrite <- E; now apply counting. Qed.

Lemma mimics_app s w1 w2 u1 u2 : mimics s w1 u1 -> mimics (after w1 s) w2 u2 -> mimics s (w1 ++ w2) (u1 ++ u2).
Proof. intros A B [F G]%Forall_app t V; rewrite unblocked_app, !after_app; destruct (A F t V) as [? W], (B G _ W); tauto. Qed.
Lemma mimics_picks s w u a b : mimics s w u -> mimics s (map Pick a ++ w) (map Pick b ++ u).
Proof.
  assert (P : forall l s, unblocked (map Pick l) s /\ after (map Pick l) s = s) by (intros l t; induction l; cbn; tauto).
  intro M; apply mimics_app; [intros _ t V|]; rewrite ?(proj2 (P _ _)); auto; split; auto; apply P.
Qed.

(** Code without jumps is a chain of steps. *)

Fixpoint jumpless p := match p with
  | Seq p q | Choice p q => jumpless p && jumpless q
  | Loop p _ | Label _ _ p _ => jumpless p
  | Goto _ => false
  | _ => true
  end.
Fixpoint chain ps : language := match ps with [] => eq [] | p :: ps => followed p (chain ps) end.

Local Hint Constructors word : core.
Lemma word_chain b k w : word b k w -> forallb jumpless k = true -> forall b' k' v, word b' k' v -> word b' (k ++ k') (w ++ v).
Proof.
  induction 1; cbn [forallb jumpless app] in *; rewrite ?andb_true_iff in *; intros J b' k' v V; rewrite <- ?app_assoc; auto; try easy;
    constructor; auto; try apply IHword; try apply IHword2; tauto.
Qed.
Lemma word_split b k w : word b k w -> forall k1 k2, k = k1 ++ k2 -> forallb jumpless k1 = true ->
  exists u v, w = u ++ v /\ (forall b', word b' k1 u) /\ word b k2 v.
Proof.
  intro W; induction W as [|? ? ? ? W IH|? ? ? ? ? W IH|? ? ? ? ? W IH|? ? ? ? ? W IH|? ? ? ? ? W IH|? ? ? ? ? W IH|? ? ? ? ? ? ? W IH| |? ? ? ? ? ? U _ W IH];
    intros [|c k1] k2 E J; cbn [app] in E; try discriminate; try (subst k2; eexists [], _; split; [reflexivity | now eauto]);
    injection E as <- ->; cbn [forallb jumpless] in J; rewrite ?andb_true_iff in J; try easy.
  - destruct (IH k1 k2) as (x & v & -> & X & V); try easy; rewrite app_assoc; eauto 6.
  - destruct (IH (p :: q :: k1) k2) as (x & v & -> & X & V); cbn; rewrite ?andb_true_iff; try tauto; eauto 6.
  - destruct (IH (p :: k1) k2) as (x & v & -> & X & V); cbn; rewrite ?andb_true_iff; try tauto; exists (Pick false :: x), v; auto.
  - destruct (IH (q :: k1) k2) as (x & v & -> & X & V); cbn; rewrite ?andb_true_iff; try tauto; exists (Pick true :: x), v; auto.
  - destruct (IH k1 k2) as (x & v & -> & X & V); try easy; exists (Pick false :: x), v; auto.
  - destruct (IH (p :: Do es :: Loop p es :: k1) k2) as (x & v & -> & X & V); cbn; rewrite ?andb_true_iff; try tauto; exists (Pick true :: x), v; auto.
  - destruct (IH (Do es :: p :: Do fs :: k1) k2) as (x & v & -> & X & V); cbn; rewrite ?andb_true_iff; try tauto; eauto 6.
  - destruct (IH k1 k2) as (x & v & -> & X & V); try easy; rewrite app_assoc; exists (u ++ x), v; auto.
Qed.
Lemma word_first b p k w : jumpless p = true -> word b (p :: k) w <-> followed p (word b k) w.
Proof.
  intro J; assert (K : forallb jumpless [p] = true) by (cbn; now rewrite J); split.
  - intro W; destruct (word_split _ _ _ W [p] k eq_refl K) as (u & v & -> & U & V); exists u, v; unfold spells; auto.
  - intros (u & v & -> & U & V); exact (word_chain _ _ _ U K _ _ _ V).
Qed.
Lemma word_alone b p w : jumpless p = true -> word b [p] w <-> spells p w.
Proof. intro J; rewrite word_first by easy; split; [intros (u & v & -> & U & V); invert V | exists w, []]; rewrite app_nil_r; auto. Qed.

Fixpoint steps p := match p with
  | Seq p q => steps p ++ steps q
  | Label _ [] p [] => steps p
  | Call (Some _) q => if jumpless q then steps q else [p]
  | _ => [p]
  end.

Lemma chain_app ps qs w : chain (ps ++ qs) w <-> exists u v, w = u ++ v /\ chain ps u /\ chain qs v.
Proof.
  revert w; induction ps as [|p ps IH]; intro w; cbn [app chain]; [split; [now exists [], w | now intros (u & v & -> & <- & V)]|]; split.
  - intros (x & y & -> & X & (u & v & -> & U & V)%IH); rewrite app_assoc; exists (x ++ u), v; unfold followed; eauto 7.
  - intros (? & v & -> & (x & u & -> & X & U) & V); exists x, (u ++ v); rewrite IH, app_assoc; eauto 7.
Qed.
Lemma chain_one p w : chain [p] w <-> spells p w.
Proof. split; [intros (u & v & -> & U & <-) | exists w, []]; now rewrite app_nil_r. Qed.
Lemma chain_steps p : jumpless p = true -> forall w, chain (steps p) w <-> spells p w.
Proof.
  induction p as [|p P q Q| | |l [] p P []| |[name|] p P]; cbn [steps jumpless]; intros J w; try apply chain_one.
  - apply andb_true_iff in J as [J K]; rewrite chain_app; setoid_rewrite (P J); setoid_rewrite (Q K).
    transitivity (word (Seq p q) [p; q] w); [|split; intro H; [now constructor | now invert H]].
    rewrite word_first by easy; unfold followed; now setoid_rewrite (fun w => word_alone (Seq p q) q w K).
  - rewrite P by easy; split; intro H.
    + apply WLabel, (WDo _ []), word_first; auto; exists w, []; rewrite app_nil_r; repeat split; auto; now apply (WDo _ []).
    + invert H; invert H7; apply word_first in H3 as (u & v & -> & U & V); auto; invert V; invert H3; cbn; now rewrite app_nil_r.
  - destruct (jumpless p); [now rewrite spells_call, P | apply chain_one].
Qed.

Definition Sims qs ps := Mimics (chain qs) (chain ps).
Lemma sims_done : Sims [] [].
Proof. intros s w _ W _ _; cbn in W; subst; exists []; split; [easy | intros _ t V; exact (conj I V)]. Qed.
Lemma sim_by_steps q p : jumpless q && jumpless p = true -> Sims (steps q) (steps p) -> Sim q p.
Proof. intros [Q P]%andb_true_iff; unfold Sims, Sim, Mimics; setoid_rewrite (chain_steps q Q); now setoid_rewrite (chain_steps p P). Qed.
Lemma sims_block q p qs ps : jumpless q && jumpless p = true -> Sim q p -> Sims qs ps -> Sims (steps q ++ qs) (steps p ++ ps).
Proof.
  intros [Q P]%andb_true_iff A B s w N (w1 & w2 & -> & W1%(chain_steps q Q) & W2)%chain_app [F1 F2]%Forall_app [U1 U2]%unblocked_app.
  destruct (A s w1) as (u1 & X1 & M1), (B (after w1 s) w2) as (u2 & X2 & M2); auto using stays_natural.
  exists (u1 ++ u2); split; [apply chain_app; exists u1, u2; now rewrite chain_steps | now apply mimics_app].
Qed.

Lemma spells_choice p q w : jumpless p && jumpless q = true -> spells (Choice p q) w <-> prefixed [Pick false] (spells p) w \/ prefixed [Pick true] (spells q) w.
Proof.
  intros [P Q]%andb_true_iff; unfold prefixed; split; [intro H; invert H; apply word_alone in H5; cbn; eauto|].
  intros [(v & -> & V)|(v & -> & V)]; constructor; now apply word_alone.
Qed.
Lemma sim_branches q1 q2 p : jumpless q1 && jumpless q2 = true -> Sim q1 p -> Sim q2 p -> Sim (Choice q1 q2) p.
Proof.
  intros J A B s w N [(v & -> & V)|(v & -> & V)]%spells_choice F U; auto; invert F; destruct U as [_ U];
    [destruct (A s v) as (u & ? & M) | destruct (B s v) as (u & ? & M)]; auto; exists u; auto.
Qed.
Lemma sim_branch (way : bool) q p1 p2 : jumpless p1 && jumpless p2 = true -> Sim q (if way then p2 else p1) -> Sim q (Choice p1 p2).
Proof.
  intros J A s w N W F U; destruct (A s w) as (u & X & M); auto; exists (Pick way :: u); split; [|exact (mimics_picks _ _ _ [] [way] M)].
  apply spells_choice; auto; destruct way; [right | left]; now exists u.
Qed.
Lemma sim_loop q p : jumpless q && jumpless p = true -> Sim q p -> Sim (Loop q []) (Loop p []).
Proof.
  intros [Q P]%andb_true_iff A s w; revert s; induction w as [w IH] using (well_founded_ind (Wf_nat.well_founded_ltof _ (@length event))).
  intros s N W F U; inversion W as [| | | | |? ? ? ? x X|? ? ? ? x X| | |]; subst; clear W; [invert X; exists [Pick false]; split; [red; auto | intros _ t V; now repeat split]|].
  apply word_first in X as (w1 & w2 & -> & W1 & W2); auto; invert W2; apply Forall_inv_tail, Forall_app in F as [F1 F2].
  destruct U as [_ [U1 U2]%unblocked_app]; destruct (A s w1) as (u1 & X1 & M1); auto.
  destruct (IH w) with (s := after w1 s) as (u2 & X2 & M2); auto using stays_natural; [red; cbn; rewrite app_length; lia|].
  exists (Pick true :: u1 ++ u2); split; [|exact (mimics_picks _ _ _ [true] [true] (mimics_app _ _ _ _ _ M1 M2))].
  apply WRound, word_first; auto; exists u1, u2; repeat split; auto; now apply (WDo _ []).
Qed.

(** Statements. *)

Lemma show_simulates {q p} q' p' (now : values) : Simulated q p -> nonnegative now -> equal exactly q' q -> equal exactly p' p -> simulates q' p' now.
Proof.
  intros (A & B & C & S) N Q P; repeat split; try (eapply only_same; eassumption); intros w [W%(same_words Q) U].
  destruct (S (start now []) w N W (A w W) U) as (u & X & M); exists u; destruct (M (C u X) (start now [])); [easy|].
  now repeat split; [apply (same_words P)|..].
Qed.

Lemma mimics_from s w u t : same_values t s -> unblocked u t -> same_values (after u t) (after w s) -> mimics s w u.
Proof.
  intros V U E L t' V'; destruct (counting u t t') as [A B]; auto; [intro; now rewrite V', V|].
  rewrite stackless_counted in * by easy; split; auto; intro; now rewrite B.
Qed.

Lemma use_simulates {ps r q' p'} q p pre : assuming r (simulates q' p') -> reads ps [] r pre -> (forall v, pre v v [] = pre [] [] []) ->
  equal exactly q' q -> equal exactly p' p -> holds (met (pre [] [] [])) -> Simulated q p.
Proof.
  intros H R F Q P M; assert (C : forall now : values, nonnegative now -> simulates q' p' now).
  { intros now N; apply (use_assuming pre _ H R N); now rewrite F. }
  destruct (C zero) as (A & B & L & _); [easy|]; repeat split; try (eapply only_same; [apply equal_sym|]; eassumption).
  intros s w N W _ U; destruct (C (value s) N) as (_ & _ & _ & S).
  destruct (similar_runs w w s (start (value s) [])) as [U' V]; try easy.
  destruct (S w) as (u & [X Y] & E); [split; auto; now apply (same_words Q)|]; exists u; split; [now apply (same_words P)|].
  apply (mimics_from _ _ _ (start (value s) [])); auto; try easy; intro x; now rewrite E, V.
Qed.

Lemma same_simulates q p q' p' : equal exactly q' q -> equal exactly p' p -> forall now : values, nonnegative now -> simulates q p now -> simulates q' p' now.
Proof.
  intros Q P now _ (A & B & C & S); repeat split; try (eapply only_same; eassumption).
  unfold run in *; setoid_rewrite (same_words Q); now setoid_rewrite (same_words P).
Qed.

(* So what is known of each run of p holds of each run of q, but for the stack. *)
Lemma ran_simulated {ps q p g h v v'} : disjoint ps -> (holds h -> Simulated q p) -> (holds g -> Ran ps q v v') ->
  holds (both g h) -> Ran ps p v (with_stack ps (fun _ => entry v 0) v').
Proof.
  intros D H R [(s & w & N & <- & [W U] & <-)%R (A & _ & L & S)%H]%holds_both; destruct (S s w N W (A w W) U) as (u & X & M).
  destruct (M (L u X) s) as [Y E]; [easy|]; exists s, u; repeat split; auto; apply same_entries; rewrite ?with_stack_length, !view_length; auto.
  intros j J; rewrite with_stack_entry, !view_entry by now rewrite ?view_length.
  destruct (is_stack (piece_at ps j)) eqn:K; [unfold shown; rewrite K | apply shown_agrees; auto].
  rewrite stack_is_first in K by easy; apply andb_true_iff in K as [K ->%Nat.eqb_eq]; rewrite stack_is_first, K by easy.
  fold (stack (after u s)); now rewrite after_stack, (proj1 (unstacked _ _ (L u X))).
Qed.

Fixpoint same_counts ps (v w : vector) := match ps, v, w with
  | p :: ps, m :: v, n :: w => both (if is_stack p || is_coded p then Top else Eq m n) (same_counts ps v w)
  | _, _, _ => Top
  end.
Lemma same_counts_views ps (v w : values) :
  holds (same_counts ps (view ps v) (view ps w)) <-> Forall (fun p => total v (counters p) = total w (counters p)) ps.
Proof.
  induction ps as [|p ps IH]; [easy|]; cbn [view map same_counts]; rewrite holds_both, Forall_cons_iff, <- IH.
  destruct p; cbn [is_stack is_coded orb shown counters]; now rewrite ?holds_eq.
Qed.

Definition EndsAlike z q p := forall (now : values) w, nonnegative now -> view (pieces z) now = olds z -> let t := start now [] in
  run q t w -> exists u, run p t u /\
    holds (same_counts (pieces z) (view (pieces z) (value (after u t))) (view (pieces z) (value (after w t)))).
Definition SimulatesFrom z q p := forall (now : values) q' p', nonnegative now -> view (pieces z) now = olds z ->
  equal exactly q' q -> equal exactly p' p -> simulates q' p' now.

(* Both programs change only counters that the vector shows one by one, and the second can end as the first does. *)
Theorem simulates_by_ends {z q p uses} : only (obeys (pieces z) uses) q -> only (obeys (pieces z) uses) p ->
  forallb (is_single (pieces z)) (raised uses ++ lowered uses) = true -> EndsAlike z q p -> only stackless p -> SimulatesFrom z q p.
Proof.
  intros Q P S H L now q' p' N V Q' P'; pose proof (obeys_proper Q); pose proof (obeys_proper P).
  repeat split; try (eapply only_same; eassumption); intros w [W%(same_words Q') U].
  destruct (H now w N V (conj W U)) as (u & [X Y] & E); exists u; split; [split; auto; now apply (same_words P')|]; intro x.
  assert (D : forall is, In x (chosen (pieces z) is) \/ ~ In x (chosen (pieces z) is)) by (intro; rewrite marked_in; lia).
  destruct (D (raised uses ++ lowered uses)) as [(i & I & J)%in_flat_map|I].
  - rewrite forallb_forall in S; apply S in I; rewrite same_counts_views, Forall_forall in E; unfold is_single, piece_at in *.
    destruct (nth_in_or_default i (pieces z) (Many [])) as [K%E|K]; destruct nth; try easy; destruct J as [->|[]]; cbn [counters total] in K; lia.
  - unfold chosen in I; rewrite flat_map_app, in_app_iff in I; set (t := start now []) in *.
    destruct (obeying_run _ _ _ (Q w W) t N U) as (_ & _ & _ & A), (obeying_run _ _ _ (P u X) t N Y) as (_ & _ & _ & B); rewrite A, B; tauto.
Qed.

Lemma ends_alike {z nodes q L others p M} (T : describes z nodes q L) (U : describes z others p M) plain target :
  @Always z L (fun v r => @Can z M 0 (olds z) (zeros z) (Meets (z := z) (fun v' _ => same_counts (pieces z) v' v))) ->
  keeps z = [] -> equal exactly plain q -> equal exactly target p -> EndsAlike z plain target.
Proof.
  intros A K Q P now w N V t [W%(same_words Q) B]; pose proof (sees_start z now [] N V (eq_sym K)) as S.
  destruct (always_ends T A S (conj W B)) as (v & r & (_ & <- & _) & C), (C _ S) as (u & X%(at_first U)%(same_words P) & Y & v' & r' & (_ & <- & _) & E).
  now exists u.
Qed.
