huefax_library(spandsp_modems PUBLIC huefax_modem)
# The work-arounds that make spandsp a fair peer need its private state.
target_compile_definitions(huefax_spandsp_modems PUBLIC SPANDSP_EXPOSE_INTERNAL_STRUCTURES)
