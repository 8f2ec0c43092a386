// The map of one episode. All maps look through one camera, so that episodes side by side show the same place.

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
    paintGround(pen, lens, this.airspace, this.app.chart.route);
    const queueSpots = named && new Lettering(pen, lens, this.inset).writeNames(this.airspace);
    paintTraffic(pen, lens, this.episode, this.now, named);
    if (named) paintNotes(pen, lens, this.episode, this.now, this.app.marked(this.episode), queueSpots);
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
}
