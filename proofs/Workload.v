(** [NC] and [CI] bound what one task executes in a window. *)
From Modeshift Require Export Arithmetic Schedule.

Section Workload.
  Context {trigger} {carry : carry_in} {m n tasks s} (rules : follows_rules trigger m n tasks s).
  Variable j : nat.
  Hypotheses (Hj : (j < n)%nat) (sound : task_is_sound carry (tasks j)).
  Set Default Proof Using "All".
  Notation T := (period (tasks j)).
  Notation J := (jitter (tasks j)).

  Lemma claim_was_released t : busy s t j = true ->
    0 <= served s t j /\ exists r, (r <= t)%nat /\ releases s r j /\ claim_age s t j = Z.of_nat t - Z.of_nat r.
  Proof.
    induction t; intros H; [pose proof (starts_empty _ _ _ _ _ rules j); lia|].
    destruct (claims_go_on _ _ _ _ _ rules t j Hj H) as [(? & ? & ?)|(before & ? & ?)].
    - split; [lia|]. exists (S t). repeat split; auto; lia.
    - destruct (IHt before) as (? & r & ? & ? & ?). split; [lia|]. exists r. repeat split; auto; lia.
  Qed.

  Lemma carried_from t : carried s (S t) j = true ->
    busy s t j = true /\ claim_age s (S t) j = claim_age s t j + 1
    /\ served s (S t) j = served s t j + Z.b2z (runs m s j t).
  Proof. unfold carried. intros. destruct (claims_go_on _ _ _ _ _ rules t j Hj) as [(? & _)|]; auto; lia. Qed.

  Lemma just_released t : busy s t j = true -> carried s t j = false ->
    claim_age s t j = 0 /\ served s t j = 0 /\ releases s t j.
  Proof.
    unfold carried. intros H ?. destruct t; [pose proof (starts_empty _ _ _ _ _ rules j); lia|].
    destruct (claims_go_on _ _ _ _ _ rules t j Hj H) as [|(before & ? & _)]; auto.
    destruct (claim_was_released t before) as (_ & r & ? & _ & ?). lia.
  Qed.

  Lemma period_positive : 0 < T.
  Proof.
    destruct sound as [? ? levels]. destruct (levels 1%nat) as [? ? _ _]; lia.
  Qed.

  (** The task runs, and its job has executed from [low] up to [high]. *)
  Definition band (low high : Z) (t : nat) : bool :=
    runs m s j t && (low <=? served s t j) && (served s t j <? high).

  Section Band.
    Variables (low high due last : Z).
    Hypothesis width : 0 <= low /\ 0 <= high - low <= T.

    (** The most that the claim of tick [t] can still add. *)
    Let left t := Z.min (high - Z.max low (served s t j)) (due - claim_age s t j).

    Lemma band_bound t k :
      (forall u, (t <= u < t + k)%nat -> band low high u = true -> Z.of_nat u < last /\ claim_age s u j < due) ->
      ticks (band low high) t k <=
        if carried s t j
        then Z.max 0 (left t) + periodic T (high - low) (last - (Z.of_nat t - claim_age s t j - J + T))
        else periodic T (high - low) (last - (Z.of_nat t - J)).
    Proof.
      pose proof period_positive as HT. destruct width as [Hlow Hc].
      pose proof (periodic_rises T _ HT Hc) as rises.
      destruct (sporadic _ _ _ _ _ rules j Hj) as (arrival & spaced).
      assert (forall k t next, (forall u, (t <= u)%nat -> releases s u j -> next <= arrival u) ->
        (forall u, (t <= u < t + k)%nat -> band low high u = true -> Z.of_nat u < last /\ claim_age s u j < due) ->
        ticks (band low high) t k
        <= (if carried s t j then Z.max 0 (Z.min (left t) (last - Z.of_nat t)) else 0)
           + periodic T (high - low) (last - next)) as potential.
      { clear t k. induction k; intros t next later inside.
        { pose proof (rises (last - next) (last - next)). cbn. destruct (carried s t j); lia. }
        rewrite ticks_first.
        assert (Z.b2z (band low high t) + (if carried s (S t) j then Z.max 0 (Z.min (left (S t)) (last - Z.of_nat (S t))) else 0)
          <= if busy s t j then Z.max 0 (Z.min (left t) (last - Z.of_nat t)) else 0) as spent.
        { pose proof (carried_from t) as from. specialize (inside t). clear - from inside. unfold left, band, runs in *.
          destruct (carried s (S t) j), (busy s t j); lia. }
        assert (forall next, (forall u, (t < u)%nat -> releases s u j -> next <= arrival u) ->
          Z.b2z (band low high t) + ticks (band low high) (S t) k
          <= (if busy s t j then Z.max 0 (Z.min (left t) (last - Z.of_nat t)) else 0)
             + periodic T (high - low) (last - next)) as rest.
        { intros next' H. specialize (IHk (S t) next' H (fun u _ => inside u ltac:(lia))). clear - IHk spent. lia. }
        clear spent IHk inside. destruct (carried s t j) eqn:is_carried, (busy s t j) eqn:is_busy.
        1, 4: apply rest; intros; apply later; auto; lia.
        - unfold carried in is_carried. lia.
        - destruct (just_released t is_busy is_carried) as (_ & _ & now). destruct (spaced t now) as [? after].
          specialize (rest _ after). specialize (later t (le_n _) now).
          rewrite (periodic_unroll T _ HT Hc (last - next)).
          specialize (rises (last - (arrival t + T)) (last - next - T)). unfold left in rest. lia. }
      intros inside. eapply Z.le_trans.
      - apply potential with (next := if carried s t j then Z.of_nat t - claim_age s t j - J + T else Z.of_nat t - J);
          [|exact inside].
        intros u ? later. destruct (carried s t j) eqn:is_carried; [|pose proof (spaced u later); lia].
        unfold carried in is_carried. destruct (claim_was_released t) as (_ & r & ? & earlier & ?); [lia|].
        destruct (spaced r earlier) as [? after]. specialize (after u ltac:(lia) later). lia.
      - destruct (carried s t j); lia.
    Qed.
  End Band.

  Lemma band_young low high t k u : (u < t + k)%nat -> band low high u = true -> claim_age s u j < Z.of_nat (t + k).
  Proof. unfold band, runs. intros. destruct (claim_was_released u) as (_ & r & _ & _ & ?); lia. Qed.

  (** A job that is carried in has executed. Either it has waited no longer than its bound allows, or it never
      gets as old as that. *)
  Definition carries_little (l t : nat) : Prop :=
    let c := enlarged (tasks j) l in let B := carried_bound carry (tasks j) l in
    carried s t j = true -> 1 <= served s t j /\
      (served s t j < c /\ claim_age s t j + J - served s t j <= B - c
       \/ forall u, busy s u j = true -> claim_age s u j + J < B).

  Lemma workload_bound l t k x : (1 <= l <= criticality (tasks j))%nat -> 0 <= x -> carries_little l t ->
    (forall d, (d < k)%nat -> busy s (t + d) j = true -> Z.of_nat d < x) ->
    ticks (band 0 (enlarged (tasks j) l)) t k <= workload carry (carried s t j) (tasks j) l x.
  Proof.
    intros Hl Hx little inside. pose proof period_positive as HT.
    destruct sound as [_ ? levels]. destruct (levels l Hl) as [? ? _ _]. clear levels.
    unfold workload, carries_little in *. cbv zeta in little.
    set (c := enlarged (tasks j) l) in *. set (B := carried_bound carry (tasks j) l) in *.
    assert (0 <= c <= T) as Hc by lia.
    assert (ticks (band 0 c) t k <= x).
    { apply ticks_before; auto. intros d ? in_band. apply inside; auto. unfold band, runs in in_band. lia. }
    assert (forall due, (forall u, (u < t + k)%nat -> band 0 c u = true -> claim_age s u j < due) ->
      forall u, (t <= u < t + k)%nat -> band 0 c u = true -> Z.of_nat u < Z.of_nat t + x /\ claim_age s u j < due) as within.
    { intros due young u ? in_band. split; [|apply young; auto; lia]. specialize (inside (u - t)%nat).
      replace (t + (u - t))%nat with u in inside by lia. unfold band, runs in in_band. lia. }
    pose proof (fun due young => band_bound 0 c due _ ltac:(lia) t k (within due young)) as most.
    rewrite Z.sub_0_r in most. clear within inside. destruct (carried s t j) eqn:is_carried.
    - assert (exists due, (forall u, (u < t + k)%nat -> band 0 c u = true -> claim_age s u j < due) /\
        let w := Z.max 0 (Z.min (c - Z.max 0 (served s t j)) (due - claim_age s t j)) in
        0 <= w <= c - 1 /\ claim_age s t j + J <= B - w) as (due & young & Hw & early).
      { destruct (little eq_refl) as [? [?|young]].
        - exists (Z.of_nat (t + k)). split; [apply band_young|]. cbv zeta. lia.
        - exists (B - J). split.
          + intros u _ in_band. specialize (young u). unfold band, runs in in_band. lia.
          + specialize (young t). unfold carried in is_carried. cbv zeta. lia. }
      specialize (most due young). set (w := Z.max 0 _) in *. clearbody w. clear little young.
      pose proof (CI_covers T c HT Hc B w x).
      pose proof (periodic_rises T c HT Hc (Z.of_nat t + x - (Z.of_nat t - claim_age s t j - J + T)) (x - T + B - w)). lia.
    - specialize (most _ (band_young 0 c t k)). rewrite (periodic_unroll T c HT Hc) in most. unfold NC.
      replace (Z.of_nat t + x - (Z.of_nat t - J) - T) with (x - (T - J)) in most by lia.
      pose proof (periodic_rises T c HT Hc (x - (T - J)) (x - (T - J))). clear little. lia.
  Qed.

  Lemma excess_positive l rest : (2 <= l <= criticality (tasks j))%nat -> 0 <= excess carry (tasks j) l rest.
  Proof.
    intros. pose proof period_positive. destruct sound as [_ ? levels].
    destruct (levels l) as [_ _ rising _]; [lia|]. destruct (levels (l - 1)%nat) as [? ? _ _]; [lia|].
    specialize (rising (l - 1)%nat). unfold excess. destruct (rest <=? 0) eqn:?; [lia|].
    apply Z.mul_nonneg_nonneg; [apply Z.div_pos|]; lia.
  Qed.

  Lemma excess_bound l t k rest : (2 <= l <= criticality (tasks j))%nat -> 0 < Z.of_nat k <= rest ->
    (carried s t j = true -> claim_age s t j + J <= carried_bound carry (tasks j) (l - 1)) ->
    ticks (band (enlarged (tasks j) (l - 1)) (enlarged (tasks j) l)) t k <= excess carry (tasks j) l rest.
  Proof.
    intros Hl Hk young. pose proof period_positive as HT. destruct sound as [_ ? levels].
    destruct (levels l) as [? ? rising _]; [lia|]. destruct (levels (l - 1)%nat) as [? ? _ _]; [lia|].
    specialize (rising (l - 1)%nat ltac:(lia)). clear levels. unfold excess. replace (rest <=? 0) with false by lia.
    set (B := carried_bound carry (tasks j) (l - 1)) in *.
    set (low := enlarged (tasks j) (l - 1)) in *. set (high := enlarged (tasks j) l) in *.
    assert (0 <= high - low <= T) as Hc by lia.
    eapply Z.le_trans; [|apply (periodic_ceiling T _ HT Hc); lia]. eapply Z.le_trans.
    - apply (band_bound low high (Z.of_nat (t + k)) (Z.of_nat t + rest)); [lia|].
      intros u ? in_band. split; [lia|]. apply (band_young low high); auto; lia.
    - destruct (carried s t j).
      + pose proof (periodic_rises T _ HT Hc (Z.of_nat t + rest - (Z.of_nat t - claim_age s t j - J + T)) (rest + B - T)). lia.
      + rewrite (periodic_unroll T _ HT Hc).
        pose proof (periodic_rises T _ HT Hc (Z.of_nat t + rest - (Z.of_nat t - J) - T) (rest + B - T)). lia.
  Qed.

  (** A window that is too short for two releases holds one job. *)
  Lemma one_job c t k : 0 <= c <= T -> carried s t j = false -> Z.of_nat k + J <= T -> ticks (band 0 c) t k <= c.
  Proof.
    intros Hc fresh short. pose proof period_positive as HT. eapply Z.le_trans.
    - apply (band_bound 0 c (Z.of_nat (t + k)) (Z.of_nat (t + k))); [lia|].
      intros u ? in_band. split; [lia|]. apply (band_young 0 c); auto; lia.
    - rewrite fresh, Z.sub_0_r, (periodic_unroll T c HT Hc), (periodic_empty T c HT Hc); lia.
  Qed.
End Workload.
