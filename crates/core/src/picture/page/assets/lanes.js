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
    modes: run.modes[DATA.tasks[task].cluster],
  });
  const clusterLanes = (order, cluster) => [
    { type: "mode", label: DATA.modes[cluster], bands: [run.modes[cluster]], isSetApart: byTask && cluster > 0 },
    ...(byTask ? order.map(taskLane) : []),
  ];
  const processorLane = (series, processor) => ({
    type: "processor",
    label: `CPU ${processor}`,
    series,
    isSetApart: processor === 0,
  });
  return [
    ...run.orders.flatMap(clusterLanes),
    ...(byProcessor ? run.processors.map(processorLane) : []),
  ].map((lane) => ({ ...lane, run }));
}

/** A comparison begins with the mode under every protocol, and goes on with the open ones in full. */
function layOut(open, options) {
  const lanes = RUNS.length === 1 ? lanesOf(RUNS[0], options) : [
    ...RUNS.map((run) => ({ type: "mode", label: run.name, run, bands: run.modes, showsMisses: true })),
    ...open.flatMap((run) => [{ type: "heading", label: run.name, run }, ...lanesOf(run, options)]),
  ];
  let top = AXIS_HEIGHT + 2;
  for (const lane of lanes) {
    if (lane.isSetApart) top += 8;
    Object.assign(lane, { top, height: HEIGHTS[lane.type] });
    top += lane.height;
  }
  return { lanes, height: top + 10 };
}

