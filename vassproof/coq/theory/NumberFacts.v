(* The facts about products, powers of any base, gcd and lcm that the solver is given, under the names that they have in number_facts.py. *)
From Coq Require Import Znumtheory.
From Vassproof Require Export Valuations.

Lemma product_of_naturals x y : 0 <= x -> 0 <= y -> 0 <= x * y.
Proof. apply Z.mul_nonneg_nonneg. Qed.
Lemma product_with_zero x y : x = 0 -> x * y = 0.
Proof. now intros ->. Qed.

Lemma power_natural c e : 0 <= e -> power c e = c ^ e.
Proof. intro; unfold power; now rewrite Z.max_l. Qed.

Lemma power_sign c e : let p := power c e in
  (0 <= c -> 0 <= p) /\ (1 <= c -> 1 <= p) /\ (e <= 0 -> p = 1) /\ (c = 1 -> p = 1) /\ (c = 0 -> 1 <= e -> p = 0) /\
  (p = 0 -> c = 0) /\ (0 <= c -> 1 <= e -> c <= p).
Proof.
  unfold power; pose proof (Z.le_max_r e 0) as N; repeat split; intros.
  - now apply Z.pow_nonneg.
  - pose proof (Z.pow_pos_nonneg c (Z.max e 0)); lia.
  - now rewrite Z.max_r.
  - subst; now apply Z.pow_1_l.
  - subst; apply Z.pow_0_l; lia.
  - eapply Z.pow_eq_0; eauto.
  - destruct (Z.eq_dec c 0); [subst; now apply Z.pow_nonneg|]; rewrite <- (Z.pow_1_r c) at 1; apply Z.pow_le_mono_r; lia.
Qed.

Lemma power_growth c e : 1 <= c -> 1 + (c - 1) * e <= power c e.
Proof.
  intro C; assert (B : forall n, 0 <= n -> 1 + (c - 1) * n <= c ^ n).
  { apply natlike_ind; [rewrite Z.pow_0_r; lia|]; intros n N I; rewrite Z.pow_succ_r by lia; nia. }
  specialize (B _ (Z.le_max_r e 0)); fold (power c e) in B; assert ((c - 1) * e <= (c - 1) * Z.max e 0) by nia; lia.
Qed.

Lemma power_compare c e d f : 0 <= c -> e <= f ->
  (c <= d -> 1 <= d \/ e = f -> power c e <= power d f) /\ (c < d -> 1 <= e -> power c e < power d f).
Proof.
  intros C E; assert (M : 1 <= d \/ e = f -> power d e <= power d f) by (intros [D| ->]; [apply Z.pow_le_mono_r|]; lia).
  split; intros D H; [eapply Z.le_trans | eapply Z.lt_le_trans]; try (apply M; lia); [apply Z.pow_le_mono_l | apply Z.pow_lt_mono_l]; lia.
Qed.

Lemma power_of_sum c e f g : 0 <= f -> 0 <= g -> e = f + g -> power c e = power c f * power c g.
Proof. intros F G ->; now apply power_add. Qed.
Lemma power_step c e f n : 0 <= n -> 0 <= f -> e = f + n -> power c e = power c f * c ^ n.
Proof. intros N F ->; now rewrite power_add, (power_natural c n). Qed.
Lemma power_of_product c e x y : c = x * y -> power c e = power x e * power y e.
Proof. intros ->; apply Z.pow_mul_l. Qed.
Lemma power_of_power c e f g : 0 <= f -> 0 <= g -> e = f * g -> power c e = power (power c f) g.
Proof. intros F G ->; rewrite !power_natural by nia; now apply Z.pow_mul_r. Qed.

Lemma quotient_exact x d : 0 <= d -> (d | x) -> x = quotient x d * d.
Proof. intros D [q ->]; unfold quotient; destruct (Z.ltb_spec 0 d); [rewrite Z.div_mul | replace d with 0]; lia. Qed.

Lemma gcd_divides x y : let g := Z.gcd x y in 0 <= g /\ x = quotient x g * g /\ y = quotient y g * g /\ (x = 0 /\ y = 0 <-> g = 0).
Proof.
  pose proof (Z.gcd_nonneg x y); pose proof (Z.gcd_eq_0 x y).
  repeat split; try tauto; apply quotient_exact; auto using Z.gcd_divide_l, Z.gcd_divide_r.
Qed.

