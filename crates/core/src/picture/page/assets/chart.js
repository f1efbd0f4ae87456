// The chart and its overview. The canvas is only as high as what can be seen, however many lanes there are.

const element = (id) => document.getElementById(id);
const OVERVIEW_HEIGHT = 30;
const FAR_JOBS = 5000;
const WIDEST_LABELS = 260;

class Chart {
  view = new View();
  whole = new View();
  /** The time that was last jumped to. */
  focus = null;
  /** The two pixels between which the user is selecting. */
  selection = null;
  #painter = new Painter(element("chart"), this.view);
  #overview = new Painter(element("overview"), this.whole);
  #isDue = false;

  /** Shows these runs in full. */
  arrange(open, options) {
    const { lanes, height } = layOut(open, options);
    const labelled = lanes.filter(({ type }) => type !== "heading");
    const widthOf = (lane) => this.#painter.widthOf(`${lane.label}   ${DATA.levels[lane.level]?.name ?? ""}`);
    Object.assign(this, { lanes, height, open: open.length > 0 ? open : RUNS });
    this.labelWidth = labelled.reduce((most, lane) => Math.max(most, widthOf(lane)), 60) + 12;
    element("sheet").style.height = `${height}px`;
    this.draw();
  }

  /** Draws once before the next frame, however often it is asked to. */
  refresh() {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.draw();
    });
  }

  laneAt(y) {
    const { scrolling, pinned } = this.inSight;
    const [lane, top] = [...pinned, ...scrolling].find(([{ height }, top]) => y >= top && y < top + height) ?? [];
    return lane && y > AXIS_HEIGHT ? [lane, y - top] : [];
  }

  get inSight() {
    const { clientHeight, scrollTop } = element("scroller");
    return lanesInSight(this.lanes, scrollTop, clientHeight);
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = element("scroller");
    const left = Math.round(Math.min(this.labelWidth, WIDEST_LABELS, width / 3)) + OVERHANG;
    const plot = { left, width: Math.max(width - left - OVERHANG - 4, 1) };
    const { view } = this;
    Object.assign(view, plot);
    Object.assign(this.whole, plot);
    const painter = this.#painter;
    const { scrolling, pinned } = this.inSight;
    const labelRoom = painter.widthOf(showTime(view.end - 1n)) + 30;
    const times = view.roundTimes(Math.max(labelRoom, 70));

    painter.clear(width, height);
    painter.isFar = RUNS[0].all("job").reduce((sum, jobs) => sum + painter.count(jobs), 0) > FAR_JOBS;
    for (const [{ type, modes, level, height }, top] of scrolling) {
      if (type === "task") painter.suspensions(modes, level, top, height);
    }
    for (const time of times) painter.fill("#dde1e7", Math.round(view.x(time)), 0, 1, height);
    if (this.focusIsInView) painter.fill("#1f5f9944", view.x(this.focus) - 2, 0, 4, height);
    for (const [lane, top] of scrolling) this.#lane(lane, top, width);
    for (const [lane, top] of pinned) {
      painter.fill("#fff", 0, top, width, lane.height);
      painter.fill("#aab3c0", 0, top + lane.height, width, 1);
      this.#lane(lane, top, width);
    }
    if (this.selection) painter.fill("#1f5f9930", this.selection[0], 0, this.selection[1] - this.selection[0], height);
    this.#axis(times, width);
    this.#drawOverview(width);
    element("range").textContent = `${showTime(view.origin)} to ${showTime(view.end)}`;
  }

  get focusIsInView() {
    return this.focus !== null && this.focus >= this.view.origin && this.focus <= this.view.end;
  }

  #shortened(text, room) {
    const characters = Array.from(text).slice(0, 100);
    const cut = (count) => characters.slice(0, count).join("") + "…";
    if (this.#painter.widthOf(text) <= room) return text;
    return cut(firstWhere(characters.length, (count) => this.#painter.widthOf(cut(count + 1)) > room));
  }

  #lane(lane, top, width) {
    const { type, label, note, level, height } = lane;
    const [painter, right] = [this.#painter, this.view.left - OVERHANG];
    if (type === "heading") {
      const font = `bold ${FONT}`;
      painter.fill("#eef1f5", 0, top + 4, width, height - 4);
      if (note) painter.text(note, 20 + painter.widthOf(label, font), top + height - 7, { colour: FAINT });
      return painter.text(label, 8, top + height - 7, { font });
    }
    painter.lane(lane, top);
    const levelName = type === "task" ? this.#shortened(DATA.levels[level].name, right / 3) : "";
    const room = right - 8 - painter.widthOf(`${levelName}  `);
    painter.text(this.#shortened(label, room), 8, top + height - 6);
    painter.text(levelName, right, top + height - 6, { align: "right", colour: FAINT });
  }

  #axis(times, width) {
    const painter = this.#painter;
    painter.fill("#fff", 0, 0, width, AXIS_HEIGHT);
    painter.fill("#aab3c0", 0, AXIS_HEIGHT - 1, width, 1);
    for (const time of times) {
      const [x, label] = [this.view.x(time), showTime(time)];
      painter.fill(FAINT, Math.round(x), AXIS_HEIGHT - 5, 1, 5);
      painter.text(label, Math.min(x, width - painter.widthOf(label) / 2 - 2), 15, { align: "center" });
    }
  }

  #drawOverview(width) {
    const { whole, view } = this;
    const painter = this.#overview;
    painter.clear(width, OVERVIEW_HEIGHT);
    painter.text("overview", 8, 19, { colour: FAINT });
    painter.bands(this.open[0].modes, 6, OVERVIEW_HEIGHT - 12);
    for (const run of RUNS) run.all("miss").forEach((misses) => painter.glyphs(misses, 6));
    const [left, length] = [whole.x(view.origin), Math.max(view.span * whole.scale, 3)];
    painter.fill("#1f5f9922", left, 2, length, OVERVIEW_HEIGHT - 4);
    painter.context.strokeStyle = "#1f5f99";
    painter.context.strokeRect(left, 2.5, length, OVERVIEW_HEIGHT - 5);
  }
}

const chart = new Chart();

