(* The control of a machine does not depend on the code of its instructions. *)
From Vassproof Require Export Reading.

(* A path lists the instructions and the decisions of one way through a machine. *)
Definition path := list (instruction + bool).

Inductive fills (code : instruction -> cmd) : path -> list event -> Prop :=
| fills_nothing : fills code [] []
| fills_instruction i p u w : spells (code i) u -> fills code p w -> fills code (inl i :: p) (u ++ w)
| fills_decision way p w : fills code p w -> fills code (inr way :: p) (Pick way :: w).
#[local] Hint Constructors fills word : core.

Lemma fills_both code p q u w : fills code p u -> fills code q w -> fills code (p ++ q) (u ++ w).
Proof. induction 1; cbn; rewrite <- ?app_assoc; auto. Qed.
Lemma fills_apart code p q : forall w, fills code (p ++ q) w -> exists u v, w = u ++ v /\ fills code p u /\ fills code q v.
Proof.
  induction p as [|i p IH]; intros w H; [now exists [], w; auto|]; inversion H as [|? ? u ? ? R|way ? ? R]; subst;
    destruct (IH _ R) as (u' & v & -> & ? & ?); [exists (u ++ u'), v; rewrite app_assoc | exists (Pick way :: u'), v]; auto.
Qed.

Lemma jumps_alike l m : forall k, exists rest, forall code,
  from l (written code m) (map (written code) k) = option_map (map (written code)) rest.
Proof.
  induction m as [| |m M n N|m M n N|m M|own m M| |]; intro k; try now exists None.
  - destruct (M (n :: k)) as [r R], (N k) as [s S]; exists (if r then r else s); intro code; cbn in *; rewrite R, S; now destruct r.
  - destruct (M k) as [r R], (N k) as [s S]; exists (if r then r else s); intro code; cbn in *; rewrite R, S; now destruct r.
  - exact (M (Skip :: Again m :: k)).
  - cbn; destruct (l =? own)%string; [now exists (Some (Labelled own m :: k)) | exact (M (Skip :: k))].
Qed.

Lemma traced_on code whole k w : word whole k w -> forall m ms, whole = written code m -> k = map (written code) ms ->
  exists p, fills code p w /\ forall other v, fills other p v -> word (written other m) (map (written other) ms) v.
Proof.
  induction 1 as [|? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH
                  |? ? ? ? ? ? ? ? IH|? l ? ? ? J ? IH|? ? ? ? u ? U Inner ? IH];
    intros m [|[i| |p1 p2|p1 p2|p1|own p1|own|p1] ms] -> E; invert E.
  - exists []; split; auto; intros other v V; invert V; constructor.
  - destruct (IH m ms) as (r & R & A); auto; exists r; split; auto; intros; now apply (WDo _ []), A.
  - destruct (IH m (p1 :: p2 :: ms)) as (r & R & A); auto; exists r; split; auto; intros; now apply WSeq, A.
  - destruct (IH m (p1 :: ms)) as (r & R & A); auto; exists (inr false :: r); split; auto; intros ? ? V; invert V; now apply WLeft, A.
  - destruct (IH m (p2 :: ms)) as (r & R & A); auto; exists (inr true :: r); split; auto; intros ? ? V; invert V; now apply WRight, A.
  - destruct (IH m ms) as (r & R & A); auto; exists (inr false :: r); split; auto; intros ? ? V; invert V; now apply WExit, A.
  - destruct (IH m (p1 :: Skip :: Again p1 :: ms)) as (r & R & A); auto; exists (inr true :: r); split; auto.
    intros ? ? V; invert V; now apply WRound, A.
  - destruct (IH m (Skip :: p1 :: Skip :: ms)) as (r & R & A); auto; exists r; split; auto; intros; now apply WLabel, A.
  - destruct (jumps_alike own m []) as [[next|] N]; cbn in N; rewrite N in J; invert J.
    destruct (IH m next) as (r & R & A); auto; exists (inr true :: r); split; auto; intros ? ? V; invert V; cbn; eauto.
  - destruct (IH m ms) as (r & R & A); auto; exists (inl i :: r); split; auto; intros ? ? V; invert V; cbn; auto.
  - destruct (Inner p1 [p1]) as (q & Q & B), (IH m ms) as (r & R & A); auto; exists (q ++ r); split; [now apply fills_both|].
    intros other v (v1 & v2 & -> & V%B & ?)%fills_apart; cbn; auto.
Qed.

Lemma traced code m w : spells (written code m) w ->
  exists p, fills code p w /\ forall other v, fills other p v -> spells (written other m) v.
Proof. intro W; exact (traced_on _ _ _ _ W m [m] eq_refl eq_refl). Qed.

Lemma only_written (allowed : event -> Prop) code m : (forall way, allowed (Pick way)) -> (forall i, only allowed (code i)) ->
  only allowed (written code m).
Proof.
  intros P O w (p & W & _)%traced; induction W; auto; apply Forall_app; split; auto; now apply (O i).
Qed.
