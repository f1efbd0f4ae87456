//! Amalthea models.

use crate::{Read, WIPER, changed, read, read_with};

const TASKS: [&str; 2] = ["motor 10ms/8ms 1.5ms,1.5ms #1 +1ms", "Regenfühler 50ms/50ms 250us #2"];
const CALL: &str = r#"<items xsi:type="am:RunnableCall" runnable="drive?type=Runnable"/>"#;

fn wiper(from: &str, to: &str) -> Read {
    read("wiper.amxmi", changed(WIPER, from, to))
}

/// With this operating system, whose scheduler `s` runs `motor`.
fn with_system(system: &str) -> Read {
    let allocated = changed(
        WIPER,
        r#"task="motor?type=Task""#,
        r#"task="motor?type=Task" scheduler="s?type=TaskScheduler""#,
    );
    read("wiper.amxmi", changed(&allocated, "<stimuliModel>", &format!("{system}<stimuliModel>")))
}

fn with_item(kind: &str) -> Read {
    wiper(CALL, &format!("{CALL}<items xsi:type=\"am:{kind}\"/>"))
}

#[test]
fn a_budget_is_the_longest_path_of_ticks_over_the_clock() {
    let wiper = read("wiper.amxmi", WIPER);
    wiper.warns(&[]).has_levels(&["QM", "ASIL-B"]).is(&TASKS);
    assert_eq!(wiper.system().processors(), 2);
}

