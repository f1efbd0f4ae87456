// Buttons, keys and the pointer.

const ZOOM_STEP = 2;
/** About this many jobs make a view that is easy to read, and a run of no more than thrice that is shown whole. */
const READABLE_JOBS = Math.max(80, 3 * DATA.tasks.length);
const JOBS = [...RUNS[0].all("release"), ...RUNS[0].all("skip")].reduce((sum, { count }) => sum + count, 0);
const READABLE_SPAN = JOBS <= 3 * READABLE_JOBS ? LENGTH : (LENGTH * READABLE_JOBS) / JOBS;

function say(text) {
  element("status").textContent = text;
}

const openRuns = () => RUNS.filter((_, index) => protocolBoxes[index]?.checked ?? true);

function arrange() {
  chart.arrange(openRuns(), { byTask: element("by-task").checked, byProcessor: element("by-processor").checked });
}

/** A comparison opens with the most detail at which its schedules fit the window together. */
function fitComparison() {
  const room = innerHeight - (element("scroller").getBoundingClientRect().top + scrollY);
  const choices = [{ byTask: true, byProcessor: true }, { byTask: true, byProcessor: false }];
  const choice = choices.find((options) => heightInFull(openRuns(), options) <= room) ?? { byTask: false, byProcessor: true };
  [element("by-task").checked, element("by-processor").checked] = [choice.byTask, choice.byProcessor];
}

function focusOn(time) {
  chart.focus = time;
  chart.view.centre(time, Math.min(chart.view.span, READABLE_SPAN));
}

/** What can be jumped to: where to look for it, the earliest time that counts, and its words. */
const TARGETS = {
  change: {
    noun: "mode change",
    first: FROM > 0n ? FROM : 1n,
    places: () => chart.open.flatMap((run) => run.modes.map((modes) => [run, modes])),
    words: describeChange,
  },
  miss: {
    noun: "miss",
    first: FROM,
    places: () => RUNS.flatMap((run) => run.all("miss").map((series) => [run, series])),
    words: (_, { task, job }) => `job ${job} of ${nameOf(task)} misses its deadline`,
  },
};

/** The nearest of them at `time` or later, or, backwards, at `time` or earlier. */
function nearest({ first, places }, time, isForwards) {
  const found = places().flatMap(([run, series]) => {
    const index = isForwards ? series.indexFrom(time < first ? first : time) : series.indexFrom(time + 1n) - 1;
    const mark = index >= 0 && index < series.count && series.mark(index);
    return mark && mark.start >= first && mark.start <= TO ? [{ run, mark }] : [];
  });
  return found.sort((one, other) => Number(one.mark.start - other.mark.start) * (isForwards ? 1 : -1))[0];
}

function jump(target, isForwards) {
  const edge = isForwards ? chart.view.origin : chart.view.end;
  const found = nearest(target, chart.focusIsInView ? chart.focus + (isForwards ? 1n : -1n) : edge, isForwards);
  if (!found) return say(`No ${isForwards ? "later" : "earlier"} ${target.noun} in the chart.`);
  const { run, mark } = found;
  focusOn(mark.start);
  say(`At ${showTime(mark.start)}${RUNS.length > 1 ? ` under ${run.name}` : ""} ${target.words(run, mark)}.`);
}

function goTo(text) {
  const time = parseTime(text);
  if (time === null || time < FROM || time > TO) return say(`Give a time from ${showTime(FROM)} to ${showTime(TO)}.`);
  focusOn(time);
  say(`At ${showTime(time)}.`);
}

/** The focus is exact and a pixel is not, so only the focus can lead all the way down to one tick. */
function zoom(factor) {
  if (chart.focusIsInView) chart.view.centre(chart.focus, chart.view.span / factor);
  else chart.view.zoom(factor);
}

/** By the id of its button: the keys of an action, and what it does. */
const ACTIONS = {
  "zoom-in": [["+", "="], () => zoom(ZOOM_STEP)],
  "zoom-out": [["-"], () => zoom(1 / ZOOM_STEP)],
  "zoom-all": [["0"], () => chart.view.show(FROM, 0, LENGTH)],
  "next-change": [["n"], () => jump(TARGETS.change, true)],
  "previous-change": [["p"], () => jump(TARGETS.change, false)],
  "next-miss": [["m"], () => jump(TARGETS.miss, true)],
  "previous-miss": [["M"], () => jump(TARGETS.miss, false)],
  earlier: [["ArrowLeft"], () => chart.view.pan(-chart.view.width / 5)],
  later: [["ArrowRight"], () => chart.view.pan(chart.view.width / 5)],
};

