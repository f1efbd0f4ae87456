(** What one instant keeps true. This is all that the proof takes from the step function. *)
From Modeshift Require Export Schedule Guarantee.

Ltac cases := repeat (cbn [holds age executed needs running] in *; match goal with
  | |- context [match ?x with _ => _ end] => lazymatch x with context [match _ with _ => _ end] => fail | _ => destruct x eqn:? end
  end); cbn [holds age executed needs running] in *.
Ltac slot_cases x :=
  unfold claims, is_job, is_completed, is_stand_in, is_rem_job, turn, enabled; destruct x as [[] ? ? ? ?]; cases.

Lemma claim_kinds x : claims x = true -> is_job x = true \/ is_stand_in x = true.
Proof. slot_cases x; auto. Qed.

Lemma job_claims x : is_job x = true -> claims x = true.
Proof. now slot_cases x. Qed.

Lemma stand_in_claims x : is_stand_in x = true -> claims x = true.
Proof. now slot_cases x. Qed.

Lemma clear_spec c s i : clear c s i = true <->
  claims (s i) = false /\ count (fun j => claims (s j)) i < processors c
  /\ forall j, (j < i)%nat -> claims (s j) = true -> 1 <= executed (s j).
Proof.
  unfold clear. destruct (any _ i) eqn:E.
  - apply any_true in E as (j & Hj & ?). split; [lia|]. intros (_ & _ & all). specialize (all j Hj). lia.
  - split; [|lia]. intros ?. repeat split; try lia. intros j Hj. pose proof (any_false _ _ E j Hj). lia.
Qed.

