// The recorded data, and where each aircraft is at any instant.

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

class Airspace {
  constructor(data) {
    Object.assign(this, data);
    for (const route of this.routes) {
      route.marks = [0];
      route.points.slice(1).forEach(([x, y], index) => {
        route.marks.push(route.marks[index] + Math.hypot(x - route.points[index][0], y - route.points[index][1]));
      });
    }
    for (const area of this.intersections) {
      const [x, y] = area.center;
      const reach = area.radius_m;
      area.bounds = boundsOf(
        area.polygon ?? [
          [x - reach, y - reach],
          [x + reach, y + reach],
        ],
      );
    }
    const corners = this.intersections.flatMap(({ bounds: { x, y, width, height } }) => [
      [x - width / 2, y - height / 2],
      [x + width / 2, y + height / 2],
    ]);
    this.bounds = boundsOf(this.routes.flatMap((route) => route.points).concat(corners));
  }

  /** The position at a distance along a route, and the heading in radians clockwise from north. */
  locate(route, distance) {
    const { points, marks } = this.routes[route];
    const index = lastAtMost(marks, distance, 0, marks.length - 1);
    const [[x0, y0], [x1, y1]] = [points[index], points[index + 1]];
    const share = (distance - marks[index]) / (marks[index + 1] - marks[index] || 1);
    return { x: x0 + share * (x1 - x0), y: y0 + share * (y1 - y0), heading: Math.atan2(x1 - x0, y1 - y0) };
  }

  intersectionAt(route, distance) {
    const passage = this.routes[route].passages.find(([, start, end]) => start <= distance && distance <= end);
    return passage && this.intersections[passage[0]];
  }
}

function boundsOf(points) {
  let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const [x, y] of points) {
    [left, right, bottom, top] = [Math.min(left, x), Math.max(right, x), Math.min(bottom, y), Math.max(top, y)];
  }
  return { x: (left + right) / 2, y: (bottom + top) / 2, width: right - left, height: top - bottom };
}

/** A change is an aircraft's state after a step, and stands until its next. Speed is constant within a step. */
class Episode {
  constructor(data, airspace, flags) {
    Object.assign(this, data, { airspace, flags });
    this.durationS = this.steps * this.stepS;
    const { count, steps, speed } = this.changes;
    this.firstChange = [0];
    this.changeStep = new Int32Array(steps.length);
    this.changeFromM = new Float64Array(steps.length);
    count.forEach((changes, number) => {
      let [change, step, distance] = [this.firstChange[number], 0, 0];
      for (const end = change + changes; change < end; change++) {
        [this.changeStep[change], this.changeFromM[change]] = [step, distance];
        step += steps[change];
        distance += this.speeds[speed[change]] * steps[change] * this.stepS;
      }
      this.firstChange.push(change);
    });
  }

  nameOf(number) {
    return this.callSigns[number] ?? `aircraft_${number}`;
  }

  changeAfter(number, step) {
    return lastAtMost(this.changeStep, step, this.firstChange[number], this.firstChange[number + 1]);
  }

  distanceIn(change, number, time) {
    const flownS = time - (this.changeStep[change] - 1) * this.stepS;
    const distance = this.changeFromM[change] + this.speeds[this.changes.speed[change]] * flownS;
    return Math.min(distance, this.airspace.routes[this.route[number]].touchdownM);
  }

  /** The name of the colour for an aircraft whose commands are these flags. */
  lookOf(number, commands) {
    return !this.compliant[number] ? "defiant" : commands & this.flags.WAIT ? "wait" : "go";
  }

  aircraftAt(number, wantedTime) {
    const { ACTIVE, FLEW, LANDED, WAIT, CAPPED } = this.flags;
    const time = Math.min(wantedTime, this.durationS);
    const step = Math.max(0, Math.ceil(time / this.stepS - 1e-9));
    const change = this.changeAfter(number, step);
    const motion = this.changes.flags[change];
    const commands = this.changes.flags[this.changeAfter(number, Math.floor(time / this.stepS + 1e-9))];
    const [route, distance] = [this.route[number], this.distanceIn(change, number, time)];
    let phase = "not due";
    if (motion & LANDED && distance >= this.airspace.routes[route].touchdownM - 1e-3) phase = "landed";
    else if (motion & FLEW) phase = "airborne";
    else if (step && this.changes.flags[this.changeAfter(number, step - 1)] & ACTIVE) phase = "held";
    return {
      number,
      route,
      distance,
      phase,
      ...this.airspace.locate(route, distance),
      speed: this.speeds[this.changes.speed[change]],
      wait: Boolean(commands & WAIT),
      capped: Boolean(commands & CAPPED),
      look: this.lookOf(number, commands),
    };
  }

  /** Everything at an instant. Any LOS from `since` on shows, so that none falls between two frames. */
  at(time, since) {
    const fleet = this.route.map((_, number) => this.aircraftAt(number, time));
    const begun = this.encounters.filter((each) => each.start_s <= time);
    const inPhase = (phase) => fleet.filter((aircraft) => aircraft.phase === phase);
    return {
      time,
      fleet,
      begun,
      current: begun.filter((each) => each.end_s >= since),
      airborne: inPhase("airborne"),
      held: inPhase("held"),
      landed: inPhase("landed"),
    };
  }
}
