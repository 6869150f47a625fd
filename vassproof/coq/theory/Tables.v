(* A program as a table of nodes. Each node stands for a place: what is left to do, in each call that is under way. *)
From Vassproof Require Export Gains.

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
| Open                                                                 (* nothing is said of it *)
| Run (ops : list op) (next : nat)
| Repeat (ops : list op) (ticks : list nat) (next : nat)
| Fork (first second : nat)
| Jump (next : nat)
| Assign (i : nat) (f : vector -> vector -> vector -> form * Z) (next : nat)
| Closed (p : cmd) (uses : permit) (changed : list nat) (next : nat)   (* a call that is known through lemmas *)
| Noting (gs : list gain) (p : cmd) (uses : permit) (changed : list nat) (next : nat)   (* one in which ghosts gain *)
| Watched (p : cmd) (inside next : nat).                               (* one that is also followed step by step *)

Definition ticking z := map (fun i => tick (record_at z i)).

Section Checking.
  Variables (z : setting) (places : list place).
  Definition leads c i := settled c = settled (nth i places []).

  Definition stands_for n c : Prop := match n, settled c with
    | Stop, [] | Open, _ => True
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
        q = p /\ leads ((b, k) :: c) j /\ may_change (pieces z) uses is = true /\ only (obeys (pieces z) uses) p /\
        if spares (pieces z) is then only stackless p else True
    | Noting gs p uses is j, (b, Call None q :: k) :: c =>
        q = noting gs p /\ leads ((b, k) :: c) j /\ may_change (pieces z) uses is = true /\ only (obeys (pieces z) uses) p /\
        (if spares (pieces z) is then only stackless p else True) /\ are_kept gs (keeps z) = true /\ additive gs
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
  | Open => True
  | Run ops j => (forall w, here w <-> prefixed (events (pieces z) ops) (L j) w) /\ ops <> [] /\ sound (pieces z) ops
  | Repeat ops ticks j =>
      (forall w, here w <-> prefixed [Pick false] (L j) w \/ prefixed (Pick true :: events (pieces z) ops ++ ticking z ticks) here w) /\
      does tests ops = false /\ forallb (fun i => i <? length (keeps z))%nat ticks = true /\ sound (pieces z) ops
  | Fork i j => forall w, here w <-> prefixed [Pick false] (L i) w \/ prefixed [Pick true] (L j) w
  | Jump j => forall w, here w <-> prefixed [Pick true] (L j) w
  | Assign i f j => exists e, (forall w, here w <-> prefixed [Note (record_at z i) e] (L j) w) /\ (i < length (keeps z))%nat /\ computes z e f
  | Closed p uses is j =>
      (forall w, here w <-> followed p (L j) w) /\ may_change (pieces z) uses is = true /\ only (obeys (pieces z) uses) p /\
      if spares (pieces z) is then only stackless p else True
  | Noting gs p uses is j =>
      (forall w, here w <-> followed (noting gs p) (L j) w) /\ may_change (pieces z) uses is = true /\ only (obeys (pieces z) uses) p /\
      (if spares (pieces z) is then only stackless p else True) /\ are_kept gs (keeps z) = true /\ additive gs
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
  - intros (-> & J & H); split; auto; intro w; unfold followed; setoid_rewrite (leads_says _ _ _ J); rewrite S; apply says_call.
  - intros (-> & J & I); split; intro w; [unfold followed; setoid_rewrite (leads_says _ _ _ J); rewrite S; apply says_call|].
    rewrite (leads_says _ _ _ I); apply says_whole.
Qed.

Definition node_at (nodes : list node) i := nth i nodes Stop.

(* The nodes describe the program p, from node 0 on. L has the words from each node to the end. *)
Record describes z nodes p (L : nat -> language) : Prop := {
  is_disjoint : disjoint (pieces z);
  keeps_once : NoDup (keeps z);
  at_first : forall w, L O w <-> spells p w;
  equations : forall i, equation z L (L i) (node_at nodes i) }.
Arguments is_disjoint {z nodes p L}. Arguments keeps_once {z nodes p L}. Arguments at_first {z nodes p L}. Arguments equations {z nodes p L}.

