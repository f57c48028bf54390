huefax_library(page PUBLIC huefax_t30 huefax_t503 huefax_t88)
