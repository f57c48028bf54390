huefax_library(t38 PUBLIC huefax_t30)
