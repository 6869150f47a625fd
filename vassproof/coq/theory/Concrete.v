(* Counterexamples: runs from one start, followed by computation on a real stack. *)
From Coq Require Import FMapPositive.
From Vassproof Require Export Simulation.

Record config := Config { position : nat; entries : vector; notes : vector; symbols : list counter }.
(* Rounds stays at a flat loop. A node that decides nothing takes any way. *)
Inductive move := Way (way : bool) | Rounds (k : Z).

Definition listed (given : list (counter * Z)) :=
  Build_values (fun x => match find (fun e => same (fst e) x) given with Some e => Z.abs (snd e) | None => 0 end).
Lemma listed_natural given below : nonnegative (listed given below).
Proof. intro x; cbn [listed count_of]; destruct find; lia. Qed.

Section Computing.
  Variables (z : setting) (nodes : list node).

  Definition through ops c i r := let w := events (pieces z) ops in
    if truth (fits ops (entries c)) && orderly w (symbols c) then Some (Config i (after_ops (pieces z) ops (entries c)) r (restacked w (symbols c))) else None.
  Definition goes c i := Some (Config i (entries c) (notes c) (symbols c)).

  Definition next c m := match node_at nodes (position c), m with
    | Run ops j, Way _ => through ops c j (notes c)
    | Repeat _ _ j, Way false | Fork j _, Way false | Fork _ j, Way true | Jump j, Way _ => goes c j
    | Repeat ops ticks _, Way true => through ops c (position c) (ticked ticks 1 (notes c))
    | Repeat ops ticks _, Rounds k =>
        if truth (allows ops k (entries c)) && negb (does stacks ops)
        then Some (Config (position c) (after_rounds (pieces z) ops k (entries c)) (ticked ticks k (notes c)) (symbols c)) else None
    | Assign i f j, Way _ => let m := f (olds z) (entries c) (notes c) in
        if truth (fst m) then Some (Config j (entries c) (update i (fun _ => snd m) (notes c)) (symbols c)) else None
    | _, _ => None
    end.
  Fixpoint moved c ms := match ms with [] => Some c | m :: ms => match next c m with Some c => moved c ms | None => None end end.
  Definition stops c := match node_at nodes (position c) with Stop => true | _ => false end.
  Definition branches c := match node_at nodes (position c) with Fork _ _ | Repeat _ _ _ => true | _ => false end.
  Definition ends_in (goal : vector -> vector -> form) c ms :=
    match moved c ms with Some c => stops c && truth (goal (entries c) (notes c)) | None => false end.
  (* Two runs that share their first moves, and then part. *)
  Definition two_end_in goal c shared first second := match moved c shared with
    | Some c => branches c && ends_in goal c (Way false :: first) && ends_in goal c (Way true :: second)
    | None => false
    end.

  (** A set of configurations that no run leaves. *)

  Definition same_config (c d : config) : {c = d} + {c <> d}.
  Proof. decide equality; repeat (apply list_eq_dec || apply Z.eq_dec || apply Nat.eq_dec || apply string_dec || decide equality). Defined.
  Definition digest c := Z.to_pos (1 + fold_left (fun h n => Z.land (h * 1009 + n) 268435455)
    (Z.of_nat (position c) :: entries c ++ notes c ++ map snd (symbols c)) (Z.of_nat (length (symbols c)))).
  Definition bucket (seen : PositiveMap.t (list config)) c := match PositiveMap.find (digest c) seen with Some cs => cs | None => [] end.
  Definition was_seen seen c := if in_dec same_config c (bucket seen c) then true else false.
  Definition remember c seen := PositiveMap.add (digest c) (c :: bucket seen c) seen.
  Definition successors c := flat_map (fun way => match next c (Way way) with Some d => [d] | None => [] end) [false; true].
  Definition is_clear (goal : vector -> vector -> form) c := match node_at nodes (position c) with
    | Stop => truth (goal (entries c) (notes c))
    | Assign _ f _ => truth (fst (f (olds z) (entries c) (notes c)))
    | Open | Closed _ _ _ _ | Noting _ _ _ _ _ | Watched _ _ _ => false
    | _ => true
    end.

  Definition exploring goal (search : option (list config * PositiveMap.t (list config))) := match search with
    | Some (c :: waiting, seen) =>
        if was_seen seen c then Some (waiting, seen) else if is_clear goal c then Some (successors c ++ waiting, remember c seen) else None
    | _ => search
    end.
  (* At most 2^depth steps, and none once it is over. *)
  Fixpoint explore goal depth search := match depth, search with
    | S n, Some (_ :: _, _) => explore goal n (explore goal n search)
    | _, _ => exploring goal search
    end.
  Definition all_end_in goal c := match explore goal 23 (Some ([c], PositiveMap.empty _)) with Some ([], _) => true | _ => false end.

  Lemma seen_after c seen d : was_seen (remember c seen) d = true <-> d = c \/ was_seen seen d = true.
  Proof.
    assert (S : forall seen, was_seen seen d = true <-> In d (bucket seen d)) by (intro; unfold was_seen; now destruct in_dec).
    rewrite !S; unfold bucket at 1, remember; destruct (Pos.eq_dec (digest d) (digest c)) as [E|E].
    - rewrite E, PositiveMap.gss; unfold bucket; rewrite E; cbn; intuition.
    - rewrite PositiveMap.gso by easy; fold (bucket seen d); intuition congruence.
  Qed.

  Lemma closed_set goal first : all_end_in goal first = true ->
    exists S : config -> Prop, S first /\ forall c, S c -> is_clear goal c = true /\ forall d, In d (successors c) -> S d.
  Proof.
    pose (P search := match search with None => True | Some (waiting, seen) => let known c := was_seen seen c = true \/ In c waiting in
      known first /\ forall c, was_seen seen c = true -> is_clear goal c = true /\ forall d, In d (successors c) -> known d end).
    assert (Step : forall search, P search -> P (exploring goal search)).
    { intros [[[|c waiting] seen]|]; auto; cbn [exploring]; destruct (was_seen seen c) eqn:W; [|destruct (is_clear goal c) eqn:C; [|easy]];
        unfold P; cbv zeta; cbn [In]; intros [A B].
      - split; [intuition (subst; auto)|]; intros d [D E]%B; split; auto; intros e F%E; intuition (subst; auto).
      - split; [rewrite seen_after, in_app_iff; intuition|].
        intros d [->|[D E]%B]%seen_after; split; auto; intros e F; rewrite seen_after, in_app_iff; [|apply E in F]; intuition. }
    assert (All : forall n search, P search -> P (explore goal n search)) by (induction n; intros [[[] ?]|] ?; cbn [explore]; auto).
    unfold all_end_in; specialize (All 23%nat (Some ([first], PositiveMap.empty _))).
    destruct explore as [[[] seen]|]; try easy; intros _; destruct All as [A B].
    - split; [now right; left|]; intro c; unfold was_seen, bucket; now rewrite PositiveMap.gempty.
    - exists (fun c => was_seen seen c = true); split; [now destruct A|]; intros c [C D]%B; split; auto; now intros d []%D.
  Qed.

  (** What is computed is what runs do. *)

  Context {p L} (T : describes z nodes p L).
  Definition is_at s c := sees z s (entries c) (notes c) /\ stack s = symbols c.

  Lemma run_round {ops ticks s v r} : does tests ops = false -> forallb (fun i => i <? length (keeps z))%nat ticks = true ->
    sound (pieces z) ops -> sees z s v r -> let w := @round z ops ticks in let es := events (pieces z) ops in
    (unblocked w s <-> holds (fits ops v) /\ orderly es (stack s) = true) /\
    (holds (fits ops v) -> sees z (after w s) (after_ops (pieces z) ops v) (ticked ticks 1 r) /\ stack (after w s) = restacked es (stack s)).
  Proof.
    intros A I O S; destruct (count_round (is_disjoint T) (keeps_once T) I O s v r (sees_counts _ _ _ _ S)) as [U C]; cbv zeta.
    pose proof (fun below => unstacked _ below (ticking_stackless z ticks)) as N; rewrite U, after_stack; unfold after_ops; split.
    - cbn [round orderly]; now rewrite orderly_app, (proj2 (N _)), andb_true_r.
    - intros F%C; rewrite once_times; split; [exact (sees_piled _ _ 1 _ _ _ _ _ O (rounds_repeat 1) S F)|].
      etransitivity; [apply (restacked_app (events _ _)) | apply N].
  Qed.

  Lemma next_run s c m d : is_at s c -> next c m = Some d ->
    exists u, unblocked u s /\ is_at (after u s) d /\ (forall w, L (position d) w -> L (position c) (u ++ w)) /\
      forall way, m = Way way -> branches c = true -> exists v, u = Pick way :: v.
  Proof.
    intros [S K]; pose proof (equations T (position c)) as E; pose proof (is_disjoint T) as D; pose proof (keeps_once T) as N.
    unfold next, branches, through, goes, is_at, prefixed; destruct (node_at nodes (position c)), m as [way|k]; cbn [equation] in E; try easy.
    - destruct E as (E & _ & O), (run_ops z ops D O _ _ _ S) as [A B]; destruct (_ && _) eqn:G; intro H; invert H; apply andb_true_iff in G.
      exists (events (pieces z) ops); rewrite A, after_stack, K; repeat (split; [tauto|]); split; [|easy]; intros w W; apply E; red; eauto.
    - destruct E as (E & X & I & O), (run_round X I O S) as [A B], way.
      + destruct (_ && _) eqn:G; intro H; invert H; apply andb_true_iff in G; exists (@round z ops ticks); rewrite A, <- K in *.
        repeat (split; [tauto|]); split; [intros w W; apply E; right; red; eauto | intros ? [= <-] _; unfold round; eauto].
      + intro H; invert H; exists [Pick false]; repeat (split; [easy|]); split; [intros w W; apply E; left; red; eauto | intros ? [= <-]; eauto].
    - destruct E as (E & A & I & O); destruct (_ && _) eqn:G; intro H; invert H; apply andb_true_iff in G as [G U%negb_true_iff].
      pose proof (proj1 (proj1 (allows_each _ _ _ A) G)) as P; destruct (run_rounds D N A I O _ _ _ (Z.to_nat k) S) as [B R].
      rewrite Z2Nat.id in * by easy; exists (@rounds z ops ticks (Z.to_nat k)); assert (F : Forall stackless (@rounds z ops ticks (Z.to_nat k))).
      { clear - U; induction (Z.to_nat k); [constructor|]; apply Forall_app; split; auto; constructor; [easy|].
        apply Forall_app; auto using stackless_ops, ticking_stackless. }
      destruct (unstacked _ (stack s) F); rewrite B, after_stack; cbn [symbols].
      split; auto; split; [split; [auto | congruence] | split; [apply (rounds_then E) | easy]].
    - destruct way; intro H; invert H; [exists [Pick true] | exists [Pick false]]; repeat (split; [easy|]);
        (split; [intros w W; apply E; unfold prefixed; eauto | intros ? [= <-]; eauto]).
    - intro H; invert H; exists [Pick true]; repeat (split; [easy|]); split; [intros w W; apply E; red; eauto | easy].
    - destruct E as (e & E & I & C); cbv zeta; destruct (truth _) eqn:G; intro H; invert H; exists [Note (record_at z i) e].
      split; [easy|]; split; [split; [now apply run_note | rewrite <- K; apply after_stack]|]; split; [intros w W; apply E; red; eauto | easy].
  Qed.

  Lemma moved_run ms : forall s c d, is_at s c -> moved c ms = Some d -> exists t, is_at t d /\ @Reaches L (position c) s (position d) t.
  Proof.
    induction ms as [|m ms IH]; cbn [moved]; intros s c d A H; [invert H; eauto using reaches_itself|].
    destruct (next c m) as [e|] eqn:E; [|easy]; destruct (next_run _ _ _ _ A E) as (u & U & B & W & _), (IH _ _ _ B H) as (t & C & v & V & -> & X).
    eexists; split; eauto; apply (@reaches_on L _ _ (position e)); auto; now exists u.
  Qed.

  Lemma ending_run goal s c ms : is_at s c -> ends_in goal c ms = true -> exists w, @good L (position c) s (Meets (z := z) goal) w.
  Proof.
    unfold ends_in, stops; intro A; destruct (moved c ms) as [d|] eqn:M; [|easy]; destruct (moved_run _ _ _ _ A M) as (t & [S _] & R).
    destruct (node_at nodes (position d)) eqn:N; try easy; intro G; destruct (stop T _ _ _ goal N G t S); eauto using reaches_good.
  Qed.

  Lemma parting_runs goal s c shared first second : is_at s c -> two_end_in goal c shared first second = true ->
    exists w1 w2, @good L (position c) s (Meets (z := z) goal) w1 /\ @good L (position c) s (Meets (z := z) goal) w2 /\ w1 <> w2.
  Proof.
    unfold two_end_in; intro A; destruct (moved c shared) as [d|] eqn:M; [|easy]; intros [[B F]%andb_true_iff G]%andb_true_iff.
    destruct (moved_run _ _ _ _ A M) as (t & D & u & U & -> & R).
    assert (H : forall way ms, ends_in goal d (Way way :: ms) = true -> exists w, @good L (position c) s (Meets (z := z) goal) (u ++ Pick way :: w)).
    { intros way ms; unfold ends_in; cbn [moved]; destruct (next d (Way way)) as [e|] eqn:E; [|easy]; intro H.
      destruct (next_run _ _ _ _ D E) as (x & X & I & W & P), (P way eq_refl B) as [v V], (ending_run goal _ _ ms I H) as (w & ? & ? & ?).
      exists (v ++ w); rewrite app_comm_cons, <- V; unfold good; rewrite !unblocked_app, !after_app; auto 6. }
    destruct (H _ _ F) as [w1 ?], (H _ _ G) as [w2 ?]; do 2 eexists; split; [eassumption|]; split; [exact H0 | now intros E%app_inv_head].
  Qed.

  Lemma all_runs goal s c : is_at s c -> all_end_in goal c = true -> forall w, L (position c) w -> unblocked w s -> Meets (z := z) goal (after w s).
  Proof.
    intros A (S & C & H)%closed_set w; revert s c A C; induction w as [w IH] using (well_founded_ind (Wf_nat.well_founded_ltof _ (@length event))).
    intros s c [A K] [C N]%H W U; pose proof (equations T (position c)) as E; pose proof (is_disjoint T) as D; pose proof (keeps_once T) as O.
    assert (On : forall way u v d, w = u ++ v -> u <> [] -> next c (Way way) = Some d -> is_at (after u s) d -> L (position d) v -> Meets (z := z) goal (after w s)).
    { intros way u v d -> X Y I V; apply unblocked_app in U; rewrite after_app; apply (IH v) with (c := d); try easy.
      - red; rewrite app_length; destruct u; cbn; (easy || lia).
      - apply N, in_flat_map; exists way; rewrite Y; destruct way; cbn; auto. }
    clear IH N H; unfold is_clear, next, through, goes in *; destruct (node_at nodes (position c)); cbn [equation] in E; try easy.
    - apply E in W as ->; red; eauto.
    - destruct E as (E & X & Y), (run_ops z ops D Y _ _ _ A) as [F G]; apply E in W as (v & -> & V); apply unblocked_app in U as [[U R]%F _].
      rewrite <- K, U, R in On; refine (On false _ _ _ eq_refl _ eq_refl (conj (G U) (after_stack _ _)) V); now destruct ops.
    - destruct E as (E & X & I & Y), (run_round X I Y A) as [F G]; apply E in W as [(v & -> & V)|(v & -> & V)].
      + now refine (On false _ _ _ eq_refl _ eq_refl (conj A K) V).
      + apply unblocked_app in U as [[U R]%F _]; rewrite <- K, U, R in On; now refine (On true _ _ _ eq_refl _ eq_refl (G U) V).
    - apply E in W as [(v & -> & V)|(v & -> & V)]; [now refine (On false _ _ _ eq_refl _ eq_refl (conj A K) V)|].
      now refine (On true _ _ _ eq_refl _ eq_refl (conj A K) V).
    - apply E in W as (v & -> & V); now refine (On true _ _ _ eq_refl _ eq_refl (conj A K) V).
    - destruct E as (e & E & I & F); apply E in W as (v & -> & V); cbv zeta in On; rewrite C in On; refine (On true _ _ _ eq_refl _ eq_refl _ V); [easy|].
      split; [now apply run_note | rewrite <- K; apply after_stack].
  Qed.

  (** Statements that fail. *)

  Definition first_config below := Config 0 (olds z) (zeros z) below.
  Definition Meeting (post : reading) v r := met (post (olds z) v r).
  Definition Missing (post : reading) v r := missed (post (olds z) v r).

  Inductive fails (post : reading) below : quantifier -> Prop :=
  | run_misses ms : ends_in (Missing post) (first_config below) ms = true -> fails post below Every
  | run_meets ms : ends_in (Meeting post) (first_config below) ms = true -> fails post below Never
  | two_meet shared first second : two_end_in (Meeting post) (first_config below) shared first second = true -> fails post below Unique
  | all_miss q : q = Exists \/ q = Unique -> all_end_in (Missing post) (first_config below) = true -> fails post below q
  | proved_miss q : q = Exists \/ q = Unique -> @Shown z L Never post -> fails post below q.

  Lemma starts_at (now : values) ws : nonnegative now -> view (pieces z) now = olds z -> kept ws = keeps z -> is_at (start now ws) (first_config (stack_of now)).
  Proof. split; [now apply sees_start | easy]. Qed.

  Theorem refute_runs q post now : fails post (stack_of now) q -> forall written ws e, runs q written ws e now ->
    nonnegative now -> view (pieces z) now = olds z -> kept ws = keeps z -> reads (pieces z) (keeps z) e post ->
    equal exactly (watched ws written) p -> False.
  Proof.
    intros F written ws e (_ & H & _) N V K E W; pose proof (starts_at now ws N V K) as A; set (s := start now ws) in *.
    assert (R : forall w, run (watched ws written) s w <-> L 0 w /\ unblocked w s) by (intro; unfold run; now rewrite (same_words W), (at_first T)).
    assert (Yes : forall t, Meets (z := z) (Meeting post) t -> is_true e t) by (intros t (v & r & S & G); now apply (reads_end E S)).
    assert (No : forall t, Meets (z := z) (Missing post) t -> ~ is_true e t).
    { now intros t (v & r & S & [_ G%holds_not]%holds_both) []%(reads_end E S)%holds_both. }
    assert (One : q = Exists \/ q = Unique -> exists w, run (watched ws written) s w /\ is_true e (after w s)).
    { intros [->| ->]; [exact H | destruct H as (w & ? & _); eauto]. }
    destruct F as [ms F|ms F|a b c F|q Q F|q Q F].
    - destruct (ending_run _ _ _ _ A F) as (w & ? & ? & G%No); now apply G, H, R.
    - destruct (ending_run _ _ _ _ A F) as (w & ? & ? & G%Yes); now apply (H w); [apply R|].
    - destruct (parting_runs _ _ _ _ _ _ A F) as (u & w & (? & ? & ?%Yes) & (? & ? & ?%Yes) & []), H as (x & _ & X).
      rewrite <- (X u), <- (X w); now rewrite ?R.
    - destruct (One Q) as (w & [X U]%R & G); exact (No _ (all_runs _ _ _ A F w X U) G).
    - destruct (One Q) as (w & [X%(same_words W) U] & G); exact (No _ (always_ends T F (proj1 A) (conj X U)) G).
  Qed.
