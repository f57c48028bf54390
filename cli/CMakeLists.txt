huefax_library(cli PUBLIC huefax_document huefax_sim)
