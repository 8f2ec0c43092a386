"""Speed and fidelity, measured beside BlueSky. docs/performance.md gives the method."""
