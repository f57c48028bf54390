huefax_library(libtiff_peer PUBLIC huefax_t4 PRIVATE TIFF::TIFF)