Lemma lcm_times_gcd x y : let m := Z.lcm x y in 0 <= m /\ (m = 0 <-> x = 0 \/ y = 0) /\ (0 <= x -> 0 <= y -> m * Z.gcd x y = x * y).
Proof.
  split; [apply Z.lcm_nonneg | split; [apply Z.lcm_eq_0|]]; intros X Y; unfold Z.lcm.
  destruct (gcd_divides x y) as (G & _ & E & Z); unfold quotient in E; destruct (Z.ltb_spec 0 (Z.gcd x y)); [|replace (Z.gcd x y) with 0; nia].
  pose proof (Z.div_pos y (Z.gcd x y)); rewrite Z.abs_eq by nia; rewrite <- Z.mul_assoc; congruence.
Qed.

(** The order of a prime. *)

Lemma prime_factor n : 0 <= n -> {p | prime p /\ (1 < n -> (p | n))}.
Proof.
  revert n; apply (Z_lt_rec (fun n => {p | prime p /\ (1 < n -> (p | n))})); intros n IH.
  destruct (Z_lt_dec 1 n) as [N|]; [|exists 2; split; [exact prime_2 | lia]].
  assert (below : forall k, 0 <= k -> {m | 1 < m < n /\ (m | n)} + {forall m, 1 < m < k -> m < n -> ~ (m | n)}).
  { apply natlike_rec; [right; lia|]; intros k K [found|none]; [now left|].
    destruct (Z_lt_dec 1 k), (Z_lt_dec k n), (Zdivide_dec k n); try (left; exists k; now auto);
      right; intros m M L; destruct (Z.eq_dec m k); try (apply none; lia); subst; auto; lia. }
  destruct (below n) as [(m & M & D)|none]; [lia | |].
  - destruct (IH m) as (p & P & Q); [lia|]; exists p; split; auto; intros _; transitivity m; auto; apply Q; lia.
  - exists n; split; [apply prime_alt; split; auto; intros m M; apply none; lia | reflexivity].
Qed.

Definition separating a b := proj1_sig (prime_factor _ (Z.abs_nonneg (a / Z.gcd a b))).
Definition prime_order a b x := valuation (separating a b) x.

