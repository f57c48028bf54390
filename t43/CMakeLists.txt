find_package(hwy REQUIRED)

huefax_library(t43 PUBLIC huefax_t42 huefax_t82 PRIVATE hwy::hwy)
huefax_compile_alone(bit_slicer.cpp)
huefax_compile_apart(planner)
