"""This package is the one reader of users' vector files. `files.open_layers` opens any of them."""
