(** How jobs pass through their sections, and what is left of those that block a task on one processor. *)
From Modeshift Require Export Stages Guarantee.

Definition to_do (executed : Z) : list section -> Z := total (fun s => leaves s - Z.max (enters s) executed).
Definition slot_work (x : slot) : Z := if has_work x then to_do (executed x) (ahead x) else 0.
Definition slot_left (x : slot) : Z := match ahead x with s :: _ => leaves s - executed x | [] => 0 end.

Definition on_course (t : task) (x : slot) : Prop := has_work x = true ->
  to_do (executed x) (ahead x) <= section_work t
  /\ match ahead x with [] => True | s :: _ => 0 <= enters s /\ executed x < leaves s
    /\ lie_from t (enters s) (ahead x) end.

Lemma to_do_later t listed : forall from executed, lie_from t from listed -> executed <= from ->
  to_do executed listed = total (fun s => leaves s - enters s) listed /\ 0 <= to_do executed listed.
Proof.
  unfold to_do, total. induction listed as [|s rest IH]; intros from executed; cbn; [lia|].
  intros (_ & ? & _ & later) ?. specialize (IH _ executed later). lia.
Qed.

Lemma to_do_next executed s rest :
  to_do executed (s :: rest) = leaves s - Z.max (enters s) executed + to_do executed rest.
Proof. reflexivity. Qed.

Lemma work_in_range t x : on_course t x -> 0 <= section_work t -> 0 <= slot_work x <= section_work t.
Proof.
  unfold on_course, slot_work. destruct (has_work x); [|lia]. intros [? course] _; auto. split; auto.
  destruct (ahead x) as [|s rest]; [cbn; lia|]. destruct course as (_ & ? & _ & ? & _ & later).
  pose proof (to_do_later t rest _ (executed x) later). rewrite to_do_next. lia.
Qed.

Lemma inside_section t x : on_course t x -> is_inside x = true -> 1 <= executed x /\ 1 <= slot_left x <= slot_work x
  /\ exists s, In s (sections t) /\ ceiling_of x = ceiling s /\ slot_left x < longest s.
Proof.
  unfold on_course, is_inside, slot_work, slot_left, ceiling_of, has_entered. destruct (has_work x); [|discriminate].
  intros [_ course]; auto. destruct (ahead x) as [|s rest]; [discriminate|].
  destruct course as (? & ? & ? & ? & ? & later). intros ?.
  pose proof (to_do_later t rest _ (executed x) later). rewrite to_do_next. repeat split; try lia. exists s.
  repeat split; auto. lia.
Qed.

Lemma starts_on_course t new x : is_job_of t new -> executed x = 0 -> ahead x = its_sections new -> on_course t x.
Proof.
  intros (_ & lie & ?) start E _. rewrite start, E. split; [pose proof (to_do_later t _ 0 0 lie); lia|].
  destruct (its_sections new); auto. cbn in *. intuition lia.
Qed.

Lemma stays_on_course t x next : on_course t x -> works_on x next -> has_work next = true ->
  on_course t next /\ slot_work next <= slot_work x - Z.b2z (is_inside x && running x)
  /\ (is_inside next = true -> ceiling_of next = ceiling_of x /\ slot_left next = slot_left x - Z.b2z (running x)
                               /\ (is_inside x = true \/ running x = true)).
Proof.
  intros course (had & more & E & _) has. specialize (course had). cbn [elapse executed ahead] in more, E.
  unfold on_course, slot_work, is_inside, slot_left, ceiling_of. rewrite has, had, E, <- more. clear E.
  destruct (ahead x) as [|s rest]; [cbn in *; repeat split; lia|]. destruct course as (? & ? & ? & lie).
  pose proof lie as (_ & ? & _ & later).
  pose proof (to_do_later t rest _ (executed x) later ltac:(lia)).
  pose proof (to_do_later t rest _ (executed next) later ltac:(lia)).
  cbn [still_ahead]. destruct (Z.leb_spec (leaves s) (executed next)); rewrite !to_do_next in *; cbn [has_entered].
  - destruct rest as [|after ?]; cbn [has_entered lie_from] in later |- *; intuition lia.
  - split; [intros _; split; [lia|split; [lia|split; [lia|exact lie]]]|lia].
Qed.

Lemma sum_of_one (f : nat -> bool) g most k : 0 <= most -> (forall j, (j < k)%nat -> f j = true -> g j <= most) ->
  (forall a b, (a < k)%nat -> (b < k)%nat -> f a = true -> f b = true -> a = b) ->
    sum (fun j => if f j then g j else 0) k <= most.
Proof.
  intros ? small single. destruct (any f k) eqn:E.
  - apply any_true in E as (a & Ha & ?). rewrite <- (sum_one (fun _ => most) a k Ha). apply sum_le. intros b Hb.
    specialize (small b Hb). specialize (single a b Ha Hb). destruct (f b), (Nat.eqb_spec b a); lia.
  - rewrite (sum_eq _ (fun _ => Z.b2z false)) by (intros j Hj; now rewrite (any_false _ _ E j Hj)).
    fold (count (fun _ => false) k). now rewrite count_none.
Qed.

