"""The clear-air mechanisms that P.452 and P.1812 share, one in each file. Equation numbers are those of P.1812-8."""
