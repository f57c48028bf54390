find_package(nlohmann_json 3.11 REQUIRED)
pkg_check_modules(MICROHTTPD REQUIRED IMPORTED_TARGET GLOBAL libmicrohttpd)
huefax_library(server PUBLIC huefax_analysis huefax_host PRIVATE nlohmann_json::nlohmann_json PkgConfig::MICROHTTPD)
