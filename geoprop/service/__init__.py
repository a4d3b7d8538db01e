"""The core that all studies share: from stations' fields to who is served, and how many people that is."""
