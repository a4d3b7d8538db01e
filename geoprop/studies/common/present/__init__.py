"""The titles, layers and tables that several studies share."""
