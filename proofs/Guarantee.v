(** What is proved: the guarantee of docs/model.md, as a statement about [run]. Nothing here mentions the analysis. *)
From Modeshift Require Export Model.

(** A job's sections follow one another, and are no longer than its task states, one by one and in total. *)
Fixpoint lie_from (t : task) (from : Z) (listed : list section) : Prop :=
  match listed with
  | [] => True
  | s :: rest => In (kind s) (sections t) /\ from <= enters s < leaves s /\ leaves s - enters s <= longest s
    /\ lie_from t (leaves s) rest
  end.
Definition section_work (t : task) : Z := total (fun s => times s * longest s) (sections t).
Definition is_job_of (t : task) (j : job) : Prop :=
  1 <= execution j <= budget t (criticality t)
  /\ lie_from t 0 (its_sections j) /\ total (fun s => leaves s - enters s) (its_sections j) <= section_work t.

Section Guarantee.
  Variables (c : cluster) (p : protocol) (jobs : scenario).
  Let at_instant := run c p jobs.

  (** No job exceeds its largest budget. Arrivals are a period apart, and each is released within the jitter. *)
  Definition legal : Prop :=
    forall i, (i < size c)%nat ->
    exists arrival : nat -> Z, forall t new, jobs t i = Some new ->
      is_job_of (c i) new
      /\ Z.of_nat t - jitter (c i) <= arrival t <= Z.of_nat t
      /\ forall later, (t < later)%nat -> jobs later i <> None -> arrival t + period (c i) <= arrival later.

  (** A job, and no rem-job or lingering one, is unfinished at the earliest time at which its deadline can be. *)
  Definition misses (t i : nat) : bool := is_due c i (slots (at_instant t) i).

  Definition falls_to (l t : nat) : Prop :=
    exists before, t = S before /\ (mode (at_instant t) < raised_mode c p (at_instant before))%nat
                   /\ (mode (at_instant t) <= l)%nat.

  (** After the tick that follows instant [t], no job is unfinished with its budget of level [l] used up. *)
  Definition ends_calmly (l t : nat) : Prop := overruns c (after_completions p (at_instant t)) l = false.

  (** That was so in every tick since the start, or since a fall to [l] or below. *)
  Definition keeps_to (l t : nat) : Prop :=
    exists since, (since <= t)%nat /\ (since = O \/ falls_to l since)
      /\ forall u, (since <= u < t)%nat -> ends_calmly l u.

  (** [bound i l] is task [i]'s response bound at level [l], from the release. *)
  Record holds_in_run (bound : nat -> nat -> Z) : Prop := {
    no_miss : forall t i, (i < size c)%nat -> misses t i = false;
    mode_stays : forall l t, (1 <= l)%nat -> keeps_to l t -> (mode (at_instant t) <= l)%nat;
    no_raise : forall l t, (1 <= l)%nat -> keeps_to l t -> ends_calmly l t -> (raised_mode c p (at_instant t) <= l)%nat;
    jobs_go_on : forall l t i, (1 <= l <= criticality (c i))%nat -> keeps_to l t -> ends_calmly l t ->
      let x := elapse (slots (at_instant t) i) in holds x = Job -> executed x < needs x ->
      exists runs, slots (at_instant (S t)) i = with_running runs x;
    within_bounds : forall l t i, (i < size c)%nat -> (1 <= l <= criticality (c i))%nat -> keeps_to l t ->
      let x := slots (at_instant t) i in holds x = Job -> age x < bound i l;
    released_on_time : forall t i new, (i < size c)%nat -> jobs (S t) i = Some new ->
      enabled c (mode (at_instant (S t))) i = true ->
      let x := slots (at_instant (S t)) i in
      holds x = Job /\ age x = 0 /\ needs x = execution new \/ holds x = RemJob /\ rem_jobs p = Background
  }.
End Guarantee.

Definition guarantee (c : cluster) (p : protocol) (bound : nat -> nat -> Z) : Prop :=
  forall jobs, legal c jobs -> holds_in_run c p jobs bound.

Definition has_sections (c : cluster) : bool :=
  any (fun i => match sections (c i) with [] => false | _ => true end) (size c).

(** Every protocol that the kernel accepts, but [Wcrt]. *)
Definition is_safe (with_sections : bool) (p : protocol) : bool :=
  match rem_jobs p, trigger p with
  | Wcrt, _ | (Wcet | Slack), Window => false
  | (Wcet | Slack), Budget => negb with_sections
  | _, _ => true
  end && match resume p with Chain => negb with_sections | _ => true end.
