find_package(hwy REQUIRED)

huefax_library(t82 PUBLIC huefax_base PRIVATE hwy::hwy)
# Sanitizers cannot see into assembly, and this way the tests meet the code that other processors run.
if(HUEFAX_SANITIZE)
  target_compile_definitions(huefax_t82 PUBLIC HUEFAX_PORTABLE)
endif()
huefax_compile_alone(stretches.cpp)
