(* Formulas of arithmetic, and a checker for their refutation by cases. Only the leaves go to lia. *)
From Coq Require Export Lia.
From Vassproof Require Export Language.
#[export] Unset Lia Cache.
#[export] Unset Nia Cache.

Inductive form := Top | Not (f : form) | And (f g : form) | Or (f g : form) | Le (a b : Z) | Lt (a b : Z) | Eq (a b : Z).

Fixpoint truth f := match f with
  | Top => true
  | Not f => negb (truth f)
  | And f g => truth f && truth g
  | Or f g => truth f || truth g
  | Le a b => a <=? b
  | Lt a b => a <? b
  | Eq a b => a =? b
  end.
Definition holds f := truth f = true.

Fixpoint proposition f : Prop := match f with
  | Top => True
  | Not f => ~ proposition f
  | And f g => proposition f /\ proposition g
  | Or f g => proposition f \/ proposition g
  | Le a b => a <= b
  | Lt a b => a < b
  | Eq a b => a = b
  end.

Lemma holds_proposition f : holds f <-> proposition f.
Proof.
  unfold holds; induction f; cbn; rewrite <- ?IHf, <- ?IHf1, <- ?IHf2;
    auto using andb_true_iff, orb_true_iff, Z.leb_le, Z.ltb_lt, Z.eqb_eq; [|destruct (truth f)]; easy.
Qed.

Definition Imp f g := Or (Not f) g.
Definition Either c f g := And (Imp c f) (Or c g).
Definition Iff f g := Either f g (Not g).
(* These two leave out what is trivially true. *)
Definition both f g := match f, g with Top, _ => g | _, Top => f | _, _ => And f g end.
Definition provided c f := match c, f with Top, _ => f | _, Top => Top | _, _ => Imp c f end.

Lemma truth_both f g : truth (both f g) = truth f && truth g.
Proof. destruct f, g; cbn [both truth]; now rewrite ?andb_true_r. Qed.
Lemma truth_provided c f : truth (provided c f) = negb (truth c) || truth f.
Proof. destruct c, f; cbn [provided Imp truth]; now rewrite ?orb_true_r. Qed.
Lemma holds_both f g : holds (both f g) <-> holds f /\ holds g.
Proof. unfold holds; rewrite truth_both; apply andb_true_iff. Qed.
Lemma holds_provided c f : holds (provided c f) <-> (holds c -> holds f).
Proof. unfold holds; rewrite truth_provided; destruct (truth c); cbn; intuition discriminate. Qed.
Lemma holds_not f : holds (Not f) <-> ~ holds f.
Proof. unfold holds; cbn; now destruct (truth f). Qed.
Lemma holds_le a b : holds (Le a b) <-> a <= b. Proof. apply Z.leb_le. Qed.
Lemma holds_eq a b : holds (Eq a b) <-> a = b. Proof. apply Z.eqb_eq. Qed.
Lemma top : holds Top. Proof. reflexivity. Qed.
Lemma decided f : holds f \/ holds (Not f).
Proof. unfold holds; cbn; destruct (truth f); auto. Qed.

Definition as_form {a b} := proj2 (holds_le a b).
Definition as_bound {a b} := proj1 (holds_le a b).
Definition first_of f g (H : holds (both f g)) := proj1 (proj1 (holds_both f g) H).
Definition second_of f g (H : holds (both f g)) := proj2 (proj1 (holds_both f g) H).
Definition supposing c f := proj2 (holds_provided c f).
Definition one_of {f g} (H : holds (Or f g)) : holds f \/ holds g := proj1 (orb_true_iff _ _) H.
Lemma absurd_form (G : Prop) : holds (Not Top) -> G.
Proof. easy. Qed.
Lemma by_contradiction f : (holds (Not f) -> False) -> holds f.
Proof. now destruct (decided f). Qed.

Lemma together {f g} : holds f -> (holds f -> holds g) -> holds (And f g).
Proof. intros F G; apply andb_true_iff; split; [exact F | exact (G F)]. Qed.

Fixpoint part (path : list bool) f := match path, f with
  | way :: path, And g h => part path (if way then h else g)
  | _, _ => f
  end.
Lemma conjunct path {f} : holds f -> holds (part path f).
Proof.
  revert f; induction path as [|way path IH]; intros [] H; auto.
  apply andb_true_iff in H; apply IH; now destruct way.
