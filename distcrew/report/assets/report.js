// Start the page, switch plans, and follow links into the Gantt chart.
"use strict";

const ganttData = JSON.parse(document.getElementById("gantt-data").textContent);
const gantt = new Gantt(ganttData);
const planChoice = document.getElementById("plan");

function showPlan(place) {
  planChoice.value = place;
  for (const part of document.querySelectorAll("[data-plan]")) {
    part.hidden = Number(part.dataset.plan) !== place;
  }
  gantt.showPlan(place);
  if (window.Plotly) drawCharts();
}

function goToPairings() {
  document.getElementById("pairings").scrollIntoView();
}

planChoice.addEventListener("change", () => showPlan(Number(planChoice.value)));
document.addEventListener("click", ({ target }) => {
  const { show, find, pairing } = target.dataset ?? {};
  if (show !== undefined) showPlan(Number(show));
  if (find !== undefined) {
    if (target.closest("#answer")) showPlan(0);
    gantt.find(find, pairing);
  }
  if (show !== undefined || find !== undefined) goToPairings();
});
window.addEventListener("load", drawChartsWhenDue);
showPlan(0);
