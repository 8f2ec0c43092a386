"""BlueSky's scenario and navigation files."""
