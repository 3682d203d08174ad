// Draw the rows that are in view on a canvas, which stays quick with tens of thousands of legs.
"use strict";

const ROW = 21,
  AXIS = 40,
  GUTTER = 96,
  BAR = 12;
const COLOURS = {
  ink: "#1b2733",
  quiet: "#56626e",
  grid: "#d9dfe5",
  wash: "#f3f6f9",
  duty: "#cfe0ec",
  leg: "#0072b2",
  rest: "#8794a1",
  selected: "#fdf0d1",
  repeat: "#f4f1ea",
  faded: "#86b9d6",
  leftOut: "#cc79a7",
  outline: "#e69f00",
};
// Each step is darker and larger than the last, so the order shows without colour vision.
const RISKS = [
  { below: 0.5, colour: "#ffffff", size: 3.5, label: "under 0.5" },
  { below: 2, colour: "#f0e442", size: 4.5, label: "0.5 to 2" },
  { below: 5, colour: "#e69f00", size: 5.5, label: "2 to 5" },
  { below: 15, colour: "#c43c00", size: 6.5, label: "5 to 15" },
  { below: Infinity, colour: "#4a0c2e", size: 8, label: "15 or more" },
];

function font(weight = 400, size = 11) {
  return `${weight} ${size}px system-ui, sans-serif`;
}

function penFor(canvas, width, height) {
  const density = Math.max(window.devicePixelRatio, 2); // sharp on paper too
  Object.assign(canvas, { width: width * density, height: height * density });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  pen.textBaseline = "middle";
  return pen;
}

function box(pen, colour, x, y, width, height) {
  pen.fillStyle = colour;
  pen.fillRect(x, y, width, height);
}

function write(pen, text, x, y, colour, align = "left", room = undefined) {
  Object.assign(pen, { fillStyle: colour, textAlign: align });
  pen.fillText(text, x, y, room);
}

/** Write the first of the texts that fits between two points, if any does. */
function writeBetween(pen, texts, left, right, y, colour) {
  if (right - left < 20) return;
  const text = texts.find((each) => pen.measureText(each).width + 4 < right - left);
  if (text) write(pen, text, (left + right) / 2, y + 0.5, colour, "center");
}

/** Returns the colour for text on the bar. */
function drawBar(pen, leg, left, right, y, faded = false) {
  const width = Math.max(right - left - 0.5, 1);
  const edge = leg.reason ? COLOURS.ink : faded ? COLOURS.faded : COLOURS.leg;
  const inside = leg.reason ? COLOURS.leftOut : leg.deadhead && "white";
  box(pen, edge, left, y - BAR / 2, width, BAR);
  if (inside) box(pen, inside, left + 1, y - BAR / 2 + 1, Math.max(width - 2, 0), BAR - 2);
  return inside || faded ? COLOURS.ink : "white";
}

function drawDuty(pen, left, right, y) {
  box(pen, COLOURS.duty, left, y - BAR / 2 - 2, right - left, BAR + 4);
}

function drawRest(pen, left, right, y) {
  box(pen, COLOURS.rest, left, y - 0.5, right - left, 1);
}

function drawRisk(pen, risk, x, y) {
  pen.beginPath();
  pen.moveTo(x, y - risk.size);
  pen.lineTo(x + risk.size * 0.8, y);
  pen.lineTo(x, y + risk.size);
  pen.lineTo(x - risk.size * 0.8, y);
  pen.closePath();
  Object.assign(pen, { fillStyle: risk.colour, strokeStyle: COLOURS.ink, lineWidth: 0.8 });
  pen.fill();
  pen.stroke();
}

/** Every aircraft change has a mark, and so has a rest that passes delay on. */
function riskOf(leg) {
  const risk = RISKS.find((each) => (leg.switchDelay ?? 0) < each.below);
  return leg.connection === "aircraft change" || risk !== RISKS[0] ? risk : null;
}

function drawPairing(pen, pairing, x, y, selected) {
  if (selected) {
    box(
      pen,
      COLOURS.selected,
      x(pairing.start) - 4,
      y - ROW / 2,
      x(pairing.end) - x(pairing.start) + 8,
      ROW,
    );
  }
  pairing.duties.forEach((duty, at) => {
    drawDuty(pen, x(duty.start), x(duty.end), y);
    if (!at) return;
    const left = x(pairing.duties[at - 1].end),
      right = x(duty.start);
    drawRest(pen, left, right, y + 5);
    writeBetween(pen, [duty.airport], left, right, y - 2, COLOURS.quiet);
  });
}

