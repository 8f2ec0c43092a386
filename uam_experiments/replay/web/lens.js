// Between the airspace, in metres, and a canvas, in pixels.

/** A rectangle of the airspace, fitted into a canvas. */
class Lens {
  constructor(canvas, { x, y, width, height }) {
    Object.assign(this, { x, y, across: canvas.clientWidth, down: canvas.clientHeight });
    this.scale = Math.min(this.across / width, this.down / height);
  }
  toScreen = (x, y) => [this.across / 2 + (x - this.x) * this.scale, this.down / 2 - (y - this.y) * this.scale];
  toWorld = (x, y) => [this.x + (x - this.across / 2) / this.scale, this.y - (y - this.down / 2) / this.scale];
  shows = ([x, y], margin = 0) => x > -margin && y > -margin && x < this.across + margin && y < this.down + margin;
}

const padded = (bounds, factor, leastM) => ({
  ...bounds,
  width: Math.max(bounds.width * factor, leastM),
  height: Math.max(bounds.height * factor, leastM),
});

/** Marks on one canvas what another shows. */
function outline(pen, lens, other) {
  const [[left, top], [right, bottom]] = [
    [0, 0],
    [other.across, other.down],
  ].map((corner) => lens.toScreen(...other.toWorld(...corner)));
  stroke(pen, colors.faint, 1, () => pen.rect(left, top, right - left, bottom - top));
}

/** Puts an inset in the corner where it hides least of the whole network. The fourth corner holds the scale. */
function placeInset(inset, lens, airspace) {
  const points = airspace.routes.flatMap(({ touchdownM }, route) =>
    Array.from({ length: 41 }, (_, part) => airspace.locate(route, (touchdownM * part) / 40)),
  );
  const hidden = (corner) => {
    inset.dataset.corner = corner;
    const { offsetLeft: left, offsetTop: top, offsetWidth: width, offsetHeight: height } = inset;
    const under = ([x, y]) => x > left && x < left + width && y > top && y < top + height;
    return points.filter(({ x, y }) => under(lens.toScreen(x, y))).length;
  };
  const corners = ["bottom right", "top right", "top left"];
  const counts = corners.map(hidden);
  inset.dataset.corner = corners[counts.indexOf(Math.min(...counts))];
}
