(** Each of these must print "Closed under the global context". *)
From Modeshift Require Import Main Traps.

Print Assumptions certificate_sound.
Print Assumptions by_check.
Print Assumptions wcrt_is_unsafe_on_one_processor.
Print Assumptions wcrt_is_unsafe_on_two_processors.
Print Assumptions steady_state_only_misses.
Print Assumptions steady_state_only_is_rejected.
Print Assumptions no_tick_to_spare.
