(* An expression of a statement, read as a number or a formula, with the formula that says when it is defined. *)
From Vassproof Require Export Views Powers.

(* Unless it is exact, a reading says nothing where the expression may be undefined. *)
Record moment := { exact_reading : bool; old_values : values; now_values : values; notes_then : records }.
Definition eval_at m e := eval e (old_values m) (now_values m) (notes_then m).
Definition earlier m := Build_moment (exact_reading m) (old_values m) (old_values m) (notes_then m).
Definition nowhere exact := Build_moment exact zero zero (fun _ => None).

Definition den m e (v : Z) defined :=
  if truth defined then eval_at m e = Some v else exact_reading m = true -> eval_at m e = None.
Definition denc m e c := den m e (ite c 1 0).

Local Ltac compute_den :=
  unfold denc, den, eval_at, ite, Iff, Either, Imp, earlier; rewrite ?truth_both, ?truth_provided;
  cbn [eval truth arithmetic comparison division negative TRUE FALSE old_values now_values notes_then exact_reading];
  repeat match goal with |- context [truth ?f] => is_var f; destruct (truth f) end; cbn [andb orb negb];
  intros; repeat match goal with H : ?P -> _, X : ?P |- _ => specialize (H X) | H : eval _ _ _ _ = _ |- _ => rewrite H; clear H end;
  cbn [Z.eqb]; try easy.

Section Rules.
  Context {m : moment} {a b c : expr} {x y : Z} {p q t d e f : form}.

  Lemma den_as : den m a x d -> x = y -> d = e -> den m a y e. Proof. congruence. Qed.
  Lemma den_leaf : eval_at m a = Some x -> den m a x Top. Proof. easy. Qed.
  Lemma den_true : denc m TRUE Top Top. Proof. easy. Qed.
  Lemma den_false : denc m FALSE (Not Top) Top. Proof. easy. Qed.
  Lemma den_old : den (earlier m) a x d -> den m (Old a) x d. Proof. easy. Qed.
  Lemma den_old_test : denc (earlier m) a p d -> denc m (Old a) p d. Proof. easy. Qed.
  Lemma den_negate : den m a x d -> den m (negative a) (- x) d. Proof. compute_den. Qed.

  Lemma den_op g : den m a x d -> den m b y e -> den m (arithmetic g a b) (g x y) (both d e).
  Proof. compute_den. Qed.
  Lemma den_compare g r : truth r = g x y -> den m a x d -> den m b y e -> denc m (comparison g a b) r (both d e).
  Proof. unfold denc, ite; intros ->; compute_den. Qed.
  Lemma den_partial (g : Z -> Z -> Z) (h : Z -> bool) r v : truth r = h y -> (h y = true -> g x y = v) -> den m a x d -> den m b y e ->
    den m (Op (fun m n => if h n then Some (g m n) else None) a b) v (both (both d e) r).
  Proof. unfold den at 3; rewrite truth_both; intros -> G; destruct (h y) eqn:H; [rewrite <- G by easy|]; compute_den; now rewrite H. Qed.

  Lemma den_on_naturals g : den m a x d -> den m b y e -> den m (on_naturals g a b) (g x y) (both (both d e) (And (Le 0 x) (Le 0 y))).
  Proof. unfold on_naturals; destruct (0 <=? x) eqn:X, (0 <=? y) eqn:Y; compute_den; rewrite ?X, ?Y; compute_den; now rewrite ?X, ?Y. Qed.

  Lemma den_not : denc m a p d -> denc m (Ite a FALSE TRUE) (Not p) d. Proof. compute_den. Qed.
  Lemma den_and : denc m a p d -> denc m b q e -> denc m (Ite a b FALSE) (And p q) (both d (provided p e)). Proof. compute_den. Qed.
  Lemma den_or : denc m a p d -> denc m b q e -> denc m (Ite a TRUE b) (Or p q) (both d (provided (Not p) e)). Proof. compute_den. Qed.
  Lemma den_implies : denc m a p d -> denc m b q e -> denc m (Ite a b TRUE) (Imp p q) (both d (provided p e)). Proof. compute_den. Qed.
  Lemma den_iff : denc m a p d -> denc m b q e -> denc m (comparison Z.eqb a b) (Iff p q) (both d e). Proof. compute_den. Qed.
  Lemma den_differ : denc m a p d -> denc m b q e -> denc m (comparison (fun m n => negb (m =? n)) a b) (Not (Iff p q)) (both d e).
  Proof. compute_den. Qed.
  Lemma den_if : denc m c t f -> den m a x d -> den m b y e -> den m (Ite c a b) (ite t x y) (both f (both (provided t d) (provided (Not t) e))).
  Proof. compute_den. Qed.
  Lemma den_if_test : denc m c t f -> denc m a p d -> denc m b q e ->
    denc m (Ite c a b) (Either t p q) (both f (both (provided t d) (provided (Not t) e))).
  Proof. compute_den. Qed.

  Lemma den_natural k : den m a x d -> (0 <= x -> den m (k x) y e) -> den m (Natural a k) y (both (both d (Le 0 x)) e).
  Proof.
    destruct (0 <=? x) eqn:X; intros A K; [specialize (K (proj1 (Z.leb_le _ _) X)); revert K | clear K]; revert A;
      compute_den; rewrite X; compute_den; now rewrite ?X.
  Qed.
  Lemma den_weaker : den m a x d -> (holds e -> holds d) -> (exact_reading m = true -> holds d -> holds e) -> den m a x e.
  Proof. unfold den, holds; destruct (truth d), (truth e); intuition discriminate. Qed.
  Lemma den_result (n : option Z) : (holds d -> n = Some x) -> (exact_reading m = true -> holds d) -> den m (Result n) x d.
  Proof. unfold den, holds; destruct (truth d); intuition discriminate. Qed.
