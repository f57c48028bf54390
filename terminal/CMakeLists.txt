huefax_library(terminal PUBLIC huefax_modem huefax_t43)
