// Puts marks into words. The result is only ever used as text.

const REACH = 6;
const CAUSES = {
  budget: "used up its budget",
  window: "reached its window limit",
  deadline: "was unfinished at its deadline",
};

const stretch = ({ start, end }) => `${showTime(start)} to ${showTime(end)} (${showTime(end - start)})`;
const nameOf = (task) => DATA.tasks[task].name;

/** The mark of a series that is nearest to the pixel `x`, if any is within `reach` pixels. */
function markNear(series, view, x, reach) {
  if (!series) return undefined;
  const distance = (index) => Math.max(view.xAt(series.start, index) - x, x - view.xAt(series.end, index), 0);
  const next = firstWhere(series.count, (index) => view.xAt(series.end, index) >= x);
  const near = [next, next - 1].filter((index) => index >= 0 && index < series.count && distance(index) <= reach);
  near.sort((one, other) => distance(one) - distance(other));
  return near.length > 0 ? series.mark(near[0]) : undefined;
}

function jobStory(run, { task, job }) {
  const find = (kind) => run.tasks[task][kind]?.markOfJob(job);
  const at = (kind, words) => find(kind) && `${words} at ${showTime(find(kind).start)}`;
  const whole = find("job");
  if (!whole) return [];
  const lateness = find("miss") ? ", MISSED" : find("late") ? ", passed when it was no longer guaranteed" : "";
  const response = `response ${showTime(whole.end - (find("jitter") ?? whole).start)}`;
  return [
    at("jitter", "arrived"),
    `${at("release", "released")}, needs ${showTime(whole.detail)}`,
    at("deadline", "deadline") + lateness,
    at("suspension", KINDS.lock || KINDS.non_preemptive ? "its task was suspended" : "became a rem-job"),
    find("completion") ? `${at("completion", "completed")}, ${response}` : at("drop", "dropped") ?? "unfinished when the run ended",
  ];
}

function describeRaise({ task, detail }) {
  return `${nameOf(task)} ${CAUSES[DATA.causes[detail]] ?? "raised the mode"}`;
}

/** What a cluster's mode does when this stay in it starts. In one instant it can rise, and then fall. */
function describeChange(run, { task: cluster, start: time }) {
  const [modes, subject] = [run.modes[cluster], DATA.modes[cluster]];
  const ofCluster = run.orders[cluster].flatMap((task) => run.tasks[task].raise ?? []);
  const raises = ofCluster.map((series) => [series, series.indexFrom(time)]);
  const raise = raises.find(([series, index]) => index < series.count && series.start.exact(index) === time);
  const levels = modes.detail.low.subarray(modes.indexFrom(time), modes.indexFrom(time + 1n));
  const [first, last] = [levels[0], levels.at(-1)].map((level) => DATA.levels[level].name);
  if (!raise) return `the ${subject} falls to ${last}`;
  const fall = levels.length > 1 ? `; it falls to ${last} at once` : "";
  return `the ${subject} rises to ${first}: ${describeRaise(raise[0].mark(raise[1]))}${fall}`;
}

/** The lock that a job takes when this spinning ends, unless the run ends first. */
function lockAfter(run, { task, end }) {
  const locks = run.tasks[task].lock;
  const index = locks?.indexFrom(end);
  return index < locks?.count ? ` for ${DATA.locks[locks.detail.low[index]]}` : "";
}

function describe(run, mark) {
  const { kind, task, job, start, detail } = mark;
  const title = `${nameOf(task)}, job ${job}`;
  switch (kind) {
    case "mode": {
      const heading = DATA.modes[task].replace("mode", () => `Mode ${DATA.levels[detail].name}`);
      return [heading, stretch(mark), start > 0n && describeChange(run, mark)];
    }
    case "stand_in":
      return [`Stand-in of ${nameOf(task)}`, `lends its processor to a rem-job from ${stretch(mark)}`];
    case "cursor":
      return ["Resume cursor", `waits at ${nameOf(task)} from ${stretch(mark)}`];
    case "raise":
      return [`Raise at ${showTime(start)}`, describeRaise(mark)];
    case "lock":
      return [title, `holds ${DATA.locks[detail]} from ${stretch(mark)}`, ...jobStory(run, mark)];
    case "non_preemptive":
      return [title, `cannot be preempted from ${stretch(mark)}`, ...jobStory(run, mark)];
    case "spin":
      return [title, `spins${lockAfter(run, mark)} on CPU ${detail} from ${stretch(mark)}`, ...jobStory(run, mark)];
    case "skip":
      return [title, `skipped at ${showTime(start)}: the task is suspended, or still has a rem-job`];
    default: {
      const execution = EXECUTION.includes(kind) && `${KINDS[kind].label} on CPU ${detail} from ${stretch(mark)}`;
      return [title, execution, ...jobStory(run, mark)];
    }
  }
}

/** The mark that the pointer means, `y` pixels below the top of a lane. */
function markAt(lane, view, x, y) {
  const { run, series } = lane;
  if (lane.type === "mode") {
    const misses = lane.showsMisses ? run.all("miss") : [];
    const band = lane.bands[Math.floor((clamp(y, 0, lane.height - 1) / lane.height) * lane.bands.length)];
    return misses.map((one) => markNear(one, view, x, REACH)).find(Boolean) ?? markNear(band, view, x, 1);
  }
  const near = (reach, kinds) => kinds.map((kind) => markNear(series?.[kind], view, x, reach)).find(Boolean);
  const above = () => near(REACH, ["miss", "raise", "late"]) ?? near(1, ["lock", "non_preemptive", "cursor"]) ?? near(REACH, ["release", "deadline"]);
  const below = () => near(REACH, ["drop", "skip"]) ?? near(0, STACKED) ?? near(2, STACKED) ?? near(0, ["job", "jitter"]);
  return y < KINDS.running.look.top ? above() ?? below() : below() ?? above();
}

/** The lines to show for a point in a lane; none if nothing is there. */
function detailsAt(lane, view, x, y) {
  if (lane.type === "heading") return [];
  if (x < view.left - OVERHANG) {
    return lane.type === "task" ? [nameOf(lane.task), `criticality ${DATA.levels[lane.level].name}`] : [];
  }
  const mark = markAt(lane, view, x, y);
  return mark ? [...describe(lane.run, mark), RUNS.length > 1 && `under ${lane.run.name}`].filter(Boolean) : [];
}

