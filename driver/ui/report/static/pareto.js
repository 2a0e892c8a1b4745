// The plans in the plane of two metrics. With three metrics there is a plot for each pair.

function drawFront(holder, width, across, up) {
  const { plans, axes, ideal } = DATA;
  const corners = [...plans.map((plan) => plan.values), ...(ideal ? [ideal] : [])];
  const range = (axis) => padded(extent(corners.map((values) => values[axis])), 0.08);
  const height = axes.length > 2 ? 290 : 380;
  const x = scale(range(across), [58, width - 16]);
  const y = scale(range(up), [height - 42, 24]);
  const svg = canvas(holder, width, height);
  drawLevels(svg, x, y, 40);
  drawFoot(svg, x, y, axes[across]);
  shape(svg, "text", { class: "strong", x: 0, y: 12 }, axes[up]);
  const places = plans.map(({ values }) => [x(values[across]), y(values[up])]);
  if (axes.length === 2) {
    // A staircase, since nothing is known of the plans on a straight line between two points.
    const stairs = places.map(([px, py]) => `H${px}V${py}`).join("");
    shape(svg, "path", { class: "line thin grey", d: `M${places[0].join(" ")}${stairs}` });
  }
  if (ideal) {
    const [px, py] = [x(ideal[across]), y(ideal[up])];
    shape(svg, "path", { class: "line green", d: `M${px - 6} ${py}h12M${px} ${py - 6}v12` });
    shape(svg, "text", { class: "halo green", x: px + 9, y: py + 13 }, "ideal");
  }
  places.forEach(([cx, cy], index) => {
    const dot = shape(svg, "circle", { class: "dot blue", cx, cy, r: 6, "data-pick": index });
    explain(dot, [plans[index].name, ...plans[index].facts]);
  });
  markPicked();
}

for (const holder of document.querySelectorAll(".front")) {
  const [across, up] = holder.dataset.axes.split(",").map(Number);
  keepDrawn(holder, (width) => drawFront(holder, width, across, up), DATA.axes.length > 2 ? 0.45 : 1);
}
