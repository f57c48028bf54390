find_package(hwy REQUIRED)

huefax_library(t42 PUBLIC huefax_base PRIVATE hwy::hwy)
# A fused multiply-add rounds differently, and a page's codes must not depend on the CPU.
target_compile_options(huefax_t42 PRIVATE -ffp-contract=off)
huefax_compile_alone(block.cpp)
