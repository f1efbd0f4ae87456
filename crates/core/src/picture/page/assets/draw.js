// Draws lanes. The cost follows the marks in view, and the number of shapes is bounded by the width.

const FONT = "12px system-ui, Helvetica, Arial, sans-serif";
const SMALL_FONT = "10px system-ui, Helvetica, Arial, sans-serif";
const FAINT = "#566070";
const BASELINE = 25;
/** How far marks may reach past either end of the view. */
const OVERHANG = 12;
const BUCKET = 3;
/** With fewer pixels than this for each, marks are summed up. */
const PIXELS_PER = { bar: 4, arrow: 18, glyph: 14 };
const STACKED = [...EXECUTION, "stand_in"];

const sprites = new Map();

/** A small picture in the colours of a kind. Copying it is much faster than drawing its paths again. */
function sprite(kind, width, height, paint) {
  const key = `${kind} ${devicePixelRatio}`;
  if (!sprites.has(key)) {
    const canvas = document.createElement("canvas");
    [canvas.width, canvas.height] = [width, height].map((length) => Math.ceil(length * devicePixelRatio));
    const { fill: fillStyle, stroke: strokeStyle } = KINDS[kind].look;
    const context = Object.assign(canvas.getContext("2d"), { fillStyle, strokeStyle });
    context.scale(canvas.width / width, canvas.height / height);
    paint(context);
    sprites.set(key, canvas);
  }
  return sprites.get(key);
}

class Painter {
  /** From afar lanes count as crowded much sooner, so that they look alike. */
  isFar = false;

  constructor(canvas, view) {
    Object.assign(this, { canvas, view, context: canvas.getContext("2d") });
  }

  clear(width, height) {
    const { canvas, context } = this;
    const pixels = [width, height].map((length) => Math.round(length * devicePixelRatio));
    if (canvas.width !== pixels[0] || canvas.height !== pixels[1]) [canvas.width, canvas.height] = pixels;
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.fill("#fff", 0, 0, width, height);
  }

  fill(colour, ...rectangle) {
    this.context.fillStyle = colour;
    this.context.fillRect(...rectangle);
  }

  text(text, x, y, { align = "left", colour = DATA.style.ink, font = FONT } = {}) {
    Object.assign(this.context, { textAlign: align, fillStyle: colour, font });
    this.context.fillText(text, x, y);
  }

  widthOf(text, font = FONT) {
    this.context.font = font;
    return this.context.measureText(text).width;
  }

  /** The first of `names` that fits between the edges. */
  labelInside(names, left, right, y) {
    const name = right - left > 8 && names.find((name) => this.widthOf(name, SMALL_FONT) + 3 <= right - left);
    if (name) this.text(name, (left + right) / 2, y, { align: "center", font: SMALL_FONT });
  }

  count(series) {
    const [first, last] = this.#visible(series);
    return last - first;
  }

