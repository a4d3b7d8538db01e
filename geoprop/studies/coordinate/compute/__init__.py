"""The examination of a new or changed station, as a regulator does it.

It uses curves, heights and patterns, and no terrain profiles. `examination` is for GE84 and GE06, and `overlap` is for
the FCC.
"""
