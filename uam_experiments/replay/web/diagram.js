// The time-distance diagram of one route in one episode. All diagrams share `app.chart`, the route and part shown.

const MARGIN = { left: 58, right: 12, top: 8, bottom: 22 };
const TICKS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600];

class DiagramPanel {
  constructor(app, episode) {
    Object.assign(this, { app, episode });
    this.canvas = element("canvas", "diagram");
    this.canvas.setAttribute("role", "img");
    this.canvas.setAttribute("aria-label", `Time-distance diagram: ${episode.title}`);
    this.still = document.createElement("canvas"); // all but the cursor, redrawn only when the chart changes
    this.element = element("section", "card", element("div", "stage", this.canvas));
    listenForGestures(this.canvas, {
      zoom: (factor, x, y) => {
        const [{ route, startS, spanS, startM, spanM }, [time, distance]] = [app.chart, this.toChart(x, y)];
        const shrink = Math.max(1 / factor, Math.min(1, (2 * episode.stepS) / spanS));
        app.setChart({
          route,
          startS: time - (time - startS) * shrink,
          spanS: spanS * shrink,
          startM: distance - (distance - startM) * shrink,
          spanM: spanM * shrink,
        });
      },
      pan: (dx, dy) => {
        const { startS, spanS, startM, spanM } = app.chart;
        app.setChart({
          ...app.chart,
          startS: startS - (dx * spanS) / this.across,
          startM: startM + (dy * spanM) / this.down,
        });
      },
      tap: (x, y) => {
        const [time, distance] = this.toChart(x, y);
        const { airspace } = episode;
        app.seek(time);
        app.lookAt(airspace.locate(app.chart.route, clamp(distance, 0, airspace.routes[app.chart.route].touchdownM)));
      },
    });
  }

  toScreen(time, distance) {
    const { startS, spanS, startM, spanM } = this.app.chart;
    return [
      MARGIN.left + ((time - startS) / spanS) * this.across,
      MARGIN.top + (1 - (distance - startM) / spanM) * this.down,
    ];
  }

  toChart(x, y) {
    const { startS, spanS, startM, spanM } = this.app.chart;
    return [startS + ((x - MARGIN.left) / this.across) * spanS, startM + (1 - (y - MARGIN.top) / this.down) * spanM];
  }

  draw(now) {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    [this.across, this.down] = [width - MARGIN.left - MARGIN.right, height - MARGIN.top - MARGIN.bottom];
    if (this.across <= 0 || this.down <= 0) return;
    const { route } = this.app.chart;
    const marked = this.app.marked(this.episode).filter((number) => this.episode.route[number] === route);
    const key = JSON.stringify([this.app.chart, marked, width, height, devicePixelRatio, colors.paper]);
    if (key !== this.key) this.paintStill(freshPen(this.still, width, height), marked);
    this.key = key;

    const pen = freshPen(this.canvas);
    pen.drawImage(this.still, 0, 0, width, height);
    const [x] = this.toScreen(now.time, 0);
    if (this.episode.hasIntents) this.paintIntents(pen, now, x, marked);
    if (x < MARGIN.left || x > MARGIN.left + this.across) return;
    stroke(pen, colors.ink, 1, () =>
      traceLine(pen, [
        [x, MARGIN.top],
        [x, MARGIN.top + this.down],
      ]),
    );
  }

  /** What is still to be flown fades, and over it goes what each aircraft means to fly. */
  paintIntents(pen, { time, fleet }, x, marked) {
    pen.save();
    pen.beginPath();
    pen.rect(Math.max(x, MARGIN.left), MARGIN.top, Math.max(0, MARGIN.left + this.across - Math.max(x, MARGIN.left)), this.down);
    pen.clip();
    Object.assign(pen, { fillStyle: colors.paper, globalAlpha: 0.55 }).fill();
    pen.globalAlpha = 1;
    pen.setLineDash([5, 3]);
    for (const number of this.episode.flightsOf[this.app.chart.route]) {
      if (fleet[number].phase === "landed") continue;
      const corners = this.episode.intentAt(number, time).map((corner) => this.toScreen(...corner));
      stroke(pen, colors.intent, marked.includes(number) ? 2.5 : 1.5, () => traceLine(pen, corners));
    }
    pen.restore();
  }

