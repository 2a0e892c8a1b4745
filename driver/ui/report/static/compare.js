// Each scenario's import from its highest hour to its lowest, which shows the peak and the base.

const LINE_STYLES = ["", "dashed", "dotted"].flatMap((dash) =>
  ["blue", "orange", "green", "pink", "ink"].map((tone) => `${tone} ${dash}`),
);

function durationCurve({ edges, values }, index) {
  const order = [...values.keys()].sort((a, b) => values[b] - values[a]);
  const sorted = { edges: [0], values: order.map((i) => values[i]) };
  for (const i of order) sorted.edges.push(sorted.edges.at(-1) + edges[i + 1] - edges[i]);
  // Six styles apart, so that neighbours differ in dash as well as in hue.
  const style = LINE_STYLES[(index * 6 + Math.floor(index / 5) * 5) % LINE_STYLES.length];
  return { ...sorted, style, name: DATA.plans[index].name };
}

const durations = DATA.plans.map((plan, index) => durationCurve(plan.imported, index));
const durationPanel = new Panel({ title: "Grid import", unit: "kW", height: 230, curves: durations, peaks: [] });
const durationHolder = document.getElementById("durations");

keepDrawn(durationHolder, (width) => {
  const longest = extent(durations.map((curve) => curve.edges.at(-1)))[1];
  const x = scale([0, longest], [48, width - 16]);
  const svg = canvas(durationHolder, width, durationPanel.height + 42);
  durationPanel.draw(svg, x, 0);
  drawFoot(svg, x, { from: durationPanel.height }, "Hours at or above that import");
});
drawLegend(document.getElementById("durations-legend"), durationPanel.legend());
