(* From what is proved of vectors to a statement, and from a statement to what a proof may use. *)
From Vassproof Require Export Runs Denotes.

(* When a condition is defined, and when it is true. *)
Definition meaning := (form * form)%type.
Definition met (m : meaning) := both (fst m) (snd m).
Definition missed (m : meaning) := both (fst m) (Not (snd m)).
Definition reading := vector -> vector -> vector -> meaning.

Definition reads ps rs e (f : reading) := forall (old now : values) notes r, map notes rs = map Some r -> nonnegative old -> nonnegative now ->
  let m := f (view ps old) (view ps now) r in denc (Build_moment true old now notes) e (snd m) (fst m).

Lemma reads_state {ps rs e f} s r : reads ps rs e f -> map (noted s) rs = map Some r -> nonnegative (initial s) -> nonnegative (value s) ->
  let m := f (view ps (initial s)) (view ps (value s)) r in
  (has_value e s <-> holds (fst m) /\ faulty s = false) /\ (is_true e s <-> holds (met m) /\ faulty s = false).
Proof.
  intros H R M N m; specialize (H (initial s) (value s) _ _ R M N); fold m in H; unfold met, has_value, is_true; rewrite holds_both.
  unfold denc, den, eval_at, holds, ite in *; cbn in H; destruct (truth (fst m)), (truth (snd m)); rewrite H; intuition discriminate.
Qed.
Lemma reads_start {ps e f} (now : values) : reads ps [] e f -> nonnegative now -> let m := f (view ps now) (view ps now) [] in
  (has_value e (start now []) <-> holds (fst m)) /\ (is_true e (start now []) <-> holds (met m)).
Proof. intros H N; pose proof (reads_state (start now []) [] H eq_refl N N); cbn in *; tauto. Qed.
Lemma reads_end {z e f s v r} : reads (pieces z) (keeps z) e f -> sees z s v r ->
  (has_value e s <-> holds (fst (f (olds z) v r))) /\ (is_true e s <-> holds (met (f (olds z) v r))).
Proof. intros H (N & <- & [<- M] & R & F); pose proof (reads_state s r H R M N); cbv zeta in *; tauto. Qed.

Lemma computes_den z e f : (forall (old now : values) notes r, map notes (keeps z) = map Some r -> nonnegative old -> nonnegative now ->
  let m := f (view (pieces z) old) (view (pieces z) now) r in den (Build_moment true old now notes) e (snd m) (fst m)) -> computes z (eval e) f.
Proof. intros H old now notes r R M N m D; specialize (H old now notes r R M N); fold m in H; red in H; now rewrite D in H. Qed.
Lemma computes_reset z : computes z (fun _ _ _ => Some 0) (fun _ _ _ => (Top, 0)).
Proof. easy. Qed.

Fixpoint some_zero ops v := match ops with
  | [] => Not Top
  | Change (Take | Pop) i m :: ops => Or (And (Lt 0 m) (Eq (entry v i) 0)) (some_zero ops v)
  | _ :: ops => some_zero ops v
  end.
