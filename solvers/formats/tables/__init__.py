"""Tables from CSV, TSV and xlsx files: stops, distances, the transportation tableau and lanes."""
