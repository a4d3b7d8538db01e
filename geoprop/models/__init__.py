"""The propagation models, which take numbers and return numbers.

The public ones are ``p1546``, ``p452``, ``p1812``, ``itm``, ``fcc`` and ``p1144``. `stages` explains how a model is
built, and `registry` lists those that studies can run.
"""
