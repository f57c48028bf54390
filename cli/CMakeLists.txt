find_package(Threads REQUIRED)

# Apart from the command, so that tests and benchmarks can lend threads to the codecs too.
add_library(huefax_thread_pool STATIC thread_pool.cpp)
target_link_libraries(huefax_thread_pool PUBLIC huefax_base Threads::Threads)
huefax_configure(huefax_thread_pool)

find_package(CLI11 2.1 REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)

# What reads stored records, apart so that the fuzz targets can link it.
add_library(huefax_records STATIC record_text.cpp service_journal.cpp)
target_link_libraries(huefax_records PUBLIC huefax_document PRIVATE nlohmann_json::nlohmann_json)
huefax_configure(huefax_records)
huefax_guide_fuzzer(records)

# And what makes a page of HTML from one.
file(GLOB report_sources CONFIGURE_DEPENDS report_*.cpp)
list(FILTER report_sources EXCLUDE REGEX "/report_files\\.cpp$")
add_library(huefax_report STATIC ${report_sources})
target_link_libraries(huefax_report PUBLIC huefax_document PRIVATE OpenSSL::Crypto nlohmann_json::nlohmann_json)
target_compile_definitions(huefax_report PRIVATE HUEFAX_VERSION="${PROJECT_VERSION}")
huefax_configure(huefax_report)
huefax_guide_fuzzer(report)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/(thread_pool|record_text|service_journal)\\.cpp$")
list(REMOVE_ITEM sources ${report_sources})
add_executable(huefax ${sources})
target_link_libraries(huefax PRIVATE huefax_document huefax_sim huefax_recording huefax_records huefax_report
                                     huefax_thread_pool CLI11::CLI11 OpenSSL::Crypto nlohmann_json::nlohmann_json)
target_compile_definitions(huefax PRIVATE HUEFAX_VERSION="${PROJECT_VERSION}")
set_target_properties(huefax PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
huefax_configure(huefax)
# It runs once, and CLI11 takes a long time to optimise.
set_source_files_properties(flags.cpp options.cpp PROPERTIES COMPILE_OPTIONS -O0)
