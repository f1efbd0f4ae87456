(** This must print "Closed under the global context": no theorem rests on an axiom or on anything admitted. *)
From Modeshift Require Import Main Traps.

Definition every_theorem :=
  (certificate_sound, by_check, wcrt_is_unsafe_on_one_processor, wcrt_is_unsafe_on_two_processors,
   steady_state_only_misses, steady_state_only_is_rejected, no_tick_to_spare, rem_job_blocks, a_passing_raise_counts).
Print Assumptions every_theorem.
