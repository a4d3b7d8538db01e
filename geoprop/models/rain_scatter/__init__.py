"""ITU-R P.452-13 §5: interference by rain scatter. Reached through `geoprop.scatter`; nothing here is public.

Lengths are in km, frequencies in GHz and rain rates in mm/h. docs/scatter.md lists the reconstructed equations.
"""
