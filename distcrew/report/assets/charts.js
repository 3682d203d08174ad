// The charts that Plotly draws.
"use strict";

const QUIET_MILLISECONDS = 600;
const CHART_SETTINGS = {
  responsive: true,
  displaylogo: false,
  doubleClick: "autosize",
  showSendToCloud: false,
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
  toImageButtonOptions: { scale: 2 },
};

function placeOfRow(row) {
  return ganttData.plans.findIndex((plan) => plan.row === row);
}

function drawChart(chart) {
  const figure = JSON.parse(chart.querySelector("script").textContent);
  // A point with `customdata` is a row of the frontier.
  for (const trace of figure.data.filter((each) => each.customdata)) {
    trace.marker.size = trace.customdata.map((row) => (placeOfRow(row) < 0 ? 6 : 11));
    trace.marker.opacity = 1;
    const main = trace.customdata.indexOf(ganttData.plans[0].row);
    if (main >= 0 && chart.dataset.chart === "frontier") {
      const arrow = { ax: 0, ay: -52, standoff: 10, arrowwidth: 1, arrowhead: 0 };
      figure.layout.annotations = [
        { x: trace.x[main], y: trace.y[main], text: "The answer", ...arrow },
      ];
    }
  }
  Plotly.newPlot(chart, figure.data, figure.layout, CHART_SETTINGS);
  chart.on("plotly_click", ({ points }) => {
    const place = placeOfRow(points[0].customdata);
    if (place < 0) return;
    showPlan(place);
    goToPairings();
  });
}

/** One at a time, so that the page answers in between, unless it is about to be printed. */
async function drawCharts({ atOnce = false } = {}) {
  if (!window.Plotly)
    document.head.append(element("script", document.getElementById("plotly").text));
  for (const chart of document.querySelectorAll(".chart")) {
    if (!chart.offsetParent) continue;
    if (chart.classList.contains("js-plotly-plot")) Plotly.relayout(chart, { autosize: true });
    else drawChart(chart);
    if (!atOnce) await new Promise((resume) => setTimeout(resume));
  }
}

/** Starting Plotly stalls the page, so it waits for a quiet moment or until a chart is needed. */
function drawChartsWhenDue() {
  let timer;
  const start = () => window.Plotly || drawCharts();
  const postpone = () => {
    clearTimeout(timer);
    timer = setTimeout(start, QUIET_MILLISECONDS);
  };
  for (const type of ["input", "keydown", "pointermove"]) window.addEventListener(type, postpone);
  postpone();
  const watcher = new IntersectionObserver(
    (seen) => seen.some((each) => each.isIntersecting) && start(),
  );
  document.querySelectorAll(".chart").forEach((chart) => watcher.observe(chart));
  window.addEventListener("beforeprint", () => drawCharts({ atOnce: true }));
}
