find_package(nlohmann_json 3.11 REQUIRED)
huefax_live_test(sip huefax_net nlohmann_json::nlohmann_json)
