pkg_check_modules(spandsp REQUIRED IMPORTED_TARGET GLOBAL spandsp>=0.0.6)
find_package(hwy REQUIRED)

huefax_library(modem PUBLIC huefax_t30 PkgConfig::spandsp PRIVATE hwy::hwy)
# A fused multiply-add rounds differently, and what is heard must not depend on the CPU.
target_compile_options(huefax_modem PRIVATE -ffp-contract=off)
huefax_compile_alone(dsp/kernels.cpp dsp/spectrum.cpp)
huefax_compile_apart(class1)
