(** Who runs after a dispatch. *)
From Modeshift Require Export Counting.

Lemma competing_kinds x : competes x = true -> is_inside x = false /\ is_rem_job x = false /\ is_pending x = true.
Proof. unfold competes, is_pending, claims, is_rem_job. destruct (holds x); lia. Qed.

Section Dispatch.
  Variables (c : cluster) (p : protocol).
  Notation n := (size c).

  Definition is_dispatched (s : nat -> slot) : Prop := forall i, running (s i) = is_chosen c p s i.

  Lemma dispatch_dispatches before s : (forall i, s i = dispatch c p before i) -> is_dispatched s.
  Proof.
    intros E i. assert (forall j, keeps c s j = keeps c before j) as kept.
    { intros j. unfold keeps. rewrite E. change (is_inside (dispatch c p before j)) with (is_inside (before j)).
      destruct (is_inside _); auto. f_equal. apply any_eq. intros k. now rewrite E. }
    assert (forall free j, granted s free j = granted before free j) as given.
    { intros. unfold granted. rewrite E. do 2 f_equal. apply count_eq. intros k _. now rewrite E. }
    unfold is_chosen at 1. rewrite (count_eq _ _ n (fun j _ => kept j)), kept, given.
    erewrite (count_eq (fun j => _ || _)) by (intros j _; unfold precedes; rewrite given, !E; reflexivity).
    now rewrite E.
  Qed.

  Variable s : nat -> slot.
  Hypotheses (dispatched : is_dispatched s)
    (lingers_inside : forall j, (j < n)%nat -> lingers (s j) = true -> is_inside (s j) = true).
  Set Default Proof Using "All".
  Notation inside j := (is_inside (s j)).
  Notation competing := (fun j => competes (s j)).

  Lemma pending_kinds j : (j < n)%nat -> is_pending (s j) = true -> inside j = true \/ competes (s j) = true.
  Proof. intros Hj. specialize (lingers_inside j Hj). unfold is_pending, competes. lia. Qed.

  Lemma competing_runs j : competes (s j) = true ->
    running (s j) = (count competing j <? processors c - count (keeps c s) n).
  Proof.
    intros H. rewrite dispatched. unfold is_chosen, granted. rewrite H.
    now destruct (competing_kinds _ H) as (-> & -> & _).
  Qed.

  (** Sections, and the claims above [i], take every processor. *)
  Definition crowded (i : nat) : bool := processors c <=? count (fun j => inside j) n + count competing i.

  Section NotPreempted.
    Hypothesis highest : forall j, (j < n)%nat -> inside j = true -> ceiling_of (s j) = O.

    Lemma all_keep j : (j < n)%nat -> keeps c s j = inside j.
    Proof.
      intros Hj. unfold keeps. destruct (inside j) eqn:E; auto. rewrite (highest j Hj E).
      apply negb_true_iff, not_true_is_false. intros (k & _ & outranks)%any_true. destruct (inside k); lia.
    Qed.

    Lemma inside_runs j : (j < n)%nat -> inside j = true -> running (s j) = true.
    Proof. intros Hj E. rewrite dispatched. unfold is_chosen. now rewrite all_keep, E. Qed.

    Lemma runs_unless_crowded j : competes (s j) = true -> running (s j) = negb (crowded j).
    Proof. intros H. rewrite (competing_runs j H), (count_eq _ _ n all_keep). unfold crowded. lia. Qed.

    Lemma runs_or_crowded j i : (j <= i < n)%nat -> is_pending (s j) = true -> running (s j) = true \/ crowded i = true.
    Proof.
      intros ? [|H]%pending_kinds; [left; apply inside_runs; auto| |]; try lia.
      pose proof (runs_unless_crowded j H). pose proof (count_grows competing j i). unfold crowded in *. lia.
    Qed.

    Lemma pending_crowd i : (i < n)%nat -> processors c <= count (fun j => is_pending (s j)) i -> crowded i = true.
    Proof.
      intros Hi. pose proof (count_grows (fun j => inside j) i n). unfold crowded.
      enough (count (fun j => is_pending (s j)) i <= count (fun j => inside j) i + count competing i) by lia.
      unfold count. rewrite <- sum_add. apply sum_le. intros j ?. pose proof (pending_kinds j). lia.
    Qed.

    Lemma crowded_fills i : (i < n)%nat -> crowded i = true ->
      processors c <= count (fun j => (j <? i)%nat && (claims (s j) && running (s j)) || inside j) n.
    Proof.
      intros Hi. unfold crowded. set (free := processors c - count (fun j => inside j) n).
      pose proof (count_granted competing free i) as given. rewrite <- (count_above _ i n) in given by lia.
      cbv beta in given.
      set (chosen := count _ n) in given. set (all := count (fun j => _ || _) n).
      enough (chosen + count (fun j => inside j) n <= all) by lia. unfold chosen, all, count at 1 3 4.
      rewrite <- sum_add.
      apply sum_le. intros j _. pose proof (runs_unless_crowded j) as runs. unfold crowded in runs.
      set (above := count _ j) in *. unfold competes in *. clear given. lia.
    Qed.
  End NotPreempted.

  (** Of two sections that are open, the later was entered by a job above the other's ceiling. *)
  Definition is_nested : Prop :=
    forall a b, (a < n)%nat -> (b < n)%nat -> a <> b -> inside a = true -> inside b = true ->
    is_pending (s a) = true /\ (a < ceiling_of (s b))%nat \/ is_pending (s b) = true /\ (b < ceiling_of (s a))%nat.

  Section OneProcessor.
    Hypotheses (one : processors c = 1) (no_stand_in : forall j, (j < n)%nat -> is_stand_in (s j) = false).
    Hypothesis own_ceiling : forall j, (j < n)%nat -> inside j = true -> (ceiling_of (s j) <= j)%nat.

    Lemma keeper_is_highest r j : keeps c s r = true -> (j < n)%nat -> inside r = true /\ running (s r) = true
      /\ (inside j = true -> ceiling_of (s r) <= ceiling_of (s j))%nat
        /\ (competes (s j) = true -> ceiling_of (s r) <= j)%nat.
    Proof.
      intros kept Hj. rewrite dispatched. unfold is_chosen. rewrite kept. unfold keeps in kept.
      destruct (inside r); [|discriminate].
      apply negb_true_iff in kept. pose proof (any_false _ _ kept j Hj) as none. cbv beta in none. unfold competes.
      destruct (inside j); lia.
    Qed.

    Lemma outranked j : count (keeps c s) n = 0 -> (j < n)%nat -> inside j = true ->
      exists k, (k < n)%nat /\ competes (s k) = true /\ (k < ceiling_of (s j))%nat.
    Proof.
      intros none. remember (ceiling_of (s j)) as q eqn:E. revert j E. induction q as [q IH] using lt_wf_ind.
      intros j -> Hj is_in.
      destruct (keeps c s j) eqn:kept; [pose proof (count_some _ j n Hj kept); lia|]. unfold keeps in kept.
      rewrite is_in in kept.
      apply negb_false_iff, any_true in kept as (k & Hk & outranks).
      destruct (inside k) eqn:also; [|exists k; unfold competes; lia].
      destruct (IH (ceiling_of (s k)) ltac:(lia) k eq_refl Hk also) as (higher & ?). exists higher. lia.
    Qed.

    Lemma first_competing j : count (keeps c s) n = 0 -> competes (s j) = true ->
      exists r, (r <= j)%nat /\ competes (s r) = true /\ running (s r) = true.
    Proof.
      intros ? H.
      destruct (count_witness competing (S j) (count_some competing j _ (le_n _) H)) as (r & ? & competes & ?).
      exists r. rewrite (competing_runs r competes). lia.
    Qed.

    Lemma someone_runs j : (j < n)%nat -> is_pending (s j) = true -> exists r, (r < n)%nat /\ running (s r) = true
      /\ (inside r = true /\ (ceiling_of (s r) <= j)%nat \/ competes (s r) = true /\ (r <= j)%nat).
    Proof.
      intros Hj kinds%(pending_kinds j Hj). pose proof (own_ceiling j Hj). pose proof (count_range (keeps c s) n).
      destruct (Z.eq_dec (count (keeps c s) n) 0) as [none|some].
      - assert (exists k, (k <= j)%nat /\ competes (s k) = true) as (k & ? & competes).
        { destruct kinds as [is_in|]; eauto. destruct (outranked j none Hj is_in) as (k & ?). exists k. lia. }
        destruct (first_competing k none competes) as (r & ?). exists r. lia.
      - destruct (count_witness (keeps c s) n) as (r & ? & kept & _); [lia|]. exists r.
        pose proof (keeper_is_highest r j kept Hj). lia.
    Qed.

    Lemma runner_outside r : running (s r) = true -> inside r = false -> count (keeps c s) n = 0
      /\ (competes (s r) = true /\ count competing r = 0
          \/ is_rem_job (s r) = true /\ forall j, (j < n)%nat ->
             competes (s j) = false /\ is_rem_job (s j) && negb (inside j) && precedes c p s j r = false).
    Proof.
      rewrite dispatched. unfold is_chosen. intros chosen out. rewrite out, one in chosen.
      pose proof (count_range (keeps c s) n).
      destruct (is_rem_job (s r)); [|unfold granted in chosen; pose proof (count_range competing r); lia].
      set (before := fun j => _ || _) in chosen. pose proof (count_range before n).
      assert (count (keeps c s) n = 0) as none by lia.
      assert (forall j, (j < n)%nat -> before j = false) as first
        by (intros j; pose proof (count_some before j n); lia).
      split; [auto|right]. split; auto. intros j Hj. split; [|specialize (first j Hj); unfold before in first; lia].
      apply not_true_is_false. intros (k & ? & competes & runs)%(first_competing j none).
      rewrite (competing_runs k competes) in runs.
      specialize (first k ltac:(lia)). pose proof (no_stand_in k ltac:(lia)) as real. unfold before, granted in first.
      rewrite competes in first.
      assert (is_job (s k) = true); [|lia]. revert competes real. unfold Model.competes, claims, is_job, is_stand_in.
      now destruct (holds (s k)).
    Qed.

    Lemma entrant_is_highest r j : running (s r) = true -> inside r = false -> (j < n)%nat ->
      (competes (s j) = true -> competes (s r) = true /\ r <= j)%nat
        /\ (inside j = true -> competes (s r) = true /\ r < ceiling_of (s j))%nat.
    Proof.
      intros runs out Hj. destruct (runner_outside r runs out) as [none first].
      assert (forall k, (k < n)%nat -> competes (s k) = true -> competes (s r) = true /\ r <= k)%nat as highest.
      { intros k Hk ?.
        destruct first as [|[_ all]]; [pose proof (count_some competing k r); cbv beta in *|specialize (all k Hk)];
          lia. }
      clear first. split; auto. intros (k & Hk & competes & ?)%(outranked j none Hj).
      specialize (highest k Hk competes). lia.
    Qed.

    Lemma only_one_runs a b : is_nested -> (a < n)%nat -> (b < n)%nat -> running (s a) = true -> running (s b) = true ->
      a = b.
    Proof.
      intros nested Ha Hb runs_a runs_b.
      assert (forall r, running (s r) = true -> inside r = true -> keeps c s r = true) as kept.
      { intros r. rewrite dispatched. unfold is_chosen. now destruct (inside r). }
      assert (forall r other, (r < n)%nat -> (other < n)%nat -> running (s r) = true -> running (s other) = true ->
        inside r = true -> inside other = true) as both_inside.
      { intros r other Hr Hother runs also is_in. destruct (inside other) eqn:out; auto.
        destruct (runner_outside other also out) as [none _]. pose proof (count_some _ r n Hr (kept r runs is_in)).
        by_numbers. }
      destruct (Nat.eq_dec a b) as [|differ]; auto.
      destruct (inside a) eqn:out_a; [|destruct (inside b) eqn:out_b; [now rewrite (both_inside b a) in out_a|]].
      { pose proof (both_inside a b Ha Hb runs_a runs_b out_a) as in_b.
        destruct (keeper_is_highest a b (kept a runs_a out_a) Hb) as (_ & _ & a_higher & _). specialize (a_higher in_b).
        destruct (keeper_is_highest b a (kept b runs_b in_b) Ha) as (_ & _ & b_higher & _). specialize (b_higher out_a).
        pose proof (own_ceiling a Ha out_a). pose proof (own_ceiling b Hb in_b).
        destruct (nested a b Ha Hb differ out_a in_b) as [[]|[]]; by_numbers. }
      pose proof (proj1 (entrant_is_highest a b runs_a out_a Hb)) as a_first.
      pose proof (proj1 (entrant_is_highest b a runs_b out_b Ha)) as b_first.
      destruct (runner_outside a runs_a out_a) as [_ [[[also ?]%b_first _]|[rem_a after_a]]].
      { destruct (a_first also). by_numbers. }
      destruct (runner_outside b runs_b out_b) as [_ [[competing_b _]|[rem_b after_b]]].
      { destruct (after_a b Hb). congruence. }
      destruct (after_a b Hb) as [_ one_way], (after_b a Ha) as [_ other_way]. rewrite rem_b, out_b in one_way.
      rewrite rem_a, out_a in other_way.
      clear - one_way other_way. unfold precedes in *. destruct (rank c p a (s a)), (rank c p b (s b)). lia.
    Qed.
  End OneProcessor.
End Dispatch.
