huefax_library(t503 PUBLIC huefax_call huefax_t43)
