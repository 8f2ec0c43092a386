# yaml-language-server: $schema=../../configs/scenario.schema.json
# A two-way road and a route across it, in metres. The intersection is found from the geometry.
format: 1
routes:
  - name: eastbound
    waypoints: [[-6000, -200], [6000, -200]]
  - name: westbound
    waypoints: [[6000, 200], [-6000, 200]]
  - name: Süd
    waypoints: [[-1500, 6000], [0, 2500.5], [0, -6000]]
    first_departure_s: "00:00:10"
    aircraft: 4
traffic:
  aircraft_per_route: 6
  headway_s: 22.5
comm_range_m: 2700
