huefax_library(t88 PUBLIC huefax_t4)
