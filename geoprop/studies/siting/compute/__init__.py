"""Finding candidate sites, judging what each adds, and choosing among them.

An "option" is one site with one mast height, and is known by its index. A "gain" is an array of two figures: the area
in km², and the people.
"""
