// What the page says in words: the measures, the list of LOS events, and the details of an aircraft.

const MEASURES_SHOWN = {
  los: "Losses of separation, at any instant",
  los_paper: "The paper's count: at the ends of steps, both moving inside an intersection",
  min_separation_m: "The closest approach, capped at two LOS distances",
  mean_delay_s: "Against an undisturbed flight, ground holds included",
  halt_pct: "The share of a flight spent commanded to halt",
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
    !(episode.compliant[one] && episode.compliant[two]) && "non-compliant",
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
  const { number, route, distance, speed } = aircraft;
  const airborne = aircraft.phase === "airborne";
  let command = aircraft.wait ? "wait" : aircraft.capped ? "go, slowed by the in-trail rule" : "go";
  if (!episode.compliant[number]) command = aircraft.wait ? "wait, ignored: non-compliant" : "go; non-compliant";
  let [nearest, gap] = [null, Infinity];
  for (const other of now.airborne) {
    const apart = Math.hypot(other.x - aircraft.x, other.y - aircraft.y);
    if (other !== aircraft && apart < gap) [nearest, gap] = [other, apart];
  }
  const rows = {
    agent: episode.callSigns[number] !== null && `aircraft_${number}`,
    route: airspace.routes[route].name,
    command,
    speed: !airborne
      ? "held on its pad"
      : speed
        ? `${speed.toFixed(1)} m/s (${((speed * 3600) / 1852).toFixed(0)} kt)`
        : "hovering",
    heading: `${(Math.round((aircraft.heading * 180) / Math.PI) + 360) % 360}°`,
    flown: `${lengthText(distance)} of ${lengthText(airspace.routes[route].touchdownM)}`,
    inside: airspace.intersectionAt(route, distance)?.name,
    due: clockText(episode.dueS[number]),
    nearest: nearest && `${episode.nameOf(nearest.number)}, ${gap < 1000 ? gapText(gap + 1e-6) : lengthText(gap)}`,
    "LOS so far": String(now.begun.filter(({ one, two }) => one === number || two === number).length),
  };
  const cells = Object.entries(rows).flatMap(([key, value]) =>
    value ? [element("span", "faint", key), element("span", "", value)] : [],
  );
  return [element("strong", "", episode.nameOf(number)), ...cells];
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
