// The plan's page: the dispatch lists follow the timeline's filter, and open for printing.

const timeline = new Timeline(DATA.plan);
const lists = [...document.querySelectorAll("#dispatch details")];

timeline.filter.addEventListener("input", () => {
  const wanted = timeline.wanted();
  for (const list of lists) {
    const rows = [...list.querySelectorAll("tbody tr")];
    for (const row of rows) row.hidden = !wanted(row.dataset.job);
    list.hidden = rows.every((row) => row.hidden);
  }
});

let folded = [];
addEventListener("beforeprint", () => {
  folded = [...folded, ...lists.filter((list) => !list.open)];
  for (const list of folded) list.open = true;
});
addEventListener("afterprint", () => {
  for (const list of folded.splice(0)) list.open = false;
});
document.getElementById("print").addEventListener("click", () => print());