End Computing.
Definition Fails {z nodes p L} (T : describes z nodes p L) := @fails z nodes L.

Lemma refute_plainly {ps e now} post : plainly e now -> nonnegative now -> reads ps [] e post -> truth (met (post (view ps now) (view ps now) [])) = false -> False.
Proof. intros H N E; apply (reads_start now E N) in H; now rewrite H. Qed.

(* The moves lead q to the vector last, in which no run of p ends. *)
Definition unmatched {z nodes others q p L M} (T : describes z nodes q L) (U : describes z others p M) ms last below :=
  let matches v (_ : vector) := same_counts (pieces z) v last in
  ends_in z nodes matches (first_config z below) ms && all_end_in z others (fun v r => Not (matches v r)) (first_config z below).

Theorem refute_simulates {z nodes others q p L M} (T : describes z nodes q L) (U : describes z others p M) ms last now :
  unmatched T U ms last (stack_of now) = true ->
  keeps z = [] -> forall q' p', simulates q' p' now -> nonnegative now -> view (pieces z) now = olds z ->
  equal exactly q' q -> equal exactly p' p -> False.
Proof.
  intros [F G]%andb_true_iff K q' p' (_ & _ & _ & H) N V Q P; pose proof (starts_at z now [] N V (eq_sym K)) as A.
  destruct (ending_run _ _ T _ _ _ _ A F) as (w & W%(at_first T)%(same_words Q) & B & v & r & (_ & <- & _) & H1).
  destruct (H w (conj W B)) as (u & [X%(same_words P)%(at_first U) Y] & E), (all_runs _ _ U _ _ _ A G u X Y) as (v & r' & (_ & <- & _) & H2%holds_not).
  apply H2; revert H1; clear - E; revert last; induction (pieces z) as [|x ps IH]; intros [|n last]; auto; cbn [view map same_counts].
  rewrite !holds_both; unfold shown; rewrite (total_agrees _ _ _ (fun y _ => E y)); destruct is_stack, is_coded; intuition.
Qed.
