"""The Recommendations: numbers in, numbers out. Public: ``p1546``, ``p452`` and ``p1812``."""
