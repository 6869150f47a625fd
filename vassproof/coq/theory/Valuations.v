(* Powers of a base k >= 2, and how many times it divides a number. *)
From Vassproof Require Export Forms.

Lemma power_positive k e : 2 <= k -> 1 <= power k e.
Proof. intro; pose proof (Z.pow_pos_nonneg k (Z.max e 0)); unfold power; lia. Qed.
Lemma power_monotone k e f : 2 <= k -> e <= f -> power k e <= power k f.
Proof. intros; apply Z.pow_le_mono_r; lia. Qed.
Lemma power_add k e f : 0 <= e -> 0 <= f -> power k (e + f) = power k e * power k f.
Proof. intros; unfold power; rewrite !Z.max_l by lia; now apply Z.pow_add_r. Qed.

Fixpoint highest k x (n : nat) := match n with
  | O => 0
  | S m => if x mod k ^ Z.of_nat n =? 0 then Z.of_nat n else highest k x m
  end.
Definition valuation k x := highest k x (Z.abs_nat x).

Section Valuation.
  Context (k : Z) (K : 2 <= k).

  Lemma highest_divides x b : 0 <= highest k x b /\ (k ^ highest k x b | x) /\
    forall n, 0 <= n <= Z.of_nat b -> (k ^ n | x) -> n <= highest k x b.
  Proof.
    induction b as [|b (A & B & C)]; cbn [highest]; [repeat split; try (intros; lia); apply Z.divide_1_l|].
    assert (P : k ^ Z.of_nat (S b) <> 0) by (apply Z.pow_nonzero; lia).
    destruct (Z.eqb_spec (x mod k ^ Z.of_nat (S b)) 0) as [E|E]; rewrite (Z.mod_divide _ _ P) in E; clear P;
      repeat split; auto; try (intros; lia).
    intros n N H; apply C; auto; destruct (Z.eq_dec n (Z.of_nat (S b))); [subst; tauto | lia].
  Qed.

  Lemma valuation_natural x : 0 <= valuation k x.
  Proof. exact (proj1 (highest_divides x _)). Qed.

  Lemma valuation_divides x n : x <> 0 -> ((power k n | x) <-> n <= valuation k x).
  Proof.
    intro X; destruct (highest_divides x (Z.abs_nat x)) as (A & B & C); fold (valuation k x) in *; unfold power.
    assert (n <= valuation k x <-> Z.max n 0 <= valuation k x) as -> by lia.
    pose proof (Z.le_max_r n 0) as N; generalize dependent (Z.max n 0); intros m M; split; intro H.
    - apply C; auto; apply Z.divide_abs_r, Z.divide_pos_le in H; [|lia]; pose proof (Z.pow_gt_lin_r k m); lia.
    - eapply Z.divide_trans; [|exact B]; exists (k ^ (valuation k x - m)); rewrite <- Z.pow_add_r by lia; f_equal; lia.
  Qed.

  Lemma divides_fact x y e p : y * power k e = p -> y = 1 -> (x = quotient x p * p <-> x = 0 \/ e <= valuation k x).
  Proof.
    intros <- ->; rewrite Z.mul_1_l; pose proof (power_positive k e K); unfold quotient; destruct (Z.ltb_spec 0 (power k e)); [|lia].
    rewrite Z.mul_comm, Z.div_exact, Z.mod_divide by lia.
    destruct (Z.eq_dec x 0) as [->|X]; [pose proof (Z.divide_0_r (power k e)) | rewrite valuation_divides]; tauto.
  Qed.

  Lemma multiple_fact v x e p : power k e = p -> v = x * p -> x <> 0 -> 0 <= e -> valuation k v = valuation k x + e.
  Proof.
    intros <- -> X E; pose proof (power_positive k e K).
    assert (S : forall n, 0 <= n -> (n + e <= valuation k (x * power k e) <-> n <= valuation k x)).
    { intros n N; rewrite <- !valuation_divides, power_add, Z.mul_divide_cancel_r; try tauto; nia. }
    pose proof (valuation_natural x) as V; pose proof (S _ V); pose proof (S (valuation k x + 1)); lia.
  Qed.
End Valuation.
