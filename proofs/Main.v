(** The check implies the equations, and so the main theorem. *)
From Modeshift Require Export Check Soundness.

Lemma total_map {A B} (f : B -> Z) (g : A -> B) items : total f (map g items) = total (fun a => f (g a)) items.
Proof. unfold total. induction items; cbn; congruence. Qed.

Lemma total_seq f k : total f (seq 0 k) = sum f k.
Proof.
  induction k; [reflexivity|]. rewrite seq_S. cbn [sum Nat.add]. rewrite <- IHk. unfold total. clear.
  induction (seq 0 k); cbn; lia.
Qed.

Lemma all_levels f k l : forallb f (seq 1 k) = true -> (1 <= l <= k)%nat -> f l = true.
Proof. rewrite forallb_forall. intros all ?. apply all, in_seq. lia. Qed.

Lemma below_line first here last a b w : 0 <= a -> 0 <= b -> w = a + b -> here <= first + b -> here <= last ->
  w * here <= a * line_start first last w + b * last.
Proof. unfold line_start. destruct (Z.eqb_spec (last - first) w); nia. Qed.

Lemma between_ends a b first last here m room : 0 <= a -> 0 <= b -> 0 < a + b ->
  first < m * (room - b) -> last < m * (room + a) -> (a + b) * here <= a * first + b * last -> here < m * room.
Proof. intros. apply (Z.mul_lt_mono_pos_l (a + b)); nia. Qed.

Section Loads.
  Variables (trigger : trigger_kind) (carry : carry_in) (m : Z) (own other : bounded) (l : nat) (carries : bool).
  Hypotheses (own_sound : task_is_sound carry own) (other_sound : task_is_sound carry other).
  Hypothesis own_level : (1 <= l <= criticality own)%nat.
  Set Default Proof Using "All".

  Lemma workload_gentle k : (1 <= k <= criticality other)%nat -> gentle (workload carry carries other k).
  Proof.
    intros Hk. destruct other_sound as [_ ? _ levels]. destruct (levels k Hk) as [? ? _ _]. unfold workload.
    destruct carries; [apply CI_gentle|apply NC_gentle]; lia.
  Qed.

  Lemma active_gentle x offset x' offset' d : (criticality other < l)%nat -> 0 <= x <= x' -> 0 <= offset <= offset' ->
    x' <= x + d -> offset' <= offset + d ->
    let until x offset := Z.min x (active trigger own (criticality other) x offset + overstay m other) in
    0 <= until x offset <= until x' offset' /\ until x' offset' <= until x offset + d.
  Proof.
    intros. pose proof (has_level _ _ other_sound).
    destruct (levels_sound _ _ own_sound (criticality other)) as [? ? _ least]; [lia|].
    pose proof (overstay_positive m other). unfold until, active.
    destruct trigger, (limit own _) as [z|]; try specialize (least z eq_refl); lia.
  Qed.

  Lemma excess_rises a b : (2 <= l <= criticality other)%nat -> a <= b ->
    excess carry other l a <= excess carry other l b.
  Proof.
    intros. destruct other_sound as [_ ? _ levels]. destruct (levels l) as [_ _ rising _]; [lia|].
    destruct (levels (l - 1)%nat) as [? ? _ _]; [lia|]. specialize (rising (l - 1)%nat ltac:(lia)). unfold excess.
    destruct (Z.leb_spec a 0), (Z.leb_spec b 0); try lia.
    - apply Z.mul_nonneg_nonneg; [apply Z.div_pos|]; lia.
    - apply Z.mul_le_mono_nonneg_r; [|apply Z.div_le_mono]; lia.
  Qed.

  Lemma load_in_range x earliest offset latest : 0 <= x -> 0 <= earliest <= offset -> offset <= latest ->
    (0 < offset -> (2 <= l)%nat) ->
    job_load trigger carry m own l x offset offset carries other
      <= job_load trigger carry m own l x earliest latest carries other.
  Proof.
    intros. unfold job_load. pose proof (has_level _ _ other_sound).
    destruct (Nat.ltb_spec (criticality other) l) as [lower|].
    - apply workload_gentle; [lia|]. apply (active_gentle x offset x latest (latest - offset)); lia.
    - pose proof (excess_rises (x - offset) (x - earliest)).
      destruct (Z.leb_spec offset 0), (Z.leb_spec earliest 0); lia.
  Qed.

  Lemma load_slides x offset d : 0 <= x -> 0 < offset -> 0 <= d -> (2 <= l)%nat ->
    let before := job_load trigger carry m own l x offset offset carries other in
    before <= job_load trigger carry m own l (x + d) (offset + d) (offset + d) carries other <= before + d.
  Proof.
    intros. unfold before, job_load. pose proof (has_level _ _ other_sound).
    destruct (Nat.ltb_spec (criticality other) l) as [lower|].
    - destruct (active_gentle x offset (x + d) (offset + d) d) as [rises ?]; try lia.
      pose proof (workload_gentle (criticality other) ltac:(lia) _ _ rises). lia.
    - replace (offset <=? 0) with false by lia. replace (offset + d <=? 0) with false by lia.
      replace (x + d - (offset + d)) with (x - offset) by lia.
      pose proof (workload_gentle l ltac:(lia) x (x + d)).
      pose proof (workload_gentle (l - 1)%nat ltac:(lia) x (x + d)). lia.
  Qed.
