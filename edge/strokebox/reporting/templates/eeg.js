// Draws each `.eeg` of a page as a neurologist reads it: 30 mm a second, negative up.
const PER_MM = 3; // units of the picture
const PER_S = 30 * PER_MM;
const ROW = 30;
const TOP = 40;
const MARGIN = 4;
const [INK, FAINT, GRID, REJECTED, LEFT_OUT] = ["#1b2530", "#4a5662", "#dde3e9", "#ffe9b3", "#eceff2"];
const BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const DIGITS = new Uint8Array(128);
[...BASE64].forEach((letter, value) => (DIGITS[letter.charCodeAt(0)] = value));

// The inverse of `_pack` in traces.py.
function unpack({ samples, stepUv }, count) {
  const signalUv = new Float32Array(count);
  for (let sample = 0, at = 0, steps = 0; sample < count; sample++) {
    let zigzag = 0;
    for (let weight = 1, digit = 32; digit >= 32; weight *= 32) {
      digit = DIGITS[samples.charCodeAt(at++)];
      zigzag += (digit % 32) * weight;
    }
    steps += zigzag % 2 ? -(zigzag + 1) / 2 : zigzag / 2;
    signalUv[sample] = steps * stepUv;
  }
  return signalUv;
}

function add(svg, name, attributes, text = "") {
  const shape = document.createElementNS(svg.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) shape.setAttribute(key, value);
  shape.textContent = text;
  svg.append(shape);
}

