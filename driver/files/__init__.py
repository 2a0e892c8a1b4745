"""Plans as JSON, CSV and XLSX files, in both directions."""