End Loads.

Section Sound.
  Variable cert : certificate.
  Notation m := (on_processors cert).
  Notation n := (length (entries cert)).
  Notation tasks := (fun i => task_with_bounds (entry_at cert i)).
  Hypothesis checked : check cert = true.
  Set Default Proof Using "All".

  Lemma fitsb_fits i room load : fitsb cert (setting_of cert i) room load = true -> fits m n tasks i room load.
  Proof.
    unfold fitsb. set (floor := Z.max 0 _). assert (0 <= floor) by apply Z.le_max_l. clearbody floor.
    intros below carries few. apply Z.ltb_lt in below. eapply Z.le_lt_trans; [clear below|exact below].
    cbn [others setting_of]. rewrite !total_map, total_seq. cbn [fst snd].
    eapply Z.le_trans; [|apply Z.add_le_mono_r, (Z.mul_le_mono_nonneg_r (count carries n)); lia].
    unfold count. rewrite Z.mul_comm, <- sum_scale, <- sum_add. apply sum_le. intros j _.
    destruct (carries j); cbn [Z.b2z]; lia.
  Qed.

  Lemma task_checked i : (i < n)%nat -> task_checks cert i = true.
  Proof. intros. apply andb_prop in checked as [_ all]. rewrite forallb_forall in all. apply all, in_seq. lia. Qed.

  Lemma level_checked i l : (i < n)%nat -> (1 <= l <= criticality (entry_at cert i))%nat ->
    level_checks cert (setting_of cert i) l = true.
  Proof. intros Hi. apply all_levels. exact (proj2 (andb_prop _ _ (task_checked i Hi))). Qed.

  Lemma checked_sound i : (i < n)%nat -> task_is_sound (carrying cert) (entry_at cert i).
  Proof.
    intros Hi. pose proof (task_checked i Hi) as all. unfold task_checks in all. split; [lia..|]. clear all.
    intros l Hl.
    pose proof (level_checked i l Hi Hl) as H. unfold level_checks in H. cbn [own setting_of] in H.
    apply andb_prop in H as [[[H rising]%andb_prop limited]%andb_prop _]. split; [lia|lia| |].
    - intros k Hk. pose proof (all_levels _ _ k rising Hk) as rises. cbv beta in rises. lia.
    - intros z E. rewrite E in limited. lia.
  Qed.

  Section Level.
    Variables i l : nat.
    Hypotheses (Hi : (i < n)%nat) (Hl : (1 <= l <= criticality (entry_at cert i))%nat).
    Notation e := (setting_of cert i).
    Notation blocked := (blocking (certified_cluster cert) i).
    Notation passes := (passes_at (for_trigger cert) (carrying cert) m n tasks i l).

    Lemma offsets_need_two_levels offset : 0 < offset <= bound (entry_at cert i) (l - 1) -> (2 <= l)%nat.
    Proof. destruct l as [|[|]]; cbn; lia. Qed.

    Lemma fixed_passes earliest latest x offset : piece_passes cert e l earliest (Fixed latest x) = true ->
      0 <= earliest <= offset -> offset <= latest -> offset <= bound (entry_at cert i) (l - 1) -> passes offset.
    Proof.
      intros [? all%fitsb_fits]%andb_prop. intros. cbn [own highest blocked_for setting_of] in *. exists x, x.
      change (cluster_of m n tasks) with (certified_cluster cert). repeat split; try lia. intros carries few.
      eapply Z.le_lt_trans; [|exact (all carries few)]. apply sum_le. intros j ?.
      apply Z.min_le_compat_l, Z.add_le_mono_r.
      pose proof (budget_order _ _ _ (levels_sound _ _ (checked_sound i Hi) l Hl)).
      pose proof (offsets_need_two_levels offset).
      pose proof (blocking_positive (certified_cluster cert) i). destruct (j ?= i)%nat; try lia.
      apply load_in_range; try apply checked_sound; lia.
    Qed.

    Lemma sliding_passes earliest latest x offset : piece_passes cert e l earliest (Sliding latest x) = true ->
      earliest <= offset <= latest -> offset <= bound (entry_at cert i) (l - 1) -> passes offset.
    Proof.
      intros [[? at_end%fitsb_fits]%andb_prop at_start%fitsb_fits]%andb_prop. intros.
      pose proof (budget_order _ _ _ (levels_sound _ _ (checked_sound i Hi) l Hl)).
      pose proof (offsets_need_two_levels offset ltac:(lia)).
      pose proof (blocking_positive (certified_cluster cert) i). cbn [own highest blocked_for setting_of] in *.
      exists (x - (latest - offset)), x.
      change (cluster_of m n tasks) with (certified_cluster cert). repeat split; try lia. intros carries few.
      specialize (at_end carries few). specialize (at_start carries few). cbv beta in *.
      set (last := sum _ n) in at_end. set (first := sum _ n) in at_start. set (here := sum _ n).
      assert ((latest - earliest) * here <= (latest - offset) * first + (offset - earliest) * last) as between.
      { unfold here, first, last. rewrite <- !sum_scale, <- sum_add. apply sum_le. intros j ?.
        pose proof (load_slides (for_trigger cert) _ m _ _ l (carries j) (checked_sound i Hi)
          (checked_sound j ltac:(lia)) Hl) as slides.
        pose proof (slides (x - (latest - earliest)) earliest (offset - earliest)) as from_start.
        pose proof (slides (x - (latest - offset)) offset (latest - offset)) as to_end. cbv zeta in from_start, to_end.
        replace (x - (latest - earliest) + (offset - earliest)) with (x - (latest - offset)) in from_start by lia.
        rewrite Zplus_minus in from_start, to_end. rewrite Z.sub_add in to_end.
        specialize (from_start ltac:(lia) ltac:(lia) ltac:(lia) ltac:(lia)).
        specialize (to_end ltac:(lia) ltac:(lia) ltac:(lia) ltac:(lia)).
        clear slides at_end at_start. apply below_line; try lia; unfold load; destruct (j ?= i)%nat; lia. }
      clearbody here first last. apply (between_ends (latest - offset) (offset - earliest) first last); lia.
    Qed.

    Lemma covers_passes parts : forall earliest offset, covers cert e l earliest parts = true ->
      earliest <= offset <= bound (entry_at cert i) (l - 1) -> passes offset.
    Proof.
      induction parts as [|[latest x|latest x] rest IH]; intros earliest offset H ?; cbn [covers own setting_of] in H;
        [lia|..];
        apply andb_prop in H as [[? head]%andb_prop tail];
          (destruct (Z_le_gt_dec offset latest); [|apply (IH _ _ tail); lia]).
      - apply (fixed_passes _ _ _ _ head); lia.
      - apply (sliding_passes _ _ _ _ head); lia.
    Qed.
  End Level.

  Lemma checked_accepted : accepted (for_trigger cert) (carrying cert) m n tasks.
  Proof.
    pose proof checked as [[? by_deadline]%andb_prop _]%andb_prop. split; [lia| |exact checked_sound| |].
    - intros E. rewrite E in by_deadline. now destruct (carrying cert).
    - intros i s Hi listed. pose proof (task_checked i Hi) as [[_ all]%andb_prop _]%andb_prop.
      rewrite forallb_forall in all.
      now apply Nat.leb_le, all.
    - intros i l offset Hi Hl.
      exact (covers_passes i l Hi Hl _ 0 offset (proj2 (andb_prop _ _ (level_checked i l Hi Hl)))).
  Qed.
End Sound.

(** If the certificate passes the check, the guarantee holds in every legal run under every safe protocol with its
    trigger. *)
Theorem certificate_sound : forall cert, check cert = true ->
  forall p, trigger p = for_trigger cert -> is_safe (has_sections (certified_cluster cert)) p = true ->
  guarantee (certified_cluster cert) p (certified_bound cert).
Proof.
  intros cert checked p same safe jobs is_legal. apply (accepted_holds (carrying cert)); auto.
  rewrite same. now apply checked_accepted.
Qed.

Corollary by_check cert policies resumes :
  let safe policy resume := is_safe (has_sections (certified_cluster cert))
    (Build_protocol (for_trigger cert) policy ByDeadline resume Lowest) in
  check cert && forallb (fun policy => forallb (safe policy) resumes) policies = true ->
    certified cert policies resumes.
Proof.
  intros safe [checked all]%andb_prop p same policy resuming. apply certificate_sound; auto.
  rewrite forallb_forall in all. specialize (all _ policy). rewrite forallb_forall in all. specialize (all _ resuming).
  unfold safe, is_safe in *. now rewrite same.
Qed.
