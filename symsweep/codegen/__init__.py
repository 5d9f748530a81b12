"""From a derivation to running code: print, render, build, cache and load."""
