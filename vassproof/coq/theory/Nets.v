(* The rule for nets, by computation: a loop around a choice keeps a linear invariant, or some transitions in a row can run.
   It reads a statement's own program, and looks at one branch at a time. *)
From Coq Require Export Lia.
From Vassproof Require Export Language.
Open Scope Z_scope.

Lemma same_is x y : reflect (x = y) (same x y).
Proof. destruct x, y; unfold same; cbn; destruct (String.eqb_spec s s0), (Z.eqb_spec z z0); constructor; congruence. Qed.

(** Linear sums, and conditions on them. *)

Definition valuation := counter -> Z.
Definition weights := list (Z * counter).
Record linear := Linear { offset : Z; summands : weights }.
Fixpoint weighed (v : valuation) (ts : weights) := match ts with [] => 0 | (c, x) :: ts => c * v x + weighed v ts end.
Definition worth v l := offset l + weighed v (summands l).
Definition summand (c : Z) name := (c, plain name).
Definition just n := Linear n [].
Definition scaled c l := Linear (c * offset l) (map (fun t => (c * fst t, snd t)) (summands l)).
Definition joined l m := Linear (offset l + offset m) (summands m ++ summands l).
Fixpoint insert c x (ts : weights) := match ts with
  | [] => [(c, x)]
  | (d, y) :: ts => if same x y then (if c + d =? 0 then ts else (c + d, y) :: ts) else (d, y) :: insert c x ts
  end.
(* Slower than `joined`, but like summands cancel. *)
Definition merged l m := Linear (offset l + offset m) (fold_right (fun t => insert (fst t) (snd t)) (summands l) (summands m)).

Lemma worth_just v n : worth v (just n) = n.
Proof. unfold worth; cbn; lia. Qed.
Lemma worth_scaled v c l : worth v (scaled c l) = c * worth v l.
Proof. destruct l as [n ts]; unfold worth; cbn; induction ts as [|[d x] ts]; cbn; lia. Qed.
Lemma worth_joined v l m : worth v (joined l m) = worth v l + worth v m.
Proof. destruct m as [n ts]; unfold worth; cbn; induction ts as [|[d x] ts]; cbn; lia. Qed.
Lemma worth_merged v l m : worth v (merged l m) = worth v l + worth v m.
Proof.
  assert (I : forall c x ts, weighed v (insert c x ts) = c * v x + weighed v ts).
  { induction ts as [|[d y] ts]; cbn; [easy|]; destruct (same_is x y) as [->|]; [destruct (Z.eqb_spec (c + d) 0)|]; cbn; nia. }
  destruct m as [n ts]; unfold worth; cbn; induction ts as [|[d x] ts]; cbn; rewrite ?I; lia.
Qed.
#[local] Hint Rewrite worth_just worth_scaled worth_joined worth_merged : worth.

Inductive condition := NotNegative (l : linear) | Both (p q : condition) | OneOf (p q : condition).
Fixpoint test v F := match F with NotNegative l => 0 <=? worth v l | Both p q => test v p && test v q | OneOf p q => test v p || test v q end.
Fixpoint opposite F := match F with
  | NotNegative l => NotNegative (joined (scaled (-1) l) (just (-1)))
  | Both p q => OneOf (opposite p) (opposite q)
  | OneOf p q => Both (opposite p) (opposite q)
  end.
Definition always := NotNegative (just 0).
Definition never := NotNegative (just (-1)).
Definition at_most l m := NotNegative (joined m (scaled (-1) l)).

Lemma test_opposite v F : test v (opposite F) = negb (test v F).
Proof.
  induction F; cbn [test opposite]; rewrite ?IHF1, ?IHF2, ?negb_andb, ?negb_orb; try easy; autorewrite with worth.
  destruct (Z.leb_spec 0 (worth v l)); [apply Z.leb_gt | apply Z.leb_le]; lia.
Qed.
Lemma test_at_most v l m : test v (at_most l m) = (worth v l <=? worth v m).
Proof. cbn [test at_most]; autorewrite with worth; apply eq_true_iff_eq; rewrite !Z.leb_le; lia. Qed.

(** The expressions of a statement. *)

Inductive operator := Plus | Times | Minus | Equal | Unequal | Less | AtMost | Greater | AtLeast.
Inductive term := Number (n : Z) | Counters (xs : list counter) | Operation (o : operator) (a b : term) | Decision (t a b : term).
Definition operation o := match o with
  | Plus => arithmetic Z.add | Times => arithmetic Z.mul | Minus => arithmetic (fun _ n => - n)
  | Equal => comparison Z.eqb | Unequal => comparison (fun m n => negb (m =? n))
  | Less => comparison Z.ltb | AtMost => comparison Z.leb
  | Greater => comparison (fun m n => n <? m) | AtLeast => comparison (fun m n => n <=? m)
  end.
Fixpoint written t := match t with
  | Number n => Const n
  | Counters xs => Total xs
  | Operation o a b => operation o (written a) (written b)
  | Decision t a b => Ite (written t) (written a) (written b)
  end.

Fixpoint linear_of t := match t with
  | Number n => Some (just n)
  | Counters xs => Some (Linear 0 (map (pair 1) xs))
  | Operation o a b => match o, linear_of a, linear_of b with
      | Plus, Some l, Some m => Some (joined l m)
      | Minus, Some _, Some m => Some (scaled (-1) m)
      | Times, Some (Linear c []), Some m | Times, Some m, Some (Linear c []) => Some (scaled c m)
      | _, _, _ => None
      end
  | _ => None
  end.
Definition compared o l m := let equal := Both (at_most m l) (at_most l m) in match o with
  | Equal => Some equal | Unequal => Some (opposite equal)
  | AtMost => Some (at_most l m) | Greater => Some (opposite (at_most l m))
  | AtLeast => Some (at_most m l) | Less => Some (opposite (at_most m l))
  | _ => None
  end.
Definition fixed_truth F := match F with NotNegative (Linear n []) => Some (0 <=? n) | _ => None end.
Definition decided T A B := match fixed_truth A, fixed_truth B with
  | _, Some false => Both T A
  | Some true, _ => OneOf T B
  | Some false, Some true => opposite T
  | _, Some true => OneOf (opposite T) A
  | _, None => OneOf (Both T A) (Both (opposite T) B)
  end.
Fixpoint condition_of t := match t with
  | Number 0 => Some never
  | Number 1 => Some always
  | Operation o a b => match linear_of a, linear_of b with Some l, Some m => compared o l m | _, _ => None end
  | Decision t a b => match condition_of t, condition_of a, condition_of b with Some T, Some A, Some B => Some (decided T A B) | _, _, _ => None end
  | _ => None
  end.

Lemma eval_linear old (now : values) notes t : forall l, linear_of t = Some l -> eval (written t) old now notes = Some (worth now l).
Proof.
  induction t as [n|xs|o a A b B|]; cbn [linear_of]; try easy.
  - intros ? [= <-]; now rewrite worth_just.
  - intros ? [= <-]; unfold worth; cbn [written eval offset summands]; f_equal; induction xs; cbn [total map weighed]; lia.
  - destruct (linear_of a) as [l|], (linear_of b) as [m|]; try (destruct o; try destruct l as [? []]; easy).
    destruct o; try easy; cbn [written operation arithmetic eval]; rewrite (A _ eq_refl), (B _ eq_refl); intros r H; f_equal.
    + injection H as <-; now rewrite worth_joined.
    + destruct l as [c []]; [|destruct m as [d []]; [|easy]]; injection H as <-; rewrite worth_scaled; unfold worth; cbn [offset summands weighed]; lia.
    + injection H as <-; rewrite worth_scaled; lia.
Qed.
Lemma test_decided v T A B : test v (decided T A B) = if test v T then test v A else test v B.
Proof.
  assert (F : forall F, match fixed_truth F with Some b => test v F = b | None => True end).
  { intros [[n []]| |]; cbn [fixed_truth test]; auto; unfold worth; cbn; now rewrite Z.add_0_r. }
  generalize (F A), (F B); unfold decided; destruct (fixed_truth A) as [[]|], (fixed_truth B) as [[]|];
    cbn [test]; rewrite ?test_opposite; now destruct (test v T), (test v A), (test v B).
Qed.
Lemma eval_condition old (now : values) notes t : forall F, condition_of t = Some F -> eval (written t) old now notes = Some (Z.b2z (test now F)).
Proof.
  induction t as [[|[]|]| |o a _ b _|t T a A b B]; cbn [condition_of]; try easy; try now intros ? [= <-].
  - destruct (linear_of a) as [l|] eqn:A, (linear_of b) as [m|] eqn:B; try easy; intros F H.
    destruct o; try discriminate; cbn [written operation comparison eval]; rewrite (eval_linear _ _ _ _ _ A), (eval_linear _ _ _ _ _ B); do 2 f_equal;
      unfold compared in H; apply (f_equal (option_map (test now))) in H; cbn [option_map] in H; rewrite ?test_opposite in H; cbn [test] in H;
      rewrite ?test_at_most in H; injection H as <-; rewrite ?Z.ltb_antisym; try easy; [|f_equal];
      apply eq_true_iff_eq; rewrite andb_true_iff, Z.eqb_eq, !Z.leb_le; lia.
  - destruct (condition_of t), (condition_of a), (condition_of b); try easy; intros ? [= <-]; cbn [written eval].
    rewrite (T _ eq_refl), test_decided; destruct (test now c); cbn; auto.
Qed.

(** Bounds on counters settle most conditions. What they leave open goes to `lia`. *)

Definition bounds := list (counter * (Z * option Z)).
Fixpoint bound (b : bounds) x := match b with [] => (0, None) | (y, r) :: b => if same x y then r else bound b x end.
Definition lies n (r : Z * option Z) := fst r <= n /\ match snd r with Some high => n <= high | None => True end.
Definition inside (v : valuation) b := forall x, lies (v x) (bound b x).
Definition raised x k b : bounds := let r := bound b x in (x, (Z.max k (fst r), snd r)) :: b.
Definition lowered x k b : bounds := let r := bound b x in (x, (fst r, Some (match snd r with Some high => Z.min k high | None => k end))) :: b.
Fixpoint highest b (ts : weights) := match ts with
  | [] => Some 0
  | (c, x) :: ts => match (let r := bound b x in if c <=? 0 then Some (fst r) else snd r) with
      | Some n => match highest b ts with Some rest => Some (c * n + rest) | None => None end
      | None => None
      end
  end.
Definition is_below b l k := match highest b (summands l) with Some n => offset l + n <? k | None => false end.
Fixpoint is_false b F := match F with
  | NotNegative l => is_below b l 0
  | Both p q => if is_false b p then true else is_false b q
  | OneOf p q => if is_false b p then is_false b q else false
  end.
Fixpoint narrowed F b := match F with
  | Both p q => narrowed q (narrowed p b)
  | NotNegative (Linear n [(1, x)]) => raised x (- n) b
  | NotNegative (Linear n ts) => match highest b ts with
      | Some top => fold_right (fun t r => if fst t <? 0 then lowered (snd t) (fst (bound b (snd t)) + (n + top) / - fst t) r else r) b ts
      | None => b
      end
  | _ => b
  end.

Lemma inside_raised v x k b : inside v b -> k <= v x -> inside v (raised x k b).
Proof. intros I K y; cbn; destruct (same_is y x) as [->|]; auto; destruct (I x); split; cbn; auto; lia. Qed.
Lemma inside_lowered v x k b : inside v b -> v x <= k -> inside v (lowered x k b).
Proof. intros I K y; cbn; destruct (same_is y x) as [->|]; auto; destruct (I x); split; cbn; auto; destruct (snd _); lia. Qed.
Lemma below_highest v b ts : inside v b -> forall n, highest b ts = Some n ->
  weighed v ts <= n /\ forall c x, In (c, x) ts -> c < 0 -> weighed v ts <= n + c * (v x - fst (bound b x)).
Proof.
  intro I; induction ts as [|[c x] ts IH]; cbn [highest weighed]; [now intros ? [= <-]|]; destruct (I x) as [L H]; cbv zeta.
  destruct (Z.leb_spec c 0); [|destruct (snd _); [|easy]]; (destruct (highest b ts); [|easy]); intros ? [= <-]; destruct (IH _ eq_refl) as [A B];
    (split; [nia|]); intros d y [[= <- <-]|Y] D; try specialize (B _ _ Y D); nia.
Qed.
Lemma is_below_means v b l k : inside v b -> is_below b l k = true -> worth v l < k.
Proof. unfold is_below, worth; intro I; destruct highest eqn:H; [|easy]; apply (below_highest _ _ _ I) in H; intros ?%Z.ltb_lt; lia. Qed.
Lemma is_false_means v b F : inside v b -> is_false b F = true -> test v F = false.
Proof.
  intro I; induction F; cbn [is_false test]; [intro; eapply Z.leb_gt, is_below_means; eauto|..]; destruct (is_false b F1); intro H; try easy;
    rewrite ?IHF1, ?IHF2 by easy; auto using andb_false_r.
Qed.
Lemma inside_narrowed v F : test v F = true -> forall b, inside v b -> inside v (narrowed F b).
Proof.
  induction F as [[n ts]| |]; cbn [test]; [|intros []%andb_true_iff; cbn; auto | easy]; intros T%Z.leb_le b I; unfold worth in T; cbn [offset summands] in T.
  assert (G : inside v match highest b ts with
    | Some top => fold_right (fun t r => if fst t <? 0 then lowered (snd t) (fst (bound b (snd t)) + (n + top) / - fst t) r else r) b ts | None => b end).
  { destruct (highest b ts) as [top|] eqn:H; [|easy]; apply (below_highest _ _ _ I) in H as [_ H]; revert H T; generalize (weighed v ts); intros w H T.
    induction ts as [|[c x] ts IH]; cbn [fold_right fst snd]; [easy|]; specialize (IH (fun c x X => H c x (or_intror X))).
    destruct (Z.ltb_spec c 0) as [C|]; [|easy]; apply inside_lowered; auto; specialize (H c x (or_introl eq_refl) C).
    enough (v x - fst (bound b x) <= (n + top) / - c) by lia; apply Z.div_le_lower_bound; lia. }
  destruct ts as [|[[|[]|] x] []]; try exact G; apply inside_raised; auto; cbn [weighed] in T; lia.
Qed.

(* A counter on which the condition still depends. Any would be sound. *)
Fixpoint undecided b F := match F with
  | NotNegative l => if is_below b (scaled (-1) l) 1 then None else
      option_map snd (find (fun t => match bound b (snd t) with (low, Some high) => low <? high | _ => true end) (summands l))
  | Both p q => match undecided b p with None => undecided b q | found => found end
  | OneOf p q => if is_false b p then undecided b q else undecided b p
  end.
Fixpoint excluded depth b own known := if is_false b own then true else if is_false b known then true else
  match depth, undecided b own with
  | S n, Some x => let low := fst (bound b x) in if excluded n (raised x (low + 1) b) own known then excluded n (lowered x low b) own known else false
  | _, _ => false
  end.
(* The cases in which `own` may hold beside the other two. *)
Fixpoint open_cases b given own known := match own with
  | OneOf p q => open_cases b given p known ++ open_cases b given q known
  | _ => if is_false b own then [] else
         if excluded 14 (narrowed own b) (Both own given) known then [] else [Both known (Both given own)]
  end.
Definition impossible F := forall v, inside v [] -> test v F = false.

Lemma excluded_means v own known n : test v own = true -> test v known = true -> forall b, inside v b -> excluded n b own known = false.
Proof.
  intros O K; induction n; intros b I; cbn [excluded];
    (destruct (is_false b own) eqn:A; [apply (is_false_means _ _ _ I) in A; congruence|]);
    (destruct (is_false b known) eqn:B; [apply (is_false_means _ _ _ I) in B; congruence|]); [easy|].
  destruct (undecided b own) as [x|]; [|easy]; cbv zeta; destruct (Z.le_gt_cases (v x) (fst (bound b x))).
  - rewrite (IHn (lowered _ _ _)) by now apply inside_lowered. now destruct excluded.
  - rewrite (IHn (raised _ _ _)); [easy | apply inside_raised; auto; lia].
Qed.
Lemma no_case v b given own known : Forall impossible (open_cases b given own known) -> inside v [] -> inside v b ->
  test v given = true -> test v known = true -> test v own = false.
Proof.
  intros H N I G K; assert (Leaf : forall own, Forall impossible (if is_false b own then [] else
    if excluded 14 (narrowed own b) (Both own given) known then [] else [Both known (Both given own)]) -> test v own = false).
  { intro F; destruct (is_false b F) eqn:A; [eauto using is_false_means|]; destruct (test v F) eqn:T; [|easy].
    rewrite (excluded_means v); auto using inside_narrowed; [|cbn [test]; now rewrite T].
    intros U%Forall_inv; specialize (U v N); cbn [test] in U; now rewrite K, G, T in U. }
  induction own; [now apply Leaf..|]; cbn [open_cases] in H; apply Forall_app in H as []; cbn [test]; now rewrite IHown1, IHown2.
Qed.

Definition one_of (P Q : Prop) := P \/ Q.
Fixpoint meets v F := match F with NotNegative l => 0 <= worth v l | Both p q => meets v p /\ meets v q | OneOf p q => one_of (meets v p) (meets v q) end.
Fixpoint counters_of F ts := match F with
  | NotNegative l => fold_right (fun t => insert 1 (snd t)) ts (summands l)
  | Both p q | OneOf p q => counters_of p (counters_of q ts)
  end.
Definition with_naturals F := fold_right (fun t => Both (NotNegative (Linear 0 [(1, snd t)]))) F (counters_of F []).
Lemma all_impossible Fs : Forall (fun F => forall v, meets v F -> False) (map with_naturals Fs) -> Forall impossible Fs.
Proof.
  rewrite Forall_map; apply Forall_impl; intros F H v N; destruct (test v F) eqn:T; [|easy]; destruct (H v); clear H; unfold with_naturals.
  induction (counters_of F []) as [|t ts]; [|split; [destruct (N (snd t)); unfold meets, worth; cbn [offset summands weighed bound fst] in *; lia | easy]].
  cbn [fold_right]; induction F; cbn [test meets] in *; unfold one_of; rewrite ?andb_true_iff, ?orb_true_iff, ?Z.leb_le in T; tauto.
Qed.

(** Programs without jumps, ghosts or a stack. *)

Definition is_plain e := match e with Act (Add | Take | Test) _ m => 0 <=? m | Pick _ => true | _ => false end.
Fixpoint simple p := match p with
  | Do es => forallb is_plain es
  | Seq p q | Choice p q => simple p && simple q
  | Loop p [] | Label _ [] p [] | Call _ p => simple p
  | _ => false
  end.
Inductive leads : cmd -> state -> state -> Prop :=
| by_events es s : unblocked es s -> forallb is_plain es = true -> leads (Do es) s (after es s)
| by_both p q s t u : leads p s t -> leads q t u -> leads (Seq p q) s u
| by_left p q s t : leads p s t -> leads (Choice p q) s t
| by_right p q s t : leads q s t -> leads (Choice p q) s t
| by_exit p s : leads (Loop p []) s s
| by_round p s t u : leads p s t -> leads (Loop p []) t u -> leads (Loop p []) s u
| by_label l p s t : leads p s t -> leads (Label l [] p []) s t
| by_call name p s t : leads p s t -> leads (Call name p) s t.
Fixpoint all_lead ps s u := match ps with [] => s = u | p :: ps => exists t, leads p s t /\ all_lead ps t u end.

Lemma after_both u w : forall s, after (u ++ w) s = after w (after u s).
Proof. induction u; cbn; auto. Qed.
Lemma unblocked_both u w : forall s, unblocked (u ++ w) s <-> unblocked u s /\ unblocked w (after u s).
Proof. induction u; cbn; intro; rewrite ?IHu; tauto. Qed.

Lemma word_leads b k w : word b k w -> forallb simple k = true -> forallb is_plain w = true /\ forall s, unblocked w s -> all_lead k s (after w s).
Proof.
  assert (Skip : forall s t, leads (Do []) s t -> t = s) by (intros s t H; now inversion H).
  induction 1 as [|b es k w _ I|b p q k w _ I|b p q k w _ I|b p q k w _ I|b p [] k w _ I|b p [] k w _ I|b l [] p [] k w _ I| |b n p k u w _ J _ I];
    cbn [forallb simple is_plain andb all_lead] in *; try easy; rewrite ?forallb_app, ?andb_true_iff in *; intro S;
    (destruct I as [P I]; [tauto|]); try (destruct J as [Q J]; [tauto|]); (split; [tauto|]); intro s; rewrite ?unblocked_both, ?after_both; cbn [unblocked after step].
  - intros [U W%I]; eexists; split; [now constructor | easy].
  - intros (? & ? & ? & ? & ?)%I; eauto using leads.
  - intros [_ (? & ? & ?)%I]; eauto using leads.
  - intros [_ (? & ? & ?)%I]; eauto using leads.
  - intros [_ ?%I]; eauto using leads.
  - intros [_ (? & ? & ? & ->%Skip & ? & ? & ?)%I]; eauto using leads.
  - intros (? & ->%Skip & ? & ? & ? & ->%Skip & ?)%I; eauto using leads.
  - intros [(? & ? & ->)%J ?%I]; eauto using leads.
Qed.
Lemma leads_word p s t : leads p s t -> exists u, unblocked u s /\ after u s = t /\ forall b k w, word b k w -> word b (p :: k) (u ++ w).
Proof.
  assert (Skip : forall b k w, word b k w -> word b (Do [] :: k) w) by (intros; now apply (WDo _ [])).
  induction 1; try destruct IHleads as (x & X & <- & I); try destruct IHleads1 as (x & X & <- & I), IHleads2 as (y & Y & <- & J);
    [exists es | exists (x ++ y) | exists (Pick false :: x) | exists (Pick true :: x) | exists [Pick false] | exists (Pick true :: x ++ y) | exists x..];
    cbn [unblocked after step enabled app]; rewrite ?unblocked_both, ?after_both; repeat (split; [tauto|]); intros; rewrite <- ?app_assoc; constructor; auto.
  rewrite <- (app_nil_r x); apply I; constructor.
Qed.

Definition is_fine s := inside (value s) [] /\ faulty s = false.
Lemma stays_fine e s : is_plain e = true -> enabled e s -> is_fine s -> is_fine (step e s).
Proof.
  destruct e as [a x m| | |]; try easy; intros P E [N F]; split; [|easy]; intro y; destruct (N y) as [Y _]; split; [|easy].
  cbn in *; destruct (same_is x y) as [->|]; [|lia]; destruct a; try easy; apply Z.leb_le in P; cbn in *; lia.
Qed.
Lemma leads_fine p s t : leads p s t -> is_fine s -> is_fine t.
Proof.
  induction 1 as [es s U P| | | | | | |]; auto; revert s U; induction es; cbn in *; auto.
  apply andb_true_iff in P as []; intros s [] ?; auto using stays_fine.
Qed.

(** One branch. A loop in it must be followed by a zero test that tells its rounds. *)

Definition weight x ts := weighed (fun y => if same y x then 1 else 0) ts.
Fixpoint effect p : option weights := match p with
  | Do es => Some (flat_map (fun e => match e with Act a x m => [(change a m, x)] | _ => [] end) es)
  | Seq p q => match effect p, effect q with Some ts, Some us => Some (ts ++ us) | _, _ => None end
  | Label _ _ p _ | Call _ p => effect p
  | _ => None
  end.
Lemma effect_is p s t x : leads p s t -> forall ts, effect p = Some ts -> value t x = value s x + weight x ts.
Proof.
  unfold weight; induction 1 as [es s _ P|p q s t u _ I _ J| | | | | |]; cbn [effect]; try easy.
  - intros ? [= <-]; revert s; induction es as [|e es IH]; intro s; cbn [after flat_map]; [cbn; lia|]; cbn in P; apply andb_true_iff in P as [E P].
    rewrite IH by easy; destruct e; try easy; cbn; destruct (same _ x); lia.
  - destruct (effect p) as [ts|], (effect q) as [us|]; try easy; intros ? [= <-]; rewrite (J _ eq_refl), (I _ eq_refl); clear.
    induction ts as [|[] ts]; cbn; lia.
Qed.

(* The guard and the changes are about the start of the branch. `pending` is a round of a loop whose rounds are not known yet. *)
Record trace := Trace { guard : condition; changes : list (counter * linear); pending : weights }.
Fixpoint gain (cs : list (counter * linear)) x := match cs with [] => just 0 | (y, l) :: cs => if same y x then merged (gain cs x) l else gain cs x end.
Definition current cs x := merged (Linear 0 [(1, x)]) (gain cs x).
Definition describes v (w : valuation) found := match found with
  | Some (Trace G cs ts) => test v G = true /\ exists k, forall x, w x = v x + worth v (gain cs x) + k * weight x ts
  | None => True
  end.
Definition settled G cs (xs : list counter) := Some (Trace (fold_right (fun x G => Both G (NotNegative (current cs x))) G xs) cs []).
Definition past found e := match found, e with
  | Some (Trace G cs []), Act a x m =>
      settled (match a with Test => Both G (NotNegative (scaled (-1) (current cs x))) | _ => G end) ((x, just (change a m)) :: cs) [x]
  | Some (Trace G cs ts), Act Test x _ =>
      if weight x ts =? -1 then settled G (map (fun t => (snd t, scaled (fst t) (current cs x))) ts ++ cs) (map snd ts) else None
  | _, _ => None
  end.
Fixpoint traces p found := match p with
  | Do es => [fold_left past es found]
  | Seq p q => flat_map (traces q) (traces p found)
  | Choice p q => traces p found ++ traces q found
  | Loop p _ => [match found, effect p with Some (Trace G cs []), Some ts => Some (Trace G cs ts) | _, _ => None end]
  | Label _ _ p _ | Call _ p => traces p found
  | Goto _ => []
  end.

Lemma worth_current v cs x : worth v (current cs x) = v x + worth v (gain cs x).
Proof. unfold current; rewrite worth_merged; unfold worth at 1; cbn [offset summands weighed]; lia. Qed.
Lemma describes_settled v w G cs xs : test v G = true -> inside w [] -> (forall x, w x = v x + worth v (gain cs x)) -> describes v w (settled G cs xs).
Proof.
  intros T N E; split; [|exists 0; intro; rewrite E; lia]; induction xs as [|x xs IH]; cbn [fold_right test]; [easy|].
  rewrite IH, worth_current, <- E; apply Z.leb_le, N.
Qed.
Lemma describes_past v s e found : enabled e s -> inside (value (step e s)) [] -> describes v (value s) found -> describes v (value (step e s)) (past found e).
Proof.
  destruct found as [[G cs ts]|]; [|easy]; destruct e as [a x m| | |]; try (now destruct ts); intros E N (T & k & V); destruct ts as [|t ts].
  - apply describes_settled; auto.
    + destruct a; auto; cbn [test]; rewrite T, worth_scaled, worth_current; apply Z.leb_le; specialize (V x); cbn [enabled weight weighed] in *; lia.
    + intro y; cbn [step value count_of gain]; rewrite V; destruct (same x y); autorewrite with worth; cbn [weight weighed]; lia.
  - destruct a; try easy; cbn [past]; generalize dependent (t :: ts); clear t ts; intros ts V; destruct (Z.eqb_spec (weight x ts) (-1)) as [W|]; [|easy].
    assert (K : worth v (current cs x) = k) by (rewrite worth_current; specialize (V x); cbn [enabled] in E; rewrite W in V; lia).
    apply describes_settled; auto; intro y; cbn [step value count_of change]; rewrite V; clear - K; unfold weight.
    induction ts as [|[c z] ts]; cbn [map app gain weighed fst snd]; [|destruct (same z y); autorewrite with worth; rewrite ?K]; destruct (same x y); lia.
Qed.
Lemma traces_cover v p s t : leads p s t -> is_fine s -> forall found, describes v (value s) found -> List.Exists (describes v (value t)) (traces p found).
Proof.
  assert (Rounds : forall p s t found, leads (Loop p []) s t -> describes v (value s) found -> List.Exists (describes v (value t)) (traces (Loop p []) found)).
  { clear; intros p s t found L D; constructor; destruct found as [[G cs []]|]; try easy; destruct (effect p) as [ts|] eqn:E; [|easy].
    assert (K : exists k, forall x, value t x = value s x + k * weight x ts).
    { clear D; remember (Loop p []) as q eqn:Q; induction L; try discriminate; [exists 0; lia|]; injection Q as ->; destruct (IHL2 eq_refl) as [k K].
      exists (k + 1); intro x; rewrite K, (effect_is _ _ _ x L1 _ E); lia. }
    destruct K as [k K], D as (T & j & V); split; auto; exists k; intro x; rewrite K, V; cbn [weight weighed]; lia. }
  induction 1 as [es s U P|p q s t u L I _ J| | | | | |]; intros F found D; try (apply (Rounds p s); eauto using leads; fail); cbn [traces]; rewrite ?Exists_app; auto.
  - constructor; revert s found U F D; induction es as [|e es IH]; cbn in *; auto; apply andb_true_iff in P as [E P]; intros s found [A U] F D.
    pose proof (stays_fine _ _ E A F) as N; apply IH; auto; apply describes_past; auto; apply N.
  - apply Exists_flat_map; eapply Exists_impl, I; eauto using leads_fine.
Qed.

Definition shift cs l := fold_right (fun t rest => merged rest (scaled (fst t) (gain cs (snd t)))) (just 0) (summands l).
Fixpoint moved cs F := match F with
  | NotNegative l => NotNegative (merged l (shift cs l))
  | Both p q => Both (moved cs p) (moved cs q)
  | OneOf p q => OneOf (moved cs p) (moved cs q)
  end.
Fixpoint only_rises b cs F := match F with
  | NotNegative l => is_below b (scaled (-1) (shift cs l)) 1
  | Both p q | OneOf p q => if only_rises b cs p then only_rises b cs q else false
  end.
(* When these changes may make a true condition false. *)
Fixpoint threat b cs F := match F with
  | Both p q => OneOf (threat b cs p) (threat b cs q)
  | _ => if only_rises b cs F then never else opposite (moved cs F)
  end.
Definition breaks I found := match found with
  | Some (Trace G cs []) => let b := narrowed G [] in open_cases b G (threat b cs I) I
  | _ => [always]
  end.

Lemma keeps I v w found : Forall impossible (breaks I found) -> inside v [] -> describes v w found -> test v I = true -> test w I = true.
Proof.
  intros H N; destruct found as [[G cs []]|]; try (now specialize (Forall_inv H v N)); intros (T & k & V) K; cbn [breaks] in H.
  pose proof (inside_narrowed _ _ T _ N) as B; apply (no_case v) in H; auto; revert H B; generalize (narrowed G []); intros b H B.
  assert (S : forall l, worth w l = worth v l + worth v (shift cs l)).
  { intros [n ts]; unfold shift, worth at 1 2; cbn [offset summands]; induction ts as [|[c x] ts]; cbn [fold_right weighed fst snd]; autorewrite with worth; [lia|].
    rewrite V; cbn [weight weighed]; lia. }
  assert (M : forall F, test v (moved cs F) = test w F) by (induction F; cbn [moved test]; now rewrite ?IHF1, ?IHF2, ?worth_merged, ?S).
  assert (R : forall F, only_rises b cs F = true -> test v F = true -> test w F = true).
  { induction F; cbn [only_rises test]; [intros R%(is_below_means v); auto; rewrite worth_scaled in R; rewrite !Z.leb_le, S; lia|..];
      (destruct (only_rises b cs F1); [|easy]); rewrite ?andb_true_iff, ?orb_true_iff; tauto. }
  assert (Leaf : forall F, test v (if only_rises b cs F then never else opposite (moved cs F)) = false -> test v F = true -> test w F = true).
  { intro F; destruct (only_rises b cs F) eqn:E; [auto|]; rewrite test_opposite, M; now destruct (test w F). }
  induction I; [now apply Leaf | | now apply Leaf]; cbn [threat test] in *; rewrite andb_true_iff, orb_false_iff in *; tauto.
Qed.

(** A loop around branches. *)

Fixpoint body p := match p with Loop p _ => Some p | Label _ _ p _ | Call _ p => body p | _ => None end.
Definition to_show q I r p e := match q, condition_of r, body p, condition_of e, simple p with
  | (Every | Never), Some R, Some branches, Some E, true =>
      open_cases (narrowed R []) always (opposite I) R ++
      flat_map (breaks I) (traces branches (Some (Trace always [] []))) ++
      open_cases [] always (match q with Every => opposite E | _ => E end) I
  | _, _, _, _, _ => [always]
  end.

Lemma simple_is_proper p : simple p = true -> proper p.
Proof.
  intros S w W; apply word_leads in W as [P _]; [|cbn; now rewrite S]; rewrite forallb_forall in P; apply Forall_forall.
  intros [[]| | |] E%P; try easy; now apply Z.leb_le.
Qed.
Lemma reads t F s : condition_of t = Some F -> is_fine s -> has_value (written t) s /\ (is_true (written t) s <-> test (value s) F = true).
Proof. intros C [_ N]; unfold has_value, is_true; rewrite (eval_condition _ _ _ _ _ C); now destruct test. Qed.
Lemma starts_fine (now : values) : (forall x, 0 <= now x) -> is_fine (start now []).
Proof. now repeat split. Qed.

Theorem by_invariant q I r p e : Forall impossible (to_show q I r p e) -> assuming (written r) (runs q p [] (written e)).
Proof.
  intros H now N%starts_fine; assert (Absurd : ~ Forall impossible [always]) by (intro A; now specialize (Forall_inv A _ (proj1 N))).
  assert (Q : q = Every \/ q = Never) by (destruct q; tauto); unfold to_show in H.
  destruct (condition_of r) as [R|] eqn:CR, (body p) as [b|] eqn:B, (condition_of e) as [E|] eqn:CE, (simple p) eqn:S; try (now destruct q).
  destruct q; try (now destruct Q); clear Q; rewrite !Forall_app, Forall_flat_map in H; destruct H as (First & Each & Last);
    destruct (reads _ _ _ CR N) as [D T]; (split; [easy|]); intros Start%T;
    (apply (no_case now) in First; [|try apply inside_narrowed; (easy || apply N)..]); rewrite test_opposite, negb_false_iff in First.
  all: assert (Ends : forall w, run p (start now []) w -> is_fine (after w (start now [])) /\ test (value (after w (start now []))) I = true).
  1, 3: intros w [W U]; apply word_leads in W as [_ W]; [|cbn; now rewrite S]; destruct (W _ U) as (t & L & <-); split; [eauto using leads_fine|];
    change (test (value (start now [])) I = true) in First; revert N First B; clear - L Each;
    induction L; try easy; intros N First B; injection B as ->; apply IHL2; eauto using leads_fine;
    (assert (C : List.Exists (describes (value s) (value t)) (traces b (Some (Trace always [] []))))
      by (eapply traces_cover; eauto; split; [easy | exists 0; intro; cbn [gain]; rewrite worth_just; lia]));
    apply Exists_exists in C as (found & C & D); rewrite Forall_forall in Each; eapply keeps; eauto; apply N.
  all: split; [now apply simple_is_proper|]; split; [|intros _ w [F _]%Ends; now apply (reads _ _ _ CE)]; intros w [F K]%Ends.
  all: rewrite (proj2 (reads _ _ _ CE F)); pose proof (no_case _ _ _ _ _ Last (proj1 F) (proj1 F) eq_refl K) as No.
  - now rewrite test_opposite, negb_false_iff in No.
  - congruence.
Qed.

(** A run from a start whose counters are known. A loop has the rounds that are listed for its label, or else empties its first counter. *)

Definition performed_event found e := match found, e with
  | Some b, Act a x m =>
      let '(low, high) := bound b x in
      if match a, high with Add, _ => true | Take, _ => m <=? low | Test, Some 0 => 0 <=? low | _, _ => false end && (0 <=? m)
      then Some ((x, (low + change a m, option_map (fun n => n + change a m) high)) :: filter (fun r => negb (same x (fst r))) b) else None
  | _, _ => None
  end.
Fixpoint performed (listed : list (string * N)) (rounds : option N) p found := match p, found with
  | Do es, _ => fold_left performed_event es found
  | Seq p q, _ => performed listed None q (performed listed None p found)
  | Loop p [], Some b =>
      let all := match effect p with Some ((_, x) :: _) => Z.to_N (fst (bound b x)) | _ => N0 end in
      N.iter (match rounds with Some n => n | None => all end) (performed listed None p) found
  | Label l [] p [], _ => performed listed (option_map snd (find (fun r => (l =? fst r)%string) listed)) p found
  | Call _ p, _ => performed listed None p found
  | _, _ => None
  end.
Definition can_run listed r p e := match condition_of r, condition_of e, simple p with
  | Some R, Some E, true => match performed listed None p (Some (narrowed R [])) with Some b => is_false b (opposite E) | None => false end
  | _, _, _ => false
  end.

Definition is_a_step (f : option bounds -> option bounds) (R : state -> state -> Prop) := forall found c, f found = Some c ->
  exists b, found = Some b /\ forall s, inside (value s) b -> exists t, R s t /\ inside (value t) c.
Lemma event_is_a_step e : is_a_step (fun found => performed_event found e) (fun s t => is_plain e = true /\ enabled e s /\ t = step e s).
Proof.
  intros [b|] c; [|easy]; destruct e as [a x m| | |]; try easy; cbn [performed_event]; destruct (bound b x) as [low high] eqn:B.
  destruct (_ && _) eqn:G; [|easy]; apply andb_true_iff in G as [G M]; intros [= <-]; exists b; split; auto; intros s I.
  pose proof (I x) as X; rewrite B in X; destruct X as [L H]; cbn [fst snd] in L, H; eexists; split; [split; [now destruct a|]; split; [|easy]|].
  - destruct a; try easy; [|destruct high as [[]|]; try easy]; apply Z.leb_le in G; cbn; lia.
  - intro y; cbn [step value count_of bound]; destruct (same_is y x) as [->|Y].
    + destruct (same_is x x); [|easy]; split; cbn; [|destruct high; cbn; auto]; lia.
    + destruct (same_is x y); [congruence|]; rewrite Z.add_0_r; replace (bound _ y) with (bound b y); auto; clear - Y.
      induction b as [|[z r] b]; cbn; auto; destruct (same_is x z) as [<-|]; cbn; [now destruct (same_is y x) | now rewrite IHb].
Qed.
Lemma performed_is_a_step listed p : forall rounds, is_a_step (performed listed rounds p) (leads p).
Proof.
  induction p as [es|p I q J| |p I []|l [] p I []| |name p I]; intros rounds found c; cbn [performed]; try (now destruct found).
  - revert found; induction es as [|e es IH]; cbn [fold_left]; intro found.
    + intros ->; exists c; split; auto; intros s ?; exists s; split; [now apply (by_events []) | easy].
    + intros (b & (a & -> & A)%event_is_a_step & B)%IH; exists a; split; auto; intros s (? & (P & E & ->) & (t & L & ?)%B)%A.
      exists t; split; auto; inversion L; subst; apply (by_events (e :: es)); cbn; now rewrite ?P.
  - intros (b & (a & -> & A)%I & B)%J; exists a; split; auto; intros s (? & ? & (? & ? & ?)%B)%A; eauto using leads.
  - destruct found as [b|]; [|easy]; cbv zeta; generalize (match rounds with Some n => n | None => match effect p with Some ((_, x) :: _) => Z.to_N (fst (bound b x)) | _ => N0 end end).
    intro n; generalize (Some b); induction n as [|n IH] using N.peano_ind; intro found.
    + cbn; intros ->; exists c; eauto using leads.
    + rewrite N.iter_succ_r; intros (d & (a & -> & A)%I & B)%IH; exists a; split; auto; intros s (? & ? & (? & ? & ?)%B)%A; eauto using leads.
  - intros (b & -> & B)%I; exists b; split; auto; intros s (? & ? & ?)%B; eauto using leads.
  - intros (b & -> & B)%I; exists b; split; auto; intros s (? & ? & ?)%B; eauto using leads.
Qed.

Theorem by_running listed r p e : can_run listed r p e = true -> assuming (written r) (runs Language.Exists p [] (written e)).
Proof.
  unfold can_run; destruct (condition_of r) as [R|] eqn:CR, (condition_of e) as [E|] eqn:CE, (simple p) eqn:S; try easy.
  destruct performed as [c|] eqn:P; [|easy]; apply performed_is_a_step in P as (? & [= <-] & P); intros H now N%starts_fine.
  destruct (reads _ _ _ CR N) as [D T]; split; [easy|]; intros Start%T; destruct (P (start now [])) as (t & L & I); [apply inside_narrowed; [easy | apply N]|].
  split; [now apply simple_is_proper|]; split; [|now intros []]; destruct (leads_word _ _ _ L) as (u & U & A & W); exists u; split.
  - split; [|easy]; rewrite <- (app_nil_r u); apply W; constructor.
  - rewrite A; apply (reads _ _ _ CE); [eauto using leads_fine|]; apply (is_false_means _ _ _ I) in H; now rewrite test_opposite, negb_false_iff in H.
Qed.

(** Tactics. Coq checks at `Qed` that the terms are the statement's. *)

Ltac term_of e := lazymatch eval hnf in e with
  | Const ?n => uconstr:(Number n)
  | Total ?xs => uconstr:(Counters xs)
  | Ite ?t ?a ?b => let t := term_of t in let a := term_of a in let b := term_of b in uconstr:(Decision t a b)
  | Op ?f ?a ?b =>
      let o := lazymatch eval cbv in (f 2 3, f 3 3, f 3 2) with
        | (Some 5, _, _) => Plus | (Some 6, _, _) => Times | (Some (-3), _, _) => Minus
        | (Some 0, Some 1, Some 0) => Equal | (Some 1, Some 0, Some 1) => Unequal | (Some 1, Some 0, _) => Less
        | (Some 1, Some 1, _) => AtMost | (_, Some 0, _) => Greater | _ => AtLeast
        end in
      let a := term_of a in let b := term_of b in uconstr:(Operation o a b)
  end.
(* It splits the latest disjunction first, which is one of the goal. *)
Ltac case_by_case := repeat lazymatch goal with H : _ /\ _ |- _ => destruct H end;
  first [lia | lazymatch goal with H : one_of _ _ |- _ => destruct H; case_by_case end].
Ltac net_keeps I := lazymatch goal with |- assuming ?r (runs ?q ?p _ ?e) =>
  let r := term_of r in let e := term_of e in
  let R := fresh in pose (R := r); let E := fresh in pose (E := e); let K := fresh in pose (K := I);
  change_no_check (assuming (written R) (runs q p [] (written E))); apply (by_invariant q K R p E), all_impossible;
  lazymatch goal with |- Forall ?P ?Fs => let open := eval vm_compute in Fs in
    refine (eq_ind open (Forall P) _ Fs (eq_refl open <: open = Fs)) end; clear R E K;
  repeat (apply Forall_cons; [intro; cbv [meets worth weighed offset summands]; intro; case_by_case|]); apply Forall_nil
  end.
Ltac net_runs listed := lazymatch goal with |- assuming ?r (runs _ ?p _ ?e) =>
  let r := term_of r in let e := term_of e in
  let R := fresh in let E := fresh in pose (R := r); pose (E := e); change_no_check (assuming (written R) (runs Language.Exists p [] (written E)));
  apply (by_running listed R p E); vm_cast_no_check (eq_refl true)
  end.
