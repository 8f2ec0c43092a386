format: 1
name: city
coordinates: metres
routes:
- name: Ost
  waypoints:
  - [-8184.962, 561.818]
  - [-3721.016, -332.37]
  - [8186.87, -772.498]
  first_departure_s: 0.0
- name: West
  waypoints:
  - [8186.234, -327.726]
  - [-3720.727, 112.402]
  - [-8184.326, 1006.591]
  first_departure_s: 0.0
- name: Süd
  waypoints:
  - [2229.66, 7228.03]
  - [371.899, 2779.847]
  - [0.0, -7227.513]
  first_departure_s: 10.0
intersections:
- name: Mitte
  center: [260.468, -255.738]
  radius_m: 900.0
origin: [11.57, 48.145]
traffic:
  aircraft_per_route: 10
  headway_s: 15.0
  jitter_s: 5.0
  non_compliant: 0.1
  departures:
  - {route: Ost, time_s: 0.0, name: TAXI1}
  - {route: West, time_s: 12.5, name: TAXI2}
  - {route: Süd, time_s: 20.0, name: MEDIC1}
  - {route: Ost, time_s: 45.0, name: TAXI3}
  - {route: Süd, time_s: 90.25, name: TAXI4}
  - {route: West, time_s: 1200.0, name: TAXI5}
sensing: {position_noise_m: 5.0, latency_s: 0.0, dropout: 0.0, max_dropouts: 3}
step_s: 4.0
max_speed_mps: 30.866666666666667
min_speed_mps: 2.5722222222222224
acceleration_mps2: 3.5
los_distance_m: 150.0
comm_range_m: 2000.0
intersection_radius_m: 1350.0
landing_radius_m: 0.0
