// What stands still on a map, and its names.

const ARROW_SPACING_PX = 150;
const VERTIPORT_PX = 6;
const MOST_NAMES = 60;
const FEW_ROUTES = 8; // With no more than this, a name may cross a line.

/** Where routes share lanes, the one in the diagram is picked out. */
function paintGround(pen, lens, airspace, chartRoute) {
  const { routes, lanes, layers, vertiports, intersections, zones, losM } = airspace;
  const onScreen = (points) => points.map((point) => lens.toScreen(...point));
  const trace = (points) => traceLine(pen, onScreen(points));
  for (const area of intersections) {
    stroke(pen, colors["area-edge"], 2, () => {
      if (area.polygon) trace(area.polygon);
      else pen.arc(...lens.toScreen(...area.center), area.radius_m * lens.scale, 0, 2 * Math.PI);
      pen.closePath();
    });
    Object.assign(pen, { fillStyle: colors.area }).fill();
  }
  const zonePx = clamp((losM * lens.scale) / 2, 3, 12);
  const { shared, drawn, points } = routes[chartRoute];
  if (shared.length || !drawn) stroke(pen, colors.chosen, zonePx + 8, () => trace(points));
  stroke(pen, colors.zone, zonePx, () => zones.forEach(trace));
  for (let layer = -1; layer < layers.length; layer++) {
    stroke(pen, colors[layerColor(layer)], 1.2, () => {
      for (const lane of lanes.filter((each) => each.layer === layer)) {
        trace(lane.points);
        if (lane.marks.at(-1) * lens.scale < ARROW_SPACING_PX / 3) continue;
        for (const { x, y, heading } of spotsAlong(lane, lens, ARROW_SPACING_PX)) {
          const tail = (turn) => [x - 6 * Math.sin(heading + turn), y + 6 * Math.cos(heading + turn)];
          traceLine(pen, [tail(0.5), [x, y], tail(-0.5)]);
        }
      }
    });
  }
  const pads = onScreen(routes.filter(({ origin }) => origin === null).map((route) => route.points[0]));
  stroke(pen, colors.route, 1.2, () => pads.forEach(([x, y]) => pen.rect(x - 3, y - 3, 6, 6)));
  const radius = Math.min(VERTIPORT_PX, lens.across / 70);
  stroke(pen, colors.ink, radius / 2, () => {
    for (const [x, y] of onScreen(vertiports.map(({ position }) => position))) {
      const corner = (number) => [x + radius * Math.cos((number * Math.PI) / 3), y + radius * Math.sin((number * Math.PI) / 3)];
      traceLine(pen, [0, 1, 2, 3, 4, 5].map(corner));
      pen.closePath();
    }
  });
  Object.assign(pen, { fillStyle: colors.paper }).fill();
}

/** The evenly spaced points of a line that are in sight, in pixels. They hold still while the camera pans. */
function* spotsAlong(line, lens, spacingPx) {
  const spacing = 2 ** Math.round(Math.log2(spacingPx / lens.scale));
  const length = line.marks.at(-1);
  for (let distance = Math.min(spacing, length) / 2; distance < length; distance += spacing) {
    const point = pointAlong(line, distance);
    const [x, y] = lens.toScreen(point.x, point.y);
    if (lens.shows([x, y])) yield { x, y, heading: point.heading };
    else distance += spacing * Math.max(0, Math.floor((Math.hypot(x, y) - lens.across - lens.down) / lens.scale / spacing));
  }
}

/** Names go where they cover no other, nor the inset, and where they can no line. Room is kept in a grid of cells. */
class Lettering {
  static CELL_PX = 4;

  constructor(pen, lens, inset) {
    Object.assign(this, { pen, lens, taken: new Set(), lined: new Set() });
    this.inset = [inset.offsetLeft, inset.offsetTop, inset.offsetWidth, inset.offsetHeight];
  }