End Rules.

Section Operators.
  Context {m : moment} {a b : expr} {x y : Z} {d e : form} (A : den m a x d) (B : den m b y e).
  Definition den_add := den_op Z.add A B.
  Definition den_mul := den_op Z.mul A B.
  Definition den_eq := den_compare Z.eqb (Eq x y) eq_refl A B.
  Definition den_ne := den_compare (fun m n => negb (m =? n)) (Not (Eq x y)) eq_refl A B.
  Definition den_le := den_compare Z.leb (Le x y) eq_refl A B.
  Definition den_lt := den_compare Z.ltb (Lt x y) eq_refl A B.
  Definition den_ge := den_compare (fun m n => n <=? m) (Le y x) eq_refl A B.
  Definition den_gt := den_compare (fun m n => n <? m) (Lt y x) eq_refl A B.
  Lemma den_min : den m (min a b) (ite (Le x y) x y) (both d e).
  Proof. apply (den_as (den_op Z.min A B)); auto; unfold ite; cbn; destruct (Z.leb_spec x y); lia. Qed.
  Lemma den_max : den m (max a b) (ite (Le y x) x y) (both d e).
  Proof. apply (den_as (den_op Z.max A B)); auto; unfold ite; cbn; destruct (Z.leb_spec y x); lia. Qed.
  Lemma den_div : den m (division Z.div a b) (quotient x y) (both (both d e) (Lt 0 y)).
  Proof. refine (den_partial Z.div (Z.ltb 0) (Lt 0 y) _ eq_refl _ A B); unfold quotient; now intros ->. Qed.
  Lemma den_mod : den m (division Z.modulo a b) (x + - (quotient x y * y)) (both (both d e) (Lt 0 y)).
  Proof.
    refine (den_partial Z.modulo (Z.ltb 0) (Lt 0 y) _ eq_refl _ A B); unfold quotient; intros H; rewrite H.
    apply Z.ltb_lt in H; rewrite Z.mod_eq; lia.
  Qed.
  Lemma den_pow : den m (exponential a b) (power x y) (both (both d e) (Le 0 y)).
  Proof. refine (den_partial Z.pow (Z.leb 0) (Le 0 y) _ eq_refl _ A B); intros H%Z.leb_le; unfold power; now rewrite Z.max_l. Qed.
  Definition den_gcd := den_on_naturals Z.gcd A B.
  Definition den_lcm := den_on_naturals Z.lcm A B.
  Definition den_concat := den_op Word.concat A B.
  Definition den_occurrences := den_op Word.occurrences A B.
  Definition den_counted g := den_partial g (Z.leb 0) (Le 0 y) _ eq_refl (fun _ => eq_refl) A B.
  Definition den_repeat := den_counted Word.repeat.
  Definition den_top := den_counted Word.top.
  Definition den_below := den_counted Word.below.
End Operators.
Lemma den_length {m a x d} : den m a x d -> den m (length_of a) (Word.length x) d.
Proof. exact (den_op (a := Const 0) (x := 0) (d := Top) (fun _ => Word.length) eq_refl). Qed.

Lemma den_noted {m rs r} i {q} : map (notes_then m) rs = map Some r -> nth_error rs i = Some q -> den m (Noted q) (entry r i) Top.
Proof. apply noted_entry. Qed.

(** Sums, which a proof may group and order in its own way. *)

Lemma eval_op m f a b x y v : eval_at m a = Some x -> eval_at m b = Some y -> f x y = Some v -> eval_at m (Op f a b) = Some v.
Proof. unfold eval_at; cbn; now intros -> ->. Qed.
Lemma eval_total m xs v : total (now_values m) xs = v -> eval_at m (Total xs) = Some v.
Proof. now intros <-. Qed.
Lemma eval_letter m x y : x = y -> eval_at m (Const (Word.letter x)) = Some (Word.letter y).
Proof. now intros <-. Qed.
Lemma eval_as m e x y : eval_at m e = Some x -> x = y -> eval_at m e = Some y.
Proof. congruence. Qed.