Section Order.
  Context (a b : Z).
  Local Notation p := (separating a b).
  Local Notation v := (prime_order a b).
  Local Lemma separating_prime : prime p. Proof. exact (proj1 (proj2_sig (prime_factor _ _))). Qed.
  Local Lemma separating_base : 2 <= p. Proof. exact (prime_ge_2 _ separating_prime). Qed.

  Local Lemma order_divides x n : x <> 0 -> ((power p n | x) <-> n <= v x).
  Proof. exact (valuation_divides p separating_base x n). Qed.
  Local Lemma order_natural x : 0 <= v x.
  Proof. exact (valuation_natural p separating_base x). Qed.

  Local Lemma order_positive x : x <> 0 -> ((p | x) <-> 1 <= v x).
  Proof. intro; rewrite <- order_divides, power_natural, Z.pow_1_r; easy. Qed.

  Local Lemma order_zero x : ~ (p | x) -> v x = 0.
  Proof. intro N; pose proof (order_natural x); rewrite order_positive in N; [lia | intros ->; apply N, Z.divide_0_r]. Qed.

  Local Lemma order_monotone x y : y <> 0 -> (x | y) -> x <> 0 /\ v x <= v y.
  Proof.
    intros Y D; assert (x <> 0) by (destruct D; nia); split; auto.
    apply order_divides; auto; transitivity x; auto; now apply order_divides.
  Qed.

  Local Lemma order_split x : x <> 0 -> exists u, x = u * power p (v x) /\ ~ (p | u).
  Proof.
    intro X; destruct (proj2 (order_divides x _ X) (Z.le_refl _)) as [u U]; exists u; split; auto.
    assert (u <> 0) by nia; rewrite order_positive by easy.
    pose proof (multiple_fact p separating_base x u (v x) _ eq_refl U) as M; change (valuation p) with v in M; pose proof (order_natural x); lia.
  Qed.

  Local Lemma order_product x y : x <> 0 -> y <> 0 -> v (x * y) = v x + v y.
  Proof.
    intros (u & U & NU)%order_split (w & W & NW)%order_split; pose proof (order_natural x); pose proof (order_natural y).
    assert (N : ~ (p | u * w)) by (intros [?|?]%(prime_mult _ separating_prime); tauto).
    rewrite <- (Z.add_0_l (v x + v y)), <- (order_zero _ N); apply (multiple_fact p separating_base _ _ _ _ eq_refl); [| |lia].
    - rewrite power_add by easy; rewrite U, W at 1; ring.
    - intro E; apply N; rewrite E; apply Z.divide_0_r.
  Qed.

  Local Lemma order_one : v 1 = 0.
  Proof. pose proof (order_product 1 1) as H; change (1 * 1) with 1 in H; lia. Qed.

  Local Notation at_least x y := (y%Z <> 0 /\ v y <= v x).

  Local Lemma order_combination z x y i j : z = i * x + j * y -> z = 0 \/ at_least z x \/ at_least z y.
  Proof.
    intro E; destruct (Z.eq_dec z 0) as [|Z]; [auto | right].
    destruct (Z.eq_dec x 0) as [->|X]; [right; apply order_monotone; auto; exists j; lia|].
    destruct (Z.eq_dec y 0) as [->|Y]; [left; apply order_monotone; auto; exists i; lia|].
    enough (Z.min (v x) (v y) <= v z) by lia.
    apply order_divides; auto; subst z; apply Z.divide_add_r; apply Z.divide_mul_r, order_divides; lia.
  Qed.

  Lemma order_separates : b < a -> 0 < b -> v b < v a.
  Proof.
    intros A B; pose proof (proj2 (proj2_sig (prime_factor _ (Z.abs_nonneg (a / Z.gcd a b))))) as D; change (proj1_sig _) with p in D.
    destruct (gcd_divides a b) as (G & X & Y & Z); unfold quotient in X, Y; destruct (Z.ltb_spec 0 (Z.gcd a b)); [|lia].
    pose proof (Z.gcd_div_gcd a b (Z.gcd a b) ltac:(lia) eq_refl) as C.
    set (g := Z.gcd a b) in *; set (x := a / g) in *; set (y := b / g) in *; clearbody x y g.
    assert (0 < y < x) by (clear - A B X Y H; nia); rewrite Z.abs_eq in D by lia; specialize (D ltac:(lia)).
    assert (N : v y = 0).
    { apply order_zero; intro E; pose proof (Z.gcd_greatest _ _ _ D E) as F; rewrite C in F; apply Z.divide_pos_le in F; pose proof separating_base; lia. }
    apply order_positive in D; [|lia]; pose proof (order_product x g) as U; pose proof (order_product y g) as W.
    rewrite <- X in U; rewrite <- Y in W; lia.
  Qed.

  Lemma order_sign x : 0 <= v x /\ (x = 1 -> v x = 0).
  Proof. split; [apply order_natural | intros ->; exact order_one]. Qed.

  Lemma order_of_product z x y : z = x * y \/ z = - (x * y) -> (z = 0 <-> x = 0 \/ y = 0) /\ (z <> 0 -> v z = v x + v y).
  Proof.
    intro E; split; [nia|]; intro Z; rewrite <- order_product by nia.
    apply Z.le_antisymm; apply order_monotone; try lia; (destruct E; [exists 1 | exists (-1)]); lia.
  Qed.

  Lemma order_of_sum z x y : z = x + y \/ z = x - y \/ z = y - x \/ z = - x - y ->
    (z = 0 \/ at_least z x \/ at_least z y) /\ (x = 0 \/ at_least x y \/ at_least x z) /\ (y = 0 \/ at_least y z \/ at_least y x).
  Proof.
    intros [E|[E|[E|E]]]; repeat split;
      first [apply (order_combination _ _ _ 1 1); lia | apply (order_combination _ _ _ 1 (-1)); lia
            | apply (order_combination _ _ _ (-1) 1); lia | apply (order_combination _ _ _ (-1) (-1)); lia].
  Qed.

  Lemma order_of_gcd x y : let g := Z.gcd x y in g = 0 \/ at_least g x \/ at_least g y.
  Proof. destruct (Z.gcd_bezout x y _ eq_refl) as (i & j & E); now apply (order_combination _ _ _ i j). Qed.

  Lemma order_of_power c e : c <> 0 -> 0 <= e -> v (power c e) = e * v c.
  Proof.
    intros C E; rewrite power_natural by easy; revert e E; apply natlike_ind; [exact order_one|].
    intros e E IH; rewrite Z.pow_succ_r, order_product, IH by auto using Z.pow_nonzero; ring.
  Qed.

  Lemma order_of_difference z x c d e : z = power c e - power d e -> x = c - d -> z <> 0 -> at_least z x.
  Proof.
    intros -> -> Z; apply order_monotone; auto; unfold power; generalize (Z.max e 0), (Z.le_max_r e 0).
    apply natlike_ind; [apply Z.divide_0_r|]; intros n N [q Q]; rewrite !Z.pow_succ_r by easy; exists (c * q + d ^ n).
    replace (c ^ n) with (q * (c - d) + d ^ n) by lia; ring.
  Qed.
End Order.
Global Strategy 100 [prime_order].
