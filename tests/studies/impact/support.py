"""The made-up stations and the map on which `impact` is tested."""

from tests.support import HILLS, PEOPLE, VALLEYS

MAP = HILLS | VALLEYS | {"resolution_m": 1000, "population": PEOPLE, "outputs": "tif"}
SITES = {
    "Ridge": (36.5858, -84.2667),
    "North": (36.6967, -84.1758),
    "West": (36.5925, -84.4075),
    "Valley": (36.5508, -84.1125),
    "South": (36.5, -84.3),
}


def station(site, frequency_mhz, erp_kw, **more):
    lat, lon = SITES[site]
    return {
        "name": site,
        "lat": lat,
        "lon": lon,
        "height_m": 40,
        "frequency_mhz": frequency_mhz,
        "erp_kw": erp_kw,
    } | more


FM = [station("Ridge", 98.0, 1), station("North", 98.2, 0.1), station("West", 98.5, 0.1), station("Valley", 103, 0.1)]
NEW = station("South", 98.1, 0.05)
PANEL = [{"azimuth_deg": angle, "attenuation_db": min(angle, 360 - angle) / 18} for angle in range(0, 360, 15)]
PANEL += [{"elevation_deg": angle, "attenuation_db": abs(angle) / 2} for angle in range(-30, 31, 10)]
