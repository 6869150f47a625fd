(* `all`, counters whose index ranges, and defs by recursion on a level. *)
From Vassproof Require Export Claims.

(** The least number from `first` on that is above `last`, or for which p does not hold. *)
Fixpoint miss_from (p : Z -> form) j (n : nat) := match n with O => j | S n => if truth (p j) then miss_from p (j + 1) n else j end.
Definition first_miss first last p := miss_from p first (Z.to_nat (last + 1 - first)).

Lemma first_miss_step x y p : first_miss x y p = if (x <=? y) && truth (p x) then first_miss (x + 1) y p else x.
Proof.
  unfold first_miss; destruct (Z.leb_spec x y); [|now replace (Z.to_nat _) with O by lia].
  now replace (Z.to_nat (y + 1 - x)) with (S (Z.to_nat (y + 1 - (x + 1)))) by lia.
Qed.
Lemma upwards y (P : Z -> Prop) : (forall x, (x <= y -> P (x + 1)) -> P x) -> forall x, P x.
Proof. intros Step x; induction x as [x IH] using (well_founded_ind (Zwf.Zwf_up_well_founded (y + 1))); apply Step; intro; apply IH; red; lia. Qed.
Lemma first_miss_is x y p : let w := first_miss x y p in
  x <= w /\ (w <= y -> ~ holds (p w)) /\ forall j, x <= j <= y -> j < w -> holds (p j).
Proof.
  induction x as [x IH] using (upwards y); cbv zeta in *; rewrite first_miss_step; unfold holds in *.
  destruct (Z.leb_spec x y) as [L|]; cbn [andb]; [destruct (truth (p x)) eqn:T|]; [|repeat split; try congruence; lia..].
  destruct (IH L) as (A & B & C); repeat split; auto; [lia|]; intros j J K; destruct (Z.eq_dec j x); [congruence | apply C; lia].
Qed.
Lemma starts x y p : holds (Le x (first_miss x y p)).
Proof. apply holds_le, first_miss_is. Qed.
Lemma misses x y p : let w := first_miss x y p in holds (Or (Lt y w) (Not (p w))).
Proof. pose proof (first_miss_is x y p) as (_ & H & _); cbv zeta; rewrite holds_proposition in *; cbn [proposition]; destruct (Z.lt_ge_cases y (first_miss x y p)); auto. Qed.
Lemma misses_at x y p j : holds (Imp (And (Le j y) (Eq j (first_miss x y p))) (Not (p j))).
Proof.
  pose proof (misses x y p) as H; cbv zeta in H; rewrite holds_proposition in *; cbn [proposition Imp] in *.
  destruct (Z.eq_dec j (first_miss x y p)) as [->|]; [destruct H; [left; lia | tauto] | tauto].
Qed.
Lemma is_first x y p j : holds (Imp (And (Le x j) (And (Le j y) (Lt j (first_miss x y p)))) (p j)).
Proof.
  pose proof (first_miss_is x y p) as (_ & _ & H); specialize (H j); rewrite holds_proposition in *; cbn [proposition Imp].
  destruct (Z_le_dec x j), (Z_le_dec j y), (Z_lt_dec j (first_miss x y p)); tauto.
Qed.

Lemma each_of_step x y body : each_of x y body = if x <=? y then Ite (body (Const x)) (each_of (x + 1) y body) FALSE else TRUE.
Proof. unfold each_of; rewrite turns_from by easy; cbn [in_order Z.eqb Pos.eqb truth]; now destruct (x <=? y). Qed.

