huefax_test(call huefax_call)
