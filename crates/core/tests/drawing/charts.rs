//! The text chart and the SVG chart.

use modeshift_core::model::{Section, System, SystemSpec, TaskSpec};
use modeshift_core::picture::{Page, Span, Timeline, TimelineRecorder, Verdict};
use modeshift_core::simulate::{Event, JobRecord, Observer, Outcome, Scenario, Seeded, simulate};
use modeshift_core::{Level, Plan, Protocol, RemJobPolicy, ResumePolicy, Ticks, Time, Trigger};
use proptest::prelude::*;

use crate::support::strategies::{config, protocols, seedings, sharing, systems};

#[derive(Clone, Default)]
struct PlainTask {
    unfinished: u64,
    executed: u64,
    processor: Option<usize>,
    is_rem_job: bool,
    is_lending: bool,
    is_spinning: bool,
}

impl PlainTask {
    fn symbol(&self, budget: Ticks) -> char {
        match self.processor {
            Some(_) if self.is_spinning => 'w',
            Some(_) if self.is_rem_job => 'r',
            Some(_) if self.executed >= budget.0 => '!',
            Some(_) => '#',
            None if self.is_lending => 's',
            None if self.unfinished > 0 => '-',
            None => '.',
        }
    }
}

fn apply(tasks: &mut [PlainTask], event: Event) {
    match event {
        Event::Released { task, .. } => {
            tasks[task].is_rem_job = false;
            tasks[task].unfinished += 1;
        }
        Event::Started { task, processor } => tasks[task].processor = Some(processor),
        Event::Preempted { task, .. } => tasks[task].processor = None,
        Event::BecameRemJob { task } => tasks[task].is_rem_job = true,
        Event::Spinning { task, .. } => tasks[task].is_spinning = true,
        Event::Entered { task, .. } => tasks[task].is_spinning = false,
        Event::Lending { task } => tasks[task].is_lending = true,
        Event::StoppedLending { task } => tasks[task].is_lending = false,
        Event::Ended(job) if job.outcome != Outcome::Skipped => {
            let task = &mut tasks[job.task];
            (task.unfinished, task.executed, task.processor) = (task.unfinished - 1, 0, None);
        }
        _ => {}
    }
}

/// The lanes of the mode, of each task's execution and of each processor, one tick after another.
fn plain_lanes(plan: &Plan, events: &[(Time, Event)], end: u64) -> Vec<String> {
    let (system, order) = (plan.system(), plan.analysis().order());
    let mut lanes = vec![String::new(); 1 + order.len() + system.processors()];
    let (mut tasks, mut mode) = (vec![PlainTask::default(); order.len()], Level::LOWEST);
    for tick in 0..end {
        for &(_, event) in events.iter().filter(|(time, _)| time.0 == tick) {
            apply(&mut tasks, event);
            mode = event.new_mode().unwrap_or(mode);
        }
        let digit = |number: usize| char::from_digit(number as u32, 10).unwrap();
        let on = |processor| order.iter().position(|&task| tasks[task].processor == Some(processor));
        let column = [digit(mode.number())]
            .into_iter()
            .chain(order.iter().map(|&task| tasks[task].symbol(system.budget(task, Level::LOWEST))))
            .chain((0..system.processors()).map(|processor| on(processor).map_or('.', |row| digit(row + 1))));
        lanes.iter_mut().zip(column).for_each(|(lane, symbol)| lane.push(symbol));
        tasks.iter_mut().for_each(|task| task.executed += u64::from(task.processor.is_some()));
    }
    lanes
}

/// The last word of each line that has a name.
fn lanes_of(chart: &str) -> Vec<&str> {
    let table = chart.lines().take_while(|line| !line.contains("running") && !line.contains("olumn"));
    let named = table.filter(|line| line.chars().nth(2).is_some_and(|first| first != ' '));
    named.filter_map(|line| line.split(' ').next_back()).collect()
}

proptest! {
    #![proptest_config(config(1000))]

    #[test]
    fn the_text_chart_equals_a_replay_tick_by_tick(
        system in prop_oneof![systems(8, 4, 30), sharing(systems(8, 4, 30))], protocol in protocols(), seeded in seedings(), from in prop_oneof![Just(0), 0..100_u64]
    ) {
        let plan = Plan::new(&system, Default::default(), protocol).map_err(|_| TestCaseError::reject("needs bounds"))?;
        let scenario = Scenario::seeded(&system, seeded, Some(Time(170))).unwrap();
        let mut events = Vec::new();
        simulate(&plan, &scenario, &mut |time, event: &Event| events.push((time, *event))).unwrap();
        let span = Span::new(Time(from), Some(Time(from + 70))).unwrap();
        // Jitter comes before any event, so a test of the page checks it.
        let chart = Timeline::simulate(&plan, &scenario, span).unwrap().text().replace('~', ".");
        let plain = plain_lanes(&plan, &events, from + 70);
        let expected: Vec<&str> = plain.iter().map(|lane| &lane[from as usize..]).collect();
        prop_assert_eq!(&lanes_of(&chart)[..expected.len()], expected, "{}", chart);
    }
}

fn plan_of(tasks: Vec<TaskSpec>) -> Plan {
    Plan::new(&System::new(SystemSpec::new(1, tasks)).unwrap(), Default::default(), Protocol::default())
        .unwrap()
}

fn timeline(plan: &Plan, until: u64, span: Span) -> Timeline {
    let scenario = Scenario::seeded(plan.system(), Seeded::full_budgets(), Some(Time(until))).unwrap();
    Timeline::simulate(plan, &scenario, span).unwrap()
}

fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .map(|node| node.text().unwrap().to_owned())
        .collect()
}

