find_package(nlohmann_json 3.11 REQUIRED)
huefax_library(call PUBLIC huefax_t4 PRIVATE nlohmann_json::nlohmann_json)
