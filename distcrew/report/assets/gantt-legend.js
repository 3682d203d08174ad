// The Gantt chart's legend, whose samples are drawn by the chart's own functions.
"use strict";

function legendOf(plan) {
  const sample = (label, draw, width = 22) => {
    const canvas = element("canvas");
    draw(penFor(canvas, width, 18));
    return element("span", canvas, label);
  };
  const bar = (label, leg) => sample(label, (pen) => drawBar(pen, leg, 0, 22, 9));
  const mark = (risk, label = risk.label) => sample(label, (pen) => drawRisk(pen, risk, 7, 9), 14);
  const shapes = [
    bar("Operated", {}),
    bar("Deadhead", { deadhead: true }),
    plan.leftOut.length && bar("Left out", plan.leftOut[0]),
    sample("Duty", (pen) => drawDuty(pen, 0, 22, 9)),
    sample("Rest", (pen) => drawRest(pen, 0, 22, 9)),
    plan.wraps && sample("Next period", (pen) => box(pen, COLOURS.repeat, 0, 0, 22, 18)),
  ];
  const marks = plan.legs.some((leg) => leg.switchDelay !== null)
    ? [
        "Aircraft change or tight rest, by minutes of switch delay:",
        ...RISKS.map((risk) => mark(risk)),
      ]
    : [mark(RISKS[0], "Aircraft change")];
  return [element("div", ...shapes.filter(Boolean)), element("div", ...marks)];
}
