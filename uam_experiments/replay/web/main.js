// The state of the page: the time, the camera, the chart and what is singled out. Each change asks for one redraw.

class App {
  constructor({ airspace, episodes, flags, opening }) {
    this.airspace = new Airspace(airspace);
    this.episodes = episodes.map((episode) => new Episode(episode, this.airspace, flags));
    this.durationS = Math.max(opening.time, ...this.episodes.map((episode) => episode.eventfulS));
    this.time = this.since = opening.time;
    this.speed = opening.speed ?? SPEEDS.find((factor) => this.durationS / factor <= 120) ?? SPEEDS.at(-1);
    this.playing = false;
    this.followed = this.encounter = this.pointer = null;

    const { x, y, half_m } = opening.place;
    this.whole = padded(this.airspace.bounds, 1.12, 10 * this.airspace.losM);
    this.closeUp = { x, y, width: 2 * half_m, height: 2 * half_m };
    this.view = opening.zoomed ? this.closeUp : this.whole;

    this.maps = this.episodes.map((episode) => new MapPanel(this, episode));
    this.diagrams = this.episodes.map((episode) => new DiagramPanel(this, episode));
    byId("maps").append(...this.maps.map((panel) => panel.element));
    byId("diagrams").append(...this.diagrams.map((panel) => panel.element));
    this.introduce();
    extendLegend(this);
    listMeasures(this.episodes);
    connectControls(this);
    this.showRoute(opening.route);

    const restyle = () => {
      readColors();
      drawTicks(this);
      for (const { inset, canvas } of this.maps) placeInset(inset, new Lens(canvas, this.whole), this.airspace);
      this.draw();
    };
    restyle();
    const observer = new ResizeObserver(restyle);
    for (const id of ["maps", "diagrams", "timeline"]) observer.observe(byId(id));
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", restyle);
    this.setPlaying(!opening.time && !matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  introduce() {
    const all = (pick) => [...new Set(this.episodes.map(pick))].join(" | ");
    setText(
      byId("scenario"),
      all((each) => each.scenario),
    );
    const counted = (kind, isOne) => {
      const counts = all((each) => each.route.filter((_, number) => isOne(each, number)).length);
      return counts === "0" ? "" : `, ${counts} ${kind}`;
    };
    const settings = [
      `${all((each) => each.route.length)} aircraft` +
        counted("non-compliant", (each, number) => each.cooperative[number] && !each.compliant[number]) +
        counted("uncooperative", (each, number) => !each.cooperative[number]),
      `policy ${all((each) => each.policy)}`,
      `seed ${all((each) => each.seed)}`,
    ];
    setText(byId("settings"), settings.join(" · "));
    setText(byId("ring-size"), `${lengthText(this.airspace.losM)} ring`);
    const stalls = this.episodes
      .filter(({ measures }) => measures.landed < measures.aircraft)
      .map((each) => {
        const left = each.measures.aircraft - each.measures.landed;
        const still = each.eventfulS < each.durationS ? ` Nothing moves after ${clockText(each.eventfulS)}.` : "";
        return `${each.title}: ${left} of ${each.measures.aircraft} aircraft had not landed when the episode ended at ${clockText(each.durationS)}.${still}`;
      });
    setText(byId("notice"), stalls.join(" "));
    byId("notice").hidden = !stalls.length;
  }

  setPlaying(playing) {
    if (playing && this.time >= this.durationS) this.seek(0);
    [this.playing, this.lastFrameMs] = [playing, null];
    setText(byId("play"), playing ? "Pause" : "Play");
    this.redraw();
  }

  seek(time) {
    this.time = this.since = clamp(time, 0, this.durationS);
    this.redraw();
  }

  /** Goes to the end of a step, where the engine's own state stands. */
  stepBy(steps) {
    const { stepS } = this.episodes[0];
    const from = steps > 0 ? Math.floor(this.time / stepS + 1e-9) : Math.ceil(this.time / stepS - 1e-9);
    this.setPlaying(false);
    this.seek((from + steps) * stepS);
  }

  isWide(view) {
    return Math.max(view.width / this.whole.width, view.height / this.whole.height) > 0.5;
  }

  look(view, followed = null) {
    [this.view, this.followed] = [view, followed];
    this.redraw();
  }

  lookAt({ x, y }) {
    const side = 14 * this.airspace.losM;
    this.closeUp = { x, y, width: side, height: side };
    this.look(this.closeUp);
  }

  /** Zooms about a point, or about the aircraft being followed. */
  zoom(wanted, about) {
    const { x, y, width, height } = this.view;
    const side = Math.max(width, height);
    const shrink = clamp(side / wanted, this.airspace.losM, 3 * Math.max(this.whole.width, this.whole.height)) / side;
    const [atX, atY] = about && !this.followed ? about : [x, y];
    const view = {
      x: atX + (x - atX) * shrink,
      y: atY + (y - atY) * shrink,
      width: width * shrink,
      height: height * shrink,
    };
    this.look(view, this.followed);
  }

  follow(followed) {
    if (followed && this.isWide(this.view)) this.lookAt(this.view);
    if (followed && followed.episode.route[followed.number] !== this.chart.route)
      this.showRoute(followed.episode.route[followed.number]);
    this.encounter = null;
    this.look(this.view, followed);
  }

  point(pointer) {
    this.pointer = pointer;
    this.redraw();
  }

  /** The numbers of the aircraft that are singled out in an episode. One that is followed is so in all. */
  marked(episode) {
    if (this.followed) return this.followed.episode.route.length === episode.route.length ? [this.followed.number] : [];
    return this.encounter?.episode === episode ? [this.encounter.one, this.encounter.two] : [];
  }

  showEncounter(episode, encounter) {
    const { one, two, closest_s } = encounter;
    this.encounter = { episode, one, two };
    this.setPlaying(false);
    this.seek(closest_s);
    this.lookAt(encounter);
    const number = episode.route[two] === this.chart.route ? two : one;
    const [spanS, spanM] = [120 * episode.stepS, 40 * this.airspace.losM];
    const { distance } = episode.aircraftAt(number, closest_s);
    this.setChart({
      route: episode.route[number],
      startS: closest_s - spanS / 2,
      spanS,
      startM: distance - spanM / 2,
      spanM,
    });
  }

  showRoute(route) {
    this.setChart({ route, startS: 0, spanS: Infinity, startM: 0, spanM: Infinity });
  }

  setChart({ route, startS, spanS, startM, spanM }) {
    const lengthM = this.airspace.routes[route].touchdownM;
    const spareM = 0.02 * lengthM; // keeps ground holds off the axis
    [spanS, spanM] = [Math.min(spanS, this.durationS), clamp(spanM, this.airspace.losM / 10, lengthM + 2 * spareM)];
    [startS, startM] = [clamp(startS, 0, this.durationS - spanS), clamp(startM, -spareM, lengthM + spareM - spanM)];
    this.chart = { route, startS, spanS, startM, spanM };
    byId("route").value = route;
    this.redraw();
  }

  redraw() {
    this.frame ??= requestAnimationFrame((ms) => {
      this.frame = null;
      this.since = this.time;
      if (this.playing) {
        // A tab that was hidden goes on from where it was.
        const elapsedS = Math.min(ms - (this.lastFrameMs ?? ms), 250) / 1000;
        [this.time, this.lastFrameMs] = [Math.min(this.time + this.speed * elapsedS, this.durationS), ms];
        if (this.time < this.durationS) this.redraw();
        else this.setPlaying(false);
      }
      this.draw();
    });
  }

  draw() {
    if (this.followed) {
      const { x, y } = this.followed.episode.aircraftAt(this.followed.number, this.time);
      this.view = { ...this.view, x, y };
    }
    if (!this.isWide(this.view) && this.view.width < 40 * this.airspace.losM) this.closeUp = this.view;
    this.episodes.forEach((episode, index) => {
      const now = episode.at(this.time, this.since);
      this.maps[index].draw(now);
      if (byId("diagram-section").open) this.diagrams[index].draw(now);
    });
    showTooltip(this.pointer);
    showFollowed(this);
    setText(byId("clock"), clockText(this.time));
    byId("scrub").value = this.time;
    byId("scrub").setAttribute("aria-valuetext", clockText(this.time));
  }
}

(async () => {
  try {
    window.replay = new App(await unpack(byId("data").textContent));
    document.body.dataset.ready = "true";
  } catch (error) {
    setText(byId("notice"), `This replay cannot be shown. The file may be damaged, or the browser too old. (${error})`);
    byId("notice").hidden = false;
    throw error;
  }
})();
