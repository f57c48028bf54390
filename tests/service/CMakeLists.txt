find_package(nlohmann_json 3.11 REQUIRED)
huefax_live_test(service huefax_document huefax_net nlohmann_json::nlohmann_json)
