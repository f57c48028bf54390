find_package(nlohmann_json 3.11 REQUIRED)
find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(SERVING REQUIRED IMPORTED_TARGET GLOBAL libmicrohttpd libcurl>=7.85 sqlite3>=3.35 libpq tomlplusplus>=3.3)
huefax_library(server PUBLIC huefax_analysis huefax_host nlohmann_json::nlohmann_json PRIVATE PkgConfig::SERVING OpenSSL::Crypto)
