# yaml-language-server: $schema=../../configs/scenario.schema.json
# Routes from a map, departures from a spreadsheet, and settings from here.
format: 1
routes: city.geojson
timetable: timetable.csv
comm_range_m: 2000
