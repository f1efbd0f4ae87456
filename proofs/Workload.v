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
    0 <= served s t j <= claim_age s t j /\ exists r, (r <= t)%nat /\ releases s r j
      /\ claim_age s t j = Z.of_nat t - Z.of_nat r.
  Proof.
    induction t; intros H; [pose proof (starts_empty _ _ _ _ _ rules j); lia|].
    destruct (claims_go_on _ _ _ _ _ rules t j Hj H) as [(? & ? & ?)|(before & ? & ?)].
    - split; [lia|]. exists (S t). repeat split; auto; lia.
    - destruct (IHt before) as (? & r & ? & ? & ?). split; [lia|]. exists r. repeat split; auto; lia.
  Qed.

  Lemma carried_from t : carried s (S t) j = true ->
    busy s t j = true /\ claim_age s (S t) j = claim_age s t j + 1
    /\ served s (S t) j = served s t j + Z.b2z (runs s j t).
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
    destruct sound as [? ? _ levels]. destruct (levels 1%nat) as [? ? _ _]; lia.
  Qed.

  (** This is [NC], for windows of any sign. *)
  Definition afresh (c x : Z) : Z := Z.max 0 (Z.min c x) + periodic T c (x - (T - J)).

  (** The most that the task's latest job can still add to the [counted] ticks is [cap]. It falls with each of them,
      and a release raises it to [c] at most, and not beyond [last]. *)
  Section Potential.
    Variables (counted : nat -> bool) (cap : nat -> Z) (c last : Z).
    Hypothesis width : 0 <= c <= T.

    Definition is_fresh (u : nat) : Prop := releases s u j /\ cap u <= Z.max 0 (Z.min c (last - Z.of_nat u)).
    Definition is_spent (t k : nat) : Prop := forall u, (t <= u < t + k)%nat ->
      Z.b2z (counted u) <= cap u /\ (cap (S u) <= cap u - Z.b2z (counted u) \/ is_fresh (S u)).

    Lemma potential t k next : is_spent t k ->
      next = Z.of_nat t - J \/ (exists r, (r <= t)%nat /\ releases s r j /\ next = Z.of_nat r - J + T) ->
      ticks counted t k + cap (t + k)%nat <= cap t + periodic T c (last - next).
    Proof.
      pose proof period_positive as HT. pose proof (periodic_rises T c HT width) as rises.
      destruct (sporadic _ _ _ _ _ rules j Hj) as (arrival & spaced). intros spent origin.
      assert (forall u, (t < u)%nat -> releases s u j -> next <= arrival u) as later.
      { intros u ? now. destruct origin as [|(r & ? & earlier & ?)]; [pose proof (spaced u now); lia|].
        destruct (spaced r earlier) as [? after]. specialize (after u ltac:(lia) now). lia. }
      clear origin. revert t next spent later. induction k; intros t next spent later.
      { rewrite Nat.add_0_r. specialize (rises (last - next) (last - next)). cbn. lia. }
      rewrite ticks_first, <- Nat.add_succ_comm.
      specialize (fun next => IHk (S t) next (fun u _ => spent u ltac:(lia))).
      destruct (spent t) as [? [|[now ?]]]; [lia|specialize (IHk next (fun u _ => later u ltac:(lia))); lia|].
      destruct (spaced _ now) as [? after]. specialize (IHk _ after). specialize (later _ (le_n _) now).
      rewrite (periodic_unroll T c HT width (last - next)).
      specialize (rises (last - (arrival (S t) + T)) (last - next - T)). lia.
    Qed.

    Lemma potential_afresh t k : is_spent t k -> cap t <= 0 \/ is_fresh t ->
      ticks counted t k + cap (t + k)%nat <= afresh c (last - Z.of_nat t).
    Proof.
      pose proof (periodic_rises T c period_positive width) as rises. unfold afresh.
      assert (forall t k, is_spent t k -> is_fresh t ->
        ticks counted t k + cap (t + k)%nat
          <= Z.max 0 (Z.min c (last - Z.of_nat t)) + periodic T c (last - Z.of_nat t - (T - J))) as released.
      { intros u len spent [now ?]. pose proof (potential u len (Z.of_nat u - J + T) spent ltac:(eauto)).
        specialize (rises (last - (Z.of_nat u - J + T)) (last - Z.of_nat u - (T - J))). lia. }
      revert t. induction k; intros t spent [empty|]; auto.
      - rewrite Nat.add_0_r. pose proof (rises _ _ (Z.le_refl (last - Z.of_nat t - (T - J)))). cbn. lia.
      - destruct (spent t) as [? next]; [lia|]. rewrite ticks_first, <- Nat.add_succ_comm.
        specialize (IHk (S t) (fun u _ => spent u ltac:(lia)) ltac:(destruct next; auto; lia)).
        specialize (rises (last - Z.of_nat (S t) - (T - J)) (last - Z.of_nat t - (T - J))). lia.
    Qed.
  End Potential.

  (** The task runs, and its job has executed from [low] up to [high]. *)
  Definition band (low high : Z) (t : nat) : bool :=
    runs s j t && (low <=? served s t j) && (served s t j <? high).

  (** What the claim of tick [t] can still add to a band, if it never gets as old as [due], and executes no more than
      the time from its release to [last]. *)
  Definition band_cap (low high due last : Z) (t : nat) : Z :=
    let most := Z.min high (last - (Z.of_nat t - claim_age s t j)) in
    if busy s t j then Z.max 0 (Z.min (most - Z.max low (served s t j)) (due - claim_age s t j)) else 0.

  Lemma band_and_cap_bound low high due last t k : 0 <= low /\ 0 <= high - low <= T ->
    (forall u, (t <= u < t + k)%nat -> band low high u = true ->
       Z.of_nat u - claim_age s u j + served s u j < last /\ claim_age s u j < due) ->
    ticks (band low high) t k + band_cap low high due last (t + k) <=
      if carried s t j
      then band_cap low high due last t + periodic T (high - low) (last - (Z.of_nat t - claim_age s t j - J + T))
      else afresh (high - low) (last - Z.of_nat t).
  Proof.
    intros [Hlow Hc] inside. set (cap := band_cap low high due last).
    assert (forall u, carried s u j = false -> cap u <= 0 \/ is_fresh cap (high - low) last u) as fresh.
    { clear inside. intros u new. unfold is_fresh, cap, band_cap. destruct (busy s u j) eqn:is_busy; [right|lia].
      destruct (just_released u is_busy new) as (? & ? & ?). split; [auto|lia]. }
    assert (is_spent (band low high) cap (high - low) last t k) as spent.
    { intros u Hu. specialize (inside u Hu). specialize (fresh (S u)).
      assert (Z.b2z (band low high u) <= cap u).
      { clear fresh. unfold cap, band_cap, band, runs in *. destruct (busy s u j); lia. }
      split; [auto|]. destruct (carried s (S u) j) eqn:is_carried; [left|destruct fresh; auto; lia].
      destruct (carried_from u is_carried) as (before & older & more). clear fresh. unfold cap, band_cap, band in *.
      rewrite before, older, more in *. clear - inside. destruct (busy s (S u) j); lia. }
    destruct (carried s t j) eqn:is_carried; [|now apply potential_afresh; auto].
    apply potential; auto. right. unfold carried in is_carried.
    destruct (claim_was_released t) as (_ & r & ? & ? & ?); [lia|]. exists r. repeat split; auto; lia.
  Qed.

  Lemma band_bound low high due last : 0 <= low /\ 0 <= high - low <= T -> forall t k,
    (forall u, (t <= u < t + k)%nat -> band low high u = true -> Z.of_nat u < last /\ claim_age s u j < due) ->
    ticks (band low high) t k <=
      if carried s t j
      then Z.max 0 (Z.min (high - Z.max low (served s t j)) (due - claim_age s t j))
           + periodic T (high - low) (last - (Z.of_nat t - claim_age s t j - J + T))
      else afresh (high - low) (last - Z.of_nat t).
  Proof.
    intros width t k inside. unshelve epose proof (band_and_cap_bound low high due last t k width _) as most.
    { intros u Hu in_band. specialize (inside u Hu in_band). unfold band, runs in in_band.
      destruct (claim_was_released u) as [? _]; lia. }
    clear inside. unfold band_cap in most. destruct (carried s t j), (busy s t j), (busy s (t + k) j); lia.
  Qed.

  (** The claim of tick [t] could execute [more] in the band. *)
  Definition could_add (low high last more : Z) (t : nat) : Prop :=
    more <= 0 \/ busy s t j = true
      /\ Z.max low (served s t j) + more <= Z.min high (last - (Z.of_nat t - claim_age s t j)).

  Lemma band_and_more low high last more t k : 0 <= low /\ 0 <= high - low <= T ->
    could_add low high last more (t + k) ->
    (forall u, (t <= u < t + k)%nat -> busy s u j = true -> Z.of_nat u - claim_age s u j + served s u j < last) ->
    ticks (band low high) t k + more <=
      if carried s t j then high - low + periodic T (high - low) (last - (Z.of_nat t - claim_age s t j - J + T))
      else afresh (high - low) (last - Z.of_nat t).
  Proof.
    intros width could inside. set (due := Z.of_nat (t + k) + 1 + high).
    assert (more <= band_cap low high due last (t + k)).
    { unfold band_cap. destruct could as [|[is_busy ?]]; [destruct (busy _ _ _); lia|]. rewrite is_busy.
      destruct (claim_was_released _ is_busy) as (_ & r & _ & _ & ?). lia. }
    assert (band_cap low high due last t <= high - low) by (unfold band_cap; destruct (busy s t j); lia).
    unshelve epose proof (band_and_cap_bound low high due last t k width _); [|destruct (carried s t j); lia].
    intros u Hu in_band. assert (busy s u j = true) as is_busy by (unfold band, runs in in_band; lia).
    split; [auto|]. destruct (claim_was_released u is_busy) as (_ & r & _ & _ & ?). lia.
  Qed.

  Lemma work_afresh c x more t k : 0 <= c <= T -> 0 <= x -> carried s t j = false ->
    could_add 0 c (Z.of_nat t + x) more (t + k) ->
    (forall u, (t <= u < t + k)%nat -> busy s u j = true ->
      Z.of_nat u - claim_age s u j + served s u j < Z.of_nat t + x) ->
    ticks (band 0 c) t k + more <= NC T J c x.
  Proof.
    intros ? ? new could inside. pose proof (band_and_more 0 c _ more t k ltac:(lia) could inside) as most.
    rewrite new, Z.sub_0_r, Z.add_simpl_l in most. unfold afresh, NC in *. lia.
  Qed.

  Lemma within_age u last : Z.of_nat u < last -> busy s u j = true ->
    Z.of_nat u - claim_age s u j + served s u j < last.
  Proof. intros ? [? _]%claim_was_released. lia. Qed.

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
    destruct sound as [_ ? _ levels]. destruct (levels l Hl) as [? ? _ _]. clear levels.
    unfold workload, carries_little in *. cbv zeta in little.
    set (c := enlarged (tasks j) l) in *. set (B := carried_bound carry (tasks j) l) in *.
    assert (0 <= c <= T) as Hc by lia.
    assert (ticks (band 0 c) t k <= x).
    { apply ticks_before; auto. intros d ? in_band. apply inside; auto. unfold band, runs in in_band. lia. }
    assert (forall due, (forall u, (u < t + k)%nat -> band 0 c u = true -> claim_age s u j < due) ->
      forall u, (t <= u < t + k)%nat -> band 0 c u = true -> Z.of_nat u < Z.of_nat t + x /\ claim_age s u j < due)
        as within.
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
      pose proof (periodic_rises T c HT Hc (Z.of_nat t + x - (Z.of_nat t - claim_age s t j - J + T)) (x - T + B - w)).
      lia.
    - specialize (most _ (band_young 0 c t k)). rewrite Z.add_simpl_l in most. unfold afresh, NC in *. clear little.
      lia.
  Qed.

  Lemma excess_positive l rest : (2 <= l <= criticality (tasks j))%nat -> 0 <= excess carry (tasks j) l rest.
  Proof.
    intros. pose proof period_positive. destruct sound as [_ ? _ levels].
    destruct (levels l) as [_ _ rising _]; [lia|]. destruct (levels (l - 1)%nat) as [? ? _ _]; [lia|].
    specialize (rising (l - 1)%nat). unfold excess. destruct (rest <=? 0) eqn:?; [lia|].
    apply Z.mul_nonneg_nonneg; [apply Z.div_pos|]; lia.
  Qed.

  Lemma excess_bound l t k rest more : (2 <= l <= criticality (tasks j))%nat -> 0 < rest -> Z.of_nat k <= rest ->
    could_add (enlarged (tasks j) (l - 1)) (enlarged (tasks j) l) (Z.of_nat t + rest) more (t + k) ->
    (carried s t j = true -> claim_age s t j + J <= carried_bound carry (tasks j) (l - 1)) ->
    ticks (band (enlarged (tasks j) (l - 1)) (enlarged (tasks j) l)) t k + more <= excess carry (tasks j) l rest.
  Proof.
    intros Hl ? Hk could young. pose proof period_positive as HT. destruct sound as [_ ? _ levels].
    destruct (levels l) as [? ? rising _]; [lia|]. destruct (levels (l - 1)%nat) as [? ? _ _]; [lia|].
    specialize (rising (l - 1)%nat ltac:(lia)). clear levels. unfold excess. replace (rest <=? 0) with false by lia.
    set (B := carried_bound carry (tasks j) (l - 1)) in *.
    set (low := enlarged (tasks j) (l - 1)) in *. set (high := enlarged (tasks j) l) in *.
    assert (0 <= high - low <= T) as Hc by lia.
    eapply Z.le_trans; [|apply (periodic_ceiling T _ HT Hc); lia]. eapply Z.le_trans.
    - apply (band_and_more low high (Z.of_nat t + rest)); [lia|exact could|]. intros u ?. apply within_age. lia.
    - clear could. pose proof (fun x => periodic_rises T _ HT Hc x (rest + B - T)) as rises. destruct (carried s t j).
      + specialize (rises (Z.of_nat t + rest - (Z.of_nat t - claim_age s t j - J + T))). lia.
      + unfold afresh. specialize (rises (Z.of_nat t + rest - Z.of_nat t - (T - J))). lia.
  Qed.

  (** A window that is too short for two releases holds one job. *)
  Lemma NC_one_job c x : 0 <= c <= T -> x + J <= T -> NC T J c x <= c.
  Proof. intros Hc ?. unfold NC. rewrite (periodic_empty T c period_positive Hc); lia. Qed.

  Lemma one_job c t k : 0 <= c <= T -> carried s t j = false -> Z.of_nat k + J <= T -> ticks (band 0 c) t k <= c.
  Proof.
    intros Hc new short. pose proof (NC_one_job c _ Hc short).
    enough (ticks (band 0 c) t k + 0 <= NC T J c (Z.of_nat k)) by lia.
    apply work_afresh; auto; [lia|now left|]. intros u ?. apply within_age. lia.
  Qed.
End Workload.
