(** All that the response-time argument needs to know of a run. Tick [t] is the one that follows instant [t].

    The idea is the [level] of a task: the lowest level whose budgets are sure to have held, for it and the tasks
    above it, all through its window. It is the resume's target once the cursor has passed the task. Otherwise it is
    the mode, or under [Window] what the mode would be if each overrun raised it. It falls only while the task is
    clear, so no window sees a fall, and one argument serves every trigger and resume. *)
From Modeshift Require Export Counting Equations.

Record schedule := {
  busy : nat -> nat -> bool;      (* the task has a job or a stand-in in that tick *)
  claim_age : nat -> nat -> Z;
  served : nat -> nat -> Z;       (* what that had executed before the tick *)
  since : nat -> nat -> nat;      (* the time since the task was last clear *)
  level : nat -> nat -> nat;
  releases : nat -> nat -> Prop
}.

Lemma either t : t = Budget \/ t = Window.
Proof. destruct t; auto. Qed.

Section Rules.
  Variables (trigger : trigger_kind) (m : Z) (n : nat) (tasks : nat -> bounded) (s : schedule).

  Definition blocked (i t : nat) : bool := m <=? count (busy s t) i.
  Definition runs (i t : nat) : bool := busy s t i && (count (busy s t) i <? m).
  Definition carried (t i : nat) : bool := busy s t i && (0 <? claim_age s t i).

  (** The tick goes to [m] tasks above [i], or leaves [i] short of its budget of level [l]. *)
  Definition stalls (i l t : nat) : Prop :=
    blocked i t = true \/ busy s t i = true /\ served s t i + 1 < enlarged (tasks i) l.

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
      since s (S t) i = S (since s t i) /\ (level s t i <= level s (S t) i)%nat
      /\ forall l, (1 <= l <= criticality (tasks i))%nat -> (level s (S t) i <= l)%nat -> stalls i l t;
    levels_descend : forall t j i, (j <= i)%nat -> (level s t j <= level s t i)%nat;
    budgets_hold : forall t i l, (i < n)%nat -> busy s t i = true -> (1 <= l <= criticality (tasks i))%nat ->
      (level s t i <= l)%nat \/ l = criticality (tasks i) -> served s t i < enlarged (tasks i) l;
    lower_tasks_stop : forall t j i, (j < n)%nat -> (i < n)%nat -> busy s t j = true ->
      let low := criticality (tasks j) in (low < criticality (tasks i))%nat ->
      match trigger with
      | Budget => (level s t i <= low)%nat
      | Window => claim_age s t j + jitter (tasks j) < deadline (tasks j)
                  /\ ((level s t i <= low)%nat \/ reaches (since s t i) (limit (tasks i) low) = false)
      end
  }.
End Rules.
