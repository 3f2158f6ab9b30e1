// A map that zooms and pans. A place (x, y) of the drawing is seen at (left + zoom x, top + zoom y).

const MOST_ZOOM = 500;
const MOST_NAMED = 500; // points in view
const NEAR_POINT = 11; // pixels
const NEAR_SIGHT = 7;
const LEAST_DRAG = 4;
const PAN_STEP = 60;
const CLEAR_SPACING = 45; // units between neighbours, for a chosen point to stand out
const SMALLER_UNIT = { km: ["m", 1000], m: ["cm", 100], cm: ["mm", 10], mm: ["µm", 1000] };

function roundNumber(size) {
  const power = 10 ** Math.floor(Math.log10(size * 1.0001));
  return power * [5, 2, 1].find((step) => step * power <= size * 1.0001);
}

function distanceToSight([x, y], [fromX, fromY], [toX, toY]) {
  const [east, south] = [toX - fromX, toY - fromY];
  const along = ((x - fromX) * east + (y - fromY) * south) / (east * east + south * south || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return Math.hypot(x - fromX - share * east, y - fromY - share * south);
}

function nearest(items, distance, reach) {
  let found;
  for (const item of items) {
    const away = distance(item);
    if (away < reach) [found, reach] = [item, away];
  }
  return found;
}

class ReportMap {
  constructor(figure, data, onChoice) {
    Object.assign(this, data);
    this.figure = figure;
    this.onChoice = onChoice;
    this.index = new Map(this.ids.map((id, point) => [id, point]));
    this.view = figure.querySelector(".view");
    this.svg = this.view.querySelector("svg");
    this.world = this.svg.querySelector(".world");
    this.names = this.svg.querySelector(".names");
    this.halo = shape("g", { class: "halo" });
    this.world.before(this.halo);
    this.width = this.svg.viewBox.baseVal.width;
    this.height = this.svg.viewBox.baseVal.height;
    this.bars = [...this.svg.querySelectorAll(".bar")].map((bar) => ({ bar, label: bar.textContent }));
    this.chosen = [];
    [this.zoom, this.left, this.top] = [1, 0, 0];
    this.addButtons();
    this.addPointer();
    this.addKeys();
  }

  addButtons() {
    const buttons = [
      button("+", "Zoom in", () => this.zoomBy(2)),
      button("−", "Zoom out", () => this.zoomBy(1 / 2)),
      button("⌂", "Whole map", () => this.reset()),
    ];
    this.view.append(element("div", { className: "zoom" }, ...buttons));
  }

  addPointer() {
    const svg = this.svg;
    let grip;
    const onWheel = (event) => {
      if (this.zoom === 1 && event.deltaY > 0) return; // the page scrolls on
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.3 : 1 / 1.3, this.seenAt(event));
    };
    svg.addEventListener("wheel", onWheel, { passive: false });
    svg.onpointerdown = (event) => {
      if (event.button) return;
      grip = { at: this.seenAt(event), left: this.left, top: this.top, moved: false };
      svg.setPointerCapture(event.pointerId);
    };
    svg.onpointermove = (event) => {
      if (!grip) return;
      const [across, down] = this.seenAt(event).map((value, axis) => value - grip.at[axis]);
      grip.moved ||= Math.hypot(across, down) > LEAST_DRAG;
      if (grip.moved) this.show(this.zoom, grip.left + across, grip.top + down);
    };
    svg.onpointerup = (event) => {
      if (grip && !grip.moved) this.onChoice(this.namesAt(this.seenAt(event)));
      grip = undefined;
    };
    svg.onpointercancel = () => (grip = undefined);
  }

  addKeys() {
    const pan = (across, down) => () => this.show(this.zoom, this.left + across, this.top + down);
    const actions = {
      "+": () => this.zoomBy(2),
      "=": () => this.zoomBy(2),
      "-": () => this.zoomBy(1 / 2),
      0: () => this.reset(),
      ArrowLeft: pan(PAN_STEP, 0),
      ArrowRight: pan(-PAN_STEP, 0),
      ArrowUp: pan(0, PAN_STEP),
      ArrowDown: pan(0, -PAN_STEP),
    };
    this.svg.setAttribute("tabindex", 0);
    this.svg.onkeydown = (event) => {
      if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      actions[event.key]();
    };
  }

  seenAt(event) {
    const seen = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    return [seen.x, seen.y];
  }

  seen(point) {
    const [x, y] = this.xy[point];
    return [this.left + this.zoom * x, this.top + this.zoom * y];
  }

  isInView([x, y]) {
    return x > 0 && x < this.width && y > 0 && y < this.height;
  }

  // The point at this spot, or else the ends of the sight, or else nothing.
  namesAt([seenX, seenY]) {
    const place = [(seenX - this.left) / this.zoom, (seenY - this.top) / this.zoom];
    const pixel = 1 / (this.zoom * this.svg.getScreenCTM().a);
    const toPoint = (point) => Math.hypot(this.xy[point][0] - place[0], this.xy[point][1] - place[1]);
    const point = nearest(this.xy.keys(), toPoint, NEAR_POINT * pixel);
    if (point !== undefined) return [this.ids[point]];
    const toSight = ([from, to]) => distanceToSight(place, this.xy[from], this.xy[to]);
    return (nearest(this.sights, toSight, NEAR_SIGHT * pixel) ?? []).map((end) => this.ids[end]);
  }

  reset() {
    this.show(1, 0, 0);
  }

  zoomBy(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    const growth = zoom / this.zoom;
    this.show(zoom, x - growth * (x - this.left), y - growth * (y - this.top));
  }

  show(zoom, left, top) {
    this.zoom = zoom < 1.001 ? 1 : zoom;
    this.left = Math.min(Math.max(left, this.width * (1 - this.zoom)), 0);
    this.top = Math.min(Math.max(top, this.height * (1 - this.zoom)), 0);
    this.world.setAttribute("transform", `translate(${this.left} ${this.top}) scale(${this.zoom})`);
    this.world.style.setProperty("--shrink", 1 / this.zoom);
    this.svg.classList.toggle("zoomed", this.zoom > 1);
    this.drawNames();
    this.drawHalo();
    for (const bar of this.bars) this.drawBar(bar);
  }

  // The sights run from the first point to each other one, or else along a route.
  mark(names, isRoute = false) {
    this.isRoute = isRoute;
    this.chosen = names.map((name) => this.index.get(name)).filter((point) => point !== undefined);
    this.drawHalo();
  }

  // Brings what is chosen into view, and in a crowded map near enough to be told from its neighbours.
  reveal() {
    if (!this.chosen.length) return;
    const spans = [0, 1].map((axis) => this.chosen.map((point) => this.xy[point][axis]));
    const [x, y] = spans.map((values) => (Math.min(...values) + Math.max(...values)) / 2);
    const [across, down] = spans.map((values) => Math.max(...values) - Math.min(...values));
    const clear = CLEAR_SPACING / Math.sqrt((this.width * this.height) / this.ids.length);
    const fitting = 0.8 * Math.min(this.width / across, this.height / down);
    const zoom = Math.max(Math.min(Math.max(this.zoom, clear), fitting), 1);
    if (zoom === this.zoom && this.chosen.every((point) => this.isInView(this.seen(point)))) return;
    this.show(zoom, this.width / 2 - zoom * x, this.height / 2 - zoom * y);
  }

  drawHalo() {
    const places = this.chosen.map((point) => this.seen(point));
    const lines = places.slice(1).map((to, at) => shape("path", { d: `M${places[this.isRoute ? at : 0]} ${to}` }));
    this.halo.replaceChildren(...lines, ...places.map(([cx, cy]) => shape("circle", { cx, cy, r: 13 })));
  }

  // The whole map has its names from the report. A zoomed one names the points in view, as far as there is room.
  drawNames() {
    this.names.replaceChildren();
    if (this.zoom === 1) return;
    const inView = [...this.xy.keys()].filter((point) => this.isInView(this.seen(point)));
    const taken = [];
    for (const point of inView.length > MOST_NAMED ? this.chosen : [...this.chosen, ...inView]) {
      const [x, y] = this.seen(point);
      const end = x + 8 * this.ids[point].length + 4;
      if (taken.some((other) => Math.abs(other.y - y) < 14 && other.x < end && x < other.end)) continue;
      taken.push({ x, y, end });
      this.names.append(shape("text", { x: x + 6, y: y - 6 }, this.ids[point]));
    }
  }

  drawBar({ bar, label }) {
    let [, size, unit, what] = /^(\S+) (\S+)(.*)$/.exec(label);
    let shown = this.zoom === 1 ? Number(size) : roundNumber(size / this.zoom);
    const length = (bar.dataset.length * this.zoom * shown) / size;
    while (shown < 1 && this.zoom > 1 && SMALLER_UNIT[unit]) {
      shown *= SMALLER_UNIT[unit][1];
      unit = SMALLER_UNIT[unit][0];
    }
    bar.querySelector("path").setAttribute("d", `M0-5V0H${length}V-5`);
    bar.querySelector("text").textContent = `${Number(shown.toPrecision(3))} ${unit}${what}`;
  }
}
