(* A translated machine goes from a B-triple to zero iff the machine accepts with B zero tests. *)
From Vassproof Require Export Instructions.
Import Statements(TestsForZero, HoldsAMachine).
Open Scope Z_scope.

(** The machine itself. *)

(* From the values X and Y, the path is legal, makes B zero tests and ends at 0. *)
Fixpoint legal (p : path) X Y B := match p with
  | [] => X = 0 /\ Y = 0 /\ B = 0
  | inr _ :: p => legal p X Y B
  | inl (Inc k n) :: p => if k then legal p (X + Z.of_N n) Y B else legal p X (Y + Z.of_N n) B
  | inl (Dec k n) :: p => if k then Z.of_N n <= X /\ legal p (X - Z.of_N n) Y B else Z.of_N n <= Y /\ legal p X (Y - Z.of_N n) B
  | inl (IsZero k) :: p => (if k then X else Y) = 0 /\ legal p X Y (B - 1)
  end.
Definition own_word : path -> list event := map (fun one => match one with inl i => as_it_is i | inr way => Pick way end).

Lemma spells_do es w : spells (Do es) w <-> w = es.
Proof. unfold spells; rewrite (straight_word (Do es) es eq_refl); split; [intros (v & -> & V); invert V | intros ->; exists []]; rewrite app_nil_r; repeat constructor. Qed.
Lemma fills_own p w : fills (fun i => Do [as_it_is i]) p w <-> w = own_word p.
Proof.
  split; [induction 1 as [|? ? ? ? ->%spells_do|]; now subst | intros ->].
  induction p as [|[i|] p]; [| apply (fills_instruction _ i _ [_]); [now apply spells_do|] |]; auto; now constructor.
Qed.
Lemma legal_tests p : forall X Y B, legal p X Y B -> 0 <= B.
Proof. induction p as [|[[[]|[]|]|] p IH]; cbn; intros X Y B H; try lia; eauto; destruct H as [_ H%IH]; lia. Qed.
Lemma added_natural p : 0 <= added (own_word p).
Proof. induction p as [|[[]|] p IH]; cbn; fold own_word; lia. Qed.

Lemma own_run p : forall s B, legal p (value s x) (value s y) B <-> let w := own_word p in
  unblocked w s /\ value (after w s) x = 0 /\ value (after w s) y = 0 /\ zero_tests w = B.
Proof.
  induction p as [|one p IH]; intros s B; [cbn; intuition|]; cbv zeta in *; cbn [own_word map]; fold own_word.
  set (e := match one with inl _ => _ | _ => _ end); cbn [unblocked after]; specialize (IH (step e s)).
  destruct one as [[[] n|[] n|[]]|]; subst e; cbn [legal as_it_is chosen zero_tests enabled] in *;
    cbn [step value count_of change] in IH; cbn [step]; simpl (same _ _) in IH; cbv iota in IH; rewrite ?Z.add_0_r in IH;
    unfold Z.sub; rewrite IH; cbn [change]; intuition lia.
Qed.

Lemma itself_keeps m : only (fun e => match e with Act (Add | Take | Test) z _ => z = x \/ z = y | Pick _ => True | _ => False end) (itself m).
Proof. apply only_written; [easy|]; intros [[]|[]|[]] w ->%spells_do; constructor; cbn; auto. Qed.

Lemma accepting m p B : spells (itself m) (own_word p) ->
  legal p 0 0 B <-> zero_to_zero (itself m) (own_word p) /\ zero_tests (own_word p) = B.
Proof.
  intro W; rewrite (own_run p (start zero [])); unfold zero_to_zero, run; cbv zeta; split; [|intuition].
  intros (U & X & Y & T); set (v := value (after _ _)) in *.
  assert (K : (forall z, z <> x -> z <> y -> v z = 0) /\ stack_of v = []).
  { refine (goes_keeping _ (fun v => (forall z, z <> x -> z <> y -> v z = 0) /\ stack_of v = []) _ _ zero v (itself_keeps m) _ _); [|now exists (own_word p) | easy].
    intros [kind z n| | |] u A _ [Z S]; try easy; split; [|now destruct kind].
    intros other NX NY; cbn; rewrite Z by easy; destruct (same_counter z other) as [->|]; destruct kind; tauto. }
  repeat split; try easy; intro z; destruct (same_counter z x) as [->|], (same_counter z y) as [->|] || destruct (same_counter z x), (same_counter z y); subst; auto; now apply K.
Qed.

(** One zero test. *)

