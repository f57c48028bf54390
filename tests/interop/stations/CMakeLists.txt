find_package(TIFF REQUIRED)
huefax_library(stations PUBLIC huefax_sim huefax_spandsp_modems huefax_document huefax_test_support PRIVATE TIFF::TIFF)
