// The recorded data, and where each aircraft is at any instant.

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

/** A change is an aircraft's state after a step, and stands until its next. Speed is constant within a step. */
class Episode {
  constructor(data, airspace, flags) {
    Object.assign(this, data, { airspace, flags });
    this.durationS = this.steps * this.stepS;
    const { count, steps, pace } = this.changes;
    this.firstChange = [0];
    this.changeStep = new Int32Array(steps.length);
    this.changeFromM = new Float64Array(steps.length);
    this.changeFromKwh = new Float64Array(steps.length);
    count.forEach((changes, number) => {
      let [change, step, distance, energy] = [this.firstChange[number], 0, 0, this.takeOffKwh[number]];
      for (const end = change + changes; change < end; change++) {
        [this.changeStep[change], this.changeFromM[change], this.changeFromKwh[change]] = [step, distance, energy];
        step += steps[change];
        distance += this.speeds[pace[change]] * steps[change] * this.stepS;
        energy += this.stepKwh[pace[change]] * steps[change];
      }
      this.firstChange.push(change);
    });
    this.flightsOf = airspace.routes.map(() => []);
    this.route.forEach((route, number) => this.flightsOf[route].push(number));
    this.hasIntents = this.intents.some((own) => own.length);
  }

  nameOf(number) {
    return this.callSigns[number] ?? `aircraft_${number}`;
  }

  changeAfter(number, step) {
    return lastAtMost(this.changeStep, step, this.firstChange[number], this.firstChange[number + 1]);
  }

  distanceIn(change, number, time) {
    const flownS = time - (this.changeStep[change] - 1) * this.stepS;
    const distance = this.changeFromM[change] + this.speeds[this.changes.pace[change]] * flownS;
    return Math.min(distance, this.airspace.routes[this.route[number]].touchdownM);
  }

  energyIn(change, time) {
    const flownSteps = time / this.stepS - (this.changeStep[change] - 1);
    return this.changeFromKwh[change] + this.stepKwh[this.changes.pace[change]] * flownSteps;
  }

  /** The corners, as [time, distance], of the intent that an aircraft holds at a time. */
  intentAt(number, time) {
    const moves = this.intents[number].findLast(([filed]) => filed <= time / this.stepS + 1e-9) ?? [];
    const corners = [];
    for (let [index, step, distance] = [0, 0, 0]; index < moves.length; index += 2) {
      [step, distance] = [step + moves[index], distance + moves[index + 1]];
      corners.push([step * this.stepS, distance]);
    }
    return corners;
  }

  /** The name of the colour for an aircraft whose commands are these flags. */
  lookOf(number, commands) {
    return !this.compliant[number] ? "non-compliant" : commands & this.flags.WAIT ? "wait" : "go";
  }

  aircraftAt(number, wantedTime) {
    const { ACTIVE, FLEW, LANDED, WAIT, CAPPED, HOVERING_FOR_PAD } = this.flags;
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
      speed: this.speeds[this.changes.pace[change]],
      energy: motion & (FLEW | LANDED) ? this.energyIn(change, time) : 0,
      hoveringForPad: Boolean(motion & HOVERING_FOR_PAD),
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
