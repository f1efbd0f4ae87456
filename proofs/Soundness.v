(** Bounds that pass the equations give the guarantee, under every safe protocol. *)
From Modeshift Require Export Run Response Blocking.

Section Soundness.
  Variables (carry : carry_in) (m : Z) (n : nat) (tasks : nat -> bounded) (p : protocol) (jobs : scenario).
  Notation c := (cluster_of m n tasks).
  Notation L i := (criticality (tasks i)).
  Notation at_instant := (run c p jobs).
  Hypotheses (ok : accepted (trigger p) carry m n tasks) (safe : is_safe (has_sections c) p = true)
    (is_legal : legal c jobs).
  Set Default Proof Using "All".

  Notation "'of_run' fact" :=
    (fact carry m n tasks p jobs ok safe is_legal) (at level 0, fact at level 0, only parsing).
  Notation strain := (strain m n tasks p jobs).
  Notation s := (schedule_of_run m n tasks p jobs).
  Let always := of_run always.
  Let rules := of_run run_follows_rules.
  Let processor : 1 <= processors c := has_processor _ _ _ _ _ ok.
  Notation of_step fact t :=
    (fact c p (at_instant t) (strain t) (jobs (S t)) safe (of_run ordered) (always t) (of_run in_budget (S t))
      (of_run no_sections t)).

  Theorem windows_are_short t : window_short n tasks s t.
  Proof.
    induction t as [t earlier] using lt_wf_ind. intros i l (Hi & Hl & low). pose proof (since_start rules ok t i Hi).
    destruct (Nat.eq_dec (since s t i) 0) as [|open]; [pose proof (orders rules ok i l Hi Hl); lia|].
    destruct t as [|u]; [lia|]. destruct (when_not_clear _ _ _ _ _ rules u i Hi open) as (-> & ?).
    assert (at_most n tasks s u i l) as before by (repeat split; lia).
    assert (forall v, (v <= u)%nat -> window_short n tasks s v) as short by (intros; apply earlier; lia).
    destruct (by_blocking m n tasks) eqn:regime.
    - pose proof (of_run run_counts_sections_as_blocking regime) as as_blocking.
      pose proof (of_run one regime : m = 1) as one.
      apply (closes_by_blocking rules ok as_blocking one); auto.
      apply (someone_outlasts rules ok as_blocking one); auto. lia.
    - pose proof (of_run run_counts_sections_as_work regime) as as_work.
      apply (closes_by_work rules ok as_work); auto. now apply (stalls_unless_clear _ _ _ _ _ _ _ as_work).
  Qed.

  (** The trigger looks at a window before the raise, which is where the rules say nothing. *)
  Lemma window_closes_in_calm t i l : trigger p = Window -> (i < n)%nat -> (1 <= l <= L i)%nat ->
    (overrun_level c p (at_instant t) (strain t) <= l)%nat -> clear c (now p (at_instant t)) i = false ->
    Z.of_nat (S (windows (at_instant t) i)) < bound (tasks i) l.
  Proof.
    intros E Hi Hl calm open. destruct (of_step mode_rises t) as (_ & ? & _).
    pose proof (of_run level_within_strain t i).
    assert (at_most n tasks s t i l) as before by (repeat split; lia).
    pose proof (now_goes_on c p (at_instant t) (jobs (S t))) as goes.
    pose proof (fun j Hj => of_step short_in_calm t processor j l E Hj (proj1 Hl) calm) as short.
    destruct (by_blocking m n tasks) eqn:regime.
    - pose proof (of_run one regime) as one.
      apply (closes_by_blocking rules ok (of_run run_counts_sections_as_blocking regime) one t i l);
        auto using windows_are_short.
      destruct (pending_unless_clear _ _ _ one open) as (j & ? & pending). exists j. split; auto. unfold outlasts, runs.
      destruct (goes j pending) as (was & _ & _ & more). rewrite (of_run busy_is_pending regime), was. split; auto.
      cbn [served ran schedule_of_run andb]. rewrite <- more. apply short; auto. cbn [size cluster_of]. lia.
    - apply (closes_by_work rules ok (of_run run_counts_sections_as_work regime) t i l); auto using windows_are_short.
      destruct (of_step stalled_unless_clear t processor _ i (enlarged (tasks i) l)
        (of_run never_preempted regime t) goes Hi open)
        as [|[claimed ?]]; [|now left|right; cbn [busy schedule_of_run]; now rewrite claimed].
      intros [within claimed]%(short i Hi). rewrite Nat.min_l in within by apply Hl.
      split; [apply claimed, Hl|exact within].
  Qed.

  Lemma job_is_young t i l : (i < n)%nat -> (1 <= l <= L i)%nat -> (strain t <= l)%nat ->
    is_job (slots (at_instant t) i) = true -> age (slots (at_instant t) i) < bound (tasks i) l.
  Proof.
    intros Hi Hl ? is_a_job. pose proof (of_run level_within_strain t i). pose proof (job_claims _ is_a_job).
    pose proof (windows_are_short t i l ltac:(repeat split; lia)) as short.
    pose proof (age_in_window rules ok t i Hi) as young.
    cbn [busy claim_age since schedule_of_run] in short, young. lia.
  Qed.

  Lemma never_misses t i : (i < n)%nat -> misses c p jobs t i = false.
  Proof.
    intros Hi. unfold misses.
    destruct (is_job (slots (at_instant t) i)) eqn:is_a_job; [|unfold is_due; now rewrite is_a_job].
    destruct (slots_sound _ _ _ _ (always t) i Hi) as [own _ early _ _ _].
    pose proof (has_level _ _ (tasks_sound _ _ _ _ _ ok i Hi)). destruct (le_lt_dec (strain t) (L i)).
    - pose proof (job_is_young t i (L i) Hi). destruct (of_run level_facts i (L i) Hi) as (_ & ? & _); [lia|].
      unfold is_due. cbn [task_of cluster_of]. lia.
    - pose proof (mode_valid _ _ _ _ (always t)). cbn [task_of cluster_of] in early, own.
      destruct (either (trigger p)) as [E|E]; [|apply early; auto; lia].
      pose proof (strain_is_mode _ _ _ _ (always t) E). unfold claims, is_job in *.
      destruct (holds _); try discriminate. lia.
  Qed.

  (** Under [Window] too, it takes an overrun of level [l] for the mode to leave it. *)
  Lemma demands_need_strain t l : trigger p = Window -> (1 <= l)%nat ->
    (overrun_level c p (at_instant t) (strain t) <= l)%nat ->
    exceeded c p (at_instant t) l = false.
  Proof.
    intros E ? calm. apply not_true_is_false. unfold exceeded. rewrite E. intros demand.
    apply any_true in demand as (i & Hi & demand). cbn [task_of cluster_of size] in Hi, demand.
    set (now := after_completions p (at_instant t)) in *.
    assert (is_due c i (now i) = true -> clear c now i = false
      /\ Z.of_nat (S (windows (at_instant t) i)) >= deadline (tasks i) - jitter (tasks i)) as due.
    { unfold is_due. cbn [task_of cluster_of]. intros late. apply andb_prop in late as [is_a_job late].
      destruct (now_job c p (at_instant t) (jobs (S t)) i is_a_job)
        as (before%job_claims & claimed%claim_is_pending & _ & same).
      pose proof (age_in_window rules ok t i Hi) as young. cbn [busy claim_age since schedule_of_run] in young.
      change (Stages.now p (at_instant t)) with now in claimed, same. unfold clear. rewrite claimed.
      rewrite same in late. cbn [elapse age] in late. split; [reflexivity|lia]. }
    assert ((l <= L i)%nat /\ clear c now i = false) as [? open] by lia.
    pose proof (window_closes_in_calm t i l E Hi ltac:(lia) calm open).
    destruct (of_run level_facts i l Hi) as (_ & ? & least); [lia|]. unfold reaches in demand.
    destruct (limit _ _) as [z|]; [specialize (least z eq_refl)|]; lia.
  Qed.

  Lemma strain_is_by_overruns t :
    raised_strain c p (at_instant t) (strain t) = overrun_level c p (at_instant t) (strain t).
  Proof.
    destruct (of_step mode_rises t) as (_ & ? & _). pose proof (mode_valid _ _ _ _ (always t)). apply Nat.max_l.
    unfold raised_mode.
    destruct (either (trigger p)) as [E|E]; [unfold exceeded; now rewrite E, <- (strain_is_mode _ _ _ _ (always t) E)|].
    destruct (rise_spec (exceeded c p (at_instant t)) (mode (at_instant t)) (top c)) as (_ & _ & [|(l & ? & _ & ?)]);
      [lia|].
    pose proof (demands_need_strain t l E). lia.
  Qed.

  Lemma overruns_below s k l : (1 <= k <= l)%nat -> overruns c s l = true -> overruns c s k = true.
  Proof.
    intros ? over. apply any_true in over as (i & Hi & ?). apply any_true. exists i. split; auto.
    destruct (of_run ordered i Hi) as (_ & _ & order). specialize (order k l). lia.
  Qed.

  Lemma calm_keeps_strain l t : (1 <= l)%nat -> (strain t <= l)%nat -> ends_calmly c p jobs l t ->
    (raised_strain c p (at_instant t) (strain t) <= l)%nat.
  Proof.
    unfold ends_calmly. rewrite strain_is_by_overruns. unfold overrun_level.
    set (now := after_completions p (at_instant t)). intros.
    destruct (rise_spec (overruns c now) (strain t) (top c)) as (_ & _ & [|(k & ? & _ & ?)]); [lia|].
    pose proof (overruns_below now l k). lia.
  Qed.

  Lemma strain_keeps l t : (1 <= l)%nat -> keeps_to c p jobs l t -> (strain t <= l)%nat.
  Proof.
    intros Hl (from & Hfrom & origin & calm). induction Hfrom as [|t Hfrom IH].
    - destruct origin as [->|(before & -> & fell & ?)]; auto. cbn [Run.strain run] in *. unfold next_strain.
      apply Nat.ltb_lt in fell. rewrite fell. lia.
    - pose proof (calm_keeps_strain l t Hl (IH (fun u _ => calm u ltac:(lia))) (calm t ltac:(lia))).
      cbn [Run.strain]. unfold next_strain. destruct (_ <? _)%nat; lia.
  Qed.

  Lemma never_raised l t : (1 <= l)%nat -> keeps_to c p jobs l t -> ends_calmly c p jobs l t ->
    (raised_mode c p (at_instant t) <= l)%nat.
  Proof.
    intros Hl kept calm. exact (Nat.max_lub_r _ _ _ (calm_keeps_strain l t Hl (strain_keeps l t Hl kept) calm)).
  Qed.

  Lemma no_job_at_release t i : (i < n)%nat -> jobs t i <> None -> holds (slots (at_instant t) i) = Job ->
    age (slots (at_instant t) i) <= 0.
  Proof.
    intros Hi now is_a_job. pose proof (never_misses t i Hi) as early. unfold misses, is_due, is_job in early.
    rewrite is_a_job in early. cbn [task_of cluster_of] in early. pose proof (tasks_sound _ _ _ _ _ ok i Hi) as sound.
    destruct (claim_was_released rules i Hi sound t) as (_ & r & _ & earlier & old).
    { cbn [busy schedule_of_run]. unfold claims. now rewrite is_a_job. }
    destruct (sporadic _ _ _ _ _ rules i Hi) as (arrival & spaced). cbn [claim_age schedule_of_run] in old.
    destruct (spaced r earlier) as [? after]. destruct (spaced t now) as [? _]. specialize (fun H => after t H now).
    pose proof (constrained _ _ sound). lia.
  Qed.

  Theorem accepted_holds : holds_in_run c p jobs (fun i => bound (tasks i)).
  Proof.
    split.
    - exact never_misses.
    - intros l t Hl kept. pose proof (strain_keeps l t Hl kept). pose proof (mode_valid _ _ _ _ (always t)). lia.
    - exact never_raised.
    - intros l t i [Hl ?] kept calm. apply enabled_job_goes_on.
      eapply Nat.le_trans; [now apply (never_raised l)|assumption].
    - intros l t i Hi Hl kept x is_a_job. apply job_is_young; auto; [now apply strain_keeps|].
      unfold is_job. fold x. now rewrite is_a_job.
    - intros t i new Hi E is_enabled.
      destruct (of_step release_is_admitted t processor i new Hi E is_enabled) as [(is_a_job & [|old])|]; auto.
      pose proof (no_job_at_release (S t) i Hi ltac:(congruence) is_a_job) as fresh. exfalso.
      exact (Zle_not_lt _ _ fresh old).
  Qed.
End Soundness.
