huefax_library(base PUBLIC fmt::fmt)
