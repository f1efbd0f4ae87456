(** The response-time argument: if the bounds pass, no task's window reaches the bound of its level.

    By induction on time. Were a task blocked in [x - C + 1] ticks of its window, the tasks above it would have
    executed [m] times as much in those ticks. Their workloads rule that out. *)
From Modeshift Require Export Workload.

Section Response.
  Context {trigger} {carry : carry_in} {m n tasks s} (rules : follows_rules trigger m n tasks s) (ok : accepted trigger carry m n tasks).
  Set Default Proof Using "All".
  Notation L i := (criticality (tasks i)).
  Notation C i := (enlarged (tasks i)).
  Notation W i := (bound (tasks i)).
  Let sound := tasks_sound _ _ _ _ _ ok.
  Let not_clear := when_not_clear _ _ _ _ _ rules.

  Definition at_most (t i l : nat) : Prop := (i < n)%nat /\ (1 <= l <= L i)%nat /\ (level s t i <= l)%nat.
  Definition window_short (t : nat) : Prop := forall i l, at_most t i l -> Z.of_nat (since s t i) < W i l.
  Definition waits_little (t : nat) : Prop :=
    forall i l, at_most t i l -> ticks (blocked m s i) (t - since s t i) (S (since s t i)) <= W i l - C i l.

  Lemma orders i l : (i < n)%nat -> (1 <= l <= L i)%nat ->
    1 <= C i l <= W i l /\ 0 <= jitter (tasks i)
    /\ W i l + jitter (tasks i) <= carried_bound carry (tasks i) l <= period (tasks i).
  Proof. intros Hi Hl. destruct (sound i Hi) as [_ ? levels]. destruct (levels l Hl) as [? ? _ _]. lia. Qed.

  Lemma since_start t i : (i < n)%nat -> (since s t i <= t)%nat.
  Proof.
    intros Hi. induction t; [pose proof (starts_empty _ _ _ _ _ rules i); lia|].
    destruct (Nat.eq_dec (since s (S t) i) 0) as [|open]; [lia|]. destruct (not_clear t i Hi open). lia.
  Qed.

  Lemma inside_window i t k : (i < n)%nat -> since s (t + k) i = k ->
    forall d, (d <= k)%nat -> since s (t + d) i = d /\ (level s (t + d) i <= level s (t + k) i)%nat.
  Proof.
    intros Hi. induction k; intros E d Hd; [replace d with O by lia; auto|].
    destruct (Nat.eq_dec d (S k)); [subst d; auto|]. rewrite Nat.add_succ_r in *.
    destruct (not_clear (t + k)%nat i Hi) as (? & ? & _); [lia|]. specialize (IHk ltac:(lia) d). lia.
  Qed.

  Lemma stalls_inside i l t k : at_most (t + k) i l -> since s (t + k) i = k ->
    forall d, (d < k)%nat -> stalls m tasks s i l (t + d).
  Proof.
    intros (Hi & Hl & ?) E d Hd. pose proof (inside_window i t k Hi E (S d) Hd) as next.
    rewrite Nat.add_succ_r in next. apply not_clear; auto; lia.
  Qed.

  Lemma mostly_blocked i l t k : (i < n)%nat -> (1 <= l <= L i)%nat -> since s t i = O -> Z.of_nat k <= W i l ->
    (forall d, (d < k)%nat -> stalls m tasks s i l (t + d)) -> Z.of_nat k <= ticks (blocked m s i) t k + C i l - 1.
  Proof.
    intros Hi Hl clear_at_start ? stalled. pose proof (orders i l Hi Hl).
    destruct (when_clear _ _ _ _ _ rules t i Hi clear_at_start) as [fresh _].
    pose proof (one_job rules i Hi (sound i Hi) (C i l - 1) t k ltac:(lia) fresh ltac:(lia)).
    assert (ticks (fun _ => true) t k = Z.of_nat k) by (clear; induction k; [reflexivity|rewrite ticks_last; lia]).
    enough (ticks (fun _ => true) t k <= ticks (blocked m s i) t k + ticks (@band m s i 0 (C i l - 1)) t k) by lia.
    apply ticks_cover. intros d Hd _. destruct (stalled d Hd) as [|[is_busy ?]]; auto.
    destruct (claim_was_released rules i Hi (sound i Hi) _ is_busy) as [? _]. unfold band, runs, blocked. lia.
  Qed.

  Lemma one_more_tick t i l : window_short t -> waits_little t -> at_most t i l -> stalls m tasks s i l t ->
    Z.of_nat (S (since s t i)) < W i l.
  Proof.
    intros short little H stalled. specialize (short i l H). specialize (little i l H).
    pose proof H as (Hi & Hl & _). pose proof (since_start t i Hi).
    remember (since s t i) as k eqn:E. symmetry in E. remember (t - k)%nat as from.
    assert (t = from + k)%nat by lia. subst t.
    destruct (inside_window i from k Hi E O) as [start _]; [lia|]. rewrite Nat.add_0_r in start.
    enough (Z.of_nat (S k) <= ticks (blocked m s i) from (S k) + C i l - 1) by lia.
    apply mostly_blocked; auto; [lia|]. intros d ?. destruct (Nat.eq_dec d k); [now subst d|].
    apply (stalls_inside i l from k); auto; lia.
  Qed.

  Lemma claim_in_window t i : (i < n)%nat -> busy s t i = true ->
    claim_age s t i <= Z.of_nat (since s t i)
    /\ claim_age s t i - served s t i <= ticks (blocked m s i) (t - since s t i) (since s t i).
  Proof.
    intros Hi. induction t; intros is_busy; [pose proof (starts_empty _ _ _ _ _ rules i); lia|].
    destruct (carried s (S t) i) eqn:is_carried.
    - destruct (carried_from rules i Hi (sound i Hi) t is_carried) as (before & ? & ?). specialize (IHt before).
      destruct (not_clear t i Hi) as (-> & _).
      { intros is_clear. destruct (when_clear _ _ _ _ _ rules _ i Hi is_clear). congruence. }
      pose proof (since_start t i Hi). rewrite Nat.sub_succ, ticks_last, Nat.sub_add by auto.
      unfold runs in *. unfold blocked at 2. lia.
    - destruct (just_released rules i Hi (sound i Hi) _ is_busy is_carried) as (? & ? & _).
      split; [lia|]. eapply Z.le_trans; [|apply count_range]. lia.
  Qed.

  Section Interference.
    (** Task [i]'s window began at [t], and its tick [k] is the first that is not yet known to keep the bound. *)
    Variables (i l t k : nat).
    Hypotheses (here : at_most (t + k) i l) (window : since s (t + k) i = k).
    Hypotheses (short : forall u, (u <= t + k)%nat -> window_short u) (little : forall u, (u <= t)%nat -> u = t \/ waits_little u).
    Let Hi := proj1 here.
    Let inside := inside_window i t k Hi window.

    Lemma clear_at_start : since s t i = O.
    Proof. destruct (inside O); [lia|]. now rewrite Nat.add_0_r in *. Qed.

    Lemma carry_in_bounded j low : (j < i)%nat -> at_most t j low -> @carries_little carry tasks s j low t.
    Proof.
      intros above (Hj & Hlow & ?) is_carried. split; [now apply (when_clear _ _ _ _ _ rules t i Hi clear_at_start)|left].
      assert (busy s t j = true) as is_busy by (unfold carried in is_carried; lia).
      split; [apply (budgets_hold _ _ _ _ _ rules); auto|].
      destruct (claim_in_window t j Hj is_busy) as [? waited]. pose proof (orders j low Hj Hlow).
      pose proof (since_start t j Hj). unfold carried in is_carried. pose proof little as earlier.
      destruct t as [|u]; [lia|]. destruct (when_not_clear _ _ _ _ _ rules u j Hj) as (E & ? & _); [lia|].
      rewrite E, Nat.sub_succ in waited. destruct (earlier u) as [|before]; [lia|lia|].
      specialize (before j low). unfold at_most in before. lia.
    Qed.

    (** Level [l] is reached [offset] ticks into the window, or not at all. *)
    Definition reached_at (offset : nat) : Prop :=
      (offset <= S k)%nat /\ (forall d, (d < offset)%nat -> (2 <= l /\ level s (t + d) i < l)%nat)
      /\ forall d, (offset <= d <= k)%nat -> (l = 1 \/ l <= level s (t + d) i)%nat.

    Lemma some_offset : exists offset, reached_at offset /\ Z.of_nat offset <= W i (l - 1).
    Proof.
      pose proof here as (_ & Hl & _).
      assert (forall len, (len <= S k)%nat -> exists offset, (offset <= len)%nat
        /\ (offset = O \/ 2 <= l /\ level s (t + (offset - 1)) i < l)%nat
        /\ forall d, (offset <= d < len)%nat -> (l = 1 \/ l <= level s (t + d) i)%nat) as search.
      { induction len; intros ?; [exists O; repeat split; lia|].
        destruct ((l =? 1) || (l <=? level s (t + len) i))%nat eqn:?.
        - destruct IHlen as (offset & ? & ? & after); [lia|]. exists offset. repeat split; auto.
          intros d ?. destruct (Nat.eq_dec d len); [subst d; lia|apply after; lia].
        - exists (S len). replace (S len - 1)%nat with len by lia. repeat split; lia. }
      destruct (search (S k) (le_n _)) as (offset & ? & before & after). exists offset. clear search.
      destruct (inside (offset - 1)%nat) as [last _]; [lia|]. split; [split; [auto|split]|].
      - intros d ?. pose proof (inside_window i t _ Hi last d). lia.
      - intros. apply after. lia.
      - destruct (Nat.eq_dec l 1) as [lowest|]; [rewrite lowest; cbn; lia|].
        pose proof (orders i (l - 1) Hi). pose proof (short (t + (offset - 1))%nat ltac:(lia) i (l - 1)%nat) as young.
        unfold at_most in young. pose proof Hi. lia.
    Qed.

    Variables (offset len : nat) (x : Z) (j : nat).
    Hypotheses (reached : reached_at offset) (prefix : (len <= S k)%nat /\ 0 < Z.of_nat len <= x) (above : (j < i)%nat).
    Let Hj : (j < n)%nat := Nat.lt_trans _ _ _ above Hi.
    Let work := ticks (runs m s j) t len.

    Lemma level_above d : (d <= k)%nat -> (level s (t + d) j <= level s (t + d) i <= l)%nat.
    Proof.
      intros Hd. pose proof (inside d Hd). pose proof (levels_descend _ _ _ _ _ rules (t + d)%nat j i).
      destruct here. lia.
    Qed.

    Lemma work_in_band high : (1 <= high <= L j)%nat -> high = l \/ high = L j -> work <= ticks (@band m s j 0 (C j high)) t len.
    Proof.
      intros Hhigh ?. apply count_le. intros d ? is_running. pose proof (level_above d).
      assert (busy s (t + d) j = true) as is_busy by (unfold runs in is_running; lia).
      destruct (claim_was_released rules j Hj (sound j Hj) _ is_busy) as [? _].
      pose proof (budgets_hold _ _ _ _ _ rules _ j high Hj is_busy Hhigh). unfold band. lia.
    Qed.

    Lemma lower_task_work : (L j < l)%nat ->
      work <= workload carry (carried s t j) (tasks j) (L j) (active trigger (tasks i) (L j) x (Z.of_nat offset)).
    Proof.
      intros lower. pose proof here as (_ & Hl & _). pose proof Hi as Hi'. pose proof (has_level _ _ (sound j Hj)).
      pose proof (orders i (L j) Hi ltac:(lia)).
      pose proof (fun u is_busy => lower_tasks_stop _ _ _ _ _ rules u j i Hj Hi is_busy ltac:(lia)) as stops.
      pose proof (limit_order _ _ _ (levels_sound _ _ (sound i Hi) (L j) ltac:(lia))) as limited.
      eapply Z.le_trans; [apply (work_in_band (L j)); lia|]. apply (workload_bound rules j Hj (sound j Hj)); [lia| | |].
      - unfold active. destruct (either trigger) as [E|E]; rewrite E;
          destruct (limit (tasks i) (L j)) as [z|]; try specialize (limited z eq_refl); lia.
      - intros is_carried. pose proof (window_by_deadline _ _ _ _ _ ok) as by_deadline.
        destruct (either trigger) as [E|E]; rewrite E in stops.
        + apply carry_in_bounded; auto. specialize (stops t). unfold carried in is_carried.
          pose proof (levels_descend _ _ _ _ _ rules t j i). repeat split; auto; lia.
        + split; [now apply (when_clear _ _ _ _ _ rules t i Hi clear_at_start)|right].
          intros u is_busy. rewrite (by_deadline E). cbn. specialize (stops u is_busy). lia.
      - intros d ? is_busy. specialize (stops _ is_busy). destruct (inside d) as [E _]; [lia|].
        pose proof (short (t + d)%nat ltac:(lia) i (L j)) as young. unfold at_most in young. rewrite E in *.
        destruct reached as (_ & _ & after). specialize (after d). unfold active, reaches in *.
        destruct (either trigger) as [kind|kind]; rewrite kind in stops |- *;
          destruct (limit (tasks i) (L j)) as [z|]; try specialize (limited z eq_refl); lia.
    Qed.

    Lemma steady_work low : (1 <= low <= L j)%nat -> (level s t i <= low)%nat ->
      ticks (@band m s j 0 (C j low)) t len <= workload carry (carried s t j) (tasks j) low x.
    Proof.
      intros. apply (workload_bound rules j Hj (sound j Hj)); try lia. apply carry_in_bounded; auto.
      pose proof (levels_descend _ _ _ _ _ rules t j i). repeat split; auto; lia.
    Qed.

    Lemma switching_work : (l <= L j)%nat -> (0 < offset)%nat ->
      work <= workload carry (carried s t j) (tasks j) (l - 1) x + excess carry (tasks j) l (x - Z.of_nat offset).
    Proof.
      intros higher late. destruct reached as (? & before & _). destruct (before O late) as [? low].
      rewrite Nat.add_0_r in low. pose proof (steady_work (l - 1)%nat ltac:(lia) ltac:(lia)).
      pose proof (work_in_band l ltac:(lia) ltac:(lia)). set (beyond := @band m s j (C j (l - 1)) (C j l)).
      assert (ticks (@band m s j 0 (C j l)) t len <= ticks (@band m s j 0 (C j (l - 1))) t len + ticks beyond t len).
      { apply ticks_cover. unfold beyond, band. intros d _. clear. lia. }
      enough (ticks beyond t len <= excess carry (tasks j) l (x - Z.of_nat offset)) by lia.
      assert (forall d, (d < offset)%nat -> at_most (t + d) j (l - 1)) as calm.
      { intros d Hd. specialize (before d Hd). pose proof (level_above d). repeat split; auto; lia. }
      assert (forall early, (early <= offset)%nat -> ticks beyond t early = 0) as none.
      { intros early ?. apply count_none. intros d ?. destruct (calm d) as (_ & Hl & ?); [lia|].
        pose proof (budgets_hold _ _ _ _ _ rules (t + d)%nat j (l - 1)%nat Hj). unfold beyond, band, runs. lia. }
      destruct (le_lt_dec len offset).
      { rewrite none by auto. apply (excess_positive rules j Hj (sound j Hj)). lia. }
      replace len with (offset + (len - offset))%nat by lia. rewrite ticks_split, none by auto.
      apply (excess_bound rules j Hj (sound j Hj)); try lia.
      replace (t + offset)%nat with (S (t + (offset - 1))) by lia. intros is_carried.
      destruct (carried_from rules j Hj (sound j Hj) _ is_carried) as (is_busy & ? & _).
      destruct (claim_in_window _ j Hj is_busy) as [? _]. pose proof (orders j (l - 1) Hj ltac:(lia)).
      pose proof (short (t + (offset - 1))%nat ltac:(lia) j _ (calm (offset - 1)%nat ltac:(lia))). lia.
    Qed.

    Lemma work_within_load part : part <= work -> part <= x - C i l + 1 ->
      part <= load trigger carry (tasks i) l x (Z.of_nat offset) (Z.of_nat offset) (carried s t j) (tasks j).
    Proof.
      intros. unfold load. apply Z.min_glb; auto. apply Z.le_trans with work; auto.
      destruct (Nat.ltb_spec (L j) l); [now apply lower_task_work|].
      pose proof here as (_ & ? & _). pose proof (level_above O ltac:(lia)) as start. rewrite Nat.add_0_r in start.
      pose proof (work_in_band l ltac:(lia) ltac:(lia)). pose proof (steady_work l ltac:(lia) ltac:(lia)).
      destruct (Z.leb_spec (Z.of_nat offset) 0); [lia|]. pose proof switching_work. lia.
    Qed.
  End Interference.

  Lemma waiting_bounded u : (forall v, (v <= u)%nat -> window_short v) -> (forall v, (v < u)%nat -> waits_little v) -> waits_little u.
  Proof.
    intros short earlier i l here. pose proof here as (Hi & Hl & _). pose proof (since_start u i Hi).
    pose proof (short u (le_n _) i l here). pose proof (has_processor _ _ _ _ _ ok).
    remember (since s u i) as k eqn:window. symmetry in window. remember (u - k)%nat as t.
    assert (u = t + k)%nat by lia. subst u. clear Heqt.
    assert (forall v, (v <= t)%nat -> v = t \/ waits_little v) as little.
    { intros v ?. destruct (Nat.eq_dec v t); auto. right. apply earlier. lia. }
    pose proof (clear_at_start i l t k here window short little) as start.
    destruct (some_offset i l t k here window short little) as (offset & reached & ?).
    destruct (offsets_pass _ _ _ _ _ ok i l (Z.of_nat offset) Hi Hl) as (x & ? & passes); [lia|].
    apply Z.nlt_ge. intros long.
    destruct (count_reaches (fun d => blocked m s i (t + d)) (S k) (x - C i l + 1)) as (len & ? & before & full);
      [unfold ticks in long; lia|].
    fold (ticks (blocked m s i) t len) in before. fold (ticks (blocked m s i) t (S len)) in full.
    assert (Z.of_nat len <= ticks (blocked m s i) t len + C i l - 1).
    { apply mostly_blocked; auto; [lia|]. intros. apply (stalls_inside i l t k); auto; lia. }
    destruct (when_clear _ _ _ _ _ rules t i Hi start) as (_ & few & _).
    apply (Z.lt_nge _ _) with (1 := passes _ few). rewrite <- full at 1. eapply Z.le_trans.
    - apply (ticks_shared (fun u j => runs m s j u) (blocked m s i) m i). intros u. unfold blocked, runs.
      rewrite count_granted; lia.
    - apply sum_le. intros j above.
      apply (work_within_load i l t k here window short little offset (S len) x j reached); auto; [lia| |rewrite <- full];
        apply count_le; intros; lia.
  Qed.

  Lemma bounds_hold_until t : forall u, (u <= t)%nat -> window_short u /\ waits_little u.
  Proof.
    induction t as [t IH] using lt_wf_ind.
    assert (forall u, (u < t)%nat -> window_short u /\ waits_little u) as earlier by eauto.
    assert (window_short t) as short.
    { intros i l (Hi & Hl & ?). destruct (Nat.eq_dec (since s t i) 0) as [|open]; [pose proof (orders i l Hi Hl); lia|].
      pose proof (since_start t i Hi). destruct t as [|u]; [lia|]. destruct (not_clear u i Hi open) as (-> & ? & stalled).
      destruct (earlier u); [lia|]. apply one_more_tick; auto. repeat split; lia. }
    intros u ?. destruct (Nat.eq_dec u t); [subst u|apply earlier; lia]. split; auto.
    apply waiting_bounded; intros v ?; [destruct (Nat.eq_dec v t); [now subst|]|]; apply earlier; lia.
  Qed.

  Theorem claims_are_young t i l : at_most t i l -> busy s t i = true -> claim_age s t i < W i l.
  Proof.
    intros H is_busy. destruct (claim_in_window t i (proj1 H) is_busy) as [? _].
    destruct (bounds_hold_until t t (le_n _)) as [short _]. specialize (short i l H). lia.
  Qed.

  Theorem windows_close t i l : at_most t i l -> stalls m tasks s i l t -> Z.of_nat (S (since s t i)) < W i l.
  Proof. destruct (bounds_hold_until t t (le_n _)). now apply one_more_tick. Qed.
End Response.
