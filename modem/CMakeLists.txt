huefax_library(modem PUBLIC huefax_t30)
