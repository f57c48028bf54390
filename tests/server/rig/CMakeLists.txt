huefax_library(service_rig PUBLIC huefax_server huefax_test_support)
huefax_optimise(huefax_service_rig 0)
target_compile_definitions(huefax_service_rig PRIVATE HUEFAX_COMMAND="$<TARGET_FILE:huefax>")
