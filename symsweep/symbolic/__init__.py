"""What follows from the equations alone: Jacobians, fields, sonic conditions and jumps."""