#[test]
fn other_versions_name_their_elements_differently() {
    let older = WIPER.replace("activityGraph", "callGraph").replace("am:RunnableCall", "am:TaskRunnableCall");
    read("wiper.amxmi", older.replace("am:Group", "am:CallSequence")).is(&TASKS);
    let keyed = r#"<schedulingParameters key="priority?type=SchedulingParameterDefinition"><value value="7"/></schedulingParameters>"#;
    wiper(r#"<schedulingParameters priority="7"/>"#, keyed).is(&TASKS);
}

#[test]
fn one_of_several_core_types_must_be_chosen() {
    let big = r#"<definitions xsi:type="am:ProcessingUnitDefinition" name="big" puType="CPU"/><structures"#;
    let two = changed(&changed(WIPER, "<structures", big), "definition=\"small", "definition=\"big");
    let on = |text: &str, name: &str| {
        read_with("wiper.amxmi", text, |options| options.core_type = Some(name.into()))
    };
    read("wiper.amxmi", &two).is_refused(&["`big`, `small`", "--core-type"]);
    on(&two, "bg").is_refused(&["no core of the type `bg`"]);
    on(&two, "big").warns(&["unequal cores"]).is(&["motor 10ms/8ms 4.7ms,4.7ms #1 +1ms", TASKS[1]]);
    assert_eq!(on(&two, "small").is(&TASKS).system().processors(), 1);
    let no_default = changed(&two, r#"<default xsi:type="am:DiscreteValueConstant" value="900000"/>"#, "");
    on(&no_default, "big").is_refused(&["task `motor`", "no ticks for the core type `big`"]);
    let gpu = changed(&two, "name=\"big\" puType=\"CPU\"", "name=\"big\" puType=\"GPU\"");
    read(
        "wiper.amxmi",
        changed(&gpu, "BChler?type=Task\"", "BChler?type=Task\" affinity=\"core0?type=ProcessingUnit\""),
    )
    .warns(&["task `Regenfühler`: the model cannot express work on a GPU"])
    .is(&["motor 10ms/8ms 1.5ms #1 +1ms"]);
}

#[test]
fn what_has_no_bound_is_refused() {
    with_item("WhileLoop").is_refused(&["wiper.amxmi:8", "task `motor`", "`WhileLoop`"]);
    with_item("ExecutionNeed").is_refused(&["`ExecutionNeed`"]);
    wiper(" upperBound=\"20000\"", "").is_refused(&["task `motor`", "`upperBound`"]);
    wiper("<lowerBound value=\"50000\" unit=\"us\"/>", "")
        .is_refused(&["task `Regenfühler`", "no least time"]);
    wiper("<offset", "<jitter/><offset").is_refused(&["task `motor`", "jitter"]);
    wiper("asilLevel=\"B\">", &format!(">{CALL}")).is_refused(&["without end"]);
    wiper("runnable=\"drive", "runnable=\"driver").is_refused(&["`driver` is not in this file"]);
    read("wiper.amxmi", WIPER.replace("RelativePeriodicStimulus", "InterProcessStimulus"))
        .is_refused(&["task `Regenfühler`", "wake-up chain"]);
}

#[test]
fn what_else_the_model_lacks_is_reported() {
    with_item("SemaphoreAccess").warns(&["task `motor`: the model cannot express a shared lock"]);
    with_item("WaitEvent").warns(&["waiting for an event"]);
    with_item("LabelAccess").warns(&["label and channel accesses"]);
    wiper("\"preemptive\"", "\"cooperative\"").warns(&["limited preemption"]);
    wiper("task=\"motor?type=Task\"", "task=\"motor?type=Task\" affinity=\"core1?type=ProcessingUnit\"")
        .warns(&["affinity"]);
    wiper("<stimuliModel>", "<osModel><osOverheads/></osModel><stimuliModel>").warns(&["overheads"]);
    wiper("ResponseTime", "StartDelay").warns(&["constraints: `in time`"]);
    wiper("priority=\"7\"", "").warns(&["every task a priority"]);
    wiper("priority=\"7\"", "priority=\"1\"").warns(&["runs against the deadlines"]);
    wiper("<offset", "<jitter/><minDistance value=\"9\" unit=\"ms\"/><offset")
        .warns(&["jitter"])
        .is(&["motor 9ms/8ms 1.5ms,1.5ms #1 +1ms", TASKS[1]]);
}

#[test]
fn a_scheduler_that_is_more_than_fixed_priorities_is_reported() {
    let under = |algorithm: &str, more: &str| {
        let system = format!(
            r#"<osModel><operatingSystems><taskSchedulers name="s"><schedulingAlgorithm xsi:type="am:{algorithm}"/>{more}
            </taskSchedulers></operatingSystems></osModel>"#
        );
        with_system(&system)
    };
    under("OSEK", "").warns(&[]);
    under("FixedPriorityPreemptiveWithBudgetEnforcement", "").warns(&["a scheduler other than"]);
    under("OSEK", "<parentAssociation/>")
        .warns(&["task `motor`: the model cannot express a scheduler below another"]);
    under("OSEK", r#"<computationItems xsi:type="am:Ticks"/>"#).warns(&["overheads"]);
    for parameter in [
        r#"><maxBudget value="1" unit="us"/></schedulingParameters>"#,
        r#"/><schedulingParameters key="taskGroup"/>"#,
    ] {
        wiper("priority=\"7\"/>", &format!("priority=\"7\"{parameter}")).warns(&["other than the priority"]);
    }
}

#[test]
fn work_that_no_budget_holds_is_reported() {
    wiper(r#"lowerBound="10000" upperBound="20000""#, r#"upperBound="0""#).warns(&["without ticks: `sense`"]);
    wiper("</swModel>", r#"<runnables name="wash" activations="often"/><runnables name="spare"/></swModel>"#)
        .warns(&["no task calls: `wash`\n"]);
    let second =
        r#"</structures><structures structureType="ECU"><modules xsi:type="am:ProcessingUnit" name="core1""#;
    wiper(r#"<modules xsi:type="am:ProcessingUnit" name="core1""#, second).warns(&["several ECUs"]);
}

#[test]
fn a_scheduler_is_known_by_its_definition_too() {
    let under = |defined: &str, used: &str| {
        let system = format!(
            r#"<osModel><operatingSystems><taskSchedulers name="s" definition="{used}?type=SchedulerDefinition"/>
            </operatingSystems><schedulerDefinitions name="{defined}"/></osModel>"#
        );
        with_system(&system)
    };
    under("OSEK", "OSEK").warns(&[]);
    under("EarliestDeadlineFirst", "EarliestDeadlineFirst").warns(&["a scheduler other than"]);
    under("OSEK", "Elsewhere").warns(&["a scheduler other than"]);
}
