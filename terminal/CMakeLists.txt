huefax_library(terminal PUBLIC huefax_modem huefax_page huefax_t38)
