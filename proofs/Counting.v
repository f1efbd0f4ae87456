(** Facts about the model's sums and searches, and counts over intervals of time. *)
From Coq Require Export Lia ZifyBool.
From Modeshift Require Export Model.

(** Each boolean in the context can double the time that [lia] takes. *)
Ltac by_numbers := repeat match goal with H : context [@eq bool] |- _ => clear H end; lia.

Lemma sum_le f g k : (forall j, (j < k)%nat -> f j <= g j) -> sum f k <= sum g k.
Proof. induction k; intros H; simpl; [lia|]. pose proof (H k). enough (sum f k <= sum g k) by lia. auto. Qed.

Lemma sum_eq f g k : (forall j, (j < k)%nat -> f j = g j) -> sum f k = sum g k.
Proof. intros H. apply Z.le_antisymm; apply sum_le; intros; rewrite H; lia. Qed.

Lemma sum_add f g k : sum (fun j => f j + g j) k = sum f k + sum g k.
Proof. induction k; simpl; lia. Qed.

Lemma sum_scale a f k : sum (fun j => a * f j) k = a * sum f k.
Proof. induction k; simpl; lia. Qed.

Lemma count_next f k : count f (S k) = count f k + Z.b2z (f k).
Proof. reflexivity. Qed.

Lemma count_range f k : 0 <= count f k <= Z.of_nat k.
Proof. induction k; [cbn|rewrite count_next]; lia. Qed.

Lemma count_le f g k : (forall j, (j < k)%nat -> f j = true -> g j = true) -> count f k <= count g k.
Proof. intros H. apply sum_le. intros j Hj. specialize (H j Hj). lia. Qed.

Lemma count_eq f g k : (forall j, (j < k)%nat -> f j = g j) -> count f k = count g k.
Proof. intros H. apply sum_eq. intros j Hj. now rewrite H. Qed.

Lemma count_none f k : (forall j, (j < k)%nat -> f j = false) -> count f k = 0.
Proof. induction k; intros H; [reflexivity|]. rewrite count_next, IHk, H; auto. Qed.

Lemma count_grows f j k : (j <= k)%nat -> count f j <= count f k.
Proof. induction 1; [|rewrite count_next]; lia. Qed.

Lemma sum_above f i k : (i <= k)%nat -> sum (fun j => if (j <? i)%nat then f j else 0) k = sum f i.
Proof.
  induction 1 as [|k ? IH]; [apply sum_eq; intros j ?; now replace (j <? i)%nat with true by lia|].
  cbn [sum]. rewrite IH. replace (k <? i)%nat with false by lia. lia.
Qed.

Lemma count_above f i k : (i <= k)%nat -> count (fun j => (j <? i)%nat && f j) k = count f i.
Proof.
  intros. unfold count. rewrite <- (sum_above _ i k) by auto. apply sum_eq. intros j _. now destruct (j <? i)%nat.
Qed.

Lemma sum_one f i k : (i < k)%nat -> sum (fun j => if (j =? i)%nat then f j else 0) k = f i.
Proof.
  intros. pose proof (sum_above f i k). pose proof (sum_above f (S i) k) as next. cbn [sum] in next.
  rewrite (sum_eq _ (fun j => (if (j <? i)%nat then f j else 0) + if (j =? i)%nat then f j else 0)), sum_add in next;
    [lia|].
  intros j _. destruct (j <? S i)%nat eqn:?, (j <? i)%nat eqn:?, (j =? i)%nat eqn:?; lia.
Qed.

Lemma sum_member f i k : (forall j, (j < k)%nat -> 0 <= f j) -> (i < k)%nat -> f i <= sum f k.
Proof.
  intros H Hi. rewrite <- (sum_one f i k Hi). apply sum_le. intros j Hj. specialize (H j Hj).
  destruct (j =? i)%nat; lia.
Qed.

Lemma sum_positive f k : (forall j, (j < k)%nat -> 0 <= f j) -> 0 <= sum f k.
Proof. intros H. rewrite <- (count_none (fun _ => false) k) by auto. now apply sum_le. Qed.

Lemma sum_capped f room k : 0 <= room -> (forall j, (j < k)%nat -> 0 <= f j) ->
  Z.min room (sum f k) <= sum (fun j => Z.min room (f j)) k.
Proof.
  intros ?. induction k; intros positive; cbn [sum]; [lia|]. pose proof (positive k).
  pose proof (sum_positive f k (fun j _ => positive j ltac:(lia))). specialize (IHk (fun j _ => positive j ltac:(lia))).
  lia.
Qed.

Lemma count_some f i k : (i < k)%nat -> f i = true -> 1 <= count f k.
Proof.
  intros Hi E. pose proof (count_grows f (S i) k Hi). pose proof (count_range f i). rewrite count_next in *. lia.
Qed.

Lemma count_witness f k : 1 <= count f k -> exists j, (j < k)%nat /\ f j = true /\ count f j = 0.
Proof.
  induction k; [cbn; lia|]. rewrite count_next. pose proof (count_range f k). intros.
  destruct (Z_le_gt_dec 1 (count f k)); [destruct IHk as (j & ?); auto; exists j|exists k]; lia.
Qed.

Lemma count_reaches f k goal : 1 <= goal <= count f k ->
  exists j, (j < k)%nat /\ count f j = goal - 1 /\ count f (S j) = goal.
Proof.
  induction k; intros H; [cbn in H; lia|]. destruct (Z_le_gt_dec goal (count f k)).
  - destruct IHk as (j & ? & ?); [lia|]. exists j. auto.
  - exists k. rewrite count_next in *. lia.
Qed.

(** Of any claims, the first [m] are granted. *)
Lemma count_granted f m k : count (fun j => f j && (count f j <? m)) k = Z.max 0 (Z.min m (count f k)).
Proof. induction k; [cbn|pose proof (count_range f k); rewrite !count_next]; lia. Qed.

Lemma any_true f k : any f k = true <-> exists j, (j < k)%nat /\ f j = true.
Proof.
  unfold any. rewrite existsb_exists. split; intros (j & H & ?); exists j; rewrite in_seq in *; split; auto; lia.
Qed.

Lemma any_false f k : any f k = false -> forall j, (j < k)%nat -> f j = false.
Proof. intros H j Hj. destruct (f j) eqn:E; auto. rewrite <- H. symmetry. apply any_true. eauto. Qed.

Lemma any_eq f g k : (forall j, f j = g j) -> any f k = any g k.
Proof. intros H. unfold any. induction (seq 0 k); cbn; congruence. Qed.

Lemma first_spec f steps : forall from, (from <= first f from steps <= from + steps)%nat
  /\ forall j, (from <= j < first f from steps)%nat -> f j = false.
Proof.
  induction steps; intros from; simpl; [split; lia|]. destruct (f from) eqn:E; [split; lia|].
  destruct (IHsteps (S from)) as [? H]. split; [lia|]. intros j ?.
  destruct (Nat.eq_dec j from); [congruence|apply H; lia].
Qed.

Lemma rise_spec f now top : (now <= rise f now top)%nat
  /\ (forall l, (rise f now top <= l < top)%nat -> f l = false)
  /\ (rise f now top = now \/ exists l, rise f now top = S l /\ (l < top)%nat /\ f l = true).
Proof.
  induction top as [|k (A & B & C)]; simpl; [repeat split; lia|].
  destruct ((now <=? k)%nat && f k) eqn:E.
  - repeat split; try lia. right. exists k. lia.
  - repeat split; auto.
    + intros l ?. destruct (Nat.eq_dec l k); [subst; lia|apply B; lia].
    + destruct C as [|(l & ?)]; auto. right. exists l. lia.
Qed.

Lemma stored_eq {A} k (f : nat -> A) i : stored k f i = f i.
Proof.
  unfold stored. destruct (nth_error _ i) eqn:E; auto.
  assert (i < length (map f (seq 0 k)))%nat as H by (apply nth_error_Some; congruence).
  apply nth_error_nth with (d := f O) in E. rewrite map_length, seq_length in H.
  rewrite map_nth, seq_nth in E; auto.
Qed.

Lemma below_top (c : cluster) i : (i < size c)%nat -> (criticality (c i) <= top c)%nat.
Proof.
  intros H. pose proof (proj1 (list_max_le _ _) (le_n (top c))) as all. rewrite Forall_forall in all.
  apply all, in_map_iff. exists i. rewrite in_seq. split; auto; lia.
Qed.

(** How many of the [k] ticks from [t] on have [f]. *)
Definition ticks (f : nat -> bool) (t k : nat) : Z := count (fun d => f (t + d)%nat) k.

Lemma ticks_last f t k : ticks f t (S k) = ticks f t k + Z.b2z (f (t + k)%nat).
Proof. reflexivity. Qed.

Lemma ticks_split f t a b : ticks f t (a + b) = ticks f t a + ticks f (t + a) b.
Proof.
  induction b; [rewrite Nat.add_0_r; cbn; lia|].
  rewrite Nat.add_succ_r, !ticks_last, IHb, Nat.add_assoc. lia.
Qed.

Lemma ticks_first f t k : ticks f t (S k) = Z.b2z (f t) + ticks f (S t) k.
Proof. change (S k) with (1 + k)%nat. rewrite ticks_split, Nat.add_1_r, ticks_last, Nat.add_0_r. reflexivity. Qed.

Lemma ticks_before f t k x : 0 <= x ->
  (forall d, (d < k)%nat -> f (t + d)%nat = true -> Z.of_nat d < x) -> ticks f t k <= x.
Proof.
  intros Hx. induction k; intros H; [exact Hx|]. rewrite ticks_last.
  pose proof (H k). pose proof (count_range _ k : 0 <= ticks f t k <= _).
  enough (ticks f t k <= x) by lia. auto.
Qed.

Lemma ticks_all f t k : (forall d, (d < k)%nat -> f (t + d)%nat = true) -> ticks f t k = Z.of_nat k.
Proof. induction k; intros H; [reflexivity|]. rewrite ticks_last, IHk, H; auto. lia. Qed.

Lemma ticks_cover f g h t k :
  (forall d, (d < k)%nat -> f (t + d)%nat = true -> g (t + d)%nat = true \/ h (t + d)%nat = true) ->
  ticks f t k <= ticks g t k + ticks h t k.
Proof. intros H. unfold ticks, count. rewrite <- sum_add. apply sum_le. intros d Hd. specialize (H d Hd). lia. Qed.

(** If each tick with [full] has [m] of the [f j], their ticks among those add up to [m] times as many. *)
Lemma ticks_shared (f : nat -> nat -> bool) full m i t k :
  (forall u, full u = true -> m <= count (f u) i) ->
  m * ticks full t k <= sum (fun j => ticks (fun u => full u && f u j) t k) i.
Proof.
  intros H. induction k.
  - change (m * 0 <= count (fun _ => false) i). rewrite count_none; auto; lia.
  - rewrite ticks_last, (sum_eq _ _ i (fun j _ => ticks_last _ t k)), sum_add.
    specialize (H (t + k)%nat). fold (count (fun j => full (t + k)%nat && f (t + k)%nat j) i).
    destruct (full (t + k)%nat); cbn [andb Z.b2z].
    + specialize (H eq_refl). unfold count in *. lia.
    + rewrite count_none by auto. lia.
Qed.
