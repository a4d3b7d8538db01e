"""What `--help` shows first: the commands by the planner's question, and each one's few options and its example."""

import re
from collections.abc import Mapping
from typing import NamedTuple

QUESTIONS = {
    "Where do I start?": {
        "demo": "Run a whole planning story on the sample data.",
        "stations": "Check how a station list is read.",
        "terrain": "Download terrain and land cover ahead of time.",
        "services": "List the broadcast services and their criteria.",
        "methods": "List the prediction methods that fit a problem.",
        "qgis-plugin": "Build the plugin that runs the studies in QGIS.",
    },
    "Who is served?": {
        "coverage": "By one transmitter.",
        "network": "By several: best server, overlaps and gaps.",
        "interference": "By a station or multiplex, once the others interfere.",
        "points": "At given places, or along roads.",
        "path": "Over one path, with the terrain profile that explains it.",
        "probe": "At one place of a finished result, signal by signal.",
        "satellite": "From a geostationary satellite.",
    },
    "How could more be served?": {
        "siting": "Choose the best new sites.",
        "optimize": "Find better delays, channels or powers.",
        "compare": "Count what is gained and lost between two results.",
        "run": "Repeat a study from its study.toml, edited or not.",
    },
    "Whom would a new station harm, and may it go on the air?": {
        "impact": "The others' losses, and its best frequency and power.",
        "coordinate": "A regulator's examination: GE84, GE06 or the FCC's.",
        "heights": "The effective heights and contours that regulators ask for.",
        "protect": "The interference at one receiver.",
        "scatter": "Interference by rain scatter between two beams.",
    },
    "Do the predictions match my measurements?": {
        "validate": "Compare the models with a drive test, and calibrate them.",
        "series": "Reduce one link's time series to distributions.",
    },
}

# A line for each entry that several commands show. One without a line has its setting's whole description.
_BRIEFS = {
    "dem": "Terrain: a file, a folder of tiles, or copernicus90 to download it.",
    "tx": "The transmitter's site; south and west are negative.",
    "rx": "The receiver's site.",
    "tx_height_m": "Its antenna's height above the ground.",
    "stations": "The station list: a table, layer or register.",
    "service|min_field_dbuvm": "A service such as fm, dab or dvb-t2, or a field.",
    "service|min_field_dbuvm+protection_ratio_db": "A service such as fm, dab or dvb-t2, or your own two figures.",
    "wanted": "The station, network or multiplex to receive.",
    "proposed": "The new or changed stations, as a list.",
    "radius_km|bounds": "The area. Without either, 30 km around the sites.",
    "out": "The folder to write the result to.",
    "erp_kw": "Effective radiated power. By default 1.",
    "pattern": "The antenna's pattern, turned by --azimuth-deg.",
    "model": "p1546 by default; p1812 suits hills; p452 or itm.",
    "time_pct": "The field is exceeded for this share of the time.",
    "rx_height_m": "The receiving antenna's height. By default 10.",
    "land_cover": "Trees and buildings: a raster, or worldcover.",
    "population": "A raster or census of people, to count those served.",
    "resolution_m": "The pixel size. Larger is quicker.",
    "overlay": "Your borders, roads or places, to draw on the map.",
    "where": "Keep only the list's rows with this value.",
    "max_harm_pct": "The share that a station may lose. By default 1.",
}


class Guide(NamedTuple):
    """Entries are settings with spaces between. In one, `|` parts alternatives, and `+` joins what goes together."""

    required: str
    usual: str
    example: str
    page: str
    briefs: Mapping[str, str] = {}

    def brief(self, entry: str) -> str | None:
        return self.briefs.get(entry) or _BRIEFS.get(entry)

    def conjunctions(self) -> dict[str, str]:
        """For each required setting, the word that ties it to the one before."""
        words = {"": "", "|": "or ", "+": "with "}
        return {name: words[mark] for mark, name in re.findall(r"([|+]?)(\w+)", self.required)}

    @staticmethod
    def names(*entries: str) -> list[str]:
        return " ".join(entries).replace("|", " ").replace("+", " ").split()


_HILLS = "--dem demo/data/jacksboro_dem.tif"
_RIDGE = "--tx 36.5858,-84.2667 --tx-height-m 60 --frequency-mhz 602"
_PLAN = f"{_HILLS} --stations demo/data/story_stations.csv --service dvb-t2"
_BOX = "--bounds -84.41,36.46,-84.09,36.72 --resolution-m 500"
_TRANSMITTER = "tx tx_height_m frequency_mhz"
_CRITERIA = "service|min_field_dbuvm+protection_ratio_db"
_OF_MAPS = "population model resolution_m"
_PRINTED = {"out": "A folder for the pictures, tables and report."}

