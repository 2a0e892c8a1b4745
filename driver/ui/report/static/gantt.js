// One row for each machine. Work is shaded by its power, so stages show as bands.

const SHADES = 5;
const KINDS = {
  setup: ["Setup", TILE],
  maintenance: ["Maintenance", TILE],
  repair: ["Expected repairs", "M0 3h16v6h-16z"],
  rest: ["Rest state", "M0 8h16v3h-16z"],
  shutdown: ["Shutdown", "M0 1L16 8v3h-16z"],
  startup: ["Startup", "M0 8L16 1v10h-16z"],
};
const DIAMOND = "l4 4l-4 4l-4 -4z";

class Gantt {
  constructor(plan, clock) {
    Object.assign(this, { plan, clock });
    this.blocks = plan.blocks.map(([machine, kind, start, end, power, label, task], index) => ({
      machine, kind, start, end, power, label, task: plan.tasks[task], index,
    }));
    this.work = this.blocks.filter((block) => block.kind === "work");
    this.powers = extent(this.work.map((block) => block.power));
    this.pieces = this.joinStages();
    this.row = clamp(Math.floor(400 / plan.machines.length), 14, 32);
    this.height = this.row * plan.machines.length;
  }

  // A task's unbroken stretches of work, which each get one outline and one label.
  joinStages() {
    const pieces = [];
    for (const block of this.work) {
      const last = pieces.at(-1);
      if (last?.task === block.task && block.start - last.end < 1e-5) {
        last.end = block.end;
        last.stages.push(block);
      } else pieces.push({ ...block, stages: [block] });
    }
    return pieces;
  }

  shade(power) {
    const [low, high] = this.powers;
    return high > low ? Math.min(Math.floor(((power - low) / (high - low)) * SHADES), SHADES - 1) : 3;
  }

  box({ machine, start, end }) {
    const left = Math.max(this.x(start), this.x.from);
    const gap = Math.max(1, Math.round(this.row / 9));
    return {
      x: left,
      y: this.top + machine * this.row + gap,
      width: Math.max(Math.min(this.x(end), this.x.to) - left, 0.75),
      height: this.row - 2 * gap,
    };
  }

  inView({ start, end }) {
    return end > this.x.low && start < this.x.high;
  }

  drawRows(svg, x, top) {
    Object.assign(this, { x, top });
    this.plan.machines.forEach(({ name, closed }, machine) => {
      const y = top + machine * this.row;
      const d = closed
        .map(([start, end]) => ({ machine, start, end }))
        .filter((stretch) => this.inView(stretch))
        .map((stretch) => this.box(stretch))
        .map((box) => `M${box.x} ${y}h${box.width}v${this.row}h${-box.width}z`);
      shape(svg, "path", { class: "closed", d: d.join("") });
      shape(svg, "path", { class: "grid", d: `M${x.from} ${y + this.row}H${x.to}` });
      const at = { class: "name end", x: x.from - 6, y: y + this.row / 2 + 4 };
      shape(svg, "text", at, shortened(name, x.from - 6));
    });
  }

  drawBlocks(svg, wanted) {
    const [shown, dimmed] = [shape(svg, "g"), shape(svg, "g", { class: "dimmed" })];
    const layer = (block) => (wanted(block.task?.job) ? shown : dimmed);
    for (const block of this.blocks) {
      if (block.kind !== "work" && this.inView(block)) this.drawOther(layer(block), block);
    }
    for (const piece of this.pieces) if (this.inView(piece)) this.drawPiece(layer(piece), piece);
  }

