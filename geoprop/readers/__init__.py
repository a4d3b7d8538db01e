"""Users' text files: tables, coordinates, patterns, profiles and station lists."""
