// The buttons, lists and keys.

const SPEEDS = [1, 2, 5, 10, 20, 50, 100, 200, 500];

function connectControls(app) {
  const { vertiports, intersections, routes, losM } = app.airspace;
  const [place, route, speed, scrub] = ["place", "route", "speed", "scrub"].map(byId);
  const places = [
    ...vertiports.map(({ name, position: [x, y] }) => ({ name, bounds: { x, y, width: 16 * losM, height: 16 * losM } })),
    ...intersections,
  ];
  places.forEach(({ name }, index) => place.add(new Option(name, index)));
  routes.forEach(({ name }, index) => route.add(new Option(name, index)));
  for (const factor of [...new Set([...SPEEDS, app.speed])].sort((one, two) => one - two)) {
    speed.add(new Option(`${factor}×`, factor, false, factor === app.speed));
  }
  scrub.max = app.durationS;

  place.addEventListener("change", () => {
    app.look(place.value === "all" ? app.whole : padded(places[place.value].bounds, 1.3, 8 * losM));
    place.value = "";
    place.blur();
  });
  route.addEventListener("change", () => app.showRoute(Number(route.value)));
  speed.addEventListener("change", () => (app.speed = Number(speed.value)));
  scrub.addEventListener("input", () => app.seek(Number(scrub.value)));

  const changeSpeed = (by) => {
    speed.selectedIndex = clamp(speed.selectedIndex + by, 0, speed.length - 1);
    app.speed = Number(speed.value);
  };
  const events = listEvents(app);
  const nextEvent = (by) => {
    const current = events.findIndex((button) => button.hasAttribute("aria-current"));
    const next = events[clamp(current + by, 0, events.length - 1)];
    next?.click();
    next?.scrollIntoView({ block: "nearest" });
  };
  const keys = {
    " ": () => app.setPlaying(!app.playing),
    ArrowLeft: (event) => app.stepBy(event.shiftKey ? -10 : -1),
    ArrowRight: (event) => app.stepBy(event.shiftKey ? 10 : 1),
    "+": () => app.zoom(1.6),
    "=": () => app.zoom(1.6),
    "-": () => app.zoom(1 / 1.6),
    0: () => app.look(app.whole),
    "[": () => changeSpeed(-1),
    "]": () => changeSpeed(1),
    n: () => nextEvent(1),
    p: () => nextEvent(-1),
    Escape: () => app.follow(null),
  };
  const buttons = {
    play: keys[" "],
    back: keys.ArrowLeft,
    forward: keys.ArrowRight,
    "zoom-in": keys["+"],
    "zoom-out": keys["-"],
    "diagram-reset": () => app.showRoute(app.chart.route),
  };
  for (const [id, act] of Object.entries(buttons)) byId(id).addEventListener("click", act);
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
    if (event.target.matches("select") && event.key !== " ") return; // letters and arrows choose in a list
    event.preventDefault();
    keys[event.key](event);
  });
  // Space plays and pauses even when a button has the focus; Enter presses that.
  addEventListener("keyup", (event) => event.key === " " && event.preventDefault());
}

/** A tick above the scrubber for each LOS, in a row for each episode. */
function drawTicks(app) {
  const canvas = byId("ticks");
  const [pen, rowHeight] = [freshPen(canvas), canvas.clientHeight / app.episodes.length];
  app.episodes.forEach(({ encounters }, row) =>
    stroke(pen, colors.los, 1.5, () => {
      for (const { closest_s } of encounters) {
        const x = (closest_s / app.durationS) * canvas.clientWidth;
        traceLine(pen, [
          [x, row * rowHeight],
          [x, (row + 1) * rowHeight - 1],
        ]);
      }
    }),
  );
}
