// What stands still: routes, lanes, layers, vertiports and intersections.

class Airspace {
  constructor(data) {
    Object.assign(this, data);
    for (const line of [...this.routes, ...this.lanes]) {
      line.marks = [0];
      line.points.slice(1).forEach(([x, y], index) => {
        line.marks.push(line.marks[index] + Math.hypot(x - line.points[index][0], y - line.points[index][1]));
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
    const vertiports = this.vertiports.map(({ position }) => position);
    this.bounds = boundsOf(this.lanes.flatMap((lane) => lane.points).concat(corners, vertiports));
  }

  locate(route, distance) {
    return pointAlong(this.routes[route], distance);
  }

  /** The name of the colour for an altitude. */
  colorAt(altitude) {
    return layerColor(this.layers.findLastIndex(({ lowM, highM }) => lowM <= altitude && altitude <= highM));
  }

  intersectionAt(route, distance) {
    const passage = this.routes[route].passages.find(([, start, end]) => start <= distance && distance <= end);
    return passage && this.intersections[passage[0]];
  }
}

const layerColor = (layer) => (layer < 0 ? "route" : `layer-${layer}`);

/** The position at a distance along a route or a lane, and the heading in radians clockwise from north. */
function pointAlong({ points, marks, altitudes }, distance) {
  const index = lastAtMost(marks, distance, 0, marks.length - 1);
  const [[x0, y0], [x1, y1]] = [points[index], points[index + 1]];
  const share = (distance - marks[index]) / (marks[index + 1] - marks[index] || 1);
  const rise = altitudes ? altitudes[index + 1] - altitudes[index] : 0;
  return {
    x: x0 + share * (x1 - x0),
    y: y0 + share * (y1 - y0),
    altitude: (altitudes?.[index] ?? 0) + share * rise,
    rise,
    heading: Math.atan2(x1 - x0, y1 - y0),
  };
}

function boundsOf(points) {
  let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const [x, y] of points) {
    [left, right, bottom, top] = [Math.min(left, x), Math.max(right, x), Math.min(bottom, y), Math.max(top, y)];
  }
  return { x: (left + right) / 2, y: (bottom + top) / 2, width: right - left, height: top - bottom };
}
