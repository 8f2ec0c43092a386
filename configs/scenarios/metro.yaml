# An hour in an invented city on a south coast: ten vertiports, two-way links in three layers, and two vehicles.
format: 2
vertiports:
  - {name: downtown, position: [0, -6000], elevation_m: 60, pads: 2}
  - {name: airport, position: [13500, 3000], elevation_m: 10, pads: 2}
  - {name: harbour, position: [6500, -8000], pads: 1}
  - {name: business-park, position: [11000, -3200], elevation_m: 20, pads: 1}
  - {name: hospital, position: [6500, 10000], elevation_m: 40, pads: 1}
  - {name: northgate, position: [-500, 9000], elevation_m: 50, pads: 1}
  - {name: lakeside, position: [-7500, 10500], elevation_m: 30, pads: 1}
  - {name: university, position: [-11800, 5000], elevation_m: 30, pads: 1}
  - {name: west-hills, position: [-11500, -500], elevation_m: 120, pads: 1}
  - {name: stadium, position: [-8500, -6800], elevation_m: 10, pads: 1}
junctions:
  - {name: park, position: [200, 0]}
  - {name: bridge, position: [5000, -2000]}
  - {name: rail-yard, position: [5200, 4200]}
  - {name: fairground, position: [-5800, 4600]}
  - {name: river-bend, position: [-5000, -1800]}
links:
  # To the vertiports, at cruise_altitude_m.
  - {between: [downtown, river-bend]}
  - {between: [downtown, park]}
  - {between: [downtown, bridge]}
  - {between: [harbour, bridge]}
  - {between: [business-park, bridge]}
  - {between: [airport, rail-yard], via: [[10000, 4400]]}
  - {between: [hospital, rail-yard]}
  - {between: [northgate, park]}
  - {between: [lakeside, fairground]}
  - {between: [university, fairground]}
  - {between: [west-hills, river-bend]}
  - {between: [stadium, river-bend]}
  # The ring, and one link across it.
  - {between: [river-bend, park], altitude_m: 360}
  - {between: [park, bridge], altitude_m: 360}
  - {between: [bridge, rail-yard], altitude_m: 360}
  - {between: [rail-yard, fairground], via: [[0, 5200]], altitude_m: 360}
  - {between: [fairground, river-bend], altitude_m: 360}
  - {between: [park, rail-yard], altitude_m: 360}
  # The airport express, along the shore and over the rest.
  - {between: [downtown, airport], via: [[6000, -5500]], altitude_m: 420}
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
    - {from: downtown, to: university, per_hour: 4}
    - {from: university, to: downtown, per_hour: 4}
    - {from: downtown, to: business-park, per_hour: 5}
    - {from: business-park, to: downtown, per_hour: 4}
    - {from: downtown, to: hospital, per_hour: 3}
    - {from: hospital, to: downtown, per_hour: 3}
    - {from: airport, to: university, per_hour: 4}
    - {from: university, to: airport, per_hour: 4}
    - {from: airport, to: lakeside, per_hour: 3}
    - {from: lakeside, to: airport, per_hour: 3}
    - {from: airport, to: stadium, per_hour: 4}
    - {from: stadium, to: airport, per_hour: 4}
    - {from: airport, to: harbour, per_hour: 4}
    - {from: harbour, to: airport, per_hour: 4}
    - {from: airport, to: hospital, per_hour: 3}
    - {from: hospital, to: airport, per_hour: 3}
    - {from: hospital, to: university, per_hour: 5}
    - {from: university, to: hospital, per_hour: 5}
    - {from: hospital, to: harbour, per_hour: 4}
    - {from: harbour, to: hospital, per_hour: 4}
    - {from: northgate, to: stadium, per_hour: 4}
    - {from: stadium, to: northgate, per_hour: 4}
    - {from: northgate, to: harbour, per_hour: 4}
    - {from: harbour, to: northgate, per_hour: 4}
    - {from: northgate, to: business-park, per_hour: 4}
    - {from: business-park, to: northgate, per_hour: 3}
    - {from: stadium, to: business-park, per_hour: 5}
    - {from: business-park, to: stadium, per_hour: 5}
    - {from: lakeside, to: business-park, per_hour: 5}
    - {from: business-park, to: lakeside, per_hour: 3}
    - {from: west-hills, to: university, per_hour: 4}
    - {from: university, to: west-hills, per_hour: 4}
    - {from: west-hills, to: harbour, per_hour: 4}
    - {from: harbour, to: west-hills, per_hour: 4}
    - {from: lakeside, to: stadium, per_hour: 4}
    - {from: stadium, to: lakeside, per_hour: 4}
