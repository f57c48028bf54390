find_package(hwy REQUIRED)

huefax_test(t43 huefax_t43 huefax_document hwy::hwy)
