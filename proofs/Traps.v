(** The theorem is not empty: the known traps miss in this semantics, and the check rejects what it should.
    The systems are those of crates/trusted/tests/reference/traps.jsonl. *)
From Modeshift Require Import Main Replay.

(** The traps have no sections, so a job is a release and an execution time. *)
Definition without_sections : list (list (Z * Z)) -> list (list (Z * job)) := map (map (fun '(release, time) => (release, Build_job time []))).

Definition is_legal (c : cluster) (jobs : list (list (Z * job))) : bool :=
  forallb (fun i => let own := nth i jobs [] in forallb (fun '(release, Build_job time listed) =>
    (0 <=? jitter (c i)) && (0 <=? section_work (c i)) && (length listed =? 0)%nat
    && (1 <=? time) && (time <=? budget (c i) (criticality (c i)))
    && forallb (fun other => (fst other <=? release) || (release + period (c i) <=? fst other)) own) own) (seq 0 (size c)).

Lemma listed_job jobs t i time : listed jobs t i = Some time -> In (Z.of_nat t - 1, time) (nth i jobs []).
Proof.
  unfold listed. destruct (find _ _) as [[release ?]|] eqn:E; [intros [= <-]|discriminate].
  now apply find_some in E as [? <-%Z.eqb_eq].
Qed.

Lemma refuted c p times t i : let jobs := without_sections times in
  is_legal c jobs && (i <? size c)%nat && misses c p (listed jobs) t i = true ->
  forall bound, ~ guarantee c p bound.
Proof.
  intros jobs [[all Hi%Nat.ltb_lt]%andb_prop missed]%andb_prop bound holds.
  rewrite (no_miss _ _ _ bound) in missed; [discriminate|apply holds|exact Hi].
  intros j Hj. exists Z.of_nat. intros u [time its] job%listed_job. unfold is_legal in all. rewrite forallb_forall in all.
  specialize (all j ltac:(apply in_seq; lia)). cbv zeta in all. rewrite forallb_forall in all.
  apply all, andb_prop in job as [? apart]. destruct its; [|cbn [length] in *; lia].
  split; [repeat split; cbn [execution its_sections total fold_right]; lia|split; [lia|]]. intros later ? released.
  destruct (listed jobs later j) eqn:E; [|congruence]. rewrite forallb_forall in apart.
  apply listed_job, apart in E. cbn [fst] in E. lia.
Qed.

Definition plain (period deadline : Z) (budgets bounds : list Z) : entry :=
  Build_entry (Build_bounded (Build_task period deadline 0 [] budgets budgets bounds []) bounds) [].
Definition under (policy : rem_policy) : protocol := Build_protocol Budget policy ByDeadline Never Lowest.
Definition by_rtb (m : Z) (tasks : list entry) := Build_certificate m Budget ByResponse tasks.

Definition wcrt_one_processor :=
  by_rtb 1 [plain 8 8 [1; 3] [1; 3]; plain 8 8 [1; 1] [2; 4]; plain 8 8 [1; 4] [3; 8]; plain 20 20 [5] [8]].
Definition wcrt_two_processors :=
  by_rtb 2 [plain 4 1 [1; 1] [1; 1]; plain 6 1 [1; 1] [1; 1]; plain 8 2 [1; 1] [2; 2]; plain 4 3 [1; 2] [2; 3]; plain 10 10 [4] [7]].

Definition breaks_wcrt_alone (cert : certificate) : Prop :=
  certified cert [Drop; Naive; Background; Wcet] [Never; Idle; Chain; Drain]
  /\ forall bound, ~ guarantee (certified_cluster cert) (under Wcrt) bound.

(** The third task is unfinished at time 12. *)
Theorem wcrt_is_unsafe_on_one_processor : breaks_wcrt_alone wcrt_one_processor.
Proof. split; [now apply by_check|]. now apply (refuted _ _ [[(0, 3); (8, 3)]; [(4, 1)]; [(4, 4)]; [(0, 5)]] 13 2). Qed.

(** The fourth task is unfinished at time 3. *)
Theorem wcrt_is_unsafe_on_two_processors : breaks_wcrt_alone wcrt_two_processors.
Proof. split; [now apply by_check|]. now apply (refuted _ _ [[(1, 1)]; [(2, 1)]; [(1, 1)]; [(0, 2)]; [(0, 4)]] 4 3). Qed.

Definition published (deadline low high : Z) :=
  by_rtb 1 [plain 2 2 [1] [1]; plain 10 10 [1; 5] [2; 6]; plain 100 deadline [4; 4] [low; high]].

(** An analysis that leaves the first task out of level 2 accepts a deadline of 12, and the last task misses it. *)
Theorem steady_state_only_misses : forall bound, ~ guarantee (certified_cluster (published 12 10 10)) (under Drop) bound.
Proof. now apply (refuted _ _ [[(0, 1); (2, 1); (4, 1); (6, 1)]; [(6, 5)]; [(0, 4)]] 13 2). Qed.

Theorem steady_state_only_is_rejected : check (published 12 10 10) = false.
Proof. reflexivity. Qed.

Theorem no_tick_to_spare : map check [published 19 10 19; published 19 9 19; published 19 10 18] = [true; false; false].
Proof. reflexivity. Qed.
