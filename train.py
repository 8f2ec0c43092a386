"""The same as `uam train`."""

import sys

from uam_experiments.cli import main

if __name__ == "__main__":
    main(["train", *sys.argv[1:]])