Section All.
  Context {m : moment} {body : expr -> expr}.
  Lemma denc_alike {a p d q e} : denc m a p d -> truth d = truth e -> (holds d -> truth p = truth q) -> denc m a q e.
  Proof. unfold denc, den, holds, ite; intros H <- E; destruct (truth d); auto; now rewrite <- E. Qed.

  Lemma den_for_all {a b x y d e v f} : den m a x d -> den m b y e -> den m (each_of x y body) v f -> den m (for_all a b body) v (both d (both e f)).
  Proof.
    unfold den, eval_at, for_all; rewrite !truth_both; cbn [eval]; intros A B C.
    destruct (truth d); [rewrite A | intro X; now rewrite A]; destruct (truth e); [now rewrite B | intro X; now rewrite B].
  Qed.

  Lemma den_each_of x y p q : (forall j, x <= j <= y -> denc m (body (Const j)) (p j) (q j)) ->
    let w := first_miss x y (fun j => both (q j) (p j)) in denc m (each_of x y body) (Lt y w) (provided (Le w y) (q w)).
  Proof.
    induction x as [x IH] using (upwards y); intro H; cbv zeta in *; rewrite each_of_step, first_miss_step, truth_both.
    destruct (Z.leb_spec x y) as [L|L]; cbn [andb].
    - apply (denc_alike (den_and (H x ltac:(lia)) (IH L ltac:(intros; apply H; lia)))); unfold holds; rewrite truth_both, !truth_provided;
        destruct (truth (q x)) eqn:Q, (truth (p x)) eqn:P; cbn [truth andb orb negb]; rewrite ?P, ?Q; try easy; intros;
        destruct (Z.leb_spec x y), (Z.ltb_spec y x); (easy || lia).
    - apply (denc_alike den_true); rewrite ?truth_provided; cbn [truth]; intros; destruct (Z.leb_spec x y), (Z.ltb_spec y x); (easy || lia).
  Qed.

  (* Written out. *)
  Lemma den_each_none {x y} : y < x -> denc m (each_of x y body) Top Top.
  Proof. intro; rewrite each_of_step; destruct (Z.leb_spec x y); (easy || lia). Qed.
  Lemma den_each_first {x y p d q e} : x <= y -> denc m (body (Const x)) p d -> denc m (each_of (x + 1) y body) q e ->
    denc m (each_of x y body) (And p q) (both d (provided p e)).
  Proof. intro; rewrite (each_of_step x); destruct (Z.leb_spec x y); [apply den_and | lia]. Qed.
  Lemma den_each_one {x y p d} : x = y -> denc m (body (Const x)) p d -> denc m (each_of x y body) p d.
  Proof.
    intros <- H; apply (denc_alike (den_each_first (Z.le_refl x) H (den_each_none (Z.lt_succ_diag_r x))));
      rewrite ?truth_both, ?truth_provided; cbn; intros; now rewrite ?orb_true_r, andb_true_r.
  Qed.
  Lemma den_each_below {x y p d q e} s : x - 1 <= s <= y -> denc m (each_of x s body) p d -> denc m (each_of (s + 1) y body) q e ->
    denc m (each_of x y body) (And p q) (both d (provided p e)).
  Proof.
    intros S A B; pose proof (den_and A B) as H; revert H; unfold denc, den; clear A B.
    enough (eval_at m (each_of x y body) = eval_at m (Ite (each_of x s body) (each_of (s + 1) y body) FALSE)) as -> by easy.
    revert S; induction x as [x IH] using (upwards s); intro S; rewrite (each_of_step x s); destruct (Z.leb_spec x s) as [L|].
    - rewrite (each_of_step x y); destruct (Z.leb_spec x y); [|lia]; specialize (IH L ltac:(lia)); unfold eval_at in *; cbn [eval] in *.
      destruct (eval (body _) _ _ _) as [[]|]; auto.
    - now replace (s + 1) with x by lia.
  Qed.
End All.

(** The counter at an index that ranges. *)
Lemma read_if (v : values) name i j t a b : i = j -> (j = t -> total v [(name, t)] = a) -> (j <> t -> total v [(name, j)] = b) ->
  total v [(name, i)] = ite (Eq j t) a b.
Proof. intros <-; unfold ite; cbn [truth]; destruct (Z.eqb_spec i t); subst; auto. Qed.
Lemma read_single (v : values) name i j : i = j -> total v [(name, i)] = total v [(name, j)].
Proof. now intros <-. Qed.
Lemma read_entry (v : values) name i j top : nonnegative v -> i = j -> 1 <= j <= top ->
  let e := entry_of (code v (range name 1 top)) j in let s := total v (range name 1 top) in total v [(name, i)] = ite (Le e s) e s.
Proof.
  intros N -> J e s; assert (E : e = v (name, j)).
  { unfold e, entry_of, code, range; rewrite Numbering.letters_number, map_map; set (f := fun n : nat => _).
    rewrite (nth_indep _ _ (f O)), map_nth, seq_nth by (rewrite ?map_length, ?seq_length; lia); unfold f.
    replace (1 + Z.of_nat _) with j by lia; specialize (N (name, j)); lia. }
  assert (v (name, j) <= s).
  { destruct (in_split _ _ (in_range name 1 top j J)) as (xs & ys & R); unfold s; rewrite R, total_app; cbn [total].
    pose proof (total_natural v xs N); pose proof (total_natural v ys N); lia. }
  unfold ite; cbn [truth total]; destruct (Z.leb_spec e s); lia.
Qed.

