"""Stations, antennas, services, and the summation of signals."""
