"""Predicting by the curves of P.1546, from effective heights and the share of each path that is sea."""