Lemma computes_exhausted z es ops : forallb (fun '(Change _ i _) => is_single (pieces z) i) ops = true -> es = events (pieces z) ops ->
  computes z (exhausted es) (fun _ v _ => (Top, ite (some_zero ops v) 1 0)).
Proof.
  intros S -> old now notes r _ _ _ m _; unfold exhausted, m, ite, Z.b2z; cbn [snd]; clear m.
  enough (existsb _ (events (pieces z) ops) = truth (some_zero ops (view (pieces z) now))) as -> by easy.
  induction ops as [|[a i n] ops IH]; [easy|]; apply andb_true_iff in S as [I S]; cbn [events map existsb]; fold (events (pieces z) ops).
  rewrite IH by easy; destruct a; cbn [some_zero truth orb]; auto; rewrite view_entry; unfold is_single, counter_at in *;
    destruct piece_at; cbn; now rewrite ?Z.add_0_r.
Qed.

(** Proving a statement. *)

Lemma show_assuming {ps e} {c : claim} pre : reads ps [] e pre ->
  (forall now : values, nonnegative now -> let m := pre (view ps now) (view ps now) [] in holds (fst m) /\ (holds (met m) -> c now)) ->
  assuming e c.
Proof. intros E H now N; destruct (reads_start now E N) as [-> ->]; now apply H. Qed.
Lemma show_plainly {ps e} post (now : values) : nonnegative now -> reads ps [] e post -> holds (met (post (view ps now) (view ps now) [])) -> plainly e now.
Proof. intros N E; apply (reads_start now E N). Qed.
Lemma real_view ps {now : values} : nonnegative now -> Real ps (view ps now).
Proof. red; eauto. Qed.

Definition zeros z : vector := map (fun _ => 0) (keeps z).
Lemma sees_start z (now : values) ws : nonnegative now -> view (pieces z) now = olds z -> kept ws = keeps z ->
  sees z (start now ws) (olds z) (zeros z).
Proof.
  intros N V K; repeat split; auto; unfold zeros; rewrite map_map; apply map_ext_in; intros r R; cbn; rewrite K; now destruct in_dec.
Qed.

Section Showing.
  Context {z nodes p L} (T : describes z nodes p L).

  Definition Always (goal : vector -> vector -> Prop) := forall R n, @At z L n 0 (olds z) (zeros z) R -> Ends (z := z) R goal.
  Definition Shown q (post : reading) :=
    let good v r := met (post (olds z) v r) in
    match q with
    | Every => Always (fun v r => holds (good v r))
    | Never => Always (fun v r => holds (missed (post (olds z) v r)))
    | Exists => @Can z L 0 (olds z) (zeros z) (Meets (z := z) good)
    | Unique => @Can z L 0 (olds z) (zeros z) (Meets (z := z) good) /\ Always (fun v r => holds (fst (post (olds z) v r))) /\
        forall G n, @Two z L n 0 (olds z) (zeros z) (Meets (z := z) good) G -> G
    end.

  Lemma always_ends {goal s w} : Always goal -> sees z s (olds z) (zeros z) -> run p s w -> exists v r, sees z (after w s) v r /\ goal v r.
  Proof.
    intros A S [W%(at_first T) U]; destruct (A (eq (after w s)) (Z.of_nat (length w))) as (t & v & r & ? & <- & ?); eauto.
    now exists s, w.
  Qed.

  Lemma doomed_never_meets {post : vector -> vector -> meaning} :
    Ends (z := z) (Meets (z := z) (fun v r => met (post v r))) (fun v r => holds (missed (post v r))) -> False.
  Proof.
    intros (s & v & r & S & M & [_ H%holds_not]%holds_both).
    exact (H (second_of _ _ (met_at_the_end (f := fun v r => met (post v r)) (ex_intro _ s (conj S M))))).
  Qed.
  Lemma doomed_is_defined {R} {post : vector -> vector -> meaning} :
    Ends (z := z) R (fun v r => holds (missed (post v r))) -> Ends (z := z) R (fun v r => holds (fst (post v r))).
  Proof. intros (s & v & r & S & M & [H _]%holds_both); red; eauto 6. Qed.

  Theorem show_runs q post plain : Shown q post -> proper plain -> forall (now : values) written ws e,
    nonnegative now -> view (pieces z) now = olds z -> kept ws = keeps z -> reads (pieces z) (keeps z) e post ->
    equal exactly written plain -> equal exactly (watched ws written) p -> runs q written ws e now.
  Proof.
    intros H P now written ws e N V K E A W; pose proof (sees_start z now ws N V K) as S.
    split; [exact (only_same _ _ _ A P)|]; set (s := start now ws) in *.
    assert (R : forall w, run (watched ws written) s w <-> run p s w) by (intro; unfold run; now rewrite (same_words W)).
    assert (C : Shown Exists post -> exists w, run (watched ws written) s w /\ is_true e (after w s)).
    { intro C; destruct (C s S) as (w & X%(at_first T) & U & v & r & S' & G); exists w; now rewrite R, (proj2 (reads_end E S')). }
    destruct q; cbn [how_many Shown] in *.
    - split; [|now intros []]; intros w X%R; destruct (always_ends H S X) as (v & r & S' & G); now apply (reads_end E S').
    - split; [auto | now intros []].
    - destruct H as (H & D & U); split.
      + destruct (C H) as (w & X); exists w; split; auto; intros u Y; apply (U _ (Z.of_nat (length w + length u))).
        assert (G : forall w, run (watched ws written) s w /\ is_true e (after w s) -> @good L 0 s (Meets (z := z) (fun v r => met (post (olds z) v r))) w).
        { intros x [Q%R G]; destruct (always_ends D S Q) as (v & r & S' & _), Q; repeat split; auto; [now apply (at_first T)|].
          exists v, r; split; auto; now apply (reads_end E S'). }
        exists s, w, u; repeat (split; [solve [auto | lia]|]); auto.
      + intros _ w X%R; destruct (always_ends D S X) as (v & r & S' & G); now apply (reads_end E S').
    - split; [|intros _]; intros w X%R; destruct (always_ends H S X) as (v & r & S' & [D G%holds_not]%holds_both).
      + now intros []%(reads_end E S')%holds_both.
      + now apply (reads_end E S').
  Qed.
End Showing.

(** The lines of a contract. *)

Lemma obeys_footprint {ps uses p} is : only (obeys ps uses) p ->
  subset (raised uses) is && subset (lowered uses) is && subset (tested uses) is = true -> footprint p [Total (chosen ps is)].
Proof.
  intros O S; split; [exact (obeys_proper O)|]; apply (obeys_more (Permit is is is)) in O; auto.
  revert O; apply only_weaker; intros [[]| | |]; cbn; rewrite ?app_nil_r; tauto.
Qed.
Lemma footprint_obeys {ps is p} : footprint p [Total (chosen ps is)] -> only (obeys ps (Permit is is is)) p.
Proof. intros [P F]; revert P F; apply only_both; intros [[]| | |]; cbn; rewrite ?app_nil_r; tauto. Qed.
Lemma obeys_lowers {ps uses p} is : disjoint ps -> only (obeys ps uses) p ->
  forallb (fun i => negb (among i (raised uses))) is = true -> lowers p [Total (chosen ps is)].
Proof.
  rewrite forallb_forall; intros D O S; split; [exact (obeys_proper O)|]; revert O; apply only_weaker.
  intros [[]| | |]; cbn; auto; rewrite app_nil_r; intros [_ X] (i & I%S%negb_true_iff & Y)%in_flat_map; exact (chosen_apart _ _ _ _ D I X Y).
Qed.

Section SameLine.
  Context {p q : cmd} {xs ys : list expr} (P : equal exactly p q) (X : forall v, total v (flat_map members xs) = total v (flat_map members ys)).
  Local Ltac same_line := intros [A B]; split; [exact (only_same _ _ _ P A)|]; apply (only_same _ _ _ P); revert B; apply only_weaker;
    intros [[] x| | |]; now rewrite ?(same_members _ _ X).
  Lemma same_footprint : footprint q ys -> footprint p xs. Proof. same_line. Qed.
  Lemma same_lowers : lowers q ys -> lowers p xs. Proof. same_line. Qed.
End SameLine.

(* A member of a family keeps to these counters. *)
Definition confined (xs : list counter) e := match e with Act _ x m => 0 <= m /\ In x xs | Pick _ => True | _ => False end.
Lemma confined_obeys {xs p} ps is : only (confined xs) p -> (forall v, total v xs = total v (chosen ps is)) ->
  only (obeys ps (Permit is is is)) p.
Proof. intros O X; revert O; apply only_weaker; intros [[] x| | |]; cbn; rewrite <- ?(same_members _ _ X); tauto. Qed.

Definition unfolding s cases i a d := stages_below s cases (S (Z.to_nat (stage s i d))) i a d.
Lemma lower_stage s cases n i a d : 0 <= stage s i d < Z.of_nat n -> stages_below s cases n i a d = unfolding s cases i a d.
Proof.
  induction n as [|n IH]; [lia|]; intro D; destruct (Z.eq_dec (stage s i d) (Z.of_nat n)) as [E|N]; [unfold unfolding; now rewrite E, Nat2Z.id|].
  cbn [stages_below]; rewrite (proj2 (Z.eqb_neq _ _) N); apply IH; lia.
Qed.
Lemma unfold_level s cases i a d p : 0 <= stage s i d ->
  by_cases (Do [Undefined]) (nth i (cases (fun j b => member (stages_below s cases (Z.to_nat (stage s i d)) j b))) (fun _ _ => []) a (Const d)) d = p ->
  unfolding s cases i a d = p.
Proof. intros D <-; unfold unfolding; cbn [stages_below]; now rewrite Z2Nat.id, Z.eqb_refl. Qed.
Definition has_level l d := match l with
  | level n => d = n | above n => n < d | even_above n => n < d /\ d mod 2 = 0 | odd_above n => n < d /\ d mod 2 = 1
  end.
Lemma has_spec l d : has l d = true <-> has_level l d.
Proof. destruct l; cbn; now rewrite ?andb_true_iff, ?Z.eqb_eq, ?Z.ltb_lt. Qed.
Lemma this_case A none l (p : A) cases d : has_level l d -> by_cases none ((l, p) :: cases) d = p.
Proof. now intros H%has_spec; cbn; rewrite H. Qed.
Lemma later_case A none l (p : A) cases d q : ~ has_level l d -> by_cases none cases d = q -> by_cases none ((l, p) :: cases) d = q.
Proof. rewrite <- has_spec; cbn; now destruct has. Qed.

(** Using a statement. *)

Definition Witnessed (f : vector -> form) := exists r, holds (f r).
Lemma unwitnessed {f} : Witnessed f -> (forall r, f r = f []) -> holds (f []).
Proof. intros [r H] E; now rewrite <- (E r). Qed.

Definition OfAll ps p (pre : vector -> form) (post : vector -> vector -> vector -> form) :=
  forall v v', Ran ps p v v' -> holds (pre v) -> Witnessed (post v v').
Definition OfSome ps p (pre : vector -> form) (post : vector -> vector -> vector -> form) :=
  forall v, holds (pre v) -> Has ps p v (fun v' => Witnessed (post v v')).
Definition OfOne ps p (pre : vector -> form) (post : vector -> vector -> vector -> form) :=
  forall v v1 v2, holds (pre v) -> (forall r, holds (post v v1 r)) -> (forall r, holds (post v v2 r)) -> Determined ps p v v1 v2.
Definition Used ps q p (pre post : reading) :=
  let before v := met (pre v v []) in let good v v' r := met (post v v' r) in
  match q with
  | Every => OfAll ps p before good
  | Never => OfAll ps p before (fun v v' r => Not (good v v' r))
  | Exists => OfSome ps p before good
  | Unique => OfSome ps p before good /\ OfOne ps p before good
  end.

Lemma use_assuming {ps e} {c : claim} pre (now : values) : assuming e c -> reads ps [] e pre -> nonnegative now ->
  holds (met (pre (view ps now) (view ps now) [])) -> c now.
Proof. intros H E N M; now apply H, (reads_start now E N). Qed.
Lemma use_shown {ps e} {C : Prop} pre : assuming e (fun _ => C) -> reads ps [] e pre ->
  holds (met (pre (view ps zero) (view ps zero) [])) -> C.
Proof. intros H E; now apply (use_assuming pre zero H E). Qed.

Definition OfNumbers ps (pre post : reading) := forall v, Real ps v -> holds (met (pre v v [])) -> holds (met (post v v [])).
Lemma use_plainly {ps r e} pre post : assuming r (plainly e) -> reads ps [] r pre -> reads ps [] e post -> OfNumbers ps pre post.
Proof. intros H R E v (now & N & <-) M; apply (reads_start now E N), (use_assuming pre now H R N M). Qed.

Theorem use_runs {ps r q written ws e} p pre post : assuming r (runs q written ws e) -> reads ps [] r pre -> reads ps (kept ws) e post ->
  equal exactly written p -> Used ps q p pre post.
Proof.
  intros H R E P; pose (from s := start (value s) ws).
  assert (C : forall s, nonnegative (value s) -> holds (met (pre (view ps (value s)) (view ps (value s)) [])) ->
    runs q written ws e (value s)) by (intros s N; exact (use_assuming pre _ H R N)).
  destruct (watched_unwatched ws written) as [Down Up].
  assert (F : forall s w, nonnegative (value s) -> proper written -> run (watched ws written) (from s) w -> exists r, let t := after w (from s) in let m := post (view ps (value s)) (view ps (value t)) r in
    is_true e t <-> holds (met m) /\ faulty t = false).
  { intros s w N O [(u & W & Y)%Down B]; destruct (similar_runs w u (from s) s) as [B' V]; try easy; destruct (stays_noted (kept ws) w (from s)) as [x X].
    - exists (map (fun _ => 0) (kept ws)); rewrite map_map; apply map_ext_in; intros; cbn; now destruct in_dec.
    - exists x; destruct (reads_state _ _ E X) as [_ G]; [now rewrite after_initial | | now rewrite after_initial in G].
      rewrite <- V; exact (stays_natural u (proper_amounts O W) s N B'). }
  assert (U : forall s u, run p s u -> exists w, run (watched ws written) (from s) w /\
    flat_map unwatched u = flat_map unwatched w /\ value (after w (from s)) = value (after u s)).
  { intros s u [(w & W & X)%(same_words P)%Up B]; destruct (similar_runs u w s (from s)); try easy; now exists w. }
  assert (S : forall v, holds (met (pre v v [])) -> q = Exists \/ q = Unique -> Has ps p v (fun v' => Witnessed (fun r => met (post v v' r)))).
  { intros v M Q s N <-; destruct (C s N M) as (O & X & _).
    assert (exists w, run (watched ws written) (from s) w /\ is_true e (after w (from s))) as (w & K & G)
      by (destruct Q; subst q; [exact X | destruct X as (w & ? & _); eauto]).
    pose proof K as [(u & W%(same_words P) & Y)%Down B].
    destruct (similar_runs w u (from s) s) as [B' V]; try easy; exists u; split; [easy|].
    destruct (F s w N O K) as [x X']; exists x; rewrite V; now apply X'. }
  destruct q; cbn [Used]; try split; try (intros v M; now apply S; auto).
  1, 3: intros v v' (s & u & N & <- & (w & W & _ & <-)%U & <-) M; destruct (C s N M) as (O & X & D), (F s w N O W) as [x G]; exists x.
  - now apply G, X.
  - apply holds_not; intro; apply (X w W), G; split; auto; apply D; auto.
  - intros v v1 v2 M G1 G2 s u1 u2 N <- R1 R2 <- <-; destruct (C s N M) as (O & (w & _ & X) & D).
    enough (K : forall u, run p s u -> (forall r, holds (met (post (view ps (value s)) (view ps (value (after u s))) r))) -> u = flat_map unwatched w)
      by now rewrite (K u1), (K u2).
    intros u Q G; destruct (U s u Q) as (x & W & Y & V), (F s x N O W) as [n I]; rewrite (X x), <- Y.
    + symmetry; apply (proper_unwatched O), (same_words P), Q.
    + split; auto; apply I; rewrite V; split; auto; apply D; auto.
Qed.

(* A lemma about every run whose only watchers are these gains says what the call adds to each ghost. *)
Definition OfGains ps gs p rs (pre post : reading) := forall v v' gains, Gained ps gs p v v' gains ->
  holds (met (pre v v [])) -> holds (met (post v v' (map (fun q => if gains_in gs q then gains q else 0) rs))).
Theorem use_gains {ps r written ws e} gs p pre post : assuming r (runs Every written ws e) -> reads ps [] r pre -> reads ps (kept ws) e post ->
  equal exactly written p -> equal exactly (watched ws written) (noting gs p) -> are_kept gs (kept ws) = true -> additive gs ->
  OfGains ps gs p (kept ws) pre post.
Proof.
  intros H R E P W K A v v' gains (s & w & N & <- & [X U] & <- & <-) M; destruct (use_assuming pre _ H R N M) as (O & G & _).
  set (t := start (value s) ws) in *; destruct (similar_runs w w s t) as [B V]; try easy.
  assert (Plain : proper p) by exact (only_same _ _ _ (equal_sym _ _ _ P) O).
  assert (Events := only_noting gs _ _ Plain w X); destruct (gaining_run gs w A) with (s := t) as [_ Noted].
  - revert Events; apply Forall_impl; intros [] []; cbn; auto.
  - intros q Q%(kept_ghost _ _ _ K); cbn; now destruct in_dec.
  - rewrite <- V; replace (view ps (value s)) with (view ps (initial (after w t))) by now rewrite after_initial.
    apply (reads_state (after w t) _ E); [| now rewrite after_initial | | apply G; split; auto; now apply (same_words W)].
    + rewrite map_map; apply map_ext_in; intros q Q; rewrite Noted; cbn; now destruct in_dec.
    + red; apply stays_natural; auto; revert Events; apply Forall_impl; intros [] [(g & ? & _)%in_map_iff|]; cbn; auto; easy.
Qed.
Lemma fact_of_gains {ps gs p rs pre post g h v v' gains} : (holds h -> OfGains ps gs p rs pre post) -> (holds g -> Gained ps gs p v v' gains) ->
  holds (provided (both g (both h (met (pre v v [])))) (met (post v v' (map (fun q => if gains_in gs q then gains q else 0) rs)))).
Proof. intros H R; apply holds_provided; rewrite !holds_both; intros (G & A & B); apply (H A); auto. Qed.

Definition first_if {A B C : Prop} (H : A -> B /\ C) a := proj1 (H a).
Definition second_if {A B C : Prop} (H : A -> B /\ C) a := proj2 (H a).

Section Facts.
  Context {ps : list piece} {g h : form} {v : vector}.

  Lemma fact_of_numbers {pre post} : (holds h -> OfNumbers ps pre post) -> (holds g -> Real ps v) ->
    holds (provided (both g (both h (met (pre v v [])))) (met (post v v []))).
  Proof. intros H R; apply holds_provided; rewrite !holds_both; intros (G & A & B); apply H; auto. Qed.

  Lemma witnessed_if c f : (holds c -> Witnessed f) -> Witnessed (fun r => provided c (f r)).
  Proof. intro H; destruct (decided c) as [[r R]%H|C%holds_not]; [exists r | exists []]; now apply holds_provided. Qed.

  Lemma fact_of_all {p pre post v'} : (holds h -> OfAll ps p pre post) -> (holds g -> Ran ps p v v') ->
    Witnessed (fun r => provided (both g (both h (pre v))) (post v v' r)).
  Proof. intros H R; apply witnessed_if; rewrite !holds_both; intros (G & A & B); apply H; auto. Qed.

  Lemma fact_of_some {p pre post} : (holds h -> OfSome ps p pre post) -> holds (both h (pre v)) -> Has ps p v (fun v' => Witnessed (post v v')).
  Proof. intros H [A B]%holds_both; now apply H. Qed.

  Lemma fact_of_one {p pre post v1 v2} : (holds h -> OfOne ps p pre post) -> (forall v' r, post v v' r = post v v' []) ->
    holds (both (both h (pre v)) (both (post v v1 []) (post v v2 []))) -> Determined ps p v v1 v2.
  Proof. intros H E; rewrite !holds_both; intros [[A B] [C D]]; apply H; auto; intro; now rewrite E. Qed.
End Facts.

(** One statement, written in two ways. *)

Lemma same_assuming {ps e e'} {c c' : claim} pre : assuming e c -> reads ps [] e pre -> reads ps [] e' pre ->
  (forall now : values, nonnegative now -> c now -> c' now) -> assuming e' c'.
Proof.
  intros H E E' I now N; specialize (H now N); destruct (reads_start now E N), (reads_start now E' N); intuition.
Qed.
Lemma same_plainly {ps e e'} post : reads ps [] e post -> reads ps [] e' post -> forall now : values, nonnegative now -> plainly e now -> plainly e' now.
Proof. intros E E' now N; unfold plainly; destruct (reads_start now E N), (reads_start now E' N); tauto. Qed.
Lemma same_runs {ps q p p' e e'} post : reads ps [] e post -> reads ps [] e' post -> equal exactly p' p ->
  forall now : values, nonnegative now -> runs q p [] e now -> runs q p' [] e' now.
Proof.
  intros E E' P now N (O & H & D); split; [exact (only_same _ _ _ P O)|]; cbn [watched] in *.
  assert (R : forall s w, run p' s w <-> run p s w) by (intros; unfold run; now rewrite (same_words P)).
  set (s := start now []) in *.
  assert (B : forall w, run p s w -> (has_value e' (after w s) <-> has_value e (after w s)) /\ (is_true e' (after w s) <-> is_true e (after w s))).
  { intros w [W U]; pose proof (stays_natural w (proper_amounts O W) s N U) as M; assert (I : nonnegative (initial (after w s))) by now rewrite after_initial.
    destruct (reads_state _ [] E eq_refl I M), (reads_state _ [] E' eq_refl I M); tauto. }
  split; [|intros Q w W%R; now apply B, D].
  assert (G : forall w, run p' s w /\ is_true e' (after w s) <-> run p s w /\ is_true e (after w s)) by (intro w; rewrite R; specialize (B w); tauto).
  destruct q; cbn [how_many] in *; unfold unique in *; try now setoid_rewrite G.
  all: intros w W%R; rewrite (proj2 (B w W)); auto.
Qed.
