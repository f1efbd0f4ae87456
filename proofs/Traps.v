(** The theorem is not empty: the known traps miss in this semantics, and the check rejects what it should.
    The systems are those of traps.jsonl and real-traps.jsonl in crates/trusted/tests/reference. *)
From Modeshift Require Import Main Replay.

Definition is_sporadic (c : cluster) (jobs : list (list (Z * job))) : bool :=
  let apart i one other := (fst other <=? fst one) || (fst one + period (c i) <=? fst other) in
  forallb (fun i => let own :=
    nth i jobs [] in forallb (fun one => (0 <=? jitter (c i)) && forallb (apart i one) own) own)
          (seq 0 (size c)).

Lemma listed_job jobs t i new : listed jobs t i = Some new -> In (Z.of_nat t - 1, new) (nth i jobs []).
Proof.
  unfold listed. destruct (find _ _) as [[release ?]|] eqn:E; [intros [= <-]|discriminate].
  now apply find_some in E as [? <-%Z.eqb_eq].
Qed.

Definition has_legal_jobs (c : cluster) (jobs : list (list (Z * job))) : Prop :=
  Forall (fun i => Forall (fun one => is_job_of (c i) (snd one)) (nth i jobs [])) (seq 0 (size c)).

Lemma listed_is_legal c jobs : is_sporadic c jobs = true -> has_legal_jobs c jobs -> legal c (listed jobs).
Proof.
  intros all fitting j Hj. exists Z.of_nat. intros u new job%listed_job.
  assert (In j (seq 0 (size c))) as task by (apply in_seq; lia).
  unfold is_sporadic in all. rewrite forallb_forall in all. specialize (all j task). cbv beta zeta in all.
  rewrite forallb_forall in all.
  unfold has_legal_jobs in fitting. rewrite Forall_forall in fitting. specialize (fitting j task).
  rewrite Forall_forall in fitting.
  split; [exact (fitting _ job)|]. apply all, andb_prop in job as [? apart]. split; [lia|]. intros later ? released.
  destruct (listed jobs later j) eqn:E; [|congruence]. rewrite forallb_forall in apart. apply listed_job, apart in E.
  cbn [fst] in E. lia.
Qed.

Definition refuted (cert : certificate) (p : protocol) : Prop :=
  forall bound, ~ guarantee (certified_cluster cert) p bound.

(** Task [i] misses at [time] in a legal run. *)
Lemma by_miss cert p jobs time i : let c := certified_cluster cert in
  is_sporadic c jobs && (i <? size c)%nat && misses c p (listed jobs) (S time) i = true -> has_legal_jobs c jobs ->
    refuted cert p.
Proof.
  intros c [[? Hi%Nat.ltb_lt]%andb_prop missed]%andb_prop ? bound holds.
  rewrite (no_miss _ _ _ bound) in missed; [discriminate|now apply holds, listed_is_legal|exact Hi].
Qed.

Ltac miss jobs time i := apply (by_miss _ _ jobs time i); [reflexivity|repeat constructor; discriminate].

Definition runs_for (release time : Z) : Z * job := (release, Build_job time []).
Infix "@" := (fun time release => runs_for release time) (at level 40, only parsing).

Definition having (sections : list stated) (period deadline : Z) (budgets bounds : list Z) : entry :=
  Build_entry (Build_bounded (Build_task period deadline 0 sections budgets budgets bounds []) bounds) [].
Definition plain := having [].
Definition under (policy : rem_policy) (resume : resume_policy) : protocol :=
  Build_protocol Budget policy ByDeadline resume Lowest.
Definition by_rtb (m : Z) (tasks : list entry) := Build_certificate m Budget ByResponse tasks.

Definition wcrt_one_processor :=
  by_rtb 1 [plain 8 8 [1; 3] [1; 3]; plain 8 8 [1; 1] [2; 4]; plain 8 8 [1; 4] [3; 8]; plain 20 20 [5] [8]].
Definition wcrt_two_processors :=
  by_rtb 2 [plain 4 1 [1; 1] [1; 1]; plain 6 1 [1; 1] [1; 1]; plain 8 2 [1; 1] [2; 2]; plain 4 3 [1; 2] [2; 3];
    plain 10 10 [4] [7]].

Definition breaks_wcrt_alone (cert : certificate) : Prop :=
  certified cert [Drop; Naive; Background; Wcet] [Never; Idle; Chain; Drain] /\ refuted cert (under Wcrt Never).

(** [3 @ 8] is a job that needs 3 and is released at 8. *)
Theorem wcrt_is_unsafe_on_one_processor : breaks_wcrt_alone wcrt_one_processor.
Proof. split; [now apply by_check|]. miss [[3 @ 0; 3 @ 8]; [1 @ 4]; [4 @ 4]; [5 @ 0]] 12%nat 2%nat. Qed.

Theorem wcrt_is_unsafe_on_two_processors : breaks_wcrt_alone wcrt_two_processors.
Proof. split; [now apply by_check|]. miss [[1 @ 1]; [1 @ 2]; [1 @ 1]; [2 @ 0]; [4 @ 0]] 3%nat 3%nat. Qed.

Definition published (deadline low high : Z) :=
  by_rtb 1 [plain 2 2 [1] [1]; plain 10 10 [1; 5] [2; 6]; plain 100 deadline [4; 4] [low; high]].

(** An analysis that leaves the first task out of level 2 accepts a deadline of 12, and the last task misses it. *)
Theorem steady_state_only_misses : refuted (published 12 10 10) (under Drop Never).
Proof. miss [[1 @ 0; 1 @ 2; 1 @ 4; 1 @ 6]; [5 @ 6]; [4 @ 0]] 12%nat 2%nat. Qed.

Theorem steady_state_only_is_rejected : check (published 12 10 10) = false.
Proof. reflexivity. Qed.

Theorem no_tick_to_spare : map check [published 19 10 19; published 19 9 19; published 19 10 18] = [true; false; false].
Proof. reflexivity. Qed.

(** With only the tasks below as blockers, these bounds pass. But a rem-job of the second task blocks the third. *)
Definition lock : stated := {| ceiling := 1; longest := 2; times := 1 |}.
Definition textbook :=
  by_rtb 1 [plain 7 4 [2; 3] [3; 4]; having [lock] 7 7 [4] [7]; having [Build_stated 0 1 1] 16 7 [1] [7]].

Theorem rem_job_blocks : refuted textbook (under Background Drain) /\ check textbook = false.
Proof.
  split; [|reflexivity].
  miss [[3 @ 0; 2 @ 7]; [(0, Build_job 4 [Build_section lock 2 4]); 4 @ 7]; [1 @ 6]] 13%nat 2%nat.
Qed.

(** Under [Window] a job that is dropped at its deadline is no miss, and the mode can be back within the instant.
    Without an overrun that still breaks the guarantee. *)
Theorem a_passing_raise_counts :
  refuted (by_rtb 1 [plain 10 10 [2; 2] [2; 2]; plain 10 3 [2] [3]])
    (Build_protocol Window Drop ByDeadline Drain Lowest).
Proof.
  intros bound holds. specialize (holds (listed [[2 @ 0]; [2 @ 0]])).
  destruct holds as [_ _ never _ _ _]; [apply listed_is_legal; [reflexivity|repeat constructor; discriminate]|].
  apply (Nat.nle_succ_diag_l 1), (never 1%nat 3%nat); [auto| |reflexivity].
  exists O. repeat split; auto. intros [|[|[|]]] ?; try reflexivity. lia.
Qed.
