(** Runs listed jobs through [step], to hold it against the kernel. No theorem depends on this. *)
From Modeshift Require Export Model.

(** For each task, each job with its release. Time 0 is instant 1. *)
Definition listed (jobs : list (list (Z * job))) : scenario :=
  fun t => let time := Z.of_nat t - 1 in fun i => option_map snd (find (fun one => fst one =? time) (nth i jobs [])).

Definition of_tasks (m : Z) (tasks : list task) : cluster :=
  {| processors := m; size := length tasks; task_of := fun i => nth i tasks (Build_task 0 0 0 [] [] [] [] []) |}.

(** What the kernel shows of a task. *)
Inductive seen := Absent | Waits | Runs | RemWaits | RemRuns | LingersWaiting | LingersRunning | Lends.
Scheme Boolean Equality for seen.

Definition seen_of (x : slot) : seen :=
  match holds x, running x with
  | Job, false => Waits | Job, true => Runs
  | RemJob, false => RemWaits | RemJob, true => RemRuns
  | Lingering, false => LingersWaiting | Lingering, true => LingersRunning
  | StandIn, true => Lends
  | _, _ => Absent
  end.

(** The mode, the first enabled task that the cursor has not passed, and each task. *)
Inductive view := View (mode cursor : nat) (tasks : list seen).

Definition view_of (c : cluster) (s : state) : view :=
  View (mode s) (first (enabled c (mode s)) (cursor s) (size c - cursor s))
    (map (fun i => seen_of (slots s i)) (seq 0 (size c))).

Definition same_view '(View l at_task tasks) '(View l' at_task' tasks') : bool :=
  (l =? l')%nat && (at_task =? at_task')%nat && (length tasks =? length tasks')%nat
  && forallb (fun pair => seen_beq (fst pair) (snd pair)) (combine tasks tasks').

(** The first time at which the model shows something else than [expected], and what it shows. *)
Definition first_difference (c : cluster) (p : protocol) (jobs : list (list (Z * job))) (expected : list view) :
  option (nat * view) :=
  (fix from time before expected :=
     match expected with
     | [] => None
     | wanted :: rest =>
       let s := step c p (listed jobs (S time)) before in
       if same_view (view_of c s) wanted then from (S time) s rest else Some (time, view_of c s)
     end) O start expected.
