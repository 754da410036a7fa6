bpool_add_tests(replacer_test model_test.cc policies_test.cc)
