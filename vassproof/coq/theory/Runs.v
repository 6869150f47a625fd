(* The rules that follow runs through a table: any one run, two runs side by side, and a run that is being built. *)
From Vassproof Require Export Tables.

(** What is known of a call, in terms of vectors. *)

Definition Ran ps p v v' := exists s w, nonnegative (value s) /\ view ps (value s) = v /\ run p s w /\ view ps (value (after w s)) = v'.
Definition Has ps p v (K : vector -> Prop) :=
  forall s, nonnegative (value s) -> view ps (value s) = v -> exists w, run p s w /\ K (view ps (value (after w s))).
Definition Determined ps p v v1 v2 := forall s w1 w2, nonnegative (value s) -> view ps (value s) = v ->
  run p s w1 -> run p s w2 -> view ps (value (after w1 s)) = v1 -> view ps (value (after w2 s)) = v2 -> w1 = w2.

Lemma ran_unwatched {ps p q v v'} {G : Prop} : equal unwatched p q -> (G -> Ran ps p v v') -> G -> Ran ps q v v'.
Proof.
  intros [C _] R (s & w & N & V & [(u & U & E)%C B] & A)%R; destruct (similar_runs w u s s) as [B' A']; try easy.
  exists s, u; now rewrite A'.
Qed.

(* A run, and what it adds to each ghost. *)
Definition Gained ps gs p v v' (gains : record -> Z) := exists s w, nonnegative (value s) /\ view ps (value s) = v /\
  run (noting gs p) s w /\ view ps (value (after w s)) = v' /\ gained w (value s) = gains.
Lemma gained_ran {ps gs p v v' gains} {G : Prop} : (G -> Gained ps gs p v v' gains) -> G -> Ran ps p v v'.
Proof. intros H; apply (ran_unwatched (noting_unwatched gs p)); intros (s & w & N & V & R & E & _)%H; red; eauto 6. Qed.

Lemma ran_tallied {ps p g v v'} i : tracks ps && is_single ps i = true -> only (tallied (counter_at ps i)) p -> (holds g -> Ran ps p v v') ->
  let found v := Word.occurrences (Word.letter (counter_at ps i)) (entry v 0) in holds (provided g (Eq (found v' + entry v i) (found v + entry v' i))).
Proof.
  intros [K I]%andb_true_iff O R; apply holds_provided; intros (s & w & _ & <- & [W U] & <-)%R; apply holds_eq.
  pose proof (keeps_surplus _ _ (O w W) s U) as E; rewrite !view_entry; unfold surplus, stack, is_single, counter_at in *.
  destruct (piece_at ps i); try easy; destruct ps as [|[]]; try easy; cbn [piece_at nth shown is_stack is_coded counters total]; lia.
Qed.
Lemma spared {c : bool} {p w} : (if c then only stackless p else True) -> spells p w -> c = true -> Forall stackless w.
Proof. intros H W ->; auto. Qed.

Lemma spared_if {c : bool} {p} : (if c then only stackless p else True) -> c = true -> only stackless p.
Proof. now intros H ->. Qed.

