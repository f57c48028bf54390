find_package(nlohmann_json 3.11 REQUIRED)
huefax_library(terminal PUBLIC huefax_modem huefax_t43 PRIVATE nlohmann_json::nlohmann_json)
