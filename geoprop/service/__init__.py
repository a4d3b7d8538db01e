"""From signals to service, for every study: reach, reception, multiplexes, census and the solvers."""
