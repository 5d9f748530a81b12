"""The searches, which propose sketches of steady states and decide nothing."""
