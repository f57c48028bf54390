find_package(nlohmann_json 3.11 REQUIRED)
huefax_live_test(group4 huefax_net nlohmann_json::nlohmann_json)
