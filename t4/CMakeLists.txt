find_package(JPEG REQUIRED)
huefax_library(t4 PUBLIC huefax_t42 huefax_t82 PRIVATE JPEG::JPEG)
# As one unit, g++ makes the MMR encoder 8% slower.
set_target_properties(huefax_t4 PROPERTIES UNITY_BUILD OFF)
