// The rows in the plane, on a canvas. Both axes have one scale.

// `scene()` gives styleOf(row), and perhaps isHollow(row), isFaint(row), ties, tags and rings.
function makeView(scene, describe) {
  if (!run.view) return () => {};
  const { places: [across, up], axes, stretch, low, step } = run.view;
  const canvas = byId("view");
  const [wide, high] = [highest(across) * stretch, highest(up)];
  // In an order that looks random, so that no cluster lies on top.
  const order = range(across.length).sort((a, b) => ((a * 0.618034) % 1) - ((b * 0.618034) % 1));
  let x, y, radius;
  byId("view-panel").hidden = false;
  byId("view-title").textContent = run.view.title;

  function drawAxes(pen, width, height, left, bottom, scale) {
    const spans = [[left, width], [height - bottom, 0]];
    spans.slice(0, axes.length).forEach((span, axis) => {
      const factor = ((axis ? -1 : stretch) * scale) / step;
      const at = (value) => (axis ? y : x)(0) + (value - low[axis]) * factor;
      const [from, to] = span.map((pixel) => low[axis] + (pixel - at(low[axis])) / factor);
      const isMap = run.view.title === "Places";
      for (const value of ticks(from, to, width < 420 ? 3 : 5)) {
        if (isMap && axis && Math.abs(value) > 90) continue;
        const turned = isMap && !axis ? wrapped(value) : value;
        const text = rounded(turned, to - from) + (isMap ? "°" : "");
        pen.fillStyle = "#eef1f4";
        if (axis) pen.fillRect(left, at(value), width, 1);
        else pen.fillRect(at(value), 0, 1, height - bottom);
        Object.assign(pen, { fillStyle: MIXED, textAlign: axis ? "right" : "center" });
        if (axis) pen.fillText(text, left - 4, Math.max(at(value), 7), left - 6);
        else pen.fillText(text, Math.min(Math.max(at(value), 3.5 * text.length), width - 3.5 * text.length), height - 8);
      }
    });
  }

  function drawLines(pen, ends, color, lineWidth) {
    Object.assign(pen, { strokeStyle: color, lineWidth });
    for (let i = 0; i < ends.length; i += 2) {
      pen.beginPath();
      pen.moveTo(x(across[ends[i]]), y(up[ends[i]]));
      pen.lineTo(x(across[ends[i + 1]]), y(up[ends[i + 1]]));
      pen.stroke();
    }
  }

  function drawRows(pen, { styleOf, isHollow = () => false, isFaint = () => false }) {
    pen.lineWidth = Math.min(1.3, radius / 2);
    for (const faint of [true, false]) {
      for (const row of order.filter((each) => isFaint(each) === faint)) {
        const [cx, cy, style] = [x(across[row]), y(up[row]), styleOf(row)];
        pen.fillStyle = pen.strokeStyle = faint ? "#d8dee4" : colorOf(style);
        if (radius < 1.5 && !isHollow(row)) {
          pen.fillRect(cx - radius, cy - radius, 2 * radius, 2 * radius);
          continue;
        }
        pen.beginPath();
        for (const [dx, dy] of shapeOf(style)) pen.lineTo(cx + dx * radius, cy + dy * radius);
        pen.closePath();
        if (isHollow(row)) pen.stroke();
        else pen.fill();
      }
    }
  }

  // Each at the row nearest to its cluster's middle that no other tag covers.
  function drawTags(pen, tags) {
    Object.assign(pen, { font: "bold 15px system-ui, sans-serif", textAlign: "center" });
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 6, lineJoin: "round", fillStyle: "#1c2128" });
    const taken = [];
    for (const [text, rows] of tags) {
      const middle = (codes) => rows.map((row) => codes[row]).sort((a, b) => a - b)[rows.length >> 1];
      const [cx, cy] = [x(middle(across)), y(middle(up))];
      const away = ([px, py]) => Math.hypot(px - cx, py - cy);
      const at = rows.map((row) => [x(across[row]), y(up[row]) - radius - 4])
        .filter(([px, py]) => taken.every(([tx, ty]) => Math.abs(tx - px) > 24 || Math.abs(ty - py) > 16))
        .reduce((best, other) => (best && away(best) <= away(other) ? best : other), null);
      if (!at) continue;
      taken.push(at);
      pen.strokeText(text, ...at);
      pen.fillText(text, ...at);
    }
  }

  function draw() {
    const shown = scene();
    const width = canvas.clientWidth;
    const height = Math.round(Math.min(width * 0.8, 460));
    radius = Math.min(Math.max(height / 4.5 / Math.sqrt(across.length), 1.1), 5.5);
    const density = window.devicePixelRatio || 1;
    Object.assign(canvas, { width: width * density, height: height * density });
    canvas.style.height = `${height}px`;
    const pen = canvas.getContext("2d");
    pen.scale(density, density);
    Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
    const [left, bottom] = [axes[1] === undefined ? 0 : 52, axes.length ? 20 : 0];
    const scale = Math.min((width - left - 24) / (wide || 1), (height - bottom - 24) / (high || 1));
    x = (code) => (left + width) / 2 + (code * stretch - wide / 2) * scale;
    y = (code) => (height - bottom) / 2 - (code - high / 2) * scale;
    if (axes.length) drawAxes(pen, width, height, left, bottom, scale);
    drawLines(pen, run.links ?? [], run.links?.length > 4000 ? "#8c959f30" : "#8c959f70", 0.8);
    drawLines(pen, shown.ties ?? [], MIXED, Math.min(1.6, radius / 2));
    drawRows(pen, shown);
    drawTags(pen, shown.tags ?? []);
    Object.assign(pen, { strokeStyle: "#1c2128", lineWidth: 2 });
    for (const row of shown.rings ?? []) {
      pen.beginPath();
      pen.arc(x(across[row]), y(up[row]), radius + 6, 0, 2 * Math.PI);
      pen.stroke();
    }
  }

  const named = axes.map((name, axis) => `${axis ? "Up" : "Across"}: ${name}. `).join("");
  const hint = `${named}Point at a row to name it.`;
  function point({ offsetX, offsetY }) {
    const apart = (row) => Math.hypot(x(across[row]) - offsetX, y(up[row]) - offsetY);
    const row = order.reduce((best, other) => (apart(other) < apart(best) ? other : best));
    byId("pointed").replaceChildren(...(apart(row) < 16 ? describe(row) : [hint]));
  }
  byId("pointed").textContent = hint;
  canvas.addEventListener("pointermove", point);
  canvas.addEventListener("pointerdown", point);
  return draw;
}

