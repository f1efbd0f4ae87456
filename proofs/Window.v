(** What both response-time arguments need to know of a task's window, and of the tasks above it. *)
From Modeshift Require Export Workload.

Definition at_most n (tasks : nat -> bounded) s (t i l : nat) : Prop :=
  (i < n)%nat /\ (1 <= l <= criticality (tasks i))%nat /\ (level s t i <= l)%nat.
Definition window_short n (tasks : nat -> bounded) s (t : nat) : Prop :=
  forall i l, at_most n tasks s t i l -> Z.of_nat (since s t i) < bound (tasks i) l.

(** Task [i]'s window began at [t], and its tick [k] is the first that is not yet known to keep the bound of level
    [l]. *)
Record open_window n tasks s (i l t k : nat) : Prop := {
  here : at_most n tasks s (t + k) i l;
  has_lasted : since s (t + k) i = k;
  short_so_far : forall u, (u <= t + k)%nat -> window_short n tasks s u
}.

Arguments here {n tasks s i l t k}.
Arguments short_so_far {n tasks s i l t k}.

Lemma longest_positive listed : 0 <= longest_of listed.
Proof. induction listed; cbn; [|fold (longest_of listed)]; lia. Qed.

Lemma longest_member s listed : In s listed -> longest s <= longest_of listed.
Proof. induction listed; cbn; [|fold (longest_of listed)]; intuition (subst; lia). Qed.

Lemma overstay_positive m t : 0 <= overstay m t.
Proof. unfold overstay. destruct (m =? 1); [apply longest_positive|lia]. Qed.

Lemma blocking_positive c i : 0 <= blocking c i.
Proof. unfold blocking. destruct (_ =? 1); [apply longest_positive|lia]. Qed.

Section Window.
  Context {trigger} {carry : carry_in} {m n tasks s}
    (rules : follows_rules trigger m n tasks s) (ok : accepted trigger carry m n tasks).
  Set Default Proof Using "All".
  Notation L i := (criticality (tasks i)).
  Notation C i := (enlarged (tasks i)).
  Notation W i := (bound (tasks i)).
  Let sound := tasks_sound _ _ _ _ _ ok.
  Let not_clear := when_not_clear _ _ _ _ _ rules.

  Lemma orders i l : (i < n)%nat -> (1 <= l <= L i)%nat ->
    1 <= C i l <= W i l /\ 0 <= jitter (tasks i)
    /\ W i l + jitter (tasks i) <= carried_bound carry (tasks i) l <= period (tasks i).
  Proof. intros Hi Hl. destruct (sound i Hi) as [_ ? _ levels]. destruct (levels l Hl) as [? ? _ _]. lia. Qed.

  Lemma since_start t i : (i < n)%nat -> (since s t i <= t)%nat.
  Proof.
    intros Hi. induction t; [pose proof (starts_empty _ _ _ _ _ rules i); lia|].
    destruct (Nat.eq_dec (since s (S t) i) 0) as [|open]; [lia|]. destruct (not_clear t i Hi open). lia.
  Qed.

  Lemma inside_window i t k : (i < n)%nat -> since s (t + k) i = k ->
    forall d, (d <= k)%nat -> since s (t + d) i = d /\ (level s (t + d) i <= level s (t + k) i)%nat.
  Proof.
    intros Hi. induction k; intros E d Hd; [replace d with O by lia; auto|].
    destruct (Nat.eq_dec d (S k)); [subst d; auto|]. rewrite Nat.add_succ_r in *.
    destruct (not_clear (t + k)%nat i Hi) as (? & ?); [lia|]. specialize (IHk ltac:(lia) d). lia.
  Qed.

  Lemma window_of t i l : (forall u, (u <= t)%nat -> window_short n tasks s u) -> at_most n tasks s t i l ->
    exists from, (t = from + since s t i)%nat /\ open_window n tasks s i l from (since s t i).
  Proof.
    intros short H. pose proof (since_start t i (proj1 H)). exists (t - since s t i)%nat.
    split; [lia|split]; now rewrite Nat.sub_add.
  Qed.

  Lemma age_in_window t i : (i < n)%nat -> busy s t i = true -> claim_age s t i <= Z.of_nat (since s t i).
  Proof.
    intros Hi. induction t; intros is_busy; [pose proof (starts_empty _ _ _ _ _ rules i); lia|].
    destruct (carried s (S t) i) eqn:is_carried; [|unfold carried in is_carried; lia].
    destruct (carried_from rules i Hi (sound i Hi) t is_carried) as (before & ? & _). specialize (IHt before).
    destruct (not_clear t i Hi); [|lia]. intros is_clear. destruct (when_clear _ _ _ _ _ rules _ i Hi is_clear).
    congruence.
  Qed.

  Context {i l t k} (open : open_window n tasks s i l t k).
  Let Hi := proj1 (here open).
  Let short := short_so_far open.

  Lemma inside d : (d <= k)%nat -> since s (t + d) i = d /\ (level s (t + d) i <= l)%nat.
  Proof. intros Hd. pose proof open as [(_ & _ & ?) E _]. pose proof (inside_window i t k Hi E d Hd). lia. Qed.

  Lemma clear_at_start : since s t i = O.
  Proof. destruct (inside O); [lia|]. now rewrite Nat.add_0_r in *. Qed.

  Lemma level_above j d : (j <= i)%nat -> (d <= k)%nat -> (level s (t + d) j <= level s (t + d) i <= l)%nat.
  Proof. intros ? Hd. pose proof (inside d Hd). pose proof (levels_descend _ _ _ _ _ rules (t + d)%nat j i). lia. Qed.

  Lemma work_in_band j len high : (j <= i)%nat -> (len <= S k)%nat -> (1 <= high <= L j)%nat -> high = l
    \/ high = L j ->
    ticks (runs s j) t len <= ticks (@band s j 0 (C j high)) t len.
  Proof.
    intros above ? Hhigh ?. assert (j < n)%nat as Hj by (pose proof Hi; lia).
    apply count_le. intros d ? is_running. pose proof (level_above j d).
    assert (busy s (t + d) j = true) as is_busy by (unfold runs in is_running; lia).
    destruct (claim_was_released rules j Hj (sound j Hj) _ is_busy) as [? _].
    pose proof (budgets_hold _ _ _ _ _ rules _ j high Hj is_busy Hhigh). unfold band. lia.
  Qed.

  Definition lower_is_busy (u : nat) : bool := any (fun j => (L j <? l)%nat && busy s u j && negb (overstays s u j)) i.

  (** The offset of [switch] is taken where the tasks above of a level below [l] stop. Until then the level is below
      [l]. *)
  Record stop_at (offset : nat) : Prop := {
    offset_inside : (offset <= S k)%nat /\ Z.of_nat offset <= W i (l - 1);
    calm_before : forall d, (d < offset)%nat -> (2 <= l /\ level s (t + d) i < l)%nat;
    busy_until : offset = O \/ lower_is_busy (t + (offset - 1)) = true;
    none_after : trigger = Budget -> forall d, (offset <= d <= k)%nat -> lower_is_busy (t + d) = false
  }.

  Lemma some_offset : exists offset, stop_at offset.
  Proof.
    pose proof open as [(_ & Hl & _) lasted _].
    assert (exists offset, (offset <= S k)%nat
      /\ (offset = O \/ trigger = Budget /\ lower_is_busy (t + (offset - 1)) = true)
      /\ (trigger = Budget -> forall d, (offset <= d < S k)%nat -> lower_is_busy (t + d) = false))
        as (offset & ? & last & after).
    { destruct (either trigger) as [E|E]; [|exists O; repeat split; auto; [lia|congruence]].
      generalize (S k). intros len. induction len as [|len (offset & ? & ? & after)]; [exists O; repeat split; lia|].
      destruct (lower_is_busy (t + len)) eqn:?.
      - exists (S len). replace (S len - 1)%nat with len by lia. repeat split; auto; lia.
      - exists offset. repeat split; auto. intros _ d ?.
        destruct (Nat.eq_dec d len); [now subst d|apply after; auto; lia]. }
    assert (offset = O \/ 2 <= l /\ level s (t + (offset - 1)) i < l)%nat as calm.
    { destruct last as [|[E (j & ? & ?)%any_true]]; auto. right. assert (j < n)%nat as Hj by (pose proof Hi; lia).
      pose proof (lower_tasks_stop _ _ _ _ _ rules (t + (offset - 1))%nat j i Hj Hi) as stops. rewrite E in stops.
      pose proof (has_level _ _ (sound j Hj)). lia. }
    destruct (inside (offset - 1)%nat) as [lasts _]; [lia|]. exists offset.
    split; [split; auto| |tauto|intros; apply after; auto; lia].
    - clear last after. destruct (Nat.eq_dec l 1) as [lowest|]; [rewrite lowest; cbn; lia|].
      pose proof (orders i (l - 1) Hi). pose proof (short (t + (offset - 1))%nat ltac:(lia) i (l - 1)%nat) as young.
      unfold at_most in young. pose proof Hi. lia.
    - clear last after. intros d ?. pose proof (inside_window i t _ Hi lasts d). lia.
  Qed.

  Context {offset} (stop : stop_at offset).
  Variables (j : nat) (x : Z).
  Hypothesis above : (j < i)%nat.
  Let Hj : (j < n)%nat := Nat.lt_trans _ _ _ above Hi.

  Lemma lower_task_stops : (L j < l)%nat -> 0 <= x -> let until := active trigger (tasks i) (L j) x (Z.of_nat offset) in
    0 <= until /\ forall d, (d <= k)%nat -> Z.of_nat d < x -> busy s (t + d) j = true ->
      overstays s (t + d) j = false -> Z.of_nat d < until.
  Proof.
    intros lower ?. pose proof open as [(Hi' & Hl & _) _ _]. pose proof (has_level _ _ (sound j Hj)).
    pose proof (proj1 (orders i (L j) Hi ltac:(lia))).
    pose proof (limit_order _ _ _ (levels_sound _ _ (sound i Hi) (L j) ltac:(lia))) as limited. cbv zeta. unfold active.
    split.
    - destruct (either trigger) as [E|E]; rewrite E; destruct (limit (tasks i) (L j)) as [z|];
        try specialize (limited z eq_refl); lia.
    - intros d Hd ? is_busy in_time.
      pose proof (lower_tasks_stop _ _ _ _ _ rules _ j i Hj Hi is_busy in_time ltac:(lia)) as stops.
      pose proof (short (t + d)%nat ltac:(lia) i (L j)) as young. unfold at_most in young.
      rewrite (proj1 (inside d Hd)) in *.
      destruct (either trigger) as [E|E]; rewrite E in stops |- *.
      + destruct (le_lt_dec offset d); [|lia].
        pose proof (any_false _ _ (none_after _ stop E d ltac:(lia)) j above) as none. cbv beta in none. lia.
      + unfold reaches in stops. destruct (limit (tasks i) (L j)) as [z|]; try specialize (limited z eq_refl); lia.
  Qed.

  (** What a task that goes on at level [l] executes beyond its budget of the level below. *)
  Lemma switching_work len more : (l <= L j)%nat -> (0 < offset)%nat -> (len <= S k)%nat -> Z.of_nat len <= x ->
    more <= 0 \/ (offset <= len)%nat /\ Z.of_nat len < x ->
      @could_add s j (C j (l - 1)) (C j l) (Z.of_nat t + x) more (t + len) ->
    ticks (runs s j) t len + more
      <= ticks (@band s j 0 (C j (l - 1))) t len + excess carry (tasks j) l (x - Z.of_nat offset).
  Proof.
    intros higher late ? ? after could. destruct (calm_before _ stop O late) as [? _].
    destruct (offset_inside _ stop) as [? _].
    pose proof (work_in_band j len l ltac:(lia) ltac:(lia) ltac:(lia) ltac:(lia)).
    set (beyond := @band s j (C j (l - 1)) (C j l)).
    assert (ticks (@band s j 0 (C j l)) t len <= ticks (@band s j 0 (C j (l - 1))) t len + ticks beyond t len).
    { apply ticks_cover. unfold beyond, band. intros d _. clear. lia. }
    enough (ticks beyond t len + more <= excess carry (tasks j) l (x - Z.of_nat offset)) by lia.
    assert (forall d, (d < offset)%nat -> at_most n tasks s (t + d) j (l - 1)) as calm.
    { intros d Hd. pose proof (calm_before _ stop d Hd). pose proof (level_above j d). repeat split; auto; lia. }
    assert (forall early, (early <= offset)%nat -> ticks beyond t early = 0) as none.
    { intros early ?. apply count_none. intros d ?. destruct (calm d) as (_ & Hl & ?); [lia|].
      pose proof (budgets_hold _ _ _ _ _ rules (t + d)%nat j (l - 1)%nat Hj). unfold beyond, band, runs. lia. }
    assert (more <= 0 /\ (len <= offset)%nat \/ (offset <= len)%nat /\ Z.of_nat offset < x) as [[]|[]] by lia.
    { rewrite none by auto. pose proof (excess_positive rules j Hj (sound j Hj) l (x - Z.of_nat offset)). lia. }
    replace len with (offset + (len - offset))%nat by lia. rewrite ticks_split, none by auto.
    apply (excess_bound rules j Hj (sound j Hj)); try lia.
    - replace (t + offset + (len - offset))%nat with (t + len)%nat by lia.
      now replace (Z.of_nat (t + offset) + (x - Z.of_nat offset)) with (Z.of_nat t + x) by lia.
    - replace (t + offset)%nat with (S (t + (offset - 1))) by lia. intros is_carried.
      destruct (carried_from rules j Hj (sound j Hj) _ is_carried) as (is_busy & ? & _).
      pose proof (age_in_window _ j Hj is_busy). pose proof (orders j (l - 1) Hj ltac:(lia)).
      pose proof (short (t + (offset - 1))%nat ltac:(lia) j _ (calm (offset - 1)%nat ltac:(lia))). lia.
  Qed.
End Window.
