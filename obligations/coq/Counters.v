(* Which counters and symbols the programs before the machine use. *)
From Vassproof Require Export Reading.
Import Statements(P_, Q_, Prelude, EvenPrelude, OddPrelude, Drain).
Open Scope string_scope.
Open Scope Z_scope.

Definition level_of name (P : Z -> Prop) (z : counter) := fst z = name /\ P (snd z).
Definition is_b := level_of "b[]".
Definition is_c := level_of "c[]".

Definition vass_counter d z := In z [a; b; c; t] \/ is_b (fun i => 1 <= i < d) z \/ is_c (fun i => 1 <= i <= d) z.
Definition stack_counter d z := In z [a; b; c; t; x; y] \/ is_c (fun i => 1 <= i <= d /\ i mod 2 = 0) z.
Definition stack_symbol d z := is_b (fun i => 1 <= i <= d) z \/ is_c (fun i => 1 <= i <= d /\ i mod 2 = 1) z.

Lemma only_family allowed cases highest :
  (forall d self, 1 <= d <= highest -> (forall e, 1 <= fixed e < d -> only allowed (text (self e))) ->
    only allowed (by_cases (Do [Undefined]) (cases self (Const d)) d)) ->
  forall e, 1 <= fixed e <= highest -> only allowed (text (family cases e)).
Proof.
  intros Step e E; cbn [family families member text]; set (s := Stages _ _ _).
  assert (Stage : forall d, stage s 0 d = d) by (intro; cbv [stage s size_of_cycle offsets first_stages nth fold_right]; lia).
  assert (L : fixed e < Z.of_nat (S (Z.to_nat (stage s 0 (fixed e))))) by (rewrite Stage; lia).
  revert E L; generalize (S (Z.to_nat (stage s 0 (fixed e)))) as n; intro n; generalize (fixed e) as d.
  induction n as [|n IH]; intros d D L; [lia|]; cbn [stages_below]; rewrite Stage.
  destruct (Z.eqb_spec d (Z.of_nat n)); [apply Step; auto; intros|]; apply IH; lia.
Qed.

Ltac by_levels := cbv [snd at_index fixed eval arithmetic negative]; Z.div_mod_to_equations; lia.
Ltac listed_or_level := lazymatch goal with
  | |- _ \/ _ => first [left; listed_or_level | right; listed_or_level]
  | |- In _ _ => cbn [In]; listed_or_level
  | |- _ = _ => reflexivity
  | |- _ /\ _ => split; [reflexivity | by_levels]
  | |- ?G => let G := eval red in G in change G; listed_or_level
  end.
Ltac each_counter opaque := each_event ltac:(idtac; repeat (apply Forall_cons; [cbv beta iota; listed_or_level|]); apply Forall_nil) opaque.
Ltac lower_level := idtac; match goal with H : forall e : expr, _ |- _ => apply H; by_levels end.

Lemma prelude_counters (d n : Z) : 2 <= d -> keeps_to (vass_counter d) (fun _ => False) (Prelude d n).
Proof.
  intro D; assert (P : keeps_to (vass_counter d) (fun _ => False) (text (P_ (arithmetic Z.add d (negative 1%Z))))).
  { apply only_family with (d - 1); [|by_levels]; intros i self I Lower; cbn [by_cases has].
    destruct (Z.eqb_spec i 1); [|destruct (Z.ltb_spec 1 i); [|lia]]; each_counter ltac:(lower_level). }
  unfold keeps_to; each_counter ltac:(exact P).
Qed.

Lemma amplifier_counters (d : Z) : 1 <= d -> keeps_to (stack_counter d) (stack_symbol d) (text (Q_ d)).
Proof.
  intro D; apply only_family with d; [|by_levels]; intros i self I Lower; cbn [by_cases has].
  destruct (Z.eqb_spec i 1); [each_counter fail|]; destruct (Z.ltb_spec 1 i); [cbn [andb]|lia].
  destruct (Z.eqb_spec (i mod 2) 0); [|destruct (Z.eqb_spec (i mod 2) 1); [|exfalso; by_levels]]; each_counter ltac:(lower_level).
Qed.
Lemma even_prelude_counters (d n : Z) : 1 <= d -> d mod 2 = 0 -> keeps_to (stack_counter d) (stack_symbol d) (EvenPrelude d n).
Proof. intros D E; unfold keeps_to; each_counter ltac:(exact (amplifier_counters d D)). Qed.
Lemma odd_prelude_counters (d n : Z) : 1 <= d -> d mod 2 = 1 -> keeps_to (stack_counter d) (stack_symbol d) (OddPrelude d n).
Proof. intros D E; unfold keeps_to; each_counter ltac:(exact (amplifier_counters d D)). Qed.

Lemma drain_counters : keeps_to (eq a) (fun _ => False) Drain.
Proof. unfold keeps_to; each_counter fail. Qed.

Lemma keeps_to_more (C S C' S' : counter -> Prop) p : keeps_to C S p -> (forall z, C z -> C' z) -> (forall z, S z -> S' z) -> keeps_to C' S' p.
Proof. intros K ? ?; revert K; apply only_weaker; intros [[]| | |]; auto. Qed.

(** How many they are. *)

Lemma in_levels name i j z : In z (range name i j) <-> level_of name (fun k => i <= k <= j) z.
Proof.
  split; [intros (k & <- & K%in_seq)%in_map_iff; split; [easy | cbn; lia] | destruct z; intros [E K]; cbn in *; subst; now apply in_range].
Qed.
Lemma range_length name i j : Z.of_nat (List.length (range name i j)) = Z.max 0 (j + 1 - i).
Proof. unfold range; rewrite map_length, seq_length; lia. Qed.

Lemma as_vass d p : 1 <= d -> proper p -> keeps_to (vass_counter d) (fun _ => False) p -> is_vass p (2 * d + 3).
Proof.
  intros D P K; split; auto; exists ([a; b; c; t] ++ range "b[]" 1 (d - 1) ++ range "c[]" 1 d)%list; split.
  - rewrite !app_length, !Nat2Z.inj_add, !range_length; cbn [List.length]; lia.
  - apply (keeps_to_more _ _ _ _ _ K); auto; intro z; rewrite !in_app_iff, !in_levels; unfold vass_counter, is_b, is_c, level_of; intuition lia.
Qed.

Lemma as_pushdown_vass d p : 1 <= d -> proper p -> keeps_to (stack_counter d) (stack_symbol d) p -> is_pushdown_vass p (d / 2 + 6).
Proof.
  intros D P K; split; auto; exists ([a; b; c; t; x; y] ++ map (fun z : counter => (fst z, 2 * snd z)) (range "c[]" 1 (d / 2)))%list; split.
  - rewrite app_length, map_length, Nat2Z.inj_add, range_length; cbn [List.length]; by_levels.
  - apply (keeps_to_more _ _ _ _ _ K); intros [name i]; rewrite in_app_iff, in_map_iff.
    + intros [I|[E I]]; [now left | right]; cbn [fst snd] in *; subst; exists ("c[]", i / 2); split; [cbn [fst snd]; f_equal | apply in_range]; by_levels.
    + intros S [I|([other k] & E & [N _]%in_levels)]; destruct S as [[S1 S2]|[S1 S2]]; cbn [fst snd] in *; subst;
        try (cbn in I; intuition discriminate); [discriminate|]; apply (f_equal snd) in E; cbn [snd] in E; by_levels.
Qed.