Section Instant.
  Variables (c : cluster) (p : protocol).
  Notation n := (size c).
  Notation L i := (criticality (c i)).

  (** The level of Schedule.v. The strain is the mode that the [Budget] trigger would have reached. *)
  Definition level_of (mode cursor strain i : nat) : nat := if (i <? cursor)%nat then Nat.min (target p mode) strain else strain.

  Lemma fall_spec s : (forall l i, (i < n)%nat -> passes c p s l i = true -> clear c s i = true) ->
    forall rounds l at_task strain, (1 <= l)%nat -> (at_task = 0 \/ 1 < l)%nat ->
    let r := fall c p s rounds l at_task in
    (1 <= fst r <= l)%nat /\ (snd r = 0 \/ 1 < fst r)%nat
    /\ forall i, (i < n)%nat -> clear c s i = false ->
       level_of (fst r) (snd r) (if fst r <? l then Nat.min strain (fst r) else strain)%nat i = level_of l at_task strain i.
  Proof.
    intros only_clear. induction rounds; intros l at_task strain ? ?; cbn [fall].
    { cbn [fst snd]. rewrite Nat.ltb_irrefl. auto. }
    destruct (l <=? 1)%nat eqn:?; [cbn [fst snd]; rewrite Nat.ltb_irrefl; auto|].
    destruct (first_spec (fun i => negb (passes c p s l i)) (size c - at_task) at_task) as [? passed].
    set (next := first _ _ _) in *.
    assert (forall i, (i < n)%nat -> clear c s i = false -> (i <? next) = (i <? at_task))%nat as stays.
    { intros i Hi ?. specialize (passed i). specialize (only_clear l i Hi). cbv beta in passed. lia. }
    destruct (next <? size c)%nat eqn:?.
    - cbn [fst snd]. rewrite Nat.ltb_irrefl. repeat split; try lia. intros i Hi open. unfold level_of. now rewrite stays.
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
    stand_in_charged : is_stand_in x = true -> trigger p = Budget
      /\ forall l, (1 <= l <= L i)%nat -> (level <= l)%nat \/ l = L i -> needs x <= enlarged (c i) l;
    rem_job_suspended : is_rem_job x = true -> (L i < mode)%nat \/ rem_jobs p = Background
  }.

  Record invariant (s : state) (strain : nat) : Prop := {
    mode_valid : (1 <= mode s /\ (cursor s = 0 \/ 1 < mode s) /\ strain <= Nat.max 1 (top c))%nat;
    strain_is_mode : trigger p = Budget -> strain = mode s;
    first_claims_run : forall i, claims (slots s i) = true ->
      running (slots s i) = (count (fun j => claims (slots s j)) i <? processors c);
    slots_sound : forall i, (i < n)%nat -> slot_is_sound (mode s) (level_of (mode s) (cursor s) strain i) i (slots s i)
  }.

  Definition raised_strain (s : state) (strain : nat) : nat := rise (overruns c (after_completions p s)) strain (top c).
  Definition next_strain (released : nat -> option Z) (s : state) (strain : nat) : nat :=
    let fallen := mode (step c p released s) in
    if (fallen <? raised_mode c p s)%nat then Nat.min (raised_strain s strain) fallen else raised_strain s strain.

  (** What the step function needs of the tasks. *)
  Definition timings_in_order : Prop := forall i, (i < n)%nat ->
    (1 <= L i)%nat /\ jitter (c i) < deadline (c i)
    /\ forall k l, (1 <= k <= l)%nat -> (l <= L i)%nat ->
       1 <= budget (c i) k <= budget (c i) l /\ budget (c i) k <= enlarged (c i) k <= enlarged (c i) l.

  Lemma claim_within_budget mode level i x l : timings_in_order -> (i < n)%nat -> slot_is_sound mode level i x ->
    claims x = true -> (1 <= l <= L i)%nat -> (level <= l)%nat \/ l = L i -> executed x < enlarged (c i) l.
  Proof.
    intros ordered Hi [own job _ lent _] claimed Hl ?. specialize (own claimed).
    destruct (ordered i Hi) as (_ & _ & order). specialize (order l l).
    unfold claims, is_job, is_stand_in in *. destruct (holds x); try discriminate.
    - destruct (job eq_refl) as [? below]. specialize (below l). destruct (Nat.eq_dec l (L i)); [subst l|]; lia.
    - destruct (lent eq_refl) as [_ charged]. specialize (charged l). lia.
  Qed.

  Variables (s : state) (strain : nat) (released : nat -> option Z).
  Hypotheses (safe : is_safe p = true) (ordered : timings_in_order) (inv : invariant s strain).
  Hypothesis in_budget : forall i time, (i < n)%nat -> released i = Some time -> 1 <= time <= budget (c i) (L i).
  Set Default Proof Using "All".

  (** The stages of [step], by the same names. *)
  Local Definition now := after_completions p s.
  Local Definition high := raised_mode c p s.
  Local Definition suspended i := suspend c p high i (now i).
  Local Definition waits := waits_for_rem_jobs c p suspended.
  Local Definition settled := stored n (fun i => stand_in c p waits high i (suspended i)).
  Local Definition watched := if (mode s <? high)%nat || waits then O else watch c p settled high (cursor s).
  Local Definition next := step c p released s.
  Local Definition admitted i := release c p (mode next) i (released i) (settled i).
  Local Definition level_before := level_of (mode s) (cursor s) strain.
  Local Definition level_raised := level_of high watched (raised_strain s strain).
  Local Definition level_after := level_of (mode next) (cursor next) (next_strain released s strain).

  (** Each claim of [later] is one of the last tick, a tick older. *)
  Definition goes_on (later : nat -> slot) : Prop := forall i, claims (later i) = true ->
    claims (slots s i) = true /\ age (later i) = age (slots s i) + 1
    /\ executed (later i) = executed (slots s i) + Z.b2z (running (slots s i)).

  Lemma now_goes_on : goes_on now.
  Proof.
    intros i. unfold now, after_completions, complete, completes, elapse. slot_cases (slots s i); auto; discriminate.
  Qed.

  Lemma now_job i : is_job (now i) = true ->
    is_job (slots s i) = true /\ claims (now i) = true /\ executed (now i) < needs (now i) /\ now i = elapse (slots s i).
  Proof.
    unfold now, after_completions, complete, completes, elapse. slot_cases (slots s i); try discriminate.
    repeat split; lia.
  Qed.

  (** One stage at a time, since each mentions the slot before it many times. *)
  Ltac stage x :=
    let y := eval cbv beta zeta delta [stand_in suspend complete completes elapse turn enabled] in x in change x with y; cases.
  Ltac settled_cases i :=
    unfold settled; rewrite stored_eq; unfold suspended, now, after_completions; generalize waits high; intros w l;
    destruct (slots s i) as [[] ? ? ? ?];
    match goal with |- context [complete p ?x] => stage (complete p x) end;
    match goal with |- context [suspend c p l i ?x] => stage (suspend c p l i x) end;
    match goal with |- context [stand_in c p w l i ?x] => stage (stand_in c p w l i x) end;
    cbn [claims is_job is_completed is_stand_in is_rem_job holds orb andb] in *; try discriminate.

  Lemma settled_goes_on : goes_on settled.
  Proof. intros i. settled_cases i; auto. Qed.

  Lemma settled_enabled i : claims (settled i) = true -> (high <= L i)%nat.
  Proof. settled_cases i; lia. Qed.

  Lemma settled_job i : is_job (settled i) = true -> settled i = now i.
  Proof. settled_cases i; auto. Qed.

  Lemma settled_completed i : is_completed (settled i) = true ->
    claims (settled i) = false /\ claims (slots s i) = true
    /\ needs (slots s i) <= executed (slots s i) + Z.b2z (running (slots s i)).
  Proof. settled_cases i; lia. Qed.

  Lemma settled_stand_in i : is_stand_in (settled i) = true ->
    waits = true /\ executed (settled i) < needs (settled i)
    /\ (is_stand_in (slots s i) = true /\ needs (settled i) = needs (slots s i)
        \/ trigger p = Budget /\ (needs (settled i) = budget (c i) high \/ needs (settled i) = enlarged (c i) high)).
  Proof.
    pose proof safe as known. unfold is_safe in known.
    settled_cases i; intros _; destruct (trigger p); try discriminate; repeat split; auto; lia.
  Qed.

  Lemma settled_rem_job i : is_rem_job (settled i) = true ->
    is_rem_job (suspended i) = true /\ (is_rem_job (slots s i) = true \/ (L i < high)%nat).
  Proof. settled_cases i; lia. Qed.

  Lemma blocked_unless_clear later i : goes_on later -> (i < n)%nat -> clear c later i = false ->
    processors c <= count (fun j => claims (slots s j)) i \/ claims (later i) = true.
  Proof.
    intros goes Hi open. destruct (claims (later i)) eqn:?; auto. left. apply Z.nlt_ge. intros few.
    enough (clear c later i = true) by congruence. apply clear_spec. repeat split; auto.
    - eapply Z.le_lt_trans; [|exact few]. apply count_le. intros j _ H. now apply goes.
    - intros j above claimed. destruct (goes j claimed) as (before & _ & ->).
      rewrite (first_claims_run _ _ inv j before). pose proof (count_grows (fun j => claims (slots s j)) j i).
      pose proof (claim_enabled _ _ _ _ (slots_sound _ _ inv j ltac:(lia)) before). lia.
  Qed.

  Lemma passes_only_clear l i : 1 <= processors c -> (i < n)%nat -> passes c p settled l i = true -> clear c settled i = true.
  Proof.
    intros ? Hi. unfold passes. destruct (resume p); auto; try discriminate.
    - intros idle. apply negb_true_iff in idle. pose proof (any_false _ _ idle) as none. cbv beta in none.
      apply clear_spec. rewrite count_none by (intros; apply none; lia). repeat split; [now apply none|lia|].
      intros j ?. rewrite none; [discriminate|lia].
    - destruct (enabled c l i); auto. intros ?. destruct (settled_completed i) as (? & before & ?); [lia|].
      destruct (clear c settled i) eqn:open; auto. apply (blocked_unless_clear _ _ settled_goes_on Hi) in open.
      pose proof (first_claims_run _ _ inv i before).
      pose proof (claim_enabled _ _ _ _ (slots_sound _ _ inv i Hi) before). lia.
  Qed.

  Lemma mode_rises : (mode s <= high)%nat /\ (strain <= raised_strain s strain <= Nat.max 1 (top c))%nat
    /\ (trigger p = Budget -> raised_strain s strain = high).
  Proof.
    split; [apply rise_spec|split].
    - pose proof (mode_valid _ _ inv). unfold raised_strain.
      destruct (rise_spec (overruns c (after_completions p s)) strain (top c)) as (? & _ & [|(l & ?)]); lia.
    - intros E. unfold raised_strain, high, raised_mode, exceeded. now rewrite E, (strain_is_mode _ _ inv E).
  Qed.

  Lemma still_passed i : (i < watched)%nat -> (i < n)%nat -> high = mode s /\ (i < cursor s)%nat
    /\ is_job (settled i) && running (settled i) && (executed (settled i) =? budget (c i) (target p high)) = false.
  Proof.
    pose proof (proj1 mode_rises). unfold watched. destruct (_ || waits) eqn:?; [lia|]. unfold watch.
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

  Lemma no_overrun i l : (i < n)%nat -> is_job (now i) = true -> (raised_strain s strain <= l < L i)%nat ->
    executed (now i) < budget (c i) l.
  Proof.
    intros Hi ? ?. pose proof (below_top c i Hi).
    destruct (rise_spec (overruns c now) strain (top c)) as (_ & calm & _).
    specialize (calm l ltac:(unfold raised_strain, now in *; lia)). pose proof (any_false _ _ calm i Hi) as own.
    cbv beta in own. lia.
  Qed.

  Lemma no_demand i l : trigger p = Window -> (i < n)%nat -> (high <= l < top c)%nat ->
    (l <? L i)%nat && reaches (S (windows s i)) (limit (c i) l) && negb (clear c now i) || (l =? L i)%nat && is_due c i (now i) = false.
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
    { destruct (Nat.eq_dec watched 0) as [|moved]; auto. right. revert moved. unfold watched, watch.
      destruct (_ || waits); [lia|]. set (reach := fun i => _ && _ && _).
      destruct (first_spec reach (cursor s) 0) as [? _]. destruct (resume p), (any reach (size c)); lia. }
    assert (waits = true -> watched = O) by (unfold watched; intros ->; now rewrite orb_true_r).
    unfold level_after, level_raised, next_strain. fold next high.
    pose (resumed := if negb waits && ((mode s <? high)%nat || any (fun i => completes (elapse (slots s i))) n)
                     then fall c p settled high high watched else (high, watched)).
    change (mode next) with (fst resumed). change (cursor next) with (snd resumed). unfold resumed.
    destruct (negb waits && _) eqn:?.
    - destruct (fall_spec settled (fun l i => passes_only_clear l i has_processor) high high watched (raised_strain s strain))
        as (? & ? & ?); try lia. repeat split; auto; lia.
    - cbn [fst snd]. rewrite Nat.ltb_irrefl. repeat split; auto; lia.
  Qed.

  Lemma level_kept i : (i < n)%nat -> claims (settled i) = true -> level_after i = level_raised i.
  Proof. intros Hi claimed. apply resume_spec; auto. unfold clear. now rewrite claimed. Qed.

  Lemma settled_claim_sound i : (i < n)%nat -> claims (settled i) = true ->
    (mode next <= L i)%nat /\ 0 <= age (settled i) /\ 0 <= executed (settled i) < needs (settled i).
  Proof.
    intros Hi claimed. destruct (settled_goes_on i claimed) as (before & ? & ?). pose proof (settled_enabled i claimed).
    pose proof (claim_enabled _ _ _ _ (slots_sound _ _ inv i Hi) before). pose proof (proj1 resume_spec).
    enough (executed (settled i) < needs (settled i)) by lia. destruct (claim_kinds _ claimed) as [is_a_job|standing].
    - pose proof (settled_job i is_a_job) as E. rewrite E in is_a_job |- *. now apply now_job.
    - now apply settled_stand_in.
  Qed.

  Lemma settled_job_sound i : (i < n)%nat -> is_job (settled i) = true ->
    needs (settled i) <= budget (c i) (L i)
    /\ forall l, (1 <= l < L i)%nat -> (level_raised i <= l)%nat -> executed (settled i) < budget (c i) l.
  Proof.
    intros Hi is_a_job. pose proof (still_passed i) as passed. rewrite is_a_job in passed.
    pose proof (settled_job i is_a_job) as E. rewrite E in is_a_job, passed |- *.
    destruct (now_job i is_a_job) as (before & _ & _ & same_job).
    destruct (job_in_budget _ _ _ _ (slots_sound _ _ inv i Hi) before) as [? below].
    split; [now rewrite same_job|]. intros l Hl low.
    destruct (le_lt_dec (raised_strain s strain) l); [apply no_overrun; auto; split; [auto|apply Hl]|].
    unfold level_raised, level_of in low. destruct (Nat.ltb_spec i watched) as [ahead|]; [|clear passed; lia].
    destruct (passed ahead Hi) as (steady & behind & short). clear passed. rewrite steady in low, short.
    assert (1 <= target p (mode s) <= l)%nat as between.
    { pose proof (mode_valid _ _ inv). clear short. unfold target in *. destruct (resume_to p); lia. }
    destruct (ordered i Hi) as (_ & _ & order). destruct (order _ _ between) as [? _]; [lia|].
    unfold level_of in below. rewrite (proj2 (Nat.ltb_lt _ _) behind) in below.
    specialize (below (target p (mode s)) ltac:(lia) (Nat.le_min_l _ _)).
    rewrite same_job in short |- *. cbn [elapse executed running] in short |- *. lia.
  Qed.

  Lemma settled_stand_in_sound i : (i < n)%nat -> is_stand_in (settled i) = true -> trigger p = Budget
    /\ forall l, (1 <= l <= L i)%nat -> (level_raised i <= l)%nat \/ l = L i -> needs (settled i) <= enlarged (c i) l.
  Proof.
    intros Hi standing. destruct (settled_stand_in i standing) as (is_waiting & _ & [[before ->]|[E given]]).
    - destruct (stand_in_charged _ _ _ _ (slots_sound _ _ inv i Hi) before) as [? charged]. split; auto.
      pose proof (level_rises i Hi) as rises. unfold level_before in rises. intros. apply charged; lia.
    - split; auto. intros l ?. destruct resume_spec as ([? ?] & _ & waiting & _). unfold level_raised, level_of.
      rewrite (proj2 (waiting is_waiting)), (proj2 (proj2 mode_rises) E). cbn [Nat.ltb Nat.leb]. clear waiting.
      pose proof (settled_enabled i (stand_in_claims _ standing)). intros ?.
      destruct (ordered i Hi) as (_ & _ & order). destruct (order high l); lia.
  Qed.

  Lemma settled_sound i : (i < n)%nat -> slot_is_sound (mode next) (level_after i) i (settled i).
  Proof.
    intros Hi. split.
    - now apply settled_claim_sound.
    - intros is_a_job. rewrite level_kept by auto using job_claims. now apply settled_job_sound.
    - intros is_a_job E below. rewrite (settled_job i is_a_job).
      pose proof (no_demand i (L i) E Hi (conj (settled_enabled i (job_claims _ is_a_job)) below)) as calm.
      now rewrite Nat.ltb_irrefl, Nat.eqb_refl in calm.
    - intros standing. rewrite level_kept by auto using stand_in_claims. now apply settled_stand_in_sound.
    - intros is_rem. destruct (settled_rem_job i is_rem) as [counted origin].
      assert (waits = true \/ rem_jobs p = Background) as [is_waiting|]; auto.
      { unfold waits, waits_for_rem_jobs. destruct (rem_jobs p); auto; left; apply any_true; eauto. }
      destruct resume_spec as (_ & _ & waiting & _). destruct (waiting is_waiting) as [-> _]. clear waiting.
      destruct origin as [before|]; auto. pose proof (proj1 mode_rises).
      destruct (rem_job_suspended _ _ _ _ (slots_sound _ _ inv i Hi) before); auto. lia.
  Qed.

  Lemma admitted_sound i : (i < n)%nat -> slot_is_sound (mode next) (level_after i) i (admitted i).
  Proof.
    intros Hi. pose proof (settled_sound i Hi) as before. destruct (ordered i Hi) as (? & ? & order).
    unfold admitted, release. destruct (released i) as [time|] eqn:E; auto. pose proof (in_budget i time Hi E).
    destruct (_ || _); auto. unfold enabled. destruct (mode next <=? L i)%nat eqn:?.
    - split; unfold is_due; cbn [claims is_job is_stand_in is_rem_job holds age executed needs]; try lia.
      split; [lia|]. intros l ? _. specialize (order l l). lia.
    - destruct (rem_jobs p) eqn:policy; auto. split; cbn; auto; discriminate.
  Qed.

  Lemma next_slot i : exists runs, let x := admitted i in
    slots next i = Build_slot (holds x) (age x) (executed x) (needs x) runs
    \/ is_stand_in x = true /\ holds (slots next i) = Nothing.
  Proof.
    exists (running (slots next i)). change (slots next i) with (stored n (dispatch c p (stored n (discard c admitted))) i).
    rewrite stored_eq. unfold dispatch. cbn [holds running]. set (runs := if is_rem_job _ then _ else _). clearbody runs.
    rewrite stored_eq. unfold discard. destruct (is_stand_in (admitted i)) eqn:?; auto. destruct (_ && _); auto.
  Qed.

  Theorem invariant_kept : invariant next (next_strain released s strain).
  Proof.
    destruct resume_spec as (? & ? & _). destruct mode_rises as (? & ? & by_budget). split.
    - unfold next_strain. fold next high. destruct (mode next <? high)%nat; lia.
    - intros E. specialize (by_budget E). unfold next_strain. fold next high. destruct (mode next <? high)%nat eqn:?; lia.
    - intros i. change (slots next) with (stored n (dispatch c p (stored n (discard c admitted)))).
      generalize (stored n (discard c admitted)). intros left.
      rewrite (count_eq _ (fun j => claims (left j))) by (intros; now rewrite stored_eq).
      rewrite stored_eq. unfold dispatch, claims, is_rem_job. cbn [holds running]. now destruct (holds (left i)).
    - intros i Hi. destruct (admitted_sound i Hi). destruct (next_slot i) as (runs & [->|[_ gone]]); [now split|].
      split; unfold claims, is_job, is_stand_in, is_rem_job; rewrite gone; discriminate.
  Qed.

  Lemma next_claim i : claims (slots next i) = true ->
    age (slots next i) = 0 /\ executed (slots next i) = 0 /\ released i <> None
    \/ claims (settled i) = true /\ age (slots next i) = age (settled i) /\ executed (slots next i) = executed (settled i).
  Proof.
    destruct (next_slot i) as (runs & [->|[_ gone]]); [|unfold claims; now rewrite gone].
    unfold admitted, release. generalize (mode next). intros ?. slot_cases (settled i); auto; left; now repeat split.
  Qed.

  Theorem claim_goes_on i : claims (slots next i) = true ->
    age (slots next i) = 0 /\ executed (slots next i) = 0 /\ released i <> None
    \/ claims (slots s i) = true /\ age (slots next i) = age (slots s i) + 1
       /\ executed (slots next i) = executed (slots s i) + Z.b2z (running (slots s i)).
  Proof. intros H. destruct (next_claim i H) as [|(kept & -> & ->)]; auto. right. now apply settled_goes_on. Qed.

  Lemma next_window i : windows next i = if clear c settled i then O else S (windows s i).
  Proof. apply (stored_eq n (fun i => if clear c settled i then O else S (windows s i))). Qed.

  Theorem window_closed i : windows next i = O ->
    let carried j := claims (slots next j) && (0 <? age (slots next j)) in
    carried i = false /\ count carried i < processors c
    /\ forall j, (j < i)%nat -> carried j = true -> 1 <= executed (slots next j).
  Proof.
    rewrite next_window. destruct (clear c settled i) eqn:E; [intros _ carried|discriminate].
    apply clear_spec in E as (? & few & started).
    assert (forall j, carried j = true -> claims (settled j) = true /\ executed (slots next j) = executed (settled j)) as from.
    { unfold carried. intros j ?. destruct (next_claim j) as [(? & _)|]; lia. }
    repeat split.
    - specialize (from i). lia.
    - eapply Z.le_lt_trans; [|exact few]. apply count_le. intros. now apply from.
    - intros j above is_carried. destruct (from j is_carried) as [? ->]. auto.
  Qed.

  (** The last tick went to [m] tasks above [i], or left [i] short of [most]. *)
  Definition stalled (i : nat) (most : Z) : Prop :=
    (processors c <=? count (fun j => claims (slots s j)) i) = true
    \/ claims (slots s i) = true /\ executed (slots s i) + 1 < most.

  Lemma stalled_unless_clear later i most : goes_on later -> (i < n)%nat -> clear c later i = false ->
    (claims (later i) = true -> executed (later i) < most) -> stalled i most.
  Proof.
    intros goes Hi open short. unfold stalled. destruct (blocked_unless_clear later i goes Hi open) as [|claimed]; [lia|].
    destruct (goes i claimed) as (before & _ & ?). pose proof (first_claims_run _ _ inv i before). lia.
  Qed.

  Theorem window_open i : (i < n)%nat -> windows next i <> O ->
    windows next i = S (windows s i) /\ (level_before i <= level_after i)%nat
    /\ forall l, (1 <= l <= L i)%nat -> (level_after i <= l)%nat -> stalled i (enlarged (c i) l).
  Proof.
    intros Hi. rewrite next_window. destruct (clear c settled i) eqn:open; [lia|]. intros _. repeat split.
    - destruct resume_spec as (_ & _ & _ & same). rewrite same by auto. now apply level_rises.
    - intros l ? ?. apply (stalled_unless_clear settled); auto using settled_goes_on. intros.
      eapply claim_within_budget; eauto using settled_sound.
  Qed.

  Lemma only_jobs_claim mode level i x : trigger p = Window -> slot_is_sound mode level i x -> claims x = true -> is_job x = true.
  Proof.
    intros E [_ _ _ lent _]. unfold claims, is_job, is_stand_in in *. destruct (holds x); auto.
    destruct (lent eq_refl). congruence.
  Qed.

  Theorem limits_hold i l : trigger p = Window -> (i < n)%nat -> (mode next <= l < L i)%nat ->
    (level_after i <= l)%nat \/ windows next i = O \/ reaches (windows next i) (limit (c i) l) = false.
  Proof.
    intros E Hi Hl. destruct (Nat.ltb_spec (mode next) high) as [fell|].
    { left. unfold level_after, level_of, next_strain. fold next high. apply Nat.ltb_lt in fell. rewrite fell.
      destruct (i <? cursor next)%nat; lia. }
    right. pose proof (below_top c i Hi). pose proof (no_demand i l E Hi ltac:(lia)). rewrite next_window.
    destruct (clear c settled i) eqn:open; auto. right. destruct (clear c now i) eqn:was_clear; [|lia].
    assert (forall j, (j <= i)%nat -> claims (settled j) = true -> settled j = now j) as same.
    { intros j ? claimed. apply settled_job. eapply only_jobs_claim; eauto. apply settled_sound. lia. }
    enough (clear c settled i = true) by congruence. apply clear_spec in was_clear as (? & few & started).
    apply clear_spec. repeat split.
    - destruct (claims (settled i)) eqn:claimed; auto. rewrite same in claimed; auto. congruence.
    - eapply Z.le_lt_trans; [|exact few]. apply count_le. intros j ? claimed. rewrite <- same; auto. lia.
    - intros j ? claimed. pose proof (same j ltac:(lia) claimed) as eq. rewrite eq in *. auto.
  Qed.

  (** Without an overrun of level [l], a task that is not clear has stalled at that level. *)
  Theorem stalled_in_calm i l : trigger p = Window -> (i < n)%nat -> (1 <= l <= L i)%nat ->
    (raised_strain s strain <= l)%nat -> clear c now i = false -> stalled i (enlarged (c i) l).
  Proof.
    intros E Hi Hl ? open. apply (stalled_unless_clear now); auto using now_goes_on. intros claimed.
    pose proof (slots_sound _ _ inv i Hi) as sound.
    pose proof (only_jobs_claim _ _ _ _ E sound (proj1 (now_goes_on i claimed))) as before.
    assert (is_job (now i) = true) as is_a_job.
    { revert claimed before. unfold now, after_completions, complete, elapse. now slot_cases (slots s i). }
    destruct (ordered i Hi) as (_ & _ & order). specialize (order l l). pose proof (no_overrun i l Hi is_a_job).
    destruct (now_job i is_a_job) as (_ & _ & unfinished & same). rewrite same in unfinished at 2. cbn [elapse needs] in unfinished.
    destruct (job_in_budget _ _ _ _ sound before) as [? _]. destruct (Nat.eq_dec l (L i)); [subst l|]; lia.
  Qed.

  Theorem release_is_admitted i time : (i < n)%nat -> released i = Some time -> enabled c (mode next) i = true ->
    let x := slots next i in
    holds x = Job /\ (age x = 0 /\ needs x = time \/ 0 < age x) \/ holds x = RemJob /\ rem_jobs p = Background.
  Proof.
    intros Hi E is_enabled. destruct (settled_sound i Hi) as [_ _ _ _ rem].
    assert (claims (settled i) = true -> 0 < age (settled i)) as old.
    { intros claimed. destruct (settled_goes_on i claimed) as (before & ? & _).
      pose proof (claim_enabled _ _ _ _ (slots_sound _ _ inv i Hi) before). lia. }
    cbv zeta. destruct (next_slot i) as (runs & [->|[standing _]]); [|exfalso; revert standing];
      unfold admitted, release; rewrite E, is_enabled; revert old rem is_enabled; generalize (mode next); intros ?;
      slot_cases (settled i); cbn; auto; try discriminate.
    intros _ [|] ?; auto. lia.
  Qed.
End Instant.
