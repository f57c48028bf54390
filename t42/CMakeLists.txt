huefax_library(t42 PUBLIC huefax_base)
