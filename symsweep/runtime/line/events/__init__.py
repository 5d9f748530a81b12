"""What joins smooth pieces: critical points, shocks and exits."""
