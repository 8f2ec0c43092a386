"""Map files. Every format is read as GeoJSON features, and `network` makes a scenario document of those."""
