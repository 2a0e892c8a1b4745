// What every chart needs. A user's text only ever enters the page as a text node.

const DATA = JSON.parse(document.getElementById("data").textContent);
const LETTER_WIDTH = 6.1;
const PAPER_WIDTH = 860;

function shape(parent, tag, attributes = {}, text = null) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== null) node.textContent = text;
  parent?.append(node);
  return node;
}

function element(parent, tag, text = "") {
  const node = document.createElement(tag);
  node.textContent = text;
  parent.append(node);
  return node;
}

function canvas(holder, width, height) {
  const svg = shape(null, "svg", { viewBox: `0 0 ${width} ${height}` });
  holder.replaceChildren(svg);
  return svg;
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function extent(values) {
  return values.reduce(([a, b], v) => [Math.min(a, v), Math.max(b, v)], [Infinity, -Infinity]);
}

function padded([low, high], share) {
  const margin = (high - low || Math.abs(high) || 1) * share;
  return [low - margin, high + margin];
}

function scale([low, high], [from, to]) {
  const place = (value) => from + ((value - low) / (high - low)) * (to - from);
  place.invert = (pixel) => low + ((pixel - from) / (to - from)) * (high - low);
  return Object.assign(place, { low, high, from, to });
}

const FORMATS = [0, 1, 2, 3, 4, 5, 6].map(
  (digits) => new Intl.NumberFormat("en-GB", { maximumFractionDigits: digits }),
);

function figure(value, unit = "", digits = Math.abs(value) >= 100 ? 1 : 2) {
  const text = FORMATS[clamp(digits, 0, 6)].format(value).replace(/^-0$/, "0").replace("-", "−");
  return unit ? `${text} ${unit}` : text;
}

// Round values along a scale, about `spacing` pixels apart, each with its label.
function ticks(axis, spacing) {
  const rough = ((axis.high - axis.low) * spacing) / Math.abs(axis.to - axis.from);
  const power = Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((m) => m * 10 ** power).find((size) => size >= rough);
  const first = Math.ceil(axis.low / step);
  const count = Math.floor(axis.high / step) - first + 1;
  return Array.from({ length: count }, (_, i) => (first + i) * step).map((value) => [
    axis(value),
    figure(value, "", -power),
  ]);
}

function drawLevels(svg, x, y, spacing) {
  for (const [level, label] of ticks(y, spacing)) {
    shape(svg, "path", { class: "grid", d: `M${x.from} ${level}H${x.to}` });
    shape(svg, "text", { class: "end", x: x.from - 6, y: level + 4 }, label);
  }
}

function drawFoot(svg, x, y, title) {
  for (const [place, label] of ticks(x, 60)) {
    shape(svg, "path", { class: "grid major", d: `M${place} ${y.from}v4` });
    shape(svg, "text", { class: "middle", x: place, y: y.from + 16 }, label);
  }
  shape(svg, "path", { class: "grid major", d: `M${x.from} ${y.from}H${x.to}` });
  shape(svg, "text", { class: "strong middle", x: (x.from + x.to) / 2, y: y.from + 34 }, title);
}

// Cut in the middle, since names that belong together tend to differ at their ends.
function shortened(text, pixels) {
  const letters = [...text];
  const room = Math.floor(pixels / LETTER_WIDTH);
  if (letters.length <= room) return text;
  const tail = Math.max(Math.floor(room / 2) - 1, 3);
  return [...letters.slice(0, Math.max(room - tail - 1, 1)), "…", ...letters.slice(-tail)].join("");
}

// Each entry is a label and its marks; a mark is an SVG class and a path on a 16 by 12 tile.
const TILE = "M0 1h16v10h-16z";
const STROKE = "M0 6h16";

function drawLegend(holder, entries) {
  holder.replaceChildren();
  for (const [label, ...marks] of new Map(entries.map((each) => [each[0], each])).values()) {
    const entry = element(holder, "span");
    const svg = shape(entry, "svg", { width: 16 * marks.length });
    marks.forEach(([style, d], i) =>
      shape(svg, "path", { class: style, d, transform: `translate(${16 * i})` }),
    );
    entry.append(label);
  }
}

// A line is a heading, or a pair of a label and a value.
function showTip(event, lines) {
  const tip = document.getElementById("tip");
  tip.replaceChildren();
  for (const line of lines) {
    if (typeof line === "string") element(tip, "b", line);
    else line.reduce((row, text) => element(row, "span", text).parentNode, element(tip, "div"));
  }
  tip.hidden = false;
  tip.style.left = "0";
  const { width, height } = tip.getBoundingClientRect();
  const beside = (at, size, room) => Math.max(at + 14 + size < room ? at + 14 : at - 14 - size, 4);
  tip.style.left = `${beside(event.clientX, width, document.documentElement.clientWidth)}px`;
  tip.style.top = `${beside(event.clientY, height, innerHeight)}px`;
}

function hideTip() {
  document.getElementById("tip").hidden = true;
}

function explain(node, lines) {
  node.addEventListener("pointermove", (event) => showTip(event, lines));
  node.addEventListener("pointerleave", hideTip);
}

// Calls `draw(width)` now, and again whenever the holder's width or the medium changes.
function keepDrawn(holder, draw, paperShare = 1) {
  let drawn = 0;
  const drawAt = (width) => width > 0 && width !== drawn && draw((drawn = width));
  const fit = () => drawAt(holder.clientWidth);
  fit();
  addEventListener("resize", fit);
  addEventListener("load", fit);
  addEventListener("beforeprint", () => drawAt(PAPER_WIDTH * paperShare));
  addEventListener("afterprint", fit);
}

addEventListener("scroll", hideTip);
