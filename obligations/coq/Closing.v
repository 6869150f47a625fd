(* A reduction is a prelude that hands over a triple, the translated machine, and the loop that empties a. *)
From Vassproof Require Export Machines Counters Ackermann.
Import Statements(c_, Fast_call(..), Fast_results, Handed, Handing, Prelude, EvenPrelude, OddPrelude, Drain).
Import Statements(ack_is_ackermann, fast_is_ackermann, drain_empties, zero_tests_work, inner_zero_tests_work).
Import Statements(prelude_is_sound, even_prelude_is_sound, odd_prelude_is_sound).
Import Statements(prelude_is_complete, even_prelude_is_complete, odd_prelude_is_complete).
Import Language.Notations.

Definition at_least (d n A : Z) := Handed d n and a >= A and STACK == old STACK.

Open Scope Z_scope.
Open Scope list_scope.

(** Programs in a row. *)

Definition in_a_row (whole first second third : cmd) := forall w,
  spells whole w <-> exists u v z, w = u ++ v ++ z /\ spells first u /\ spells second v /\ spells third z.

Ltac parted := repeat match goal with H : word _ (_ :: _) _ |- _ => lazymatch type of H with word ?p [?p] _ => fail | _ => invert H end
  | H : word _ [] _ |- _ => invert H end.
Lemma three_calls name p q r : in_a_row (named name (Seq (invoke p) (Seq (invoke q) (invoke r)))) p q r.
Proof.
  intro w; unfold invoke; setoid_rewrite spells_call; cbn [text named]; split.
  - intro H; invert H; parted; rewrite app_nil_r; eauto 7.
  - intros (u & v & z & -> & U & V & Z); rewrite <- (app_nil_r z); red; eauto 7 using word.
Qed.
Lemma four_calls name first o p q r :
  in_a_row (named name (Seq (invoke o) (Seq (invoke p) (Seq (invoke q) (invoke r))))) (named first (Seq (invoke o) (invoke p))) q r.
Proof.
  intro w; unfold invoke; setoid_rewrite spells_call; cbn [text named]; split.
  - intro H; invert H; parted; rewrite app_nil_r, app_assoc; do 3 eexists; split; [reflexivity|]; split; auto.
    apply WSeq, WCall; auto; rewrite <- app_nil_r; repeat constructor; assumption.
  - intros (u & v & z & -> & U & V & Z); invert U; parted; rewrite app_nil_r, <- app_assoc, <- (app_nil_r z); red; eauto 9 using word.
Qed.

Lemma row_only {whole p q r} allowed : in_a_row whole p q r -> only allowed p -> only allowed q -> only allowed r -> only allowed whole.
Proof. intros R P Q S w (u & v & z & -> & ? & ? & ?)%R; rewrite !Forall_app; auto. Qed.
Lemma row_does {whole p q r} v v3 : in_a_row whole p q r -> Does whole v v3 <-> exists v1 v2, Does p v v1 /\ Does q v1 v2 /\ Does r v2 v3.
Proof.
  intro R; unfold Does; split.
  - intros (w & (u & m & z & -> & ? & ? & ?)%R & (v1 & ? & (v2 & ? & ?)%goes_on)%goes_on); exists v1, v2; eauto 9.
  - intros (v1 & v2 & (u & ? & ?) & (m & ? & ?) & z & ? & ?); exists (u ++ m ++ z); split; [apply R; eauto 7|].
    apply goes_on; exists v1; split; auto; apply goes_on; eauto.
Qed.

(** What a prelude hands over. *)

Definition any_counter d z := In z [a; b; c; t; x; y] \/ is_b (fun i => 1 <= i <= d) z \/ is_c (fun i => 1 <= i <= d) z.

