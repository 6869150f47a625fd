(* A proof sees a state as a vector: one number for each of some counters and groups that are apart. *)
From Vassproof Require Export Stacks.

Definition nonnegative (v : counter -> Z) := forall x, 0 <= v x.
Definition mark x : counter -> Z := fun y => if same x y then 1 else 0.

Lemma total_app v xs ys : total v (xs ++ ys) = total v xs + total v ys.
Proof. induction xs; cbn; lia. Qed.
Lemma total_natural v xs : nonnegative v -> 0 <= total v xs.
Proof. intro N; induction xs as [|x]; cbn; [|specialize (N x)]; lia. Qed.
Lemma total_agrees v w xs : (forall x, In x xs -> v x = w x) -> total v xs = total w xs.
Proof. induction xs; cbn; intro H; f_equal; auto. Qed.
Lemma marked x xs : 0 <= total (mark x) xs.
Proof. apply total_natural; intro y; unfold mark; now destruct same. Qed.
Lemma marked_in x xs : In x xs <-> 0 < total (mark x) xs.
Proof.
  induction xs as [|y xs IH]; cbn; [lia|]; pose proof (marked x xs); rewrite IH; unfold mark at 2.
  destruct (same_spec x y); intuition (congruence || lia).
Qed.
Lemma same_members xs ys : (forall v, total v xs = total v ys) -> forall x, In x xs <-> In x ys.
Proof. intros H x; now rewrite !marked_in, H. Qed.

Lemma range_empty name i j : j < i -> range name i j = [].
Proof. intro; unfold range; now replace (Z.to_nat _) with 0%nat by lia. Qed.
Lemma range_last name i j : i <= j -> range name i j = range name i (j - 1) ++ [(name, j)].
Proof.
  intro; unfold range; replace (Z.to_nat (j + 1 - i)) with (S (Z.to_nat (j - 1 + 1 - i))) by lia.
  rewrite seq_S, map_app; cbn; do 3 f_equal; lia.
Qed.
Lemma marked_range x name i j :
  total (mark x) (range name i j) = if (fst x =? name)%string && (i <=? snd x) && (snd x <=? j) then 1 else 0.
Proof.
  remember (Z.to_nat (j + 1 - i)) as n eqn:N; revert j N; induction n as [|n IH]; intros j N.
  - rewrite range_empty by lia; destruct (_ =? _)%string, (Z.leb_spec i (snd x)), (Z.leb_spec (snd x) j); cbn; lia.
  - rewrite range_last, total_app, IH by lia; cbn [total]; unfold mark, same; cbn [fst snd].
    destruct (_ =? _)%string, (Z.leb_spec i (snd x)), (Z.leb_spec (snd x) j), (Z.leb_spec (snd x) (j - 1)), (Z.eqb_spec (snd x) j); cbn; lia.
Qed.
Lemma in_range name i j k : i <= k <= j -> In (name, k) (range name i j).
Proof.
  intro; rewrite marked_in, marked_range; cbn [fst snd]; rewrite String.eqb_refl.
  destruct (Z.leb_spec i k), (Z.leb_spec k j); cbn; lia.
Qed.

(** These counters are apart from each other, and from all the indexed counters with these names. *)

Definition named_so (x : counter) name := if (fst x =? name)%string then 1 else 0.
Fixpoint named_among x names := match names with [] => 0 | name :: names => named_so x name + named_among x names end.
Definition apart xs names := forall x, total (mark x) xs + named_among x names <= 1.

Lemma range_is_named x name i j : total (mark x) (range name i j) <= named_so x name.
Proof. rewrite marked_range; unfold named_so; destruct (_ =? _)%string, (i <=? _), (_ <=? j); cbn; lia. Qed.
Lemma named_so_natural x name : 0 <= named_so x name.
Proof. unfold named_so; now destruct (_ =? _)%string. Qed.

Fixpoint distinct {A} (eqb : A -> A -> bool) xs := match xs with [] => true | x :: xs => negb (existsb (eqb x) xs) && distinct eqb xs end.
Lemma distinct_names x names : distinct String.eqb names = true ->
  named_among x names = if existsb (String.eqb (fst x)) names then 1 else 0.
