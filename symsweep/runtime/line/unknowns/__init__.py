"""Constants to be found: searches over their values, each of which ends in the bordered Newton's method."""