Qed.

(** Total operations, of which the linear reasoning sees only facts. *)

Definition ite c (a b : Z) := if truth c then a else b.
Definition quotient a b := if 0 <? b then a / b else 0.
Definition power k e := k ^ Z.max e 0.
Definition entry (v : list Z) i := nth i v 0.

Ltac to_proposition := apply holds_proposition; cbv [proposition Imp Either Iff].

Lemma ite_fact c a b : holds (Either c (Eq (ite c a b) a) (Eq (ite c a b) b)).
Proof. unfold holds, ite; cbn; destruct (truth c); cbn; now rewrite Z.eqb_refl. Qed.

Lemma quotient_fact a b : let q := quotient a b in
  holds (Either (Lt 0 b) (And (Le (q * b) a) (Lt a (q * b + b))) (Eq q 0)).
Proof.
  cbv zeta; to_proposition; unfold quotient; destruct (Z.ltb_spec 0 b); [|lia].
  pose proof (Z.div_mod a b); pose proof (Z.mod_pos_bound a b); lia.
Qed.

Fixpoint all_equal (pairs : list (Z * Z)) := match pairs with [] => Top | (a, b) :: pairs => both (Eq a b) (all_equal pairs) end.
Lemma congruence_fact (f : list Z -> Z) pairs c :
  f (map snd pairs) = c -> holds (provided (all_equal pairs) (Eq (f (map fst pairs)) c)).
Proof.
  intros <-; apply holds_provided; intro H; apply holds_eq; f_equal.
  induction pairs as [|[a b] pairs IH]; [easy|]; cbn [all_equal] in H.
  apply holds_both in H as [E%holds_eq H]; cbn; now rewrite E, IH.
Qed.

Lemma product_fact a b c : a * b = c -> holds (Imp (And (Le 0 a) (Le 0 b)) (Le 0 c)).
Proof. intro; to_proposition; nia. Qed.
Lemma zero_factor_fact a b c : a * b = c -> holds (Imp (Eq a 0) (Eq c 0)).
Proof. intro; to_proposition; nia. Qed.
Lemma identity_fact {a b} : a = b -> holds (Eq a b).
Proof. apply holds_eq. Qed.
Lemma named_value t : exists k, holds (Eq k t).
Proof. exists t; now apply holds_eq. Qed.

(** The lexicographic order, for measures and induction. *)

Fixpoint less (new old : list Z) := match new, old with
  | m :: new, n :: old => Or (And (Lt m n) (Le 0 n)) (And (Eq m n) (less new old))
  | _, _ => Not Top
  end.
Lemma less_below new old : length new = length old -> holds (less new old) -> below new old = true.
Proof.
  unfold below, holds; intros -> <-; rewrite Nat.eqb_refl at 1; cbn.
  revert old; induction new; intros []; cbn; congruence.
Qed.
Lemma descent size (P : list Z -> Prop) :
  (forall old, length old = size -> (forall new, length new = size -> holds (less new old) -> P new) -> P old) ->
  forall m, length m = size -> P m.
Proof.
  intros Step m; induction m as [m IH] using (well_founded_ind below_ends).
  intro L; apply Step; auto; intros new K H; apply IH; auto; apply less_below; congruence.
Qed.
Lemma shorter (P : Z -> Prop) : (forall n, (forall m, holds (And (Lt m n) (Le 0 n)) -> P m) -> P n) -> forall n, P n.
Proof.
  intros Step n; induction n as [n IH] using (well_founded_ind (Zwf.Zwf_well_founded 0)).
  apply Step; intros m H%holds_proposition; apply IH; cbn in H; unfold Zwf.Zwf; lia.
Qed.

(** Refutation. A skeleton is a formula whose comparisons are numbered. *)

Inductive skeleton := SAtom (i : N) | STop | SNot (s : skeleton) | SAnd (s t : skeleton) | SOr (s t : skeleton).
Definition literal := (N * bool)%type.
Definition is_so i (rest : list literal) : list literal := (i, true) :: rest.
Definition is_not i (rest : list literal) : list literal := (i, false) :: rest.
(* A leaf names a premise that is false, or a list of literals that lia has refuted. *)
Inductive tree := Split (i : N) (if_true if_false : tree) | Premise (k : N) | Conflict (k : N).

