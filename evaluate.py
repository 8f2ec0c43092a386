"""The same as `uam evaluate`."""

import sys

from uam_experiments.cli import main

if __name__ == "__main__":
    main(["evaluate", *sys.argv[1:]])
