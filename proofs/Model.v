(** One cluster as an executable step function. Read it beside docs/model.md, docs/protocols.md and docs/sharing.md.

    Tasks are numbered from the highest priority down, from 0. Levels are numbered from 1. *)
From Coq Require Export ZArith List Bool.
Export ListNotations.
Open Scope Z_scope.

(** Sections as a task states them. Only the tasks above the ceiling can preempt one. *)
Record stated := { ceiling : nat; longest : Z; times : Z }.

(** A job's sections are in order. It enters and leaves each when it has executed so much. *)
Record section := { kind :> stated; enters : Z; leaves : Z }.
Record job := { execution : Z; its_sections : list section }.

(** A task, with the columns that the kernel's table has for it. Each list starts at level 1. *)
Record task := {
  period : Z;
  deadline : Z;
  jitter : Z;
  sections : list stated;
  budgets : list Z;
  enlarged_budgets : list Z;       (* read by [Slack] *)
  planned_bounds : list Z;         (* read by [Chain] and [Wcrt] *)
  window_limits : list (option Z)  (* read by [Window] *)
}.
Record cluster := { processors : Z; size : nat; task_of :> nat -> task }.

Definition at_level (values : list Z) (l : nat) : Z := nth l (0 :: values) 0.
Definition criticality (t : task) : nat := length (budgets t).
Definition budget (t : task) : nat -> Z := at_level (budgets t).
Definition enlarged (t : task) : nat -> Z := at_level (enlarged_budgets t).
Definition planned (t : task) : nat -> Z := at_level (planned_bounds t).
Definition limit (t : task) (l : nat) : option Z := nth l (None :: window_limits t) None.

Inductive trigger_kind := Budget | Window.
Inductive rem_policy := Drop | Naive | Background | Wcet | Slack | Wcrt.
Inductive rem_ordering := ByDeadline | ByCriticality | ByRemaining.
Inductive resume_policy := Never | Idle | Chain | Drain.
Inductive resume_target := Lowest | Next.
Record protocol := {
  trigger : trigger_kind; rem_jobs : rem_policy; rem_order : rem_ordering;
  resume : resume_policy; resume_to : resume_target
}.

(** What a task has. [Completed] lasts for the instant at which a job completes. The age counts from the release.
    A stand-in carries on its job's accounts, and [needs] is where it ends. *)
Inductive holding := Nothing | Job | Completed | StandIn | Lingering | RemJob.
Record slot := { holds : holding; age : Z; executed : Z; needs : Z; ahead : list section; running : bool }.
Record state := { mode : nat; cursor : nat; slots : nat -> slot; windows : nat -> nat }.

Definition is_job x := match holds x with Job => true | _ => false end.
Definition is_completed x := match holds x with Completed => true | _ => false end.
Definition is_stand_in x := match holds x with StandIn => true | _ => false end.
Definition is_rem_job x := match holds x with RemJob => true | _ => false end.
Definition claims x := match holds x with Job | StandIn => true | _ => false end.
Definition lingers x := match holds x with Lingering => true | _ => false end.
Definition is_pending x := claims x || lingers x.
Definition has_work x := match holds x with Job | Lingering | RemJob => true | _ => false end.
Definition has_entered (executed : Z) (ahead : list section) :=
  match ahead with s :: _ => enters s <? executed | [] => false end.
Definition is_inside x := has_work x && has_entered (executed x) (ahead x).
Definition ceiling_of x : nat := match ahead x with s :: _ => ceiling s | [] => O end.
Definition turn (h : holding) x := Build_slot h (age x) (executed x) (needs x) (ahead x) (running x).

(** These range over 0 .. k - 1. *)
Fixpoint sum (f : nat -> Z) (k : nat) : Z := match k with O => 0 | S j => sum f j + f j end.
Definition count (f : nat -> bool) : nat -> Z := sum (fun j => Z.b2z (f j)).
Definition any (f : nat -> bool) (k : nat) : bool := existsb f (seq 0 k).

Definition total {A} (f : A -> Z) (items : list A) : Z := fold_right (fun item rest => f item + rest) 0 items.

(** The first number from [from] on that has [f], or [from + steps]. *)
Fixpoint first (f : nat -> bool) (from steps : nat) : nat :=
  match steps with O => from | S rest => if f from then from else first f (S from) rest end.

(** Above every level from [now] to [top - 1] that is exceeded. *)
Fixpoint rise (exceeded : nat -> bool) (now top : nat) : nat :=
  match top with O => now | S l => if (now <=? l)%nat && exceeded l then S l else rise exceeded now l end.

(** The function [f] itself, with its first [k] values worked out once. *)
Definition stored {A} (k : nat) (f : nat -> A) : nat -> A :=
  let values := map f (seq 0 k) in fun i => match nth_error values i with Some v => v | None => f i end.

Section Step.
  Variables (c : cluster) (p : protocol).
  Let m := processors c.
  Let n := size c.
  Definition top : nat := list_max (map (fun i => criticality (c i)) (seq 0 n)).
  Definition enabled (l i : nat) : bool := (l <=? criticality (c i))%nat.

  (** Stand-ins count here, but neither the trigger nor the resume asks while there is one. *)
  Definition clear (s : nat -> slot) (i : nat) : bool :=
    negb (is_pending (s i)) && (count (fun j => is_pending (s j)) i <? m)
    && negb (any (fun j => is_pending (s j) && (executed (s j) <=? 0)) i).

  (** 1. A tick has passed. Jobs complete and leave their sections, and one that lingered meets its fate. *)
  Definition still_ahead (executed : Z) (ahead : list section) : list section :=
    match ahead with s :: rest => if leaves s <=? executed then rest else ahead | [] => [] end.
  Definition elapse x :=
    let done := executed x + Z.b2z (running x) in
    Build_slot (holds x) (age x + 1) done (needs x) (still_ahead done (ahead x)) (running x).
  Definition completes x := has_work x && (needs x <=? executed x).
  Definition put_off x :=
    if has_entered (executed x) (ahead x) then turn Lingering x
    else match rem_jobs p with Drop => turn Nothing x | _ => turn RemJob x end.
  Definition complete x :=
    match holds x with
    | Job => if completes x then turn Completed x else x
    | RemJob => if completes x then turn Nothing x else x
    | Lingering => if completes x then turn Nothing x else put_off x
    | StandIn => if needs x <=? (match rem_jobs p with Wcrt => age x | _ => executed x end) then turn Nothing x else x
    | Nothing | Completed => turn Nothing x
    end.
  Definition after_completions (s : state) (i : nat) : slot := complete (elapse (slots s i)).

  (** 2. Raise. *)
  Definition overruns (s : nat -> slot) (l : nat) : bool :=
    any (fun i => is_job (s i) && (l <? criticality (c i))%nat && (budget (c i) l <=? executed (s i))) n.
  Definition reaches (window : nat) (z : option Z) : bool :=
    match z with Some z => z <=? Z.of_nat window | None => false end.
  Definition is_due (i : nat) x : bool := is_job x && (deadline (c i) - jitter (c i) <=? age x).
  Definition exceeded (s : state) (l : nat) : bool :=
    let now := after_completions s in
    match trigger p with
    | Budget => overruns now l
    | Window =>
      any (fun i => (l <? criticality (c i))%nat && reaches (S (windows s i)) (limit (c i) l) && negb (clear now i)
                    || (l =? criticality (c i))%nat && is_due i (now i)) n
    end.
  Definition raised_mode (s : state) : nat := rise (exceeded s) (mode s) top.

  Definition suspend (l i : nat) x :=
    if enabled l i then x
    else match holds x with Job => put_off x | StandIn | Completed => turn Nothing x | _ => x end.
  Definition waits_for_rem_jobs (s : nat -> slot) : bool :=
    any (fun i => lingers (s i) || match rem_jobs p with Background => false | _ => is_rem_job (s i) end) n.
  Definition stand_in (waits : bool) (l i : nat) x :=
    let until used last := if used <? last then Build_slot StandIn (age x) (executed x) last [] (running x) else x in
    match holds x, waits, rem_jobs p with
    | Completed, true, Wcet => until (executed x) (budget (c i) l)
    | Completed, true, Slack => until (executed x) (enlarged (c i) l)
    | Completed, true, Wcrt => until (age x) (planned (c i) l)
    | StandIn, false, _ => turn Nothing x
    | _, _, _ => x
    end.

  (** 3. Resume. The cursor has passed the tasks before it. *)
  Definition target (l : nat) : nat := match resume_to p with Lowest => 1 | Next => l - 1 end.
  Definition watch (s : nat -> slot) (l at_task : nat) : nat :=
    let reaches_budget i := is_job (s i) && running (s i) && (executed (s i) =? budget (c i) (target l)) in
    match resume p with
    | Chain => if any reaches_budget n then 0 else at_task
    | _ => first reaches_budget 0 at_task
    end.
  Definition passes (s : nat -> slot) (l i : nat) : bool :=
    match resume p with
    | Never => false
    | Idle => negb (any (fun j => is_pending (s j)) n)
    | Chain => if enabled l i then is_completed (s i) && (age (s i) <=? planned (c i) (target l)) else clear s i
    | Drain => clear s i
    end.
  Fixpoint fall (s : nat -> slot) (rounds l at_task : nat) : nat * nat :=
    match rounds with
    | S rest =>
      if (l <=? 1)%nat then (l, at_task)
      else let next := first (fun i => negb (passes s l i)) at_task (n - at_task) in
           if (next <? n)%nat then (l, next) else fall s rest (target l) 0
    | O => (l, at_task)
    end.

  (** 4. Releases. The kernel queues a job behind a late one. That takes a miss, and there this model ends. *)
  Definition release (l i : nat) (released : option job) x :=
    match released with
    | Some new =>
      let fresh h := Build_slot h 0 0 (execution new) (its_sections new) false in
      if has_work x then x
      else if enabled l i then fresh Job
      else match rem_jobs p with Background => fresh RemJob | _ => x end
    | None => x
    end.

  (** 5. Dispatch. A stand-in whose turn comes when every rem-job has a lender is discarded. *)
  Definition discard (s : nat -> slot) (i : nat) : slot :=
    if is_stand_in (s i) then
      let borrowers := count (fun j => is_rem_job (s j)) n in
      if (borrowers <=? count (fun j => is_stand_in (s j)) i) && (count (fun j => is_job (s j)) i + borrowers <? m)
      then turn Nothing (s i) else s i
    else s i.
  Definition rank (i : nat) x : Z * Z :=
    let due := deadline (c i) - jitter (c i) - age x in
    match rem_order p with
    | ByDeadline => (0, due)
    | ByCriticality => (- Z.of_nat (criticality (c i)), due)
    | ByRemaining => (0, budget (c i) (criticality (c i)) - executed x)
    end.
  Definition precedes (s : nat -> slot) (j i : nat) : bool :=
    let '((a, b), (a', b')) := (rank j (s j), rank i (s i)) in
    (a <? a') || (a =? a') && ((b <? b') || (b =? b') && (j <? i)%nat).

  (** Sections keep their processors unless something is above their ceiling. Then come claims, then rem-jobs. *)
  Definition competes x := claims x && negb (is_inside x).
  Definition keeps (s : nat -> slot) (i : nat) : bool :=
    let outranks j := if is_inside (s j) then (ceiling_of (s j) <? ceiling_of (s i))%nat
                      else claims (s j) && (j <? ceiling_of (s i))%nat in
    if is_inside (s i) then negb (any outranks n) else false.
  Definition granted (s : nat -> slot) (free : Z) (i : nat) : bool :=
    competes (s i) && (count (fun j => competes (s j)) i <? free).
  Definition is_chosen (s : nat -> slot) (i : nat) : bool :=
    let free := m - count (keeps s) n in
    let goes_before j :=
      is_job (s j) && granted s free j || is_rem_job (s j) && negb (is_inside (s j)) && precedes s j i in
    if is_inside (s i) then keeps s i else if is_rem_job (s i) then count goes_before n <? free else granted s free i.
  Definition with_running (runs : bool) x := Build_slot (holds x) (age x) (executed x) (needs x) (ahead x) runs.
  Definition dispatch (s : nat -> slot) (i : nat) : slot := with_running (is_chosen s i) (s i).

  (** One instant, in order. *)
  Definition step (released : nat -> option job) (s : state) : state :=
    let high := raised_mode s in
    let has_risen := (mode s <? high)%nat in
    let suspended i := suspend high i (after_completions s i) in
    let waits := waits_for_rem_jobs suspended in
    let settled := stored n (fun i => stand_in waits high i (suspended i)) in
    let watched := if has_risen || waits then O else watch settled high (cursor s) in
    let may_resume :=
      negb waits && (has_risen || any (fun i => completes (elapse (slots s i)) || lingers (slots s i)) n) in
    let resumed := if may_resume then fall settled high high watched else (high, watched) in
    let admitted i := release (fst resumed) i (released i) (settled i) in
    {| mode := fst resumed;
       cursor := snd resumed;
       slots := stored n (dispatch (stored n (discard admitted)));
       windows := stored n (fun i => if clear settled i then O else S (windows s i)) |}.

  (** A scenario gives, for each instant and task, the job that is released, if any.
      Instant 0 is the empty start, so releases begin at instant 1. *)
  Definition scenario := nat -> nat -> option job.
  Definition start : state :=
    {| mode := 1; cursor := 0; slots := fun _ => Build_slot Nothing 0 0 0 [] false; windows := fun _ => O |}.
  Fixpoint run (jobs : scenario) (t : nat) : state :=
    match t with O => start | S before => step (jobs t) (run jobs before) end.
End Step.
