find_package(nlohmann_json 3.11 REQUIRED)
huefax_library(terminal PUBLIC huefax_modem huefax_t38 huefax_t43 huefax_t88 huefax_t503 PRIVATE nlohmann_json::nlohmann_json)
add_subdirectory(replay)
