(** Every legal run is a schedule that follows the rules. *)
From Modeshift Require Export Instant Sections Window.

Section Run.
  Variables (carry : carry_in) (m : Z) (n : nat) (tasks : nat -> bounded) (p : protocol) (jobs : scenario).
  Notation c := (cluster_of m n tasks).
  Notation L i := (criticality (tasks i)).
  Notation at_instant := (run c p jobs).
  Hypotheses (ok : accepted (trigger p) carry m n tasks) (safe : is_safe (has_sections c) p = true)
    (is_legal : legal c jobs).
  Set Default Proof Using "All".

  Fixpoint strain (t : nat) : nat :=
    match t with O => 1 | S before => next_strain c p (jobs t) (at_instant before) (strain before) end.

  Notation slot t i := (slots (at_instant t) i).
  Definition by_blocking : bool := (m =? 1) && has_sections c.

  Definition schedule_of_run : schedule := {|
    busy t i := claims (slot t i) || by_blocking && lingers (slot t i);
    ran t i := running (slot t i);
    claim_age t i := age (slot t i);
    served t i := executed (slot t i);
    since t i := windows (at_instant t) i;
    level t i := level_of p (mode (at_instant t)) (cursor (at_instant t)) (strain t) i;
    releases t i := jobs t i <> None;
    overstays t i := by_blocking && lingers (slot t i)
  |}.
  Ltac in_slots :=
    unfold stalls, carried, runs; cbn [busy ran claim_age served since releases overstays schedule_of_run].

  Lemma level_facts i l : (i < n)%nat -> (1 <= l <= L i)%nat ->
    1 <= bound (tasks i) l /\ bound (tasks i) l + jitter (tasks i) <= deadline (tasks i) <= period (tasks i)
    /\ forall z, limit (tasks i) l = Some z -> bound (tasks i) l <= z.
  Proof.
    intros Hi Hl. destruct (tasks_sound _ _ _ _ _ ok i Hi) as [_ ? _ levels]. destruct (levels l Hl) as [? ? _ ?].
    repeat split; auto; lia.
  Qed.

  Lemma ordered : timings_in_order c.
  Proof.
    intros i Hi. cbn [task_of cluster_of size] in Hi |- *. destruct (tasks_sound _ _ _ _ _ ok i Hi) as [? _ _ levels].
    destruct (level_facts i 1 Hi) as (? & ? & _); [lia|]. split; [auto|split; [lia|]]. intros k l Hk ?.
    destruct (levels l) as [_ _ rising _]; [lia|]. destruct (levels k) as [? _ _ _]; [lia|]. specialize (rising k Hk).
    lia.
  Qed.

  Lemma is_legal_job t i new : (i < n)%nat -> jobs t i = Some new -> is_job_of (tasks i) new.
  Proof. intros Hi E. destruct (is_legal i Hi) as (? & spec). now apply (spec t). Qed.

  Lemma in_budget t i new : (i < size c)%nat -> jobs t i = Some new ->
    1 <= execution new <= budget (c i) (criticality (c i)).
  Proof. intros Hi E. apply (is_legal_job t i new Hi E). Qed.

  Lemma keeps_course t i : (i < n)%nat -> on_course (tasks i) (slot t i).
  Proof.
    intros Hi. induction t; [discriminate|]. intros has. generalize has.
    destruct (next_works_on c p (at_instant t) (jobs (S t)) i has) as [(new & E & _ & start & listed & _)|works].
    - exact (starts_on_course _ _ _ (is_legal_job _ i new Hi E) start listed).
    - exact (proj1 (stays_on_course _ _ _ IHt works has)).
  Qed.

  Lemma inside_is_stated t i : (i < n)%nat -> is_inside (slot t i) = true ->
    has_sections c = true /\ (ceiling_of (slot t i) <= if Z.eqb m 1 then i else 0)%nat.
  Proof.
    intros Hi (_ & _ & s & listed & -> & _)%(inside_section _ _ (keeps_course t i Hi)).
    split; [|now apply (ceilings_sound _ _ _ _ _ ok)].
    apply any_true. exists i. split; auto. cbn [task_of cluster_of]. now destruct (sections _).
  Qed.

  Lemma no_sections t : has_sections c = false -> forall i, (i < size c)%nat -> is_inside (slot t i) = false.
  Proof. intros ? i Hi. pose proof (inside_is_stated t i Hi). lia. Qed.

  Let processor : 1 <= processors c := has_processor _ _ _ _ _ ok.

  Lemma always t : invariant c p (at_instant t) (strain t).
  Proof.
    induction t; [|apply invariant_kept; eauto using ordered, in_budget, no_sections].
    split; [cbn [run start mode cursor strain]; lia|auto|now intros i|]. intros. split; discriminate.
  Qed.

  Notation of_step fact t :=
    (fact c p (at_instant t) (strain t) (jobs (S t)) safe ordered (always t) (in_budget (S t)) (no_sections t)).
  Notation of_dispatch fact t :=
    (fact c p (slots (at_instant t)) (dispatched _ _ _ _ (always t)) (of_step lingers_inside t)).
  Let sound t i (Hi : (i < n)%nat) := slots_sound _ _ _ _ (always t) i Hi.

  Lemma level_within_strain t i : (level schedule_of_run t i <= strain t)%nat.
  Proof. cbn [level schedule_of_run]. unfold level_of. destruct (i <? _)%nat; lia. Qed.

  Lemma run_follows_rules : follows_rules (trigger p) m n tasks schedule_of_run.
  Proof.
    split.
    - split; [apply andb_false_r|auto].
    - intros i Hi. destruct (is_legal i Hi) as (arrival & spec). exists arrival. intros t.
      cbn [releases schedule_of_run].
      destruct (jobs t i) as [time|] eqn:E; [intros _; now apply (spec t time)|congruence].
    - intros t i _. in_slots. intros H. pose proof (next_goes_on c p (at_instant t) (jobs (S t)) i) as goes.
      change (next _ _ _ _) with (at_instant (S t)) in goes. unfold is_pending in goes.
      destruct goes as [(? & ? & ? & _)|]; [lia|now left|right; lia].
    - intros [|t] i _; in_slots; intros H.
      { rewrite count_none by (intros; apply andb_false_r). rewrite andb_false_r.
        repeat split; [exact (proj1 (Z.le_succ_l 0 m) processor)|].
        intros j _. now rewrite andb_false_r. }
      destruct (window_closed c p (at_instant t) (jobs (S t)) i H) as (own & few & started).
      change (next _ _ _ _) with (at_instant (S t)) in *. unfold is_pending in *.
      repeat split; [lia| |intros j ? ?; apply started; lia].
      eapply Z.le_lt_trans; [|exact few]. apply count_le. intros. lia.
    - intros t i Hi open. apply (of_step window_open t processor i Hi open).
    - intros t j i ?. cbn [level schedule_of_run]. unfold level_of.
      destruct (j <? _)%nat eqn:?, (i <? _)%nat eqn:?; lia.
    - intros t i l Hi H. apply (pending_within_budget c p _ _ i _ l ordered Hi (sound t i Hi)). revert H. in_slots.
      unfold is_pending. lia.
    - intros t j i Hj Hi is_busy in_time lower.
      assert (claims (slot t j) = true) as claimed by (revert is_busy in_time; in_slots; lia).
      clear is_busy in_time. destruct t as [|t]; [discriminate|].
      destruct (claim_enabled _ _ _ _ _ _ (sound (S t) j Hj) claimed) as [is_enabled _].
      change (criticality (c j)) with (L j) in is_enabled.
      destruct (either (trigger p)) as [E|E]; rewrite E.
      + pose proof (strain_is_mode _ _ _ _ (always (S t)) E). pose proof (level_within_strain (S t) i). lia.
      + pose proof (of_step no_stand_in t processor _ _ _ _ (or_introl E) (sound (S t) j Hj)).
        destruct (claim_kinds _ claimed) as [is_a_job|]; [split|congruence].
        * pose proof (job_not_due _ _ _ _ _ _ (sound (S t) j Hj) is_a_job E
            (Nat.lt_le_trans _ _ _ lower (below_top c i Hi))) as early.
          unfold is_due in early. rewrite is_a_job in early. in_slots. cbn [task_of cluster_of] in early. lia.
        * destruct (of_step limits_hold t processor i (L j) E Hi (conj is_enabled lower)) as [|[closed|]]; auto. right.
          change (since schedule_of_run (S t) i = O) in closed. rewrite closed.
          pose proof (has_level _ _ (tasks_sound _ _ _ _ _ ok j Hj)).
          destruct (level_facts i (L j) Hi) as (? & _ & least); [lia|].
          unfold reaches. destruct (limit _ _) as [z|]; auto. specialize (least z eq_refl). lia.
  Qed.

  Lemma moves t i : (i < n)%nat -> is_inside (slot (S t) i) = true -> works_on (slot t i) (slot (S t) i).
  Proof.
    intros Hi is_in. destruct (inside_section _ _ (keeps_course _ i Hi) is_in) as [? _].
    apply andb_prop in is_in as [has _].
    destruct (next_works_on c p (at_instant t) (jobs (S t)) i has) as [(_ & _ & _ & start & _)|]; auto.
    change (executed (slot (S t) i) = 0) in start. lia.
  Qed.

  Lemma unless_top t i : (i < n)%nat -> has_work (slot t i) = true -> claims (slot t i) = true \/ (L i < top c)%nat.
  Proof.
    intros Hi. destruct (sound t i Hi) as [_ _ _ _ rem late]. pose proof (mode_valid _ _ _ _ (always t)).
    pose proof (has_level _ _ (tasks_sound _ _ _ _ _ ok i Hi)). cbn [task_of cluster_of] in rem, late.
    unfold has_work, claims, is_rem_job, lingers in *.
    destruct (holds _); auto; right; [specialize (late eq_refl); lia|now apply rem].
  Qed.

  Section AsWork.
    Hypothesis regime : by_blocking = false.

    Lemma never_preempted t : sections_run c (at_instant t).
    Proof.
      intros j Hj []%(inside_is_stated t j Hj). pose proof regime. unfold by_blocking in *. destruct (m =? 1); lia.
    Qed.

    Lemma run_counts_sections_as_work : sections_are_work m n tasks schedule_of_run
      (fun i t => crowded c (slots (at_instant t)) i) (fun i t => is_inside (slot t i))
        (fun t i => slot_work (slot t i)).
    Proof.
      pose proof (fun t i => of_dispatch inside_runs t (never_preempted t) i) as keeps_running. split.
      - intros. in_slots. now rewrite regime.
      - intros t i Hi full%(of_dispatch crowded_fills t (never_preempted t) i Hi). eapply Z.le_trans; [exact full|].
        apply count_le. intros j _. in_slots. lia.
      - intros t i Hi. pose proof (of_dispatch runs_or_crowded t (never_preempted t) i i (conj (le_n _) Hi)).
        unfold is_pending in *. in_slots. lia.
      - intros t i l Hi open Hl low.
        destruct (of_step open_window_stalled t processor i l (never_preempted t) Hi open Hl low) as [|[claimed ?]];
          [now left|].
        right. in_slots. now rewrite claimed.
      - intros t i Hi is_in. destruct (inside_is_stated t i Hi is_in) as [? _].
        destruct (inside_section _ _ (keeps_course t i Hi) is_in) as (_ & ? & _).
        specialize (keeps_running t i Hi is_in). pose proof regime. pose proof (has_processor _ _ _ _ _ ok). in_slots.
        unfold by_blocking in *. lia.
      - intros t i Hi.
        split; [apply work_in_range; [now apply keeps_course|apply (work_fits _ _ (tasks_sound _ _ _ _ _ ok i Hi))]|].
        pose proof (unless_top t i Hi). in_slots. unfold slot_work. destruct (has_work _); lia.
      - intros t i Hi. specialize (keeps_running t i Hi). destruct (has_work (slot (S t) i)) eqn:has.
        + destruct (next_works_on c p (at_instant t) (jobs (S t)) i has) as [(new & E & _)|works];
            [right; in_slots; congruence|left].
          destruct (stays_on_course _ _ (slot (S t) i) (keeps_course t i Hi) works has) as (_ & ? & _). lia.
        + left. unfold slot_work at 1. rewrite has.
          pose proof (fun is_in => proj1 (proj2 (inside_section _ _ (keeps_course t i Hi) is_in))).
          pose proof (work_in_range _ _ (keeps_course t i Hi) (proj1 (work_fits _ _ (tasks_sound _ _ _ _ _ ok i Hi)))).
          lia.
    Qed.
  End AsWork.

  Section AsBlocking.
    Hypothesis regime : by_blocking = true.

    Lemma one : processors c = 1.
    Proof. pose proof regime. unfold by_blocking in *. cbn [processors cluster_of]. lia. Qed.

    Lemma only_jobs t j : (j < size c)%nat -> is_stand_in (slot t j) = false.
    Proof.
      intros Hj.
      exact (of_step no_stand_in t processor _ _ _ _ (or_intror (proj2 (andb_prop _ _ regime))) (sound t j Hj)).
    Qed.

    Lemma own_ceiling t j : (j < size c)%nat -> is_inside (slot t j) = true -> (ceiling_of (slot t j) <= j)%nat.
    Proof. intros Hj []%(inside_is_stated t j Hj). destruct (m =? 1); lia. Qed.

    Notation of_tick fact t :=
      (fact c p (slots (at_instant t)) (slots (at_instant (S t))) (dispatched _ _ _ _ (always t))
      (of_step lingers_inside t) one (only_jobs t) (own_ceiling t) (keeps_course t)).

    Lemma always_nested t : is_nested c (slots (at_instant t)).
    Proof. induction t; [discriminate|]. exact (of_tick stays_nested t IHt (moves t)). Qed.

    Lemma busy_is_pending t i : busy schedule_of_run t i = is_pending (slot t i).
    Proof. in_slots. now rewrite regime. Qed.

    Lemma inside_is_carried t i : (i < n)%nat -> is_inside (slot t i) = true -> is_pending (slot t i) = true ->
      carried schedule_of_run t i = true.
    Proof.
      intros Hi [? _]%(inside_section _ _ (keeps_course t i Hi)). rewrite <- busy_is_pending. intros is_busy.
      unfold carried. rewrite is_busy.
      destruct (claim_was_released run_follows_rules i Hi (tasks_sound _ _ _ _ _ ok i Hi) t is_busy) as [young _].
      revert young. in_slots. lia.
    Qed.

    Lemma held_by_one t i : (i < n)%nat -> windows (at_instant t) i = O ->
      held c (slots (at_instant t)) i <= blocking c i.
    Proof.
      intros Hi (? & few & _)%(when_clear _ _ _ _ _ run_follows_rules t i Hi). pose proof one as single.
      cbn [processors cluster_of] in single.
      assert (forall j, (j <= i)%nat -> is_inside (slot t j) = true -> is_pending (slot t j) = false) as none.
      { intros j ? is_in. apply not_true_is_false. intros is_carried%(inside_is_carried t j ltac:(lia) is_in).
        destruct (Nat.eq_dec j i); [congruence|]. pose proof (count_some _ j i ltac:(lia) is_carried). lia. }
      apply sum_of_one; [apply blocking_positive| |]; unfold blocks.
      - intros j Hj ?. destruct (inside_section _ _ (keeps_course t j Hj)) as (_ & _ & s & listed & ? & ?); [lia|].
        enough (longest s <= blocking c i) by lia. unfold blocking. rewrite one. apply longest_member, filter_In.
        split; [|lia].
        apply in_flat_map. exists j. split; [apply in_seq; lia|]. pose proof (unless_top t j Hj).
        cbn [task_of cluster_of].
        replace (_ || _) with true; [exact listed|]. unfold is_inside, is_pending in *. clear none. lia.
      - intros a b Ha Hb ? ?. pose proof (always_nested t a b Ha Hb). pose proof (none a). pose proof (none b).
        clear none. lia.
    Qed.

    Lemma run_counts_sections_as_blocking : sections_block m n tasks schedule_of_run
      (fun t => held c (slots (at_instant t))) (fun t i => slot_left (slot t i)).
    Proof.
      split.
      - intros t i j Hi Hj. in_slots. intros.
        apply (of_dispatch only_one_runs t one (only_jobs t) (own_ceiling t) i j (always_nested t) Hi Hj); lia.
      - intros [|t] i Hi open; [now destruct open|].
        destruct (of_step carried_if_open t processor i one (proj2 (andb_prop _ _ regime)) Hi open)
          as (j & ? & pending & ?%Z.ltb_lt).
        exists j. split; auto. apply andb_true_intro. now rewrite busy_is_pending.
      - intros t i Hi. split; [|now apply held_by_one]. apply sum_positive. intros j Hj.
        pose proof (fun is_in => proj1 (proj2 (inside_section _ _ (keeps_course t j Hj) is_in))).
        destruct (blocks _ i j) eqn:E; unfold blocks in E; lia.
      - intros t j i ?. rewrite busy_is_pending. unfold runs.
        erewrite count_eq by (intros; now rewrite busy_is_pending).
        now apply (of_tick held_is_spent t (always_nested t) (moves t)).
      - intros t i Hi [_ late]%andb_prop.
        destruct (lingers_suspended _ _ _ _ _ _ (sound t i Hi) late) as ([_ ?] & is_in & _).
        split; [apply inside_is_carried; auto; unfold is_pending; lia|split; auto].
        destruct (inside_section _ _ (keeps_course t i Hi) is_in) as (_ & ? & s & ?%longest_member & _ & ?).
        unfold overstay. rewrite (proj1 (andb_prop _ _ regime)). lia.
      - intros t i Hi _ [_ late]%andb_prop. pose proof (of_step lingers_inside (S t) i Hi late) as is_in.
        destruct (of_tick was_inside_or_ran t (always_nested t) (moves t) i Hi is_in) as (_ & ? & _). in_slots. lia.
    Qed.
  End AsBlocking.
End Run.
