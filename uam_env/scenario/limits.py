"""How much input is accepted. Past these, input is refused before anything is allocated."""

MAX_ROUTES = 2_000
MAX_WAYPOINTS = 100_000  # over all routes
MAX_INTERSECTIONS = 20_000
MAX_VERTIPORTS = 2_000
MAX_JUNCTIONS = 10_000
MAX_LINKS = 20_000
MAX_DEMAND_PAIRS = 100_000  # as listed; those above zero become routes
MAX_PADS = 1_000
MAX_VEHICLES = 100
MAX_POWER_POINTS = 200
MAX_COORDINATE_M = 2e7
MAX_ALTITUDE_M = 1e5
MAX_KEEP_RIGHT_M = 1e4
MAX_NETWORK_LENGTH_LOS = 700_000  # all routes together, in LOS distances: 105,000 km by default
MAX_CLOSE_SEGMENT_PAIRS = 6_000_000  # in this and the next, a stretch that many routes share counts once
MAX_CLOSE_LENGTH_LOS = 2_000_000  # of routes within the LOS distance of others, in LOS distances
MAX_ROUTE_MEETINGS = 5_000_000  # of a route with a stretch of another
MAX_NEARBY_STRETCHES = 30_000_000  # in the table behind neighbour search
MAX_AIRCRAFT = 100_000  # in one world
MAX_WORLDS = 65_536
MAX_BATCH_AIRCRAFT = 5_000_000  # worlds × aircraft
MAX_NEIGHBORS = 64
MAX_DEPARTURE_S = 1e7
MAX_REPORT_AGE_STEPS = 50
MAX_BRAKING_STEPS = 1_000
MAX_FLIGHT_STEPS = 1_000_000  # of one undisturbed flight
