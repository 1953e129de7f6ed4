"""Fast forms of steps that the chapters show plainly. Tests hold each pair equal."""