Proof.
  induction names as [|n names IH]; [easy|]; cbn [distinct named_among existsb]; intros [D%negb_true_iff ->%IH]%andb_true_iff.
  unfold named_so; destruct (String.eqb_spec (fst x) n) as [->|]; now rewrite ?D.
Qed.

(* The counters and groups of Statements.v. *)
Definition declared (sizes : Sizes) := flat_map (fun d : string * bool => if snd d then range (fst d) 1 (sizes (fst d)) else [plain (fst d)]).
Lemma declared_apart sizes ds names : distinct String.eqb (map fst ds ++ names) = true -> apart (declared sizes ds) names.
Proof.
  intros D x; transitivity (named_among x (map fst ds ++ names)); [clear D | rewrite distinct_names; [now destruct existsb | easy]].
  induction ds as [|[n g] ds IH]; [cbn; lia|]; cbn [declared flat_map map app named_among fst snd]; fold (declared sizes ds); rewrite total_app.
  destruct g; [pose proof (range_is_named x n 1 (sizes n)); lia|].
  cbn [total]; unfold mark at 1, same, named_so; cbn [plain fst]; destruct (_ =? _)%string, (_ =? _); cbn [andb]; lia.
Qed.

Lemma listed_apart xs names :
  distinct same xs && distinct String.eqb names && forallb (fun y => negb (existsb (String.eqb (fst y)) names)) xs = true -> apart xs names.
Proof.
  intros [[D N]%andb_true_iff F]%andb_true_iff x; rewrite distinct_names by easy.
  induction xs as [|y xs IH]; [now destruct existsb|]; cbn [distinct forallb total] in *.
  apply andb_true_iff in D as [D%negb_true_iff E], F as [F%negb_true_iff G]; unfold mark at 1; destruct (same_spec x y); [subst | now apply IH].
  rewrite F; enough (~ In y xs) by (rewrite marked_in in *; lia); intro I.
  enough (existsb (same y) xs = true) by congruence; apply existsb_exists; exists y; now destruct (same_spec y y).
Qed.

(** Vectors. *)

Definition vector := list Z.
Fixpoint update i (f : Z -> Z) (v : vector) := match v, i with [], _ => [] | n :: v, O => f n :: v | n :: v, S i => n :: update i f v end.

Lemma update_length i f v : length (update i f v) = length v.
Proof. revert i; induction v; intros []; cbn; auto. Qed.
Lemma update_entry i f v j : (j < length v)%nat -> entry (update i f v) j = if (i =? j)%nat then f (entry v j) else entry v j.
Proof. revert i j; induction v; intros [] []; cbn; intros; try lia; auto; apply IHv; lia. Qed.
Lemma same_entries (v w : vector) : length v = length w -> (forall j, (j < length v)%nat -> entry v j = entry w j) -> v = w.
Proof. apply nth_ext. Qed.

Inductive piece := Single (x : counter) | Many (xs : list counter) | Stacked | Coded (xs : list counter).
Definition counters p := match p with Single x => [x] | Many xs => xs | Stacked | Coded _ => [] end.
Definition is_coded p := match p with Coded _ => true | _ => false end.
Definition depends p := match p with Coded xs => xs | _ => counters p end.
Definition is_stack p := match p with Stacked => true | _ => false end.
Definition tracks ps := is_stack (hd (Many []) ps).
Definition shown (v : values) p := if is_stack p then Word.of_stack (stack_of v) else if is_coded p then code v (depends p) else total v (counters p).
Definition piece_at ps i := nth i ps (Many []).
Definition view ps (v : values) : vector := map (shown v) ps.
Definition chosen ps (is : list nat) := flat_map (fun i => counters (piece_at ps i)) is.
(* The contents of a group come just after its sum. *)
Fixpoint paired before ps := match ps with [] => True | Coded xs :: ps => before = Many xs /\ paired (Coded xs) ps | p :: ps => paired p ps end.
Definition disjoint ps := (existsb is_stack (tl ps) = false /\ paired Stacked ps) /\ apart (flat_map counters ps) [].
Definition owner ps j := if is_coded (piece_at ps j) then pred j else j.
Definition Real ps v := exists now : values, nonnegative now /\ view ps now = v.

