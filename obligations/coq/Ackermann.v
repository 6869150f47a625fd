(* The library's function Fast is the F of the theorems. *)
From Vassproof Require Export Reading.
Import Statements(Ack, Ack_call(..), Ack_through, Ack_results, Fast, Fast_call(..), Fast_through, Fast_results).
Import Statements(ack_is_ackermann, fast_is_ackermann).
Open Scope Z_scope.

Lemma ackermann_natural level : forall n, 0 <= n -> 0 <= ackermann level n.
Proof.
  induction level as [|[|level] IH]; intros n N; [cbn [ackermann]; lia..|].
  change (0 <= Z.iter n (ackermann (S level)) 1); rewrite iter_nat_of_Z by easy; induction (Z.abs_nat n); [easy | now apply IH].
Qed.
Lemma ackermann_step d n : 1 <= d -> 0 <= n ->
  ackermann (Z.to_nat (d + 1)) 0 = 1 /\ ackermann (Z.to_nat (d + 1)) (n + 1) = ackermann (Z.to_nat d) (ackermann (Z.to_nat (d + 1)) n).
Proof.
  intros D N; replace (Z.to_nat (d + 1)) with (S (Z.to_nat d)) by lia; destruct (Z.to_nat d) as [|level] eqn:E; [lia|]; split; [easy|].
  change (ackermann (S (S level))) with (fun n => Z.iter n (ackermann (S level)) 1); cbv beta; rewrite !iter_nat_of_Z by lia.
  now replace (Z.abs_nat (n + 1)) with (S (Z.abs_nat n)) by lia.
Qed.

(* H says that an expression is true. It would have no value if one of its calls had none. *)
Ltac computed H :=
  destruct H as [H _]; cbv [eval Ack Ack_through Fast Fast_through comparison arithmetic of_natural number FALSE] in H;
  repeat match type of H with
    | context [if 0 <=? ?n then _ else _] => is_var n + idtac; destruct (Z.leb_spec 0 n); [|try lia; try discriminate H]
    | context [Ack_results ?call] => destruct (Ack_results call) eqn:?; try discriminate H
    | context [Fast_results ?call] => destruct (Fast_results call) eqn:?; try discriminate H
    | context [Z.b2z (?m =? ?n)] => destruct (Z.eqb_spec m n); cbn [Z.b2z Z.eqb] in H; try discriminate H
    end.

Section Values.
  Hypothesis (Equations : ack_is_ackermann) (Shifted : fast_is_ackermann).

  Lemma ack_equations d n : 1 <= d -> 0 <= n -> Ack_results (Ack_on 1 n) = Some (2 * n) /\ Ack_results (Ack_on (d + 1) 0) = Some 1 /\
    forall m, Ack_results (Ack_on (d + 1) n) = Some m -> Ack_results (Ack_on (d + 1) (n + 1)) = Ack_results (Ack_on d m).
  Proof.
    intros D N; pose proof (required (Equations (Build_natural d ltac:(lia)) (Build_natural n N)) zero zero_is_natural ltac:(saying) D) as H.
    computed H; repeat split; congruence.
  Qed.

  Lemma ack_value d : 1 <= d -> forall n, 0 <= n -> Ack_results (Ack_on d n) = Some (ackermann (Z.to_nat d) n).
  Proof.
    revert d; refine (Z.le_ind _ _ 1 _ _); [intros n N; now apply (ack_equations 1) | intros d D Lower].
    unfold Z.succ; apply natlike_ind; [rewrite (proj1 (ackermann_step d 0 D ltac:(lia))); now apply (ack_equations d 0)|].
    intros n N IH; unfold Z.succ; rewrite (proj2 (proj2 (ack_equations d n D N)) _ IH), (proj2 (ackermann_step d n D N)).
    now apply Lower, ackermann_natural.
  Qed.

  Lemma fast_value d n : 1 <= d -> 1 <= n -> Fast_results (Fast_on d n) = Some (F d n).
  Proof.
    intros D N; pose proof (ack_value d D (n - 1) ltac:(lia)) as A; unfold F; replace n with (n - 1 + 1) at 1 by lia.
    pose proof (required (Shifted (Build_natural d ltac:(lia)) (Build_natural (n - 1) ltac:(lia))) zero zero_is_natural ltac:(saying) D) as H.
    computed H; congruence.
  Qed.
End Values.
