// What moves on a map: aircraft, their rings, and what is written beside them.

const [ON_GROUND, HOVERING] = ["▲", "▼"]; // waiting to go up, and to come down

function sizesOf(lens, { airspace }, named) {
  const ring = airspace.losM * lens.scale;
  const least = airspace.shapeNames.length ? 6 : 4.5; // at which shapes can be told apart
  return { ring, size: clamp(0.55 * ring, named ? least : 3, 11) };
}

function paintTraffic(pen, lens, episode, { time, airborne, landed, begun, current }, named) {
  const { airspace } = episode;
  const { ring, size } = sizesOf(lens, episode, named);
  const at = ({ x, y }) => lens.toScreen(x, y);
  const circle = (aircraft, radius) => () => pen.arc(...at(aircraft), radius, 0, 2 * Math.PI);
  const inLos = new Set(current.flatMap((each) => [each.one, each.two]));
  const justLanded = landed.filter(({ number }) => inLos.has(number)); // a pair can be closest as one touches down
  const shown = airborne.concat(justLanded).filter((aircraft) => lens.shows(at(aircraft), ring + size));
  shown.sort((one, two) => one.altitude - two.altitude);

  pen.globalAlpha = 0.55;
  stroke(pen, colors.los, 1.2, () => {
    for (const each of begun) if (each.closest_s < time) traceCross(pen, ...at(each), size / 3 + 1);
  });
  for (const aircraft of ring >= 5 ? shown : []) {
    const color = airspace.layered ? airspace.colorAt(aircraft.altitude) : aircraft.look;
    stroke(pen, colors[color], 1, circle(aircraft, ring));
  }
  pen.globalAlpha = 1;
  for (const aircraft of shown.filter(({ number }) => inLos.has(number))) {
    stroke(pen, colors.los, 1.5, circle(aircraft, Math.max(ring, 8)));
    Object.assign(pen, { fillStyle: colors.los, globalAlpha: 0.14 }).fill();
    pen.globalAlpha = 1;
  }
  for (const aircraft of shown) {
    const [[x, y], sin, cos] = [at(aircraft), Math.sin(aircraft.heading), Math.cos(aircraft.heading)];
    const shape = airspace.shapes[episode.vehicle[aircraft.number]] ?? airspace.shapes.at(-1);
    const corners = shape.map(([ahead, left]) => [x + size * (ahead * sin - left * cos), y - size * (ahead * cos + left * sin)]);
    const hollow = !episode.cooperative[aircraft.number];
    const outline = ring >= 8 ? colors.paper : "transparent"; // from afar, outlines would erase a queue
    stroke(pen, hollow ? colors[aircraft.look] : outline, hollow ? 2.2 : 1.5, () => {
      traceLine(pen, corners);
      pen.closePath();
    });
    Object.assign(pen, { fillStyle: hollow ? colors.paper : colors[aircraft.look] }).fill();
  }
}

/** The names of aircraft that are singled out, the gaps between pairs, and the queues. */
function paintNotes(pen, lens, episode, now, marked, queueSpots) {
  const { ring, size } = sizesOf(lens, episode, true);
  const at = ({ x, y }) => lens.toScreen(x, y);
  const noted = [];
  const noteBeside = (one, two, text, color) => {
    const [from, to] = [at(one), at(two)];
    const [x, y] = [Math.max(from[0], to[0]) + Math.min(ring, 45) + 5, (from[1] + to[1]) / 2];
    if (noted.some(([atX, atY]) => Math.abs(atX - x) < 50 && Math.abs(atY - y) < 12)) return;
    noted.push([x, y]);
    label(pen, text, x, y, color);
  };
  const singled = marked.map((number) => now.fleet[number]).filter(({ phase }) => phase === "airborne" || phase === "held");
  singled
    .sort((one, two) => two.y - one.y)
    .forEach((aircraft, place) => {
      const [x, y] = at(aircraft);
      stroke(pen, colors.ink, 1.2, () => pen.arc(x, y, size + 4, 0, 2 * Math.PI));
      const offset = (place ? 1 : -1) * (clamp(ring, size + 4, 45) + 10);
      label(pen, episode.nameOf(aircraft.number), x, y + offset, colors.ink, "center");
    });
  for (const encounter of ring >= 25 ? now.current : []) {
    if (encounter.end_s < now.time) continue;
    const [one, two] = [now.fleet[encounter.one], now.fleet[encounter.two]];
    stroke(pen, colors.los, 1, () => traceLine(pen, [at(one), at(two)]));
    noteBeside(one, two, gapText(distanceBetween(one, two) + 1e-6), colors.los);
  }
  if (episode.airspace.layered && ring >= 5) {
    const shown = now.airborne.filter((aircraft) => lens.shows(at(aircraft), ring));
    for (const [upper, lower] of pairsApartInHeight(shown, episode.airspace))
      noteBeside(upper, lower, `↕ ${lengthText(upper.altitude - lower.altitude)}`, colors.ink);
  }
  const { atVertiports, onPads } = queuesOf(episode.airspace, now);
  atVertiports.forEach((text, number) => queueSpots[number] && label(pen, text, ...queueSpots[number], colors.ink, "center"));
  for (const [point, count] of onPads.values()) {
    const [x, y] = lens.toScreen(...point);
    label(pen, `${count} held`, x + 7, y - 10, colors.faint);
  }
}

const distanceBetween = (one, two) => Math.hypot(one.x - two.x, one.y - two.y, one.altitude - two.altitude);

/** Those that pass over each other, which from above would look like a LOS. The least gap comes first. */
function pairsApartInHeight(aircraft, { losM, verticalM }) {
  const isOver = (upper, lower) =>
    upper.altitude - lower.altitude >= verticalM && Math.hypot(upper.x - lower.x, upper.y - lower.y) < losM;
  const pairs = aircraft.flatMap((upper) => aircraft.filter((lower) => isOver(upper, lower)).map((lower) => [upper, lower]));
  const gapOf = ([upper, lower]) => upper.altitude - lower.altitude;
  return pairs.sort((one, two) => gapOf(one) - gapOf(two));
}

/** A text for each vertiport; and for other pads, which routes may share, a point and a count. */
function queuesOf({ routes, vertiports }, { held, airborne }) {
  const counts = vertiports.map(() => ({ [ON_GROUND]: 0, [HOVERING]: 0 }));
  const onPads = new Map();
  for (const { route } of held) {
    const { origin, points } = routes[route];
    const pad = String(points[0].map((metres) => Math.round(metres / 100)));
    if (origin === null) onPads.set(pad, [points[0], (onPads.get(pad)?.[1] ?? 0) + 1]);
    else counts[origin][ON_GROUND]++;
  }
  for (const { route, hoveringForPad } of airborne) if (hoveringForPad) counts[routes[route].destination][HOVERING]++;
  const textOf = (queues) => Object.entries(queues).flatMap(([sign, count]) => (count ? [sign + count] : [])).join(" ");
  return { atVertiports: counts.map(textOf), onPads };
}
