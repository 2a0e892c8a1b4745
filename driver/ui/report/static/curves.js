// A panel of step curves over time. `values[i]` holds from `edges[i]` on; null leaves a gap.

function indexAt({ edges }, hours) {
  let [low, high] = [0, edges.length - 2];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (edges[middle] <= hours) low = middle;
    else high = middle - 1;
  }
  return low;
}

// The unbroken runs in view, as [pixel, value] steps. Steps that share a pixel shrink to their
// lowest and highest, so that a long horizon draws quickly and loses no peak.
function runsInView(curve, x) {
  const runs = [];
  let run = null;
  for (let i = indexAt(curve, x.low); i < curve.values.length && curve.edges[i] < x.high; i++) {
    const value = curve.values[i];
    const left = Math.max(x(curve.edges[i]), x.from);
    if (value === null) {
      run = null;
      continue;
    }
    if (!run) runs.push((run = { steps: [] }));
    const last = run.steps.at(-1);
    if (last && left - last.left < 1) {
      Object.assign(last, { low: Math.min(last.low, value), high: Math.max(last.high, value), value });
    } else run.steps.push({ left, low: value, high: value, value });
    run.right = Math.min(x(curve.edges[i + 1]), x.to);
  }
  return runs;
}

function drawCurve(svg, curve, x, y) {
  for (const { steps, right } of runsInView(curve, x)) {
    const levels = ({ low, high, value }) => (low < high ? [low, high, value] : [value]);
    const trace = steps.map((step) => `H${step.left}${levels(step).map((v) => `V${y(v)}`).join("")}`);
    const d = `M${steps[0].left} ${y(steps[0].value)}${trace.join("")}H${right}`;
    if (curve.filled) {
      shape(svg, "path", { class: `area ${curve.style}`, d: `${d}V${y(0)}H${steps[0].left}z` });
    }
    shape(svg, "path", { class: `line ${curve.style}`, d });
  }
}

class Panel {
  constructor({ title, unit, height, curves, peaks }) {
    Object.assign(this, { title, unit, height, curves, peaks });
    const values = curves.flatMap((curve) => extent(curve.values.filter((v) => v !== null)));
    const [low, high] = extent([0, ...values.filter(Number.isFinite), ...peaks.map((p) => p.power)]);
    this.range = [low * 1.1, high > low ? high + (high - low) * 0.12 : 1];
  }

  draw(svg, x, top) {
    const y = scale(this.range, [top + this.height, top + 24]);
    const heading = { class: "strong halo", x: x.from, y: top + 19 };
    shape(svg, "text", heading, `${this.title} (${this.unit})`);
    drawLevels(svg, x, y, 16);
    for (const curve of this.curves) drawCurve(svg, curve, x, y);
    const labelled = [];
    for (const peak of this.peaks) {
      if (peak.end > x.low && peak.start < x.high) this.drawPeak(svg, peak, x, y, labelled);
    }
  }

  drawPeak(svg, { label, power, start, end, at }, x, y, labelled) {
    const [left, right] = [Math.max(x(start), x.from), Math.min(x(end), x.to)];
    const level = y(power);
    shape(svg, "path", { class: "line thin dotted ink peak", d: `M${left} ${level}H${right}` });
    if (at !== null && at >= x.low && at <= x.high) {
      shape(svg, "circle", { class: "dot ink", cx: x(at), cy: level, r: 4.5 });
    }
    const clear = labelled.every(([px, py]) => px !== right || Math.abs(py - level) > 12);
    const text = [`${label}: ${figure(power, "kW")}`, figure(power, "kW")].find(
      (choice) => choice.length * LETTER_WIDTH < right - left,
    );
    if (clear && text) {
      shape(svg, "text", { class: "end halo", x: right - 3, y: level - 6 }, text);
      labelled.push([right, level]);
    }
  }

  readings(hours) {
    return this.curves
      .map((curve) => [curve.name, curve.values[indexAt(curve, hours)]])
      .filter(([, value]) => value !== null)
      .map(([name, value]) => [name, figure(value, this.unit)]);
  }

  legend() {
    const marks = ({ style, filled }) => [filled ? `solid ${style}` : `line ${style}`, filled ? "M0 4h16v4h-16z" : STROKE];
    const entries = this.curves.map((curve) => [curve.name, marks(curve)]);
    return this.peaks.length ? [...entries, ["Billed peak", ["line thin dotted ink", STROKE]]] : entries;
  }
}
