// The map of one episode. All maps look through one camera, so that episodes side by side show the same place.

const DART = [
  [0, -1],
  [0.7, 0.8],
  [0, 0.35],
  [-0.7, 0.8],
];
const ARROW_SPACING_PX = 150;

class MapPanel {
  constructor(app, episode) {
    Object.assign(this, { app, episode, airspace: episode.airspace });
    this.canvas = element("canvas", "map");
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", `Map: ${episode.title}`);
    this.inset = element("canvas", "inset");
    this.inset.title = "Show this view";
    this.losCount = element("span", "los-count");
    this.counts = element("span", "faint counts");
    const head = element("div", "card-head", element("h2", "", episode.title), this.losCount, this.counts);
    this.element = element("section", "card", head, element("div", "stage", this.canvas, this.inset));

    listenForGestures(this.canvas, {
      zoom: (factor, x, y) => app.zoom(factor, this.lens.toWorld(x, y)),
      pan: (dx, dy) =>
        app.look({ ...app.view, x: app.view.x - dx / this.lens.scale, y: app.view.y + dy / this.lens.scale }),
      tap: (x, y) => {
        const aircraft = this.aircraftNear(x, y);
        app.follow(aircraft && { episode, number: aircraft.number });
      },
    });
    for (const type of ["pointermove", "pointerdown"]) {
      this.canvas.addEventListener(type, (event) => app.point({ panel: this, x: event.offsetX, y: event.offsetY }));
    }
    this.canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && app.point(null));
    this.inset.addEventListener("click", () => app.look(this.insetView));
  }

  aircraftNear(x, y) {
    let [nearest, least] = [null, 16];
    for (const aircraft of this.now.airborne.concat(this.now.held)) {
      const [atX, atY] = this.lens.toScreen(aircraft.x, aircraft.y);
      const apart = Math.hypot(atX - x, atY - y);
      if (apart < least) [nearest, least] = [aircraft, apart];
    }
    return nearest;
  }

  draw(now) {
    const { app, episode } = this;
    this.now = now;
    setText(
      this.losCount,
      episode.encounters.length ? `${now.begun.length} of ${episode.encounters.length} LOS` : "0 LOS",
    );
    this.losCount.classList.toggle("bad", now.begun.length > 0);
    setText(
      this.counts,
      `${now.airborne.length} airborne, ${now.held.length} held on pads, ${now.landed.length} landed`,
    );

    // The inset shows whichever of the whole network and the latest close-up the map does not.
    const wide = app.isWide(app.view);
    this.insetView = wide ? app.closeUp : app.whole;
    this.lens = new Lens(this.canvas, app.view);
    const insetLens = new Lens(this.inset, this.insetView);
    const [pen, insetPen] = [this.paint(this.canvas, this.lens, true), this.paint(this.inset, insetLens, false)];
    if (wide) outline(pen, this.lens, insetLens);
    else outline(insetPen, insetLens, this.lens);
  }

  paint(canvas, lens, named) {
    const pen = freshPen(canvas);
    this.paintAirspace(pen, lens);
    if (named) this.paintNames(pen, lens);
    this.paintTraffic(pen, lens, named);
    const metres = roundBelow(Math.min(lens.across / 3, 140) / lens.scale);
    const [y, end] = [lens.down - 10, 10 + metres * lens.scale];
    stroke(pen, colors.ink, 1, () =>
      traceLine(pen, [
        [10, y - 4],
        [10, y],
        [end, y],
        [end, y - 4],
      ]),
    );
    write(pen, lengthText(metres), 14, y - 9, colors.ink);
    return pen;
  }

  paintAirspace(pen, lens) {
    const { routes, intersections, zones, losM } = this.airspace;
    const trace = (points) =>
      traceLine(
        pen,
        points.map((point) => lens.toScreen(...point)),
      );
    for (const area of intersections) {
      stroke(pen, colors["area-edge"], 2, () => {
        if (area.polygon) trace(area.polygon);
        else pen.arc(...lens.toScreen(...area.center), area.radius_m * lens.scale, 0, 2 * Math.PI);
        pen.closePath();
      });
      Object.assign(pen, { fillStyle: colors.area }).fill();
    }
    stroke(pen, colors.zone, clamp((losM * lens.scale) / 2, 3, 12), () => zones.forEach(trace));
    stroke(pen, colors.route, 1.2, () =>
      routes.forEach((route, number) => {
        trace(route.points);
        const [x, y] = lens.toScreen(...route.points[0]);
        pen.rect(x - 3, y - 3, 6, 6);
        for (const {
          at: [atX, atY],
          heading,
        } of this.spotsAlong(number, lens)) {
          const tail = (turn) => [atX - 6 * Math.sin(heading + turn), atY + 6 * Math.cos(heading + turn)];
          traceLine(pen, [tail(0.5), [atX, atY], tail(-0.5)]);
        }
      }),
    );
  }

  /** The evenly spaced points of a route that are in sight. They hold still while the camera pans. */
  *spotsAlong(route, lens) {
    const spacing = 2 ** Math.round(Math.log2(ARROW_SPACING_PX / lens.scale));
    const length = this.airspace.routes[route].marks.at(-1);
    for (let distance = Math.min(spacing, length) / 2; distance < length; distance += spacing) {
      const { x, y, heading } = this.airspace.locate(route, distance);
      const at = lens.toScreen(x, y);
      if (lens.shows(at)) yield { at, heading };
      else
        distance +=
          spacing * Math.max(0, Math.floor((Math.hypot(...at) - lens.across - lens.down) / lens.scale / spacing));
    }
  }

  /** Names go where they cover no other, nor the inset. */
  paintNames(pen, lens) {
    const { offsetLeft, offsetTop, offsetWidth, offsetHeight } = this.inset;
    const taken = [[offsetLeft + offsetWidth / 2, offsetTop + offsetHeight / 2, offsetWidth / 2, offsetHeight / 2]];
    const place = (name, x, y, angle) => {
      const text = name.length > 32 ? `${name.slice(0, 31)}…` : name;
      const half = pen.measureText(text).width / 2;
      const [wide, high] = [Math.cos(angle), Math.sin(angle)].map((share) => Math.abs(share) * half + 7);
      const covers = ([atX, atY, across, down]) => Math.abs(atX - x) < across + wide && Math.abs(atY - y) < down + high;
      if (!lens.shows([x - wide, y - high]) || !lens.shows([x + wide, y + high]) || taken.some(covers)) return false;
      taken.push([x, y, wide, high]);
      pen.save();
      pen.translate(x, y);
      pen.rotate(angle);
      write(pen, text, 0, 0, colors.faint, "center");
      pen.restore();
      return true;
    };
    pen.font = "600 12px system-ui, sans-serif";
    for (const {
      name,
      bounds: { x, y, width, height },
    } of this.airspace.intersections) {
      const [atX, atY] = lens.toScreen(x + 0.38 * width, y + 0.38 * height);
      if (width * lens.scale > 12 && lens.shows([atX, atY]))
        place(name, atX + pen.measureText(name).width / 2 + 6, atY - 9, 0);
    }
    pen.font = "11px system-ui, sans-serif";
    this.airspace.routes.forEach(({ name }, route) => {
      if (taken.length > 60) return;
      for (const {
        at: [x, y],
        heading,
      } of this.spotsAlong(route, lens)) {
        const upright = ((heading + 2 * Math.PI + 1e-6) % Math.PI) - Math.PI / 2;
        if (place(name, x + 14 * Math.cos(heading), y + 14 * Math.sin(heading), upright)) break;
      }
    });
  }

  paintTraffic(pen, lens, named) {
    const { time, airborne, landed, begun, current } = this.now;
    const ring = this.airspace.losM * lens.scale;
    const size = clamp(0.55 * ring, named ? 4.5 : 3, 11);
    const at = ({ x, y }) => lens.toScreen(x, y);
    const circle = (aircraft, radius) => () => pen.arc(...at(aircraft), radius, 0, 2 * Math.PI);
    const inLos = new Set(current.flatMap((each) => [each.one, each.two]));
    const justLanded = landed.filter(({ number }) => inLos.has(number)); // a pair can be closest as one touches down
    const shown = airborne.concat(justLanded).filter((aircraft) => lens.shows(at(aircraft), ring + size));

    pen.globalAlpha = 0.55;
    stroke(pen, colors.los, 1.2, () => {
      for (const each of begun) if (each.closest_s < time) traceCross(pen, ...at(each), size / 3 + 1);
    });
    if (ring >= 5) for (const aircraft of shown) stroke(pen, colors[aircraft.look], 1, circle(aircraft, ring));
    pen.globalAlpha = 1;
    for (const aircraft of shown.filter(({ number }) => inLos.has(number))) {
      stroke(pen, colors.los, 1.5, circle(aircraft, Math.max(ring, 8)));
      Object.assign(pen, { fillStyle: colors.los, globalAlpha: 0.14 }).fill();
      pen.globalAlpha = 1;
    }
    for (const aircraft of shown) {
      const [[x, y], sin, cos] = [at(aircraft), Math.sin(aircraft.heading), Math.cos(aircraft.heading)];
      stroke(pen, ring >= 8 ? colors.paper : "transparent", 1.5, () => {
        // from afar, outlines would erase a queue
        traceLine(
          pen,
          DART.map(([right, back]) => [x + size * (right * cos - back * sin), y + size * (right * sin + back * cos)]),
        );
        pen.closePath();
      });
      Object.assign(pen, { fillStyle: colors[aircraft.look] }).fill();
    }
    if (named) this.paintNotes(pen, lens, ring, size);
  }

  /** The names of aircraft that are singled out, the gaps of pairs in LOS, and the queues on pads. */
  paintNotes(pen, lens, ring, size) {
    const { time, fleet, held, current } = this.now;
    const at = ({ x, y }) => lens.toScreen(x, y);
    const marked = this.app.marked(this.episode);
    const label = (text, x, y, color, textAlign) => {
      Object.assign(pen, { strokeStyle: colors.paper, lineWidth: 3, textAlign }).strokeText(text, x, y);
      write(pen, text, x, y, color, textAlign);
    };
    const singled = marked
      .map((number) => fleet[number])
      .filter(({ phase }) => phase === "airborne" || phase === "held");
    singled
      .sort((one, two) => two.y - one.y)
      .forEach((aircraft, place) => {
        const [x, y] = at(aircraft);
        stroke(pen, colors.ink, 1.2, () => pen.arc(x, y, size + 4, 0, 2 * Math.PI));
        label(
          this.episode.nameOf(aircraft.number),
          x,
          y + (place ? 1 : -1) * (clamp(ring, size + 4, 45) + 10),
          colors.ink,
          "center",
        );
      });
    if (ring >= 25) {
      for (const { one, two, end_s } of current) {
        if (end_s < time) continue;
        const [from, to] = [at(fleet[one]), at(fleet[two])];
        stroke(pen, colors.los, 1, () => traceLine(pen, [from, to]));
        const gap = Math.hypot(fleet[one].x - fleet[two].x, fleet[one].y - fleet[two].y);
        label(
          gapText(gap + 1e-6),
          Math.max(from[0], to[0]) + Math.min(ring, 45) + 5,
          (from[1] + to[1]) / 2,
          colors.los,
          "left",
        );
      }
    }
    const queues = new Map();
    for (const { route } of held) queues.set(route, (queues.get(route) ?? 0) + 1);
    for (const [route, count] of queues) {
      const [x, y] = lens.toScreen(...this.airspace.routes[route].points[0]);
      label(`${count} held`, x + 7, y - 10, colors.faint, "left");
    }
  }
}
