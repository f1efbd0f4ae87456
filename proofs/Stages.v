(** What the stages of one instant do to a task's slot, in any state. *)
From Modeshift Require Export Dispatch.

Ltac cases := repeat (cbn [holds age executed needs ahead running] in *; match goal with
  | |- context [match ?x with _ => _ end] => lazymatch x with
    context [match _ with _ => _ end] => fail | _ => destruct x eqn:? end
  end); cbn [holds age executed needs ahead running] in *.
Ltac slot_cases x :=
  unfold is_pending, is_inside, has_work, claims, lingers, is_job, is_completed, is_stand_in, is_rem_job, turn, enabled;
  destruct x as [[] ? ? ? ? ?]; cases.

Lemma claim_kinds x : claims x = true -> is_job x = true \/ is_stand_in x = true.
Proof. slot_cases x; auto. Qed.

Lemma job_claims x : is_job x = true -> claims x = true.
Proof. now slot_cases x. Qed.

Lemma stand_in_claims x : is_stand_in x = true -> claims x = true.
Proof. now slot_cases x. Qed.

Lemma claim_is_pending x : claims x = true -> is_pending x = true.
Proof. now slot_cases x. Qed.

Lemma clear_spec c s i : clear c s i = true <->
  is_pending (s i) = false /\ count (fun j => is_pending (s j)) i < processors c
  /\ forall j, (j < i)%nat -> is_pending (s j) = true -> 1 <= executed (s j).
Proof.
  unfold clear. destruct (any _ i) eqn:E.
  - apply any_true in E as (j & Hj & ?). split; [lia|]. intros (_ & _ & all). specialize (all j Hj). lia.
  - split; [|lia]. intros ?. repeat split; try lia. intros j Hj. pose proof (any_false _ _ E j Hj). lia.
Qed.

Lemma pending_unless_clear c s i : processors c = 1 -> clear c s i = false -> exists j, (j <= i)%nat
  /\ is_pending (s j) = true.
Proof.
  intros one open.
  destruct (any (fun j => is_pending (s j)) (S i)) eqn:E; [apply any_true in E as (j & ?); exists j; lia|].
  pose proof (any_false _ _ E) as none. enough (clear c s i = true) by congruence. apply clear_spec.
  rewrite count_none by auto. repeat split; auto; [lia|]. intros j ?. rewrite none; [discriminate|auto].
Qed.

Section Stages.
  Variables (c : cluster) (p : protocol) (s : state) (released : nat -> option job).
  Notation n := (size c).
  Notation L i := (criticality (c i)).
  Set Default Proof Using "All".

  (** The stages of [step], by the same names. *)
  Definition now := after_completions p s.
  Definition high := raised_mode c p s.
  Definition suspended i := suspend c p high i (now i).
  Definition waits := waits_for_rem_jobs c p suspended.
  Definition settled := stored n (fun i => stand_in c p waits high i (suspended i)).
  Definition watched := if (mode s <? high)%nat || waits then O else watch c p settled high (cursor s).
  Definition next := step c p released s.
  Definition admitted i := release c p (mode next) i (released i) (settled i).

  (** Each job or stand-in of [later] is one of the last tick, a tick older. *)
  Definition goes_on (later : nat -> slot) : Prop := forall i, is_pending (later i) = true ->
    is_pending (slots s i) = true /\ (claims (later i) = true -> claims (slots s i) = true)
      /\ age (later i) = age (slots s i) + 1
    /\ executed (later i) = executed (slots s i) + Z.b2z (running (slots s i)).

  Ltac now_cases i :=
    unfold now, after_completions, complete, put_off, completes, elapse; slot_cases (slots s i); try discriminate.

  Lemma now_goes_on : goes_on now.
  Proof. intros i. now_cases i; auto. Qed.

  Lemma now_job i : is_job (now i) = true ->
    is_job (slots s i) = true /\ claims (now i) = true /\ executed (now i) < needs (now i)
      /\ now i = elapse (slots s i).
  Proof. now_cases i. repeat split; lia. Qed.

  Lemma now_pending i : is_pending (now i) = true ->
    is_job (now i) = true \/ is_stand_in (slots s i) = true
    \/ lingers (slots s i) = true /\ executed (now i) < needs (slots s i).
  Proof. now_cases i; lia. Qed.

  (** One stage at a time, since each mentions the slot before it many times. *)
  Ltac stage x :=
    let y := eval cbv beta zeta delta [stand_in suspend complete put_off completes elapse turn enabled] in x in
      change x with y; cases.
  Ltac settled_cases i :=
    unfold settled; rewrite stored_eq; unfold suspended, now, after_completions; generalize waits high; intros w l;
    destruct (slots s i) as [[] ? ? ? ? ?];
    match goal with |- context [complete p ?x] => stage (complete p x) end;
    match goal with |- context [suspend c p l i ?x] => stage (suspend c p l i x) end;
    match goal with |- context [stand_in c p w l i ?x] => stage (stand_in c p w l i x) end;
    cbn [is_pending is_inside has_work lingers executed ahead claims is_job is_completed is_stand_in is_rem_job
         holds orb andb] in *; try discriminate.

  Lemma settled_goes_on : goes_on settled.
  Proof. intros i. settled_cases i; auto. Qed.

  Lemma settled_enabled i : claims (settled i) = true -> (high <= L i)%nat.
  Proof. settled_cases i; lia. Qed.

  Lemma settled_job i : is_job (settled i) = true -> settled i = now i.
  Proof. settled_cases i; auto. Qed.

  Lemma settled_completed i : is_completed (settled i) = true ->
    is_pending (settled i) = false /\ claims (slots s i) = true
    /\ needs (slots s i) <= executed (slots s i) + Z.b2z (running (slots s i)).
  Proof. settled_cases i; lia. Qed.

  Lemma settled_from_now i : is_pending (settled i) = true ->
    is_stand_in (settled i) = true \/ is_pending (now i) = true /\ executed (settled i) = executed (now i).
  Proof. settled_cases i; auto. Qed.

  Lemma settled_stand_in i : is_stand_in (settled i) = true ->
    waits = true /\ (rem_jobs p = Wcrt \/ executed (settled i) < needs (settled i)
    /\ (is_stand_in (slots s i) = true /\ needs (settled i) = needs (slots s i)
        \/ rem_jobs p = Wcet /\ needs (settled i) = budget (c i) high \/ rem_jobs p = Slack
          /\ needs (settled i) = enlarged (c i) high)).
  Proof. settled_cases i; intros _; split; auto; right; split; auto; lia. Qed.

  Lemma settled_rem_job i : is_rem_job (settled i) = true ->
    is_rem_job (suspended i) = true
      /\ (is_rem_job (slots s i) = true \/ lingers (slots s i) = true \/ (L i < high)%nat).
  Proof. settled_cases i; lia. Qed.

  Lemma settled_lingers i : lingers (settled i) = true ->
    lingers (suspended i) = true /\ is_inside (settled i) = true /\ executed (settled i) < needs (settled i)
    /\ needs (settled i) = needs (slots s i)
      /\ (lingers (slots s i) = true \/ is_job (slots s i) = true /\ (L i < high)%nat).
  Proof. settled_cases i; intros _; repeat split; auto; lia. Qed.

  (** A job keeps its course through its sections, and is not put off inside one. *)
  Definition works_on (before x : slot) : Prop :=
    has_work before = true /\ executed x = executed (elapse before) /\ ahead x = ahead (elapse before)
    /\ (is_inside x = true -> is_pending before = true -> is_pending x = true).

  Lemma settled_works_on i : has_work (settled i) = true -> works_on (slots s i) (settled i).
  Proof. unfold works_on. settled_cases i; intros _; repeat split; auto; cbn; congruence. Qed.

  Lemma next_slot i : exists runs,
    slots next i = with_running runs (admitted i) \/ is_stand_in (admitted i) = true /\ holds (slots next i) = Nothing.
  Proof.
    exists (running (slots next i)).
    change (slots next i) with (stored n (dispatch c p (stored n (discard c admitted))) i).
    rewrite stored_eq. unfold dispatch. generalize (is_chosen c p (stored n (discard c admitted)) i). intros runs.
    rewrite stored_eq. unfold discard. destruct (is_stand_in (admitted i)) eqn:?; auto. destruct (_ && _); auto.
  Qed.

  Lemma next_is_dispatched : is_dispatched c p (slots next).
  Proof. eapply dispatch_dispatches. intros i. apply stored_eq. Qed.

  Lemma next_window i : windows next i = if clear c settled i then O else S (windows s i).
  Proof. apply (stored_eq n (fun i => if clear c settled i then O else S (windows s i))). Qed.

  Definition is_new (i : nat) (x : slot) : Prop :=
    exists new, released i = Some new /\ age x = 0 /\ executed x = 0 /\ ahead x = its_sections new /\ lingers x = false.

  Lemma next_origin i : let x := slots next i in
    has_work (settled i) = false /\ (holds x = Nothing \/ is_new i x) \/ exists runs, x = with_running runs (settled i).
  Proof.
    cbv zeta. destruct (next_slot i) as (runs & [->|[standing gone]]); [|left; split; auto; revert standing];
      unfold admitted, release, is_new; (destruct (released i) as [new|]; [destruct (has_work (settled i)) eqn:?|]);
        eauto.
    - destruct (enabled _ _ _), (rem_jobs p); eauto; left; split; auto; right; now exists new.
    - intros standing. revert standing Heqb. now slot_cases (settled i).
    - now slot_cases (settled i).
  Qed.

  Lemma enabled_job_goes_on i : (high <= L i)%nat -> let x :=
    elapse (slots s i) in holds x = Job -> executed x < needs x ->
    exists runs, slots next i = with_running runs x.
  Proof.
    intros is_enabled x is_a_job unfinished. assert (settled i = x) as same.
    { revert is_enabled is_a_job unfinished. unfold x, elapse. settled_cases i; auto; lia. }
    destruct (next_origin i) as [[idle _]|]; rewrite same in *; auto. unfold has_work in idle.
    now rewrite is_a_job in idle.
  Qed.

  Lemma next_pending i : is_pending (slots next i) = true ->
    is_new i (slots next i) \/ is_pending (settled i) = true
      /\ exists runs, slots next i = with_running runs (settled i).
  Proof.
    destruct (next_origin i) as [[_ [gone|]]|[runs E]]; auto; [unfold is_pending, claims, lingers; now rewrite gone|].
    right. split; eauto. now rewrite E in *.
  Qed.

  Lemma next_works_on i : has_work (slots next i) = true -> is_new i (slots next i)
    \/ works_on (slots s i) (slots next i).
  Proof.
    destruct (next_origin i) as [[_ [gone|]]|[runs ->]]; auto; [unfold has_work; now rewrite gone|].
    right. now apply settled_works_on.
  Qed.

  Lemma next_goes_on i : is_pending (slots next i) = true ->
    age (slots next i) = 0 /\ executed (slots next i) = 0 /\ released i <> None /\ lingers (slots next i) = false
    \/ is_pending (slots s i) = true /\ (claims (slots next i) = true -> claims (slots s i) = true)
       /\ age (slots next i) = age (slots s i) + 1
         /\ executed (slots next i) = executed (slots s i) + Z.b2z (running (slots s i)).
  Proof.
    intros [(new & -> & ? & ? & _ & ?)|(kept & runs & ->)]%next_pending; [left; now repeat split|right].
    now apply settled_goes_on.
  Qed.

  Theorem window_closed i : windows next i = O ->
    let carried j := is_pending (slots next j) && (0 <? age (slots next j)) in
    carried i = false /\ count carried i < processors c
    /\ forall j, (j < i)%nat -> carried j = true -> 1 <= executed (slots next j).
  Proof.
    rewrite next_window. destruct (clear c settled i) eqn:E; [intros _ carried|discriminate].
    apply clear_spec in E as (? & few & started).
    assert (forall j, carried j = true -> is_pending (settled j) = true
      /\ executed (slots next j) = executed (settled j)) as from.
    { unfold carried. intros j ?. destruct (next_pending j) as [(_ & _ & ? & _)|(? & runs & ->)]; auto; lia. }
    repeat split.
    - specialize (from i). lia.
    - eapply Z.le_lt_trans; [|exact few]. apply count_le. intros. now apply from.
    - intros j above is_carried. destruct (from j is_carried) as [? ->]. auto.
  Qed.
End Stages.