Definition amount (v : Z) defined := match defined with Top => v | _ => ite defined v (-1) end.
Lemma fixed_den {e v d} : den (nowhere true) e v d -> fixed e = amount v d.
Proof.
  replace (amount v d) with (ite d v (-1)) by now destruct d.
  unfold den, fixed, eval_at, ite; cbn; destruct (truth d); now intros ->.
Qed.
Lemma amount_natural v d : holds (both d (Le 0 v)) -> 0 <= amount v d.
Proof. intros [D V%holds_le]%holds_both; replace (amount v d) with (ite d v (-1)) by (now destruct d); unfold ite; now rewrite D. Qed.
Lemma fixed_eval e v : eval_at (nowhere true) e = Some v -> fixed e = v.
Proof. intro H; exact (fixed_den (den_leaf H)). Qed.
Lemma natural_number_den {e v d} : den (nowhere true) e v d -> natural_number e <-> holds (both d (Le 0 v)).
Proof.
  rewrite holds_both, holds_le; unfold natural_number, den, fixed, eval_at, holds; cbn; destruct (truth d); intros ->; intuition (lia || easy).
Qed.

(** Parameters and functions. *)

Definition natural_graph (f : Z -> Z) := forall n, 0 <= n -> 0 <= f n.
Definition passes m (g : function) f defined :=
  (forall a x d, den m a x d -> den m (g a) (f x) (both defined (both d (Le 0 x)))) /\ (holds defined -> natural_graph f).
Definition is_number e v := 0 <= v /\ forall m, eval_at m e = Some v.
Definition is_function g f := forall m, passes m g f Top.
Definition implements g f := forall n, 0 <= n -> results g n = Some (f n) /\ 0 <= f n.
Definition lifted (f : Z -> Z) := {| results := fun n => Some (f n) |}.
Definition value_of (n : option Z) := match n with Some n => n | None => 0 end.

Lemma function_graph {g f} : is_function g f -> natural_graph f.
Proof. intro H; exact (proj2 (H (nowhere true)) top). Qed.
Lemma call_function {g f m a x d} : is_function g f -> den m a x d -> den m (g a) (f x) (both d (Le 0 x)).
Proof. intro H; apply (H m). Qed.
Lemma implements_graph {g f} : implements g f -> natural_graph f.
Proof. intros H n N; now apply H. Qed.
Lemma lifted_implements {f} : natural_graph f -> implements (lifted f) f.
Proof. split; auto. Qed.

Lemma implements_function {g f} : implements g f -> is_function (call_passed g) f.
Proof.
  intros I m; split; [|intros _; exact (implements_graph I)]; intros a x d A.
  eapply den_weaker; [apply (den_natural (e := Top) _ A); intro X; apply I, X | |]; rewrite ?holds_both; pose proof top; tauto.
Qed.
Lemma given_function (g : natural_function) : is_function (call g) (graph g).
Proof.
  intro m; split; [|intros _; exact (graph_is_natural g)]; intros a x d A.
  destruct (implements_function (lifted_implements (graph_is_natural g)) m) as [H _]; specialize (H a x d A).
  unfold den, eval_at in *; now rewrite calls_graph.
Qed.
Lemma given_number n : is_number (of_natural n) (number n).
Proof. split; [apply is_natural | easy]. Qed.

Lemma number_of e v d : (forall m, den m e v d) -> holds (both d (Le 0 v)) -> is_number e v.
Proof. intros H [D V%holds_le]%holds_both; split; auto; intro m; specialize (H m); red in H; now rewrite D in H. Qed.
Lemma function_of g f d : (forall m, passes m g f d) -> holds d -> is_function g f.
Proof.
  intros H D m; destruct (H m) as [A B]; split; auto; intros a x e E.
  eapply den_weaker; [apply A, E | |]; rewrite ?holds_both; pose proof top; tauto.
Qed.

Lemma passes_constant {m g f d} n : passes m g f d -> 0 <= n -> den m (g (Const n)) (f n) d.
Proof.
  intros [H _] N; eapply den_weaker; [apply (H (Const n) n Top); easy | |]; rewrite ?holds_both, holds_le; pose proof top; tauto.
Qed.
Lemma den_passing {m g f d k y e} : passes m g f d -> (forall h, implements h f -> den m (k h) y e) -> den m (passing_on g k) y (both d e).
Proof.
  intros P K; pose proof (fun n => passes_constant n P) as C; destruct P as [_ N].
  unfold den, holds, eval_at in *; rewrite truth_both; cbn [passing_on eval]; destruct (truth d); cbn [andb].
  - rewrite C by easy; apply K; split; [now apply C | now apply N].
  - intro X; now rewrite C.
