huefax_library(t82 PUBLIC huefax_base)
