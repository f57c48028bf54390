pkg_check_modules(LCMS REQUIRED IMPORTED_TARGET lcms2)
find_package(hwy REQUIRED)

huefax_test(t42 huefax_t42 PkgConfig::LCMS hwy::hwy)
# Little CMS may add -pthread, which the shared header was not compiled with.
set_target_properties(test_t42 PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)
