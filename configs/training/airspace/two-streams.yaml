# One intersection of `paper`, with short routes, where streams meet two at a time as they do there.
format: 1
name: two-streams
routes:
  - {name: eastbound, waypoints: [[-4200, -560], [2000, -560]]}
  - {name: southbound, waypoints: [[-615, 4200], [-615, -2000]]}
  - {name: westbound, waypoints: [[4200, 560], [-2000, 560]], first_departure_s: 600}
  - {name: northbound, waypoints: [[615, -4200], [615, 2000]], first_departure_s: 520}
intersections: [{name: centre, center: [0, 0]}]
traffic: {aircraft_per_route: 15, headway_s: 15, jitter_s: 15}
