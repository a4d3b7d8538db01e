"""DEMs, land and sea, land cover, and the geodesic profiles cut from them."""
