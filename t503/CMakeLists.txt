huefax_library(t503 PUBLIC huefax_t43 huefax_t4)
