(** The equations of docs/analysis.md, with the jitter of docs/sharing.md, and what it means for bounds to pass them. *)
From Modeshift Require Export Model.

(** A task and its bounds [W(l)], which count from the release. The analysis charges the enlarged budgets. *)
Record bounded := { timing :> task; bounds : list Z }.
Definition bound (t : bounded) : nat -> Z := at_level (bounds t).

Inductive carry_in := ByResponse | ByOwnDeadline.

Definition periodic (T c x : Z) : Z := let (jobs, rest) := Z.div_eucl (Z.max x 0) T in jobs * c + Z.min rest c.
Definition NC (T J c x : Z) : Z := Z.min x c + periodic T c (x - (T - J)).
Definition CI (T B c x : Z) : Z :=
  let (jobs, rest) := Z.div_eucl (Z.max (x - c) 0) T in
  Z.min x (jobs * c + c + Z.max 0 (Z.min (rest - (T - B)) (c - 1))).

Section Equations.
  Variables (trigger : trigger_kind) (carry : carry_in).

  (** [B(l)] *)
  Definition carried_bound (t : bounded) (l : nat) : Z :=
    match carry with
    | ByResponse => bound t l + jitter t
    | ByOwnDeadline => deadline t - (enlarged t (criticality t) - enlarged t l)
    end.

  Definition workload (carries : bool) (t : bounded) (l : nat) (x : Z) : Z :=
    if carries then CI (period t) (carried_bound t l) (enlarged t l) x
    else NC (period t) (jitter t) (enlarged t l) x.

  (** For how much of the window [x] of task [own] a task of the lower level [l] interferes. *)
  Definition active (own : bounded) (l : nat) (x offset : Z) : Z :=
    match trigger, limit own l with
    | Budget, _ => Z.min x (Z.min (bound own l) offset)
    | Window, Some z => Z.min x z
    | Window, None => x
    end.

  (** What the jobs that end in the last [rest] of a window can execute beyond their budget of the level below [l]. *)
  Definition excess (t : bounded) (l : nat) (rest : Z) : Z :=
    if rest <=? 0 then 0
    else (rest + carried_bound t (l - 1) + period t - 1) / period t * (enlarged t l - enlarged t (l - 1)).

  (** The capped workload of [other], if level [l] is reached at some offset from [earliest] to [latest].
      With all offsets, from 0 to [W(l - 1)], this is [rtb]. With one, it is [switch]. *)
  Definition load (own : bounded) (l : nat) (x earliest latest : Z) (carries : bool) (other : bounded) : Z :=
    Z.min (x - enlarged own l + 1)
      (if (criticality other <? l)%nat
       then workload carries other (criticality other) (active own (criticality other) x latest)
       else if earliest <=? 0 then workload carries other l x
       else Z.min (workload carries other l x) (workload carries other (l - 1) x + excess other l (x - earliest))).

  Record level_is_sound (t : bounded) (l : nat) : Prop := {
    budget_order : 1 <= budget t l <= enlarged t l;
    bound_order : enlarged t l <= bound t l /\ bound t l + jitter t <= carried_bound t l <= deadline t;
    budgets_rise : forall k, (1 <= k <= l)%nat -> budget t k <= budget t l /\ enlarged t k <= enlarged t l;
    limit_order : forall z, limit t l = Some z -> bound t l <= z
  }.

  Record task_is_sound (t : bounded) : Prop := {
    has_level : (1 <= criticality t)%nat;
    constrained : 0 <= jitter t /\ deadline t <= period t;
    levels_sound : forall l, (1 <= l <= criticality t)%nat -> level_is_sound t l
  }.

  Variables (m : Z) (n : nat) (tasks : nat -> bounded).

  (** Whichever tasks above [i] carry a job in, up to [m - 1], the total is below [m * room]. *)
  Definition fits (i : nat) (room : Z) (load : bool -> bounded -> Z) : Prop :=
    forall carries, count carries i < m -> sum (fun j => load (carries j) (tasks j)) i < m * room.

  Definition passes_at (i l : nat) (offset : Z) : Prop :=
    exists x, enlarged (tasks i) l <= x <= bound (tasks i) l
      /\ fits i (x - enlarged (tasks i) l + 1) (load (tasks i) l x offset offset).

  Record accepted : Prop := {
    has_processor : 1 <= m;
    window_by_deadline : trigger = Window -> carry = ByOwnDeadline;
    tasks_sound : forall i, (i < n)%nat -> task_is_sound (tasks i);
    offsets_pass : forall i l offset, (i < n)%nat -> (1 <= l <= criticality (tasks i))%nat ->
      0 <= offset <= bound (tasks i) (l - 1) -> passes_at i l offset
  }.
End Equations.
