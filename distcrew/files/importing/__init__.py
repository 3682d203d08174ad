"""From a table, SSIM or US DOT records to flights with ids and aircraft."""