Lemma view_entry ps v i : entry (view ps v) i = shown v (piece_at ps i).
Proof. exact (map_nth (shown v) ps (Many []) i). Qed.
Lemma stack_is_first ps j : disjoint ps -> is_stack (piece_at ps j) = tracks ps && (j =? 0)%nat.
Proof.
  intros [[D _] _]; destruct ps as [|p ps], j as [|j]; cbn; rewrite ?andb_true_r, ?andb_false_r; auto.
  destruct (nth_in_or_default j ps (Many [])) as [I| ->]; auto; apply not_true_is_false; intro; cbn in D.
  enough (existsb is_stack ps = true) by congruence; apply existsb_exists; eauto.
Qed.
Lemma before_contents ps j xs : disjoint ps -> piece_at ps j = Coded xs -> piece_at ps (pred j) = Many xs.
Proof.
  intros [[_ P] _] E.
  enough (K : forall ps before j, paired before ps -> piece_at ps j = Coded xs -> Many xs = match j with O => before | S i => piece_at ps i end).
  { specialize (K _ _ _ P E); now destruct j. }
  clear; induction ps as [|p ps IH]; intros before [|j] P E; try discriminate; [cbn in E; subst; symmetry; apply P|].
  assert (Q : paired p ps) by (destruct p; apply P); rewrite (IH _ j Q E); now destruct j.
Qed.
Lemma depends_on_owner ps j x : disjoint ps -> In x (depends (piece_at ps j)) -> In x (counters (piece_at ps (owner ps j))).
Proof. intro D; unfold owner; destruct (piece_at ps j) eqn:E; cbn [is_coded]; now rewrite ?E, ?(before_contents _ _ _ D E). Qed.
Lemma shown_agrees (v w : values) p : is_stack p = false -> (forall x, In x (depends p) -> v x = w x) -> shown v p = shown w p.
Proof.
  unfold shown, code; intros -> H; destruct p; cbn [is_coded]; try now apply total_agrees.
  f_equal; apply map_ext_in; intros x X; now rewrite H.
Qed.
Lemma view_length ps v : length (view ps v) = length ps.
Proof. apply map_length. Qed.
Lemma real_natural {ps v g} : (holds g -> Real ps v) -> forall i, holds (provided g (Le 0 (entry v i))).
Proof.
  intros R i; apply holds_provided; intros (now & N & <-)%R; rewrite view_entry; apply holds_le; unfold shown.
  destruct is_stack; [|destruct is_coded]; try apply Numbering.number_natural; now apply total_natural.
Qed.

Lemma one_piece ps x i : disjoint ps -> In x (counters (piece_at ps i)) ->
  forall j, total (mark x) (counters (piece_at ps j)) = if (i =? j)%nat then 1 else 0.
Proof.
  intros [_ D] I%marked_in; specialize (D x); cbn in D; unfold piece_at in *.
  assert (B : forall ps i, total (mark x) (counters (nth i ps (Many []))) <= total (mark x) (flat_map counters ps)).
  { clear; induction ps as [|p ps IH]; intros []; cbn; rewrite ?total_app; try lia;
      [pose proof (marked x (flat_map counters ps)) | pose proof (marked x (counters p)); specialize (IH n)]; lia. }
  revert i D I; induction ps as [|p ps IH]; intros i D I; [now destruct i|]; cbn [flat_map] in D; rewrite total_app in D.
  pose proof (marked x (counters p)); pose proof (marked x (flat_map counters ps)).
  destruct i as [|i]; intros [|j]; cbn [nth Nat.eqb] in *; [lia | | specialize (B ps i); lia | apply IH; lia].
  specialize (B ps j); pose proof (marked x (counters (nth j ps (Many [])))); lia.