  /** Returns, by vertiport, where its queues can be written. */
  writeNames({ lanes, routes, vertiports, intersections }) {
    const { pen, lens } = this;
    for (const lane of lanes) for (const { x, y } of spotsAlong(lane, lens, 3)) this.lined.add(this.cellAt(x, y));
    const marks = vertiports.map(({ position }) => lens.toScreen(...position));
    for (const [x, y] of marks) this.take({ x, y, half: 2, high: VERTIPORT_PX, angle: 0 });
    pen.font = "600 12px system-ui, sans-serif";
    const queueSpots = vertiports.map(({ name }, number) => {
      const room = this.beside(name, marks[number], VERTIPORT_PX, 13, colors.ink);
      return room && [room.x, room.y + 7];
    });
    if (vertiports.length) pen.font = "11px system-ui, sans-serif";
    for (const { name, bounds } of intersections) {
      const reach = (Math.max(bounds.width, bounds.height) * lens.scale) / 2;
      if (reach > (vertiports.length ? 16 : 6)) this.beside(name, lens.toScreen(bounds.x, bounds.y), reach, 6, colors.faint);
    }
    pen.font = "11px system-ui, sans-serif";
    const named = routes.filter((route) => route.drawn && !spotsAlong(route, lens, 40).next().done);
    for (const route of named.slice(0, MOST_NAMES)) {
      const text = shortened(route.name);
      const half = pen.measureText(text).width / 2;
      const rooms = [...spotsAlong(route, lens, 40)].map(({ x, y, heading }) => ({
        x: x + 14 * Math.cos(heading),
        y: y + 14 * Math.sin(heading),
        angle: ((heading + 2 * Math.PI + 1e-6) % Math.PI) - Math.PI / 2,
        half,
        high: 5,
      }));
      const room = this.choose(rooms, named.length <= FEW_ROUTES);
      if (!room) continue;
      pen.save();
      pen.translate(room.x, room.y);
      pen.rotate(room.angle);
      write(pen, text, 0, 0, colors.faint, "center");
      pen.restore();
    }
    return queueSpots;
  }

  /** Writes next to a round mark, at the top of a room that reaches `high` above and below its middle. */
  beside(name, [x, y], reach, high, color) {
    if (!this.lens.shows([x, y], reach)) return null;
    const text = shortened(name);
    const half = Math.max(this.pen.measureText(text).width / 2, high > 6 ? 22 : 0);
    const sides = [[1, -1], [-1, -1], [1, 1], [-1, 1], [1.3, 0], [-1.3, 0], [0, -1.3], [0, 1.3]];
    if (high > 6) sides.sort((one, two) => Math.sign(two[1]) - Math.sign(one[1])); // the name is then next to the mark
    const rooms = (high > 6 ? [6] : [6, 14]).flatMap((gap) =>
      sides.map(([right, down]) => ({
        x: x + right * (0.75 * reach + gap) + Math.sign(right) * half,
        y: y + down * (0.75 * reach + gap) + Math.sign(down) * high,
        angle: 0,
        half,
        high,
      })),
    );
    const room = this.choose(rooms, true);
    if (room) label(this.pen, text, room.x, room.y - high + 6, color, "center");
    return room;
  }

  /** Takes the first free room of those that cross fewest lines. */
  choose(rooms, mayCross) {
    let [best, least] = [null, mayCross ? Infinity : 1];
    for (const room of rooms) {
      const cells = this.cellsOf(room);
      if (cells.some((cell) => cell < 0 || this.taken.has(cell))) continue;
      const crossed = cells.filter((cell) => this.lined.has(cell)).length;
      if (crossed < least) [best, least] = [room, crossed];
      if (!least) break;
    }
    if (best) this.take(best);
    return best;
  }

  take(room) {
    for (const cell of this.cellsOf(room)) this.taken.add(cell);
  }

  cellsOf({ x, y, angle, half, high }) {
    const [cos, sin, cells] = [Math.cos(angle), Math.sin(angle), []];
    for (let along = -half - 3; along <= half + 4; along += 3) {
      for (let across = -high; across <= high; across += high / Math.ceil(high / 3))
        cells.push(this.cellAt(x + along * cos - across * sin, y + along * sin + across * cos));
    }
    return cells;
  }

  /** It is -1 off the map and under the inset. */
  cellAt(x, y) {
    const [left, top, width, height] = this.inset;
    if (!this.lens.shows([x, y]) || (x > left && x < left + width && y > top && y < top + height)) return -1;
    return Math.floor(x / Lettering.CELL_PX) * 4096 + Math.floor(y / Lettering.CELL_PX);
  }
}

const shortened = (name) => (name.length > 32 ? `${name.slice(0, 31)}…` : name);