/** Handles an event that can change the picture. */
function on(target, type, handle) {
  const listener = (event) => {
    element("details").hidden = true;
    handle(event);
    chart.refresh();
  };
  target?.addEventListener(type, listener, { passive: false });
}

function showDetails({ offsetX, offsetY, clientX, clientY }) {
  const [box, [lane, y]] = [element("details"), chart.laneAt(offsetY)];
  box.textContent = lane ? detailsAt(lane, chart.view, offsetX, y).join("\n") : "";
  box.hidden = box.textContent === "";
  box.style.left = "0";
  const beside = (pointer, size, room) => Math.max(pointer + 16 + size < room ? pointer + 16 : pointer - 12 - size, 0);
  box.style.left = `${beside(clientX, box.offsetWidth, document.documentElement.clientWidth)}px`;
  box.style.top = `${beside(clientY, box.offsetHeight, innerHeight)}px`;
}

function listenToKeysAndButtons() {
  for (const [id, [, act]] of Object.entries(ACTIONS)) on(element(id), "click", act);
  on(document, "keydown", (event) => {
    if (event.target === element("go-to")) return event.key === "Enter" && goTo(event.target.value);
    const action = Object.values(ACTIONS).find(([keys]) => keys.includes(event.key));
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action[1]();
  });
  for (const box of [...protocolBoxes, element("by-task"), element("by-processor")]) on(box, "change", arrange);
}

function listenToDragging(canvas) {
  const { view } = chart;
  let last = null;
  on(canvas, "pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    last = event.offsetX;
    chart.selection = event.shiftKey ? [last, last] : null;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (last === null) return showDetails(event);
    if (chart.selection) chart.selection[1] = event.offsetX;
    else view.pan(last - event.offsetX);
    last = event.offsetX;
    chart.refresh();
  });
  on(canvas, "lostpointercapture", () => {
    const [left, right] = chart.selection?.sort((one, other) => one - other) ?? [0, 0];
    if (right - left > 4) view.show(view.origin, view.fraction + (left - view.left) / view.scale, (right - left) / view.scale);
    last = chart.selection = null;
  });
}

function listenToPointer(canvas, overview) {
  const { view, whole } = chart;
  listenToDragging(canvas);
  // A touch has no hover, so a tap shows the details.
  canvas.addEventListener("click", showDetails);
  canvas.addEventListener("pointerleave", () => (element("details").hidden = true));
  on(canvas, "dblclick", (event) => view.zoom(event.shiftKey ? 1 / ZOOM_STEP : ZOOM_STEP, event.offsetX));
  on(canvas, "wheel", (event) => {
    const [across, down] = [event.deltaX, event.deltaY].map((delta) => delta * (event.deltaMode ? 30 : 1));
    if (event.ctrlKey || event.metaKey) view.zoom(ZOOM_STEP ** (-clamp(down, -30, 30) / 50), event.offsetX);
    else if (event.shiftKey || Math.abs(across) > Math.abs(down)) view.pan(across || down);
    else return;
    event.preventDefault();
  });
  const followPointer = (event) => view.centre(whole.timeAt(event.offsetX), view.span);
  on(overview, "pointerdown", (event) => {
    overview.setPointerCapture(event.pointerId);
    followPointer(event);
  });
  on(overview, "pointermove", (event) => overview.hasPointerCapture(event.pointerId) && followPointer(event));
}

function start() {
  listenToKeysAndButtons();
  listenToPointer(element("chart"), element("overview"));
  on(element("scroller"), "scroll", () => {});
  new ResizeObserver(() => chart.refresh()).observe(element("scroller"));
  chart.view.show(FROM, 0, READABLE_SPAN);
  if (RUNS.length > 1) fitComparison();
  arrange();
  const hasMiss = nearest(TARGETS.miss, FROM, true) !== undefined;
  element("next-miss").disabled = element("previous-miss").disabled = !hasMiss;
  if (hasMiss) jump(TARGETS.miss, true);
  // Until the mode changes, all protocols have the same schedule.
  else if (RUNS.length > 1 && nearest(TARGETS.change, FROM, true)) jump(TARGETS.change, true);
  chart.draw();
}

start();
