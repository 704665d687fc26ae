"""Study files, grids, tiles, and netCDF in and out."""
