"""The drawing is in `acei.diagram`."""
