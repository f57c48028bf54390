find_package(nlohmann_json 3.11 REQUIRED)
huefax_library(server PUBLIC huefax_analysis huefax_host PRIVATE nlohmann_json::nlohmann_json)
