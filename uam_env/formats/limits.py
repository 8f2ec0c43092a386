"""How large and how intricate a file may be. The limits on what it describes are in `uam_env.scenario.limits`."""

MAX_FILE_BYTES = 64_000_000
MAX_NESTING = 32
MAX_VALUES = 3_000_000  # in one YAML or JSON file, counting each alias as all that it stands for
MAX_ALIASES = 200_000
MAX_LINE_CHARACTERS = 100_000  # in a .scn file
MAX_TITLE_ROWS = 50  # above the header of a table
MAX_DISTANCE_FROM_ORIGIN_M = 1e6  # where the flat map stretches lengths by 0.4%
