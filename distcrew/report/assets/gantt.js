// The Gantt chart's state, and what the pointer, the keys and the search box do to it.
"use strict";

const SHORTEST_SPAN = 180,
  LONGEST_FIRST_SPAN = 12 * DAY;

class Gantt {
  constructor(data) {
    this.data = data;
    this.flights = recordsOf(data.flights);
    this.frame = document.getElementById("gantt");
    this.canvas = this.frame.querySelector("canvas");
    this.searchBox = document.getElementById("search");
    this.tooltip = document.getElementById("tooltip");
    this.rowKind = "base";
    this.listen();
  }

  /** The zoom stays, so that two plans can be compared on the same days. */
  showPlan(place) {
    this.plan = readPlan(this.data.plans[place], this.flights, this.data.connections);
    document.getElementById("legend").replaceChildren(...legendOf(this.plan));
    this.refresh(!this.span || Boolean(this.search));
  }

  find(text, pairingName) {
    this.searchBox.value = text;
    this.refresh(true);
    this.select(this.plan.pairings.find((pairing) => pairing.name === pairingName));
    this.draw();
  }

  refresh(reframe) {
    const { plan } = this;
    const search = (this.search = searchFor(this.searchBox.value, this.flights, plan));
    const found = search
      ? [...plan.legs, ...plan.leftOut].filter((leg) => isFound(leg, search))
      : [];
    document.getElementById("found").value = search ? findingsOf(found) : "";
    const crews = new Set(found.filter((leg) => !leg.deadhead).map((leg) => leg.pairing));
    this.select(crews.size === 1 ? [...crews][0] : null);
    this.layOut(reframe);
  }

  layOut(reframe) {
    const { plan, search } = this;
    this.rows = (this.rowKind === "base" ? rowsByBase : rowsByAircraft)(plan, search);
    this.whole = spanOf([...plan.pairings, ...plan.leftOut]);
    this.frame.firstElementChild.style.height = `${AXIS + ROW * Math.max(this.rows.length, 2) + 4}px`;
    if (reframe) {
      const items = this.rows.flatMap((row) => row.pairings ?? row.legs ?? []);
      const { start, end } = search && items.length ? spanOf(items) : this.whole;
      this.span = { start, end: search ? end : Math.min(end, start + LONGEST_FIRST_SPAN) };
      this.frame.scrollTop = 0;
    }
    this.draw();
  }

  select(pairing) {
    this.selected = pairing;
    const details = pairing ? detailsOf(pairing, this.search) : [];
    document.getElementById("details").replaceChildren(...details);
  }

  get minutesAPixel() {
    return (this.span.end - this.span.start) / (this.frame.clientWidth - GUTTER);
  }

  draw() {
    const { rows, span, search, selected, frame, minutesAPixel } = this;
    drawGantt(this.canvas, {
      rows,
      span,
      search,
      selected,
      x: (minute) => GUTTER + (minute - span.start) / minutesAPixel,
      repeatsAt: this.plan.repeatsAt,
      offset: this.data.offsetMinutes,
      width: frame.clientWidth,
      height: frame.clientHeight,
      scrolled: frame.scrollTop,
    });
  }

  /** Show this many minutes from `start`, or as near to that as the plan reaches. */
  move(start, minutes = this.span.end - this.span.start) {
    start = Math.max(this.whole.start, Math.min(start, this.whole.end - minutes));
    this.span = { start, end: start + minutes };
    this.tooltip.hidden = true;
    this.draw();
  }

  zoom(factor, around = (this.span.start + this.span.end) / 2) {
    const before = this.span.end - this.span.start;
    const after = Math.min(
      Math.max(before * factor, SHORTEST_SPAN),
      this.whole.end - this.whole.start,
    );
    this.move(around - ((around - this.span.start) * after) / before, after);
  }

  minuteAt(event) {
    return this.span.start + (event.offsetX - GUTTER) * this.minutesAPixel;
  }

  /** The leg under the pointer, or else the one that the ground time there leads to. */
  legAt(event) {
    if (event.offsetX < GUTTER || event.offsetY < AXIS) return undefined;
    const row = this.rows[Math.floor((event.offsetY - AXIS + this.frame.scrollTop) / ROW)];
    const legs = row?.legs ?? [],
      minute = this.minuteAt(event),
      near = 3 * this.minutesAPixel;
    return (
      legs.find((leg) => riskOf(leg) && Math.abs(markMinute(leg) - minute) < near) ??
      legs.find((leg) => leg.start <= minute && minute <= leg.end) ??
      legs.find(
        (leg) =>
          leg.start - (row.pairings ? leg.ground : 0) - near <= minute && minute <= leg.end + near,
      )
    );
  }

  hover(event) {
    const leg = this.legAt(event),
      { tooltip } = this;
    tooltip.hidden = !leg;
    this.canvas.style.cursor = leg ? "pointer" : "";
    if (!leg) return;
    tooltip.replaceChildren(...tooltipOf(leg));
    tooltip.style.left = "0"; // so that it is measured at its full width
    const below = event.clientY + 16 + tooltip.offsetHeight < innerHeight;
    tooltip.style.left = `${Math.min(event.clientX + 12, innerWidth - tooltip.offsetWidth - 20)}px`;
    tooltip.style.top = `${event.clientY + (below ? 16 : -tooltip.offsetHeight - 12)}px`;
  }

  listen() {
    const on = (target, type, handle) => target.addEventListener(type, handle, { passive: false });
    const { canvas, frame } = this;
    let grip = null;
    on(canvas, "pointerdown", (event) => {
      grip = { x: event.clientX, y: event.clientY, start: this.span.start, top: frame.scrollTop };
      canvas.setPointerCapture(event.pointerId);
    });
    on(canvas, "pointermove", (event) => {
      if (!grip || !event.buttons) return this.hover(event);
      grip.dragged ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > 4;
      frame.scrollTop = grip.top - (event.clientY - grip.y);
      this.move(grip.start - (event.clientX - grip.x) * this.minutesAPixel);
    });
    on(canvas, "pointerup", (event) => {
      if (grip && !grip.dragged) this.select(this.legAt(event)?.pairing);
      grip = null;
      this.draw();
    });
    on(canvas, "pointerleave", () => (this.tooltip.hidden = true));
    on(canvas, "dblclick", (event) => this.zoom(0.4, this.minuteAt(event)));
    on(canvas, "wheel", (event) => {
      if (event.ctrlKey || event.metaKey)
        this.zoom(Math.exp(event.deltaY / 300), this.minuteAt(event));
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY))
        this.move(this.span.start + event.deltaX * this.minutesAPixel);
      else return;
      event.preventDefault();
    });
    on(frame, "keydown", (event) => {
      const pixels = { ArrowLeft: -120, ArrowRight: 120 }[event.key];
      const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
      if (pixels) this.move(this.span.start + pixels * this.minutesAPixel);
      if (factor && !event.ctrlKey && !event.metaKey) this.zoom(factor);
    });
    on(frame, "scroll", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(frame);
    on(this.searchBox, "input", () => this.refresh(true));
    for (const button of document.querySelectorAll("[data-zoom]")) {
      on(button, "click", () => this.zoom(Number(button.dataset.zoom)));
    }
    const kinds = document.querySelectorAll("[data-rows]");
    for (const button of kinds) {
      on(button, "click", () => {
        for (const each of kinds) each.setAttribute("aria-pressed", each === button);
        this.rowKind = button.dataset.rows;
        this.layOut(false);
      });
    }
  }
}
