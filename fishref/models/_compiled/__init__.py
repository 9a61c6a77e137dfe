"""A declared model, with its schedules read into the engine's arrays."""
