huefax_library(sim PUBLIC huefax_terminal)
