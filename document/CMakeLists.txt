huefax_library(document PUBLIC huefax_terminal)
