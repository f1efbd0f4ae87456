(** The response-time argument for one processor with sections.

    A job that ends inside a section can leave jobs above it waiting, so its window outlasts it. Every tick of a window
    is still work of the task, of those above it, or of one section that blocks it. If the window is open after [x]
    ticks, one of those tasks has had less than its workload, and the inequality cannot hold at [x]. *)
From Modeshift Require Export Window.

Section Blocking.
  Context {trigger} {carry : carry_in} {m n tasks s}
    (rules : follows_rules trigger m n tasks s) (ok : accepted trigger carry m n tasks).
  Context {held_for section_left} (as_blocking : sections_block m n tasks s held_for section_left) (one : m = 1).
  Set Default Proof Using "All".
  Notation L i := (criticality (tasks i)).
  Notation C i := (enlarged (tasks i)).
  Notation W i := (bound (tasks i)).
  Let sound := tasks_sound _ _ _ _ _ ok.
  Notation c := (cluster_of m n tasks).
  Notation outlasts := (outlasts tasks s).
  Let alone := one_runs _ _ _ _ _ _ as_blocking.

  Lemma someone_outlasts u i l : (i < n)%nat -> since s (S u) i <> O -> (1 <= l)%nat -> (level s (S u) i <= l)%nat ->
    exists j, (j <= i)%nat /\ outlasts j l u.
  Proof.
    intros Hi open ? ?. destruct (carried_unless_clear _ _ _ _ _ _ as_blocking _ i Hi open) as (j & ? & is_carried).
    assert (j < n)%nat as Hj by lia. destruct (carried_from rules j Hj (sound j Hj) u is_carried) as (? & _ & more).
    exists j. repeat split; auto. rewrite <- more. unfold carried in is_carried.
    pose proof (has_level _ _ (sound j Hj)).
    pose proof (levels_descend _ _ _ _ _ rules (S u) j i). apply (budgets_hold _ _ _ _ _ rules); lia.
  Qed.

  Section Open.
    Context {i l t k} (open : open_window n tasks s i l t k) {offset} (stop : @stop_at trigger tasks s i l t k offset).
    Variable last : nat.
    Notation len := (S last).
    Notation x := (Z.of_nat len).
    Hypotheses (prefix : (last <= k)%nat) (fitting : C i l <= x <= W i l).
    Let Hi := proj1 (here open).
    Let Hl := proj1 (proj2 (here open)).

    Lemma none_carried j : (j <= i)%nat -> carried s t j = false.
    Proof.
      intros. destruct (when_clear _ _ _ _ _ rules t i Hi (clear_at_start rules ok open)) as (? & ? & _).
      destruct (Nat.eq_dec j i); [congruence|]. pose proof (count_some (carried s t) j i). lia.
    Qed.

    Definition demand (j : nat) : Z :=
      if (j <? i)%nat then job_load trigger carry m (tasks i) l x (Z.of_nat offset) (Z.of_nat offset) false
        (tasks j) else C i l.

    (** The analysis allows for the job of tick [v] to execute [more]. *)
    Definition allows (j v : nat) (more : Z) : Prop :=
      more = 0 \/ busy s (t + v) j = true /\ (more = 1 \/ more = 2 /\ v = last)
        /\ served s (t + v) j + more <= C j (Nat.min l (L j))
        /\ served s (t + v) j + more <= claim_age s (t + v) j + x - Z.of_nat v
        /\ ((l <= L j)%nat -> (len <= offset)%nat -> served s (t + v) j + more <= C j (l - 1)).

    Section Task.
      Variable j : nat.
      Hypothesis above : (j <= i)%nat.
      Let Hj : (j < n)%nat := Nat.le_lt_trans _ _ _ above Hi.
      Let released := claim_was_released rules j Hj (sound j Hj).

      Lemma steady_demand low v more : (v <= last)%nat -> (1 <= low <= L j)%nat ->
        @could_add s j 0 (C j low) (Z.of_nat t + x) more (t + v) ->
        ticks (@band s j 0 (C j low)) t v + more <= workload carry false (tasks j) low x.
      Proof.
        intros ? Hlow ?. pose proof (orders rules ok j low Hj Hlow).
        apply (work_afresh rules j Hj (sound j Hj)); auto using none_carried; try lia.
        intros u ?. apply (within_age rules j Hj (sound j Hj)). lia.
      Qed.

      (** A job that lingers has been credited its longest section beyond the time at which its task stopped. *)
      Lemma lower_demand v more : (j < i)%nat -> (L j < l)%nat -> (v <= last)%nat -> allows j v more ->
        ticks (runs s j) t v + more <= demand j.
      Proof.
        intros strictly lower Hv allowed. unfold demand, job_load. rewrite !(proj2 (Nat.ltb_lt _ _)) by auto.
        destruct (lower_task_stops rules ok open stop j x strictly lower) as [? ends]; [lia|].
        pose proof (overstay_positive m (tasks j)). set (until := active _ _ _ _ _) in *.
        set (over := overstay _ _) in *.
        pose (used d := Z.of_nat d - claim_age s (t + d) j + served s (t + d) j).
        pose proof (fun u => overstays_briefly _ _ _ _ _ _ as_blocking u j Hj) as brief. fold over in brief.
        assert (forall d, (d <= last)%nat -> busy s (t + d) j = true ->
          if overstays s (t + d) j then used d + section_left (t + d)%nat j < until + over else used d
            <= Z.of_nat d < until) as early.
        { induction d as [d IH] using lt_wf_ind. intros ? is_busy. destruct (overstays s (t + d) j) eqn:late.
          2: { destruct (released _ is_busy) as [? _]. specialize (ends d). unfold used. lia. }
          destruct (brief _ late) as (is_carried & _ & ?). clear ends brief allowed.
          destruct d; [rewrite Nat.add_0_r, none_carried in is_carried; [discriminate|auto]|]. unfold used.
          rewrite Nat.add_succ_r in *.
          destruct (carried_from rules j Hj (sound j Hj) _ is_carried) as (before & ? & ?).
          specialize (IH d (le_n _) ltac:(lia) before).
          pose proof (overstay_is_spent _ _ _ _ _ _ as_blocking (t + d)%nat j Hj). unfold used in IH.
          destruct (overstays s (t + d) j); lia. }
        clear ends. pose proof (has_level _ _ (sound j Hj)). pose proof (orders rules ok j (L j) Hj ltac:(lia)).
        pose proof (work_in_band rules ok open j v (L j) above ltac:(lia) ltac:(lia) ltac:(lia)).
        enough (ticks (@band s j 0 (C j (L j))) t v + more
          <= workload carry false (tasks j) (L j) (Z.min x (until + over))) by lia.
        apply (work_afresh rules j Hj (sound j Hj)); auto using none_carried; try lia.
        - destruct allowed as [|(is_busy & ? & within & ? & _)]; [left; lia|right]. rewrite Nat.min_r in within by lia.
          specialize (early v Hv is_busy). specialize (brief (t + v)%nat). destruct (released _ is_busy) as [? _].
          unfold used in early. destruct (overstays s (t + v) j); lia.
        - intros u ? is_busy. specialize (early (u - t)%nat). unfold used in early.
          replace (t + (u - t))%nat with u in early by lia.
          specialize (brief u). destruct (released _ is_busy) as [? _]. clear allowed. destruct (overstays s u j); lia.
      Qed.

      Lemma within_demand v more : (v <= last)%nat -> allows j v more -> ticks (runs s j) t v + more <= demand j.
      Proof.
        intros Hv allowed. pose proof Hl as Hl'. destruct (le_lt_dec l (L j)) as [higher|lower].
        2: { apply lower_demand; auto. destruct (Nat.eq_dec j i); [subst|]; lia. }
        unfold allows in allowed. rewrite Nat.min_l in allowed by auto.
        assert (busy s (t + v) j = true -> 0 <= served s (t + v) j) by (intros [? _]%released; lia).
        assert (ticks (runs s j) t v + more <= workload carry false (tasks j) l x) as steady.
        { pose proof (work_in_band rules ok open j v l above). pose proof (steady_demand l v more Hv).
          unfold could_add in *. lia. }
        unfold demand, job_load. destruct (Nat.ltb_spec j i) as [strictly|].
        2: { assert (j = i) as own by lia. pose proof (orders rules ok j l Hj ltac:(lia)).
             rewrite <- own in fitting |- *.
             pose proof (NC_one_job rules j Hj (sound j Hj) (C j l) x). cbn [workload] in steady. lia. }
        replace (L j <? l)%nat with false by lia.
        destruct (Z.leb_spec (Z.of_nat offset) 0); [auto|apply Z.min_glb; auto]. clear steady.
        destruct (calm_before _ stop O) as [? _]; [lia|].
        assert (busy s (t + v) j = true -> (v < offset)%nat -> served s (t + v) j < C j (l - 1)) as calm.
        { intros is_busy early. destruct (calm_before _ stop v early). pose proof (level_above rules ok open j v above).
          apply (budgets_hold _ _ _ _ _ rules); auto; lia. }
        set (low := Z.max 0 (Z.min more (C j (l - 1) - served s (t + v) j))).
        unshelve epose proof (steady_demand (l - 1) v low Hv _ _); [lia|unfold could_add; lia|].
        unshelve epose proof (switching_work rules ok open stop j x strictly v (more - low) higher _ _ _ _ _);
          unfold could_add; lia.
      Qed.

      Definition work : Z := ticks (runs s j) t len.

      Lemma one_tick_allowed v : (v <= last)%nat -> busy s (t + v) j = true -> allows j v 1.
      Proof.
        intros ? is_busy. right. pose proof (level_above rules ok open j v above ltac:(lia)). pose proof Hl.
        pose proof (has_level _ _ (sound j Hj)). destruct (released _ is_busy) as [? _].
        pose proof (fun low => budgets_hold _ _ _ _ _ rules _ j low Hj is_busy) as budgets. repeat split; auto.
        - specialize (budgets (Nat.min l (L j))). lia.
        - lia.
        - specialize (budgets (l - 1)%nat). pose proof (calm_before _ stop v). lia.
      Qed.

      Lemma work_within_demand : 0 <= work <= demand j.
      Proof.
        split; [apply count_range|]. unfold work. rewrite ticks_last. apply within_demand; auto.
        destruct (runs s j (t + last)) eqn:is_running; [|now left]. apply one_tick_allowed; auto.
        unfold runs in is_running. lia.
      Qed.

      Lemma passed_over v : (v <= last)%nat -> busy s (t + v) j = true ->
        (forall d, (v <= d <= last)%nat -> exists other, (other < n)%nat /\ other <> j
          /\ runs s other (t + d) = true) -> work < demand j.
      Proof.
        intros Hv is_busy others. pose proof (within_demand v 1 Hv (one_tick_allowed v Hv is_busy)).
        unfold work. replace len with (v + (len - v))%nat at 1 by lia. rewrite ticks_split. unfold ticks at 2.
        rewrite count_none; [lia|].
        intros d ?. destruct (others (v + d)%nat) as (other & ? & ? & ?); [lia|]. rewrite <- Nat.add_assoc.
        pose proof (alone (t + (v + d))%nat other j). pose proof Hj. lia.
      Qed.

      Lemma never_waited v : busy s (t + v) j = true -> served s (t + v) j = claim_age s (t + v) j ->
        exists from, Z.of_nat from = Z.of_nat v - served s (t + v) j /\ (from <= v)%nat
          /\ carried s (t + from) j = false
          /\ forall d, (from <= d < v)%nat -> runs s j (t + d) = true.
      Proof.
        induction v as [v IH] using lt_wf_ind. intros is_busy same. destruct (carried s (t + v) j) eqn:is_carried.
        2: { destruct (just_released rules j Hj (sound j Hj) _ is_busy is_carried) as (_ & ? & _). exists v.
             repeat split; auto; lia. }
        destruct v; [rewrite Nat.add_0_r, none_carried in is_carried; [discriminate|auto]|].
        rewrite Nat.add_succ_r in *.
        destruct (carried_from rules j Hj (sound j Hj) _ is_carried) as (before & ? & ?).
        destruct (released _ before) as [? _].
        destruct (IH v (le_n _) before) as (from & ? & ? & ? & all); [lia|]. exists from. repeat split; auto; [lia|].
        intros d ?. destruct (Nat.eq_dec d v); [subst d; lia|apply all; lia].
      Qed.
    End Task.

    Lemma someone_has_less j : (j <= i)%nat -> outlasts j (if len <? offset then l - 1 else l)%nat (t + last) ->
      (exists j, (j <= i)%nat /\ work j < demand j) \/ (j < i)%nat /\ work j = x.
    Proof.
      intros above [is_busy short]. pose proof Hi. pose proof Hl. assert (j < n)%nat as Hj by lia.
      destruct (runs s j (t + last)) eqn:is_running.
      2: { left. exists j.
           pose proof (within_demand j above last 1 (le_n _) (one_tick_allowed j above last (le_n _) is_busy)).
           unfold work. rewrite ticks_last, is_running. lia. }
      assert (len = offset /\ l <= L j \/ len <> offset \/ L j < l)%nat as [[at_offset ?]|elsewhere] by lia.
      { destruct (busy_until _ stop) as [|(lower & ? & busy_lower)%any_true]; [lia|].
        replace (offset - 1)%nat with last in busy_lower by lia.
        left. exists lower. split; [lia|]. apply (passed_over lower ltac:(lia) last); [lia|lia|].
        intros d ?. exists j. replace d with last by lia. repeat split; auto. intros ->. lia. }
      assert (served s (t + last) j + 2 <= C j (Nat.min l (L j))) as within.
      { pose proof (calm_before _ stop O). pose proof (has_level _ _ (sound j Hj)).
        pose proof (budgets_rise _ _ _ (levels_sound _ _ (sound j Hj) (Nat.min l (L j)) ltac:(lia))
          (Nat.min (l - 1) (L j))).
        destruct (Nat.ltb_spec len offset); lia. }
      destruct (claim_was_released rules j Hj (sound j Hj) _ is_busy) as [? _].
      destruct (Z.eq_dec (served s (t + last) j) (claim_age s (t + last) j)) as [same|waited].
      2: { left. exists j. split; auto.
           enough (ticks (runs s j) t last + 2 <= demand j) by (unfold work; rewrite ticks_last; lia).
           apply within_demand; auto. right. repeat split; auto; [lia|]. intros ? ?.
           replace (len <? offset)%nat with true in short by lia. rewrite Nat.min_l in short; lia. }
      clear short. destruct (never_waited j above last is_busy same) as (from & ? & ? & new & before).
      assert (forall d, (from <= d <= last)%nat -> runs s j (t + d) = true) as all.
      { intros d ?. destruct (Nat.eq_dec d last); [now subst d|apply before; lia]. }
      destruct (Nat.eq_dec from 0).
      - right. split; [|apply ticks_all; intros; apply all; lia].
        destruct (Nat.eq_dec j i); [subst j; rewrite Nat.min_l in within|]; lia.
      - destruct (inside rules ok open from) as [? _]; [lia|].
        destruct (carried_unless_clear _ _ _ _ _ _ as_blocking (t + from)%nat i Hi) as (other & higher & is_carried);
          [lia|].
        left. exists other. split; auto.
        apply (passed_over other higher from); auto; [unfold carried in is_carried; lia|].
        intros d ?. exists j. repeat split; auto. congruence.
    Qed.

    Lemma ticks_are_work v : (forall d, (d < v)%nat -> exists j, (j <= i)%nat /\ busy s (t + d) j = true) ->
      Z.of_nat v + held_for (t + v)%nat i <= sum (fun j => ticks (runs s j) t v) (S i) + held_for t i.
    Proof.
      induction v; intros some.
      - rewrite Nat.add_0_r. pose proof (sum_positive (fun j => ticks (runs s j) t 0) (S i) (fun _ _ => Z.le_refl 0)).
        lia.
      - rewrite (sum_eq _ _ _ (fun j _ => ticks_last _ t v)), sum_add, Nat.add_succ_r.
        destruct (some v) as (j & ? & is_busy); [lia|].
        pose proof (works_or_is_held _ _ _ _ _ _ as_blocking _ j i ltac:(pose proof Hi; lia) is_busy).
        specialize (IHv (fun d _ => some d ltac:(lia))). unfold count in *. lia.
    Qed.

    Lemma demand_exceeds_window : (exists j, (j <= i)%nat /\ outlasts j l (t + k)) ->
      x - (C i l + blocking c i) < sum demand i.
    Proof.
      intros at_end. pose proof Hl. destruct (offset_inside _ stop) as [? _].
      assert (forall d, (d <= k)%nat -> exists j, (j <= i)%nat
        /\ outlasts j (if S d <? offset then l - 1 else l)%nat (t + d)) as some.
      { intros d ?. destruct (Nat.eq_dec d k) as [->|]; [now replace (S k <? offset)%nat with false by lia|].
        pose proof (inside rules ok open (S d)) as next. pose proof (calm_before _ stop (S d)) as calm.
        rewrite Nat.add_succ_r in next, calm.
        apply someone_outlasts; auto; destruct (Nat.ltb_spec (S d) offset); lia. }
      destruct (some last prefix) as (j & above & lasts). pose proof (blocking_positive c i).
      pose proof (orders rules ok i l Hi Hl).
      destruct (someone_has_less j above lasts) as [(less & ? & ?)|[strictly ?]].
      - unshelve epose proof (ticks_are_work len _) as filled.
        { intros d ?. destruct (some d) as (other & ? & ? & _); [lia|eauto]. }
        destruct (held_once _ _ _ _ _ _ as_blocking t i Hi) as [_ once].
        specialize (once (clear_at_start rules ok open)).
        destruct (held_once _ _ _ _ _ _ as_blocking (t + len)%nat i Hi) as [? _].
        assert (sum (fun j => work j + if (j =? less)%nat then 1 else 0) (S i) <= sum demand (S i)) as all.
        { apply sum_le. intros other ?. pose proof (work_within_demand other ltac:(lia)).
          destruct (Nat.eqb_spec other less); [subst|]; lia. }
        rewrite sum_add, (sum_one (fun _ => 1)) in all by lia.
        change (sum demand (S i)) with (sum demand i + demand i) in all.
        unfold demand at 2 in all. rewrite Nat.ltb_irrefl in all. unfold work in all. lia.
      - pose proof (work_within_demand j above). enough (demand j <= sum demand i) by lia.
        apply sum_member; auto. intros other ?. pose proof (work_within_demand other). lia.
    Qed.
  End Open.

  Theorem closes_by_blocking u i l : (forall v, (v <= u)%nat -> window_short n tasks s v) -> at_most n tasks s u i l ->
    (exists j, (j <= i)%nat /\ outlasts j l u) -> Z.of_nat (S (since s u i)) < W i l.
  Proof.
    intros short H lasts. pose proof H as (Hi & Hl & _). destruct (window_of rules ok u i l short H) as (t & E & open).
    set (k := since s u i) in *. rewrite E in lasts. destruct (some_offset rules ok open) as (offset & stop).
    destruct (offset_inside _ stop) as [_ ?]. pose proof (blocking_positive c i).
    pose proof (proj1 (orders rules ok i l Hi Hl)).
    destruct (offsets_pass _ _ _ _ _ ok i l (Z.of_nat offset) Hi Hl) as (x & span & ? & _ & ? & passes); [lia|].
    apply Z.nle_gt. intros long.
    assert (exists last, x = Z.of_nat (S last)) as [last ->] by (exists (Z.to_nat (x - 1)); lia).
    pose proof (demand_exceeds_window open stop last ltac:(lia) ltac:(lia) lasts) as exceeds.
    set (room := _ - _ + 1) in *.
    specialize (passes (fun _ => false)). rewrite count_none in passes by auto.
    apply (Z.lt_nge _ _ ) with (1 := passes ltac:(lia)). replace (m * room) with room by (rewrite one; lia).
    rewrite (sum_eq _ (fun j => if (j <? i)%nat then Z.min room (@demand i l offset last j) else 0)), sum_above;
      [|lia|].
    - eapply Z.le_trans; [|apply sum_capped; [lia|]]; [lia|].
      intros j ?. pose proof (work_within_demand open stop last ltac:(lia) ltac:(lia) j). lia.
    - intros j _. unfold load, demand, section_load. replace (m =? 1) with true by lia. cbn [orb].
      destruct (Nat.compare_spec j i), (Nat.ltb_spec j i); lia.
  Qed.
End Blocking.
