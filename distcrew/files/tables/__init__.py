"""Any spreadsheet, CSV or Parquet file as checked rows."""
