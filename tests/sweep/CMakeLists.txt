add_subdirectory(calls)
huefax_test(sweep huefax_sweep)