Section Refutation.
  Variable atoms : list form.

  Fixpoint decode s := match s with
    | SAtom i => nth (N.to_nat i) atoms Top
    | STop => Top
    | SNot s => Not (decode s)
    | SAnd s t => And (decode s) (decode t)
    | SOr s t => Or (decode s) (decode t)
    end.
  Fixpoint refuted premises : Prop := match premises with [] => False | s :: rest => holds (decode s) -> refuted rest end.

  Fixpoint conflict (ls : list literal) : Prop := match ls with
    | [] => False
    | (i, sign) :: ls => let P := proposition (nth (N.to_nat i) atoms Top) in (if sign then P else ~ P) -> conflict ls
    end.
  Fixpoint conflicts cs : Prop := match cs with [] => True | c :: cs => conflict c /\ conflicts cs end.

  Fixpoint assigned (path : list literal) i sign :=
    match path with [] => false | (j, b) :: path => if (i =? j)%N then eqb b sign else assigned path i sign end.
  Fixpoint forced path s (sign : bool) := match s with
    | SAtom i => assigned path i sign
    | STop => sign
    | SNot s => forced path s (negb sign)
    | SAnd s t => if sign then forced path s true && forced path t true else forced path s false || forced path t false
    | SOr s t => if sign then forced path s true || forced path t true else forced path s false && forced path t false
    end.
  Fixpoint closes premises cs path t := match t with
    | Split i l r => closes premises cs ((i, true) :: path) l && closes premises cs ((i, false) :: path) r
    | Premise k => forced path (nth (N.to_nat k) premises STop) false
    | Conflict k => match nth_error cs (N.to_nat k) with Some c => forallb (fun l => assigned path (fst l) (snd l)) c | None => false end
    end.

  Let right path := forall i sign, assigned path i sign = true -> truth (nth (N.to_nat i) atoms Top) = sign.

  Lemma forced_right path : right path -> forall s sign, forced path s sign = true -> truth (decode s) = sign.
  Proof.
    intros R s; induction s; intros sign H; cbn in *; auto; [rewrite (IHs _ H); apply negb_involutive|..];
      destruct sign; rewrite ?andb_true_iff, ?orb_true_iff, ?andb_false_iff, ?orb_false_iff in *; intuition.
  Qed.

  Lemma closes_right premises cs : conflicts cs -> Forall (fun s => holds (decode s)) premises ->
    forall t path, right path -> closes premises cs path t = true -> False.
  Proof.
    intros C P t; induction t as [i l L r R|k|k]; intros path A H; cbn in H.
    - apply andb_true_iff in H as [H1 H2].
      assert (B : right ((i, truth (nth (N.to_nat i) atoms Top)) :: path)).
      { intros j sign; cbn; destruct (N.eqb_spec j i); [subst; apply eqb_prop | apply A]. }
      destruct (truth (nth (N.to_nat i) atoms Top)); eauto.
    - apply (forced_right _ A) in H; destruct (nth_in_or_default (N.to_nat k) premises STop) as [I|E]; [|now rewrite E in H].
      rewrite Forall_forall in P; apply P in I; congruence.
    - revert H; generalize (N.to_nat k); clear k; induction cs as [|c cs IH]; intros [|k] H; try easy; destruct C as [C D]; [|now apply (IH D k)].
      cbn in H; clear IH; induction c as [|[i sign] c IH]; [easy|]; cbn in H; apply andb_true_iff in H as [H%A K].
      apply IH; auto; apply C; destruct sign; rewrite <- holds_proposition; unfold holds; congruence.
  Qed.

  Lemma by_cases_of cs t premises : closes premises cs [] t = true -> conflicts cs -> refuted premises.
  Proof.
    intros H C; assert (K : ~ Forall (fun s => holds (decode s)) premises) by (intro P; now apply (closes_right _ _ C P t [])).
    clear H; induction premises; cbn; [|intro; apply IHpremises]; auto.
  Qed.
End Refutation.

Ltac refute cs t :=
  apply (by_cases_of _ cs t); [vm_cast_no_check (eq_refl true)|];
  cbv [cs is_so is_not conflicts conflict nth N.to_nat Pos.to_nat Pos.iter_op Nat.add proposition]; repeat apply conj; [lia.. | exact I].
