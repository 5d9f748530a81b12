"""Parameter studies: planning the points, spreading the work, and keeping the rows."""
