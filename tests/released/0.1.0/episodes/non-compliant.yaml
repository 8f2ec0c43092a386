format: 1
name: crossing
coordinates: metres
routes:
- name: east
  waypoints:
  - [-3000.0, 0.0]
  - [3000.0, 0.0]
  first_departure_s: 0.0
- name: north
  waypoints:
  - [0.0, -3000.0]
  - [0.0, 3000.0]
  first_departure_s: 0.0
intersections:
- name: centre
  center: [0.0, 0.0]
traffic: {aircraft_per_route: 5, headway_s: 30.0, jitter_s: 10.0, non_compliant: 0.4}
sensing: {position_noise_m: 0.0, latency_s: 0.0, dropout: 0.0, max_dropouts: 3}
step_s: 4.0
max_speed_mps: 30.866666666666667
min_speed_mps: 2.5722222222222224
acceleration_mps2: 3.5
los_distance_m: 150.0
comm_range_m: 1350.0
intersection_radius_m: 1350.0
landing_radius_m: 0.0
