"""Orders and a fleet as tables: CSV files, workbooks and DataFrames."""
