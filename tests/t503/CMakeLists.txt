huefax_test(t503 huefax_t503 huefax_sim huefax_document)
