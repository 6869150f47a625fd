(* A program as a table of nodes. Each node stands for a place: what is left to do, in each call that is under way. *)
From Vassproof Require Export Views.

Definition place := list (cmd * list cmd).
Fixpoint says (c : place) w := match c with
  | [] => w = []
  | (b, k) :: c => exists u v, w = u ++ v /\ word b k u /\ says c v
  end.

(* The steps that spell nothing. A call with no name is not entered. *)
Fixpoint settle fuel (c : place) := match fuel, c with
  | S n, (_, []) :: c => settle n c
  | S n, (b, Do [] :: k) :: c => settle n ((b, k) :: c)
  | S n, (b, Seq p q :: k) :: c => settle n ((b, p :: q :: k) :: c)
  | S n, (b, Label _ es p fs :: k) :: c => settle n ((b, Do es :: p :: Do fs :: k) :: c)
  | S n, (b, Call (Some _) p :: k) :: c => settle n ((p, [p]) :: (b, k) :: c)
  | _, _ => c
  end.
Definition settled := settle 2000.

Local Hint Constructors word : core.
Local Ltac unpack := repeat match goal with
  | H : exists _, _ |- _ => destruct H | H : _ /\ _ |- _ => destruct H | H : _ \/ _ |- _ => destruct H
  | H : ?x = _ |- _ => subst x end.

