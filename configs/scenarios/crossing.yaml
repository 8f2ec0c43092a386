# Two routes at right angles, timed to meet.
format: 1
routes:
  - {name: east, waypoints: [[-3000, 0], [3000, 0]]}
  - {name: north, waypoints: [[0, -3000], [0, 3000]]}
intersections: [{name: centre, center: [0, 0]}]
traffic: {aircraft_per_route: 5, headway_s: 30}