Qed.
Lemma natural_valued_passes {g f d} : passes (nowhere true) g f d -> natural_valued g <-> holds d.
Proof.
  intro P; pose proof (fun n N => natural_number_den (passes_constant n P N)) as C; split.
  - intro H; now apply (first_of d (Le 0 (f 0))), (C 0), H.
  - intros D n N; apply (C n N), holds_both; split; auto; now apply holds_le, P.
Qed.

Lemma passes_as {m g f f' d d'} : passes m g f d -> f = f' -> d = d' -> passes m g f' d'.
Proof. congruence. Qed.
Lemma show_natural_number {e v d} : den (nowhere true) e v d -> holds (both d (Le 0 v)) -> natural_number e.
Proof. apply natural_number_den. Qed.
Lemma show_natural_valued {g f d} : passes (nowhere true) g f d -> holds d -> natural_valued g.
Proof. apply natural_valued_passes. Qed.
Lemma same_natural_number {e e' v d} : natural_number e -> den (nowhere true) e v d -> den (nowhere true) e' v d -> natural_number e'.
Proof. intros H A B; now apply (natural_number_den B), (natural_number_den A). Qed.
Lemma same_natural_valued {g g' f d} : natural_valued g -> passes (nowhere true) g f d -> passes (nowhere true) g' f d -> natural_valued g'.
Proof. intros H A B; now apply (natural_valued_passes B), (natural_valued_passes A). Qed.

(* Any function with a graph is one of those that a statement speaks of. *)
Lemma function_calls {g f} : is_function g f ->
  forall e old now notes, eval (g e) old now notes = eval (Natural e (fun n => Const (f n))) old now notes.
Proof.
  intros H e old now notes; destruct (H (Build_moment true old now notes)) as [C _]; cbn [eval].
  destruct (eval e old now notes) as [x|] eqn:E; [specialize (C e x Top E) | specialize (C e 0 (Not Top) (fun _ => E)); now apply C].
  red in C; cbn in C; destruct (0 <=? x); auto.
Qed.
Definition as_natural_function {g f} (H : is_function g f) := Build_natural_function g f (function_graph H) (function_calls H).

(* To prove P of a recursive function, one may assume it of the smaller calls. *)
Lemma recursion {A} measure body (P : A -> option Z -> Prop) :
  (forall x again, (forall y, below (map fixed (measure y)) (map fixed (measure x)) = true -> P y (again y) /\
      forall y', map fixed (measure y') = map fixed (measure y) -> P y' (recursive measure body y')) ->
    P x (eval_at (nowhere false) (body again x))) ->
  forall x, P x (recursive measure body x).
Proof.
  intro Step; unfold recursive at 1, Fix; match goal with |- forall x, P x (Fix_F _ ?f (?w x)) => set (F := f) in *; set (W := w) end.
  enough (H : forall l x, map fixed (measure x) = l -> forall acc, P x (Fix_F _ F (x := x) acc)) by eauto.
  intro l; induction l as [l IH] using (well_founded_ind below_ends); intros x <- [acc]; cbn [Fix_F].
  apply (Step x); intros y B; split; [|intros y' E; now apply (IH _ B y')].
  destruct Sumbool.sumbool_of_bool; [now apply (IH _ B y) | congruence].
Qed.
Lemma fixed_each e es n ns : fixed e = n -> map fixed es = ns -> map fixed (e :: es) = n :: ns.
Proof. cbn; congruence. Qed.
Lemma below_as {a b new old} : a = new -> b = old -> length new = length old -> holds (less new old) -> below a b = true.
Proof. intros -> ->; apply less_below. Qed.

(* a is the result of a call, and b that of the call which defines the function's value. *)
Lemma agreeing {a b v} {P : Prop} : a = Some v /\ P -> b = Some v /\ P -> a = Some (value_of b) /\ value_of b = v /\ P.
Proof. now intros [-> ?] [-> _]. Qed.
Lemma bit_result {a n c} {P : Prop} : a = Some n /\ n = ite c 1 0 /\ P -> a = Some (ite (Eq n 1) 1 0).
Proof. intros (-> & -> & _); unfold ite; cbn; now destruct (truth c). Qed.
Lemma natural_result {A : Prop} {n v} : A /\ n = v /\ 0 <= v -> 0 <= n.
Proof. now intros (_ & -> & ?). Qed.
Lemma den_defined {m e v d} : den m e v d -> holds d -> eval_at m e = Some v.
Proof. unfold den; intros H D; now rewrite D in H. Qed.