  drawOther(layer, block) {
    const { x, y, width, height } = this.box(block);
    const stretch = `translate(${x} ${y - height / 10}) scale(${width / 16} ${height / 10})`;
    const marks = { class: block.kind, "data-block": block.index };
    if (block.kind === "maintenance") shape(layer, "rect", { ...marks, x, y, width, height });
    else shape(layer, "path", { ...marks, d: KINDS[block.kind][1], transform: stretch });
    const named = block.kind === "maintenance" || (block.kind === "rest" && height > 19);
    if (named && width > block.label.length * LETTER_WIDTH + 6) {
      const resting = block.kind === "rest";
      const at = { x: x + width / 2, y: y + height / 2 + (resting ? 0 : 4) };
      shape(layer, "text", { class: resting ? "middle" : "middle halo", ...at }, block.label);
    }
  }

  drawPiece(layer, piece) {
    const stages = piece.stages.filter((stage) => this.inView(stage));
    for (const stage of stages) {
      const style = `work power-${this.shade(stage.power)}`;
      shape(layer, "rect", { class: style, "data-block": stage.index, ...this.box(stage) });
    }
    const box = this.box(piece);
    const { late, moved } = piece.task;
    if (late || box.width > 5) shape(layer, "rect", { class: late ? "outline late" : "outline", ...box });
    if (moved) shape(layer, "path", { class: "moved", d: `M${box.x} ${box.y - 3}${DIAMOND}` });
    this.drawLabel(layer, piece.task, stages);
  }

  // In the widest run of stages on which one text colour can be read.
  drawLabel(layer, task, stages) {
    const strong = (stage) => this.shade(stage.power) > 2;
    let [run, widest] = [null, null];
    for (const stage of stages) {
      run = run && strong(run) === strong(stage) ? { ...run, end: stage.end } : stage;
      if (!widest || this.box(run).width > this.box(widest).width) widest = run;
    }
    if (!widest) return;
    const box = this.box(widest);
    // In thin rows, a label on every short task would bury the pattern of the load.
    if (this.row < 18 && box.width < 48) return;
    const fits = (text) => text.length * LETTER_WIDTH < box.width - 4;
    const text = [task.name, task.job].find(fits) ?? (box.width > 48 && shortened(task.job, box.width - 4));
    const at = { x: box.x + box.width / 2, y: box.y + box.height / 2 + 4 };
    if (text) shape(layer, "text", { class: `label middle power-${this.shade(widest.power)}`, ...at }, text);
  }

  drawJob(layer, job) {
    for (const piece of this.pieces) {
      if (piece.task.job === job && this.inView(piece)) {
        shape(layer, "rect", { class: "related", ...this.box(piece) });
      }
    }
  }

  describe(block) {
    const { task, kind, label } = block;
    const working = kind === "work";
    const { start, end } = working ? task : block;
    const lines = [
      working ? task.name : KINDS[kind][0] + (label ? `: ${label}` : ""),
      ["Machine", this.plan.machines[block.machine].name],
      ["Start", this.clock.moment(start)],
      ["End", this.clock.moment(end)],
      ["Takes", spoken(end - start)],
      [working && label ? `Stage ${label}` : "Power", figure(block.power, "kW")],
    ];
    if (!working) return task ? [...lines, ["For", task.name]] : lines;
    return [...lines, ["Energy", figure(task.energy, "kWh")], ...task.facts];
  }

  legend() {
    const [low, high] = this.powers;
    const shades = high > low ? [...Array(SHADES).keys()] : [3];
    const range = high > low ? `${figure(low)} to ${figure(high, "kW")}` : figure(low, "kW");
    const has = (kind) => this.blocks.some((block) => block.kind === kind);
    const { machines, tasks } = this.plan;
    return [
      has("work") && [`Work at ${range}`, ...shades.map((n) => [`work power-${n}`, TILE])],
      ...Object.entries(KINDS).map(([kind, [name, d]]) => has(kind) && [name, [kind, d]]),
      machines.some(({ closed }) => closed.length) && ["Not available", ["closed", TILE]],
      tasks.some((task) => task.late) && ["Late", ["outline late", "M1 2h14v8h-14z"]],
      tasks.some((task) => task.moved) && ["Moved", ["moved", `M8 2${DIAMOND}`]],
    ].filter(Boolean);
  }
}