Section Prelude.
  Variables (d n : Z) (prelude : cmd).
  Hypothesis (D : 1 <= d) (N : 1 <= n) (Value : Fast_results (Fast_on d n) = Some (F d n)).
  Hypothesis Keeps : keeps_to (any_counter d) (any_counter d) prelude.
  Hypothesis Sound : runs Every prelude [] (Handing d n) zero.
  Hypothesis Complete : forall A : Z, 1 <= A -> runs Exists prelude [] (at_least d n A) zero.
  Hypothesis Drains : drain_empties.

  Definition Ready (v : values) := nonnegative v /\ v b = F d n /\ v a * 4 ^ v b = v a + v c /\ forall z, ~ In z [a; b; c] -> v z = 0.

  Lemma handed_is_ready v : Does prelude zero v -> exists P, Says zero v (Handed d n) P /\ (P -> Ready v).
  Proof.
    intro R; pose proof (stays_natural (proj1 Sound) R zero_is_natural) as V; eexists; split; [saying|].
    cbv [at_index fixed eval arithmetic negative base b_ c_]; intros (A & (B & E & Z) & XY); repeat split; auto.
    assert (Level : forall name z, total v (range name 1 (d + - (1))) = 0 -> v (name, d) = 0 -> level_of name (fun i => 1 <= i <= d) z -> v z = 0).
    { intros name [other i] T Top [E' I]; cbn in E', I; subst; destruct (Z.eq_dec i d) as [->|]; auto.
      apply (none_in_total v _ _ V T), in_range; lia. }
    pose proof (V t); pose proof (V x); pose proof (V y); pose proof (V ("b[]", d)); pose proof (V ("c[]", d)).
    pose proof (total_natural v (range "b[]" 1 (d + - (1))) V); pose proof (total_natural v (range "c[]" 1 (d + - (1))) V).
    intros z Other; destruct (Z.eq_dec (v z) 0) as [|NZ]; auto; apply (untouched z Keeps R); intros Any; apply NZ;
      (destruct Any as [I|[I|I]]; [cbn [In] in *; intuition (subst; lia) | revert I; apply Level; lia..]).
  Qed.

  Lemma prelude_sound v : Does prelude zero v -> (forall z, is_c (fun i => 1 <= i <= d) z -> v z = 0) -> Ready v.
  Proof.
    intros R Z; destruct (handed_is_ready v R) as (P & S & H); apply H.
    eassert (E : (_ : Prop)) by (eapply (of_every_run Sound v R), says_if; [saying | exact S | saying]).
    destruct E as [|[[] _]]; [easy|]; rewrite (total_agrees v zero), total_of_zero; [easy|]; intros z I%in_levels; now apply Z.
  Qed.

  Lemma prelude_complete A : exists v, Does prelude zero v /\ Ready v /\ A <= v a /\ stack_of v = [].
  Proof.
    destruct (of_some_run (Complete (Z.max 1 A) ltac:(lia))) as (v & R & _ & E); auto; destruct (handed_is_ready v R) as (P & S & H).
    eassert (K : (_ : Prop)) by (eapply E, says_and; [exact S | saying]); destruct K as (Handed & More & Same); exists v; repeat (split; [auto; lia|]).
    apply Numbering.number_once in Same; now destruct (stack_of v).
  Qed.

  Variables (X Y : counter) (m : machine) (whole : cmd).
  Hypothesis (Homes : are_homes X Y) (NoEnd : fst X <> "c[]" /\ fst Y <> "c[]") (Row : in_a_row whole prelude (translated X Y m) Drain).

  Lemma ready_is_a_triple v : Ready v -> Triple X Y v.
  Proof. destruct Homes as (_ & _ & DX & DY); intros (V & _ & E & Z); repeat split; auto; apply Z; cbn [In] in *; intuition discriminate. Qed.

  Lemma whole_is_proper : proper whole.
  Proof. apply (row_only _ Row); [apply Sound | apply translated_is_proper | apply (required Drains zero zero_is_natural (says_true _ _) I)]. Qed.

  Lemma whole_keeps (C S : counter -> Prop) : keeps_to C S prelude -> (forall z, In z [a; b; c; t; X; Y] -> C z) -> keeps_to C S whole.
  Proof.
    intros K H; apply (row_only _ Row K); [apply (keeps_to_more _ _ _ _ _ (translated_keeps X Y m)) | apply (keeps_to_more _ _ _ _ _ drain_counters)]; try easy.
    intros z <-; apply H; now left.
  Qed.

  Theorem whole_decides : (exists w, zero_to_zero whole w) <-> accepts m (F d n).
  Proof.
    assert (Drained : forall v v' z, Does Drain v v' -> z <> a -> v' z = v z) by (intros v v' z R ?; now apply (untouched z drain_counters R); auto).
    pose proof Homes as (_ & _ & DX & DY); rewrite zero_to_zero_does; split.
    - intros (v3 & (v1 & v2 & R1 & R2 & R3)%(row_does _ _ Row) & Z & _).
      assert (Z2 : forall z, z <> a -> v2 z = 0) by (intros z A; now rewrite <- (Drained _ _ z R3 A)).
      assert (R : Ready v1).
      { apply (prelude_sound _ R1); intros z [C _]; rewrite <- (untouched z (translated_keeps X Y m) R2); [apply Z2; now intros ->| |easy].
        cbn [In]; intuition (subst; easy). }
      rewrite <- (proj1 (proj2 R)); apply (translation_is_honest X Y Homes m v1 v2 (ready_is_a_triple _ R) R2).
      repeat split; apply Z2; cbn [In] in *; intuition (discriminate || congruence).
    - intros (w & W & T); destruct (prelude_complete (added w)) as (v1 & R1 & R & A & S); pose proof R as (V1 & B & _ & Z).
      destruct (translation_is_complete X Y Homes m v1 w (ready_is_a_triple _ R) W) as (v2 & R2 & E); [congruence | easy|].
      pose proof (stays_natural (translated_is_proper X Y m) R2 V1) as V2.
      destruct (of_some_run (required Drains v2 V2 (says_true _ _) I)) as (v3 & R3 & _ & Empty); auto.
      exists v3; split; [apply (row_does _ _ Row); eauto|]; split; [|now rewrite (same_stack drain_counters R3), (same_stack (translated_keeps X Y m) R2)].
      intro z; destruct (same_counter z a) as [->|NA]; [eapply Empty; saying|]; rewrite (Drained _ _ z R3 NA).
      destruct (Z.eq_dec (v2 z) 0) as [|NZ]; auto; assert (Other : ~ In z [a; b; c; t; X; Y]) by (red in E; cbn [In]; intuition congruence).
      rewrite (untouched z (translated_keeps X Y m) R2 Other) by easy; apply Z; cbn [In] in *; tauto.
  Qed.
End Prelude.

(** The theorems. *)

Ltac from_zero H := eapply (required H zero zero_is_natural); [saying | rewrite ?total_of_zero; cbn [zero count_of]; lia].
Notation as_natural n N := (Build_natural n (Z.le_trans 0 1 n Z.le_0_1 N)).

Lemma outer_homes : zero_tests_work -> are_homes x y.
Proof. intro H; split; [exact (required H zero zero_is_natural (says_true _ _) I) | cbn; intuition discriminate]. Qed.
Lemma inner_homes d : inner_zero_tests_work -> 3 <= d -> are_homes (b_ (Const (d - 1))) (b_ (Const (d - 2))).
Proof.
  intros H D; split; [exact (required (H (Build_natural d ltac:(lia))) zero zero_is_natural ltac:(saying) D)|].
  split; [intros E%(f_equal snd); cbn in E; lia | cbn; intuition discriminate].
Qed.

Theorem all_machines_translate_holds : zero_tests_work -> inner_zero_tests_work -> all_machines_translate.
Proof. intros Outer Inner m Length M; split; [|intros d D]; apply meets_the_contract; auto using outer_homes; now apply inner_homes. Qed.

Ltac by_membership := cbv [vass_counter stack_counter stack_symbol any_counter is_b is_c level_of In]; intuition lia.

Theorem vass_theorem_holds : prelude_is_sound -> prelude_is_complete -> inner_zero_tests_work -> drain_empties ->
  ack_is_ackermann -> fast_is_ackermann -> vass_theorem.
Proof.
  intros Sound Complete Tests Drains Equations Shifted m d n D N; assert (D1 : 1 <= d) by lia.
  pose proof (prelude_counters d n ltac:(lia)) as K; pose proof (inner_homes d Tests D) as Homes.
  assert (S : runs Every (Prelude d n) [] (Handing d n) zero) by from_zero (Sound (as_natural d D1) (as_natural n N)).
  assert (Row : in_a_row (reduction d n m) (Prelude d n) (translated (b_ (Const (d - 1))) (b_ (Const (d - 2))) m) Drain) by apply three_calls.
  split.
  - apply as_vass; [easy | eapply whole_is_proper; eauto | apply (whole_keeps _ _ _ _ _ Row _ _ K)].
    intros z I; cbn [In] in I; intuition (subst; listed_or_level).
  - eapply whole_decides with (prelude := Prelude d n); eauto using fast_value; [| |easy].
    + apply (keeps_to_more _ _ _ _ _ K); by_membership.
    + intros A H; from_zero (Complete (as_natural d D1) (as_natural n N) (as_natural A H)).
Qed.

Theorem pushdown_theorem_holds : even_prelude_is_sound -> even_prelude_is_complete -> odd_prelude_is_sound -> odd_prelude_is_complete ->
  zero_tests_work -> drain_empties -> ack_is_ackermann -> fast_is_ackermann -> pushdown_theorem.
Proof.
  intros EvenSound EvenComplete OddSound OddComplete Homes%outer_homes Drains Equations Shifted m d n D N.
  assert (exists prelude, keeps_to (stack_counter d) (stack_symbol d) prelude /\ runs Every prelude [] (Handing d n) zero /\
    (forall A : Z, 1 <= A -> runs Exists prelude [] (at_least d n A) zero) /\
    in_a_row (stack_reduction d n m) prelude (translated x y m) Drain) as (prelude & K & S & C & Row).
  { unfold stack_reduction; pose proof (Zmod_even d) as Parity; destruct (Z.even d).
    - assert (2 <= d) by by_levels; exists (EvenPrelude d n); split; [now apply even_prelude_counters|].
      split; [from_zero (EvenSound (as_natural d D) (as_natural n N))|]; split; [|apply four_calls].
      intros A L; from_zero (EvenComplete (as_natural d D) (as_natural n N) (as_natural A L)).
    - exists (OddPrelude d n); split; [now apply odd_prelude_counters|].
      split; [from_zero (OddSound (as_natural d D) (as_natural n N))|]; split; [|apply four_calls].
      intros A L; from_zero (OddComplete (as_natural d D) (as_natural n N) (as_natural A L)). }
  split.
  - apply as_pushdown_vass; [easy | eapply whole_is_proper; eauto | apply (whole_keeps _ _ _ _ _ Row _ _ K); now left].
  - eapply whole_decides with (prelude := prelude); eauto using fast_value; [|easy]; apply (keeps_to_more _ _ _ _ _ K); by_membership.
Qed.
