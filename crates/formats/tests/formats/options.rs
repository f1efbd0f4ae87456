//! The options that add what a file lacks.

use modeshift_formats::{BudgetFactor, Columns, CriticalityRule, LoadOptions, PriorityOrder};

use crate::{PUMP, read_with, table, table_with};

const FLAT: &str = "name,T,C\nWeapon aim,10,2\nWeapon log,20,3\nRadar,40,4";

fn raise(rules: &[&str], factor: Option<&str>) -> impl FnOnce(&mut LoadOptions) {
    let rules = rules.iter().map(|rule| rule.parse().unwrap()).collect();
    let factor = factor.map(|factor| factor.parse().unwrap());
    move |options| (options.criticality, options.budget_factor) = (rules, factor)
}

#[test]
fn the_last_matching_pattern_sets_criticality() {
    table_with(FLAT, raise(&["Weapon*=HI", "*log=lo"], Some("2")))
        .has_levels(&["LO", "HI"])
        .tells(&[])
        .is(&["Weapon aim 10/10 2,4", "Weapon log 20/20 3", "Radar 40/40 4"]);
    table_with("name,T,C\na,9,1", raise(&["*=HI"], Some("2"))).is(&["a 9/9 1,2"]);
    table_with("name,T,C,DAL\na,9,1,\nb,9,1,C", raise(&["a=A"], None)).has_levels(&["DAL-C", "DAL-A"]);
    table_with(FLAT, raise(&["weapon*=HI"], None)).is_refused(&["no task's name matches `weapon*`"]);
    table_with(FLAT, raise(&["Radar=B"], None)).is_refused(&["ambiguous"]);
}

#[test]
fn the_factor_makes_only_the_budgets_that_are_missing() {
    table_with("name,T_ms,C1_ms,C2_ms,L\na,9,0.1,,3\nb,9,1,1.1,2\nc,9,1,,1", raise(&[], Some("1.5"))).is(&[
        "a 9ms/9ms 0.1ms,0.15ms,0.225ms",
        "b 9ms/9ms 1ms,1.1ms",
        "c 9ms/9ms 1ms",
    ]);
    table_with("name,T,C\na,9,3", raise(&["a=HI"], Some("1.1"))).tells(&["rounded up"]).is(&["a 9/9 3,4"]);
    table_with(FLAT, raise(&[], Some("2"))).tells(&["changed nothing"]);
}

#[test]
fn the_options_apply_to_system_files_too() {
    let flat = r#"{"processors":1,"task":[{"name":"a","period":9,"wcet":1},{"period":9,"wcet":2}]}"#;
    read_with("s.json", flat, raise(&["t2=DAL-A"], Some("3"))).is(&["a 9/9 1", "t2 9/9 2,6"]);
    let named = "processors = 1\nlevels = ['cabin', 'flight']\n[[task]]\nname = 'a'\nperiod = 9\nwcet = 1";
    read_with("s.toml", named, raise(&["a=flight"], Some("2"))).is(&["a 9/9 1,2"]);
    read_with("s.toml", named, raise(&["a=HI"], None)).is_refused(&["no level is named `HI`"]);
    read_with("s.json", flat, |options| options.priority_order = Some(PriorityOrder::LargerIsHigher))
        .is_refused(&["`--priority-order` does not apply"]);
}

#[test]
fn a_tick_rounds_the_safe_way_and_never_rescales() {
    let tick = |options: &mut LoadOptions| options.tick = "0.5ms".parse().ok();
    table_with("name,T_ms,C_ms\na,9.9,1.1", tick)
        .tells(&["1.1ms was rounded up to 1.5ms; task `a`: the period 9.9ms was rounded down to 9.5ms"])
        .is(&["a 9.5ms/9.5ms 1.5ms"]);
    read_with("s.toml", "processors = 1\ntick = '2ms'\n[[task]]\nperiod = 9\nwcet = 1", tick)
        .is(&["t1 18ms/18ms 2ms"]);
    table_with(FLAT, tick).is_refused(&["--unit"]);
    table_with("name,T,C\na,9ms,1", tick).is_refused(&["--unit"]);
}

#[test]
fn a_unit_may_not_contradict_the_file() {
    let unit = |options: &mut LoadOptions| options.unit = "us".parse().ok();
    table_with("name,T,C\na,9,0.5", unit).is(&["a 9us/9us 0.5us"]);
    read_with("pump.xml", PUMP, unit).is_refused(&["contradicts", "in ms"]);
    read_with("s.toml", "processors = 1\ntick = '2ms'\n[[task]]\nperiod = 9\nwcet = 1", unit)
        .is_refused(&["ticks of 2ms"]);
}

#[test]
fn a_deadline_above_the_period_is_refused_or_clamped() {
    let text = "name,T,D,C\na,9,8,1\nb,9,30,1";
    table(text).is_refused(&["tasks.txt:3", "task `b`", "--clamp-deadlines"]);
    table_with(text, |options| options.clamp_deadlines = true)
        .tells(&["task `b`"])
        .is(&["a 9/8 1", "b 9/9 1"]);
}

#[test]
fn bad_option_values_are_refused() {
    assert!(["0.99", "2ms", "-1", "x"].iter().all(|text| text.parse::<BudgetFactor>().is_err()));
    assert!(["HI", "=HI", "a="].iter().all(|text| text.parse::<CriticalityRule>().is_err()));
    assert!("name,perod,wcet".parse::<Columns>().unwrap_err().message().contains("`perod`"));
}
