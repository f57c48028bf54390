huefax_library(made_pages PUBLIC huefax_t88)