  #visible(series) {
    return series ? series.between(this.view, this.view.left - 0.5, this.view.left + this.view.width + 0.5) : [0, 0];
  }

  /** Calls `visit` with the index and the edges of each mark in view. */
  each(series, visit) {
    const { view } = this;
    const [[first, last], end] = [this.#visible(series), view.left + view.width];
    for (let index = first; index < last; index++) {
      visit(index, Math.max(view.xAt(series.start, index), view.left), Math.min(view.xAt(series.end, index), end));
    }
  }

  /** For each bucket of pixels, the share that the marks cover. */
  #coverage(series, counts = () => true) {
    const { left: origin, width } = this.view;
    const shares = new Float64Array(Math.ceil(width / BUCKET));
    this.each(series, (index, left, right) => {
      if (!counts(index)) return;
      const [from, to] = [(left - origin) / BUCKET, (right - origin) / BUCKET];
      for (let bucket = Math.floor(from); bucket < to; bucket++) {
        shares[bucket] += Math.min(to, bucket + 1) - Math.max(from, bucket);
      }
    });
    return shares;
  }

  /** Stacks layers of a colour and its coverage, in whole pixels. Even the smallest share stays visible. */
  #stack(layers, bottom, height) {
    const used = new Uint8Array(Math.ceil(this.view.width / BUCKET));
    for (const [colour, shares] of layers) {
      const own = shares.map((share) => (share > 0 ? Math.max(Math.round(share * height), 1) : 0));
      this.context.fillStyle = colour;
      for (let first = 0, end = 1; first < own.length; first = end++) {
        while (own[end] === own[first] && used[end] === used[first]) end++;
        const [left, top] = [this.view.left + first * BUCKET, bottom - used[first] - own[first]];
        if (own[first] > 0) this.context.fillRect(left, top, (end - first) * BUCKET, own[first]);
      }
      own.forEach((pixels, bucket) => (used[bucket] += pixels));
    }
  }

  #paintOf({ name, look }) {
    if (!look.texture) return look.fill;
    const { tile } = DATA.style;
    const picture = sprite(name, tile, tile, (context) => {
      context.fillRect(0, 0, tile, tile);
      context.stroke(new Path2D(look.texture));
    });
    const pattern = this.context.createPattern(picture, "repeat");
    pattern.setTransform(new DOMMatrix().scale(tile / picture.width));
    return pattern;
  }

  #bars(series, lane) {
    const { context } = this;
    const { look } = KINDS[series.kind];
    const [paint, isOutlined] = [this.#paintOf(KINDS[series.kind]), look.stroke !== "none"];
    const top = lane + Math.ceil(look.top);
    context.strokeStyle = look.stroke;
    context.setLineDash(look.dashed ? [3, 2] : []);
    let reached = -Infinity;
    this.each(series, (_, start, end) => {
      const left = Math.max(Math.round(start), reached);
      const width = Math.max(Math.round(end), Math.round(start) + 1) - left;
      if (end <= start || width <= 0) return;
      reached = left + width;
      const hasInside = isOutlined && width > 1;
      this.fill(isOutlined && !hasInside ? look.stroke : paint, left, top, width, Math.ceil(look.height));
      if (hasInside) context.strokeRect(left + 0.5, top + 0.5, width, look.height);
    });
    context.setLineDash([]);
  }

  /** Where they crowd, releases and deadlines are left out, and all else but misses shrinks to a tick. */
  glyphs(series, lane) {
    const { look } = KINDS[series.kind];
    const isArrow = series.kind === "release" || series.kind === "deadline";
    const isCrowded = this.count(series) > this.#roomFor(isArrow ? "arrow" : "glyph");
    if (isCrowded && isArrow) return;
    const picture = sprite(series.kind, 2 * OVERHANG, DATA.style.lane, (context) => {
      context.translate(OVERHANG + 0.5, 0);
      context.fill(new Path2D(look.path));
      context.stroke(new Path2D(look.path));
    });
    const isTick = isCrowded && series.kind !== "miss";
    let reached = -Infinity;
    this.each(series, (_, x) => {
      if (x < reached) return;
      reached = x + (isCrowded && !isTick ? OVERHANG : 2);
      if (isTick) this.fill(FAINT, Math.round(x), lane + 2, 1, 3);
      else this.context.drawImage(picture, Math.round(x) - OVERHANG, lane, 2 * OVERHANG, DATA.style.lane);
    });
  }

  #roomFor(shape) {
    return this.view.width / PIXELS_PER[shape] / (this.isFar ? 10 : 1);
  }

  #isDense(...series) {
    return series.reduce((sum, one) => sum + this.count(one), 0) > this.#roomFor("bar");
  }

  /** The modes of some clusters, one below the other. */
  bands(bands, top, height) {
    const each = height / bands.length;
    bands.forEach((modes, index) => this.#modes(modes, top + index * each, each));
  }

  #modes(modes, top, height) {
    const levelOf = (index) => modes.detail.low[index];
    if (this.#isDense(modes)) {
      const layer = ({ colour }, level) => [colour, this.#coverage(modes, (index) => levelOf(index) === level)];
      this.fill(DATA.levels[0].colour, this.view.left, top, this.view.width, height);
      return this.#stack(DATA.levels.map(layer).slice(1), top + height, height);
    }
    this.each(modes, (index, left, right) => {
      const level = DATA.levels[levelOf(index)];
      this.fill(level.colour, left, top, right - left, height);
      const edge = Math.min(height / 2, 2);
      if (levelOf(index) > 0) this.fill("#a8501e", left, top + height - edge, Math.max(right - left, 1), edge);
      if (height > 12) this.labelInside([level.name], left, right, top + height / 2 + 3);
    });
  }

  /** Shades the times at which a task of this level is suspended. */
  suspensions(modes, level, top, height) {
    if (this.#isDense(modes)) return;
    this.each(modes, (index, left, right) => {
      if (modes.detail.low[index] <= level) return;
      this.fill(DATA.style.suspended, Math.round(left), top, Math.round(right) - Math.round(left), height);
    });
  }

  /** A task's or a processor's marks. Returns whether they were drawn one by one. */
  marks(series, lane) {
    const isDense = this.#isDense(...STACKED.map((kind) => series[kind]));
    this.fill("#b8c0cb", this.view.left, lane + BASELINE, this.view.width, 1);
    if (isDense) {
      const colour = (kind) => (kind === "running" ? "#7fb0dd" : KINDS[kind].look.stroke);
      this.#stack(STACKED.map((kind) => [colour(kind), this.#coverage(series[kind])]), lane + BASELINE, 18);
    }
    for (const { name, look } of DATA.kinds.filter(({ name }) => series[name])) {
      if (look.path) this.glyphs(series[name], lane);
      else if (!isDense) this.#bars(series[name], lane);
    }
    return !isDense;
  }

  lane({ type, run, series, bands, showsMisses }, top) {
    if (type === "mode") this.bands(bands, top + 3, HEIGHTS.mode - 5);
    if (showsMisses) run.all("miss").forEach((misses) => this.glyphs(misses, top + 3));
    if (type === "losses") this.marks(series, top);
    if (type === "task" && this.marks(series, top)) {
      const lockOf = (index) => DATA.locks[series.lock.detail.low[index]];
      this.each(series.lock, (index, left, right) => this.labelInside([lockOf(index)], left, right, top + 10));
    }
    if (type !== "processor") return;
    const lane = top + HEIGHTS.processor - DATA.style.lane;
    if (!this.marks(series, lane)) return;
    for (const { task, kind } of Object.values(series)) {
      this.each(series[kind], (index, left, right) => {
        this.labelInside([DATA.tasks[task[index]].name, String(run.rank[task[index]])], left, right, lane + 22);
      });
    }
  }
}

