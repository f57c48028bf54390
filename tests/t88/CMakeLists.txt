huefax_test(t88 huefax_t88 huefax_document)
