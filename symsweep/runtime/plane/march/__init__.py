"""The paraxial march for systems in two dimensions."""