Definition sum_on X Y (v : values) := v a + v X + v Y + v t.
Definition Mirrors_on X Y (v : values) := sum_on X Y v * 4 ^ v b = sum_on X Y v + v c /\ v t = 0.
Definition Broken_on X Y (v : values) := sum_on X Y v * 4 ^ v b < sum_on X Y v + v c.
Definition Passes X Y (v v' : values) := Mirrors_on X Y v' /\ v a <= v' a /\ v X = 0 /\ v' X = 0 /\ v' Y = v Y /\ v' b = v b - 1.

Lemma zero_is_proper X Y : proper (Zero X Y).
Proof. unfold proper; each_event ltac:(now repeat constructor) fail. Qed.

Section OneTest.
  Variables (X Y : counter) (v : values).
  Hypothesis (T : TestsForZero X Y) (N : nonnegative v).

  Lemma test_passes_or_breaks v' : Does (Zero X Y) v v' -> Mirrors_on X Y v -> Passes X Y v v' \/ Broken_on X Y v'.
  Proof.
    intros D M; pose proof (stays_natural (zero_is_proper X Y) D N) as N'; pose proof (N a); pose proof (N Y).
    eassert (R : (_ : Prop)) by (eapply (of_every_run (required (proj1 T) v N ltac:(saying) M) v' D); saying).
    unfold Passes, Broken_on, Mirrors_on, sum_on; destruct R as [[R _]|[_ R]]; [left; intuition lia | now right].
  Qed.
  Lemma test_stays_broken v' : Does (Zero X Y) v v' -> Broken_on X Y v -> Broken_on X Y v'.
  Proof.
    intros D M; pose proof (stays_natural (zero_is_proper X Y) D N) as N'.
    eapply (of_every_run (required (proj1 (proj2 T)) v N ltac:(saying) M) v' D); saying.
  Qed.
  Lemma test_can_pass : Mirrors_on X Y v -> 0 < v b -> v X = 0 -> exists v', Does (Zero X Y) v v' /\ Passes X Y v v'.
  Proof.
    intros M B Z; pose proof (N a); pose proof (N Y).
    destruct (of_some_run (required (proj2 (proj2 T)) v N ltac:(saying) (conj M (conj B Z)))) as (v' & D & N' & E); auto.
    specialize (N' N); exists v'; split; auto; eassert (R : (_ : Prop)) by (eapply E; saying); unfold Passes, Mirrors_on, sum_on; intuition lia.
  Qed.
End OneTest.

Lemma sum_swapped X Y v : sum_on Y X v = sum_on X Y v.
Proof. unfold sum_on; lia. Qed.

Lemma moving p q n v v' : p <> q -> Does (Language.move p (Const n) q) v v' ->
  n <= v p /\ v' p = v p - n /\ v' q = v q + n /\ forall z, z <> p -> z <> q -> v' z = v z.
Proof.
  intros D (w & ->%spells_do & U & <-); cbn in *; repeat split; [tauto|..]; intros;
    repeat match goal with |- context [same ?p ?q] => destruct (same_counter p q) end; (congruence || lia).
Qed.
Lemma can_move p q n (v : values) : n <= v p -> exists v', Does (Language.move p (Const n) q) v v'.
Proof. intro E; do 2 eexists; split; [now apply spells_do | now split]. Qed.

(** The translation. *)

Definition are_homes X Y := HoldsAMachine X Y /\ X <> Y /\ ~ In X [a; b; c; t] /\ ~ In Y [a; b; c; t].

Section Translated.
  Variables X Y : counter.
  Hypothesis Homes : are_homes X Y.
  Let code := without_tests X Y.
  Definition Emptied (v : values) := v b = 0 /\ v c = 0 /\ v X = 0 /\ v Y = 0 /\ v t = 0.

  Lemma code_is_proper i : proper (code i).
  Proof. destruct i; [intros w ->%spells_do; repeat constructor; apply N2Z.is_nonneg.. | apply zero_is_proper]. Qed.
  Lemma translated_is_proper m : proper (translated X Y m).
  Proof. apply only_call, only_written; [easy | apply code_is_proper]. Qed.
  Lemma translated_keeps m : keeps_to (fun z => In z [a; b; c; t; X; Y]) (fun _ => False) (translated X Y m).
  Proof.
    apply only_call, only_written; [easy|]; intros [[]|[]|[]]; cbn [without_tests chosen];
      each_event ltac:(repeat (apply Forall_cons; [cbn [In]; tauto|]); apply Forall_nil) fail.
  Qed.

  (* What an instruction does while the invariant holds. *)
  Definition Mimics i (v v' : values) :=
    Mirrors_on X Y v' /\ v a - added [as_it_is i] <= v' a /\
    forall p, legal (inl i :: p) (v X) (v Y) (v b) <-> legal p (v' X) (v' Y) (v' b).

  Lemma after_a_move i v v' : (forall k, i <> IsZero k) -> Does (code i) v v' ->
    sum_on X Y v' = sum_on X Y v /\ v' b = v b /\ v' c = v c /\ (Mirrors_on X Y v -> Mimics i v v').
  Proof.
    destruct Homes as (_ & D & DX & DY); cbn [In] in DX, DY; intros I M; unfold Mimics, Mirrors_on.
    assert (E : sum_on X Y v' = sum_on X Y v /\ v' b = v b /\ v' c = v c /\ v' t = v t /\ v a - added [as_it_is i] <= v' a /\
      forall p, legal (inl i :: p) (v X) (v Y) (v b) <-> legal p (v' X) (v' Y) (v' b)); [|destruct E as (-> & -> & -> & -> & ?); tauto].
    destruct i as [[] n|[] n|k]; [..|now destruct (I k)]; (apply moving in M as (L & P & Q & O); cbn [chosen] in *; [|intuition congruence]);
      unfold sum_on; rewrite P, Q, ?(O b), ?(O c), ?(O t), ?(O X), ?(O Y) by (discriminate || intuition congruence);
      cbn [legal added as_it_is]; repeat split; (lia || tauto).
  Qed.

  Lemma after_a_test k v v' : Passes (chosen X Y k) (chosen Y X k) v v' -> Mimics (IsZero k) v v'.
  Proof.
    unfold Passes, Mimics, Mirrors_on; destruct k; cbn [chosen legal added as_it_is]; rewrite ?(sum_swapped X Y);
      intros (M & A & -> & -> & -> & B); (split; [easy|]); rewrite B; split; (lia || tauto).
  Qed.

  Lemma each_test k : TestsForZero (chosen X Y k) (chosen Y X k) /\ forall v, sum_on (chosen X Y k) (chosen Y X k) v = sum_on X Y v.
  Proof. destruct k; (split; [apply Homes|]); [easy | apply sum_swapped]. Qed.

  Lemma after_an_instruction i (v v' : values) : nonnegative v -> Does (code i) v v' ->
    (Mirrors_on X Y v -> Mimics i v v' \/ Broken_on X Y v') /\ (Broken_on X Y v -> Broken_on X Y v').
  Proof.
    intros N D; destruct i as [k n|k n|k].
    1, 2: apply after_a_move in D as (S & B & C & M); [unfold Broken_on; rewrite S, B, C; tauto | easy].
    destruct (each_test k) as [T S]; pose proof (test_passes_or_breaks _ _ v T N v' D) as P; pose proof (test_stays_broken _ _ v T N v' D) as B.
    pose proof (after_a_test k v v'); unfold Mirrors_on, Broken_on in *; rewrite !S in *; tauto.
  Qed.

  Lemma honest_path p w : fills code p w -> forall v v' : values, nonnegative v -> Goes w v v' -> Emptied v' ->
    ~ Broken_on X Y v /\ (Mirrors_on X Y v -> legal p (v X) (v Y) (v b)).
  Proof.
    induction 1 as [|i p u w U _ IH|way p w _ IH]; intros v v' N G E.
    - apply goes_nowhere in G as ->; destruct E as (B & C & ?); unfold Broken_on; rewrite B, C; cbn [legal]; lia.
    - apply goes_on in G as (m & G & R); assert (D : Does (code i) v m) by now exists u.
      destruct (after_an_instruction i v m N D) as [M B], (IH m v' (stays_natural (code_is_proper i) D N) R E) as [NB L].
      split; [tauto|]; intros [(Holds & _ & ->)|]%M; tauto.
    - apply goes_first in G as [_ G]; exact (IH v v' N G E).
  Qed.

  Lemma complete_path p : forall v : values, nonnegative v -> Mirrors_on X Y v -> legal p (v X) (v Y) (v b) -> added (own_word p) <= v a ->
    exists w v', fills code p w /\ Goes w v v' /\ Emptied v'.
  Proof.
    induction p as [|[i|way] p IH]; intros v N M L A.
    - exists [], v; repeat split; try constructor; destruct M as [M ?], L as (? & ? & B); rewrite B in M; lia.
    - pose proof (added_natural p) as P; assert (exists m, Does (code i) v m /\ Mimics i v m) as (m & D & Holds & More & Same).
      { destruct i as [k n|k n|k].
        - destruct (can_move a (chosen X Y k) (Z.of_N n) v) as [m D]; [cbn in A; fold own_word in A; lia|].
          exists m; split; auto; now apply after_a_move.
        - destruct (can_move (chosen X Y k) a (Z.of_N n) v) as [m D]; [now destruct k, L|]; exists m; split; auto; now apply after_a_move.
        - destruct (each_test k) as [T S], L as [Z L%legal_tests], (test_can_pass _ _ v T N) as (m & D & Passed);
            [unfold Mirrors_on; now rewrite S | lia | now destruct k | eauto using after_a_test]. }
      destruct (IH m (stays_natural (code_is_proper i) D N) Holds (proj1 (Same p) L)) as (w & v' & W & G & E).
      { destruct i; cbn [own_word map added as_it_is] in *; fold own_word in A; lia. }
      destruct D as (u & U & D); exists (u ++ w), v'; split; [now constructor|]; split; [apply goes_on|]; eauto.
    - destruct (IH v N M L A) as (w & v' & W & G & E); exists (Pick way :: w), v'; split; [now constructor|]; now rewrite goes_first.
  Qed.

  Definition Triple (v : values) := nonnegative v /\ v a * 4 ^ v b = v a + v c /\ v X = 0 /\ v Y = 0 /\ v t = 0.
  Lemma triple_mirrors v : Triple v -> Mirrors_on X Y v.
  Proof. intros (_ & E & A & B & T); unfold Mirrors_on, sum_on; now rewrite A, B, T, !Z.add_0_r. Qed.

  Theorem translation_is_honest m v v' : Triple v -> Does (translated X Y m) v v' -> Emptied v' -> accepts m (v b).
  Proof.
    intros T (w & (p & W & Other)%spells_call%traced & G) E; pose proof T as (N & _ & A & B & _).
    exists (own_word p); apply accepting; [now apply Other, fills_own|].
    rewrite <- A, <- B at 1; now apply (honest_path p w W v v' N G E), triple_mirrors.
  Qed.

  Theorem translation_is_complete m v w : Triple v -> zero_to_zero (itself m) w -> zero_tests w = v b -> added w <= v a ->
    exists v', Does (translated X Y m) v v' /\ Emptied v'.
  Proof.
    intros T R Tests More; pose proof T as (N & _ & A & B & _); pose proof (proj1 (proj1 R)) as W.
    destruct (traced _ _ _ W) as (p & ->%fills_own & Other), (complete_path p v N (triple_mirrors v T)) as (u & v' & U & G & E); auto.
    - rewrite A, B; now apply (accepting m).
    - exists v'; split; auto; exists u; split; auto; now apply spells_call, Other.
  Qed.

  Theorem meets_the_contract m Length : measures m Length -> Translation (translated X Y m) (call Length) X Y.
  Proof.
    intro M; assert (P : proper (invoke (sealed (translated X Y m)))) by exact (only_call _ _ _ (only_body _ _ _ (translated_is_proper m))).
    assert (Sealed : forall w, spells (invoke (sealed (translated X Y m))) w <-> spells (invoke (translated X Y m)) w).
    { intro; unfold invoke; now rewrite !spells_call. }
    split; [|split; [split; [exact P|]|split]].
    - intros n N; unfold fixed; rewrite (counts_graph _ _ Length _ n); [now apply graph_is_natural | easy..].
    - intros w W%Sealed%translated_keeps; revert W; apply Forall_impl; now intros [[]| | |].
    - apply to_require; intros v N; eexists; split; [saying|]; intros (A & E & Z); split; [exact P|]; split; [|now intros []].
      intros w [W U]; set (v' := value (after w (start v []))); assert (D : Does (translated X Y m) v v') by (exists w; now rewrite <- Sealed).
      pose proof (stays_natural (translated_is_proper m) D N) as N'; eapply (to_ensure P W); [fold v'; saying|].
      assert (Emptied v' -> 0 < graph Length (v b)).
      { intro; apply (M _ (N b)), (translation_is_honest m v v'); auto; pose proof (N X); pose proof (N Y); pose proof (N t); repeat split; auto; lia. }
      unfold Emptied in *; pose proof (N' b); pose proof (N' c); pose proof (N' X); pose proof (N' Y); pose proof (N' t); lia.
    - apply to_require; intros v N; eexists; split; [saying|]; intros ([A L] & E & Z); split; [exact P|]; split; [|now intros []].
      destruct (proj2 (M _ (N b)) L) as (w & R & T & More), (translation_is_complete m v w) as (v' & (u & U%Sealed & G & <-) & Done); auto; [|lia|].
      + pose proof (N X); pose proof (N Y); pose proof (N t); repeat split; auto; lia.
      + exists u; split; [easy|]; eapply (to_ensure P U); [saying | red in Done; lia].
  Qed.
End Translated.
