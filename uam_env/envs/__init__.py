"""The environments: thin faces on one task."""
