add_subdirectory(spandsp_modems)
add_subdirectory(stations)
huefax_test(interop huefax_stations)
