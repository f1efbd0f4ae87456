(** The equations of docs/analysis.md and docs/sharing.md, and what it means for bounds to pass them. *)
From Modeshift Require Export Certificate.

Definition periodic (T c x : Z) : Z := let (jobs, rest) := Z.div_eucl (Z.max x 0) T in jobs * c + Z.min rest c.
Definition NC (T J c x : Z) : Z := Z.min x c + periodic T c (x - (T - J)).
Definition CI (T B c x : Z) : Z :=
  let (jobs, rest) := Z.div_eucl (Z.max (x - c) 0) T in
  Z.min x (jobs * c + c + Z.max 0 (Z.min (rest - (T - B)) (c - 1))).

Definition longest_of (listed : list stated) : Z := fold_right (fun s rest => Z.max (longest s) rest) 0 listed.

(** On one processor, the longest section of a blocker of [i] with a ceiling at or above it. *)
Definition blocking (c : cluster) (i : nat) : Z :=
  let highest := top c in
  let of_task j := if (i <? j)%nat || (criticality (c j) <? highest)%nat then sections (c j) else [] in
  if processors c =? 1 then longest_of
    (filter (fun s => ceiling s <=? i)%nat (flat_map of_task (seq 0 (size c)))) else 0.

Section Equations.
  Variables (trigger : trigger_kind) (carry : carry_in) (m : Z).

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

  Definition overstay (t : task) : Z := if m =? 1 then longest_of (sections t) else 0.

  (** The workload of a task above, if level [l] is reached at some offset from [earliest] to [latest].
      With all offsets, from 0 to [W(l - 1)], this is [rtb]. With one, it is [switch]. *)
  Definition job_load (own : bounded) (l : nat) (x earliest latest : Z) (carries : bool) (other : bounded) : Z :=
    let low := criticality other in
    if (low <? l)%nat then workload carries other low (Z.min x (active own low x latest + overstay other))
    else if earliest <=? 0 then workload carries other l x
    else Z.min (workload carries other l x) (workload carries other (l - 1) x + excess other l (x - earliest)).

  (** On several processors, what a task executes in sections. Its [place] is [Lt] if it is above the one analysed. *)
  Definition section_load (highest : nat) (place : comparison) (t : task) (x : Z) : Z :=
    let S := section_work t in
    if (m =? 1) || (S =? 0) then 0
    else match place, (criticality t <? highest)%nat with
         | Gt, _ | _, true => S + NC (period t) (jitter t) S x
         | Eq, false => S
         | Lt, false => 0
         end.

  (** Sections count over [span], which is [x] or longer. *)
  Definition load (highest : nat) (own : bounded) (l : nat) (room x span earliest latest : Z)
                  (carries : bool) (place : comparison) (other : bounded) : Z :=
    Z.min room (match place with Lt => job_load own l x earliest latest carries other | _ => 0 end
                + section_load highest place other span).

  Record level_is_sound (t : bounded) (l : nat) : Prop := {
    budget_order : 1 <= budget t l <= enlarged t l;
    bound_order : enlarged t l <= bound t l /\ bound t l + jitter t <= carried_bound t l <= deadline t;
    budgets_rise : forall k, (1 <= k <= l)%nat -> budget t k <= budget t l /\ enlarged t k <= enlarged t l;
    limit_order : forall z, limit t l = Some z -> bound t l <= z
  }.

  Record task_is_sound (t : bounded) : Prop := {
    has_level : (1 <= criticality t)%nat;
    constrained : 0 <= jitter t /\ deadline t <= period t;
    work_fits : 0 <= section_work t <= period t;
    levels_sound : forall l, (1 <= l <= criticality t)%nat -> level_is_sound t l
  }.

  Variables (n : nat) (tasks : nat -> bounded).
  Let c := cluster_of m n tasks.

  (** Whichever tasks carry a job in, up to [m - 1], the total is below [m * room]. *)
  Definition fits (i : nat) (room : Z) (load : bool -> comparison -> bounded -> Z) : Prop :=
    forall carries, count carries n < m -> sum (fun j => load (carries j) (j ?= i)%nat (tasks j)) n < m * room.

  Definition passes_at (i l : nat) (offset : Z) : Prop :=
    exists x span, let room := x - (enlarged (tasks i) l + blocking c i) + 1 in
      1 <= room /\ x <= span /\ x <= bound (tasks i) l
        /\ fits i room (load (top c) (tasks i) l room x span offset offset).

  (** A ceiling is that of a user of the lock. Several processors have only the highest. *)
  Definition ceilings_fit : Prop :=
    forall i s, (i < n)%nat -> In s (sections (tasks i)) -> (ceiling s <= if Z.eqb m 1 then i else 0)%nat.

  Record accepted : Prop := {
    has_processor : 1 <= m;
    window_by_deadline : trigger = Window -> carry = ByOwnDeadline;
    tasks_sound : forall i, (i < n)%nat -> task_is_sound (tasks i);
    ceilings_sound : ceilings_fit;
    offsets_pass : forall i l offset, (i < n)%nat -> (1 <= l <= criticality (tasks i))%nat ->
      0 <= offset <= bound (tasks i) (l - 1) -> passes_at i l offset
  }.
End Equations.