#[test]
fn names_stay_text_in_svg() {
    let names = ["</text><script>a()</script>", "a&b \"c\" ]]>", "bell\u{7}\u{ffff}"];
    let plan = plan_of((10..).zip(names).map(|(period, name)| TaskSpec::new(name, period, &[1])).collect());
    let texts = texts(&timeline(&plan, 30, Span::default()).svg());
    for shown in [names[0], names[1], "bell\\u{7}\u{fffd}"] {
        assert!(texts.iter().any(|text| text.ends_with(shown)), "no {shown} in {texts:?}");
    }
}

#[test]
fn so_does_the_name_of_a_lock() {
    let (mut task, name) = (TaskSpec::new("only", 100, &[99]), "</text>&<b>");
    task.sections.push(Section::non_preemptive(99));
    task.sections[0].lock = Some(name.to_owned());
    let system = System::new(SystemSpec::new(1, vec![task])).unwrap();
    let protocol = Protocol::new(Trigger::Budget, RemJobPolicy::Naive, ResumePolicy::Drain);
    let plan = Plan::new(&system, Default::default(), protocol).unwrap();
    assert!(texts(&timeline(&plan, 100, Span::default()).svg()).contains(&name.to_owned()));
}

#[test]
fn axes_are_exact_at_the_end_of_time() {
    let start = (1 << 63) - 21;
    let mut task = TaskSpec::new("late", 10, &[3]);
    task.offset = Ticks(start + 1);
    let timeline = timeline(&plan_of(vec![task]), start + 20, Span::new(Time(start), None).unwrap());
    assert!(texts(&timeline.svg()).contains(&"9223372036854775795".to_owned()));
    assert_eq!(
        lanes_of(&timeline.text())[1],
        format!("...{0}{1}{0}{2}", "#".repeat(9), ".".repeat(21), ".".repeat(18))
    );
}

#[test]
fn every_length_of_run_can_be_drawn() {
    for until in [0, 1, 2, 79, 81, 1 << 53, (1 << 63) - 1] {
        let plan = plan_of(vec![TaskSpec::new("only", until / 3 + 1, &[until / 7 + 1])]);
        for from in [0, until / 2, until] {
            let timeline = timeline(&plan, until, Span::new(Time(from), None).unwrap());
            let svg = timeline.svg();
            assert!(texts(&svg).contains(&"1 only".to_owned()) && !svg.contains("NaN"), "{svg}");
            assert!(lanes_of(&timeline.text())[0].len() <= 80);
        }
    }
}

#[test]
fn a_long_run_is_cut_and_says_so() {
    let plan = plan_of(vec![TaskSpec::new("only", 10, &[3])]);
    let whole = timeline(&plan, 2_000_000, Span::default());
    assert!(whole.text().contains("Only part of the run is shown: 0 to 600 of 2000000."));
    assert!(whole.svg().contains("Only part of the run is shown: 0 to 1000 of 2000000."));
    let chosen = timeline(&plan, 2_000_000, Span::new(Time(100), Some(Time(1_000_000))).unwrap());
    assert!(chosen.svg().contains("100 to 50100 of 2000000."));
    assert!(!timeline(&plan, 3000, Span::default()).text().contains("Only part"));
}

#[test]
fn a_page_does_not_grow_with_the_run_or_with_a_backlog() {
    let plan = plan_of(vec![TaskSpec::new("a", 4, &[3]), TaskSpec::new("b", 4, &[3])]);
    let size = |until: u64, from: u64, length: Option<u64>| {
        let scenario = Scenario::seeded(plan.system(), Seeded::full_budgets(), Some(Time(until))).unwrap();
        let span = Span::new(Time(from), length.map(|length| Time(from + length))).unwrap();
        Page::simulate(&plan, &scenario, span).unwrap().html().len()
    };
    assert!(size(2_000_000, 0, None) < size(1_000_000, 0, None) * 11 / 10);
    assert!(size(400_000, 399_000, Some(100)) < size(2000, 1000, Some(100)) * 11 / 10);
}

#[test]
fn a_thread_that_holds_its_processor_longer_than_it_executes_has_not_overrun() {
    let plan = plan_of(vec![TaskSpec::new("real", 50, &[5, 9])]);
    let (release, execution, end) = (Time(0), Ticks(5), Time(7));
    let outcome = Outcome::Completed;
    let job = JobRecord {
        task: 0,
        number: 0,
        release,
        deadline: Time(50),
        execution,
        suspended: None,
        end,
        outcome,
    };
    let mut recorder = TimelineRecorder::new(&plan, Span::default());
    recorder.observe(release, &Event::Released { task: 0, number: 0, execution });
    recorder.observe(release, &Event::Started { task: 0, processor: 0 });
    recorder.observe(end, &Event::Ended(job));
    assert!(lanes_of(&recorder.finish(Time(50)).text())[1].starts_with("#######."));
}

#[test]
fn a_callers_own_words_stay_text_on_a_page_and_inline() {
    let plan = plan_of(vec![TaskSpec::new("only", 10, &[3])]);
    let page =
        Page::check(&modeshift_core::report::CheckReport::new(plan.system(), plan.analysis())).unwrap();
    let page =
        page.with_verdict(Verdict::Undecided, "<i>unknown").with_paragraph("`<b>` & co").with_report(&"<u>");
    let html = page.html();
    assert!(
        html.contains(r#"<header class="undecided">"#) && html.contains("<code>&lt;b&gt;</code> &amp; co")
    );
    assert!(["<i>", "<b>", "<u>"].iter().all(|tag| !html.contains(tag)));
    let inline = page.inline_html(500);
    let frame = roxmltree::Document::parse(&inline).unwrap();
    assert_eq!(frame.root_element().attribute("srcdoc").unwrap(), html.replace('\n', " "));
}
