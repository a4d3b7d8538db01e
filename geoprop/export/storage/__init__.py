"""Safe storage of a result folder: it appears whole, records its inputs, and never replaces files of the user."""
