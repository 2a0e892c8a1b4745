// How each metric is spread over the samples, against its planned value.

function drawHistogram(holder, width, { title, unit, planned, p95, edges, shares }) {
  const x = scale(padded(extent([...edges, planned]), 0.06), [44, width - 14]);
  const y = scale([0, extent(shares)[1] * 105], [198, 34]);
  const svg = canvas(holder, width, 240);
  drawLevels(svg, x, y, 30);
  shape(svg, "text", { x: 0, y: 12 }, "% of samples");
  shares.forEach((share, bin) => {
    const [from, to] = [edges[bin], edges[bin + 1]];
    const size = to > from ? x(to) - x(from) - 1 : 8;
    const left = to > from ? x(from) : x(from) - 4;
    const box = { x: left, y: y(share * 100), width: size, height: y.from - y(share * 100) };
    const bar = shape(svg, "rect", { class: "solid sky bin", ...box });
    explain(bar, [`${figure(from)} to ${figure(to, unit)}`, ["Samples", figure(share * 100, "%")]]);
  });
  drawFoot(svg, x, y, unit ? `${title} (${unit})` : title);
  for (const [value, style] of [[planned, "ink"], [p95, "red dashed"]]) {
    shape(svg, "path", { class: `line ${style}`, d: `M${x(value)} ${y.from}V${y.to - 10}` });
  }
}

document.querySelectorAll(".histogram").forEach((holder, index) => {
  keepDrawn(holder, (width) => drawHistogram(holder, width, DATA.histograms[index]), 0.45);
});
drawLegend(document.getElementById("spread-legend"), [
  ["Planned", ["line ink", STROKE]],
  ["19 in 20 samples are at or below this", ["line red dashed", STROKE]],
]);
new Timeline(DATA.plan);
