(* From the statements of lemmas to plain facts about the values before and after a run. *)
From Vassproof Require Export Tactics Theorems.
Export Statements(b, c, t).
Export (coercions) Language.Notations.
Open Scope Z_scope.

(** Runs between values. *)

Definition Goes w (v v' : values) := unblocked w (start v []) /\ value (after w (start v [])) = v'.
Definition Does p v v' := exists w, spells p w /\ Goes w v v'.

Lemma goes_from s w v' : Goes w (value s) v' <-> unblocked w s /\ value (after w s) = v'.
Proof.
  split; intros [U <-]; [apply (similar_runs w w (start (value s) []) s) | apply (similar_runs w w s (start (value s) []))]; easy.
Qed.
Lemma goes_nowhere v v' : Goes [] v v' <-> v = v'.
Proof. unfold Goes; cbn; tauto. Qed.
Lemma goes_on u w v v' : Goes (u ++ w) v v' <-> exists m, Goes u v m /\ Goes w m v'.
Proof.
  unfold Goes at 1 2; rewrite unblocked_app, after_app; split.
  - intros [[U W] E]; eexists; split; [eauto | now apply goes_from].
  - intros (m & [U <-] & W); apply (proj1 (goes_from _ _ _)) in W; tauto.
Qed.
Lemma goes_first e w v v' : Goes (e :: w) v v' <-> enabled e (start v []) /\ Goes w (value (step e (start v []))) v'.
Proof. rewrite goes_from; unfold Goes; cbn [unblocked after]; tauto. Qed.

Lemma goes_keeping (allowed : event -> Prop) (I : values -> Prop) :
  (forall e v, allowed e -> enabled e (start v []) -> I v -> I (value (step e (start v [])))) ->
  forall p v v', only allowed p -> Does p v v' -> I v -> I v'.
Proof.
  intros Step p v v' O (w & W%O & G); revert v G; induction W; intro v; [now intros ->%goes_nowhere | intros []%goes_first; eauto].
Qed.

Lemma same_counter p q : reflect (p = q) (same p q).
Proof.
  destruct p as [p i], q as [q j]; unfold same; cbn; destruct (String.eqb_spec p q), (Z.eqb_spec i j); constructor; congruence.
Qed.

Lemma stays_natural {p v v'} : proper p -> Does p v v' -> nonnegative v -> nonnegative v'.
Proof.
  apply (goes_keeping _ (fun v => nonnegative v)); clear; intros [kind z n| | |] v M E N; try easy.
  intro u; specialize (N u); cbn; destruct (same_counter z u) as [->|]; destruct kind; cbn in *; lia.
Qed.
Lemma untouched {C S p v v'} z : keeps_to C S p -> Does p v v' -> ~ C z -> ~ S z -> v' z = v z.
Proof.
  intros K D NC NS; refine (goes_keeping _ (fun m => m z = v z) _ _ _ _ K D eq_refl); intros [kind u n| | |] m A _ E; try easy.
  cbn; destruct (same_counter u z) as [->|]; [now destruct kind | lia].
Qed.
Lemma same_stack {C p v v'} : keeps_to C (fun _ => False) p -> Does p v v' -> stack_of v' = stack_of v.
Proof. intros K D; refine (goes_keeping _ (fun m => stack_of m = stack_of v) _ _ _ _ K D eq_refl); now intros [[]| | |]. Qed.

Lemma zero_to_zero_does p : (exists w, zero_to_zero p w) <-> exists v, Does p zero v /\ (forall z, v z = 0) /\ stack_of v = [].
Proof.
  split; [intros (w & [W U] & E); eexists; split; [now exists w|exact E] | intros (v & (w & W & U & <-) & E); now exists w].
Qed.

(** Expressions that name no record. *)

Section Expressions.
  Variables old now : values.
  Definition Counts e n := forall notes, eval e old now notes = Some n.
  Definition Says e (P : Prop) := exists answer, Counts e (Z.b2z answer) /\ (answer = true <-> P).

  Lemma counts_op f e g m n r : Counts e m -> Counts g n -> f m n = Some r -> Counts (Op f e g) r.
  Proof. intros E G R notes; cbn [eval]; now rewrite E, G. Qed.
  Lemma counts_call e body n r : Counts e n -> 0 <= n -> Counts (body n) r -> Counts (Natural e body) r.
  Proof. intros E N%Z.leb_le R notes; cbn [eval]; now rewrite E, N. Qed.
  Lemma counts_graph f e n : Counts e n -> 0 <= n -> Counts (call f e) (graph f n).
  Proof. intros E N notes; rewrite calls_graph; now apply counts_call with n. Qed.
  Lemma counts_one z : Counts (Total [z]) (now z).
  Proof. intro; cbn; f_equal; lia. Qed.
  Lemma says_compare f e g m n P : Counts e m -> Counts g n -> (f m n = true <-> P) -> Says (comparison f e g) P.
  Proof. intros E G R; eexists; split; [eapply counts_op|]; eauto. Qed.
  Lemma says_if e g h P Q R : Says e P -> Says g Q -> Says h R -> Says (Ite e g h) (P /\ Q \/ ~ P /\ R).
  Proof.
    intros (p & E & EP) (q & G & GQ) (r & H & HR); exists (if p then q else r); split; [|rewrite <- EP, <- GQ, <- HR; now destruct p, q, r; intuition].
    intro; cbn [eval]; rewrite E; destruct p; cbn; auto.
  Qed.
  Lemma says_and e g P Q : Says e P -> Says g Q -> Says (Ite e g FALSE) (P /\ Q).
  Proof.
    intros E G; destruct (says_if e g FALSE P Q False E G) as (r & ? & ?); [now exists false | exists r; tauto].
  Qed.
  Lemma says_true : Says TRUE True.
  Proof. now exists true. Qed.
  Lemma says_as e P Q : Says e P -> P <-> Q -> Says e Q.
  Proof. intros (r & ? & ?) ?; exists r; tauto. Qed.
  Lemma says_means {e P notes} : Says e P -> eval e old now notes <> None /\ (eval e old now notes = Some 1 <-> P).
  Proof. intros (r & -> & <-); now destruct r. Qed.
End Expressions.

Lemma counts_old old now e n : Counts old old e n -> Counts old now (Old e) n.
Proof. easy. Qed.
Lemma if_true (test : bool) (r : Z) : test = true -> (if test then Some r else None) = Some r.
Proof. now intros ->. Qed.

Ltac is_natural := first [lia | match goal with N : nonnegative _ |- _ => apply N end].
Ltac as_it_stands := intro; cbn [eval]; reflexivity.
Ltac counting := lazymatch goal with
  | |- Counts _ _ (call _ _) _ => eapply counts_graph; [counting | is_natural]
  | |- Counts ?old ?now ?e ?n => let e := eval hnf in e in change (Counts old now e n); lazymatch e with
    | Op _ _ _ => eapply counts_op; [counting | counting | cbv beta; first [reflexivity | apply if_true; first [reflexivity | apply Z.leb_le; is_natural]]]
    | Total [_] => apply counts_one
    | Old _ => apply counts_old; counting
    | Natural _ _ => eapply counts_call; [counting | is_natural | cbv beta; counting]
    | Result _ => intro; cbn [eval number]; eassumption
    | _ => intro; cbn [eval number]; reflexivity
  end end.
Ltac saying := lazymatch goal with |- Says ?old ?now ?e ?P =>
  let e := eval hnf in e in change (Says old now e P); lazymatch e with
  | Ite _ _ FALSE => eapply says_and; saying
  | Ite _ _ _ => eapply says_if; saying
  | Const _ => apply says_true
  | Op (fun m n => Some (Z.b2z (@?f m n))) ?e ?g =>
      eapply (says_compare old now f e g); [counting | counting | cbv beta; first [apply Z.eqb_eq | apply Z.ltb_lt | apply Z.leb_le]]
  end end.

(** Claims. *)

Lemma is_true_after {e P w v v'} : Says v v' e P -> value (after w (start v [])) = v' -> is_true e (after w (start v [])) -> P.
Proof. intros E <- [H _]; rewrite after_initial in H; exact (proj1 (proj2 (says_means _ _ E)) H). Qed.

Lemma required {r claim} (H : assuming r claim) (v : values) {P} : nonnegative v -> Says v v r P -> P -> claim v.
Proof. intros N R p; apply (H v N); split; [now apply (says_means _ _ R) | easy]. Qed.
Lemma of_every_run {p e v} (H : runs Every p [] e v) v' {P} : Does p v v' -> Says v v' e P -> P.
Proof. intros (w & W & U & E) S; now apply (is_true_after S E), H. Qed.
Lemma of_some_run {q p e v} (H : runs q p [] e v) : q = Exists \/ q = Unique ->
  exists v', Does p v v' /\ (nonnegative v -> nonnegative v') /\ forall P, Says v v' e P -> P.
Proof.
  intro Q; destruct H as (N & H & _); assert (exists w, run p (start v []) w /\ is_true e (after w (start v []))) as (w & [W U] & E).
  { destruct Q; subst; [exact H | destruct H as (w & ? & _); eauto]. }
  assert (D : Does p v (value (after w (start v [])))) by now exists w.
  eexists; split; [exact D|]; split; [exact (stays_natural N D) | intros P S; exact (is_true_after S eq_refl E)].
Qed.

Lemma to_require r (claim : claim) : (forall v : values, nonnegative v -> exists P, Says v v r P /\ (P -> claim v)) -> assuming r claim.
Proof.
  intros H v N; destruct (H v N) as (P & S & C); split; [split; [apply (says_means _ _ S) | easy]|].
  intros [T _]; apply C, (proj2 (says_means (notes := noted (start v [])) _ _ S)), T.
Qed.
Lemma to_ensure {p e P v w} : proper p -> spells p w -> Says v (value (after w (start v []))) e P -> P -> is_true e (after w (start v [])).
Proof.
  intros N W%N S H; split; [rewrite after_initial; now apply (says_means _ _ S)|].
  enough (Same : forall s, faulty (after w s) = faulty s) by apply Same; clear - W; induction W as [|[] ? ? ? IH]; intro s; cbn; now rewrite ?IH.
Qed.

Lemma zero_is_natural : nonnegative zero.
Proof. easy. Qed.
Lemma total_of_zero zs : total zero zs = 0.
Proof. induction zs; auto. Qed.
Lemma none_in_total (v : values) zs z : nonnegative v -> total v zs = 0 -> In z zs -> v z = 0.
Proof.
  intro N; induction zs as [|u zs IH]; [easy|]; cbn; pose proof (N u); pose proof (total_natural v zs N); intros E [->|I]; [|apply IH]; auto; lia.
Qed.
