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
    wiper.tells(&[]).has_levels(&["QM", "ASIL-B"]).is(&TASKS);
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
    on(&two, "big").tells(&[]).is(&["motor 10ms/8ms 4.7ms,4.7ms #1 +1ms", TASKS[1]]);
    assert_eq!(on(&two, "small").is(&TASKS).system().processors(), 1);
    let no_default = changed(&two, r#"<default xsi:type="am:DiscreteValueConstant" value="900000"/>"#, "");
    on(&no_default, "big").is_refused(&["task `motor`", "no ticks for the core type `big`"]);
    let gpu = changed(&two, "name=\"big\" puType=\"CPU\"", "name=\"big\" puType=\"GPU\"");
    read(
        "wiper.amxmi",
        changed(&gpu, "BChler?type=Task\"", "BChler?type=Task\" affinity=\"core0?type=ProcessingUnit\""),
    )
    .tells(&["flattering hardware Regenfühler"])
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
fn a_scheduler_that_is_more_than_fixed_priorities_is_reported() {
    let under = |algorithm: &str, more: &str| {
        let system = format!(
            r#"<osModel><operatingSystems><taskSchedulers name="s"><schedulingAlgorithm xsi:type="am:{algorithm}"/>{more}
            </taskSchedulers></operatingSystems></osModel>"#
        );
        with_system(&system)
    };
    under("OSEK", "").tells(&[]);
    under("LeastLocalRemainingExecutionTimeFirst", "").tells(&["flattering scheduler"]);
    under("FixedPriorityPreemptiveWithBudgetEnforcement", "").tells(&["flattering reservation"]);
    under("OSEK", "<parentAssociation/>").tells(&["flattering reservation"]);
    under("OSEK", r#"<computationItems xsi:type="am:Ticks"/>"#).tells(&["overheads"]);
    for parameter in [
        r#"><maxBudget value="1" unit="us"/></schedulingParameters>"#,
        r#"/><schedulingParameters key="taskGroup"/>"#,
    ] {
        wiper("priority=\"7\"/>", &format!("priority=\"7\"{parameter}")).tells(&["other than the priority"]);
    }
}

#[test]
fn work_that_no_budget_holds_is_reported() {
    wiper(r#"lowerBound="10000" upperBound="20000""#, r#"upperBound="0""#)
        .tells(&["harmless execution : runnables without ticks take no time: `sense`"]);
    wiper("</swModel>", r#"<runnables name="wash" activations="often"/><runnables name="spare"/></swModel>"#)
        .tells(&[
            "flattering execution : runnables with an activation or an allocation that no task calls take no time: `wash`\n",
        ]);
    let second =
        r#"</structures><structures structureType="ECU"><modules xsi:type="am:ProcessingUnit" name="core1""#;
    wiper(r#"<modules xsi:type="am:ProcessingUnit" name="core1""#, second).tells(&["several ECUs"]);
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
    under("OSEK", "OSEK").tells(&[]);
    under("EarliestDeadlineFirst", "EarliestDeadlineFirst").tells(&["replaces-edf scheduler"]);
    under("OSEK", "Elsewhere").tells(&["flattering scheduler"]);
}

#[test]
fn what_else_the_model_lacks_is_assumed() {
    with_item("WaitEvent").tells(&["flattering waiting motor"]);
    with_item("EnforcedMigration").tells(&["flattering affinity motor"]);
    with_item("LabelAccess").tells(&["harmless execution motor"]);
    let slow_memory = changed(
        WIPER,
        "</structures>",
        r#"<modules><accessElements><readLatency/></accessElements></modules></structures>"#,
    );
    read("wiper.amxmi", changed(&slow_memory, CALL, &format!(r#"{CALL}<items xsi:type="am:LabelAccess"/>"#)))
        .tells(&["flattering execution motor"]);
    wiper("<stimuliModel>", "<osModel><osOverheads/></osModel><stimuliModel>")
        .tells(&["flattering overhead"]);
    wiper("ResponseTime", "StartDelay").tells(&["flattering constraint"]);
    wiper("priority=\"7\"", "").tells(&["flattering priorities motor"]);
    wiper("priority=\"7\"", "priority=\"1\"").tells(&["runs against the deadlines"]);
    wiper("<offset", "<jitter/><minDistance value=\"9\" unit=\"ms\"/><offset")
        .tells(&["harmless activation motor"])
        .is(&["motor 9ms/8ms 1.5ms,1.5ms #1 +1ms", TASKS[1]]);
}

#[test]
fn jitter_is_the_width_of_its_distribution() {
    let jitter =
        r#"<jitter><lowerBound value="-100" unit="us"/><upperBound value="1" unit="ms"/></jitter><offset"#;
    wiper("<offset", jitter).tells(&[]).is(&TASKS).shares(&["jitter 1.1ms", ""]);
}

#[test]
fn each_task_has_its_budget_on_its_own_kind_of_core() {
    let big = r#"<definitions xsi:type="am:ProcessingUnitDefinition" name="big" puType="CPU"/><structures"#;
    let two = changed(&changed(WIPER, "<structures", big), "definition=\"small", "definition=\"big");
    let on = |motor: &str| {
        let sensor =
            changed(&two, "BChler?type=Task\"", "BChler?type=Task\" affinity=\"core1?type=ProcessingUnit\"");
        let units = motor.replace('?', "?type=ProcessingUnit");
        read("wiper.amxmi", changed(&sensor, "task=\"motor", &format!("affinity=\"{units}\" task=\"motor")))
    };
    let on_big = ["motor 10ms/8ms 4.7ms,4.7ms #1 +1ms", TASKS[1]];
    on("core1?").tells(&[]).is(&TASKS).shares(&["on 1", "on 1"]);
    on("core0?").tells(&[]).is(&on_big).shares(&["on 0", "on 1"]);
    on("core0? core1?").tells(&["harmless hardware motor", "flattering affinity motor"]).is(&on_big);
}

#[test]
fn a_semaphore_is_a_lock_for_the_ticks_between_its_accesses() {
    let access = |kind: &str| {
        format!(r#"<items xsi:type="am:SemaphoreAccess" semaphore="bus?type=Semaphore" access="{kind}"/>"#)
    };
    let with = |semaphore: &str, last: &str, processors: usize| {
        let ticks = r#"<items xsi:type="am:Ticks">
          <default xsi:type="am:DiscreteValueBoundaries" lowerBound="10000" upperBound="20000"/>
        </items>"#;
        let text = changed(WIPER, ticks, &format!("{}{ticks}{last}", access("request")));
        let system = format!(r#"<osModel><semaphores name="bus" {semaphore}/></osModel><stimuliModel>"#);
        read_with("wiper.amxmi", changed(&text, "<stimuliModel>", &system), |options| {
            options.processors = Some(processors)
        })
    };
    let (ceiling, release) = (r#"priorityCeilingProtocol="true""#, access("release"));
    with(ceiling, &release, 1).tells(&[]).shares(&["2*bus:100us", "1*bus:100us"]);
    with(ceiling, &release, 2).tells(&["flattering locking motor,Regenfühler"]);
    with("", &release, 1).tells(&["flattering locking motor,Regenfühler"]);
    with(ceiling, "", 1)
        .tells(&["flattering locking", "harmless locking"])
        .shares(&["1*bus:1.5ms", "1*bus:250us"]);
}

#[test]
fn what_cannot_be_preempted_is_a_section() {
    wiper("\"preemptive\"", "\"non_preemptive\"").tells(&[]).shares(&["atomic", ""]);
    wiper("\"preemptive\"", "\"cooperative\"").tells(&["harmless locking motor"]).shares(&["1*:1.5ms", ""]);
    wiper(CALL, &format!(r#"<items xsi:type="am:Group" interruptible="false">{CALL}</items>"#))
        .tells(&[])
        .shares(&["1*:1.3ms", ""]);
}

#[test]
fn a_call_counts_as_often_as_it_can_be_made() {
    let statistic = r#"><statistic><statistic xsi:type="am:MinAvgMaxStatistic" min="1" avg="2" max="3"/></statistic></items>"#;
    wiper(CALL, &CALL.replace("/>", statistic))
        .tells(&[])
        .is(&["motor 10ms/8ms 4.1ms,4.1ms #1 +1ms", TASKS[1]]);
}

#[test]
fn what_a_runnable_asks_for_beyond_its_task_is_assumed() {
    let activated = |deadline: &str| {
        let activation = format!(
            r#"<activations xsi:type="am:PeriodicActivation" name="p"><deadline value="{deadline}" unit="ms"/></activations></swModel>"#
        );
        read(
            "wiper.amxmi",
            changed(
                &changed(WIPER, "</swModel>", &activation),
                "asilLevel",
                r#"activations="p?type=PeriodicActivation" asilLevel"#,
            ),
        )
    };
    activated("8").tells(&[]);
    activated("7").tells(&["flattering constraint motor"]);
    let trigger =
        r#"<items xsi:type="am:InterProcessTrigger" stimulus="rain?type=RelativePeriodicStimulus"/>"#;
    wiper(CALL, &format!("{CALL}{trigger}")).tells(&["flattering activation motor"]);
    let spare = changed(WIPER, "</swModel>", r#"<runnables name="spare"/></swModel>"#);
    read(
        "wiper.amxmi",
        changed(
            &spare,
            "</mappingModel>",
            r#"<runnableAllocation entity="spare?type=Runnable"/></mappingModel>"#,
        ),
    )
    .tells(&["flattering execution"]);
}
