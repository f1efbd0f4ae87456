// Which lanes the chart has, from the top down.

const AXIS_HEIGHT = 24;
const HEIGHTS = { heading: 30, mode: 24, task: DATA.style.lane, processor: 22 };

function lanesOf(run, { byTask, byProcessor }) {
  const taskLane = (task) => ({
    type: "task",
    label: `${run.rank[task]} ${DATA.tasks[task].name}`,
    level: DATA.tasks[task].level,
    task,
    series: run.tasks[task],
  });
  const processorLane = (series, processor) => ({ type: "processor", label: `CPU ${processor}`, series });
  return [
    { type: "mode", label: "mode" },
    ...(byTask ? run.order.map(taskLane) : []),
    ...(byProcessor ? run.processors.map(processorLane) : []),
  ].map((lane) => ({ ...lane, run }));
}

/** A comparison begins with the mode under every protocol, and goes on with the open ones in full. */
function layOut(open, options) {
  const lanes = RUNS.length === 1 ? lanesOf(RUNS[0], options) : [
    ...RUNS.map((run) => ({ type: "mode", label: run.name, run, showsMisses: true })),
    ...open.flatMap((run) => [{ type: "heading", label: run.name, run }, ...lanesOf(run, options)]),
  ];
  let top = AXIS_HEIGHT + 2;
  for (const lane of lanes) {
    if (lane.label === "CPU 0") top += 8;
    Object.assign(lane, { top, height: HEIGHTS[lane.type] });
    top += lane.height;
  }
  return { lanes, height: top + 10 };
}

