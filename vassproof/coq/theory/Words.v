(* The words of programs: when two programs have the same, and what all their events have in common. *)
From Vassproof Require Export Forms.

Ltac invert H := inversion H; subst; clear H.

Lemma spells_call name p w : spells (Call name p) w <-> spells p w.
Proof.
  split; intro H; [invert H; invert H6; now rewrite app_nil_r|].
  rewrite <- (app_nil_r w); constructor; [exact H | constructor].
Qed.

(** Programs that are equal once each event is replaced as `image` says. *)

Definition exactly (e : event) := [e].
Definition unwatched e := match e with Note _ _ => [] | _ => [e] end.
Definition counted e := match e with Act Push x m => [Act Add x m] | Act Pop x m => [Act Take x m] | _ => [e] end.

Section Alike.
  Variable image : event -> list event.
  Local Notation "u ~ w" := (flat_map image u = flat_map image w) (at level 70).

  Definition covers p q := forall u, spells p u -> exists w, spells q w /\ u ~ w.
  Definition equal p q := covers p q /\ covers q p.

  Inductive alike : cmd -> cmd -> Prop :=
  | alike_do es fs : es ~ fs -> alike (Do es) (Do fs)
  | alike_seq p q p' q' : alike p p' -> alike q q' -> alike (Seq p q) (Seq p' q')
  | alike_choice p q p' q' : alike p p' -> alike q q' -> alike (Choice p q) (Choice p' q')
  | alike_loop p p' es fs : alike p p' -> es ~ fs -> alike (Loop p es) (Loop p' fs)
  | alike_label l p p' es es' fs fs' : es ~ es' -> alike p p' -> fs ~ fs' -> alike (Label l es p fs) (Label l es' p' fs')
  | alike_goto l : alike (Goto l) (Goto l)
  | alike_call n m p q : equal p q -> alike (Call n p) (Call m q).
  Local Hint Constructors alike word Forall2 : core.

  Lemma equal_refl p : equal p p.
  Proof. split; intros u H; eauto. Qed.
  Lemma equal_sym p q : equal p q -> equal q p.
  Proof. now intros []. Qed.
  Lemma equal_trans p q r : equal p q -> equal q r -> equal p r.
  Proof.
    assert (T : forall p q r, covers p q -> covers q r -> covers p r).
    { intros ? ? ? A B u (v & (w & W & F)%B & E)%A; exists w; split; congruence. }
    intros [] []; split; eauto.
  Qed.
  Lemma alike_sym p q : alike p q -> alike q p.
  Proof. induction 1; auto using equal_sym. Qed.

  Lemma alike_from l p q : alike p q -> forall k k', Forall2 alike k k' ->
    match from l p k, from l q k' with Some a, Some b => Forall2 alike a b | None, None => True | _, _ => False end.
  Proof.
    induction 1 as [|p q p' q' ? A ? B|p q p' q' ? A ? B|? ? ? ? ? A|m ? ? ? ? ? ? ? ? A| |]; intros k k' K; cbn; auto.
    - specialize (A (q :: k) (q' :: k') ltac:(auto)); destruct (from l p _), (from l p' _); try easy; now apply B.
    - specialize (A k k' K); destruct (from l p _), (from l p' _); try easy; now apply B.
    - apply A; auto.
    - destruct (l =? m)%string; [|apply A]; auto.
  Qed.

  Lemma alike_word b k u : word b k u -> forall b' k', alike b b' -> Forall2 alike k k' -> exists w, word b' k' w /\ u ~ w.
  Proof.
    induction 1 as [|? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH|? ? ? ? ? ? IH
                    |? ? ? ? ? ? ? ? IH|? ? ? ? ? F ? IH|? ? ? ? ? ? U _ ? IH];
      intros b' k' B K; inversion K as [|? c ? k2 C K2]; subst; [eauto|..]; inversion C; subst.
    - destruct (IH b' k2) as (v & V & E); auto; eexists; split; [eauto | rewrite !flat_map_app; congruence].
    - destruct (IH b' (p' :: q' :: k2)) as (v & V & E); eauto.
    - destruct (IH b' (p' :: k2)) as (v & V & E); auto; exists (Pick false :: v); split; [auto | cbn; congruence].
    - destruct (IH b' (q' :: k2)) as (v & V & E); auto; exists (Pick true :: v); split; [auto | cbn; congruence].
    - destruct (IH b' k2) as (v & V & E); auto; exists (Pick false :: v); split; [auto | cbn; congruence].
    - destruct (IH b' (p' :: Do fs :: Loop p' fs :: k2)) as (v & V & E); auto.
      exists (Pick true :: v); split; [auto | cbn; congruence].
    - destruct (IH b' (Do es' :: p' :: Do fs' :: k2)) as (v & V & E); eauto 6.
    - pose proof (alike_from l _ _ B [] [] ltac:(auto)) as A; rewrite F in A; destruct (from l b' []) as [r|] eqn:R; [|easy].
      destruct (IH b' r) as (v & V & E); auto; exists (Pick true :: v); split; [eauto | cbn; congruence].
    - destruct (IH b' k2) as (v & V & E); auto.
      match goal with H : equal _ _ |- _ => destruct (proj1 H _ U) as (u' & U' & E') end.
      exists (u' ++ v); split; [auto | rewrite !flat_map_app; congruence].
  Qed.

  Lemma alike_equal p q : alike p q -> equal p q.
  Proof. intro A; pose proof (alike_sym _ _ A); split; intros u U; eapply alike_word; eauto. Qed.

  (* A program whose body is one call is that call. *)
  Lemma equal_call name p q : equal p q -> equal (Call name p) q.
  Proof. apply equal_trans; split; intros u U; exists u; now rewrite spells_call in *. Qed.
  Lemma equal_labelled_call l es name p fs q : es ~ [] -> fs ~ [] -> equal p q -> equal (Label l es (Call name p) fs) q.
  Proof.
    intros E F; apply equal_trans; split; intros u U.
    - repeat match goal with H : word _ _ _ |- _ => revert H end; intros; red in U.
      invert U; invert H6; invert H3; invert H6; invert H3; eexists; split; [eassumption|].
      rewrite !flat_map_app, E, F; cbn; now rewrite app_nil_r.
    - exists (es ++ u ++ fs ++ []); split; [red; auto 6 | rewrite !flat_map_app, E, F; cbn; now rewrite app_nil_r].
  Qed.
End Alike.

Lemma exactly_all w : flat_map exactly w = w.
Proof. induction w; cbn; congruence. Qed.
Lemma same_words {p q} : equal exactly p q -> forall w, spells p w <-> spells q w.
Proof. intros [A B] w; split; [intros (u & U & E)%A | intros (u & U & E)%B]; rewrite !exactly_all in E; now subst. Qed.

Lemma equal_words p q : (forall w, spells p w <-> spells q w) -> equal exactly p q.
Proof. intro H; split; intros u U%H; eauto. Qed.
Lemma spells_seq n p m q w : spells (Seq (Call n p) (Call m q)) w <-> exists u v, w = u ++ v /\ spells (Call n p) u /\ spells (Call m q) v.
Proof.
  setoid_rewrite spells_call; split; [intro H; invert H; invert H5; invert H6; invert H7; rewrite app_nil_r; eauto|].
  intros (u & v & -> & U & V); rewrite <- (app_nil_r v); repeat constructor; auto.
Qed.

Lemma noting_unwatched gs p : equal unwatched (noting gs p) p.
Proof.
  assert (G : forall l fs, flat_map unwatched (gains_at l gs ++ fs) = flat_map unwatched fs).
  { intros l fs; unfold gains_at; induction gs as [|g others IH]; cbn [flat_map]; auto; now destruct (_ =? _)%string. }
  apply alike_equal; induction p as [| | | | | |name p IH]; cbn [noting]; try destruct (is_closed_off name);
    constructor; auto using alike_equal, equal_refl.
Qed.
Lemma watch_unwatched ws meant p path calls : equal unwatched (watch ws meant path calls p) p.
Proof.
  apply alike_equal; revert path calls.
  assert (M : forall (f : record -> event) rs es, (forall r, unwatched (f r) = []) -> flat_map unwatched (map f rs ++ es) = flat_map unwatched es).
  { intros f rs es H; induction rs; cbn; now rewrite ?H. }
  assert (G : forall (here : list string -> bool) es, flat_map unwatched
    (flat_map (fun w => match w with After l g e => if here l then [Note g (eval e)] else [] | _ => [] end) ws ++ es) = flat_map unwatched es).
  { intros here es; induction ws as [|[|l g e|] ws]; cbn; try destruct (here l); auto. }
  induction p as [| | | |l es p IH fs| |[name|] p IH]; intros path calls; cbn [watch];
    try (constructor; auto using alike_equal, equal_refl; fail).
  specialize (IH (l :: path) calls); destruct (watch ws meant (l :: path) calls p); constructor; rewrite ?M; auto.
  invert IH; constructor; rewrite ?M; auto.
Qed.

Lemma watched_unwatched ws p : equal unwatched (watched ws p) p.
Proof.
  unfold watched; destruct ws; [apply equal_refl|]; destruct gains_of; eauto using equal_trans, watch_unwatched, noting_unwatched.
Qed.

(** A property of all events. *)

Section Throughout.
  Variable allowed : event -> Prop.

  Fixpoint throughout p := match p with
    | Do es => Forall allowed es
    | Seq p q | Choice p q => throughout p /\ throughout q
    | Loop p es => throughout p /\ Forall allowed es
    | Label _ es p fs => Forall allowed es /\ throughout p /\ Forall allowed fs
    | Goto _ => True
    | Call _ p => only allowed p
    end.

  Lemma throughout_from l p : throughout p -> forall k rest, Forall throughout k -> from l p k = Some rest -> Forall throughout rest.
  Proof.
    induction p as [|p P q Q|p P q Q|p P es|m es p P fs| |]; cbn; intros T k rest K F; try discriminate.
    1, 2: destruct T; destruct (from l p _) eqn:E; [invert F; eapply P in E | eapply Q in F]; auto.
    - apply P in F; repeat constructor; tauto.
    - destruct (l =? m)%string; [invert F | apply P in F]; repeat constructor; tauto.
  Qed.

  Lemma only_throughout p : (forall way, allowed (Pick way)) -> throughout p -> only allowed p.
  Proof.
    intro P; enough (forall b k w, word b k w -> throughout b -> Forall throughout k -> Forall allowed w) by (red; eauto).
    induction 1 as [| | | | | | | | |? ? ? ? ? ? ? _ ? IHword]; intros T K; auto; inversion K as [|? ? C R]; subst; cbn in C;
      rewrite ?Forall_app; try (constructor; [now auto|]); try (apply IHword; repeat constructor; tauto); auto.
    apply IHword; eauto using throughout_from.
  Qed.
End Throughout.

Lemma only_call allowed name p : only allowed p -> only allowed (Call name p).
Proof. intros O w W%spells_call; auto. Qed.
Lemma only_body allowed name p : only allowed (Call name p) -> only allowed p.
Proof. intros O w W; apply O, spells_call, W. Qed.
Lemma only_weaker (A B : event -> Prop) p : (forall e, A e -> B e) -> only A p -> only B p.
Proof. intros I O w W; eapply Forall_impl; eauto. Qed.
Lemma only_both (A B C : event -> Prop) p : (forall e, A e -> B e -> C e) -> only A p -> only B p -> only C p.
Proof. intros I O P w W; specialize (O w W); specialize (P w W); rewrite Forall_forall in *; auto. Qed.
Lemma only_same allowed p q : equal exactly p q -> only allowed q -> only allowed p.
Proof. intros E O w W%(same_words E); auto. Qed.

(** Straight-line code, and code without jumps. *)

Fixpoint straight p := match p with
  | Do es => Some es
  | Seq p q => match straight p, straight q with Some u, Some w => Some (u ++ w) | _, _ => None end
  | Label _ [] p [] | Call _ p => straight p
  | _ => None
  end.

Lemma straight_word p : forall es, straight p = Some es -> forall b k w, word b (p :: k) w <-> exists v, w = es ++ v /\ word b k v.
Proof.
  induction p as [|p P q Q| | |l [] p P []| |name p P]; cbn; intros es S b k w; try discriminate.
  - invert S; split; [intro H; invert H; eauto | intros (v & -> & V); now constructor].
  - destruct (straight p) as [u|], (straight q) as [u'|]; invert S; specialize (P _ eq_refl); specialize (Q _ eq_refl); split.
    + intro H; invert H; apply P in H5 as (v & -> & (v' & -> & V)%Q); rewrite app_assoc; eauto.
    + intros (v & -> & V); constructor; apply P; rewrite <- app_assoc; eexists; split; [|apply Q]; eauto.
  - specialize (P _ S); split.
    + intro H; invert H; invert H7; apply P in H3 as (v & -> & V); invert V; cbn; eauto.
    + intros (v & -> & V); apply WLabel, (WDo _ []), P; exists v; split; [|apply (WDo _ [])]; auto.
  - specialize (P _ S); split.
    + intro H; invert H; apply P in H5 as (v & -> & V); invert V; rewrite app_nil_r; eauto.
    + intros (v & -> & V); constructor; auto; apply P; exists []; rewrite app_nil_r; split; constructor.
Qed.

(** The turns of a for. *)

Definition in_order step i j := if step =? 1 then Le i j else Le j i.
Definition is_turn step first last i := And (in_order step first i) (in_order step i last).
Definition is_step step := (step =? 1) || (step =? -1).

Lemma holds_in_order step i j : is_step step = true -> holds (in_order step i j) <-> 0 <= step * (j - i).
Proof. intros [->%Z.eqb_eq| ->%Z.eqb_eq]%orb_true_iff; cbn [in_order Z.eqb Pos.eqb]; rewrite holds_le; lia. Qed.
Lemma turns_from step i last : is_step step = true ->
  turns step i last = if truth (in_order step i last) then i :: turns step (i + step) last else [].
Proof.
  intro S; pose proof (holds_in_order step i last S) as H; unfold turns, holds in *.
  assert (step * step = 1) by (apply orb_true_iff in S as [->%Z.eqb_eq| ->%Z.eqb_eq]; easy).
  destruct truth; [|now replace (Z.to_nat _) with O by (assert (~ 0 <= step * (last - i)) by (now rewrite <- H); lia)].
  replace (Z.to_nat (step * (last - i) + 1)) with (Datatypes.S (Z.to_nat (step * (last - (i + step)) + 1))) by (pose proof (proj1 H eq_refl); lia).
  cbn [seq map]; rewrite <- seq_shift, map_map; f_equal; [lia | apply map_ext; lia].
Qed.
Lemma each_is_turn step first last i : is_step step = true -> In i (turns step first last) -> holds (is_turn step first last i).
Proof.
  intros S (n & <- & N%in_seq)%in_map_iff; apply together; [|intros _]; apply holds_in_order; auto;
    apply orb_true_iff in S as [->%Z.eqb_eq| ->%Z.eqb_eq]; lia.
Qed.

Lemma calls_word (body : Z -> cmd) is : forall b k w,
  word b (sequence (map (fun i => Call None (body i)) is) :: k) w <-> word b (map (fun i => Call None (body i)) is ++ k) w.
Proof.
  induction is as [|i [|j is] IH]; intros b k w; [split; intro H; [now invert H | now apply (WDo _ [])] | easy |].
  change (sequence _) with (Seq (Call None (body i)) (sequence (map (fun i => Call None (body i)) (j :: is)))).
  split; intro H; [invert H; invert H5 | invert H; constructor]; constructor; auto; now apply IH.
Qed.
Lemma calls_anywhere (body : Z -> cmd) is b c w :
  word b (map (fun i => Call None (body i)) is) w -> word c (map (fun i => Call None (body i)) is) w.
Proof. revert w; induction is; intros w H; invert H; constructor; auto. Qed.
Lemma spells_each step i last body w : is_step step = true -> spells (each step i last body) w <->
  if truth (in_order step i last) then exists u v, w = u ++ v /\ spells (body i) u /\ spells (each step (i + step) last body) v else w = [].
Proof.
  intro S; unfold spells at 1, each; rewrite calls_word, app_nil_r, (turns_from step i) by easy; destruct truth; cbn [map].
  - split; [intro H; invert H; exists u, w0 | intros (u & v & -> & U & V%calls_word); constructor]; repeat split; auto;
      [apply calls_word|]; rewrite app_nil_r in *; eapply calls_anywhere; eassumption.
  - split; [intro H; now invert H | intros ->; constructor].
Qed.

Lemma equal_each image step first last first' last' p q : first = first' -> last = last' -> (forall i, equal image (p i) (q i)) ->
  equal image (each step first last p) (each step first' last' q).
Proof.
  intros <- <- E; apply alike_equal; unfold each; induction (turns step first last) as [|i [|j is] IH]; repeat constructor; try apply E; auto.
Qed.
Lemma each_highest_up first last body : first <= last ->
  equal exactly (each 1 first last body) (Seq (Call None (each 1 first (last - 1) body)) (Call None (body last))).
Proof.
  intro L; apply equal_words; intro w; rewrite spells_seq; setoid_rewrite (spells_call None (each _ _ _ _)); unfold spells at 1 2, each.
  setoid_rewrite calls_word; setoid_rewrite app_nil_r; replace (turns 1 first last) with (turns 1 first (last - 1) ++ [last]).
  - generalize (turns 1 first (last - 1)); intro is; generalize (sequence (map (fun i => Call None (body i)) is)) as b.
    generalize (sequence (map (fun i => Call None (body i)) (is ++ [last]))) as c; intros c b; revert w; induction is as [|i is IH]; intro w; cbn [map app].
    + split; [intro H; exists [], w; repeat split; [constructor | exact (calls_anywhere body [last] _ _ _ H)]|].
      intros (u & v & -> & U & V); invert U; exact (calls_anywhere body [last] _ _ _ V).
    + split; [intro H; invert H; apply IH in H6 as (x & v & -> & X & V); exists (u ++ x), v; rewrite app_assoc; repeat split; auto; now constructor|].
      intros (u & v & -> & U & V); invert U; rewrite <- app_assoc; constructor; auto; apply IH; eauto.
  - unfold turns; replace (Z.to_nat (1 * (last - first) + 1)) with (S (Z.to_nat (1 * (last - 1 - first) + 1))) by lia.
    rewrite seq_S, map_app; cbn [map]; do 2 f_equal; lia.
Qed.
Lemma each_highest_down first last body : last <= first ->
  equal exactly (each (-1) first last body) (Seq (Call None (body first)) (Call None (each (-1) (first + -1) last body))).
Proof.
  intro L; apply equal_words; intro w; rewrite spells_seq, spells_each by easy; cbn [in_order Z.eqb truth].
  destruct (Z.leb_spec last first); [now setoid_rewrite spells_call | lia].
Qed.
Lemma turns_more step i last is : is_step step = true -> 0 <= step * (last - i) -> turns step (i + step) last = is -> turns step i last = i :: is.
Proof. intros S H%(holds_in_order _ _ _ S) <-; now rewrite turns_from, H. Qed.
Lemma turns_none step i last : step * (last - i) < 0 -> turns step i last = [].
Proof. intro; unfold turns; now replace (Z.to_nat _) with O by lia. Qed.
Lemma each_written_out step first last first' last' is body : first = first' -> last = last' -> turns step first' last' = is ->
  each step first last body = sequence (map (fun i => Call None (body i)) is).
Proof. now intros <- <- <-. Qed.
Lemma only_each (allowed : event -> Prop) step first last first' last' body : first = first' -> last = last' -> is_step step = true ->
  (forall way, allowed (Pick way)) -> (forall i, holds (is_turn step first' last' i) -> only allowed (body i)) -> only allowed (each step first last body).
Proof.
  intros <- <- S P O; apply only_throughout; auto; pose proof (fun i I => O i (each_is_turn _ _ _ i S I)) as A; clear O; unfold each.
  induction (turns step first last) as [|i [|j is] IH]; [constructor | apply A; now left | split; [apply A; now left | apply IH; auto with datatypes]].
Qed.

(** States. *)

Lemma after_app u w s : after (u ++ w) s = after w (after u s).
Proof. revert s; induction u; cbn; auto. Qed.
Lemma unblocked_app u w s : unblocked (u ++ w) s <-> unblocked u s /\ unblocked w (after u s).
Proof. revert s; induction u; cbn; intro s; rewrite ?IHu; tauto. Qed.

Definition natural_amounts e := match e with Act _ _ m => 0 <= m | _ => True end.
Lemma stays_natural w : Forall natural_amounts w -> forall s, (forall x, 0 <= value s x) -> unblocked w s -> forall x, 0 <= value (after w s) x.
Proof.
  induction 1 as [|e w E _ IH]; intros s N U; [easy|]; destruct U as [B U]; apply IH; auto; intro y; specialize (N y).
  destruct e as [a x m| |r f|]; cbn [step]; auto; [|now destruct f].
  cbn [value count_of]; unfold same; destruct (String.eqb_spec (fst x) (fst y)), (Z.eqb_spec (snd x) (snd y)); cbn [andb]; try lia.
  assert (x = y) as -> by (destruct x, y; cbn in *; congruence); destruct a; cbn in *; lia.
Qed.
Lemma proper_amounts {p w} : proper p -> spells p w -> Forall natural_amounts w.
Proof. intros P W%P; revert W; apply Forall_impl; now intros []. Qed.

Definition agree s t := value s = value t.
Lemma agree_note r f s : agree (step (Note r f) s) s.
Proof. cbn; now destruct f. Qed.

(* Records change no run. *)
Lemma unwatched_run w : forall s t, agree s t ->
  (unblocked w s <-> unblocked (flat_map unwatched w) t) /\ agree (after w s) (after (flat_map unwatched w) t).
Proof.
  induction w as [|e w IH]; intros s t A; [easy|]; unfold agree in *.
  destruct e as [a x m| |r f|]; cbn [flat_map unwatched app unblocked after].
  - destruct (IH (step (Act a x m) s) (step (Act a x m) t)) as [U B]; [cbn; unfold stack; now rewrite A|].
    rewrite U; split; auto; cbn [enabled]; unfold stack; now rewrite A.
  - destruct (IH s t A); cbn; tauto.
  - destruct (IH (step (Note r f) s) t); [now rewrite agree_note | cbn [enabled]; tauto].
  - destruct (IH s t A); cbn; tauto.
Qed.

Lemma similar_runs u w s t : flat_map unwatched u = flat_map unwatched w -> agree s t -> unblocked u s ->
  unblocked w t /\ value (after w t) = value (after u s).
Proof.
  intros E A U; destruct (unwatched_run u s t A) as [B C], (unwatched_run w t t) as [D F]; [easy|].
  unfold agree in *; rewrite E in *; split; [tauto | congruence].
Qed.

Lemma proper_unwatched {p w} : proper p -> spells p w -> flat_map unwatched w = w.
Proof. intros P W; apply P in W; induction W as [|[]]; cbn; now f_equal. Qed.

Lemma after_initial w s : initial (after w s) = initial s.
Proof. revert s; induction w as [|[| |r f|] w IH]; intro s; cbn; rewrite ?IH; auto; now destruct f. Qed.

Lemma stays_noted rs w : forall s, (exists r, map (noted s) rs = map Some r) -> exists r, map (noted (after w s)) rs = map Some r.
Proof.
  induction w as [|e w IH]; intros s H; [easy|]; apply IH; destruct e as [| |q f|]; auto; cbn; destruct f as [n|]; auto; cbn.
  clear IH; destruct H as [r H]; revert r H; induction rs as [|x rs IH]; intros [|m r] H; try easy; [now exists []|].
  injection H as H [r' E]%IH; cbn; rewrite E, H; destruct same_record; [exists (n :: r') | exists (m :: r')]; easy.
Qed.
