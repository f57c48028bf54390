huefax_library(sweep PUBLIC huefax_stations)
