// What the other scripts share: elements, wording, colours, canvases and gestures.

const byId = (id) => document.getElementById(id);
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** Strings among the children become text nodes, so a name is never read as markup. */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

function clockText(seconds) {
  const whole = Math.floor(seconds + 1e-6);
  const two = (number) => String(number % 60).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60))}:${two(whole)}`;
}

function lengthText(metres) {
  return metres >= 1000 ? `${+(metres / 1000).toFixed(2)} km` : `${+metres.toFixed(metres < 10 ? 2 : 0)} m`;
}

/** Rounded down, so that a gap just inside the LOS distance never reads as that distance. */
const gapText = (metres) => `${metres < 10 ? Math.floor(metres * 10) / 10 : Math.floor(metres)} m`;

/** The largest of 1, 2 or 5 times a power of ten that is at most `most`. */
function roundBelow(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * ([5, 2].find((digit) => digit * power <= most) ?? 1);
}

/** The last index in [low, high) of a sorted array whose value is at most `value`, or `low`. */
function lastAtMost(sorted, value, low = 0, high = sorted.length) {
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle;
    else high = middle;
  }
  return low;
}

const colors = {};
function readColors() {
  const style = getComputedStyle(document.documentElement);
  const names = "paper line ink faint go wait non-compliant los route zone area area-edge chosen intent".split(" ");
  for (const name of [...names, ...[0, 1, 2, 3, 4].map(layerColor)]) {
    colors[name] = style.getPropertyValue(`--${name}`).trim();
  }
}

/** Clears a canvas, and returns a pen that draws on it in CSS pixels, sharp on any screen. */
function freshPen(canvas, width = canvas.clientWidth, height = canvas.clientHeight) {
  const [across, down] = [width, height].map((size) => Math.max(1, Math.round(size * devicePixelRatio)));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.fillStyle = colors.paper;
  pen.fillRect(0, 0, width + 1, height + 1);
  return Object.assign(pen, { font: "11px system-ui, sans-serif", lineJoin: "round", textBaseline: "middle" });
}

function stroke(pen, color, width, trace) {
  pen.beginPath();
  trace();
  Object.assign(pen, { strokeStyle: color, lineWidth: width }).stroke();
}

function traceLine(pen, points) {
  points.forEach(([x, y], index) => (index ? pen.lineTo(x, y) : pen.moveTo(x, y)));
}

function traceCross(pen, x, y, size) {
  traceLine(pen, [
    [x - size, y - size],
    [x + size, y + size],
  ]);
  traceLine(pen, [
    [x - size, y + size],
    [x + size, y - size],
  ]);
}

function write(pen, text, x, y, color, textAlign = "left") {
  Object.assign(pen, { textAlign, fillStyle: color }).fillText(text, x, y);
}

/** Writes with a halo, which keeps the text legible over lines. */
function label(pen, text, x, y, color, textAlign = "left") {
  Object.assign(pen, { strokeStyle: colors.paper, lineWidth: 3, textAlign }).strokeText(text, x, y);
  write(pen, text, x, y, color, textAlign);
}

/** Turns wheel, drag, pinch and tap into `zoom(factor, x, y)`, `pan(dx, dy)` and `tap(x, y)`. */
function listenForGestures(canvas, { zoom, pan, tap }) {
  const pointers = new Map();
  let travelled = 0;
  canvas.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1); // a touchpad's pinch sets ctrl
      zoom(Math.exp(-clamp(pixels, -400, 400) / 400), event.offsetX, event.offsetY);
    },
    { passive: false },
  );
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    travelled = pointers.size > 1 ? Infinity : 0;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const [[lastX, lastY], x, y] = [pointers.get(event.pointerId), event.offsetX, event.offsetY];
    pointers.set(event.pointerId, [x, y]);
    travelled += Math.hypot(x - lastX, y - lastY);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      const spread = (fromX, fromY) => Math.hypot(fromX - other[0], fromY - other[1]) + 1;
      zoom(spread(x, y) / spread(lastX, lastY), ...other);
    } else if (travelled > 4) pan(x - lastX, y - lastY);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled <= 4) tap(event.offsetX, event.offsetY);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
}
