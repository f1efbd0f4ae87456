// The marks of a run: a series for each task and kind, in order of both start and end.

const KINDS = Object.fromEntries(DATA.kinds.map((kind) => [kind.name, kind]));
const EXECUTION = ["running", "overrun", "rem_job", "spin"].filter((kind) => KINDS[kind]);
const LOSSES = ["miss", "late", "drop", "skip"];

/** Numbers of 64 bits, each in two halves. */
class Column {
  constructor(count) {
    this.high = new Uint32Array(count);
    this.low = new Uint32Array(count);
  }

  exact(index) {
    return (BigInt(this.high[index]) << 32n) | BigInt(this.low[index]);
  }

  /** Reads an LEB128 number. */
  read(index, input) {
    for (let shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
      byte = input.bytes.charCodeAt(input.position++);
      if (shift < 32) this.low[index] |= (byte & 0x7f) << shift;
      if (shift >= 28) this.high[index] |= shift === 28 ? (byte & 0x7f) >> 4 : (byte & 0x7f) << (shift - 32);
    }
  }

  add(index, other, otherIndex) {
    const low = this.low[index] + other.low[otherIndex];
    this.low[index] = low;
    this.high[index] += other.high[otherIndex] + (low >= WORD ? 1 : 0);
  }
}

/** The first index below `count` for which `holds` does, given that it holds for all after that; or `count`. */
function firstWhere(count, holds) {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

class Series {
  constructor(kind, count) {
    Object.assign(this, { kind, count, task: new Uint16Array(count) });
    for (const name of Series.COLUMNS) this[name] = new Column(count);
  }

  static COLUMNS = ["start", "end", "job", "detail"];

  static unpack({ kind, task, count, bytes }) {
    const series = new Series(kind, count);
    const { start, end, job, detail } = series;
    const input = { bytes: atob(bytes), position: 0 };
    series.task.fill(task);
    for (let index = 0; index < count; index++) {
      for (const column of [start, end, job, detail]) column.read(index, input);
      if (index > 0) {
        start.add(index, start, index - 1);
        job.add(index, job, index - 1);
      }
      end.add(index, start, index);
    }
    return series;
  }

  /** One series of marks picked from others, as pairs of a series and an index. */
  static merge(kind, picks) {
    picks.sort(([{ start: a }, i], [{ start: b }, j]) => a.high[i] - b.high[j] || a.low[i] - b.low[j]);
    const merged = new Series(kind, picks.length);
    picks.forEach(([series, at], index) => {
      merged.task[index] = series.task[at];
      for (const name of Series.COLUMNS) merged[name].add(index, series[name], at);
    });
    return merged;
  }

  /** The indices, from the first up to the second, of the marks that reach between two pixels. */
  between(view, left, right) {
    const first = firstWhere(this.count, (index) => view.xAt(this.end, index) >= left);
    return [first, Math.max(first, firstWhere(this.count, (index) => view.xAt(this.start, index) > right))];
  }

  /** The index of the first mark that starts at `time` or later. */
  indexFrom(time) {
    return firstWhere(this.count, (index) => this.start.exact(index) >= time);
  }

  mark(index) {
    const columns = Series.COLUMNS.map((name) => [name, this[name].exact(index)]);
    return { kind: this.kind, task: this.task[index], ...Object.fromEntries(columns) };
  }

  markOfJob(job) {
    const index = firstWhere(this.count, (index) => this.job.exact(index) >= job);
    return index < this.count && this.job.exact(index) === job ? this.mark(index) : undefined;
  }
}

class Run {
  #processors;
  #losses;

  constructor({ name, role, orders, series }) {
    Object.assign(this, { name, role, orders, rank: [], tasks: DATA.tasks.map(() => ({})) });
    // By cluster. The `task` of a mode is its cluster.
    this.modes = orders.map(() => new Series("mode", 0));
    for (const order of orders) order.forEach((task, row) => (this.rank[task] = row + 1));
    for (const packed of series) {
      if (packed.kind === "mode") this.modes[packed.task] = Series.unpack(packed);
      else this.tasks[packed.task][packed.kind] = Series.unpack(packed);
    }
  }

  /** Every task's series of one kind. */
  all(kind) {
    return this.tasks.flatMap((series) => series[kind] ?? []);
  }

  /** The jobs of all tasks that missed, or were late, dropped or skipped, by kind. */
  get losses() {
    const picks = (series) => Array.from({ length: series.count }, (_, index) => [series, index]);
    const merged = (kind) => [kind, Series.merge(kind, this.all(kind).flatMap(picks))];
    return (this.#losses ??= Object.fromEntries(LOSSES.map(merged)));
  }

  /** Like `tasks`, but for each processor. */
  get processors() {
    if (this.#processors) return this.#processors;
    this.#processors = Array.from({ length: DATA.processors }, () => ({}));
    for (const kind of EXECUTION) {
      const picks = this.#processors.map(() => []);
      for (const series of this.all(kind)) {
        for (let index = 0; index < series.count; index++) picks[series.detail.low[index]].push([series, index]);
      }
      picks.forEach((own, processor) => (this.#processors[processor][kind] = Series.merge(kind, own)));
    }
    return this.#processors;
  }
}

const protocolBoxes = [...document.querySelectorAll("#protocols input")];
const RUNS = DATA.runs.map((run, index) => new Run({ ...run, role: protocolBoxes[index]?.dataset.role }));