class Viewer {
  constructor(root) {
    this.root = root;
    this.eeg = JSON.parse(this.part("script").textContent);
    const { electrodes, seconds, rateHz, pageS, firstS } = this.eeg;
    for (const one of Object.values(electrodes)) one.signalUv = unpack(one, seconds * rateHz);
    this.pages = Math.ceil(seconds / pageS);
    this.slider = this.part("[type=range]");
    this.slider.max = this.pages;
    this.keepsAddress = "keepsAddress" in root.dataset;
    const asked = new URLSearchParams(this.keepsAddress ? location.search : "");
    for (const name of ["montage", "gain"]) this.choose(name, asked.get(name));
    this.page = this.within(Number.parseInt(asked.get("page")) || Math.floor(firstS / pageS) + 1);
    this.listen();
    this.draw();
    root.hidden = false;
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  chosen(name) {
    return this.part(`[name=${name}]`).value;
  }

  choose(name, value) {
    const select = this.part(`[name=${name}]`);
    if ([...select.options].some((option) => option.value === value)) select.value = value;
  }

  within(page) {
    return Math.min(this.pages, Math.max(1, page));
  }

  listen() {
    for (const button of this.root.querySelectorAll("[data-turn]")) {
      button.addEventListener("click", () => this.turnTo(this.page + Number(button.dataset.turn)));
    }
    this.slider.addEventListener("input", () => this.turnTo(this.slider.valueAsNumber));
    // Two recordings are only ever shown at one gain and in one montage.
    this.part(".choices").addEventListener("change", ({ target }) => {
      for (const viewer of viewers) {
        viewer.choose(target.name, target.value);
        viewer.draw();
      }
      this.remember();
    });
    this.root.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      const { scrollWidth, clientWidth } = this.part(".scroller");
      const isScrolling = event.target.matches(".scroller") && scrollWidth > clientWidth;
      if (!step || event.altKey || isScrolling || event.target.matches("select, input")) return;
      this.turnTo(this.page + step);
    });
  }

  turnTo(page) {
    if (this.within(page) === this.page) return;
    this.page = this.within(page);
    this.part(".scroller").scrollLeft = 0;
    this.draw();
    this.remember();
  }

  remember() {
    if (!this.keepsAddress) return;
    const query = new URLSearchParams({ page: this.page, gain: this.chosen("gain"), montage: this.chosen("montage") });
    history.replaceState(null, "", `?${query}`);
  }

  get startS() {
    return (this.page - 1) * this.eeg.pageS;
  }

  // Each [onset, duration, words] that reaches into this page, as its left edge, width and words.
  onPage(stretches) {
    return stretches.flatMap(([onsetS, durationS, words]) => {
      const fromS = Math.max(0, onsetS - this.startS);
      const toS = Math.min(this.eeg.pageS, onsetS + durationS - this.startS);
      return toS > fromS ? [[MARGIN + fromS * PER_S, (toS - fromS) * PER_S, words]] : [];
    });
  }

  draw() {
    const rows = [];
    let y = TOP + ROW / 2;
    for (const group of this.eeg.montages[this.chosen("montage")]) {
      for (const [name, site, against, colour] of group) {
        rows.push({ name, site, against, colour, y });
        y += ROW;
      }
      y += ROW / 3;
    }
    const bottom = y - ROW / 2;
    const height = Math.round(bottom + 10 * PER_MM + MARGIN);
    const svg = this.part(".signal svg");
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${this.eeg.pageS * PER_S + 2 * MARGIN} ${height}`);
    this.drawBackground(svg, rows, bottom);
    for (const row of rows) this.drawTrace(svg, row);
    this.drawNames(rows, bottom, height);
    this.drawTimeline();
    this.slider.value = this.page;
    this.part(".place").textContent = `${this.page}/${this.pages}`;
    for (const button of this.root.querySelectorAll("[data-turn]")) {
      // A button that is truly disabled would lose the keyboard's focus.
      button.setAttribute("aria-disabled", this.within(this.page + Number(button.dataset.turn)) === this.page);
    }
    this.part(".far-side").hidden = this.chosen("montage") === "bipolar";
  }

  drawBackground(svg, rows, bottom) {
    const { electrodes, pageS, phases, leftOut } = this.eeg;
    for (const [x, width] of this.onPage(leftOut)) {
      add(svg, "rect", { x, y: TOP, width, height: bottom - TOP, fill: LEFT_OUT });
    }
    for (const { site, against, y } of rows) {
      const own = against.length === 1 ? [site, ...against] : [site];
      const stretches = this.onPage(own.flatMap((one) => electrodes[one].rejected));
      for (const [x, width] of stretches) {
        add(svg, "rect", { class: "rejected", x, y: y - ROW / 2, width, height: ROW, fill: REJECTED });
      }
      for (const [x, words] of new Map(stretches.map(([x, , words]) => [x, words]))) {
        add(svg, "text", { x: x + 2, y: y - 6, "font-size": 11, fill: FAINT }, words);
      }
    }
    for (let second = 0; second <= pageS; second++) {
      const x = MARGIN + second * PER_S;
      const style = { x, "font-size": 15, fill: FAINT, "text-anchor": { 0: "start", [pageS]: "end" }[second] ?? "middle" };
      add(svg, "line", { class: "second", x1: x, x2: x, y1: TOP, y2: bottom, stroke: GRID });
      // At the foot too, as many channels are taller than a phone on its side.
      for (const y of [TOP - 5, bottom + 18]) add(svg, "text", { ...style, y }, `${this.startS + second} s`);
    }
    // Each name is drawn on white, and so covers the end of a longer one before it.
    for (const [x, , words] of [...this.onPage(leftOut), ...this.onPage(phases)].sort((one, other) => one[0] - other[0])) {
      add(svg, "rect", { x, y: 0, width: pageS * PER_S, height: 19, fill: "white" });
      add(svg, "rect", { x, y: 0, width: 2, height: 19, fill: INK });
      add(svg, "text", { class: "phase", x: x + 6, y: 14, "font-size": 15, "font-weight": 600, fill: INK }, words);
    }
  }

  drawTrace(svg, { name, site, against, colour, y }) {
    const { electrodes, rateHz, pageS } = this.eeg;
    const { signalUv } = electrodes[site];
    const others = against.map((other) => electrodes[other].signalUv);
    const perUv = PER_MM / Number(this.chosen("gain"));
    const first = this.startS * rateHz;
    const points = [];
    for (let sample = first; sample < Math.min(signalUv.length, first + pageS * rateHz); sample++) {
      const meanUv = others.reduce((sum, other) => sum + other[sample] / others.length, 0);
      const down = Math.max(-2 * ROW, Math.min(2 * ROW, (signalUv[sample] - meanUv) * perUv));
      points.push(`${(MARGIN + ((sample - first) * PER_S) / rateHz).toFixed(1)},${(y + down).toFixed(1)}`);
    }
    const style = { fill: "none", stroke: colour, "stroke-width": 0.9, "stroke-linejoin": "round" };
    add(svg, "polyline", { "data-row": name, "data-zero": y, points: points.join(" "), ...style });
  }

  // Heights are shares of the picture beside it, so that only the letters keep their size.
  drawNames(rows, bottom, height) {
    const svg = this.part(".channels svg");
    const share = (y) => `${(100 * y) / height}%`;
    const write = (y, text, fill) => add(svg, "text", { x: "90%", y: share(y), dy: 4, fill }, text);
    svg.replaceChildren();
    for (const { name, colour, y } of rows) write(y, name, colour);
    write(bottom + 5 * PER_MM, `${10 * this.chosen("gain")} µV`, INK);
    const ends = { y1: share(bottom), y2: share(bottom + 10 * PER_MM) };
    add(svg, "line", { class: "scale", x1: "96%", x2: "96%", ...ends, stroke: INK, "stroke-width": 2 });
  }

  // The whole recording, with a row for each electrode, and a frame around this page.
  drawTimeline() {
    const { electrodes, pageS, phases, leftOut } = this.eeg;
    const svg = this.part(".timeline svg");
    const height = Object.keys(electrodes).length;
    const outline = { fill: "none", "vector-effect": "non-scaling-stroke" };
    if (!svg.lastChild) {
      svg.setAttribute("viewBox", `0 0 ${this.pages * pageS} ${height}`);
      for (const [x, width] of leftOut) add(svg, "rect", { x, width, height, fill: GRID });
      Object.values(electrodes).forEach(({ rejected }, y) => {
        for (const [x, width] of rejected) add(svg, "rect", { x, y, width, height: 1, fill: "#f0b830" });
      });
      for (const [x] of phases) add(svg, "line", { x1: x, x2: x, y2: height, stroke: FAINT, ...outline });
      add(svg, "rect", { width: pageS, height, stroke: "#14508a", "stroke-width": 4, ...outline });
    }
    svg.lastChild.setAttribute("x", this.startS);
  }
}

const viewers = [...document.querySelectorAll(".eeg")].map((root) => new Viewer(root));
for (const still of viewers.length ? document.querySelectorAll(".still") : []) still.classList.add("replaced");
