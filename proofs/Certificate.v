(** What a certificate holds, and what it states. With Model.v and Guarantee.v this is all of the statement. *)
From Modeshift Require Export Guarantee.

(** A task and its bounds [W(l)], which count from the release. The analysis charges the enlarged budgets. *)
Record bounded := { timing :> task; bounds : list Z }.
Definition bound (t : bounded) : nat -> Z := at_level (bounds t).

(** The carry-in and the pieces only help the check. Check.v explains them. *)
Inductive carry_in := ByResponse | ByOwnDeadline.
Inductive piece := Fixed (latest window : Z) | Sliding (latest window : Z).

Record entry := { task_with_bounds :> bounded; pieces : list (list piece) }.
Record certificate := { on_processors : Z; for_trigger : trigger_kind; carrying : carry_in; entries : list entry }.

Definition cluster_of (m : Z) (n : nat) (tasks : nat -> bounded) : cluster :=
  {| processors := m; size := n; task_of := fun i => tasks i |}.

Definition no_entry : entry := Build_entry (Build_bounded (Build_task 0 0 0 [] [] [] [] []) []) [].
Definition entry_at (cert : certificate) (i : nat) : entry := nth i (entries cert) no_entry.
Definition certified_cluster (cert : certificate) : cluster :=
  cluster_of (on_processors cert) (length (entries cert)) (entry_at cert).
Definition certified_bound (cert : certificate) (i : nat) : nat -> Z := bound (entry_at cert i).

(** The guarantee under its trigger and these policies, with any order of rem-jobs and any target. *)
Definition certified (cert : certificate) (policies : list rem_policy) (resumes : list resume_policy) : Prop :=
  forall p, trigger p = for_trigger cert -> In (rem_jobs p) policies -> In (resume p) resumes ->
  guarantee (certified_cluster cert) p (certified_bound cert).
