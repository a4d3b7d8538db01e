"""The shared steps that turn settings into frozen inputs. Here defaults are resolved and files are opened.

Each study's own `setup` calls these steps. It returns its inputs, and also its settings with the defaults filled in,
for study.toml. The functions named `*_defaults` supply those values.

A study of one transmitter takes these steps, as `coverage.setup` shows:

1. `transmitter`, `antennas` and `criteria` read what is sent and what reception needs.
2. `propagation` chooses the model, with the help of `longley_rice` and `calibration`.
3. `terrain` opens the DEM, and `curves` decides which stations can do without it.
4. `sites` and `placing` put the stations on the ground.
5. `canvas` lays the grid, and `zonal_counter` opens the population and the regions.

`plan` takes the same steps for a list that `stations` reads, and `wanted` chooses the wanted ones from that list.
`fixed_link` takes them for one path. `landmarks` reads the overlays and towns for any study with a map.

`checks`, `station_checks`, `level_units` and `clutter` look for doubtful input. Functions named `require*` and
`refuse_*` raise an InputError, `warn_*` only warn, and `check_*` make several checks.
"""
