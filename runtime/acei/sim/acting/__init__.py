"""The plant actions, by subject. `acei.sim.actions` is their one entrance."""
