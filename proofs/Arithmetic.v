(** The shape of the workload functions. *)
From Modeshift Require Export Counting Equations.

(** From 0 on, [f] rises by 0 or 1 a tick. *)
Definition gentle (f : Z -> Z) : Prop := forall x y, 0 <= x <= y -> f x <= f y <= f x + (y - x).

Lemma gentle_by_steps f : (forall x, 0 <= x -> f x <= f (x + 1) <= f x + 1) -> gentle f.
Proof.
  intros H x y [Hx Hy]. pattern y. apply Zlt_lower_bound_ind with (z := x); [|exact Hy].
  intros z IH Hz. destruct (Z.eq_dec z x); [subst; lia|].
  specialize (IH (z - 1)). specialize (H (z - 1)). replace (z - 1 + 1) with z in H; lia.
Qed.

Lemma divide T x : 0 < T -> 0 <= x -> exists q r, x = q * T + r /\ 0 <= q /\ 0 <= r < T.
Proof.
  intros. exists (x / T), (x mod T). pose proof (Z.div_mod x T). pose proof (Z.mod_pos_bound x T).
  pose proof (Z.div_pos x T). lia.
Qed.

Lemma quotient T x q r : x = q * T + r -> 0 <= r < T -> Z.div_eucl x T = (q, r).
Proof.
  intros E H. rewrite (Z.div_unique x T q r), (Z.mod_unique x T q r) at 1 by lia.
  unfold Z.div, Z.modulo. now destruct (Z.div_eucl x T).
Qed.

Section Shape.
  Variables T c : Z.
  Hypotheses (HT : 0 < T) (Hc : 0 <= c <= T).
  Set Default Proof Using "All".

  Lemma periodic_at x q r : x = q * T + r -> 0 <= q -> 0 <= r < T -> periodic T c x = q * c + Z.min r c.
  Proof. intros. unfold periodic. rewrite (quotient T _ q r); auto. nia. Qed.

  Lemma periodic_empty x : x <= 0 -> periodic T c x = 0.
  Proof. intros. unfold periodic. rewrite (quotient T _ 0 0); lia. Qed.

  Lemma periodic_unroll x : periodic T c x = Z.max 0 (Z.min x c) + periodic T c (x - T).
  Proof.
    destruct (Z_le_gt_dec x 0); [rewrite !periodic_empty; lia|].
    destruct (divide T x) as (q & r & E & ? & ?); try lia. rewrite (periodic_at x q r) by lia.
    destruct (Z.eq_dec q 0); [subst q; rewrite periodic_empty; lia|].
    rewrite (periodic_at _ (q - 1) r) by lia. assert (T <= x) by nia. lia.
  Qed.

  Lemma periodic_rises x y : x <= y -> 0 <= periodic T c x <= periodic T c y
    /\ periodic T c y <= periodic T c x + (y - x).
  Proof.
    assert (gentle (periodic T c)) as G.
    { apply gentle_by_steps. intros z ?. destruct (divide T z) as (q & r & ? & ? & ?); try lia.
      rewrite (periodic_at z q r) by lia. destruct (Z.eq_dec (r + 1) T).
      - rewrite (periodic_at _ (q + 1) 0); lia.
      - rewrite (periodic_at _ q (r + 1)); lia. }
    pose proof (G x y). pose proof (G 0 y). pose proof (G 0 x).
    pose proof (periodic_empty 0). pose proof (periodic_empty x). pose proof (periodic_empty y). lia.
  Qed.

  Lemma periodic_ceiling x : 0 < x -> c + periodic T c (x - T) <= (x + T - 1) / T * c.
  Proof.
    intros. destruct (divide T (x - 1)) as (q & r & ? & ? & ?); try lia.
    rewrite <- (Z.div_unique (x + T - 1) T (q + 1) r) by lia.
    pose proof (periodic_rises (x - T) (q * T)). rewrite (periodic_at (q * T) q 0) in * by lia. lia.
  Qed.

  Lemma NC_gentle J : c <= T - J -> gentle (NC T J c).
  Proof.
    intros ?. apply gentle_by_steps. intros x ?. unfold NC.
    pose proof (periodic_rises (x - (T - J)) (x + 1 - (T - J))). pose proof (periodic_empty (x + 1 - (T - J))). lia.
  Qed.

  Lemma CI_at B x q r : Z.max (x - c) 0 = q * T + r -> 0 <= r < T ->
    CI T B c x = Z.min x (q * c + c + Z.max 0 (Z.min (r - (T - B)) (c - 1))).
  Proof. intros. unfold CI. now rewrite (quotient T _ q r). Qed.

  Lemma CI_gentle B : 1 <= c <= B -> B <= T -> gentle (CI T B c).
  Proof.
    intros ? ?. apply gentle_by_steps. intros x ?. destruct (Z_lt_ge_dec x c).
    { rewrite !(CI_at B _ 0 0); lia. }
    destruct (divide T (x - c)) as (q & r & ? & ? & ?); try lia. rewrite (CI_at B x q r) by lia.
    destruct (Z.eq_dec (r + 1) T).
    - rewrite (CI_at B _ (q + 1) 0); lia.
    - rewrite (CI_at B _ q (r + 1)); lia.
  Qed.

  (** A job that carries in [w] of its budget, and the jobs after it. *)
  Lemma CI_covers B w x : c <= B <= T -> 0 <= w <= c - 1 -> 0 <= x ->
    Z.min x (w + periodic T c (x - T + B - w)) <= CI T B c x.
  Proof.
    intros. destruct (Z_lt_ge_dec x c); [rewrite (CI_at B x 0 0); lia|].
    destruct (divide T (x - c)) as (q & r & ? & ? & ?); try lia. rewrite (CI_at B x q r) by lia.
    pose proof (periodic_rises (x - T + B - (c - 1)) (x - T + B - w)) as latest.
    destruct (Z_lt_ge_dec (r + B + 1) T).
    - pose proof (periodic_rises (x - T + B - (c - 1)) (q * T)). rewrite (periodic_at (q * T) q 0) in * by lia. lia.
    - destruct (Z.eq_dec (r + B + 1) (2 * T)).
      + rewrite (periodic_at (x - T + B - (c - 1)) (q + 1) 0) in latest; lia.
      + rewrite (periodic_at (x - T + B - (c - 1)) q (r + B + 1 - T)) in latest; lia.
  Qed.
End Shape.
