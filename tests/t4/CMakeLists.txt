find_package(TIFF REQUIRED)
find_package(JPEG REQUIRED)

# The benchmark of these codings shares the peer.
add_subdirectory(peer)
huefax_test(t4 huefax_t4 huefax_libtiff_peer JPEG::JPEG jbig)
