# yaml-language-server: $schema=../../configs/scenario.schema.json
# Invented routes over Munich, as [longitude, latitude].
format: 1
coordinates: lonlat
routes:
  - {name: Ost, waypoints: [[11.46, 48.15], [11.52, 48.142], [11.68, 48.138]]}
  - {name: West, waypoints: [[11.68, 48.142], [11.52, 48.146], [11.46, 48.154]]}
  - {name: Süd, waypoints: [[11.6, 48.21], [11.575, 48.17], [11.57, 48.08]], first_departure_s: 10}
intersections:
  - {name: Mitte, center: [11.5735, 48.1427], radius_m: 900}
