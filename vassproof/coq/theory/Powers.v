(* The facts about powers that the solver is given. Each speaks of v = x * power k e, for a base k >= 2. *)
From Vassproof Require Export Valuations NumberFacts.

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
