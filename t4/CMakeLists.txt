find_package(JPEG REQUIRED)
huefax_library(t4 PUBLIC huefax_t42 huefax_t82 PRIVATE JPEG::JPEG)
