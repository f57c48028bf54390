find_package(hwy REQUIRED)

huefax_test(t82 huefax_t82 huefax_os hwy::hwy)
