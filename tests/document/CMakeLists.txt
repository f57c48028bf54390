find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(TIFF REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(LCMS2 REQUIRED IMPORTED_TARGET lcms2)

huefax_test(document huefax_document JPEG::JPEG PNG::PNG TIFF::TIFF ZLIB::ZLIB PkgConfig::LCMS2
            nlohmann_json::nlohmann_json)
# Little CMS may add -pthread, which the shared header was not compiled with.
set_target_properties(test_document PROPERTIES DISABLE_PRECOMPILE_HEADERS ON)
