# The six routes of Murthy et al., drawn straight, with the settings that their runs used.
format: 1
routes:
  - {name: westbound, waypoints: [[36814, 560], [-16739, 560]]}
  - {name: eastbound, waypoints: [[-17067, -560], [-3000, -560], [0, -1810], [3000, -560], [31586, -560]]}
  - {name: east-southbound, waypoints: [[5040, 20419], [5040, -28569]]}
  - {name: east-northbound, waypoints: [[6270, -28481], [6270, 19407]], first_departure_s: 10}
  - {name: west-southbound, waypoints: [[-6270, 9158], [-6270, -23055]], first_departure_s: 15}
  - {name: west-northbound, waypoints: [[-5040, -24166], [-5040, 9302]]}
intersections:
  - {name: east, center: [5655, 0], radius_m: 1125}
  - {name: west, center: [-5655, 0], radius_m: 1085}
traffic: {aircraft_per_route: 15, headway_s: 15}
landing_radius_m: 500
max_speed_mps: 18  # BlueSky capped their aircraft type at this.
in_trail_gap_m: 408
