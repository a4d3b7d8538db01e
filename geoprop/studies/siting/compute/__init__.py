"""Where new transmitters serve the most: seeking sites, judging them, and choosing among them."""