Definition words_at (places : list place) i := says (nth i places []).
Lemma checked z nodes p places : disjoint (pieces z) -> nodup same_record (keeps z) = keeps z -> leads places [(p, [p])] 0 ->
  Forall2 (stands_for z places) nodes places -> describes z nodes p (words_at places).
Proof.
  intros D K F A; unfold words_at; split; auto.
  - rewrite <- K; apply NoDup_nodup.
  - intro w; rewrite (leads_says _ _ _ F); apply says_whole.
  - intro i; apply stands_for_equation; clear F; revert A; generalize places at 1 3; intros all A; revert i.
    unfold node_at; induction A; intros []; cbn [nth]; auto; exact I.
Qed.

(** A for. The places depend on its variable, so a run goes on in another table when that changes. *)

Definition same_language (A B : language) := forall w, A w <-> B w.
Lemma same_place places i others j : settled (nth i places []) = settled (nth j others []) -> same_language (words_at places i) (words_at others j).
Proof. intros E w; symmetry; exact (leads_says _ _ _ E w). Qed.

Definition turning step i last body := Call None (each step i last body).
Definition turns_at places head step i last body exit next := match settled (nth head places []), body i with
  | (b, q :: k) :: c, Call _ _ =>
      q = turning step i last body /\ leads places ((b, k) :: c) exit /\
      leads places ((b, body i :: turning step (i + step) last body :: k) :: c) next /\ is_step step = true
  | _, _ => False
  end.
Lemma turn places head step i last body exit next : turns_at places head step i last body exit next ->
  holds (in_order step i last) /\ same_language (words_at places head) (words_at places next) \/
  holds (Not (in_order step i last)) /\ same_language (words_at places head) (words_at places exit).
Proof.
  assert (H : forall w, words_at places head w <-> says (settled (nth head places [])) w) by (intro; symmetry; apply settle_says).
  unfold turns_at; destruct (settled (nth head places [])) as [|[b [|q k]] c]; try contradiction.
  destruct (body i) as [| | | | | |name p] eqn:B; try contradiction; intros (-> & X & N & S).
  pose proof (fun w => spells_each step i last body w S) as E; rewrite B in E; unfold holds, turning in *; cbn [truth].
  destruct (truth (in_order step i last)); [left | right]; (split; [reflexivity|]); intro w; rewrite H; unfold words_at.
  - rewrite (leads_says _ _ _ N), !says_call; split.
    + intros (? & x & -> & (u & v & -> & U%spells_call & V)%E & W); exists u, (v ++ x); rewrite says_call, app_assoc; eauto 7.
    + intros (u & ? & -> & U & (v & x & -> & V & W)%says_call); exists (u ++ v), x; rewrite E, app_assoc; repeat split; auto.
      exists u, v; now rewrite spells_call.
  - rewrite (leads_says _ _ _ X), says_call; split; [now intros (u & v & -> & ->%E & V) | exists [], w; now rewrite E].
Qed.

(** The rounds of a flat loop. *)

Definition ticked ticks k r := times (map (fun i => Change Add i 1) ticks) k r.

Lemma computes_tick z i : (i <? length (keeps z))%nat = true ->
  computes z (fun _ _ notes => option_map Z.succ (notes (record_at z i))) (fun _ _ r => (Top, entry r i + 1)).
