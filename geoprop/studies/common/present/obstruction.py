"""What blocks a path, in words."""

from geoprop.service.obstruction import Obstacle


def obstruction_text(obstacle: Obstacle | None) -> str:
    """Return a sentence that says whether the path is obstructed, and by what."""
    if obstacle is None:
        return "The direct ray clears the terrain."
    decimals = 0 if obstacle.above_ray_m >= 10 else 1
    height = f"{max(obstacle.above_ray_m, 0.1):,.{decimals}f} m above the direct ray"
    kind = "clutter" if obstacle.is_clutter else "terrain"
    return f"The path is obstructed: {kind} rises {height}, {obstacle.distance_km:.2f} km from the transmitter."
