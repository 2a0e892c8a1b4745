// The Gantt chart and the panels under it, on one time axis that can be zoomed and moved.

const AXIS_HEIGHT = 30;
const NARROWEST_VIEW = 1 / 6;

class Timeline {
  constructor(plan) {
    this.holder = document.getElementById("timeline");
    this.filter = document.getElementById("filter");
    this.load(plan);
    const drawAt = (width) => {
      this.width = width;
      this.draw();
    };
    // A tall chart is shrunk to fit on paper, so it is drawn that much wider.
    keepDrawn(this.holder, drawAt, Math.max(1, (this.gantt.height + 380) / PAPER_WIDTH));
    this.filter.addEventListener("input", () => this.drawSoon());
    steer(this);
  }

  load(plan) {
    if (plan.clock.length !== this.clock?.length) this.view = [0, plan.clock.length];
    this.plan = plan;
    this.clock = new Clock(plan.clock);
    this.gantt = new Gantt(plan, this.clock);
    this.panels = plan.panels.map((panel) => new Panel(panel));
    const parts = [this.gantt, ...this.panels];
    drawLegend(document.getElementById("legend"), parts.flatMap((part) => part.legend()));
    this.jobs = [...new Set(plan.tasks.map((task) => task.job))];
    document.getElementById("jobs").replaceChildren(...this.jobs.map((job) => new Option("", job)));
    if (this.width) this.draw();
  }

  // A job's whole name finds that job alone, so that J1 does not bring J10 with it.
  wanted() {
    const typed = this.filter.value.trim();
    if (!typed) return () => true;
    if (this.jobs.includes(typed)) return (job) => job === typed;
    return (job) => job !== undefined && job.toLowerCase().includes(typed.toLowerCase());
  }

  show(start, span) {
    const { length } = this.clock;
    const width = clamp(span, Math.min(NARROWEST_VIEW, length), length);
    const from = clamp(start, 0, length - width);
    this.view = [from, from + width];
    this.drawSoon();
  }

  zoom(factor, around = (this.view[0] + this.view[1]) / 2) {
    const [start, end] = this.view;
    const span = Math.max((end - start) * factor, NARROWEST_VIEW);
    this.show(around - ((around - start) * span) / (end - start), span);
  }

  pan(share) {
    const [start, end] = this.view;
    this.show(start + (end - start) * share, end - start);
  }

  drawSoon() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.draw();
    });
  }

  draw() {
    const { gantt, clock, width } = this;
    const longest = extent(this.plan.machines.map(({ name }) => name.length))[1];
    const margin = clamp(longest * LETTER_WIDTH + 10, 48, Math.min(170, width / 4));
    const x = (this.x = scale(this.view, [margin, width - 10]));
    // Under a tall chart the axis is repeated, since the first has scrolled out of sight.
    const repeated = gantt.height > 420;
    const ganttEnd = AXIS_HEIGHT + gantt.height;
    let top = ganttEnd + (repeated ? AXIS_HEIGHT + 8 : 0);
    this.bottom = this.panels.reduce((sum, panel) => sum + panel.height, top);
    const svg = canvas(this.holder, width, this.bottom + 6);
    gantt.drawRows(svg, x, AXIS_HEIGHT);
    clock.draw(svg, x, 0, repeated ? ganttEnd : this.bottom);
    if (repeated) clock.draw(svg, x, ganttEnd + 8, this.bottom);
    gantt.drawBlocks(svg, this.wanted());
    for (const panel of this.panels) {
      panel.draw(svg, x, top);
      top += panel.height;
    }
    this.drawNow(svg);
    this.overlay = shape(svg, "g");
    this.tellView();
  }

  drawNow(svg) {
    const { now } = this.plan;
    if (now === null || now < this.x.low || now > this.x.high) return;
    shape(svg, "path", { class: "line red", d: `M${this.x(now)} ${AXIS_HEIGHT}V${this.bottom}` });
    shape(svg, "text", { class: "halo red", x: this.x(now) + 4, y: this.bottom - 4 }, "now");
  }

  tellView() {
    const [start, end] = this.view;
    const { length } = this.clock;
    document.getElementById("view").textContent = this.view.map((t) => this.clock.moment(t)).join(" to ");
    const count = this.jobs.filter(this.wanted()).length;
    const matches = this.filter.value.trim() ? `${count} of ${this.jobs.length} jobs` : "";
    document.getElementById("matches").textContent = matches;
    document.getElementById("earlier").disabled = start < 1e-9;
    document.getElementById("later").disabled = end > length - 1e-9;
    for (const id of ["zoom-out", "zoom-all"]) {
      document.getElementById(id).disabled = end - start > length - 1e-9;
    }
  }

  hoursAt(event) {
    const { left, width } = this.holder.getBoundingClientRect();
    return this.x.invert(((event.clientX - left) * this.width) / width);
  }

  blockAt(event) {
    return this.gantt.blocks[event.target.dataset?.block];
  }

  hover(event) {
    const hours = this.hoursAt(event);
    this.leave();
    if (hours < this.x.low || hours > this.x.high) return;
    const block = this.blockAt(event);
    const d = `M${this.x(hours)} ${AXIS_HEIGHT}V${this.bottom}`;
    shape(this.overlay, "path", { class: "crosshair", d });
    if (block?.task) this.gantt.drawJob(this.overlay, block.task.job);
    const readings = this.panels.flatMap((panel) => panel.readings(hours));
    showTip(event, block ? this.gantt.describe(block) : [this.clock.moment(hours), ...readings]);
  }

  mark(from, to) {
    this.leave();
    const [left, right] = extent([from, to].map((t) => clamp(this.x(t), this.x.from, this.x.to)));
    const box = { x: left, y: AXIS_HEIGHT, width: right - left, height: this.bottom - AXIS_HEIGHT };
    shape(this.overlay, "rect", { class: "brush", ...box });
  }

  leave() {
    this.overlay.replaceChildren();
    hideTip();
  }
}