Section Following.
  Context {z nodes p L} (T : describes z nodes p L).
  Local Notation ps := (pieces z).
  Local Hint Resolve is_disjoint keeps_once : core.

  Definition good i s (R : state -> Prop) w := L i w /\ unblocked w s /\ R (after w s).
  Definition Ends (R : state -> Prop) (goal : vector -> vector -> Prop) := exists s v r, sees z s v r /\ R s /\ goal v r.
  Definition Then q v (K : vector -> vector -> Prop) t := Ran ps q v (view ps (value t)) /\ forall v' r', sees z t v' r' -> K v' r'.

  (* Some run from node i, with at most n events to go, ends in R. *)
  Definition At n i v r R := exists s w, sees z s v r /\ good i s R w /\ Z.of_nat (length w) <= n.
  (* Two do, from one state. If they are the same, G holds. *)
  Definition Two n i v r R (G : Prop) := exists s w1 w2, sees z s v r /\ good i s R w1 /\ good i s R w2 /\
    Z.of_nat (length w1) <= n /\ Z.of_nat (length w2) <= n /\ (w1 = w2 -> G).

  Lemma at_real {n i v r R} : At n i v r R -> holds Top -> Real ps v.
  Proof. intros (s & w & S & _) _; eauto using sees_real. Qed.
  Lemma at_bound {n i v r R} : At n i v r R -> holds (Le 0 n).
  Proof. intros (s & w & _ & _ & N); apply holds_le; lia. Qed.
  Lemma one_of_two {n i v r R G} : Two n i v r R G -> At n i v r R.
  Proof. intros (s & w & ? & ? & ? & ? & ? & ?); red; eauto. Qed.

  (* How a run begins at each kind of node: the events u lead to node j. *)
  Definition past s R n w u j v r := exists rest, w = u ++ rest /\ sees z (after u s) v r /\ good j (after u s) R rest /\ Z.of_nat (length rest) <= n.

  Lemma beginning {n i s v r R w} : sees z s v r -> good i s R w -> Z.of_nat (length w) <= n ->
    match node_at nodes i with
    | Open => True
    | Stop => w = [] /\ R s
    | Run ops j => holds (passable ps ops v) /\ past s R n w (events ps ops) j (after_ops ps ops v) r
    | Repeat ops ticks j => exists k, holds (repeatable ps ops k v) /\
        past s R (n + -1) w (@rounds z ops ticks (Z.to_nat k) ++ [Pick false]) j (after_rounds ps ops k v) (ticked ticks k r)
    | Fork a b => past s R (n + -1) w [Pick false] a v r \/ past s R (n + -1) w [Pick true] b v r
    | Jump j => past s R (n + -1) w [Pick true] j v r
    | Assign k f j => holds (fst (f (olds z) v r)) -> past s R n w (firstn 1 w) j v (update k (fun _ => snd (f (olds z) v r)) r)
    | Closed q _ is j => exists u, run q s u /\ let new := view ps (value (after u s)) in merged is new v = new /\ past s R n w u j new r
    | Noting gs q _ is j => exists u, run (noting gs q) s u /\ let new := view ps (value (after u s)) in
        merged is new v = new /\ past s R n w u j new (added gs (gained u (value s)) (keeps z) r)
    | Watched q _ j => exists u rest, w = u ++ rest /\ run q s u /\ good j (after u s) R rest
    end.
  Proof.
    intros S (W & U & F) N; pose proof (equations T i) as E; pose proof (is_disjoint T) as D; pose proof (keeps_once T) as K.
    unfold past, good; destruct (node_at nodes i); cbn [equation] in E.
    - apply E in W; now subst.
    - easy.
    - destruct E as (E & _ & O); apply E in W as (x & -> & X); rewrite unblocked_app, after_app, app_length in *.
      destruct (run_ops z ops D O s v r S) as [A B], (finds_right O (repeats_once _) v _ (sees_stack _ _ _ _ S)) as [P _].
      split; [apply holds_both; split; [|apply P]; tauto|]; exists x; intuition lia.
    - destruct E as (E & A & B & O); apply (some_rounds E) in W as (k & x & -> & X); rewrite unblocked_app, after_app, app_length in *.
      destruct (run_rounds D K A B O s v r k S) as [C G], (finds_right O (rounds_repeat (ticks := ticks) k) v _ (sees_stack _ _ _ _ S)) as [P _].
      exists (Z.of_nat k); split; [apply holds_both; tauto|]; exists x.
      rewrite Nat2Z.id, after_app, <- app_assoc; cbn [length unblocked after step] in *; intuition lia.
    - apply E in W as [(x & -> & X)|(x & -> & X)]; [left | right]; exists x; cbn [app length unblocked after step] in *; intuition lia.
    - apply E in W as (x & -> & X); exists x; cbn [app length unblocked after step] in *; intuition lia.
    - destruct E as (e & E & I & C); apply E in W as (x & -> & X); intro H; exists x; cbn [app length unblocked after firstn] in *.
      pose proof (run_note z s v r _ e f K I C S H); intuition lia.
    - destruct E as (E & I & O & P); apply E in W as (u & x & -> & Q & X); rewrite unblocked_app, after_app, app_length in *.
      destruct (run_closed z _ _ u s v r D I (spared P Q) (O u Q) S (proj1 U)); exists u; split; [now split|]; split; auto; exists x; intuition lia.
    - destruct E as (E & I & O & P & Y & A); apply E in W as (u & x & -> & Q & X); rewrite unblocked_app, after_app, app_length in *.
      destruct (run_noting z _ _ _ _ u s v r D I A Y (spared_if P) O S (conj Q (proj1 U))); exists u; split; [now split|]; split; auto; exists x; intuition lia.
    - apply E in W as (u & x & -> & Q & X); rewrite unblocked_app, after_app in *; exists u, x; unfold run; tauto.
  Qed.

  Lemma past_at s R n w u j v r : past s R n w u j v r -> At n j v r R.
  Proof. intros (x & _ & H); red; eauto. Qed.
  Lemma past_two s R n w1 w2 u j v r (G : Prop) : past s R n w1 u j v r -> past s R n w2 u j v r -> (w1 = w2 -> G) -> Two n j v r R G.
  Proof. intros (x & -> & A) (y & -> & B) H; exists (after u s), x, y; intuition; now subst; auto. Qed.
  Lemma ran_so q s u v r : sees z s v r -> run q s u -> Ran ps q v (view ps (value (after u s))).
  Proof. intros (N & V & _) U; red; eauto 6. Qed.
  Local Hint Resolve past_at past_two ran_so : core.

  Lemma inside q j n s u x v r R : sees z s v r -> run q s u -> good j (after u s) R x -> Z.of_nat (length (u ++ x)) <= n ->
    Then q v (fun v' r' => At n j v' r' R) (after u s) /\ Z.of_nat (length u) <= n.
  Proof. rewrite app_length; intros; repeat split; eauto; [|lia]; intros v' r' ?; exists (after u s), x; intuition lia. Qed.

  Theorem follow {n i v r R} : At n i v r R ->
    match node_at nodes i with
    | Open => True
    | Stop => exists s, sees z s v r /\ R s
    | Run ops j => holds (passable ps ops v) /\ At n j (after_ops ps ops v) r R
    | Repeat ops ticks j => exists k, holds (repeatable ps ops k v) /\ At (n + -1) j (after_rounds ps ops k v) (ticked ticks k r) R
    | Fork a b => At (n + -1) a v r R \/ At (n + -1) b v r R
    | Jump j => At (n + -1) j v r R
    | Assign k f j => holds (fst (f (olds z) v r)) -> At n j v (update k (fun _ => snd (f (olds z) v r)) r) R
    | Closed q _ is j => exists new, (holds Top -> Ran ps q v (merged is new v)) /\ At n j (merged is new v) r R
    | Noting gs q _ is j => exists new,
        (holds Top -> Gained ps gs q v (merged is (fst new) v) (snd new)) /\ At n j (merged is (fst new) v) (added gs (snd new) (keeps z) r) R
    | Watched q a j => At n a v r (Then q v (fun v' r' => At n j v' r' R))
    end.
  Proof.
    intros (s & w & S & W & N); pose proof (beginning S W N) as B; pose proof (equations T i) as E; destruct (node_at nodes i); eauto.
    - exists s; tauto.
    - destruct B; eauto.
    - destruct B as (k & ? & ?); eauto.
    - destruct B; eauto.
    - destruct B as (u & U & M & P); exists (view ps (value (after u s))); rewrite M; eauto.
    - destruct B as (u & U & M & P); exists (view ps (value (after u s)), gained u (value s)); cbn [fst snd]; rewrite M; split; eauto.
      intros _; exists s, u; destruct S as (? & ? & _); auto.
    - destruct B as (u & x & -> & U & X); destruct (inside _ _ _ _ _ _ _ _ _ S U X N); exists s, u.
      destruct U, E as [_ E]; unfold good; now rewrite E.
  Qed.

  Theorem follow_two {n i v r R G} : Two n i v r R G ->
    match node_at nodes i with
    | Open | Noting _ _ _ _ _ => True
    | Stop => G
    | Run ops j => holds (passable ps ops v) /\ Two n j (after_ops ps ops v) r R G
    | Repeat ops ticks j => exists k l,
        (holds (repeatable ps ops k v) /\ At (n + -1) j (after_rounds ps ops k v) (ticked ticks k r) R) /\
        (holds (repeatable ps ops l v) /\ At (n + -1) j (after_rounds ps ops l v) (ticked ticks l r) R) /\
        (holds (Eq k l) -> Two (n + -1) j (after_rounds ps ops k v) (ticked ticks k r) R G)
    | Fork a b => Two (n + -1) a v r R G \/ Two (n + -1) b v r R G \/ At (n + -1) a v r R /\ At (n + -1) b v r R
    | Jump j => Two (n + -1) j v r R G
    | Assign k f j => holds (fst (f (olds z) v r)) -> Two n j v (update k (fun _ => snd (f (olds z) v r)) r) R G
    | Closed q _ is j => exists k l,
        ((holds Top -> Ran ps q v (merged is k v)) /\ At n j (merged is k v) r R) /\
        ((holds Top -> Ran ps q v (merged is l v)) /\ At n j (merged is l v) r R) /\
        (Determined ps q v (merged is k v) (merged is l v) -> Two n j (merged is k v) r R G)
    | Watched q a j => exists same : Prop, Two n a v r (Then q v (fun v' r' => At n j v' r' R)) same /\
        (same -> At n a v r (Then q v (fun v' r' => Two n j v' r' R G)))
    end.
  Proof.
    intros (s & w1 & w2 & S & W1 & W2 & N1 & N2 & H); pose proof (beginning S W1 N1) as A; pose proof (beginning S W2 N2) as B.
    pose proof (equations T i) as E; destruct (node_at nodes i); eauto.
    - destruct A, B; subst; auto.
    - destruct A, B; eauto.
    - destruct A as (k & ? & ?), B as (l & ? & ?); exists k, l; repeat split; eauto; intros <-%holds_eq; eauto.
    - destruct A, B; eauto 6.
    - intro D; destruct E as (e & E & _), W1 as [(x & -> & _)%E _], W2 as [(y & -> & _)%E _]; exact (past_two _ _ _ _ _ _ _ _ _ _ (A D) (B D) H).
    - destruct A as (u1 & U1 & M1 & P1), B as (u2 & U2 & M2 & P2); exists (view ps (value (after u1 s))), (view ps (value (after u2 s))).
      rewrite M1, M2; repeat split; eauto; intro D; assert (u1 = u2) as <- by (apply (D s); auto; apply S); eauto.
    - destruct A as (u1 & x & -> & U1 & X), B as (u2 & y & -> & U2 & Y), E as [_ E]; exists (u1 = u2).
      destruct (inside _ _ _ _ _ _ _ _ _ S U1 X N1) as [I1 ?], (inside _ _ _ _ _ _ _ _ _ S U2 Y N2); split.
      + exists s, u1, u2; destruct U1, U2; unfold good; rewrite !E; tauto.
      + intros <-; exists s, u1; destruct U1; unfold good at 1; rewrite E; repeat (split; [easy|]); split; auto; split; auto; split; auto; split; [apply I1|].
        intros v' r' ?; exists (after u1 s), x, y; rewrite app_length in *; intuition (try lia); now subst; auto.
  Qed.

  (* These write the records out, or each update would double the term. *)
  Definition at_with {n i v R} r (H : At n i v r R) : At n i v r R := H.
  Definition two_with {n i v R G} r (H : Two n i v r R G) : Two n i v r R G := H.

  Lemma leave {q v K v' r'} : (exists s, sees z s v' r' /\ Then q v K s) -> (holds Top -> Ran ps q v v') /\ K v' r'.
  Proof. intros (s & S & R & H); split; auto; now destruct S as (_ & <- & _). Qed.
  Lemma finish {R v r} (goal : vector -> vector -> Prop) : (exists s, sees z s v r /\ R s) -> goal v r -> Ends R goal.
  Proof. intros (s & ? & ?) ?; red; eauto 6. Qed.

  Definition Meets (f : vector -> vector -> form) s := exists v r, sees z s v r /\ holds (f v r).
  Lemma met_at_the_end {f v r} : (exists s, sees z s v r /\ Meets f s) -> holds (f v r).
  Proof. intros (s & S & v' & r' & S' & H); now destruct (sees_once _ _ _ _ _ _ S S') as [-> ->]. Qed.

  (** Building a run. Under the guard g, the steps so far lead from s at node i to node j. *)

  Definition Reaches i s j t := exists u, unblocked u s /\ t = after u s /\ forall w, L j w -> L i (u ++ w).
  Definition Maybe s i g j v r := holds g -> exists t, sees z t v r /\ Reaches i s j t.
  Definition Can i v r R := forall s, sees z s v r -> exists w, good i s R w.

  Lemma reaches_itself i s : Reaches i s i s.
  Proof. now exists []. Qed.
  Lemma reaches_on i s j t k u : Reaches i s j t -> unblocked u t -> (forall w, L k w -> L j (u ++ w)) -> Reaches i s k (after u t).
  Proof. intros (x & X & -> & A) U B; exists (x ++ u); rewrite unblocked_app, after_app; repeat split; auto; intros; rewrite <- app_assoc; auto. Qed.
  Lemma reaches_good i s j t R w : Reaches i s j t -> good j t R w -> exists w, good i s R w.
  Proof. intros (u & U & -> & A) (W & B & C); exists (u ++ w); unfold good; rewrite unblocked_app, after_app; auto. Qed.

  Lemma set_out {s v r} i : sees z s v r -> Maybe s i Top i v r.
  Proof. intros S _; eauto using reaches_itself. Qed.
  Lemma maybe_real {s i g j v r} : Maybe s i g j v r -> holds g -> Real ps v.
  Proof. intros M (t & S & _)%M; eauto using sees_real. Qed.
  Lemma arrive {s i g j v r R} : Maybe s i g j v r -> holds g -> Can j v r R -> exists w, good i s R w.
  Proof. intros M (t & S & A)%M C; destruct (C t S); eauto using reaches_good. Qed.
  Lemma stop j v r f : node_at nodes j = Stop -> holds (f v r) -> Can j v r (Meets f).
  Proof. intros N H s S; pose proof (equations T j) as E; rewrite N in E; exists []; repeat split; [now apply E | red; eauto]. Qed.

  Definition maybe_with {s i g j v} r (H : Maybe s i g j v r) : Maybe s i g j v r := H.

  Lemma maybe_on s i g h j v r k v' r' : Maybe s i g j v r ->
    (forall t, sees z t v r -> holds h -> exists u, unblocked u t /\ sees z (after u t) v' r' /\ forall w, L k w -> L j (u ++ w)) ->
    Maybe s i (both g h) k v' r'.
  Proof. intros M H [(t & S & A)%M G]%holds_both; destruct (H t S G) as (u & ? & ? & ?); eauto using reaches_on. Qed.
  Lemma maybe_picks s i g j v r k way : Maybe s i g j v r -> (forall w, L k w -> L j (Pick way :: w)) -> Maybe s i g k v r.
  Proof. intros M H (t & S & A)%M; exists t; split; auto; now apply (reaches_on i s j t k [Pick way]). Qed.

  (* Where the order of the stack is not known, such a run pops nothing. *)
  Theorem build {s i g j v r} : Maybe s i g j v r ->
    match node_at nodes j with
    | Open | Stop => True
    | Run ops k => Maybe s i (both g (if is_blind ps ops then Not Top else passable ps ops v)) k (after_ops ps ops v) r
    | Repeat ops ticks k => forall n,
        Maybe s i (both g (if is_blind ps ops then Eq n 0 else repeatable ps ops n v)) k (after_rounds ps ops n v) (ticked ticks n r)
    | Fork a b => Maybe s i g a v r /\ Maybe s i g b v r
    | Jump k => Maybe s i g k v r
    | Assign a f k => Maybe s i (both g (fst (f (olds z) v r))) k v (update a (fun _ => snd (f (olds z) v r)) r)
    | Closed q _ is k => forall h K, (holds h -> Has ps q v K) -> exists new, let v' := merged is new v in
        Maybe s i (both g h) k v' r /\ (holds (both g h) -> Ran ps q v v') /\ (holds (both g h) -> K v')
    | Noting gs q _ is k => forall h K, (holds h -> Has ps q v K) -> exists new, let v' := merged is (fst new) v in
        Maybe s i (both g h) k v' (added gs (snd new) (keeps z) r) /\ (holds (both g h) -> Gained ps gs q v v' (snd new)) /\ (holds (both g h) -> K v')
    | Watched q a k => exists t, Maybe t a g a v r /\ forall h b v' r', Maybe t a h b v' r' -> node_at nodes b = Stop ->
        Maybe s i (both g h) k v' r' /\ (holds (both g h) -> Ran ps q v v')
    end.
  Proof.
    intro M; pose proof (equations T j) as E; pose proof (is_disjoint T) as D; pose proof (keeps_once T) as K.
    destruct (node_at nodes j); cbn [equation] in E; auto.
    - destruct E as (E & _ & O); apply (maybe_on _ _ _ _ _ _ _ _ _ _ M); intros t S H; destruct (is_blind ps ops) eqn:P; [easy|].
      apply holds_both in H as [H F]; destruct (run_ops z ops D O t v r S) as [A B], (finds_right O (repeats_once _) v _ (sees_stack _ _ _ _ S)).
      exists (events ps ops); rewrite A; split; auto; split; auto.
      intros w W; apply E; red; eauto.
    - destruct E as (E & A & B & O); intro n; apply (maybe_on _ _ _ _ _ _ _ _ _ _ M); intros t S H.
      assert (H' : holds (allows ops n v) /\ (is_blind ps ops = false /\ holds (finds ps ops n v) \/ n = 0)).
      { destruct is_blind; [apply holds_eq in H as ->; split; auto; apply allows_each; auto; split; lia | apply holds_both in H; tauto]. }
      destruct H' as [H' P]; pose proof (proj1 (proj1 (allows_each _ _ _ A) H')) as N.
      destruct (run_rounds D K A B O t v r (Z.to_nat n) S) as [U R].
      destruct (finds_right O (rounds_repeat (ticks := ticks) (Z.to_nat n)) v _ (sees_stack _ _ _ _ S)) as [_ F]; rewrite Z2Nat.id in * by easy.
      exists (@rounds z ops ticks (Z.to_nat n) ++ [Pick false]); rewrite unblocked_app, after_app; split; [|split; [exact (R H')|]].
      + split; [|easy]; destruct P as [P| ->]; [tauto | easy].
      + intros w W; rewrite <- app_assoc; apply (rounds_then E), E; left; red; eauto.
    - split; [apply (maybe_picks _ _ _ _ _ _ _ false M) | apply (maybe_picks _ _ _ _ _ _ _ true M)]; intros w W; apply E; [left | right]; now exists w.
    - apply (maybe_picks _ _ _ _ _ _ _ true M); intros w W; apply E; now exists w.
    - destruct E as (e & E & I & C); apply (maybe_on _ _ _ _ _ _ _ _ _ _ M); intros t S H; exists [Note (record_at z i0) e].
      split; [easy|]; split; [now apply run_note | intros w W; apply E; red; eauto].
    - destruct E as (E & I & O & P); intros h K' H; destruct (decided (both g h)) as [G|G%holds_not]; [|exists []; repeat split; now intro].
      apply holds_both in G as [(t & S & A)%M G%H]; destruct (G t) as (u & [Q U] & F); try apply S.
      destruct (run_closed z _ _ u t v r D I (spared P Q) (O u Q) S U) as [N S']; exists (view ps (value (after u t))); cbv zeta; rewrite N.
      repeat split; auto; intros _; [|now eapply ran_so; eauto].
      exists (after u t); split; auto; apply (reaches_on _ _ _ _ _ _ A U); intros w W; apply E; red; eauto.
    - destruct E as (E & I & O & P & Y & Adds); intros h K' H; destruct (decided (both g h)) as [G|G%holds_not]; [|exists ([], fun _ => 0); repeat split; now intro].
      apply holds_both in G as [(t & S & A)%M G%H]; destruct (G t) as (x & [(u & Q & Same)%(noting_unwatched gs) X] & F); try apply S.
      destruct (similar_runs x u t t Same eq_refl X) as [U V]; rewrite <- V in F.
      destruct (run_noting z _ _ _ _ u t v r D I Adds Y (spared_if P) O S (conj Q U)) as [N S'].
      exists (view ps (value (after u t)), gained u (value t)); cbn [fst snd]; rewrite N.
      repeat split; auto; intros _; [|exists t, u; destruct S as (? & ? & _); now repeat split].
      exists (after u t); split; auto; apply (reaches_on _ _ _ _ _ _ A U); intros w W; apply E; red; eauto.
    - destruct E as [E I]; destruct (decided g) as [(t & S & A)%M|G%holds_not].
      + exists t; split; [intros _; eauto using reaches_itself|]; intros h b v' r' M' B.
        assert (H : holds (both g h) -> exists u, run p0 t u /\ sees z (after u t) v' r').
        { intros [_ (t' & S' & u & U & -> & W)%M']%holds_both; exists u; repeat (split; auto); apply I; rewrite <- (app_nil_r u); apply W.
          pose proof (equations T b) as F; rewrite B in F; now apply F. }
        split; intros (u & [Q U] & S')%H.
        * exists (after u t); split; auto; apply (reaches_on _ _ _ _ _ _ A U); intros w W; apply E; red; eauto.
        * destruct S' as (_ & <- & _); now eapply ran_so; eauto.
      + exists s; split; [now intro|]; intros; split; now intros []%holds_both.
  Qed.
End Following.

(** Cut points. The vectors vs x and rs x are the states that differ from the first only where a cycle writes.
    What falls is the number of events to go, or at the head of a for the number of turns. *)

Lemma around (J : Z -> vector -> Prop) (G : Prop) (invariant : Z -> vector -> form) (measure : Z -> vector -> Z) n first :
  J n first -> holds (invariant n first) ->
  (forall m x, (forall k y, holds (And (And (Lt (measure k y) (measure m x)) (Le 0 (measure m x))) (invariant k y)) -> J k y -> G) ->
    holds (invariant m x) -> J m x -> G) -> G.
Proof.
  intros H I Step; remember (measure n first) as l eqn:E; revert n first H I E; induction l as [l IH] using shorter; intros n x H I ->.
  apply (Step n x); auto; intros k y K Y; exact (IH _ (conjunct [false] K) k y Y (conjunct [true] K) eq_refl).
Qed.

Section Tables.
  Context {z : setting}.

  Definition at_cut {n i R G} invariant measure Ls vs rs first (H : @At z (Ls first) n i (vs first) (rs first) R) :=
    around (fun m x => @At z (Ls x) m i (vs x) (rs x) R) G invariant measure n first H.
  Definition two_at_cut {n i R S G} invariant measure Ls vs rs first (H : @Two z (Ls first) n i (vs first) (rs first) R S) :=
    around (fun m x => @Two z (Ls x) m i (vs x) (rs x) R S) G invariant measure n first H.
  Lemma can_at_cut {i R} (invariant : vector -> form) Ls (vs rs measure : vector -> vector) first :
    (forall x, length (measure x) = length (measure first)) -> holds (invariant first) ->
    (forall x, (forall y, holds (And (invariant y) (less (measure y) (measure x))) -> @Can z (Ls y) i (vs y) (rs y) R) ->
       holds (invariant x) -> @Can z (Ls x) i (vs x) (rs x) R) -> @Can z (Ls first) i (vs first) (rs first) R.
  Proof.
    intros S I Step; apply (descent (length (measure first)) (fun m => forall x, measure x = m -> holds (invariant x) -> @Can z (Ls x) i (vs x) (rs x) R))
      with (measure first); auto; intros m _ IH x <- X; apply Step; auto; intros y Y.
    exact (IH _ (S y) (conjunct [true] Y) y eq_refl (conjunct [false] Y)).
  Qed.

  Context {L M : nat -> language} {i j : nat} (E : same_language (L i) (M j)).
  Lemma at_same {n v r R} : @At z L n i v r R -> @At z M n j v r R.
  Proof. unfold At, good; now setoid_rewrite (E _). Qed.
  Lemma two_same {n v r R G} : @Two z L n i v r R G -> @Two z M n j v r R G.
  Proof. unfold Two, good; now setoid_rewrite (E _). Qed.
  Lemma can_same {v r R} : @Can z M j v r R -> @Can z L i v r R.
  Proof. unfold Can, good; now setoid_rewrite (E _). Qed.
End Tables.