function drawRow(pen, row, y, scene) {
  const { x, span, search, selected } = scene;
  const inView = (item) => item.end > span.start && item.start < span.end + DAY;
  pen.font = font(400, 10);
  for (const pairing of (row.pairings ?? []).filter(inView)) {
    drawPairing(pen, pairing, x, y, pairing === selected);
  }
  const legs = row.legs.filter(inView);
  for (const leg of legs) {
    const { id, origin, destination } = leg.flight,
      left = x(leg.start),
      right = x(leg.end);
    const chosen = selected && leg.pairing === selected;
    if (chosen && !row.pairings)
      box(pen, COLOURS.outline, left - 2, y - BAR / 2 - 3, right - left + 4, BAR + 6);
    const ink = drawBar(pen, leg, left, right, y, search && !isFound(leg, search));
    const route = `${origin}–${destination}`;
    writeBetween(pen, [`${id}  ${route}`, route, destination], left, right, y, ink);
  }
  for (const leg of legs) {
    const risk = riskOf(leg);
    if (risk) drawRisk(pen, risk, x(markMinute(leg)), y);
  }
}

/** Where the mark of a leg's connection goes: on the ground, just before the leg. */
function markMinute(leg) {
  return leg.start - Math.min(leg.ground / 2, 20);
}

function drawGrid(pen, scene, height) {
  const { x, span, offset, width } = scene;
  const pixelsAnHour = x(60) - x(0);
  const step = 60 * ([1, 2, 3, 6, 12].find((hours) => hours * pixelsAnHour > 38) ?? 24);
  const daysApart = Math.ceil(76 / (24 * pixelsAnHour));
  box(pen, COLOURS.wash, 0, 0, width, AXIS);
  const repeats = x(scene.repeatsAt);
  if (repeats < width) box(pen, COLOURS.repeat, repeats, AXIS, width - repeats, height);
  const first = Math.floor((span.start + offset) / DAY) * DAY;
  for (let local = first; local < span.end + offset; local += step) {
    const at = x(local - offset),
      midnight = local % DAY === 0;
    box(pen, midnight ? COLOURS.grid : COLOURS.wash, at, midnight ? 0 : AXIS, 1, height);
    pen.font = font(400, 10);
    if (step < DAY && at > GUTTER + 14) write(pen, clockOf(local), at, 30, COLOURS.quiet, "center");
    const left = Math.max(at, GUTTER),
      right = Math.min(x(local - offset + DAY * daysApart), width);
    pen.font = font(600, 12);
    if (midnight && (local / DAY) % daysApart === 0 && right - left > 74) {
      write(pen, dayOf(local), left + 6, 13, COLOURS.ink);
    }
  }
}

/** `scene` has the rows, what is in view of them, and `x`, which gives a minute's pixel. */
function drawGantt(canvas, scene) {
  const { rows, width, height, scrolled } = scene;
  const pen = penFor(canvas, width, height);
  const first = Math.floor(scrolled / ROW);
  const shown = rows.slice(first, first + Math.ceil(height / ROW));
  const middle = (at) => AXIS + (first + at + 0.5) * ROW - scrolled;
  drawGrid(pen, scene, height);
  box(pen, COLOURS.wash, 0, 0, GUTTER, AXIS);
  pen.font = font(400, 11);
  write(pen, "Time", 8, 13, COLOURS.quiet);
  write(pen, zoneOf(scene.offset), 8, 29, COLOURS.quiet);

  pen.beginPath();
  pen.rect(0, AXIS, width, height);
  pen.clip();
  shown.forEach((row, at) => row.legs && drawRow(pen, row, middle(at), scene));
  box(pen, "white", 0, AXIS, GUTTER, height);
  box(pen, COLOURS.grid, GUTTER, AXIS, 1, height);
  shown.forEach((row, at) => {
    if (!row.legs) drawHeading(pen, row, middle(at), width);
    pen.font = font();
    if (row.label) write(pen, row.label, 8, middle(at), COLOURS.ink, "left", GUTTER - 12);
  });
  const above = rows.slice(0, first + 1).findLast((row) => !row.legs);
  if (above && scrolled) drawHeading(pen, above, AXIS + ROW / 2 - 1, GUTTER, false);
  const below = rows.length - Math.round((scrolled + height - AXIS) / ROW);
  if (below > 0) {
    box(pen, COLOURS.wash, 0, height - ROW, GUTTER, ROW);
    pen.font = font();
    write(pen, `↓ ${counted(below, "row")}`, 8, height - ROW / 2, COLOURS.ink);
  }
}

function drawHeading(pen, row, y, width, withCount = true) {
  box(pen, "#e6eaee", 0, y - ROW / 2 + 1, width, ROW - 2);
  pen.font = font(700, 12);
  write(pen, row.heading, 8, y + 0.5, COLOURS.ink, "left", GUTTER - 12);
  pen.font = font();
  if (withCount) write(pen, row.count, GUTTER + 6, y + 0.5, COLOURS.quiet);
}
