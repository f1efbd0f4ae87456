(** What one instant keeps true of modes, budgets and the resume. *)
From Modeshift Require Export Schedule Stages.

Section Instant.
  Variables (c : cluster) (p : protocol).
  Notation n := (size c).
  Notation L i := (criticality (c i)).

  (** The level of Schedule.v. The strain is what the mode would be if each overrun raised it too. *)
  Definition level_of (mode cursor strain i : nat) : nat :=
    if (i <? cursor)%nat then Nat.min (target p mode) strain else strain.

  Lemma fall_spec s : (forall l i, (i < n)%nat -> passes c p s l i = true -> clear c s i = true) ->
    forall rounds l at_task strain, (1 <= l)%nat -> (at_task = 0 \/ 1 < l)%nat ->
    let r := fall c p s rounds l at_task in
    (1 <= fst r <= l)%nat /\ (snd r = 0 \/ 1 < fst r)%nat
    /\ forall i, (i < n)%nat -> clear c s i = false ->
       level_of (fst r) (snd r)
         (if fst r <? l then Nat.min strain (fst r) else strain)%nat i = level_of l at_task strain i.
  Proof.
    intros only_clear. induction rounds; intros l at_task strain ? ?; cbn [fall].
    { cbn [fst snd]. rewrite Nat.ltb_irrefl. auto. }
    destruct (l <=? 1)%nat eqn:?; [cbn [fst snd]; rewrite Nat.ltb_irrefl; auto|].
    destruct (first_spec (fun i => negb (passes c p s l i)) (size c - at_task) at_task) as [? passed].
    set (next := first _ _ _) in *.
    assert (forall i, (i < n)%nat -> clear c s i = false -> (i <? next) = (i <? at_task))%nat as stays.
    { intros i Hi ?. specialize (passed i). specialize (only_clear l i Hi). cbv beta in passed. lia. }
    destruct (next <? size c)%nat eqn:?.
    - cbn [fst snd]. rewrite Nat.ltb_irrefl. repeat split; try lia. intros i Hi open. unfold level_of.
      now rewrite stays.
    - assert (1 <= target p l < l)%nat by (unfold target; destruct (resume_to p); lia).
      destruct (IHrounds (target p l) O (Nat.min strain (target p l))) as (? & ? & same); try lia.
      set (r := fall _ _ _ _ _ _) in *. repeat split; try lia. intros i Hi open.
      specialize (same i Hi open). specialize (stays i Hi open). unfold level_of at 2 in same. unfold level_of at 2.
      replace (i <? at_task)%nat with true by lia. change (i <? 0)%nat with false in same. cbv iota in same.
      rewrite (Nat.min_comm (target p l)), <- same. f_equal.
      destruct (fst r <? l)%nat eqn:?, (fst r <? target p l)%nat eqn:?; lia.
  Qed.

  Record slot_is_sound (mode level i : nat) (x : slot) : Prop := {
    claim_enabled : claims x = true -> (mode <= L i)%nat /\ 0 <= age x /\ 0 <= executed x < needs x;
    job_in_budget : is_job x = true -> needs x <= budget (c i) (L i)
      /\ forall l, (1 <= l < L i)%nat -> (level <= l)%nat -> executed x < budget (c i) l;
    job_not_due : is_job x = true -> trigger p = Window -> (L i < top c)%nat -> is_due c i x = false;
    stand_in_charged : is_stand_in x = true -> (trigger p = Budget /\ has_sections c = false)
      /\ forall l, (1 <= l <= L i)%nat -> (level <= l)%nat \/ l = L i -> needs x <= enlarged (c i) l;
    rem_job_suspended : is_rem_job x = true -> (L i < top c)%nat /\ ((L i < mode)%nat \/ rem_jobs p = Background);
    lingers_suspended : lingers x = true -> (L i < mode /\ L i < level)%nat /\ is_inside x = true
      /\ 0 <= age x /\ 0 <= executed x < needs x /\ needs x <= budget (c i) (L i)
  }.

  Record invariant (s : state) (strain : nat) : Prop := {
    mode_valid : (1 <= mode s /\ (cursor s = 0 \/ 1 < mode s) /\ mode s <= strain <= Nat.max 1 (top c))%nat;
    strain_is_mode : trigger p = Budget -> strain = mode s;
    dispatched : is_dispatched c p (slots s);
    slots_sound : forall i, (i < n)%nat -> slot_is_sound (mode s) (level_of (mode s) (cursor s) strain i) i (slots s i)
  }.

  Definition overrun_level (s : state) (strain : nat) : nat := rise (overruns c (after_completions p s)) strain (top c).
  Definition raised_strain (s : state) (strain : nat) : nat := Nat.max (overrun_level s strain) (raised_mode c p s).
  Definition next_strain (released : nat -> option job) (s : state) (strain : nat) : nat :=
    let fallen := mode (step c p released s) in
    if (fallen <? raised_mode c p s)%nat then Nat.min (raised_strain s strain) fallen else raised_strain s strain.

  (** What the step function needs of the tasks. *)
  Definition timings_in_order : Prop := forall i, (i < n)%nat ->
    (1 <= L i)%nat /\ jitter (c i) < deadline (c i)
    /\ forall k l, (1 <= k <= l)%nat -> (l <= L i)%nat ->
       1 <= budget (c i) k <= budget (c i) l /\ budget (c i) k <= enlarged (c i) k <= enlarged (c i) l.

  Lemma pending_within_budget mode level i x l : timings_in_order -> (i < n)%nat -> slot_is_sound mode level i x ->
    is_pending x = true -> (1 <= l <= L i)%nat -> (level <= l)%nat \/ l = L i -> executed x < enlarged (c i) l.
  Proof.
    intros ordered Hi [own job _ lent _ late] pending Hl ?. destruct (ordered i Hi) as (_ & _ & order).
    specialize (order l l).
    unfold is_pending, claims, lingers, is_job, is_stand_in in *. destruct (holds x); try discriminate.
    - destruct (job eq_refl) as [? below]. specialize (below l). destruct (Nat.eq_dec l (L i)); [subst l|]; lia.
    - destruct (lent eq_refl) as [_ charged]. specialize (charged l). lia.
    - specialize (late eq_refl). assert (l = L i) as -> by lia. lia.
  Qed.

  Lemma pending_accounts mode level i x : slot_is_sound mode level i x -> is_pending x = true -> 0 <= age x
    /\ 0 <= executed x.
  Proof. intros [own _ _ _ _ late]. unfold is_pending. lia. Qed.

  Variables (s : state) (strain : nat) (released : nat -> option job).
  Hypotheses (safe : is_safe (has_sections c) p = true) (ordered : timings_in_order) (inv : invariant s strain).
  Hypothesis in_budget : forall i new, (i < n)%nat -> released i = Some new -> 1 <= execution new <= budget (c i) (L i).
  Hypothesis no_sections : has_sections c = false -> forall i, (i < n)%nat -> is_inside (slots s i) = false.
  Set Default Proof Using "All".

  Notation now := (now p s).
  Notation high := (high c p s).
  Notation waits := (waits c p s).
  Notation settled := (settled c p s).
  Notation watched := (watched c p s).
  Notation next := (next c p s released).
  Notation admitted := (admitted c p s released).
  Notation "'by_stages' fact" := (fact c p s released) (at level 0, fact at level 0, only parsing).
  Local Definition level_before := level_of (mode s) (cursor s) strain.
  Local Definition level_raised := level_of high watched (raised_strain s strain).
  Local Definition level_after := level_of (mode next) (cursor next) (next_strain released s strain).

  Lemma lingers_inside j : (j < n)%nat -> lingers (slots s j) = true -> is_inside (slots s j) = true.
  Proof. intros Hj H. now apply (lingers_suspended _ _ _ _ (slots_sound _ _ inv j Hj)). Qed.

  Definition sections_run : Prop := forall j, (j < n)%nat -> is_inside (slots s j) = true -> ceiling_of (slots s j) = O.
  Notation "'by_dispatch' fact" :=
    (fact c p (slots s) (dispatched _ _ inv) lingers_inside) (at level 0, fact at level 0, only parsing).

  Lemma crowded_unless_clear later i : sections_run -> goes_on s later -> (i < n)%nat -> clear c later i = false ->
    crowded c (slots s) i = true \/ is_pending (later i) = true.
  Proof.
    intros highest goes Hi open. destruct (is_pending (later i)) eqn:?; auto. destruct (crowded _ _ i) eqn:room; auto.
    enough (clear c later i = true) by congruence. apply clear_spec. repeat split; auto.
    - pose proof (by_dispatch pending_crowd highest i Hi).
      enough (count (fun j => is_pending (later j)) i <= count (fun j => is_pending (slots s j)) i) by lia.
      apply count_le. intros j _ ?. now apply goes.
    - intros j above pending. destruct (goes j pending) as (before & _ & _ & ->).
      pose proof (by_dispatch runs_or_crowded highest j i ltac:(lia) before).
      pose proof (pending_accounts _ _ _ _ (slots_sound _ _ inv j ltac:(lia)) before). lia.
  Qed.

  Lemma passes_only_clear l i : 1 <= processors c -> (i < n)%nat -> passes c p settled l i = true ->
    clear c settled i = true.
  Proof.
    intros ? Hi. unfold passes. destruct (resume p) eqn:policy; auto; try discriminate.
    - intros idle. apply negb_true_iff in idle. pose proof (any_false _ _ idle) as none. cbv beta in none.
      apply clear_spec. rewrite count_none by (intros; apply none; lia). repeat split; [now apply none|lia|].
      intros j ?. rewrite none; [discriminate|lia].
    - destruct (enabled c l i); auto. intros ?. destruct (by_stages settled_completed i) as (? & before & ?); [lia|].
      assert (has_sections c = false) as plain
        by (pose proof safe as known; unfold is_safe in known; rewrite policy in known; lia).
      assert sections_run as highest by (intros j Hj; now rewrite (no_sections plain j Hj)).
      destruct (clear c settled i) eqn:open; auto.
      apply (crowded_unless_clear _ _ highest (by_stages settled_goes_on) Hi) in open.
      pose proof (by_dispatch runs_unless_crowded highest i) as runs. unfold competes in runs.
      rewrite (no_sections plain i Hi) in runs.
      pose proof (claim_enabled _ _ _ _ (slots_sound _ _ inv i Hi) before). lia.
  Qed.

  Lemma mode_rises : (mode s <= high)%nat
    /\ (strain <= overrun_level s strain <= raised_strain s strain
      /\ high <= raised_strain s strain <= Nat.max 1 (top c))%nat
    /\ (trigger p = Budget -> raised_strain s strain = high).
  Proof.
    split; [apply rise_spec|split]; unfold raised_strain, overrun_level, Stages.high, raised_mode.
    - pose proof (mode_valid _ _ inv).
      destruct (rise_spec (overruns c (after_completions p s)) strain (top c)) as (? & _ & [|(l & ?)]),
        (rise_spec (exceeded c p s) (mode s) (top c)) as (? & _ & [|(k & ?)]); lia.
    - intros E. unfold exceeded. rewrite E, (strain_is_mode _ _ inv E). apply Nat.max_id.
  Qed.

  Lemma still_passed i : (i < watched)%nat -> (i < n)%nat -> high = mode s /\ (i < cursor s)%nat
    /\ is_job (settled i) && running (settled i) && (executed (settled i) =? budget (c i) (target p high)) = false.
  Proof.
    pose proof (proj1 mode_rises). unfold Stages.watched. destruct (_ || waits) eqn:?; [lia|]. unfold watch.
    set (reach := fun i => _ && _ && _). change (_ && _ && _ = false) with (reach i = false).
    destruct (first_spec reach (cursor s) 0) as [? before]. specialize (before i).
    destruct (resume p); try lia. destruct (any reach _) eqn:E; [lia|]. pose proof (any_false _ _ E i). lia.
  Qed.

  Lemma level_rises i : (i < n)%nat -> (level_before i <= level_raised i)%nat.
  Proof.
    intros Hi. destruct mode_rises as (_ & ? & _). unfold level_before, level_raised, level_of.
    destruct (Nat.ltb_spec i watched) as [passed|]; [destruct (still_passed i passed Hi) as (-> & ? & _)|];
      destruct (i <? cursor s)%nat eqn:?; lia.
  Qed.

  Lemma no_overrun i l : (i < n)%nat -> is_job (now i) = true -> (overrun_level s strain <= l < L i)%nat ->
    executed (now i) < budget (c i) l.
  Proof.
    intros Hi ? ?. pose proof (below_top c i Hi).
    destruct (rise_spec (overruns c now) strain (top c)) as (_ & calm & _).
    specialize (calm l ltac:(unfold overrun_level, Stages.now in *; lia)). pose proof (any_false _ _ calm i Hi) as own.
    cbv beta in own. lia.
  Qed.

  Lemma no_demand i l : trigger p = Window -> (i < n)%nat -> (high <= l < top c)%nat ->
    (l <? L i)%nat && reaches (S (windows s i)) (limit (c i) l) && negb (clear c now i)
      || (l =? L i)%nat && is_due c i (now i) = false.
  Proof.
    intros E Hi Hl. destruct (rise_spec (exceeded c p s) (mode s) (top c)) as (_ & calm & _).
    specialize (calm l Hl). unfold exceeded in calm. rewrite E in calm. exact (any_false _ _ calm i Hi).
  Qed.

  Hypothesis has_processor : 1 <= processors c.

  Lemma resume_spec : (1 <= mode next <= high)%nat /\ (cursor next = 0 \/ 1 < mode next)%nat
    /\ (waits = true -> mode next = high /\ watched = O)
    /\ forall i, (i < n)%nat -> clear c settled i = false -> level_after i = level_raised i.
  Proof.
    pose proof (proj1 mode_rises). pose proof (mode_valid _ _ inv).
    assert (watched = 0 \/ 1 < high)%nat as valid.
    { destruct (Nat.eq_dec watched 0) as [|moved]; auto. right. revert moved. unfold Stages.watched, watch.
      destruct (_ || waits); [lia|]. set (reach := fun i => _ && _ && _).
      destruct (first_spec reach (cursor s) 0) as [? _]. destruct (resume p), (any reach (size c)); lia. }
    assert (waits = true -> watched = O) by (unfold Stages.watched; intros ->; now rewrite orb_true_r).
    unfold level_after, level_raised, next_strain. fold next. fold high.
    pose (resumed :=
      if negb waits && ((mode s <? high)%nat || any (fun i => completes (elapse (slots s i)) || lingers (slots s i)) n)
                     then fall c p settled high high watched else (high, watched)).
    change (mode next) with (fst resumed). change (cursor next) with (snd resumed). unfold resumed.
    destruct (negb waits && _) eqn:?.
    - destruct (fall_spec settled (fun l i => passes_only_clear l i has_processor) high high watched
        (raised_strain s strain))
        as (? & ? & ?); try lia. repeat split; auto; lia.
    - cbn [fst snd]. rewrite Nat.ltb_irrefl. repeat split; auto; lia.
  Qed.

  Lemma level_kept i : (i < n)%nat -> is_pending (settled i) = true -> level_after i = level_raised i.
  Proof. intros Hi claimed. apply resume_spec; auto. unfold clear. now rewrite claimed. Qed.

  Lemma settled_claim_sound i : (i < n)%nat -> claims (settled i) = true ->
    (mode next <= L i)%nat /\ 0 <= age (settled i) /\ 0 <= executed (settled i) < needs (settled i).
  Proof.
    intros Hi claimed. destruct (by_stages settled_goes_on i (claim_is_pending _ claimed)) as (_ & before & ? & ?).
    pose proof (by_stages settled_enabled i claimed). pose proof (proj1 resume_spec).
    pose proof (claim_enabled _ _ _ _ (slots_sound _ _ inv i Hi) (before claimed)).
    enough (executed (settled i) < needs (settled i)) by lia. destruct (claim_kinds _ claimed) as [is_a_job|standing].
    - pose proof (by_stages settled_job i is_a_job) as E. rewrite E in is_a_job |- *. now apply (by_stages now_job).
    - destruct (by_stages settled_stand_in i standing) as (_ & [unsafe|[]]); auto. pose proof safe as known.
      unfold is_safe in known. now rewrite unsafe in known.
  Qed.

  Lemma settled_job_sound i : (i < n)%nat -> is_job (settled i) = true ->
    needs (settled i) <= budget (c i) (L i)
    /\ forall l, (1 <= l < L i)%nat -> (level_raised i <= l)%nat -> executed (settled i) < budget (c i) l.
  Proof.
    intros Hi is_a_job. pose proof (still_passed i) as passed. rewrite is_a_job in passed.
    pose proof (by_stages settled_job i is_a_job) as E. rewrite E in is_a_job, passed |- *.
    destruct (by_stages now_job i is_a_job) as (before & _ & _ & same_job).
    destruct (job_in_budget _ _ _ _ (slots_sound _ _ inv i Hi) before) as [? below].
    split; [now rewrite same_job|]. intros l Hl low.
    destruct (le_lt_dec (raised_strain s strain) l);
      [apply no_overrun; auto; clear passed; pose proof (proj1 (proj2 mode_rises)); lia|].
    unfold level_raised, level_of in low. destruct (Nat.ltb_spec i watched) as [ahead|]; [|clear passed; lia].
    destruct (passed ahead Hi) as (steady & behind & short). clear passed. rewrite steady in low, short.
    assert (1 <= target p (mode s) <= l)%nat as between.
    { pose proof (mode_valid _ _ inv). clear short. unfold target in *. destruct (resume_to p); lia. }
    destruct (ordered i Hi) as (_ & _ & order). destruct (order _ _ between) as [? _]; [lia|].
    unfold level_of in below. rewrite (proj2 (Nat.ltb_lt _ _) behind) in below.
    specialize (below (target p (mode s)) ltac:(lia) (Nat.le_min_l _ _)).
    rewrite same_job in short |- *. cbn [elapse executed running] in short |- *. lia.
  Qed.

  Lemma settled_stand_in_sound i : (i < n)%nat -> is_stand_in (settled i) = true ->
    (trigger p = Budget /\ has_sections c = false)
    /\ forall l, (1 <= l <= L i)%nat -> (level_raised i <= l)%nat \/ l = L i -> needs (settled i) <= enlarged (c i) l.
  Proof.
    intros Hi standing. pose proof safe as known. unfold is_safe in known.
    destruct (by_stages settled_stand_in i standing) as (is_waiting & [unsafe|(_ & [[before ->]|given])]);
      [now rewrite unsafe in known| |].
    - clear known. destruct (stand_in_charged _ _ _ _ (slots_sound _ _ inv i Hi) before) as [? charged]. split; auto.
      pose proof (level_rises i Hi) as rises. unfold level_before in rises. intros. apply charged; lia.
    - assert (trigger p = Budget /\ has_sections c = false) as [E ?].
      { destruct given as [[policy _]|[policy _]]; rewrite policy in known; destruct (trigger p), (has_sections c);
          auto; discriminate. }
      clear known. split; auto. intros l ?. destruct resume_spec as ([? ?] & _ & waiting & _).
      unfold level_raised, level_of.
      rewrite (proj2 (waiting is_waiting)), (proj2 (proj2 mode_rises) E). cbn [Nat.ltb Nat.leb]. clear waiting.
      pose proof (by_stages settled_enabled i (stand_in_claims _ standing)). intros ?.
      destruct (ordered i Hi) as (_ & _ & order). destruct (order high l), given as [[_ ?]|[_ ?]]; lia.
  Qed.

  Lemma settled_rem_job_sound i : (i < n)%nat -> is_rem_job (settled i) = true ->
    (L i < top c)%nat /\ ((L i < mode next)%nat \/ rem_jobs p = Background).
  Proof.
    intros Hi is_rem. destruct (by_stages settled_rem_job i is_rem) as [counted origin].
    destruct mode_rises as (? & ? & _).
    assert ((L i < top c)%nat /\ ((L i < high)%nat \/ rem_jobs p = Background)) as [? [|]]; auto.
    { destruct (slots_sound _ _ inv i Hi) as [_ _ _ _ rem late]. destruct (ordered i Hi) as [? _].
      destruct origin as [[? [|]]%rem|[[? _]%late|]]; split; auto; by_numbers. }
    assert (waits = true \/ rem_jobs p = Background) as [is_waiting|]; auto.
    { unfold Stages.waits, waits_for_rem_jobs.
      destruct (rem_jobs p); auto; left; apply any_true; exists i; now rewrite counted, orb_true_r. }
    destruct resume_spec as (_ & _ & waiting & _). destruct (waiting is_waiting) as [-> _]. auto.
  Qed.

  Lemma settled_lingers_sound i : (i < n)%nat -> lingers (settled i) = true -> let x := settled i in
    (L i < mode next /\ L i < level_after i)%nat /\ is_inside x = true
    /\ 0 <= age x /\ 0 <= executed x < needs x /\ needs x <= budget (c i) (L i).
  Proof.
    intros Hi late. assert (is_pending (settled i) = true) as pending by (unfold is_pending; lia).
    destruct (by_stages settled_lingers i late) as (counted & ? & ? & ? & origin). cbv zeta. rewrite level_kept by auto.
    destruct resume_spec as (_ & _ & waiting & _).
    destruct waiting as [-> stopped]; [apply any_true; exists i; now rewrite counted|].
    unfold level_raised, level_of. rewrite stopped. cbn [Nat.ltb Nat.leb]. destruct mode_rises as (? & ? & _).
    destruct (by_stages settled_goes_on i pending) as (before & _ & ? & ?).
    pose proof (slots_sound _ _ inv i Hi) as sound.
    pose proof (pending_accounts _ _ _ _ sound before).
    destruct origin as [(? & _ & ?)%(lingers_suspended _ _ _ _ sound)|[[? _]%(job_in_budget _ _ _ _ sound) ?]];
      repeat split; auto; by_numbers.
  Qed.

  Lemma settled_sound i : (i < n)%nat -> slot_is_sound (mode next) (level_after i) i (settled i).
  Proof.
    intros Hi. split.
    - now apply settled_claim_sound.
    - intros is_a_job. rewrite level_kept by auto using claim_is_pending, job_claims. now apply settled_job_sound.
    - intros is_a_job E below. rewrite (by_stages settled_job i is_a_job).
      pose proof (no_demand i (L i) E Hi (conj (by_stages settled_enabled i (job_claims _ is_a_job)) below)) as calm.
      now rewrite Nat.ltb_irrefl, Nat.eqb_refl in calm.
    - intros standing. rewrite level_kept by auto using claim_is_pending, stand_in_claims.
      now apply settled_stand_in_sound.
    - now apply settled_rem_job_sound.
    - now apply settled_lingers_sound.
  Qed.

  Lemma admitted_sound i : (i < n)%nat -> slot_is_sound (mode next) (level_after i) i (admitted i).
  Proof.
    intros Hi. pose proof (settled_sound i Hi) as before. destruct (ordered i Hi) as (? & ? & order).
    unfold Stages.admitted, release. destruct (released i) as [new|] eqn:E; auto. pose proof (in_budget i new Hi E).
    destruct (has_work _); auto. unfold enabled. destruct (mode next <=? L i)%nat eqn:?.
    - split; unfold is_due; cbn [claims is_job is_stand_in is_rem_job lingers holds age executed needs]; try lia.
      split; [lia|]. intros l ? _. specialize (order l l). lia.
    - destruct (rem_jobs p) eqn:policy; auto. split; try discriminate.
      destruct resume_spec as [? _], mode_rises as (_ & ? & _).
      split; auto. lia.
  Qed.

  Theorem invariant_kept : invariant next (next_strain released s strain).
  Proof.
    destruct resume_spec as (? & ? & _). destruct mode_rises as (? & ? & by_budget). split.
    - unfold next_strain. fold next. fold high. destruct (mode next <? high)%nat; lia.
    - intros E. specialize (by_budget E). unfold next_strain. fold next. fold high.
      destruct (mode next <? high)%nat eqn:?; lia.
    - apply next_is_dispatched.
    - intros i Hi. destruct (admitted_sound i Hi).
      destruct (by_stages next_slot i) as (runs & [->|[_ gone]]); [now split|].
      split; unfold claims, is_job, is_stand_in, is_rem_job, lingers; rewrite gone; discriminate.
  Qed.

  Theorem window_open i : (i < n)%nat -> windows next i <> O ->
    clear c settled i = false /\ windows next i = S (windows s i) /\ (level_before i <= level_after i)%nat.
  Proof.
    intros Hi. rewrite next_window. destruct (clear c settled i) eqn:open; [lia|]. intros _. repeat split.
    destruct resume_spec as (_ & _ & _ & same). rewrite same by auto. now apply level_rises.
  Qed.

  (** The last tick went to others, or left [i] short of [most]. *)
  Definition stalled (i : nat) (most : Z) : Prop :=
    crowded c (slots s) i = true \/ claims (slots s i) = true /\ executed (slots s i) + 1 < most.

  Lemma stalled_unless_clear later i most : sections_run -> goes_on s later -> (i < n)%nat -> clear c later i = false ->
    (is_pending (later i) = true -> claims (later i) = true /\ executed (later i) < most) -> stalled i most.
  Proof.
    intros highest goes Hi open short. unfold stalled.
    destruct (crowded_unless_clear later i highest goes Hi open) as [|pending]; auto.
    destruct (goes i pending) as (before & ? & _ & ?).
    pose proof (by_dispatch runs_or_crowded highest i i ltac:(lia) before). lia.
  Qed.

  Theorem open_window_stalled i l : sections_run -> (i < n)%nat -> windows next i <> O -> (1 <= l <= L i)%nat ->
    (level_after i <= l)%nat -> stalled i (enlarged (c i) l).
  Proof.
    intros ? Hi [open _]%(window_open i Hi) ? ?.
    apply (stalled_unless_clear settled); auto using (by_stages settled_goes_on).
    intros pending. pose proof (settled_sound i Hi) as sound. split; [|eapply pending_within_budget; eauto].
    pose proof (lingers_suspended _ _ _ _ sound). unfold is_pending in pending. lia.
  Qed.

  Lemma no_stand_in mode level i x : trigger p = Window \/ has_sections c = true -> slot_is_sound mode level i x ->
    is_stand_in x = false.
  Proof.
    intros without [_ _ _ lent _ _]. destruct (is_stand_in x); auto.
    destruct (lent eq_refl) as [[] _], without; congruence.
  Qed.

  Theorem carried_if_open i : processors c = 1 -> has_sections c = true -> (i < n)%nat -> windows next i <> O ->
    exists j, (j <= i)%nat /\ is_pending (slots next j) = true /\ 0 < age (slots next j).
  Proof.
    intros one with_sections Hi [open _]%(window_open i Hi).
    destruct (pending_unless_clear _ _ _ one open) as (j & ? & pending). exists j.
    destruct (by_stages settled_goes_on j pending) as (before & _ & ? & _).
    pose proof (pending_accounts _ _ _ _ (slots_sound _ _ inv j ltac:(lia)) before).
    destruct (by_stages next_origin j) as [[idle _]|[runs ->]];
      [exfalso|cbn [with_running age]; repeat split; auto; lia].
    pose proof (no_stand_in _ _ _ _ (or_intror with_sections) (settled_sound j ltac:(lia))) as real.
    revert idle pending real. now slot_cases (settled j).
  Qed.

  Theorem limits_hold i l : trigger p = Window -> (i < n)%nat -> (mode next <= l < L i)%nat ->
    (level_after i <= l)%nat \/ windows next i = O \/ reaches (windows next i) (limit (c i) l) = false.
  Proof.
    intros E Hi Hl. destruct (Nat.ltb_spec (mode next) high) as [fell|].
    { left. unfold level_after, level_of, next_strain. fold next. fold high. apply Nat.ltb_lt in fell. rewrite fell.
      destruct (i <? cursor next)%nat; lia. }
    right. pose proof (below_top c i Hi). pose proof (no_demand i l E Hi ltac:(lia)). rewrite next_window.
    destruct (clear c settled i) eqn:open; auto. right. destruct (clear c now i) eqn:was_clear; [|lia].
    assert (forall j, (j <= i)%nat -> is_pending (settled j) = true -> is_pending (now j) = true
      /\ executed (settled j) = executed (now j)) as same.
    { intros j ? [standing|]%(by_stages settled_from_now); auto.
      now rewrite (no_stand_in _ _ _ _ (or_introl E) (settled_sound j ltac:(lia))) in standing. }
    enough (clear c settled i = true) by congruence. apply clear_spec in was_clear as (? & few & started).
    apply clear_spec. repeat split.
    - specialize (same i). lia.
    - eapply Z.le_lt_trans; [|exact few]. apply count_le. intros j ? pending. apply same; auto. lia.
    - intros j ? pending. destruct (same j ltac:(lia) pending) as [? ->]. auto.
  Qed.

  (** Without an overrun of level [l], what is pending after the completions is short of its budget of that level. *)
  Theorem short_in_calm j l : trigger p = Window -> (j < n)%nat -> (1 <= l)%nat -> (overrun_level s strain <= l)%nat ->
    is_pending (now j) = true -> executed (now j) < enlarged (c j) (Nat.min l (L j))
      /\ ((l <= L j)%nat -> claims (now j) = true).
  Proof.
    intros E Hj ? ? pending. pose proof (slots_sound _ _ inv j Hj) as sound. destruct (ordered j Hj) as (? & _ & order).
    specialize (order (Nat.min l (L j)) (Nat.min l (L j)) ltac:(lia) ltac:(lia)).
    pose proof (no_stand_in _ _ _ _ (or_introl E) sound).
    destruct (by_stages now_pending j pending) as [is_a_job|[|[late ?]]]; [|congruence|].
    - pose proof (no_overrun j l Hj is_a_job). clear pending.
      destruct (by_stages now_job j is_a_job) as (before & ? & unfinished & same).
      rewrite same in unfinished at 2. cbn [elapse needs] in unfinished.
      destruct (job_in_budget _ _ _ _ sound before) as [? _].
      destruct (le_lt_dec (L j) l); [rewrite Nat.min_r in * by lia|rewrite Nat.min_l in * by lia];
        (split; [by_numbers|auto]).
    - pose proof (lingers_suspended _ _ _ _ sound late). pose proof (mode_valid _ _ inv).
      destruct mode_rises as (_ & ? & _).
      rewrite Nat.min_r in * by lia. lia.
  Qed.

  Theorem release_is_admitted i new : (i < n)%nat -> released i = Some new -> enabled c (mode next) i = true ->
    let x := slots next i in
    holds x = Job /\ (age x = 0 /\ needs x = execution new \/ 0 < age x) \/ holds x = RemJob /\ rem_jobs p = Background.
  Proof.
    intros Hi E is_enabled. destruct (settled_sound i Hi) as [_ _ _ _ rem late].
    assert (is_pending (settled i) = true -> 0 < age (settled i)) as old.
    { intros pending. destruct (by_stages settled_goes_on i pending) as (before & _ & ? & _).
      pose proof (pending_accounts _ _ _ _ (slots_sound _ _ inv i Hi) before). lia. }
    cbv zeta. destruct (by_stages next_slot i) as (runs & [->|[standing _]]); [|exfalso; revert standing];
      unfold Stages.admitted, release; rewrite E, is_enabled; revert old rem late is_enabled; generalize (mode next);
        intros ?;
      slot_cases (settled i); cbn; auto; try discriminate; [lia|].
    intros _ [_ [|]] _ ?; auto. lia.
  Qed.
End Instant.
