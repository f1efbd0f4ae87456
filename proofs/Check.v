(** The boolean check of a certificate. It solves nothing: it evaluates the inequality at the windows that it is
    given. *)
From Coq Require Import Mergesort Orders.
From Modeshift Require Export Counting Equations.

Module Descending <: TotalLeBool.
  Definition t := Z.
  Definition leb (a b : Z) := b <=? a.
  Lemma leb_total a b : leb a b = true \/ leb b a = true.
  Proof. unfold leb. lia. Qed.
End Descending.
Module Largest := Sort Descending.

Section Check.
  Variable cert : certificate.
  Notation m := (on_processors cert).
  Notation n := (length (entries cert)).

  (** What is the same at every level and window of one task. *)
  Record setting := { own :> entry; highest : nat; blocked_for : Z; others : list (comparison * bounded) }.
  Definition setting_of (i : nat) : setting :=
    let c := certified_cluster cert in
    Build_setting (entry_at cert i) (top c) (blocking c i)
      (map (fun j => ((j ?= i)%nat, entry_at cert j : bounded)) (seq 0 n)).

  (** For any [floor], no [m - 1] gains add up to more than [m - 1] floors and all that lies above the floor.
      With the [m]th largest as the floor that is exact, but the proof needs nothing of the sort. *)
  Definition fitsb (e : setting) (room : Z) (load : bool -> comparison -> bounded -> Z) : bool :=
    let with_gain other := let plain :=
      load false (fst other) (snd other) in (plain, load true (fst other) (snd other) - plain) in
    let loads := map with_gain (others e) in
    let floor := Z.max 0 (nth (Z.to_nat (m - 1)) (Largest.sort (map snd loads)) 0) in
    (m - 1) * floor + total (fun l => fst l + Z.max 0 (snd l - floor)) loads <? m * room.

  (** Along a slide a load rises by 0 or 1 a tick. So it is a line, or lies below its last value. A total of lines
      passes if it does at both ends. *)
  Definition line_start (first last width : Z) : Z := if last - first =? width then first else last.

  (** Pieces cover the offsets of [switch] in order, each up to its [latest]. In a [Fixed] one, one window passes for
      all. In a [Sliding] one, an offset that is [d] earlier passes with a window that is [d] shorter. *)
  Definition piece_passes (e : setting) (l : nat) (earliest : Z) (part : piece) : bool :=
    let load := load (for_trigger cert) (carrying cert) m (highest e) e l in
    let room x := x - (enlarged e l + blocked_for e) + 1 in
    match part with
    | Fixed latest x => (1 <=? room x) && (x <=? bound e l) && fitsb e (room x) (load (room x) x x earliest latest)
    | Sliding latest x =>
      let width := latest - earliest in
      let first := load (room (x - width)) (x - width) x earliest earliest in
      let last := load (room x) x x latest latest in
      (0 <? earliest) && (0 <? width) && (1 <=? room (x - width)) && (x <=? bound e l) && fitsb e (room x) last
      && fitsb e (room (x - width))
        (fun carries place t => line_start (first carries place t) (last carries place t) width)
    end.

  Fixpoint covers (e : setting) (l : nat) (earliest : Z) (parts : list piece) : bool :=
    match parts with
    | [] => bound e (l - 1) <? earliest
    | (Fixed latest _ | Sliding latest _) as part :: rest =>
      (0 <=? earliest) && piece_passes e l earliest part && covers e l (latest + 1) rest
    end.

  (** A level without pieces has the one of [rtb]: every offset, at the bound. *)
  Definition level_checks (e : setting) (l : nat) : bool :=
    let B := carried_bound (carrying cert) e l in
    (1 <=? budget e l) && (budget e l <=? enlarged e l) && (enlarged e l <=? bound e l)
    && (bound e l + jitter e <=? B) && (B <=? deadline e)
    && forallb (fun k => (budget e k <=? budget e l) && (enlarged e k <=? enlarged e l)) (seq 1 l)
    && match limit e l with Some z => bound e l <=? z | None => true end
    && covers e l 0 match nth (l - 1) (pieces e) [] with
      [] => [Fixed (bound e (l - 1)) (bound e l)] | parts => parts end.

  Definition task_checks (i : nat) : bool :=
    let e := entry_at cert i in
    (1 <=? criticality e)%nat && (0 <=? jitter e) && (deadline e <=? period e)
    && (0 <=? section_work e) && (section_work e <=? period e)
    && forallb (fun s => ceiling s <=? if Z.eqb m 1 then i else 0)%nat (sections e)
    && forallb (level_checks (setting_of i)) (seq 1 (criticality e)).

  Definition check : bool :=
    (1 <=? m) && match for_trigger cert, carrying cert with Window, ByResponse => false | _, _ => true end
    && forallb task_checks (seq 0 n).
End Check.
