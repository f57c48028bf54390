# The benchmark of the encoder shares these pages.
add_subdirectory(pages)
huefax_test(t88 huefax_t88 huefax_document huefax_made_pages)
