(* Words as numbers, and counters as letters. Language.v states all that a reader needs of this file. *)
From Coq Require Import Lia Ascii.
From Vassproof Require Import Semantics.

(* The bits of a letter are digits in base 3, and the third digit parts it from the rest. *)
Fixpoint paired (l : positive) (n : Z) := match l with
  | xH => if n =? 0 then 0 else 3 * n - 2
  | xO l => 3 * paired l n + 2
  | xI l => 3 * paired l n + 3
  end.
Fixpoint unpaired (bits : nat) (m : Z) : positive * Z := match bits with
  | O => (xH, 0)
  | S bits => if m <=? 0 then (xH, 0) else
      let (q, r) := Z.div_eucl (m - 1) 3 in
      if r =? 0 then (xH, q + 1) else let (l, n) := unpaired bits q in (if r =? 1 then xO l else xI l, n)
  end.

Fixpoint number (w : list positive) := match w with [] => 0 | l :: w => 1 + paired l (number w) end.
Fixpoint letters_of (bits : nat) m := match bits with
  | O => []
  | S less => if m <=? 0 then [] else let (l, n) := unpaired bits (m - 1) in l :: letters_of less n
  end.
Definition letters m := letters_of (S (Z.to_nat (Z.log2 m))) m.

Lemma paired_bound l n : 0 <= n -> 2 * n <= 1 + paired l n /\ 0 <= paired l n.
Proof. intro N; induction l; cbn [paired]; try destruct (Z.eqb_spec n 0); lia. Qed.
Lemma number_natural w : 0 <= number w.
Proof. induction w as [|l w IH]; cbn [number]; [|apply (paired_bound l) in IH]; lia. Qed.

Lemma paired_once l : forall k n m, 0 <= n -> 0 <= m -> paired l n = paired k m -> l = k /\ n = m.
Proof.
  induction l as [l IH|l IH|]; intros [k|k|] n m N M; cbn [paired];
    try pose proof (paired_bound l n N); try pose proof (paired_bound k m M);
    destruct (Z.eqb_spec n 0), (Z.eqb_spec m 0); intro E; try lia; destruct (IH k n m); split || idtac; (lia || congruence).
Qed.
Lemma number_once u : forall w, number u = number w -> u = w.
Proof.
  induction u as [|l u IH]; intros [|k w]; cbn [number]; auto;
    try pose proof (paired_bound l _ (number_natural u)); try pose proof (paired_bound k _ (number_natural w)); try lia.
  intro E; destruct (paired_once l k _ _ (number_natural u) (number_natural w)); [lia | f_equal; auto].
Qed.

Lemma paired_unpaired bits : forall m, 0 <= m < 2 ^ Z.of_nat bits -> let (l, n) := unpaired bits m in paired l n = m /\ 0 <= n.
Proof.
  induction bits as [|bits IH]; intros m M; [cbn in *; lia|]; rewrite Nat2Z.inj_succ, Z.pow_succ_r in M by lia; cbn [unpaired].
  destruct (Z.leb_spec m 0); [cbn; lia|]; pose proof (Z_div_mod (m - 1) 3 eq_refl) as D; destruct Z.div_eucl as [q r].
  destruct (Z.eqb_spec r 0); [cbn [paired]; destruct (Z.eqb_spec (q + 1) 0); lia|].
  specialize (IH q ltac:(lia)); destruct unpaired, (Z.eqb_spec r 1); cbn [paired]; lia.
Qed.
Lemma number_letters m : 0 <= m -> number (letters m) = m.
Proof.
  intro M; unfold letters; assert (B : m < 2 ^ Z.of_nat (S (Z.to_nat (Z.log2 m)))).
  { rewrite Nat2Z.inj_succ, Z2Nat.id by apply Z.log2_nonneg; destruct (Z.eq_dec m 0) as [->|]; [easy | apply Z.log2_spec; lia]. }
  revert M B; generalize (S (Z.to_nat (Z.log2 m))); intro bits; revert m; induction bits as [|bits IH]; intros m M B; [cbn in *; lia|].
  cbn [letters_of]; destruct (Z.leb_spec m 0); [cbn; lia|]; pose proof (paired_unpaired (S bits) (m - 1) ltac:(lia)) as P.
  destruct unpaired as [l n], P as [P N]; pose proof (paired_bound l n N); rewrite Nat2Z.inj_succ, Z.pow_succ_r in B by lia.
  cbn [number]; rewrite IH; lia.
Qed.
Lemma letters_number w : letters (number w) = w.
Proof. apply number_once, number_letters, number_natural. Qed.

Definition letter (x : counter) :=
  let index := match snd x with 0 => xH | Z.pos p => xO p | Z.neg p => xI p end in
  number (index :: map (fun c => N.succ_pos (N_of_ascii c)) (list_ascii_of_string (fst x))).
Lemma letter_once x y : letter x = letter y -> x = y.
Proof.
  destruct x as [a i], y as [b j]; intros E%number_once; cbn [fst snd] in E; injection E as I E; f_equal; [|destruct i, j; congruence].
  revert b E; induction a as [|c a IH]; intros [|d b] E; try easy; injection E as C E; f_equal; auto.
  apply (f_equal Pos.pred_N) in C; rewrite !N.pos_pred_succ in C; now rewrite <- (ascii_N_embedding c), C, ascii_N_embedding.
Qed.
