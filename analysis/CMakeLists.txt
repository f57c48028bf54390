find_package(OpenSSL 3 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
pkg_check_modules(SOXR REQUIRED IMPORTED_TARGET soxr)
huefax_library(analysis PUBLIC huefax_document huefax_net huefax_sim
               PRIVATE PkgConfig::PCAP PkgConfig::SNDFILE PkgConfig::SOXR OpenSSL::Crypto nlohmann_json::nlohmann_json)
target_compile_definitions(huefax_analysis PRIVATE HUEFAX_VERSION="${PROJECT_VERSION}")
huefax_compile_apart(capture report testing)