Qed.

Lemma only_its_own ps x i j : disjoint ps -> piece_at ps i = Single x -> In x (depends (piece_at ps j)) -> i = j.
Proof.
  intros D X I; pose proof (depends_on_owner _ _ _ D I) as W; rewrite marked_in, (one_piece _ x i D) in W by (rewrite X; now left).
  destruct (Nat.eqb_spec i (owner ps j)) as [->|]; [|lia]; unfold owner in *; destruct (piece_at ps j) eqn:E; auto.
  cbn [is_coded] in X; now rewrite (before_contents _ _ _ D E) in X.
Qed.

(** Straight-line code on vectors. *)

Inductive op := Change (a : action) (i : nat) (m : Z).
Definition counter_at ps i := match piece_at ps i with Single x => x | _ => plain "" end.
Definition is_single ps i := match piece_at ps i with Single _ => true | _ => false end.
Definition events ps := map (fun '(Change a i m) => Act a (counter_at ps i) m).
Definition sound ps := Forall (fun '(Change _ i m) => is_single ps i = true /\ 0 <= m).

Definition changed a m n := match a with Test => n | _ => n + change a m end.
Lemma update_changed i a m v : update i (changed a m) v = update i (fun n => n + change a m) v.
Proof. revert i; induction v as [|n v IH]; intros []; cbn [update]; f_equal; auto; destruct a; cbn; lia. Qed.
Fixpoint once ops v := match ops with [] => v | Change a i m :: ops => once ops (update i (changed a m) v) end.
Fixpoint times ops k v := match ops with [] => v | Change a i m :: ops => times ops k (update i (fun n => n + k * change a m) v) end.
Definition guard a n m := match a with Take | Pop => Le m n | Test => Eq n 0 | _ => Top end.
Fixpoint fits ops v := match ops with
  | [] => Top
  | Change a i m :: ops => both (guard a (entry v i) m) (fits ops (update i (changed a m) v))
  end.
(* No rounds, or the first and the last can run. *)
Definition allows ops k v := And (Le 0 k) (provided (Lt 0 k) (both (fits ops v) (fits ops (times ops (k + -1) v)))).
Definition does (kind : action -> bool) := existsb (fun '(Change a _ _) => kind a).
Definition tests a := match a with Test => true | _ => false end.

Fixpoint effect ops j := match ops with [] => 0 | Change a i m :: ops => (if (i =? j)%nat then change a m else 0) + effect ops j end.
Lemma times_length ops k v : length (times ops k v) = length v.
Proof. revert v; induction ops as [|[] ops IH]; intro v; cbn; now rewrite ?IH, ?update_length. Qed.
Lemma times_entry ops k v j : (j < length v)%nat -> entry (times ops k v) j = entry v j + k * effect ops j.
Proof.
  revert v; induction ops as [|[a i m] ops IH]; intros v J; cbn [times effect]; [lia|].
  rewrite IH, update_entry by now rewrite ?update_length. destruct (i =? j)%nat; lia.
Qed.
Lemma once_times ops v : once ops v = times ops 1 v.
Proof.
  revert v; induction ops as [|[a i m] ops IH]; intro v; cbn [once times]; now rewrite ?IH, ?update_changed, ?Z.mul_1_l.
Qed.
Lemma times_zero ops v : times ops 0 v = v.
Proof. apply same_entries; rewrite times_length; auto; intros; rewrite times_entry; lia. Qed.
Lemma times_add ops i k v : times ops k (times ops i v) = times ops (i + k) v.
Proof. apply same_entries; rewrite !times_length; auto; intros; rewrite !times_entry; rewrite ?times_length; lia. Qed.

Lemma fits_between ops : does tests ops = false -> forall u v w : vector, length u = length w -> length v = length w ->
  (forall j, (j < length w)%nat -> entry u j <= entry w j \/ entry v j <= entry w j) ->
  holds (fits ops u) -> holds (fits ops v) -> holds (fits ops w).
Proof.
  induction ops as [|[a i m] ops IH]; [easy|]; cbn [does existsb fits]; intros [A T]%orb_false_iff u v w U V B.
  rewrite !holds_both, !update_changed; intros [G F] [G' F']; split.
  - assert (entry u i <= entry w i \/ entry v i <= entry w i).
    { destruct (Nat.lt_ge_cases i (length w)); auto; unfold entry; rewrite !nth_overflow; lia. }
    destruct a; try easy; cbn [guard] in *; rewrite holds_le in *; lia.
  - revert F F'; apply IH; rewrite ?update_length; auto; intros j J; rewrite !update_entry by lia.
    specialize (B j J); destruct (i =? j)%nat; lia.
Qed.

Lemma allows_each ops k v : does tests ops = false ->
  holds (allows ops k v) <-> 0 <= k /\ forall i, 0 <= i < k -> holds (fits ops (times ops i v)).
Proof.
  intro T; unfold allows; rewrite holds_proposition; cbn [proposition]; rewrite <- holds_proposition, holds_provided, holds_both.
  rewrite (holds_proposition (Lt 0 k)); cbn [proposition]; split; intros [K H]; split; auto.
  - intros i I; destruct H as [A B]; [lia|]; revert A B; apply fits_between; rewrite ?times_length; auto.
    intros j J; rewrite !times_entry by easy; destruct (Z.le_ge_cases 0 (effect ops j)); [left | right]; nia.
  - intro; rewrite <- (times_zero ops v) at 1; split; apply H; lia.
Qed.

(** What a state shows. *)

Record setting := { pieces : list piece; keeps : list record; olds : vector }.
Definition sees z s v r :=
  nonnegative (value s) /\ view (pieces z) (value s) = v /\ (view (pieces z) (initial s) = olds z /\ nonnegative (initial s)) /\
  map (noted s) (keeps z) = map Some r /\ faulty s = false.

Lemma sees_once z s v r v' r' : sees z s v r -> sees z s v' r' -> v = v' /\ r = r'.
Proof.
  intros (_ & <- & _ & A & _) (_ & <- & _ & B & _); split; auto; rewrite A in B; clear A.
  revert r' B; induction r; intros [] B; invert B; f_equal; auto.
Qed.
Lemma sees_real z s v r : sees z s v r -> Real (pieces z) v.
Proof. intros (N & V & _); red; eauto. Qed.

(* The same, but for the stack. *)
Definition with_stack ps f (v : vector) := if tracks ps then update 0 f v else v.
Definition counts z s v r := sees z s (with_stack (pieces z) (fun _ => Word.of_stack (stack s)) v) r.

Lemma with_stack_length ps f v : length (with_stack ps f v) = length v.
Proof. unfold with_stack; destruct tracks; now rewrite ?update_length. Qed.
Lemma with_stack_entry ps f v j : disjoint ps -> (j < length v)%nat ->
  entry (with_stack ps f v) j = if is_stack (piece_at ps j) then f (entry v j) else entry v j.
Proof.
  intros D J; rewrite (stack_is_first ps j D); unfold with_stack; destruct tracks; [rewrite update_entry by easy|]; now destruct j.
Qed.
Lemma with_same_stack ps f g v : (tracks ps = true -> f (entry v 0) = g (entry v 0)) -> with_stack ps f v = with_stack ps g v.
Proof. unfold with_stack; destruct tracks, v; cbn; auto; now intros ->. Qed.
Lemma sees_stack z s v r : sees z s v r -> tracks (pieces z) = true -> entry v 0 = Word.of_stack (stack s).
Proof. intros (_ & <- & _); now destruct (pieces z) as [|[]]. Qed.
Lemma sees_counts z s v r : sees z s v r -> counts z s v r.
Proof. intro S; red; replace (with_stack _ _ v) with v; auto; destruct S as (_ & <- & _); now destruct (pieces z) as [|[]]. Qed.

Lemma no_pops ps ops below : does pops ops = false -> orderly (events ps ops) below = true.
Proof. revert below; induction ops as [|[] ops IH]; cbn; [easy|]; intros below [-> H]%orb_false_iff; now apply IH. Qed.

Lemma count_ops z ops : disjoint (pieces z) -> sound (pieces z) ops -> forall s v r, counts z s v r ->
  let w := events (pieces z) ops in
  (unblocked w s <-> holds (fits ops v) /\ orderly w (stack s) = true) /\ (holds (fits ops v) -> counts z (after w s) (once ops v) r).
Proof.
  intro D; induction 1 as [|[a i m] ops [I M] _ IH]; intros s v r S; [now cbn|].
  cbn [events map unblocked after fits once orderly]; fold (events (pieces z) ops); rewrite holds_both, andb_true_iff, update_changed.
  unfold is_single, counter_at in *; destruct (piece_at (pieces z) i) as [x| | |] eqn:X; try easy.
  assert (L : length v = length (pieces z)) by (destruct S as (_ & E%(f_equal (@length Z)) & _); now rewrite view_length, with_stack_length in E).
  assert (C : forall j, (j < length v)%nat -> is_stack (piece_at (pieces z) j) = false -> entry v j = shown (value s) (piece_at (pieces z) j)).
  { intros j J K; destruct S as (_ & E & _); now rewrite <- view_entry, E, with_stack_entry, K. }
  assert (E : entry v i = value s x).
  { rewrite C; rewrite ?X; cbn; try lia; destruct (Nat.lt_ge_cases i (length v)); auto; unfold piece_at in X; now rewrite nth_overflow in X by lia. }
  assert (G : enabled (Act a x m) s <-> holds (guard a (entry v i) m) /\
    (if pops a then same_stack (firstn (Z.to_nat m) (stack s)) (repeat x (Z.to_nat m)) else true) = true).
  { rewrite E; destruct a; cbn [enabled guard pops]; rewrite ?holds_le, ?holds_eq, ?same_stack_spec; now try tauto. }
  enough (T : holds (guard a (entry v i) m) -> counts z (step (Act a x m) s) (update i (fun n => n + change a m) v) r).
  { rewrite G; split; [split|]; intros H; destruct (IH _ _ _ (T ltac:(tauto))); tauto. }
  rewrite E; intro H; destruct S as (N & _ & S); split; [|split; [|exact S]].
  - intro y; cbn [step value count_of]; specialize (N y); destruct (same_spec x y); [subst|lia].
    destruct a; cbn [guard change] in *; rewrite ?holds_le in H; lia.
  - apply same_entries; rewrite ?with_stack_length, ?update_length, !view_length; auto; intros j J.
    rewrite with_stack_entry, update_entry, view_entry by (rewrite ?update_length; (easy || lia)); unfold shown.
    destruct (is_stack _) eqn:K; [easy|]; rewrite C by (easy || lia); destruct (is_coded (piece_at (pieces z) j)) eqn:Y.
    { destruct (Nat.eqb_spec i j); [subst; now rewrite X in Y|]; rewrite <- (shown_agrees (value (step (Act a x m) s)) (value s)); auto.
      - unfold shown; now rewrite K, Y.
      - intros y O; cbn [step value count_of]; destruct (same_spec x y); [subst y|lia]; now apply (only_its_own _ _ _ _ D X) in O. }
    unfold shown; rewrite K, Y; cbn [step value count_of].
    assert (B : forall xs, total (fun y => value s y + if same x y then change a m else 0) xs = total (value s) xs + change a m * total (mark x) xs).
    { induction xs as [|y xs IHx]; cbn [total]; [lia|]; rewrite IHx; unfold mark at 2; destruct same; lia. }
    rewrite B, (one_piece _ x i D) by (rewrite X; now left). destruct (i =? j)%nat; lia.
Qed.

Definition record_at z i := nth i (keeps z) (Ghost "").
Definition computes z (e : values -> values -> records -> option Z) (f : vector -> vector -> vector -> form * Z) :=
  forall (old now : values) notes r, map notes (keeps z) = map Some r -> nonnegative old -> nonnegative now ->
    let m := f (view (pieces z) old) (view (pieces z) now) r in holds (fst m) -> e old now notes = Some (snd m).

Lemma noted_entry (notes : records) rs r i q : map notes rs = map Some r -> nth_error rs i = Some q -> notes q = Some (entry r i).
Proof. revert r i; induction rs; intros [] [] H Q; invert H; invert Q; auto; now apply (IHrs l n). Qed.

Lemma run_note z s v r i e f : NoDup (keeps z) -> (i < length (keeps z))%nat -> computes z e f -> sees z s v r ->
  holds (fst (f (olds z) v r)) -> sees z (step (Note (record_at z i) e) s) v (update i (fun _ => snd (f (olds z) v r)) r).
Proof.
  intros D I C (N & V & [O M] & R & F) H; cbn [step]; rewrite (C _ _ _ r R M N), V, O by now rewrite V, O.
  repeat split; auto; cbn [noted]; generalize (snd (f (olds z) v r)); intro n; clear - D I R; unfold record_at.
  revert i r I R; induction D as [|q rs Q D IH]; intros i [|m r] I R; try easy; injection R as E R.
  destruct i as [|i]; cbn [nth map update length] in *.
  - destruct same_record; [f_equal | easy]; rewrite <- R; apply map_ext_in; intros x X; destruct same_record; now subst.
  - rewrite (IH i r) by (auto; lia); destruct same_record as [X|]; [destruct Q; rewrite X; apply nth_In; lia | now rewrite E].
Qed.

(** Which counters a program may raise, lower and test. *)

Record permit := Permit { raised : list nat; lowered : list nat; tested : list nat }.
Definition permitted p a := match a with Add | Push => raised p | Take | Pop => lowered p | Test => tested p end.
Definition obeys ps p e := match e with Act a x m => 0 <= m /\ In x (chosen ps (permitted p a)) | Pick _ => True | _ => False end.
Definition among i := existsb (Nat.eqb i).
Definition subset is js := forallb (fun i => among i js) is.

Lemma among_in i is : among i is = true <-> In i is.
Proof. unfold among; rewrite existsb_exists; split; [intros (j & J & ->%Nat.eqb_eq) | exists i; rewrite Nat.eqb_refl]; auto. Qed.
Lemma chosen_subset ps is js x : subset is js = true -> In x (chosen ps is) -> In x (chosen ps js).
Proof. unfold subset, chosen; rewrite forallb_forall, !in_flat_map; intros S (i & I%S%among_in & X); eauto. Qed.
Lemma chosen_apart ps is j x : disjoint ps -> among j is = false -> In x (chosen ps is) -> ~ In x (counters (piece_at ps j)).
Proof.
  intros D A (i & I%among_in & X)%in_flat_map; rewrite marked_in, (one_piece _ _ _ D X).
  destruct (Nat.eqb_spec i j); [congruence | lia].
Qed.

Lemma obeys_ops ps p ops : sound ps ops -> forallb (fun '(Change a i _) => among i (permitted p a)) ops = true ->
  Forall (obeys ps p) (events ps ops).
Proof.
  induction 1 as [|[a i m] ops [I M] _ IH]; cbn; [constructor|]; intros [A%among_in B]%andb_true_iff; constructor; auto.
  split; auto; apply in_flat_map; exists i; split; auto; unfold is_single, counter_at in *; destruct piece_at; now cbn; auto.
Qed.
Lemma stackless_ops ps ops : does stacks ops = false -> Forall stackless (events ps ops).
Proof. induction ops as [|[a] ops IH]; cbn; [constructor|]; intros [A B]%orb_false_iff; constructor; auto; now destruct a. Qed.

Lemma obeys_more {ps p c} q : only (obeys ps p) c ->
  subset (raised p) (raised q) && subset (lowered p) (lowered q) && subset (tested p) (tested q) = true -> only (obeys ps q) c.
Proof.
  intros O [[A B]%andb_true_iff C]%andb_true_iff; revert O; apply only_weaker; intros [a x m| | |]; cbn; auto.
  intros [M I]; split; auto; revert I; apply chosen_subset; now destruct a.
Qed.
Lemma obeys_proper {ps p c} : only (obeys ps p) c -> proper c.
Proof. apply only_weaker; intros []; cbn; tauto. Qed.

(* The entries that a call may change take new values. *)
Fixpoint merged (is : list nat) (new v : vector) := match is with [] => v | i :: is => merged is new (update i (fun _ => entry new i) v) end.
Lemma merged_length is new v : length (merged is new v) = length v.
Proof. revert v; induction is as [|i is IH]; intro v; cbn; now rewrite ?IH, ?update_length. Qed.
Lemma merged_entry is new v j : (j < length v)%nat -> entry (merged is new v) j = if among j is then entry new j else entry v j.
Proof.
  revert v; induction is as [|i is IH]; intros v J; cbn [merged among existsb]; auto; fold (among j is).
  rewrite IH, update_entry, (Nat.eqb_sym j) by now rewrite ?update_length.
  destruct (among j is), (Nat.eqb_spec i j); now subst.
Qed.

Lemma obeying_run ps p w : Forall (obeys ps p) w -> forall s, nonnegative (value s) -> unblocked w s ->
  nonnegative (value (after w s)) /\ noted (after w s) = noted s /\ faulty (after w s) = faulty s /\
  forall x, ~ In x (chosen ps (raised p)) -> ~ In x (chosen ps (lowered p)) -> value (after w s) x = value s x.
Proof.
  induction 1 as [|[a y m| | |] w O _ IH]; intros s N U; try easy; destruct U as [E U]; [|now apply IH]; destruct O as [M I].
  destruct (IH (step (Act a y m) s)) as (A & B & C & F); auto.
  - intro x; cbn [step value count_of]; specialize (N x); destruct (same_spec y x); [subst|lia]; destruct a; cbn in *; lia.
  - repeat split; auto; intros x R L; cbn [after]; rewrite F by easy; cbn [step value count_of].
    destruct (same_spec y x); [subst|lia]; destruct a; cbn [change permitted] in *; (tauto || lia).
Qed.

(* A call that does not list the stack among these must leave it alone. *)
Definition spares ps is := tracks ps && negb (among 0 is).
Definition may_change ps p is :=
  subset (raised p) is && subset (lowered p) is && forallb (fun i => implb (is_coded (piece_at ps (S i))) (among (S i) is)) is.
Lemma run_closed z p is w s v r : disjoint (pieces z) -> may_change (pieces z) p is = true ->
  (spares (pieces z) is = true -> Forall stackless w) -> Forall (obeys (pieces z) p) w -> sees z s v r -> unblocked w s ->
  let new := view (pieces z) (value (after w s)) in merged is new v = new /\ sees z (after w s) new r.
Proof.
  intros D [[A B]%andb_true_iff C]%andb_true_iff L O (N & <- & S) U; destruct (obeying_run _ _ _ O s N U) as (M & R & F & K); split.
  - apply same_entries; rewrite merged_length, !view_length; auto; intros j J; rewrite merged_entry by now rewrite view_length.
    destruct (among j is) eqn:E; auto; rewrite !view_entry; destruct (is_stack (piece_at (pieces z) j)) eqn:T.
    { unfold shown; rewrite T; rewrite stack_is_first in T by easy; apply andb_true_iff in T as [T ->%Nat.eqb_eq]; unfold spares in L; rewrite T, E in L.
      fold (stack (after w s)); now rewrite after_stack, (proj1 (unstacked _ _ (L eq_refl))). }
    assert (W : among (owner (pieces z) j) is = false).
    { unfold owner; destruct (is_coded _) eqn:Y, j as [|j]; auto; apply not_true_is_false; intros I%among_in.
      rewrite forallb_forall in C; apply C in I; cbn [pred] in I; now rewrite Y, E in I. }
    apply shown_agrees; auto; intros x X%depends_on_owner; auto; symmetry.
    apply K; intro I; apply (chosen_apart _ _ _ x D W); eauto using chosen_subset.
  - red; now rewrite after_initial, R, F.
Qed.
