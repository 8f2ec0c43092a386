format: 1
name: paper
coordinates: metres
routes:
- name: westbound
  waypoints:
  - [36814.0, 560.0]
  - [-16739.0, 560.0]
  first_departure_s: 0.0
- name: eastbound
  waypoints:
  - [-17067.0, -560.0]
  - [-3000.0, -560.0]
  - [0.0, -1810.0]
  - [3000.0, -560.0]
  - [31586.0, -560.0]
  first_departure_s: 0.0
- name: east-southbound
  waypoints:
  - [5040.0, 20419.0]
  - [5040.0, -28569.0]
  first_departure_s: 0.0
- name: east-northbound
  waypoints:
  - [6270.0, -28481.0]
  - [6270.0, 19407.0]
  first_departure_s: 10.0
- name: west-southbound
  waypoints:
  - [-6270.0, 9158.0]
  - [-6270.0, -23055.0]
  first_departure_s: 15.0
- name: west-northbound
  waypoints:
  - [-5040.0, -24166.0]
  - [-5040.0, 9302.0]
  first_departure_s: 0.0
intersections:
- name: east
  center: [5655.0, 0.0]
- name: west
  center: [-5655.0, 0.0]
traffic: {aircraft_per_route: 4, headway_s: 15.0, jitter_s: 0.0, non_compliant: 0.0}
sensing: {position_noise_m: 0.0, latency_s: 0.0, dropout: 0.0, max_dropouts: 3}
step_s: 4.0
max_speed_mps: 30.866666666666667
min_speed_mps: 2.5722222222222224
acceleration_mps2: 3.5
los_distance_m: 150.0
comm_range_m: 1350.0
intersection_radius_m: 1350.0
landing_radius_m: 500.0