(** A section that [i] cannot preempt, of a job that is below it or is a rem-job. *)
Definition blocks (s : nat -> slot) (i j : nat) : bool :=
  is_inside (s j) && (ceiling_of (s j) <=? i)%nat && negb ((j <=? i)%nat && is_pending (s j)).
Definition held (c : cluster) (s : nat -> slot) (i : nat) : Z :=
  sum (fun j => if blocks s i j then slot_left (s j) else 0) (size c).

(** One tick on one processor. *)
Section Tick.
  Variables (c : cluster) (p : protocol) (s next : nat -> slot).
  Notation n := (size c).
  Hypotheses (dispatched : is_dispatched c p s)
    (lingers_inside : forall j, (j < n)%nat -> lingers (s j) = true -> is_inside (s j) = true).
  Hypotheses (one : processors c = 1) (no_stand_in : forall j, (j < n)%nat -> is_stand_in (s j) = false).
  Hypothesis own_ceiling : forall j, (j < n)%nat -> is_inside (s j) = true -> (ceiling_of (s j) <= j)%nat.
  Hypotheses (course : forall j, (j < n)%nat -> on_course (c j) (s j)) (nested : is_nested c s).
  Hypothesis moves : forall j, (j < n)%nat -> is_inside (next j) = true -> works_on (s j) (next j).
  Set Default Proof Using "All".
  Notation "'by_dispatch' fact" :=
    (fact c p s dispatched lingers_inside one no_stand_in own_ceiling) (at level 0, fact at level 0, only parsing).

  Lemma was_inside_or_ran j : (j < n)%nat -> is_inside (next j) = true ->
    ceiling_of (next j) = ceiling_of (s j) /\ slot_left (next j) = slot_left (s j) - Z.b2z (running (s j))
    /\ (is_inside (s j) = true \/ running (s j) = true) /\ (is_pending (s j) = true -> is_pending (next j) = true).
  Proof.
    intros Hj is_in. pose proof (moves j Hj is_in) as works.
    destruct (stays_on_course _ _ _ (course j Hj) works) as (_ & _ & same); [unfold is_inside in is_in; lia|].
    destruct works as (_ & _ & _ & ?). intuition.
  Qed.

  Theorem stays_nested : is_nested c next.
  Proof.
    intros a b Ha Hb differ in_a in_b.
    destruct (was_inside_or_ran a Ha in_a) as (-> & _ & origin_a & stays_a), (was_inside_or_ran b Hb in_b)
      as (-> & _ & origin_b & stays_b).
    assert (forall r j, (j < n)%nat -> false = true \/ running (s r) = true -> is_inside (s r) = false ->
      is_inside (s j) = true ->
      is_pending (s r) = true /\ (r < ceiling_of (s j))%nat) as entered.
    { intros r j Hj [|runs] out is_in; [discriminate|].
      destruct (proj2 (by_dispatch entrant_is_highest r j runs out Hj) is_in) as [?%competing_kinds ?]. tauto. }
    destruct (is_inside (s a)) eqn:was_a, (is_inside (s b)) eqn:was_b.
    - destruct (nested a b Ha Hb differ was_a was_b) as [[]|[]]; auto.
    - destruct (entered b a); auto.
    - destruct (entered a b); auto.
    - destruct origin_a, origin_b; try discriminate. destruct differ. now apply (by_dispatch only_one_runs).
  Qed.

  Theorem held_is_spent j i : (j <= i < n)%nat -> is_pending (s j) = true ->
    1 + held c next i <= count (fun k => is_pending (s k) && running (s k)) (S i) + held c s i.
  Proof.
    intros ? pending. assert (j < n)%nat as Hj by lia.
    destruct (by_dispatch someone_runs j Hj pending) as (r & Hr & runs & urgent).
    assert (held c next i + Z.b2z (blocks s i r) <= held c s i).
    { unfold held. rewrite <- (sum_one (fun k => Z.b2z (blocks s i k)) r n Hr), <- sum_add. apply sum_le. intros k Hk.
      assert (blocks next i k = true -> blocks s i k = true
        /\ slot_left (next k) = slot_left (s k) - Z.b2z (running (s k))) as before.
      { unfold blocks. intros [[is_in within]%andb_prop foreign]%andb_prop.
        destruct (was_inside_or_ran k Hk is_in) as (same & ? & origin & stays).
        split; auto. destruct (is_inside (s k)) eqn:out; [clear - same stays within foreign; lia|].
        destruct origin as [|ran]; [discriminate|].
        rewrite (by_dispatch only_one_runs k r nested Hk Hr ran runs) in *.
        destruct urgent as [[]|[(_ & _ & ?%stays)%competing_kinds ?]]; [congruence|]. clear stays. lia. }
      assert (blocks s i k = true -> 1 <= slot_left (s k)) as left.
      { intros [[is_in _]%andb_prop _]%andb_prop. apply (inside_section _ _ (course k Hk) is_in). }
      clear - before left runs. destruct (Nat.eqb_spec k r) as [->|], (blocks next i _), (blocks s i _); lia. }
    set (working := fun k => _ && _). pose proof (count_range working (S i)).
    pose proof (count_some working r (S i)) as counted.
    unfold working at 1 in counted. pose proof (competing_kinds (s r)). unfold blocks in *. lia.
  Qed.
End Tick.
