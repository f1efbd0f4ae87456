//! SimSo configurations.

use crate::{PUMP, Read, changed, read};

fn pump(from: &str, to: &str) -> Read {
    read("pump.xml", changed(PUMP, from, to))
}

#[test]
fn times_are_milliseconds_and_a_larger_priority_is_higher() {
    let pump = read("pump.xml", PUMP);
    pump.tells(&[]).is(&["valve 2.5ms/2ms 0.3ms #1 +0.5ms", "gauge 40ms/40ms 7ms #2"]);
    assert_eq!(pump.system().processors(), 2);
}

#[test]
fn the_scheduler_decides_the_priorities() {
    let slow_valve = changed(PUMP, "period=\"2.5\"", "period=\"50\"");
    read("pump.xml", changed(&slow_valve, "class=\"simso.schedulers.FP\"", "className=\"../x/RM.py\""))
        .tells(&["flattering scheduler"])
        .is(&["valve 50ms/2ms 0.3ms #2 +0.5ms", "gauge 40ms/40ms 7ms #1"]);
    assert_eq!(
        pump("schedulers.FP", "schedulers.EDF").tells(&["replaces-edf scheduler"]).system().given_order(),
        None
    );
    pump("schedulers.FP", "schedulers.P_RM").tells(&[]).shares(&["on 0", "on 1"]);
    pump("schedulers.FP", "schedulers.RM_mono").tells(&[]).shares(&["on 0", "on 0"]);
    pump("schedulers.FP", "schedulers.PD2").tells(&["flattering scheduler"]);
    pump(" priority=\"3\"", "").is_refused(&["pump.xml:12", "`priority`"]);
}

#[test]
fn the_slowest_processor_counts() {
    pump("speed=\"1.0\"", "speed=\"0.5\"")
        .tells(&["harmless hardware"])
        .is(&["valve 2.5ms/2ms 0.6ms #1 +0.5ms", "gauge 40ms/40ms 14ms #2"]);
    pump("speed=\"1.0\"", "speed=\"0\"").is_refused(&["speed 0"]);
}

#[test]
fn a_job_pays_for_every_event_that_can_fall_before_its_deadline() {
    // 2 jobs of `valve` and 2 of `gauge` meet one of `valve`, and 17 and 2 one of `gauge`. Each has two events.
    pump("overhead=\"0\"", "overhead=\"500\"")
        .tells(&["harmless overhead"])
        .shares(&["overhead 0.004ms", "overhead 0.019ms"]);
}

#[test]
fn times_are_cut_to_whole_cycles() {
    pump("cycles_per_ms=\"1000000\"", "cycles_per_ms=\"1\"")
        .is(&["valve 2ms/2ms 0.3ms #1 +0.5ms", "gauge 40ms/40ms 7ms #2"]);
}

#[test]
fn a_sporadic_task_recurs_as_often_as_its_closest_dates() {
    pump("task_type=\"Periodic\"", "task_type=\"Sporadic\" list_activation_dates=\"30, 4.1, 6.3\"")
        .tells(&["harmless activation valve"])
        .is(&["valve 2.2ms/2ms 0.3ms #1 +4.1ms", "gauge 40ms/40ms 7ms #2"]);
}

#[test]
fn what_the_model_lacks_is_refused_or_reported() {
    pump("name=\"gauge\"", "name=\"gauge\" followed_by=\"1\"").is_refused(&["task `gauge`", "wake-up chain"]);
    pump("\"Periodic\"", "\"APeriodic\"").is_refused(&["task `valve`", "wake-up chain"]);

    pump("etm=\"wcet\"", "use_wcet=\"false\"").tells(&["`cache`"]);
    pump("WCET=\"7\"", "WCET=\"7,5\"").is_refused(&["pump.xml:12", "`WCET`", "not a number"]);
    read("page.xml", "<html/>").is_refused(&["only SimSo configurations and Amalthea models"]);
}

#[test]
fn a_field_of_the_users_own_is_assumed_not_to_matter() {
    pump("<field ", r#"<field name="wcet_hi" type="float"/><field "#).tells(&[]);
    pump("WCET=\"7\"", r#"WCET="7" wcet_hi="50""#).tells(&[
        "flattering unread : these parts of the file were not read, and are taken not to matter: `task/@wcet_hi`",
    ]);
}
