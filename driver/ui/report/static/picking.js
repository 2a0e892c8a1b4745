// A page with several plans shows one at a time. Whatever has `data-pick` chooses it.

let picked = DATA.picked;
const timeline = new Timeline(DATA.plans[picked].timeline);

function markPicked() {
  document.getElementById("schedule-title").textContent = DATA.plans[picked].title;
  for (const node of document.querySelectorAll("[data-pick]")) {
    const chosen = Number(node.dataset.pick) === picked;
    node.classList.toggle("picked", chosen);
    node.setAttribute("aria-current", chosen);
  }
}

function pick(event) {
  const chosen = event.target.closest("[data-pick]");
  if (!chosen) return;
  picked = Number(chosen.dataset.pick);
  timeline.load(DATA.plans[picked].timeline);
  markPicked();
  if (chosen.matches("tr")) document.getElementById("schedule").scrollIntoView({ block: "nearest" });
}

addEventListener("click", pick);
addEventListener("keydown", (event) => event.key === "Enter" && pick(event));
markPicked();
