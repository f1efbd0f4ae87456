// Exact time. A run can last 2^64 ticks and a Number is exact only to 2^53, so a time that is shown is a BigInt,
// and a Number only ever holds a distance from the left edge of a view.

const DATA = JSON.parse(document.getElementById("data").textContent);
const FROM = BigInt(DATA.from);
const TO = BigInt(DATA.to);
const LENGTH = Number(TO - FROM);
const TICK = DATA.tick === null ? null : BigInt(DATA.tick);
const WORD = 2 ** 32;
const UNIT_EXPONENTS = { ps: 0, ns: 3, us: 6, "µs": 6, ms: 9, s: 12 };
const SHORTEST_VIEW = 4;

const clamp = (value, least, most) => (value < least ? least : value > most ? most : value);
const allowedSpan = (span) => clamp(span, Math.min(SHORTEST_VIEW, LENGTH), LENGTH);

/** A time as the text reports write it. */
function showTime(ticks) {
  if (TICK === null) return String(ticks);
  const picoseconds = ticks * TICK;
  const unit = DATA.units.findLast(({ exponent }) => picoseconds >= 10n ** BigInt(exponent)) ?? DATA.units.at(-1);
  const digits = String(picoseconds).padStart(unit.exponent + 1, "0");
  const point = digits.length - unit.exponent;
  const fraction = digits.slice(point).replace(/0+$/, "");
  return digits.slice(0, point) + (fraction && `.${fraction}`) + unit.symbol;
}

/** The tick at or before a time such as `1.5ms`, or null if the text is no time. */
function parseTime(text) {
  const match = /^(\d+)(?:\.(\d*))?\s*(ps|ns|us|µs|ms|s)?$/.exec(text.trim());
  if (!match || (match[3] && TICK === null)) return null;
  const [, whole, fraction = "", symbol] = match;
  const [digits, divisor] = [BigInt(whole + fraction), 10n ** BigInt(fraction.length)];
  const ownUnit = DATA.units.length === 1 ? DATA.units[0].symbol : undefined;
  const exponent = UNIT_EXPONENTS[symbol ?? ownUnit];
  return exponent === undefined ? digits / divisor : (digits * 10n ** BigInt(exponent)) / (divisor * TICK);
}

/** The stretch of time that lies between the pixels `left` and `left + width`. */
class View {
  left = 0;
  width = 1;

  constructor() {
    this.show(FROM, 0, LENGTH);
  }

  /** Shows `span` ticks from `offset` ticks after `time`, as far as the run allows. */
  show(time, offset, span) {
    this.span = allowedSpan(span);
    let [origin, fraction] = [time + BigInt(Math.floor(offset)), offset - Math.floor(offset)];
    if (Number(TO - origin) - fraction < this.span) {
      [origin, fraction] = [TO - BigInt(Math.ceil(this.span)), Math.ceil(this.span) - this.span];
    }
    if (origin < FROM || this.span === LENGTH) [origin, fraction] = [FROM, 0];
    Object.assign(this, { origin, fraction, high: Number(origin >> 32n), low: Number(origin & 0xffffffffn) });
  }

  centre(time, span) {
    this.show(time, -allowedSpan(span) / 2, span);
  }

  pan(pixels) {
    this.show(this.origin, this.fraction + pixels / this.scale, this.span);
  }

  /** What is at the pixel `x` stays there. */
  zoom(factor, x = this.left + this.width / 2) {
    const span = allowedSpan(this.span / factor);
    const share = clamp((x - this.left) / this.width, 0, 1);
    this.show(this.origin, this.fraction + share * (this.span - span), span);
  }

  get scale() {
    return this.width / this.span;
  }

  /** The first tick at or after the right edge. */
  get end() {
    if (this.span === LENGTH) return TO;
    return clamp(this.origin + BigInt(Math.ceil(this.fraction + this.span - 1e-6)), FROM, TO);
  }

  x(time) {
    return this.left + (Number(time - this.origin) - this.fraction) * this.scale;
  }

  /** The same for a time in a column, without the cost of a BigInt. */
  xAt(column, index) {
    const distance = (column.high[index] - this.high) * WORD + (column.low[index] - this.low);
    return this.left + ((distance - this.fraction) * this.width) / this.span;
  }

  timeAt(x) {
    return this.origin + BigInt(Math.round(this.fraction + (x - this.left) / this.scale));
  }

  /** Round times in view, at least `gap` pixels apart. */
  roundTimes(gap) {
    const least = Math.max(1, gap / this.scale);
    const power = 10n ** BigInt(Math.floor(Math.log10(least)));
    const step = [1n, 2n, 5n, 10n, 20n].map((digit) => digit * power).find((step) => step >= least);
    const first = this.origin + (this.fraction > 0 ? 1n : 0n);
    const times = [];
    for (let time = ((first + step - 1n) / step) * step; time <= this.end; time += step) times.push(time);
    return times.filter((time) => this.x(time) <= this.left + this.width + 0.5);
  }
}

