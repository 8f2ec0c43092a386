# An hour in an invented coastal city: ten vertiports, two-way links in three layers, and two vehicles.
# A ring at 360 m and spokes at 300 m meet at five junctions. The airport express passes over them at 420 m.
format: 2
vertiports:
  - {name: downtown, position: [0, 0], elevation_m: 60, pads: 2}
  - {name: airport, position: [13500, 5000], elevation_m: 10, pads: 2}
  - {name: harbour, position: [1500, -8000], pads: 1}
  - {name: business-park, position: [9500, -3500], elevation_m: 20, pads: 1}
  - {name: hospital, position: [5500, 9000], elevation_m: 40, pads: 1}
  - {name: northgate, position: [-2500, 12000], elevation_m: 50, pads: 1}
  - {name: lakeside, position: [-11500, 8000], elevation_m: 30, pads: 1}
  - {name: university, position: [-8500, 2500], elevation_m: 30, pads: 1}
  - {name: stadium, position: [-7500, -5500], elevation_m: 10, pads: 1}
  - {name: west-hills, position: [-14500, -1500], elevation_m: 120, pads: 1}
junctions:
  - {name: park, position: [-1000, 5200]}
  - {name: rail-yard, position: [4200, 4300]}
  - {name: bridge, position: [4800, -2200]}
  - {name: old-docks, position: [-1500, -4300]}
  - {name: river-bend, position: [-4600, 800]}
links:
  # The spokes.
  - {between: [downtown, park]}
  - {between: [park, northgate]}
  - {between: [downtown, river-bend]}
  - {between: [river-bend, university]}
  - {between: [downtown, old-docks]}
  - {between: [old-docks, harbour]}
  - {between: [old-docks, stadium]}
  - {between: [downtown, bridge]}
  - {between: [bridge, business-park]}
  - {between: [rail-yard, hospital]}
  - {between: [rail-yard, airport], via: [[9000, 5800]]}
  # The ring.
  - {between: [park, rail-yard], altitude_m: 360}
  - {between: [rail-yard, bridge], altitude_m: 360}
  - {between: [bridge, old-docks], altitude_m: 360}
  - {between: [old-docks, river-bend], altitude_m: 360}
  - {between: [river-bend, park], altitude_m: 360}
  # The suburbs.
  - {between: [university, lakeside]}
  - {between: [university, west-hills]}
  - {between: [northgate, hospital]}
  - {between: [business-park, airport], via: [[12800, 0]]}
  # The express.
  - {between: [downtown, airport], via: [[9000, 2200]], altitude_m: 420}
cruise_altitude_m: 300
comm_range_m: 3000
vehicles:
  - {name: winged, share: 0.6, max_speed_mps: 50, acceleration_mps2: 2, battery_kwh: 140, reserve_kwh: 40}
  - name: multirotor
    share: 0.4
    max_speed_mps: 35
    acceleration_mps2: 3
    mass_kg: 900
    power_kw: [[0, 150], [10, 135], [20, 105], [35, 125]]
    battery_kwh: 90
    reserve_kwh: 25
traffic:
  duration_s: 3600
  demand:
    - {from: downtown, to: airport, per_hour: 16}
    - {from: airport, to: downtown, per_hour: 16}
    - {from: downtown, to: northgate, per_hour: 4}
    - {from: northgate, to: downtown, per_hour: 7}
    - {from: downtown, to: lakeside, per_hour: 3}
    - {from: lakeside, to: downtown, per_hour: 6}
    - {from: downtown, to: west-hills, per_hour: 3}
    - {from: west-hills, to: downtown, per_hour: 6}
    - {from: downtown, to: harbour, per_hour: 4}
    - {from: harbour, to: downtown, per_hour: 4}
    - {from: downtown, to: business-park, per_hour: 5}
    - {from: business-park, to: downtown, per_hour: 4}
    - {from: downtown, to: stadium, per_hour: 3}
    - {from: stadium, to: downtown, per_hour: 3}
    - {from: airport, to: northgate, per_hour: 4}
    - {from: northgate, to: airport, per_hour: 4}
    - {from: airport, to: university, per_hour: 4}
    - {from: university, to: airport, per_hour: 4}
    - {from: airport, to: harbour, per_hour: 4}
    - {from: harbour, to: airport, per_hour: 4}
    - {from: airport, to: business-park, per_hour: 4}
    - {from: business-park, to: airport, per_hour: 4}
    - {from: airport, to: hospital, per_hour: 3}
    - {from: hospital, to: airport, per_hour: 3}
    - {from: hospital, to: university, per_hour: 5}
    - {from: university, to: hospital, per_hour: 5}
    - {from: hospital, to: harbour, per_hour: 4}
    - {from: harbour, to: hospital, per_hour: 4}
    - {from: hospital, to: northgate, per_hour: 3}
    - {from: northgate, to: hospital, per_hour: 3}
    - {from: stadium, to: northgate, per_hour: 4}
    - {from: northgate, to: stadium, per_hour: 4}
    - {from: stadium, to: business-park, per_hour: 5}
    - {from: business-park, to: stadium, per_hour: 5}
    - {from: harbour, to: university, per_hour: 4}
    - {from: university, to: harbour, per_hour: 4}
    - {from: lakeside, to: business-park, per_hour: 5}
    - {from: business-park, to: lakeside, per_hour: 3}
    - {from: west-hills, to: lakeside, per_hour: 4}
    - {from: lakeside, to: west-hills, per_hour: 4}
    - {from: west-hills, to: stadium, per_hour: 4}
    - {from: stadium, to: west-hills, per_hour: 3}