Lemma says_call b name p k c w : says ((b, Call name p :: k) :: c) w <-> exists u v, w = u ++ v /\ spells p u /\ says ((b, k) :: c) v.
Proof.
  cbn; split; [intros (u & v & -> & W & C); invert W; rewrite <- app_assoc | intros (u & ? & -> & U & u' & v & -> & W & C); rewrite app_assoc]; eauto 9.
Qed.
Lemma says_do b es k c w : says ((b, Do es :: k) :: c) w <-> exists v, w = es ++ v /\ says ((b, k) :: c) v.
Proof.
  cbn; split; [intros (u & v & -> & W & C); invert W; rewrite <- app_assoc | intros (? & -> & u & v & -> & W & C); rewrite app_assoc]; eauto 9.
Qed.
Lemma says_whole p w : says [(p, [p])] w <-> spells p w.
Proof. cbn; split; [intros (u & v & -> & W & ->); now rewrite app_nil_r | exists w, []; now rewrite app_nil_r]. Qed.

Lemma settle_says n : forall c w, says (settle n c) w <-> says c w.
Proof.
  induction n as [|n IH]; intros [|[b [|[[]| | | | | |[]] k]] c] w; cbn [settle]; try tauto; rewrite IH.
  - cbn; split; [exists [], w; auto | intros (u & v & -> & W & C); now invert W].
  - rewrite says_do; split; [now exists w | now intros (v & -> & H)].
  - cbn; split; intros (u & v & -> & W & C); [|invert W]; eauto 6.
  - cbn; split; intros (u & v & -> & W & C); [|invert W]; eauto 6.
  - now rewrite says_call.
Qed.

Inductive node :=
| Stop
| Run (ops : list op) (next : nat)
| Repeat (ops : list op) (ticks : list nat) (next : nat)
| Fork (first second : nat)
| Jump (next : nat)
| Assign (i : nat) (f : vector -> vector -> vector -> form * Z) (next : nat)
| Closed (p : cmd) (uses : permit) (changed : list nat) (next : nat)   (* a call that is known through lemmas *)
| Watched (p : cmd) (inside next : nat).                               (* one that is also followed step by step *)

Definition ticking z := map (fun i => tick (record_at z i)).

Section Checking.
  Variables (z : setting) (places : list place).
  Definition leads c i := settled c = settled (nth i places []).

  Definition stands_for n c : Prop := match n, settled c with
    | Stop, [] => True
    | Run ops j, (b, Do es :: k) :: c => es = events (pieces z) ops /\ leads ((b, k) :: c) j /\ ops <> [] /\ sound (pieces z) ops
    | Repeat ops ticks j, (b, Loop p es :: k) :: c =>
        straight p = Some (events (pieces z) ops) /\ es = ticking z ticks /\ leads ((b, k) :: c) j /\
        does tests ops = false /\ forallb (fun i => i <? length (keeps z))%nat ticks = true /\ sound (pieces z) ops
    | Fork i j, (b, Choice p q :: k) :: c => leads ((b, p :: k) :: c) i /\ leads ((b, q :: k) :: c) j
    | Fork i j, (b, Loop p es :: k) :: c => leads ((b, k) :: c) i /\ leads ((b, p :: Do es :: Loop p es :: k) :: c) j
    | Jump j, (b, Goto l :: _) :: c => match from l b [] with Some k => leads ((b, k) :: c) j | None => False end
    | Assign i f j, (b, Do (Note r e :: es) :: k) :: c =>
        r = record_at z i /\ (i <? length (keeps z))%nat = true /\ leads ((b, Do es :: k) :: c) j /\ computes z e f
    | Closed p uses is j, (b, Call None q :: k) :: c =>
        q = p /\ leads ((b, k) :: c) j /\ subset (raised uses) is && subset (lowered uses) is = true /\ only (obeys (pieces z) uses) p
    | Watched p i j, (b, Call None q :: k) :: c => q = p /\ leads ((b, k) :: c) j /\ leads [(p, [p])] i
    | _, _ => False
    end.
End Checking.

Definition language := list event -> Prop.
Definition prefixed es (L : language) w := exists v, w = es ++ v /\ L v.
Definition followed p (L : language) w := exists u v, w = u ++ v /\ spells p u /\ L v.

(* What the rules need of a node: an equation for its words. *)
Definition equation z (L : nat -> language) (here : language) n := match n with
  | Stop => forall w, here w <-> w = []
  | Run ops j => (forall w, here w <-> prefixed (events (pieces z) ops) (L j) w) /\ ops <> [] /\ sound (pieces z) ops
  | Repeat ops ticks j =>
      (forall w, here w <-> prefixed [Pick false] (L j) w \/ prefixed (Pick true :: events (pieces z) ops ++ ticking z ticks) here w) /\
      does tests ops = false /\ forallb (fun i => i <? length (keeps z))%nat ticks = true /\ sound (pieces z) ops
  | Fork i j => forall w, here w <-> prefixed [Pick false] (L i) w \/ prefixed [Pick true] (L j) w
  | Jump j => forall w, here w <-> prefixed [Pick true] (L j) w
  | Assign i f j => exists e, (forall w, here w <-> prefixed [Note (record_at z i) e] (L j) w) /\ (i < length (keeps z))%nat /\ computes z e f
  | Closed p uses is j =>
      (forall w, here w <-> followed p (L j) w) /\ subset (raised uses) is && subset (lowered uses) is = true /\ only (obeys (pieces z) uses) p
  | Watched p i j => (forall w, here w <-> followed p (L j) w) /\ forall w, L i w <-> spells p w
  end.

Lemma leads_says places c i : leads places c i -> forall w, says (nth i places []) w <-> says c w.
Proof. unfold leads, settled; intros E w; now rewrite <- (settle_says 2000), <- E, settle_says. Qed.

Lemma says_fork b k c h k1 k2 w :
  (forall u, word b (h :: k) u <-> (exists v, u = Pick false :: v /\ word b k1 v) \/ exists v, u = Pick true :: v /\ word b k2 v) ->
  says ((b, h :: k) :: c) w <-> prefixed [Pick false] (says ((b, k1) :: c)) w \/ prefixed [Pick true] (says ((b, k2) :: c)) w.
Proof.
  intro H; unfold prefixed; cbn; split.
  - intros (u & v & -> & [(x & -> & X)|(x & -> & X)]%H & C); [left | right]; exists (x ++ v); eauto 6.
  - intros [(x & -> & u & v & -> & U & C)|(x & -> & u & v & -> & U & C)]; [exists (Pick false :: u), v | exists (Pick true :: u), v]; rewrite H; eauto 7.
Qed.
Lemma says_loop b p es k c w : says ((b, Loop p es :: k) :: c) w <->
  prefixed [Pick false] (says ((b, k) :: c)) w \/ prefixed [Pick true] (says ((b, p :: Do es :: Loop p es :: k) :: c)) w.
Proof. apply says_fork; split; intro H; [invert H | unpack]; eauto. Qed.

Global Instance prefixed_proper es : Morphisms.Proper (Morphisms.respectful (Morphisms.pointwise_relation _ iff) (Morphisms.respectful eq iff)) (prefixed es).
Proof. intros A B H w ? <-; unfold prefixed; now setoid_rewrite (H _). Qed.

Lemma stands_for_equation z places n c : stands_for z places n c -> equation z (fun i => says (nth i places [])) (says c) n.
Proof.
  assert (S : forall w, says c w <-> says (settled c) w) by (intro; symmetry; apply settle_says).
  unfold stands_for; destruct n, (settled c) as [|[b [|h k]] d]; try easy; destruct h as [es| | | | | |[]]; try easy; cbn [equation].
  - intros (-> & J & H); split; auto; intro w; unfold prefixed; rewrite S, says_do; now setoid_rewrite (leads_says _ _ _ J).
  - intros (P & -> & J & H); split; auto; intro w; rewrite S, says_loop; unfold prefixed; setoid_rewrite (leads_says _ _ _ J).
    apply or_iff_compat_l; setoid_rewrite S; split.
    + intros (x & -> & u & v & -> & (y & -> & W)%(straight_word _ _ P) & C); invert W.
      eexists; split; [cbn; rewrite <- !app_assoc; reflexivity | cbn; eauto].
    + intros (x & -> & u & v & -> & W & C); eexists; split; [reflexivity|].
      exists (events (pieces z) ops ++ ticking z ticks ++ u), v; rewrite (straight_word _ _ P); split; [rewrite !app_assoc; apply app_assoc | eauto 6].
  - intros [I J] w; unfold prefixed; setoid_rewrite (leads_says _ _ _ I); setoid_rewrite (leads_says _ _ _ J).
    rewrite S; apply says_fork; split; intro H; [invert H | unpack]; eauto.
  - intros [I J] w; unfold prefixed; setoid_rewrite (leads_says _ _ _ I); setoid_rewrite (leads_says _ _ _ J).
    rewrite S; apply says_loop.
  - destruct (from l b []) as [rest|] eqn:F; [|easy]; intros J w; unfold prefixed; setoid_rewrite (leads_says _ _ _ J); rewrite S; cbn; split.
    + intros (u & v & -> & W & C); invert W; replace rest with rest0 by congruence; eexists; split; [reflexivity | eauto].
    + intros (x & -> & u & v & -> & W & C); exists (Pick true :: u), v; eauto.
  - destruct es as [|[| |r e|] es]; try easy; intros (-> & I%Nat.ltb_lt & J & C); exists e; split; auto.
    intro w; unfold prefixed; setoid_rewrite (leads_says _ _ _ J); rewrite S; setoid_rewrite says_do.
    split; intro; unpack; [eexists; split; [reflexivity|] | eexists; split; [reflexivity|]]; eauto.
  - intros (-> & J & H); split; auto; intro w; unfold followed; setoid_rewrite (leads_says _ _ _ J); rewrite S; apply says_call.
  - intros (-> & J & I); split; intro w; [unfold followed; setoid_rewrite (leads_says _ _ _ J); rewrite S; apply says_call|].
    rewrite (leads_says _ _ _ I); apply says_whole.
Qed.

Definition node_at (nodes : list node) i := nth i nodes Stop.

(* The nodes describe the program p, from node 0 on. *)
Record describes z nodes p : Type := {
  words_at : nat -> language;
  is_disjoint : disjoint (pieces z);
  keeps_once : NoDup (keeps z);
  at_first : forall w, words_at 0 w <-> spells p w;
  equations : forall i, equation z words_at (words_at i) (node_at nodes i) }.
Arguments words_at {z nodes p}. Arguments is_disjoint {z nodes p}. Arguments keeps_once {z nodes p}.
Arguments at_first {z nodes p}. Arguments equations {z nodes p}.

Lemma checked z nodes p places : disjoint (pieces z) -> nodup same_record (keeps z) = keeps z -> leads places [(p, [p])] 0 ->
  Forall2 (stands_for z places) nodes places -> describes z nodes p.
Proof.
  intros D K F A; exists (fun i => says (nth i places [])); auto.
  - rewrite <- K; apply NoDup_nodup.
  - intro w; rewrite (leads_says _ _ _ F); apply says_whole.
  - intro i; apply stands_for_equation; clear F; revert A; generalize places at 1 3; intros all A; revert i.
    unfold node_at; induction A; intros []; cbn [nth]; auto; exact I.
Qed.

(** The rounds of a flat loop. *)

Definition ticked ticks k r := times (map (fun i => Change Add i 1) ticks) k r.

Lemma computes_tick z i : (i <? length (keeps z))%nat = true ->
  computes z (fun _ _ notes => option_map Z.succ (notes (record_at z i))) (fun _ _ r => (Top, entry r i + 1)).
Proof. intros I%Nat.ltb_lt old now notes r R m _; unfold record_at; now rewrite (noted_entry _ _ _ i _ R (nth_error_nth' _ (Ghost "") I)). Qed.

Lemma run_ticks z ticks : NoDup (keeps z) -> forallb (fun i => i <? length (keeps z))%nat ticks = true ->
  forall s v r, sees z s v r -> let w := ticking z ticks in
  unblocked w s /\ sees z (after w s) v (ticked ticks 1 r) /\ stack (after w s) = stack s.
Proof.
  intro D; induction ticks as [|i ticks IH]; [easy|]; cbn [forallb]; intros [I F]%andb_true_iff s v r S.
  apply (run_note z s v r i _ _ D (proj1 (Nat.ltb_lt _ _) I) (computes_tick z i I)) in S; [|easy].
  assert (E : update i (fun _ => entry r i + 1) r = update i (fun n => n + 1) r) by (clear; revert i; induction r; intros []; cbn; f_equal; apply IHr).
  cbn [snd] in S; rewrite E in S.
  destruct (IH F _ _ _ S) as (U & T & K); split; [now split|]; split; [exact T|].
  etransitivity; [exact K | apply agree_note].
Qed.

Section Rounds.
  Context {z : setting} {ops : list op} {ticks : list nat} (D : disjoint (pieces z)) (K : NoDup (keeps z)).
  Context (T : does tests ops = false) (I : forallb (fun i => i <? length (keeps z))%nat ticks = true) (O : sound (pieces z) ops).

  Definition round := Pick true :: events (pieces z) ops ++ ticking z ticks.
  Fixpoint rounds n := match n with 0%nat => [] | S n => rounds n ++ round end.

  Lemma run_round s v r : sees z s v r ->
    (unblocked round s <-> holds (fits ops v) /\ orderly (events (pieces z) ops) (stack s) = true) /\
    (holds (fits ops v) -> sees z (after round s) (times ops 1 v) (ticked ticks 1 r) /\
       stack (after round s) = restacked (events (pieces z) ops) (stack s)).
  Proof.
    intro S; destruct (run_ops z ops D O s v r S) as [U A]; cbn [round unblocked after step enabled].
    rewrite unblocked_app, after_app, U, <- once_times, <- after_stack.
    split; [split; [tauto|]|]; intro H; destruct (run_ticks z ticks K I _ _ _ (A ltac:(tauto))); tauto.
  Qed.

  Lemma run_rounds s v r n : sees z s v r -> let k := Z.of_nat n in
    (unblocked (rounds n) s -> holds (allows ops k v)) /\
    (holds (allows ops k v) -> sees z (after (rounds n) s) (times ops k v) (ticked ticks k r) /\
       (does pops ops = false -> unblocked (rounds n) s)).
  Proof.
    intro S; cbv zeta; rewrite allows_each by easy; unfold ticked; induction n as [|n [A B]]; cbn [rounds].
    - cbn [Z.of_nat]; rewrite !times_zero; split; [split; lia | easy].
    - rewrite unblocked_app, after_app, Nat2Z.inj_succ; split.
      + intros [F%A U]; destruct (B F) as [[[F' _]%(fun H => proj1 H U) _]%run_round _]; split; [lia|].
        intros i J; destruct (Z.eq_dec i (Z.of_nat n)); [now subst | apply F; lia].
      + intros [_ F]; destruct B as [[U R]%run_round P]; [split; intros; [|apply F]; lia|].
        specialize (F (Z.of_nat n) ltac:(lia)); destruct (R F) as [R' _]; unfold ticked in R'; rewrite !times_add in R'.
        split; [exact R'|]; intro; rewrite U; auto using no_pops.
  Qed.

  Lemma rounds_first n : rounds (S n) = round ++ rounds n.
  Proof. induction n as [|n IH]; [symmetry; apply app_nil_r|]; cbn [rounds] in *; now rewrite app_assoc, <- IH. Qed.

  Context {here next : language} (E : forall w, here w <-> prefixed [Pick false] next w \/ prefixed round here w).

  Lemma rounds_then n w : here w -> here (rounds n ++ w).
  Proof. revert w; induction n as [|n IH]; intros w H; [easy|]; cbn [rounds]; rewrite <- app_assoc; apply IH, E; right; red; eauto. Qed.

  Lemma some_rounds w : here w -> exists n v, w = rounds n ++ Pick false :: v /\ next v.
  Proof.
    induction w as [w IH] using (well_founded_ind (Wf_nat.well_founded_ltof _ (@length event))).
    intros [(v & -> & V)|(v & -> & V)]%E; [now exists 0%nat, v|].
    destruct (IH v) as (n & u & -> & U); auto; [red; cbn; rewrite app_length; lia|].
    exists (S n), u; now rewrite rounds_first, <- app_assoc.
  Qed.
End Rounds.
