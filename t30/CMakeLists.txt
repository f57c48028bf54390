huefax_library(t30 PUBLIC huefax_call)
