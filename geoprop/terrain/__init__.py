"""This package reads DEMs, land and sea, land cover and population, and cuts geodesic profiles from them."""
