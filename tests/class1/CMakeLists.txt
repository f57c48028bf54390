find_package(nlohmann_json 3.11 REQUIRED)
huefax_live_test(class1 huefax_sim huefax_net huefax_document nlohmann_json::nlohmann_json)
