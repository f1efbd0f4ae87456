// Which lanes the chart has, from the top down. A lane's `context` is the lanes that stay in view while it does.

const AXIS_HEIGHT = 24;
const HEIGHTS = { heading: 26, mode: 24, task: DATA.style.lane, losses: DATA.style.lane, processor: 22 };

const laneOf = (type, label, more) => ({ type, label, height: HEIGHTS[type], context: [], ...more });

/** `headings` stay in view with all of these lanes. */
function lanesOf(run, { byTask, byProcessor }, headings = []) {
  const modeLane = (label, bands, more) => laneOf("mode", label, { run, bands, context: headings, ...more });
  const under = (mode) => ({ run, context: [...headings, mode] });
  const clusterLanes = (order, cluster) => {
    const modes = run.modes[cluster];
    const mode = modeLane(DATA.modes[cluster], [modes], { isSetApart: cluster > 0 });
    const taskLane = (task) => {
      const { name, level } = DATA.tasks[task];
      return laneOf("task", `${run.rank[task]} ${name}`, { level, task, modes, series: run.tasks[task], ...under(mode) });
    };
    return [mode, ...order.map(taskLane)];
  };
  const allModes = modeLane(run.modes.length > 1 ? "mode, by cluster" : DATA.modes[0], run.modes);
  const processorLane = (series, processor) =>
    laneOf("processor", `CPU ${processor}`, { series, isSetApart: byTask && processor === 0, ...under(allModes) });
  return [
    ...(byTask
      ? run.orders.flatMap(clusterLanes)
      : [allModes, laneOf("losses", "lost jobs", { series: run.losses, ...under(allModes) })]),
    ...(byProcessor ? run.processors.map(processorLane) : []),
  ];
}

/** A comparison begins with the open protocols in full, and ends with the mode under every protocol. */
function comparedLanes(open, options) {
  const inFull = (run) => {
    const heading = laneOf("heading", run.name, { run, note: run.role });
    return [heading, ...lanesOf(run, options, [heading])];
  };
  const heading = laneOf("heading", "The mode under each protocol");
  const band = (run) => laneOf("mode", run.name, { run, bands: run.modes, showsMisses: true, context: [heading] });
  return [...open.flatMap(inFull), heading, ...RUNS.map(band)];
}

function layOut(open, options) {
  const lanes = RUNS.length === 1 ? lanesOf(RUNS[0], options) : comparedLanes(open, options);
  let top = AXIS_HEIGHT;
  for (const lane of lanes) {
    if (lane.isSetApart) top += 8;
    lane.top = top;
    top += lane.height;
  }
  return { lanes, height: top + 10 };
}

/** How high the chart must be to show all of the open protocols of a comparison. */
function heightInFull(open, options) {
  return layOut(open, options).lanes.findLast(({ type }) => type === "heading").top;
}

/** What is in sight, as pairs of a lane and its distance from the top. The `pinned` cover the others. */
function lanesInSight(lanes, scrollTop, height) {
  const placed = lanes.map((lane) => [lane, lane.top - scrollTop]);
  const scrolling = placed.filter(([lane, top]) => top + lane.height > AXIS_HEIGHT && top < height);
  const heightOf = (context) => context.reduce((sum, lane) => sum + lane.height, 0);
  const [first] = scrolling.find(([lane, top]) => top + lane.height > AXIS_HEIGHT + heightOf(lane.context)) ?? [];
  if (!first || scrollTop === 0) return { scrolling, pinned: [] };
  // A heading or a mode that has reached the top is the context of what follows it.
  const next = lanes[lanes.indexOf(first) + 1];
  const { context } = next?.context.includes(first) ? next : first;
  return { scrolling, pinned: context.map((lane, index) => [lane, AXIS_HEIGHT + heightOf(context.slice(0, index))]) };
}
