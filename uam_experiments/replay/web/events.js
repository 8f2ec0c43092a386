// What the page says in words: the measures, the list of LOS events, and the details of an aircraft.

const MEASURES_SHOWN = {
  los: "Losses of separation, at any instant",
  los_paper: "The paper's count: at the ends of steps, both moving inside an intersection",
  min_separation_m: "The closest approach, capped at two LOS distances",
  mean_delay_s: "Against an undisturbed flight, ground holds included",
  halt_pct: "The share of a flight spent commanded to halt",
  energy_kwh: "The mean of a flight",
  landed: "Aircraft that landed",
};

function listMeasures(episodes) {
  const table = byId("measures");
  if (episodes.length > 1) {
    const heads = episodes.map((episode) => element("th", "", episode.title));
    table.append(element("thead", "", element("tr", "", element("th"), ...heads)));
  }
  const body = table.createTBody();
  for (const [name, meaning] of Object.entries(MEASURES_SHOWN)) {
    if (name === "energy_kwh" && !episodes.some((each) => each.hasVehicles || each.airspace.vertiports.length)) continue;
    const cells = episodes.map(({ measures }) => {
      const value = measures[name];
      if (name === "landed")
        return element("td", value < measures.aircraft ? "bad" : "", `${value} of ${measures.aircraft}`);
      if (value === null) return element("td", "", name === "mean_delay_s" ? "∞" : "–");
      const text = String((name === "min_separation_m" ? Math.floor : Math.round)(value * 10) / 10);
      return element("td", name === "los" && value ? "bad" : "", text);
    });
    body.append(Object.assign(element("tr", "", element("th", "", name), ...cells), { title: meaning }));
  }
}

/** Returns the buttons, in the order listed. */
function listEvents(app) {
  const buttons = [];
  for (const episode of app.episodes) {
    const section = element("section");
    if (app.episodes.length > 1)
      section.append(element("h3", "", `${episode.title}: ${episode.encounters.length} LOS`));
    if (!episode.encounters.length) section.append(element("p", "faint", "No loss of separation."));
    for (const encounter of [...episode.encounters].sort((one, two) => one.closest_s - two.closest_s)) {
      const button = eventButton(episode, encounter);
      button.addEventListener("click", () => {
        document.querySelector(".event[aria-current]")?.removeAttribute("aria-current");
        button.setAttribute("aria-current", "true");
        app.showEncounter(episode, encounter);
      });
      section.append(button);
      buttons.push(button);
    }
    byId("events").append(section);
  }
  return buttons;
}

function eventButton(episode, encounter) {
  const { one, two, closest_s, closest_m, start_s, end_s } = encounter;
  const [first, second] = [one, two].map((number) => episode.airspace.routes[episode.route[number]].name);
  const routes = episode.route[one] === episode.route[two] ? `in trail on ${first}` : `${first} × ${second}`;
  const notes = [
    `${(end_s - start_s).toFixed(1)} s`,
    encounter.hovering && "hovering",
    encounter.between_steps && "between steps",
    [one, two].some((number) => !episode.cooperative[number]) && "uncooperative",
    [one, two].some((number) => episode.cooperative[number] && !episode.compliant[number]) && "non-compliant",
    encounter.in_los_paper && "in los_paper",
  ]
    .filter(Boolean)
    .join(" · ");
  const button = element(
    "button",
    "event",
    element("span", "", clockText(closest_s)),
    element("span", "", routes),
    element("span", "bad", gapText(closest_m)),
    element("span", "faint", notes),
  );
  return Object.assign(button, { title: `${episode.nameOf(one)} and ${episode.nameOf(two)}\n${routes}\n${notes}` });
}

function describeAircraft(episode, now, aircraft) {
  const { airspace } = episode;
  const { number, route, distance } = aircraft;
  let command = aircraft.wait ? "wait" : aircraft.capped ? "go, below full speed" : "go";
  if (!episode.compliant[number]) command = aircraft.wait ? "wait, ignored: non-compliant" : "go; non-compliant";
  if (!episode.cooperative[number]) command = "none: uncooperative";
  let [nearest, gap] = [null, Infinity];
  for (const other of now.airborne) {
    const apart = distanceBetween(other, aircraft);
    if (other !== aircraft && apart < gap) [nearest, gap] = [other, apart];
  }
  const rows = {
    agent: episode.callSigns[number] !== null && `aircraft_${number}`,
    route: airspace.routes[route].name,
    command,
    vehicle: episode.hasVehicles && episode.fleet[episode.vehicle[number]].name,
    speed: speedText(aircraft),
    altitude: (airspace.layered || aircraft.altitude !== 0) && altitudeText(aircraft),
    energy: energyText(aircraft.energy, episode.fleet[episode.vehicle[number]]),
    heading: `${(Math.round((aircraft.heading * 180) / Math.PI) + 360) % 360}°`,
    flown: `${lengthText(distance)} of ${lengthText(airspace.routes[route].touchdownM)}`,
    inside: airspace.intersectionAt(route, distance)?.name,
    due: clockText(episode.dueS[number]),
    nearest: nearest && aircraft.phase !== "landed" && `${episode.nameOf(nearest.number)}, ${offsetText(aircraft, nearest)}`,
    "LOS so far": String(now.begun.filter(({ one, two }) => one === number || two === number).length),
  };
  const cells = Object.entries(rows).flatMap(([key, value]) =>
    value ? [element("span", "faint", key), element("span", "", value)] : [],
  );
  return [element("strong", "", episode.nameOf(number)), ...cells];
}

