(** Bounds that pass the equations give the guarantee, under every safe protocol. *)
From Modeshift Require Export Instant Response.

Definition cluster_of (m : Z) (n : nat) (tasks : nat -> bounded) : cluster :=
  {| processors := m; size := n; task_of := fun i => tasks i |}.

Section Soundness.
  Variables (carry : carry_in) (m : Z) (n : nat) (tasks : nat -> bounded) (p : protocol) (jobs : scenario).
  Notation c := (cluster_of m n tasks).
  Notation L i := (criticality (tasks i)).
  Notation at_instant := (run c p jobs).
  Hypotheses (ok : accepted (trigger p) carry m n tasks) (safe : is_safe p = true) (is_legal : legal c jobs).
  Set Default Proof Using "All".

  Fixpoint strain (t : nat) : nat :=
    match t with O => 1 | S before => next_strain c p (jobs t) (at_instant before) (strain before) end.

  Definition schedule_of_run : schedule := {|
    busy t i := claims (slots (at_instant t) i);
    claim_age t i := age (slots (at_instant t) i);
    served t i := executed (slots (at_instant t) i);
    since t i := windows (at_instant t) i;
    level t i := level_of p (mode (at_instant t)) (cursor (at_instant t)) (strain t) i;
    releases t i := jobs t i <> None
  |}.

  Lemma level_facts i l : (i < n)%nat -> (1 <= l <= L i)%nat ->
    1 <= bound (tasks i) l /\ bound (tasks i) l + jitter (tasks i) <= deadline (tasks i) <= period (tasks i)
    /\ forall z, limit (tasks i) l = Some z -> bound (tasks i) l <= z.
  Proof.
    intros Hi Hl. destruct (tasks_sound _ _ _ _ _ ok i Hi) as [_ ? levels]. destruct (levels l Hl) as [? ? _ ?].
    repeat split; auto; lia.
  Qed.

  Lemma ordered : timings_in_order c.
  Proof.
    intros i Hi. cbn [task_of cluster_of size] in Hi |- *. destruct (tasks_sound _ _ _ _ _ ok i Hi) as [? _ levels].
    destruct (level_facts i 1 Hi) as (? & ? & _); [lia|]. split; [auto|split; [lia|]]. intros k l Hk ?.
    destruct (levels l) as [_ _ rising _]; [lia|]. destruct (levels k) as [? _ _ _]; [lia|]. specialize (rising k Hk). lia.
  Qed.

  Lemma in_budget t i time : (i < size c)%nat -> jobs t i = Some time -> 1 <= time <= budget (c i) (criticality (c i)).
  Proof. intros Hi E. destruct (is_legal i Hi) as (? & spec). now apply (spec t). Qed.

  Let processor : 1 <= processors c := has_processor _ _ _ _ _ ok.

  Lemma always t : invariant c p (at_instant t) (strain t).
  Proof.
    induction t; [|apply invariant_kept; eauto using ordered, in_budget].
    split; [cbn [run start mode cursor strain]; lia|auto|discriminate|]. intros. split; discriminate.
  Qed.

  Notation of_step fact t := (fact c p (at_instant t) (strain t) (jobs (S t)) safe ordered (always t) (in_budget (S t))).

  Lemma level_within_strain t i : (level schedule_of_run t i <= strain t)%nat.
  Proof. cbn [level schedule_of_run]. unfold level_of. destruct (i <? _)%nat; lia. Qed.

  Lemma run_follows_rules : follows_rules (trigger p) m n tasks schedule_of_run.
  Proof.
    split.
    - now split.
    - intros i Hi. destruct (is_legal i Hi) as (arrival & spec). exists arrival. intros t. cbn [releases schedule_of_run].
      destruct (jobs t i) as [time|] eqn:E; [intros _; now apply (spec t time)|congruence].
    - intros t i _ H. destruct (of_step claim_goes_on t processor i H) as [|(before & ? & more)]; [now left|right].
      rewrite (first_claims_run _ _ _ _ (always t) i before) in more. unfold runs. cbn [busy schedule_of_run].
      rewrite before. now repeat split.
    - intros [|t] i _ H; [|exact (of_step window_closed t processor i H)].
      rewrite count_none by auto. repeat split; [exact (proj1 (Z.le_succ_l 0 m) processor)|discriminate].
    - intros t. exact (of_step window_open t processor).
    - intros t j i ?. cbn [level schedule_of_run]. unfold level_of. destruct (j <? _)%nat eqn:?, (i <? _)%nat eqn:?; lia.
    - intros t i l Hi. exact (claim_within_budget c p _ _ i _ l ordered Hi (slots_sound _ _ _ _ (always t) i Hi)).
    - intros [|t] j i Hj Hi claimed low lower; [discriminate|].
      pose proof (slots_sound _ _ _ _ (always (S t)) j Hj) as sound.
      destruct (claim_enabled _ _ _ _ _ _ sound claimed) as [is_enabled _]. change (criticality (c j)) with low in is_enabled.
      destruct (either (trigger p)) as [E|E]; rewrite E.
      + pose proof (strain_is_mode _ _ _ _ (always (S t)) E). pose proof (level_within_strain (S t) i). lia.
      + pose proof (of_step only_jobs_claim t processor _ _ _ _ E sound claimed) as is_a_job. split.
        * pose proof (job_not_due _ _ _ _ _ _ sound is_a_job E (Nat.lt_le_trans _ _ _ lower (below_top c i Hi))) as early.
          unfold is_due in early. rewrite is_a_job in early. cbn [claim_age schedule_of_run].
          cbn [task_of cluster_of] in early. lia.
        * destruct (of_step limits_hold t processor i low E Hi (conj is_enabled lower)) as [|[closed|]]; auto. right.
          change (since schedule_of_run (S t) i = O) in closed. rewrite closed.
          pose proof (has_level _ _ (tasks_sound _ _ _ _ _ ok j Hj)). destruct (level_facts i low Hi) as (? & _ & least); [lia|].
          unfold reaches. destruct (limit _ _) as [z|]; auto. specialize (least z eq_refl). lia.
  Qed.

  Lemma job_is_young t i l : (i < n)%nat -> (1 <= l <= L i)%nat -> (strain t <= l)%nat ->
    is_job (slots (at_instant t) i) = true -> age (slots (at_instant t) i) < bound (tasks i) l.
  Proof.
    intros Hi Hl ? is_a_job. pose proof (level_within_strain t i). apply (claims_are_young run_follows_rules ok t i l).
    - repeat split; lia.
    - cbn [busy schedule_of_run]. unfold claims, is_job in *. now destruct (holds _).
  Qed.

  Lemma never_misses t i : (i < n)%nat -> misses c p jobs t i = false.
  Proof.
    intros Hi. unfold misses. destruct (is_job (slots (at_instant t) i)) eqn:is_a_job; [|unfold is_due; now rewrite is_a_job].
    destruct (slots_sound _ _ _ _ (always t) i Hi) as [own _ early _ _].
    pose proof (has_level _ _ (tasks_sound _ _ _ _ _ ok i Hi)). destruct (le_lt_dec (strain t) (L i)).
    - pose proof (job_is_young t i (L i) Hi). destruct (level_facts i (L i) Hi) as (_ & ? & _); [lia|].
      unfold is_due. cbn [task_of cluster_of]. lia.
    - pose proof (mode_valid _ _ _ _ (always t)). cbn [task_of cluster_of] in early, own.
      destruct (either (trigger p)) as [E|E]; [|apply early; auto; lia].
      pose proof (strain_is_mode _ _ _ _ (always t) E). unfold claims, is_job in *.
      destruct (holds _); try discriminate. lia.
  Qed.

  (** Under [Window] too, it takes an overrun of level [l] for the mode to leave it. *)
  Lemma demands_need_strain t l : trigger p = Window -> (1 <= l)%nat -> (raised_strain c p (at_instant t) (strain t) <= l)%nat ->
    exceeded c p (at_instant t) l = false.
  Proof.
    intros E ? calm. apply not_true_is_false. unfold exceeded. rewrite E. intros demand.
    apply any_true in demand as (i & Hi & demand). cbn [task_of cluster_of size] in Hi, demand.
    set (now := after_completions p (at_instant t)) in *.
    assert (is_due c i (now i) = true -> clear c now i = false /\ Z.of_nat (S (windows (at_instant t) i)) >= deadline (tasks i) - jitter (tasks i)) as due.
    { unfold is_due. cbn [task_of cluster_of]. intros late. apply andb_prop in late as [is_a_job late].
      destruct (of_step now_job t i is_a_job) as (_ & claimed & _). destruct (of_step now_goes_on t i claimed) as (before & older & _).
      destruct (claim_in_window run_follows_rules ok t i Hi before) as [young _]. cbn [claim_age since schedule_of_run] in young.
      change (Instant.now p (at_instant t)) with now in claimed, older. unfold clear. rewrite claimed. split; [reflexivity|lia]. }
    assert ((l <= L i)%nat /\ clear c now i = false) as [? open] by lia.
    destruct (of_step mode_rises t) as (_ & ? & _). pose proof (level_within_strain t i).
    assert (Z.of_nat (S (windows (at_instant t) i)) < bound (tasks i) l).
    { apply (windows_close run_follows_rules ok t i l); [repeat split; lia|].
      apply (of_step stalled_in_calm t processor i l); auto. }
    destruct (level_facts i l Hi) as (_ & ? & least); [lia|]. unfold reaches in demand.
    destruct (limit _ _) as [z|]; [specialize (least z eq_refl)|]; lia.
  Qed.

  Lemma mode_within_strain t : (mode (at_instant t) <= strain t)%nat.
  Proof.
    destruct (either (trigger p)) as [E|E]; [now rewrite (strain_is_mode _ _ _ _ (always t) E)|].
    induction t; [auto|]. pose proof (proj2 (proj1 (of_step resume_spec t processor)) : (mode (at_instant (S t)) <= raised_mode c p (at_instant t))%nat).
    destruct (of_step mode_rises t) as (_ & ? & _).
    assert (raised_mode c p (at_instant t) <= raised_strain c p (at_instant t) (strain t))%nat.
    { pose proof (mode_valid _ _ _ _ (always t)). unfold raised_mode.
      destruct (rise_spec (exceeded c p (at_instant t)) (mode (at_instant t)) (top c)) as (_ & _ & [|(l & ? & _ & ?)]); [lia|].
      pose proof (demands_need_strain t l E). lia. }
    cbn [strain run] in *. unfold next_strain. destruct (_ <? _)%nat; lia.
  Qed.

  Lemma overruns_below s k l : (1 <= k <= l)%nat -> overruns c s l = true -> overruns c s k = true.
  Proof.
    intros ? over. apply any_true in over as (i & Hi & ?). apply any_true. exists i. split; auto.
    destruct (ordered i Hi) as (_ & _ & order). specialize (order k l). lia.
  Qed.

  Lemma strain_keeps l t : (1 <= l)%nat -> keeps_to c p jobs l t -> (strain t <= l)%nat.
  Proof.
    intros ? (from & Hfrom & origin & calm). induction Hfrom as [|t Hfrom IH].
    - destruct origin as [->|(before & -> & fell & ?)]; auto. cbn [strain run] in *. unfold next_strain.
      apply Nat.ltb_lt in fell. rewrite fell. lia.
    - specialize (IH (fun u _ => calm u ltac:(lia))). specialize (calm t ltac:(lia)).
      enough (raised_strain c p (at_instant t) (strain t) <= l)%nat by (cbn [strain]; unfold next_strain; destruct (_ <? _)%nat; lia).
      unfold raised_strain. set (now := after_completions p (at_instant t)) in *.
      destruct (rise_spec (overruns c now) (strain t) (top c)) as (_ & _ & [|(k & ? & _ & ?)]); [lia|].
      pose proof (overruns_below now l k). lia.
  Qed.

  Lemma no_job_at_release t i : (i < n)%nat -> jobs t i <> None -> holds (slots (at_instant t) i) = Job ->
    age (slots (at_instant t) i) <= 0.
  Proof.
    intros Hi now is_a_job. pose proof (never_misses t i Hi) as early. unfold misses, is_due, is_job in early.
    rewrite is_a_job in early. cbn [task_of cluster_of] in early. pose proof (tasks_sound _ _ _ _ _ ok i Hi) as sound.
    destruct (claim_was_released run_follows_rules i Hi sound t) as (_ & r & _ & earlier & old).
    { cbn [busy schedule_of_run]. unfold claims. now rewrite is_a_job. }
    destruct (sporadic _ _ _ _ _ run_follows_rules i Hi) as (arrival & spaced). cbn [claim_age schedule_of_run] in old.
    destruct (spaced r earlier) as [? after]. destruct (spaced t now) as [? _]. specialize (fun H => after t H now).
    pose proof (constrained _ _ sound). lia.
  Qed.

  Theorem accepted_holds : holds_in_run c p jobs (fun i => bound (tasks i)).
  Proof.
    split.
    - exact never_misses.
    - intros l t Hl kept. pose proof (strain_keeps l t Hl kept). pose proof (mode_within_strain t). lia.
    - intros l t i Hi Hl kept x is_a_job. apply job_is_young; auto; [now apply strain_keeps|].
      unfold is_job. fold x. now rewrite is_a_job.
    - intros t i time Hi E is_enabled.
      destruct (of_step release_is_admitted t processor i time Hi E is_enabled) as [(is_a_job & [|old])|]; auto.
      pose proof (no_job_at_release (S t) i Hi ltac:(congruence) is_a_job) as fresh. exfalso. exact (Zle_not_lt _ _ fresh old).
  Qed.
End Soundness.