// Returns a function that lists the rows found again, and one that gives them.
function makeSearch(describe, onChange) {
  const [field, most] = [byId("search"), 8];
  const plain = (text) => text.normalize("NFKC").toLowerCase();
  let [ids, found] = [null, []];
  byId("search-panel").hidden = run.ids.length === 0;
  field.placeholder = run.has_ids ? "Its id, or a part of it" : "Its number, counted from 0";
  if (!isWhole) byId("search-title").append(` in the sample of ${whole(run.ids.length)}`);

  function list() {
    const items = found.slice(0, most).map((row) => html("li", {}, describe(row)));
    let said = found.length > most ? `and ${whole(found.length - most)} more` : "";
    if (field.value && !found.length) said = `No row${isWhole ? "" : " in the sample"} matches.`;
    byId("found").replaceChildren(html("ul", {}, items), html("p", { class: "small" }, said));
  }

  field.addEventListener("input", () => {
    const wanted = plain(field.value.trim());
    ids ??= run.ids.map(plain);
    const rows = wanted ? range(ids.length).filter((row) => ids[row].includes(wanted)) : [];
    const equal = rows.filter((row) => ids[row] === wanted);
    found = run.has_ids ? [...equal, ...rows.filter((row) => ids[row] !== wanted)] : equal;
    list();
    onChange();
  });
  return [list, () => found.slice(0, most)];
}
