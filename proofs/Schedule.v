(** All that the response-time arguments need to know of a run. Tick [t] is the one that follows instant [t].

    The idea is the [level] of a task: the lowest level whose budgets are sure to have held, for it and the tasks
    above it, all through its window. It is the resume's target once the cursor has passed the task. Otherwise it is
    the mode, or under [Window] what the mode would be if each overrun raised it too. It falls only while the task is
    clear, so no window sees a fall, and one argument serves every trigger and resume. *)
From Modeshift Require Export Counting Equations.

Record schedule := {
  busy : nat -> nat -> bool;
         (* the task has a job or a stand-in in that tick; on one processor, also one that lingers *)
  ran : nat -> nat -> bool;
  claim_age : nat -> nat -> Z;
  served : nat -> nat -> Z;       (* what that had executed before the tick *)
  since : nat -> nat -> nat;      (* the time since the task was last clear *)
  level : nat -> nat -> nat;
  releases : nat -> nat -> Prop;
  overstays : nat -> nat -> bool  (* it is busy with a job that lingers *)
}.

Lemma either t : t = Budget \/ t = Window.
Proof. destruct t; auto. Qed.

Section Rules.
  Variables (trigger : trigger_kind) (m : Z) (n : nat) (tasks : nat -> bounded) (s : schedule).
  Notation c := (cluster_of m n tasks).
  Notation L i := (criticality (tasks i)).

  Definition runs (i t : nat) : bool := busy s t i && ran s t i.
  Definition carried (t i : nat) : bool := busy s t i && (0 <? claim_age s t i).

  Record follows_rules : Prop := {
    starts_empty : forall i, busy s 0 i = false /\ since s 0 i = O;
    sporadic : forall i, (i < n)%nat -> exists arrival : nat -> Z, forall t, releases s t i ->
      Z.of_nat t - jitter (tasks i) <= arrival t <= Z.of_nat t
      /\ forall u, (t < u)%nat -> releases s u i -> arrival t + period (tasks i) <= arrival u;
    claims_go_on : forall t i, (i < n)%nat -> busy s (S t) i = true ->
      claim_age s (S t) i = 0 /\ served s (S t) i = 0 /\ releases s (S t) i
      \/ busy s t i = true /\ claim_age s (S t) i = claim_age s t i + 1
         /\ served s (S t) i = served s t i + Z.b2z (runs i t);
    when_clear : forall t i, (i < n)%nat -> since s t i = O ->
      carried t i = false /\ count (carried t) i < m
      /\ forall j, (j < i)%nat -> carried t j = true -> 1 <= served s t j;
    when_not_clear : forall t i, (i < n)%nat -> since s (S t) i <> O ->
      since s (S t) i = S (since s t i) /\ (level s t i <= level s (S t) i)%nat;
    levels_descend : forall t j i, (j <= i)%nat -> (level s t j <= level s t i)%nat;
    budgets_hold : forall t i l, (i < n)%nat -> busy s t i = true -> (1 <= l <= L i)%nat ->
      (level s t i <= l)%nat \/ l = L i -> served s t i < enlarged (tasks i) l;
    lower_tasks_stop : forall t j i, (j < n)%nat -> (i < n)%nat -> busy s t j = true -> overstays s t j = false ->
      (L j < L i)%nat ->
      match trigger with
      | Budget => (level s t i <= L j)%nat
      | Window => claim_age s t j + jitter (tasks j) < deadline (tasks j)
                  /\ ((level s t i <= L j)%nat \/ reaches (since s t i) (limit (tasks i) (L j)) = false)
      end
  }.

  (** On several processors, and on one without sections. *)
  Section AsWork.
    Variables (blocked : nat -> nat -> bool) (guarded : nat -> nat -> bool) (work_left : nat -> nat -> Z).

    (** The tick goes to [m] others, or leaves [i] short of its budget of level [l]. *)
    Definition stalls (i l t : nat) : Prop :=
      blocked i t = true \/ busy s t i = true /\ served s t i + 1 < enlarged (tasks i) l.

    (** A task is [guarded] in a tick that it spends in a section which it entered before. *)
    Record sections_are_work : Prop := {
      none_overstays : forall t i, overstays s t i = false;
      blocked_fills : forall t i, (i < n)%nat -> blocked i t = true ->
        m <= count (fun j => (j <? i)%nat && runs j t || guarded j t) n;
      runs_or_blocked : forall t i, (i < n)%nat -> busy s t i = true -> runs i t = true \/ blocked i t = true;
      stalls_unless_clear : forall t i l, (i < n)%nat -> since s (S t) i <> O -> (1 <= l <= L i)%nat ->
        (level s (S t) i <= l)%nat -> stalls i l t;
      guarded_has_work : forall t i, (i < n)%nat -> guarded i t = true ->
        1 < m /\ 1 <= work_left t i /\ (busy s t i = true -> runs i t = true);
      work_is_stated : forall t i, (i < n)%nat -> 0 <= work_left t i <= section_work (tasks i)
        /\ (0 < work_left t i -> busy s t i = true \/ (L i < top c)%nat);
      work_is_spent : forall t i, (i < n)%nat ->
        work_left (S t) i <= work_left t i - Z.b2z (guarded i t) \/ releases s (S t) i
    }.
  End AsWork.

  (** On one processor with sections. *)
  Section AsBlocking.
    Variables (held_for : nat -> nat -> Z) (section_left : nat -> nat -> Z).

    (** The tick leaves the job of [j] short of its budget of level [l]. *)
    Definition outlasts (j l t : nat) : Prop :=
      busy s t j = true /\ served s t j + Z.b2z (runs j t) < enlarged (tasks j) (Nat.min l (L j)).

    (** [held_for t i] is what is left of the sections that block [i]. *)
    Record sections_block : Prop := {
      one_runs : forall t i j, (i < n)%nat -> (j < n)%nat -> runs i t = true -> runs j t = true -> i = j;
      carried_unless_clear : forall t i, (i < n)%nat -> since s t i <> O -> exists j, (j <= i)%nat
        /\ carried t j = true;
      held_once : forall t i, (i < n)%nat -> 0 <= held_for t i /\ (since s t i = O -> held_for t i <= blocking c i);
      works_or_is_held : forall t j i, (j <= i < n)%nat -> busy s t j = true ->
        1 + held_for (S t) i <= count (fun k => runs k t) (S i) + held_for t i;
      overstays_briefly : forall t i, (i < n)%nat -> overstays s t i = true ->
        carried t i = true /\ (L i < level s t i)%nat /\ 1 <= section_left t i < overstay m (tasks i);
      overstay_is_spent : forall t i, (i < n)%nat -> overstays s t i = true -> overstays s (S t) i = true ->
        section_left (S t) i <= section_left t i - Z.b2z (runs i t)
    }.
  End AsBlocking.
End Rules.
