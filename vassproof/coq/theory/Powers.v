(* The facts about powers that the solver is given. Each speaks of v = x * power k e, for a base k >= 2. *)
From Vassproof Require Export Forms.

Lemma power_positive k e : 2 <= k -> 1 <= power k e.
Proof. intro; pose proof (Z.pow_pos_nonneg k (Z.max e 0)); unfold power; lia. Qed.
Lemma power_monotone k e f : 2 <= k -> e <= f -> power k e <= power k f.
Proof. intros; apply Z.pow_le_mono_r; lia. Qed.
Lemma power_add k e f : 0 <= e -> 0 <= f -> power k (e + f) = power k e * power k f.
Proof. intros; unfold power; rewrite !Z.max_l by lia; now apply Z.pow_add_r. Qed.

Section OnePower.
  Context {k x e v : Z} (V : v = x * power k e) (K : 2 <= k).

  Lemma sign_fact : (0 <= x -> x <= v) /\ (x <= 0 -> v <= x) /\ (x = 0 -> v = 0).
  Proof. pose proof (power_positive k e K); nia. Qed.

  Lemma bracket_fact n c : power k n = c -> 0 <= x -> (n <= e -> c * x <= v) /\ (e <= n -> v <= c * x).
  Proof. intros <- X; split; intros H%(power_monotone k _ _ K); nia. Qed.

  Lemma growth_fact : 0 < x -> x + (k - 1) * e <= v.
  Proof.
    assert (B : forall n, 0 <= n -> 1 + (k - 1) * n <= k ^ n).
    { apply natlike_ind; [rewrite Z.pow_0_r; lia|]; intros n N I; rewrite Z.pow_succ_r by lia; nia. }
    specialize (B _ (Z.le_max_r e 0)); fold (power k e) in B; pose proof (power_positive k e K).
    assert ((k - 1) * e <= (k - 1) * Z.max e 0) by nia; nia.
  Qed.

  (* The remainders are a and b less their quotients' multiples. *)
  Lemma residue_fact m n period r a b :
    (0 <? m) && (0 <=? n) && (0 <? period) && ((power k n - r) mod m =? 0) && ((r * power k period - r) mod m =? 0) = true ->
    a = e - n -> b = v - r * x -> n <= e -> period = 1 \/ a <= quotient a period * period -> b = quotient b m * m.
  Proof.
    rewrite !andb_true_iff, !Z.ltb_lt, Z.leb_le, !Z.eqb_eq; intros [[[[M N] P] R] C] A B E H.
    apply Z.mod_divide in R, C; try lia.
    assert (exists q, 0 <= q /\ e = n + q * period) as (q & Q & ->).
    { destruct H as [->|H]; [exists a; lia|]; exists (quotient a period).
      pose proof (quotient_fact a period) as F; apply holds_proposition in F; cbn in F; nia. }
    assert (D : (m | power k (n + q * period) - r)).
    { clear - Q R C N P; revert q Q; apply natlike_ind; [now rewrite Z.add_0_r|]; intros q Q [i I].
      replace (n + Z.succ q * period) with (n + q * period + period) by lia; rewrite power_add by nia.
      destruct C as [j J]; exists (i * power k period + j); nia. }
    destruct D as [i D]; assert (b = x * i * m) as -> by (clear - D B V; nia).
    unfold quotient; destruct (Z.ltb_spec 0 m); [rewrite Z.div_mul|]; lia.
  Qed.
End OnePower.

Lemma compare_fact {k x e v l y f w} (V : v = x * power k e) (W : w = y * power l f) gap a b left right :
  (2 <=? l) && (l <=? k) && (0 <? a) && (0 <? b) && (a * power l gap =? left) && (b * power l (- gap) =? right) = true ->
  0 <= x -> 0 <= e -> 0 <= f -> f + gap <= e ->
  (right * y <= left * x -> b * w <= a * v) /\ (right * y < left * x -> b * w < a * v).
Proof.
  rewrite !andb_true_iff, !Z.ltb_lt, !Z.leb_le, !Z.eqb_eq; intros [[[[[L K] A] B] <-] <-] X E F G; subst.
  assert (H : power l gap * power l f <= power l (- gap) * power k e).
  { transitivity (power l (- gap) * power l e).
    - unfold power; rewrite <- !Z.pow_add_r by lia; apply Z.pow_le_mono_r; lia.
    - pose proof (power_positive l (- gap) L); apply Z.mul_le_mono_nonneg_l, Z.pow_le_mono_l; lia. }
  apply (Z.mul_le_mono_nonneg_l _ _ (a * x)) in H; [|nia].
  pose proof (power_positive l (- gap) L); pose proof (power_positive l f L).
  split; intro I.
  - apply (Z.mul_le_mono_pos_r _ _ (power l f)) in I; [apply (Z.mul_le_mono_pos_r _ _ (power l (- gap)))|]; lia.
  - apply (Z.mul_lt_mono_pos_r (power l f)) in I; [apply (Z.mul_lt_mono_pos_r (power l (- gap)))|]; lia.
Qed.

Section ThreePowers.
  Context {k x e u y f v z g w : Z} (U : u = x * power k e) (V : v = y * power k f) (W : w = z * power k g) (K : 2 <= k).

  Lemma additive_fact : 0 <= y -> 0 <= z ->
    (f <= e -> g <= e -> y + z <= x -> v + w <= u) /\ (e <= f -> e <= g -> x <= y + z -> u <= v + w).
  Proof.
    pose proof (power_positive k e K); split; intros F%(power_monotone k _ _ K) G%(power_monotone k _ _ K) X; subst; nia.
  Qed.

  Lemma cancel_fact : x = z -> 0 <= f -> 0 <= g -> e = f + g -> (y <= w <-> v <= u) /\ (w <= y <-> u <= v).
  Proof.
    intros X F G E; assert (u = w * power k f) as -> by (subst; rewrite power_add; lia); rewrite V.
    pose proof (power_positive k f K); split; apply Z.mul_le_mono_pos_r; lia.
  Qed.
End ThreePowers.

Lemma compose_fact k x e f g p : power k g = p -> g = e + f -> 0 <= e -> 0 <= f -> x * power k e * power k f = x * p.
Proof. intros <- -> E F; rewrite power_add; lia. Qed.
Lemma merge_fact k l kl x e f : k * l = kl -> e = f -> x * power l e * power k f = x * power kl e.
Proof. intros <- <-; unfold power; rewrite Z.pow_mul_l; lia. Qed.
Lemma rebase_fact k root degree x e f : (0 <? degree) && (root ^ degree =? k) = true -> f = degree * e -> x * power k e = x * power root f.
Proof.
  rewrite andb_true_iff, Z.ltb_lt, Z.eqb_eq; intros [D <-] ->; unfold power; rewrite <- Z.pow_mul_r by lia; do 2 f_equal; nia.
Qed.

(** Bases below 2. *)

Lemma zero_base e : power 0 e = ite (Le e 0) 1 0.
Proof. unfold power, ite; cbn [truth]; destruct (Z.leb_spec e 0); [now rewrite Z.max_r | apply Z.pow_0_l; lia]. Qed.
Lemma one_base e : power 1 e = 1.
Proof. apply Z.pow_1_l; lia. Qed.
Lemma negative_base k e : holds (Imp (Le 0 e) (Eq (power (- k) e) (ite (Eq e (2 * quotient e 2)) 1 (-1) * power k e))).
Proof.
  to_proposition; destruct (Z.le_gt_cases 0 e) as [E|]; [right | lia].
  unfold power, ite; cbn [truth]; change (quotient e 2) with (e / 2); rewrite Z.max_l by lia.
  destruct (Z.eqb_spec e (2 * (e / 2))); [rewrite Z.pow_opp_even | rewrite Z.pow_opp_odd]; try lia;
    exists (e / 2); Z.div_mod_to_equations; lia.
Qed.

(** How many times the base divides a number. *)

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
