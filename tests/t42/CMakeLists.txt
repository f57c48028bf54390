pkg_check_modules(LCMS REQUIRED IMPORTED_TARGET lcms2)
find_package(hwy REQUIRED)

huefax_test(t42 huefax_t42 PkgConfig::LCMS hwy::hwy)
