(** The response-time argument for several processors, and for one without sections.

    By induction on time. Were a task blocked in [x - C + 1] ticks of its window, the others would have executed
    [m] times as much in those ticks. Their workloads rule that out. *)
From Modeshift Require Export Window.

Section Response.
  Context {trigger} {carry : carry_in} {m n tasks s}
    (rules : follows_rules trigger m n tasks s) (ok : accepted trigger carry m n tasks).
  Context {blocked guarded work_left} (as_work : sections_are_work m n tasks s blocked guarded work_left).
  Set Default Proof Using "All".
  Notation L i := (criticality (tasks i)).
  Notation C i := (enlarged (tasks i)).
  Notation W i := (bound (tasks i)).
  Let sound := tasks_sound _ _ _ _ _ ok.
  Notation c := (cluster_of m n tasks).
  Notation stalls := (stalls tasks s blocked).
  Notation at_most := (at_most n tasks s).

  Definition waits_little (t : nat) : Prop :=
    forall i l, at_most t i l -> ticks (blocked i) (t - since s t i) (S (since s t i)) <= W i l - C i l.

  Lemma mostly_blocked i l t k : (i < n)%nat -> (1 <= l <= L i)%nat -> since s t i = O -> Z.of_nat k <= W i l ->
    (forall d, (d < k)%nat -> stalls i l (t + d)) -> Z.of_nat k <= ticks (blocked i) t k + C i l - 1.
  Proof.
    intros Hi Hl start ? stalled. pose proof (orders rules ok i l Hi Hl).
    destruct (when_clear _ _ _ _ _ rules t i Hi start) as [fresh _].
    pose proof (one_job rules i Hi (sound i Hi) (C i l - 1) t k ltac:(lia) fresh ltac:(lia)).
    pose proof (ticks_all (fun _ => true) t k (fun _ _ => eq_refl)).
    enough (ticks (fun _ => true) t k <= ticks (blocked i) t k + ticks (@band s i 0 (C i l - 1)) t k) by lia.
    apply ticks_cover. intros d Hd _. destruct (stalled d Hd) as [|[is_busy ?]]; auto.
    pose proof (runs_or_blocked _ _ _ _ _ _ _ as_work _ i Hi is_busy).
    destruct (claim_was_released rules i Hi (sound i Hi) _ is_busy) as [? _]. unfold band. lia.
  Qed.

  Lemma waited_in_window t i : (i < n)%nat -> busy s t i = true ->
    claim_age s t i - served s t i <= ticks (blocked i) (t - since s t i) (since s t i).
  Proof.
    intros Hi. induction t; intros is_busy; [pose proof (starts_empty _ _ _ _ _ rules i); lia|].
    destruct (carried s (S t) i) eqn:is_carried.
    - destruct (carried_from rules i Hi (sound i Hi) t is_carried) as (before & ? & ?). specialize (IHt before).
      destruct (when_not_clear _ _ _ _ _ rules t i Hi) as (-> & _).
      { intros is_clear. destruct (when_clear _ _ _ _ _ rules _ i Hi is_clear). congruence. }
      pose proof (since_start rules ok t i Hi). rewrite Nat.sub_succ, ticks_last, Nat.sub_add by auto.
      pose proof (runs_or_blocked _ _ _ _ _ _ _ as_work t i Hi before). lia.
    - destruct (just_released rules i Hi (sound i Hi) _ is_busy is_carried) as (? & ? & _).
      eapply Z.le_trans; [|apply count_range]. lia.
  Qed.

  (** A task's sections in [len] ticks: those of one job from before, and those of the jobs that it releases. *)
  Section SectionWork.
    Variables (j t len : nat) (x : Z).
    Hypotheses (Hj : (j < n)%nat) (prefix : Z.of_nat len <= x).
    Notation S_j := (section_work (tasks j)).
    Let cap u := Z.max 0 (Z.min (work_left u j) (Z.of_nat t + x - Z.of_nat u)).
    Let stated u := work_is_stated _ _ _ _ _ _ _ as_work u j Hj.
    Let fitting := work_fits _ _ (sound j Hj).

    Lemma sections_spend : @is_spent s j (guarded j) cap S_j (Z.of_nat t + x) t len.
    Proof.
      intros u ?. pose proof (guarded_has_work _ _ _ _ _ _ _ as_work u j Hj). pose proof (proj1 (stated (S u))).
      unfold is_fresh, cap. split; [lia|].
      destruct (work_is_spent _ _ _ _ _ _ _ as_work u j Hj); [left|right; split; auto]; lia.
    Qed.

    Lemma blocker_sections : ticks (guarded j) t len <= S_j + NC (period (tasks j)) (jitter (tasks j)) S_j x.
    Proof.
      pose proof (period_positive rules j Hj (sound j Hj)) as HT. pose proof (proj1 (stated t)).
      pose proof (potential rules j Hj (sound j Hj) _ _ _ _ fitting t len _ sections_spend (or_introl eq_refl)) as most.
      rewrite (periodic_unroll _ _ HT fitting) in most. unfold NC, cap in *. set (later := x - (_ - _)).
      replace (_ - period (tasks j)) with later in most by lia. pose proof (periodic_rises _ _ HT fitting later later).
      pose proof (count_range _ len : 0 <= ticks (guarded j) t len <= _). lia.
    Qed.

    Lemma own_sections : (top c <= L j)%nat -> carried s t j = false -> x + jitter (tasks j) <= period (tasks j) ->
      ticks (guarded j) t len <= S_j.
    Proof.
      intros ? new ?. pose proof (stated t).
      unshelve epose proof (potential_afresh rules j Hj (sound j Hj) _ _ _ _ fitting t len sections_spend _) as most.
      - unfold is_fresh, cap. destruct (busy s t j) eqn:is_busy; [right|lia].
        split; [apply (just_released rules j Hj (sound j Hj) t is_busy new)|lia].
      - unfold afresh, cap in most.
        rewrite (periodic_empty _ _ (period_positive rules j Hj (sound j Hj)) fitting) in most; lia.
    Qed.
  End SectionWork.

  Section Interference.
    Context {i l t k} (open : open_window n tasks s i l t k).
    Hypothesis little : forall u, (u < t)%nat -> waits_little u.
    Let Hi := proj1 (here open).
    Let start := when_clear _ _ _ _ _ rules t i Hi (clear_at_start rules ok open).

    Lemma stalls_inside d : (d < k)%nat -> stalls i l (t + d).
    Proof.
      intros Hd. pose proof (inside rules ok open (S d) Hd) as next. rewrite Nat.add_succ_r in next.
      apply (stalls_unless_clear _ _ _ _ _ _ _ as_work); try apply open; lia.
    Qed.

    Lemma carry_in_bounded j low : (j < i)%nat -> at_most t j low -> @carries_little carry tasks s j low t.
    Proof.
      intros above (Hj & Hlow & ?) is_carried. split; [now apply start|left].
      assert (busy s t j = true) as is_busy by (unfold carried in is_carried; lia).
      split; [apply (budgets_hold _ _ _ _ _ rules); auto|]. pose proof (age_in_window rules ok t j Hj is_busy).
      pose proof (waited_in_window t j Hj is_busy) as waited. pose proof (orders rules ok j low Hj Hlow).
      pose proof (since_start rules ok t j Hj). unfold carried in is_carried. pose proof little as earlier.
      clear start Hi.
      destruct t as [|u]; [lia|]. destruct (when_not_clear _ _ _ _ _ rules u j Hj) as (E & ?); [lia|].
      rewrite E, Nat.sub_succ in waited. specialize (earlier u (le_n _) j low). unfold Window.at_most in earlier. lia.
    Qed.

    Context {offset} (stop : @stop_at trigger tasks s i l t k offset).
    Variables (len : nat) (x : Z).
    Hypothesis prefix : (len <= S k)%nat /\ 0 < Z.of_nat len <= x.

    Lemma lower_task_work j : (j < i)%nat -> (L j < l)%nat -> ticks (runs s j) t len <=
      workload carry (carried s t j) (tasks j) (L j)
        (Z.min x (active trigger (tasks i) (L j) x (Z.of_nat offset) + overstay m (tasks j))).
    Proof.
      intros above lower. pose proof (here open) as (? & Hl & _). assert (j < n)%nat as Hj by lia.
      pose proof (has_level _ _ (sound j Hj)). pose proof (overstay_positive m (tasks j)).
      pose proof (none_overstays _ _ _ _ _ _ _ as_work) as in_time.
      destruct (lower_task_stops rules ok open stop j x above lower) as [? ends]; [lia|].
      eapply Z.le_trans; [apply (work_in_band rules ok open j len (L j)); lia|].
      apply (workload_bound rules j Hj (sound j Hj));
        [lia|lia| |intros d ? is_busy; specialize (ends d); rewrite in_time in ends; lia].
      pose proof (fun u is_busy => lower_tasks_stop _ _ _ _ _ rules u j i Hj Hi is_busy (in_time _ _) ltac:(lia))
        as stops.
      intros is_carried. pose proof (window_by_deadline _ _ _ _ _ ok) as by_deadline. clear ends.
      destruct (either trigger) as [E|E]; rewrite E in stops.
      - apply carry_in_bounded; auto. specialize (stops t). unfold carried in is_carried.
        pose proof (levels_descend _ _ _ _ _ rules t j i). repeat split; auto; lia.
      - split; [now apply start|right]. intros u is_busy. rewrite (by_deadline E). cbn. specialize (stops u is_busy).
        lia.
    Qed.

    Lemma steady_work j low : (j < i)%nat -> (1 <= low <= L j)%nat -> (level s (t + 0) i <= low)%nat ->
      ticks (@band s j 0 (C j low)) t len <= workload carry (carried s t j) (tasks j) low x.
    Proof.
      rewrite Nat.add_0_r. intros. assert (j < n)%nat as Hj by (pose proof Hi; lia).
      apply (workload_bound rules j Hj (sound j Hj)); try lia. apply carry_in_bounded; auto.
      pose proof (levels_descend _ _ _ _ _ rules t j i). repeat split; auto; lia.
    Qed.

    Lemma work_within_load j : (j < i)%nat ->
      ticks (runs s j) t len
        <= job_load trigger carry m (tasks i) l x (Z.of_nat offset) (Z.of_nat offset) (carried s t j) (tasks j).
    Proof.
      intros above. unfold job_load. destruct (Nat.ltb_spec (L j) l) as [|higher]; [now apply lower_task_work|].
      pose proof (here open) as (_ & ? & _). destruct (inside rules ok open O) as [_ ?]; [lia|].
      pose proof (work_in_band rules ok open j len l). pose proof (steady_work j l above).
      destruct (Z.leb_spec (Z.of_nat offset) 0); [lia|]. pose proof (calm_before _ stop O).
      pose proof (steady_work j (l - 1) above).
      unshelve epose proof (switching_work rules ok open stop j x above len 0 higher _ _ _ _ (or_introl _)); lia.
    Qed.

    Lemma interference_within_load j span : (j < n)%nat -> x <= span -> x <= W i l ->
      ticks (fun u => (j <? i)%nat && runs s j u || guarded j u) t len <=
      match j ?= i with
      | Lt => job_load trigger carry m (tasks i) l x (Z.of_nat offset) (Z.of_nat offset) ((j <? i) && carried s t j)
        (tasks j)
      | _ => 0%Z
      end%nat + section_load m (top c) (j ?= i)%nat (tasks j) span.
    Proof.
      intros Hj ? ?. pose proof (work_within_load j) as jobs. set (all := ticks _ t len).
      assert (all <= (if (j <? i)%nat then ticks (runs s j) t len else 0) + ticks (guarded j) t len) as both.
      { unfold all. destruct (j <? i)%nat; [apply ticks_cover|apply count_le]; intros; lia. }
      pose proof (fun u => guarded_has_work _ _ _ _ _ _ _ as_work u j Hj) as works.
      pose proof (fun u => work_is_stated _ _ _ _ _ _ _ as_work u j Hj) as stated.
      assert (ticks (guarded j) t len <= section_load m (top c) (j ?= i)%nat (tasks j) span
              \/ (j < i)%nat /\ all <= ticks (runs s j) t len /\ section_load m (top c) (j ?= i)%nat (tasks j) span = 0)
                as sections.
      { clear both jobs. unfold section_load. destruct (_ || _) eqn:none.
        { left. unfold ticks. rewrite count_none; [lia|]. intros d _. specialize (works (t + d)%nat).
          specialize (stated (t + d)%nat). lia. }
        pose proof (blocker_sections j t len span Hj ltac:(lia)).
        destruct (Nat.ltb_spec (L j) (top c)), (Nat.compare_spec j i) as [->| |]; auto.
        - left. pose proof (orders rules ok i l Hi ltac:(apply open)).
          apply (own_sections i t len x); try apply start; lia.
        - right. repeat split; auto. apply count_le. intros d _. specialize (works (t + d)%nat).
          specialize (stated (t + d)%nat). lia. }
      clear works stated. destruct (Nat.compare_spec j i), (Nat.ltb_spec j i); cbn [andb]; lia.
    Qed.
  End Interference.

  Lemma waiting_bounded u : (forall v, (v <= u)%nat -> window_short n tasks s v) -> waits_little u.
  Proof.
    induction u as [u earlier] using lt_wf_ind. intros short i l H. pose proof H as (Hi & Hl & _).
    pose proof (short u (le_n _) i l H). pose proof (blocking_positive c i).
    destruct (window_of rules ok u i l short H) as (t & E & open). set (k := since s u i) in *.
    replace (u - k)%nat with t by lia.
    assert (forall v, (v < t)%nat -> waits_little v) as little by (intros; apply earlier; [|intros; apply short]; lia).
    clear earlier. pose proof (clear_at_start rules ok open) as start.
    destruct (some_offset rules ok open) as (offset & stop).
    destruct (offset_inside _ stop) as [_ ?].
    destruct (offsets_pass _ _ _ _ _ ok i l (Z.of_nat offset) Hi Hl) as (x & span & ? & ? & ? & passes); [lia|].
    set (room := x - _ + 1) in *. apply Z.nlt_ge. intros long.
    destruct (count_reaches (fun d => blocked i (t + d)%nat) (S k) room) as (len & ? & before & full);
      [unfold ticks in long; lia|].
    fold (ticks (blocked i) t len) in before. fold (ticks (blocked i) t (S len)) in full.
    assert (Z.of_nat len <= ticks (blocked i) t len + C i l - 1).
    { apply mostly_blocked; auto; [lia|]. intros. apply (stalls_inside open little). lia. }
    destruct (when_clear _ _ _ _ _ rules t i Hi start) as (_ & few & _). rewrite <- (count_above _ i n) in few by lia.
    apply (Z.lt_nge _ _) with (1 := passes _ few). rewrite <- full at 1. eapply Z.le_trans.
    - apply (ticks_shared (fun u j => (j <? i)%nat && runs s j u || guarded j u) (blocked i) m n).
      intros v. now apply (blocked_fills _ _ _ _ _ _ _ as_work).
    - apply sum_le. intros j Hj. apply Z.min_glb; [rewrite <- full; apply count_le; intros; lia|].
      eapply Z.le_trans; [|apply (interference_within_load open little stop (S len) x); auto; lia]. apply count_le.
      intros. lia.
  Qed.

  Theorem closes_by_work u i l : (forall v, (v <= u)%nat -> window_short n tasks s v) -> at_most u i l ->
    stalls i l u ->
    Z.of_nat (S (since s u i)) < W i l.
  Proof.
    intros short H stalled. pose proof (waiting_bounded u short i l H) as little. pose proof (short u (le_n _) i l H).
    destruct (window_of rules ok u i l short H) as (t & E & open). set (k := since s u i) in *.
    replace (u - k)%nat with t in little by lia.
    enough (Z.of_nat (S k) <= ticks (blocked i) t (S k) + C i l - 1) by lia.
    apply mostly_blocked; try apply H; [exact (clear_at_start rules ok open)|lia|].
    intros d ?. destruct (Nat.eq_dec d k); [congruence|]. apply (stalls_inside open); [|lia].
    intros v ?. apply waiting_bounded. intros. apply short. lia.
  Qed.
End Response.
