"""Drawing of maps, profiles and charts with matplotlib."""