function speedText({ phase, speed, hoveringForPad }) {
  if (phase !== "airborne") return phase === "held" ? "held on its pad" : phase;
  if (hoveringForPad) return "hovering for a pad";
  return speed ? `${speed.toFixed(1)} m/s (${((speed * 3600) / 1852).toFixed(0)} kt)` : "hovering";
}

function altitudeText({ phase, speed, altitude, rise }) {
  const trend = phase !== "airborne" || !speed || !rise ? "" : rise > 0 ? ", climbing" : ", descending";
  return `${Math.round(altitude)} m${trend}`;
}

function offsetText(own, other) {
  const [across, up] = [Math.hypot(other.x - own.x, other.y - own.y), other.altitude - own.altitude];
  const height = Math.abs(up) < 1 ? "" : ` away and ${gapText(Math.abs(up) + 1e-6)} ${up > 0 ? "above" : "below"}`;
  return (across < 1000 ? gapText(across + 1e-6) : lengthText(across)) + height;
}

function energyText(spent, { batteryKwh, reserveKwh }) {
  if (batteryKwh === null) return `${spent.toFixed(1)} kWh spent`;
  const left = batteryKwh - spent;
  return `${spent.toFixed(1)} kWh spent, ${left.toFixed(1)} left${left < reserveKwh ? ": below reserve" : ""}`;
}

/** The details of the aircraft that is being followed stay in sight. */
function showFollowed({ followed, maps }) {
  byId("followed").hidden = !followed;
  if (!followed) return;
  const { episode, now } = maps.find((panel) => panel.episode === followed.episode);
  byId("followed").replaceChildren(...describeAircraft(episode, now, now.fleet[followed.number]));
}

/** Adds the keys that only some scenarios need. */
function extendLegend({ airspace, episodes }) {
  const add = (className, text, look = {}, sign = "") => {
    const key = element("i", className, sign);
    Object.assign(key.style, look);
    byId("legend").append(element("li", "", key, text));
  };
  if (episodes.some(({ cooperative }) => cooperative.includes(false))) add("sign hollow", "uncooperative", {}, "▷");
  airspace.shapeNames.forEach((name, number) => {
    const corners = airspace.shapes[number].map(([ahead, left]) => `${50 + 50 * ahead}% ${50 - 50 * left}%`);
    add("vehicle", name, { clipPath: `polygon(${corners.join()})` });
  });
  if (airspace.vertiports.length) {
    add("sign", "waiting on the ground", {}, ON_GROUND);
    add("sign", "hovering for a pad", {}, HOVERING);
  }
  [...airspace.layers.map(({ name }, layer) => [name, layer]), ["climb or descent", -1]].forEach(([name, layer]) => {
    if (airspace.layered && airspace.lanes.some((lane) => lane.layer === layer))
      add("lane", name, { background: `var(--${layerColor(layer)})` });
  });
  if (airspace.layered) add("sign", "apart in height", {}, "↕");
  const hints = [
    episodes.some(({ hasIntents }) => hasIntents) ? "Dashes are the intents now held." : "",
    airspace.routes.some(({ shared }) => shared.length) ? "Grey: other routes on the same line." : "",
  ];
  byId("diagram-hint").prepend(hints.join(" ").trim() + " ");
}

function showTooltip(pointer) {
  const tooltip = byId("tooltip");
  const aircraft = pointer?.panel.aircraftNear(pointer.x, pointer.y);
  tooltip.hidden = !aircraft;
  if (pointer) pointer.panel.canvas.style.cursor = aircraft ? "pointer" : "";
  if (!aircraft) return;
  const { episode, now, canvas } = pointer.panel;
  tooltip.replaceChildren(...describeAircraft(episode, now, aircraft));
  const { left, top } = canvas.getBoundingClientRect();
  const beside = (at, size, room) => `${Math.max(0, at + 18 + size > room ? at - 18 - size : at + 18)}px`;
  tooltip.style.left = beside(left + pointer.x, tooltip.offsetWidth, innerWidth);
  tooltip.style.top = beside(top + pointer.y, tooltip.offsetHeight, innerHeight);
}
