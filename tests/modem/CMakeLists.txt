find_package(hwy REQUIRED)

huefax_test(modem huefax_modem huefax_sim huefax_spandsp_modems hwy::hwy)
