(* Ghosts that gain inside a closed call: the call is a run of the program without them, and adds to each. *)
From Vassproof Require Export Piles.

Section Words.
  Variable gs : list gain.
  Let noted_as c' c := c' = noting gs c \/ exists l fs, c' = Do (gains_at l gs ++ fs) /\ c = Do fs.
  Let is_gain e := In e (map gaining gs).

  Lemma noting_from l p : forall k' k, Forall2 noted_as k' k ->
    match from l (noting gs p) k', from l p k with Some a, Some b => Forall2 noted_as a b | None, None => True | _, _ => False end.
  Proof.
    assert (Plain : forall c, noted_as (noting gs c) c) by now left.
    induction p as [|p P q Q|p P q Q|p P es|n es p P fs| |name]; intros k' k K; cbn [noting]; try destruct (is_closed_off name); cbn [from]; auto.
    - specialize (P (noting gs q :: k') (q :: k) ltac:(auto)); destruct (from l (noting gs p) _), (from l p _); try easy; now apply Q.
    - specialize (P k' k K); destruct (from l (noting gs p) _), (from l p _); try easy; now apply Q.
    - apply P; repeat constructor; auto.
    - destruct (l =? n)%string; [constructor; auto; now left | apply P; constructor; auto; right; eauto].
  Qed.
  Lemma gains_are_gains l : Forall is_gain (gains_at l gs).
  Proof. apply Forall_forall; intros e (g & G & E)%in_flat_map; destruct (_ =? _)%string; [destruct E as [<-|[]]; now apply in_map | easy]. Qed.

  Lemma noting_word b' k' w : word b' k' w -> forall b k, b' = noting gs b -> Forall2 noted_as k' k ->
    exists u, word b k u /\ forall e, In e w -> is_gain e \/ In e u.
  Proof.
    assert (Plain : forall c, noted_as (noting gs c) c) by now left.
    assert (Events : forall es, noted_as (Do es) (Do es)) by now left.
    induction 1 as [|? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH
                    |? ? ? ? ? ? ? ? IH|? ? ? ? ? R ? IH|? ? ? ? ? ? U IHu ? IH];
      intros b0 k0 -> K; inversion K as [|? c ? k1 C K1]; subst; [exists []; split; [constructor | easy]|..];
      (destruct C as [C|(l1 & fs1 & C & ->)]; [destruct c as [es0|p0 q0|p0 q0|p0 es0|l0 es0 p0 fs0|l0|n0 p0]; cbn [noting] in C;
        try destruct (is_closed_off n0)|]); invert C.
    - destruct (IH b0 k1) as (v & V & I); auto; exists (es0 ++ v); split; [now constructor | intro e; rewrite !in_app_iff; specialize (I e); tauto].
    - destruct (IH b0 k1) as (v & V & I); auto; exists (fs1 ++ v); split; [now constructor|]; intro e; rewrite !in_app_iff; specialize (I e).
      pose proof (proj1 (Forall_forall _ _) (gains_are_gains l1) e); tauto.
    - destruct (IH b0 (p0 :: q0 :: k1)) as (v & V & I); auto; exists v; split; [now constructor | easy].
    - destruct (IH b0 (p0 :: k1)) as (v & V & I); auto; exists (Pick false :: v); split; [now constructor | intro e; specialize (I e); cbn; tauto].
    - destruct (IH b0 (q0 :: k1)) as (v & V & I); auto; exists (Pick true :: v); split; [now constructor | intro e; specialize (I e); cbn; tauto].
    - destruct (IH b0 k1) as (v & V & I); auto; exists (Pick false :: v); split; [now constructor | intro e; specialize (I e); cbn; tauto].
    - destruct (IH b0 (p0 :: Do es0 :: Loop p0 es0 :: k1)) as (v & V & I); [easy | repeat constructor; auto|].
      exists (Pick true :: v); split; [now constructor | intro e; specialize (I e); cbn; tauto].
    - destruct (IH b0 (Do es0 :: p0 :: Do fs0 :: k1)) as (v & V & I); [easy | do 3 (constructor; auto); right; eauto|].
      exists v; split; [now constructor | easy].
    - pose proof (noting_from l0 b0 [] [] ltac:(auto)) as A; rewrite R in A; destruct (from l0 b0 []) as [r|] eqn:G; [|easy].
      destruct (IH b0 r) as (v & V & I); auto; exists (Pick true :: v); split; [econstructor; eauto | intro e; specialize (I e); cbn; tauto].
    - destruct (IH b0 k1) as (v & V & I); auto; exists (u ++ v); split; [now constructor | intro e; rewrite !in_app_iff; specialize (I e); tauto].
    - destruct (IH b0 k1) as (v & V & I), (IHu p0 [p0]) as (x & X & J); auto; exists (x ++ v).
      split; [now constructor | intro e; rewrite !in_app_iff; specialize (I e); specialize (J e); tauto].
  Qed.
  Lemma only_noting (allowed : event -> Prop) p : only allowed p -> only (fun e => In e (map gaining gs) \/ allowed e) (noting gs p).
  Proof.
    intros O w W; destruct (noting_word _ _ _ W p [p]) as (u & U%O & I); [easy | repeat constructor|].
    rewrite Forall_forall in *; intros e [|]%I; auto.
  Qed.
End Words.

(* Each amount has a value, which depends on the counters alone. *)
Definition additive := Forall (fun g => forall old now notes, exists n,
  eval (gain_amount g) old now notes = Some n /\ eval (gain_amount g) zero now (fun _ => Some 0) = Some n).
Definition gains_in gs q := match q with Ghost name => existsb (fun g => (name =? gain_name g)%string) gs | _ => false end.
Definition is_plain e := match e with Act _ _ _ | Pick _ => True | _ => False end.
Fixpoint gained w (now : values) (q : record) : Z := match w with
  | [] => 0
  | Note r new :: w => (if same_record q r then match new zero now (fun _ => Some 0) with Some n => n | None => 0 end else 0) + gained w now q
  | e :: w => gained w (value (step e (start now []))) q
  end.

Lemma gaining_run gs w : additive gs -> Forall (fun e => In e (map gaining gs) \/ is_plain e) w ->
  forall s, (forall q, gains_in gs q = true -> noted s q <> None) ->
  faulty (after w s) = faulty s /\ forall q, noted (after w s) q = option_map (fun n => if gains_in gs q then n + gained w (value s) q else n) (noted s q).
Proof.
  intro A; induction 1 as [|e w E _ IH]; intros s K.
  { split; auto; intro q; cbn; destruct (noted s q), gains_in; cbn; now rewrite ?Z.add_0_r. }
  destruct E as [(g & <- & G)%in_map_iff|E]; [|destruct e; try easy; match goal with |- context [?e :: w] => exact (IH (step e s) K) end].
  assert (Own : gains_in gs (Ghost (gain_name g)) = true) by (apply existsb_exists; exists g; now rewrite String.eqb_refl).
  destruct (proj1 (Forall_forall _ _) A g G (initial s) (value s) (noted s)) as (n & N & M); pose proof (K _ Own) as Kept.
  cbn [after gained gaining step eval arithmetic]; rewrite N, M; destruct (noted s (Ghost _)) as [m|] eqn:Now; [|easy].
  match goal with |- context [after w ?t] => destruct (IH t) as [-> R] end; [intros q Q%K; cbn; now destruct same_record|].
  split; auto; intro q; rewrite R; cbn [noted value]; destruct same_record as [->|]; [|easy].
  rewrite Now, Own; cbn [option_map]; f_equal; lia.
Qed.

Fixpoint added gs (gains : record -> Z) rs (r : vector) : vector := match rs, r with
  | q :: rs, n :: r => (if gains_in gs q then n + gains q else n) :: added gs gains rs r
  | _, _ => []
  end.
Definition are_kept gs rs := forallb (fun g => if in_dec same_record (Ghost (gain_name g)) rs then true else false) gs.
Lemma kept_ghost gs rs q : are_kept gs rs = true -> gains_in gs q = true -> In q rs.
Proof.
  unfold are_kept; rewrite forallb_forall; destruct q; try easy; intros K (g & G%K & ->%String.eqb_eq)%existsb_exists; now destruct in_dec.
Qed.

Lemma run_noting z gs q p is w s v r : disjoint (pieces z) -> may_change (pieces z) p is = true -> additive gs -> are_kept gs (keeps z) = true ->
  (spares (pieces z) is = true -> only stackless q) -> only (obeys (pieces z) p) q -> sees z s v r -> run (noting gs q) s w ->
  let new := view (pieces z) (value (after w s)) in merged is new v = new /\ sees z (after w s) new (added gs (gained w (value s)) (keeps z) r).
Proof.
  intros D C A K L O S [W U]; destruct (proj1 (noting_unwatched gs q) w W) as (u & X & E), (similar_runs w u s s E eq_refl U) as [B V].
  destruct (run_closed z p is u s v r D C (fun H => L H u X) (O u X) S B) as [M (N & _)]; cbv zeta; rewrite V in M, N; split; auto.
  destruct S as (_ & _ & I & R & F), (gaining_run gs w A) with (s := s) as [G H].
  - generalize (only_noting gs _ _ O w W); apply Forall_impl; intros [] []; cbn; auto.
  - intros x Y%(kept_ghost _ _ _ K)%(in_map (noted s)); rewrite R in Y; apply in_map_iff in Y as (n & <- & _); easy.
  - red; rewrite after_initial, G; repeat (split; [easy|]); split; auto; clear - R H; revert r R.
    induction (keeps z) as [|x rs IH]; intros [|n r] R; try easy; injection R as Y R; cbn [map added]; now rewrite H, Y, (IH r R).
Qed.

(** Moving `noting` inwards. *)
Lemma noting_each gs step first last body : noting gs (each step first last body) = each step first last (fun i => noting gs (body i)).
Proof. unfold each; induction (turns step first last) as [|i [|j is] IH]; auto; cbn [map sequence noting is_closed_off] in *; now rewrite IH. Qed.
Lemma noting_rewritten gs f p : (forall r new, f (Note r new) = [Note r new]) -> noting gs (rewritten f p) = rewritten f (noting gs p).
Proof.
  intro F; induction p as [| | | | | |name p IHp]; cbn [noting rewritten]; try destruct (is_closed_off name); cbn [rewritten]; try congruence.
  rewrite IHp, flat_map_app; do 2 f_equal; clear - F; induction gs as [|g gs IH]; cbn; auto.
  destruct (_ =? _)%string; cbn [app flat_map]; [unfold gaining at 2; rewrite F; cbn [app]; f_equal|]; exact IH.
Qed.
Lemma each_the_same step first last p q : (forall i, p i = q i) -> each step first last p = each step first last q.
Proof. intro E; unfold each; f_equal; apply map_ext; intro; now rewrite E. Qed.
Lemma stages_unnoted gs s cases :
  (forall texts, (forall j b d, noting gs (texts j b d) = texts j b d) ->
    Forall (fun f => forall a e, Forall (fun c => noting gs (snd c) = snd c) (f a e)) (cases (fun j b => member (texts j b)))) ->
  forall n i a d, noting gs (stages_below s cases n i a d) = stages_below s cases n i a d.
Proof.
  intro H; induction n as [|n IH]; intros i a d; cbn [stages_below]; auto; destruct (_ =? _); auto.
  specialize (H (stages_below s cases n) IH); rewrite Forall_forall in H.
  match goal with |- context [nth i ?l ?f] => destruct (nth_in_or_default i l f) as [I| ->]; [|easy] end.
  induction (H _ I a (Const d)) as [|[l p] cs C _ IHc]; cbn [by_cases]; auto; now destruct has.
Qed.