(** Defs by recursion on a level. *)
Definition def_at cases k := levels_below cases (S (Z.to_nat k)) k.
Lemma lower_level cases n k : 0 <= k < Z.of_nat n -> levels_below cases n k = def_at cases k.
Proof.
  induction n as [|n IH]; [lia|]; intro K; destruct (Z.eq_dec k (Z.of_nat n)) as [->|N]; [unfold def_at; now rewrite Nat2Z.id|].
  cbn [levels_below]; rewrite (proj2 (Z.eqb_neq _ _) N); apply IH; lia.
Qed.
Lemma def_unfolds cases k : 0 <= k ->
  def_at cases k = by_cases (Result None) (cases (fun e => levels_below cases (Z.to_nat k) (fixed e)) (Const k)) k.
Proof. intro; unfold def_at; cbn [levels_below]; now rewrite Z2Nat.id, Z.eqb_refl. Qed.

Section Levels.
  Context {m : moment} {cases : (expr -> expr) -> expr -> list (levels * expr)} {v : Z} {d : form}.
  Lemma den_top_level {e} k : fixed e = k -> den m (def_at cases k) v d -> den m (by_level cases e) v d.
  Proof. now intros <-. Qed.
  Lemma den_lower_level {e n} k : fixed e = k -> 0 <= k < n -> den m (def_at cases k) v d -> den m (levels_below cases (Z.to_nat n) (fixed e)) v d.
  Proof. intros <- K; rewrite lower_level; auto; lia. Qed.
  Lemma den_level {k} : 0 <= k ->
    den m (by_cases (Result None) (cases (fun e => levels_below cases (Z.to_nat k) (fixed e)) (Const k)) k) v d -> den m (def_at cases k) v d.
  Proof. now intros ->%(def_unfolds cases). Qed.
  Lemma den_negative_level {k} : k < 0 -> den m (def_at cases k) v (Not Top).
  Proof. destruct k; easy. Qed.
  Lemma den_case {e b} : e = b -> den m b v d -> den m e v d.
  Proof. now intros ->. Qed.
End Levels.
Lemma den_known {m e v d w} : holds (And d (Eq w v)) -> den m e v d -> den m e w Top.
Proof. intros [D ->%Z.eqb_eq]%andb_true_iff H; exact (den_defined H D). Qed.

(* The values of a def, where `step` makes each from those below. *)
Fixpoint values_below (step : (Z -> Z) -> Z -> Z) n k :=
  match n with O => 0 | S n => if k =? Z.of_nat n then step (values_below step n) k else values_below step n k end.
Definition at_level step k := values_below step (S (Z.to_nat k)) k.
Definition natural_if (b : bool) g := if b then natural_graph g else True.
Definition keeps_natural b (step : (Z -> Z) -> Z -> Z) := forall g, natural_if b g -> natural_if b (step g).
Lemma values_natural b step n : keeps_natural b step -> natural_if b (values_below step n).
Proof. destruct b; [|easy]; intro H; induction n as [|n IH]; intros k K; cbn [values_below]; [easy|]; destruct (k =? _); auto; now apply H. Qed.
Lemma level_natural {step} k : keeps_natural true step -> 0 <= k -> holds (Le 0 (at_level step k)).
Proof. intros H K; now apply holds_le, (values_natural true). Qed.

Lemma den_any_level {m cases} (shown : Z -> Z) b step first highest k : keeps_natural b step -> 0 <= first <= k /\ k <= highest ->
  (forall again g k, first <= k <= highest -> natural_if b g ->
    (forall e j, fixed e = j -> first <= j < k -> den m (again e) (shown (g j)) (Le 0 j)) ->
    den m (by_cases (Result None) (cases again (Const k)) k) (shown (step g k)) Top) ->
  den m (def_at cases k) (shown (at_level step k)) Top.
Proof.
  intros N [[F K] H] Step; assert (L : k < Z.of_nat (S (Z.to_nat k))) by lia; unfold def_at, at_level; revert L; generalize (S (Z.to_nat k)) as n.
  intro n; revert k K H; induction n as [|n IH]; intros k K H L; [lia|]; cbn [levels_below values_below].
  destruct (Z.eqb_spec k (Z.of_nat n)) as [E|E]; [|apply IH; lia]; apply Step; auto using values_natural; intros e j -> J.
  eapply den_weaker; [apply IH; lia | easy | intros; apply holds_le; lia].
Qed.
Lemma den_bit {m e x d} : den m e (ite (Eq x 1) 1 0) d -> denc m e (Eq x 1) d.
Proof. easy. Qed.