GUIDES = {
    "coverage": Guide(
        f"dem {_TRANSMITTER} radius_km|bounds out",
        f"erp_kw pattern service land_cover {_OF_MAPS}",
        f"geoprop coverage {_HILLS} {_RIDGE} --erp-kw 1 --radius-km 10 -o ridge",
        "coverage",
        {
            "tx": "The site; south and west are negative. Or take it and the next two from --stations, by --station.",
            "radius_km|bounds": "The area. Without either, 30 km around the site.",
            "service": "Map where fm, dab, dvb-t2 or the like is received.",
        },
    ),
    "path": Guide(
        f"dem {_TRANSMITTER} rx",
        "erp_kw rx_height_m model time_pct profile out",
        f"geoprop path {_HILLS} {_RIDGE} --rx 36.66,-84.35 -o why",
        "path",
        _PRINTED | {"profile": "A table of heights, in place of the terrain and sites."},
    ),
    "interference": Guide(
        f"dem stations wanted {_CRITERIA} radius_km|bounds out",
        f"{_OF_MAPS} land_cover where overlay",
        f"geoprop interference {_PLAN} --wanted Valley {_BOX} -o served",
        "interference",
    ),
    "network": Guide(
        "dem stations service|min_field_dbuvm radius_km|bounds out",
        f"{_OF_MAPS} land_cover where",
        f"geoprop network {_PLAN} --where sfn=Valley {_BOX} -o valley",
        "network",
    ),
    "points": Guide(
        f"dem stations points {_CRITERIA} out",
        "wanted model land_cover spacing_m",
        f"geoprop points {_PLAN} --points demo/data/made-up-towns.csv -o towns",
        "points",
        {
            "wanted": "The station, network or multiplex. By default any.",
            "spacing_m": "Between samples along lines. By default 100.",
        },
    ),
    "impact": Guide(
        f"dem stations proposed {_CRITERIA} radius_km|bounds out",
        f"max_harm_pct frequencies_mhz {_OF_MAPS}",
        f"geoprop impact {_PLAN} --proposed demo/3-filler/new_sites.csv {_BOX} -o harm",
        "impact",
        {
            "radius_km|bounds": "The area. Without either, around all it may harm.",
            "frequencies_mhz": "Rank these frequencies, and map the best.",
        },
    ),
    "optimize": Guide(
        f"dem stations wanted vary {_CRITERIA} radius_km|bounds out",
        f"channels {_OF_MAPS}",
        f"geoprop optimize {_PLAN} --wanted Valley --vary channels --channels 37,40 {_BOX} -o better",
        "optimize",
        {
            "vary": "What to change: delays, channels or power.",
            "channels": "For --vary channels: those allowed, as 21-30,39.",
        },
    ),
    "siting": Guide(
        "dem frequency_mhz service|min_field_dbuvm bounds|target out",
        "erp_w tx_height_m sites stations candidates join_sfn population model",
        f"geoprop siting {_HILLS} --frequency-mhz 602 --erp-w 50 --service dvb-t2 --candidate-count 6 --sites 2 "
        f"{_BOX} -o sites",
        "siting",
        {
            "frequency_mhz": "Of the new sites, unless they join a network.",
            "bounds|target": "What to serve: a box in degrees, or polygons.",
            "erp_w": "Each one's radiated power. By default 1000.",
            "tx_height_m": "Mast heights to try. By default 30.",
            "sites": "How many to choose. By default 3.",
            "stations": "The stations that serve already.",
            "candidates": "Sites to choose from. By default they are sought.",
            "join_sfn": "The single-frequency network that they join.",
        },
    ),
    "compare": Guide(
        "before after out",
        "population regions layer",
        "geoprop compare demo/1-multiplex demo/5-delays -o change",
        "compare",
        {"population": "A raster or census of people. By default the results' own."},
    ),
    "protect": Guide(
        "dem rx frequency_mhz bandwidth_mhz noise_figure_db stations|tx_height_m",
        "rx_height_m rx_gain_dbi max_interference_to_noise_db erp_kw radius_km out",
        f"geoprop protect {_HILLS} --rx 36.60,-84.20 --frequency-mhz 602 --bandwidth-mhz 8 --noise-figure-db 6 "
        "--stations demo/data/jacksboro_stations.csv -o victim",
        "protect",
        _PRINTED
        | {
            "stations|tx_height_m": "The interferers, or a new one's height, to map where it may not stand.",
            "max_interference_to_noise_db": "The criterion. By default -10.",
            "rx_gain_dbi": "Its peak gain. By default 0.",
            "erp_kw": "The new one's radiated power. By default 1.",
            "radius_km": "How far to map. By default 30.",
        },
    ),
    "heights": Guide(
        "dem tx tx_height_m",
        "frequency_mhz erp_kw levels curves azimuth_step_deg out",
        "geoprop heights --dem demo/data/salish_sea_dem.tif --tx 49.36,-122.96 --tx-height-m 80 --frequency-mhz 98.1 "
        "--levels 54,66 -o heights",
        "path",
        _PRINTED
        | {
            "frequency_mhz": "With it, contours are drawn too.",
            "levels": "Their field strengths, dB(µV/m).",
            "curves": "p1546 by default, or fcc.",
        },
    ),
    "coordinate": Guide(
        "procedure proposed dem",
        "stations sea_mask borders service at_sites out",
        "geoprop coordinate --procedure ge84 --stations demo/data/salish_fm_stations.csv "
        "--proposed demo/data/salish_fm_proposed.csv --dem demo/data/salish_sea_dem.tif --at-sites -o ge84",
        "coordination",
        _PRINTED
        | {
            "procedure": "ge84 for FM, ge06 for DVB-T and DAB, or fcc-fm.",
            "dem": "Terrain, unless all stations have effective heights.",
            "stations": "The existing stations, which may object.",
            "service": "The criteria. By default by the station's kind.",
        },
    ),
    "scatter": Guide(
        "frequency_mhz distance_km tx_gain_dbi rx_gain_dbi tx_elevation_deg rx_elevation_deg "
        "site|rain_rates+rain_height_km",
        "tx_offset_deg rx_offset_deg out",
        "geoprop scatter --frequency-mhz 6000 --distance-km 50 --tx-gain-dbi 50 --rx-gain-dbi 40 --tx-elevation-deg 10 "
        "--rx-elevation-deg 1 --rain-rates demo/data/rain_rates_synthetic.csv --rain-height-km 3 -o rain",
        "scatter",
        _PRINTED
        | {"site|rain_rates+rain_height_km": "The rain: ITU's at a place, with the extra 'climate', or yours."},
    ),
    "satellite": Guide(
        "bounds satellite_lon frequency_mhz dish_m out",
        "dem eirp_dbw time_pct resolution_m",
        "geoprop satellite --bounds -84.30,36.60,-84.15,36.70 --satellite-lon -148 --frequency-mhz 12000 --dish-m 0.6 "
        f"{_HILLS} --resolution-m 500 -o dishes",
        "satellite",
        {"dem": "Terrain, to map its shadows.", "time_pct": "Of the worst month, for attenuation. By default 1."},
    ),
    "validate": Guide(
        f"measurements dem {_TRANSMITTER}",
        "erp_kw pattern rx_height_m model land_cover fit out",
        f"geoprop validate --measurements demo/data/jacksboro_measurements_synthetic.csv {_HILLS} {_RIDGE} --erp-kw 2 "
        "-o check",
        "measurements",
        {
            "measurements": "A table of lat, lon and field_dbuvm or power_dbm. SG3 databank files need nothing else.",
            "model": "The models to compare, such as p1546,p1812.",
            "out": "A folder for the calibration, pictures and report.",
        },
    ),
    "series": Guide(
        "measurements",
        "dem tx rx tx_height_m frequency_mhz out",
        "geoprop series --measurements demo/data/jacksboro_series_synthetic.csv -o year",
        "measurements",
        _PRINTED | {"dem": "With the next four, the prediction is drawn too."},
    ),
    "demo": Guide(
        "",
        "out overwrite",
        "geoprop demo -o examples",
        "tutorial",
        {"out": "The folder to write to. By default demo."},
    ),
    "run": Guide(
        "study",
        "out overwrite dem stations outputs",
        "geoprop run demo/2-gap/study.toml -o again",
        "outputs",
        {
            "out": "The folder to write to. By default the study's own.",
            "dem": "The terrain, if it has moved.",
            "stations": "Another station list.",
        },
    ),
    "probe": Guide("result at", "json", "geoprop probe demo/1-multiplex --at 36.683,-84.108", "qgis"),
    "stations": Guide(
        "file",
        "where column fill sheet skip_bad_rows out",
        "geoprop stations demo/data/story_stations.csv --where sfn=Valley -o valley.csv",
        "stations",
        {"out": "A .csv for the clean list, or .txt for ITU notices."},
    ),
    "terrain": Guide(
        "tx|bounds",
        "radius_km dem land_cover",
        "geoprop terrain --tx 36.5858,-84.2667 --radius-km 12",
        "terrain",
        {
            "tx|bounds": "The area's centre, or a box in degrees.",
            "radius_km": "Around the centre. By default 30.",
            "dem": "copernicus90 by default, copernicus30 or none.",
            "land_cover": "worldcover, or by default none.",
        },
    ),
    "methods": Guide(
        "",
        "frequency_mhz distance_km time_pct location_pct application json",
        "geoprop methods --frequency-mhz 600 --distance-km 50 --application broadcasting",
        "coverage",
    ),
    "services": Guide("", "name", "geoprop services dvb-t2", "services"),
    "qgis-plugin": Guide(
        "", "out", "geoprop qgis-plugin -o geoprop-qgis.zip", "qgis", {"out": "The zip file to write."}
    ),
}
