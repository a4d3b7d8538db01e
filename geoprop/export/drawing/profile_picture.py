"""The profile picture: terrain on the curved Earth, sea, clutter, the ray and its Fresnel zone."""

from typing import Any

import numpy as np

from geoprop.export.drawing.pictures import add_titles
from geoprop.export.styles import BLUE, GREEN, ORANGE, RED
from geoprop.models.profile import Profile


def draw_profile(
    figure: Any,
    *,
    profile: Profile,
    heights_m: tuple[float, float],
    frequency_mhz: float,
    radius_km: float,
    obstacle_km: float | None,
    caption: str,
    titles: tuple[str, str],
) -> None:
    """Draw the profile, with a mark at `obstacle_km` and the `caption` along its top."""
    axes = figure.add_subplot()
    distance_km = profile.distance_km
    length_km = profile.length_km

    def bulge_m(at_km: Any) -> Any:
        return 500 * at_km * (length_km - at_km) / radius_km

    ground_m = profile.height_m + bulge_m(distance_km)
    ends_m = profile.height_m[[0, -1]] + heights_m
    fine_km = length_km * (1 - np.cos(np.linspace(0, np.pi, 301))) / 2
    ray_m = np.interp(fine_km, [0, length_km], ends_m)
    fresnel_m = np.sqrt(299_792.458 / frequency_mhz * fine_km * (length_km - fine_km) / length_km)
    low_m = min(profile.height_m.min(), (ray_m - fresnel_m).min())
    high_m = max((ground_m + profile.clutter_height_m).max(), (ray_m + fresnel_m).max())
    floor_m = low_m - 0.08 * (high_m - low_m)
    datum_m = profile.height_m.min()

    axes.fill_between(distance_km, floor_m, ground_m, color="#cbb994", linewidth=0, label="Terrain")
    if (sea := profile.zone == "sea").any():
        axes.fill_between(distance_km, floor_m, ground_m, where=sea, color="#8ec3e6", linewidth=0, label="Sea")
    if profile.clutter_height_m.any():
        axes.fill_between(
            distance_km,
            ground_m,
            ground_m + profile.clutter_height_m,
            color=GREEN,
            alpha=0.6,
            linewidth=0,
            label="Clutter",
        )
    axes.plot(distance_km, ground_m, color="#5b4a2f", linewidth=0.7)
    axes.plot(
        fine_km,
        datum_m + bulge_m(fine_km),
        ":",
        color="#333333",
        linewidth=1,
        label=f"Earth bulge (k = {radius_km / 6371:.2f})",
    )
    axes.fill_between(
        fine_km, ray_m - fresnel_m, ray_m + fresnel_m, color=ORANGE, alpha=0.22, linewidth=0, label="First Fresnel zone"
    )
    axes.plot([0, length_km], ends_m, color=RED, linewidth=1.3, label="Direct ray")
    slope_from_tx = (ground_m[1:-1] - ends_m[0]) / distance_km[1:-1]
    slope_from_rx = (ground_m[1:-1] - ends_m[1]) / (length_km - distance_km[1:-1])
    if slope_from_tx.size and slope_from_tx.max() > (ends_m[1] - ends_m[0]) / length_km:
        horizons = [1 + slope_from_tx.argmax(), 1 + slope_from_rx.argmax()]
        axes.plot(
            [0, *distance_km[horizons], length_km],
            [ends_m[0], *ground_m[horizons], ends_m[1]],
            "--",
            color=BLUE,
            linewidth=1,
            label="Over the horizons",
        )
    if obstacle_km is not None:
        top_m = np.interp(obstacle_km, distance_km, ground_m + profile.clutter_height_m)
        span_m = [np.interp(obstacle_km, [0, length_km], ends_m), top_m]
        axes.plot([obstacle_km] * 2, span_m, color="black", linewidth=1, marker="_", label="Highest obstacle")
    axes.text(0.5, 0.98, caption, transform=axes.transAxes, ha="center", va="top")
    for at_km, foot_m, top_m, name, side in zip(
        (0, length_km), ground_m[[0, -1]], ends_m, ("Tx", "Rx"), ("left", "right"), strict=True
    ):
        axes.plot([at_km, at_km], [foot_m, top_m], color="black", linewidth=2, marker="o", markevery=[1], markersize=4)
        axes.annotate(name, (at_km, top_m), xytext=(0, 7), textcoords="offset points", ha=side)
    axes.set(
        xlabel="Distance, km",
        ylabel="Height above sea level plus Earth bulge, m",
        ylim=(floor_m, high_m + 0.22 * (high_m - low_m)),
    )
    axes.set_xlim(-0.01 * length_km, 1.01 * length_km)
    axes.grid(alpha=0.25)
    add_titles(axes, *titles)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