  paintStill(pen, marked) {
    const { episode } = this;
    const { route } = this.app.chart;
    this.paintAxes(pen);
    pen.save();
    pen.beginPath();
    pen.rect(MARGIN.left, MARGIN.top, this.across, this.down);
    pen.clip();
    let lastNameY = Infinity;
    for (const [area, start, end] of episode.airspace.routes[route].passages) {
      const [[, bottom], [, top]] = [this.toScreen(0, start), this.toScreen(0, end)];
      Object.assign(pen, { fillStyle: colors["area-edge"], globalAlpha: 0.35 }).fillRect(
        MARGIN.left,
        top,
        this.across,
        bottom - top,
      );
      pen.globalAlpha = 1;
      const y = (Math.max(top, MARGIN.top) + Math.min(bottom, MARGIN.top + this.down)) / 2;
      if (y < top || y > bottom || y > lastNameY - 12) continue;
      write(pen, episode.airspace.intersections[area].name, MARGIN.left + this.across - 4, y, colors.faint, "right");
      lastNameY = y;
    }
    pen.globalAlpha = marked.length ? 0.6 : 1;
    this.paintOthers(pen);
    for (const number of episode.flightsOf[route]) this.paintFlight(pen, number, 1);
    pen.globalAlpha = 1;
    for (const number of marked) this.paintFlight(pen, number, 2.5);
    stroke(pen, colors.los, 1.4, () => {
      for (const { one, two, closest_s } of episode.encounters) {
        const number = [one, two].find((each) => episode.route[each] === route);
        if (number !== undefined)
          traceCross(pen, ...this.toScreen(closest_s, episode.aircraftAt(number, closest_s).distance), 3);
      }
    });
    pen.restore();
  }

  paintAxes(pen) {
    const { startS, spanS, startM, spanM } = this.app.chart;
    const leastS = (80 * spanS) / this.across;
    const tickS = TICKS_S.find((tick) => tick >= leastS) ?? 3600 * roundBelow((2.5 * leastS) / 3600);
    const tickM = roundBelow((60 * spanM) / this.down);
    const [right, bottom] = [MARGIN.left + this.across, MARGIN.top + this.down];
    stroke(pen, colors.line, 0.5, () => {
      for (let tick = Math.ceil(startS / tickS); tick * tickS <= startS + spanS; tick++) {
        const [x] = this.toScreen(tick * tickS, 0);
        traceLine(pen, [
          [x, MARGIN.top],
          [x, bottom],
        ]);
        if (x < right - 12) write(pen, clockText(tick * tickS), x, bottom + 12, colors.faint, "center");
      }
      for (let tick = Math.max(0, Math.ceil(startM / tickM)); tick * tickM <= startM + spanM; tick++) {
        const [, y] = this.toScreen(0, tick * tickM);
        traceLine(pen, [
          [MARGIN.left, y],
          [right, y],
        ]);
        write(pen, lengthText(tick * tickM), MARGIN.left - 6, y, colors.faint, "right");
      }
    });
  }

  /** The flights of other routes, where they fly the same line. */
  paintOthers(pen) {
    const { episode } = this;
    for (const [other, startM, endM, shiftM] of episode.airspace.routes[this.app.chart.route].shared) {
      const [[, bottom], [, top]] = [startM, endM].map((distance) => this.toScreen(0, distance + shiftM));
      pen.save();
      pen.beginPath();
      pen.rect(MARGIN.left, top - 1, this.across, bottom - top + 2);
      pen.clip();
      stroke(pen, colors.faint, 0.6, () => {
        for (const number of episode.flightsOf[other]) for (const { ends } of this.linesOf(number, shiftM)) traceLine(pen, ends);
      });
      pen.restore();
    }
  }

  paintFlight(pen, number, width) {
    const paths = {};
    for (const { ends, look } of this.linesOf(number, 0)) traceLine((paths[look] ??= new Path2D()), ends);
    for (const [look, path] of Object.entries(paths))
      Object.assign(pen, { strokeStyle: colors[look], lineWidth: width }).stroke(path);
  }

  /** A change's first step is flown under the commands of the change before, and its other steps under its own. */
  *linesOf(number, shiftM) {
    const { episode } = this;
    const { flags, steps } = episode.changes;
    const { startS, spanS } = this.app.chart;
    for (let change = episode.firstChange[number] + 1; change < episode.firstChange[number + 1]; change++) {
      const step = episode.changeStep[change];
      for (const [from, to, commands] of [
        [step - 1, step, flags[change - 1]],
        [step, step + steps[change] - 1, flags[change]],
      ]) {
        const times = [Math.max(from * episode.stepS, startS), Math.min(to * episode.stepS, startS + spanS)];
        if (!(commands & episode.flags.ACTIVE) || times[0] >= times[1]) continue;
        const ends = times.map((time) => this.toScreen(time, episode.distanceIn(change, number, time) + shiftM));
        yield { ends, look: episode.lookOf(number, commands) };
      }
    }
  }
}