Proof. intros I%Nat.ltb_lt old now notes r R m _; unfold record_at; now rewrite (noted_entry _ _ _ i _ R (nth_error_nth' _ (Ghost "") I)). Qed.

Lemma ticking_stackless z ticks : Forall stackless (ticking z ticks).
Proof. induction ticks; now constructor. Qed.
Lemma run_ticks z ticks : NoDup (keeps z) -> forallb (fun i => i <? length (keeps z))%nat ticks = true ->
  forall s v r, sees z s v r -> let w := ticking z ticks in unblocked w s /\ sees z (after w s) v (ticked ticks 1 r).
Proof.
  intro D; induction ticks as [|i ticks IH]; [easy|]; cbn [forallb]; intros [I F]%andb_true_iff s v r S.
  apply (run_note z s v r i _ _ D (proj1 (Nat.ltb_lt _ _) I) (computes_tick z i I)) in S; [|easy].
  assert (E : update i (fun _ => entry r i + 1) r = update i (fun n => n + 1) r) by (clear; revert i; induction r; intros []; cbn; f_equal; apply IHr).
  cbn [snd] in S; rewrite E in S; destruct (IH F _ _ _ S) as (U & T); split; [now split | exact T].
Qed.

Section Rounds.
  Context {z : setting} {ops : list op} {ticks : list nat} (D : disjoint (pieces z)) (K : NoDup (keeps z)).
  Context (T : does tests ops = false) (I : forallb (fun i => i <? length (keeps z))%nat ticks = true) (O : sound (pieces z) ops).

  Definition round := Pick true :: events (pieces z) ops ++ ticking z ticks.
  Fixpoint rounds n := match n with 0%nat => [] | S n => rounds n ++ round end.

  Lemma rounds_repeat n : repeats (events (pieces z) ops) n (rounds n).
  Proof. induction n; [constructor | apply (one_more _ _ _ [Pick true]); auto using ticking_stackless; now repeat constructor]. Qed.

  Lemma count_round s v r : counts z s v r ->
    (unblocked round s <-> holds (fits ops v) /\ orderly round (stack s) = true) /\
    (holds (fits ops v) -> counts z (after round s) (times ops 1 v) (ticked ticks 1 r)).
  Proof.
    intro S; destruct (count_ops z ops D O s v r S) as [U A]; unfold counts in *; cbn [round unblocked after step enabled orderly].
    pose proof (fun below => unstacked _ below (ticking_stackless z ticks)) as N.
    rewrite unblocked_app, after_app, U, <- once_times, orderly_app, (after_stack (ticking _ _)), (proj1 (N _)), (proj2 (N _)), andb_true_r.
    split; [split; [tauto|]|]; intro H; destruct (run_ticks z ticks K I _ _ _ (A ltac:(tauto))); tauto.
  Qed.

  Lemma run_rounds s v r n : sees z s v r -> let k := Z.of_nat n in
    (unblocked (rounds n) s <-> holds (allows ops k v) /\ orderly (rounds n) (stack s) = true) /\
    (holds (allows ops k v) -> sees z (after (rounds n) s) (after_rounds (pieces z) ops k v) (ticked ticks k r)).
  Proof.
    intros S k; enough (H : (unblocked (rounds n) s <-> holds (allows ops k v) /\ orderly (rounds n) (stack s) = true) /\
      (holds (allows ops k v) -> counts z (after (rounds n) s) (times ops k v) (ticked ticks k r))).
    { split; [apply H | intros A%H; exact (sees_piled _ _ _ _ _ _ _ _ O (rounds_repeat n) S A)]. }
    apply sees_counts in S; subst k; rewrite allows_each by easy; unfold ticked; induction n as [|n [A B]]; cbn [rounds].
    - cbn [Z.of_nat]; rewrite !times_zero; repeat (split; [|easy]); repeat split; lia.
    - assert (E : forall P : Z -> Prop, (0 <= Z.succ (Z.of_nat n) /\ forall i, 0 <= i < Z.succ (Z.of_nat n) -> P i) <->
        (0 <= Z.of_nat n /\ forall i, 0 <= i < Z.of_nat n -> P i) /\ P (Z.of_nat n)).
      { intro P; split; [intros [_ H]; repeat split; intros; try apply H; lia | intros [[_ H] L]; split; [lia|]].
        intros i J; destruct (Z.eq_dec i (Z.of_nat n)); [now subst | apply H; lia]. }
      rewrite unblocked_app, after_app, Nat2Z.inj_succ, E, orderly_app, andb_true_iff, <- after_stack, A; clear E A.
      split; [split|]; intro H; destruct (count_round _ _ _ (B ltac:(tauto))) as [U R]; try tauto.
      unfold ticked in R; rewrite !times_add in R; now apply R.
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
