bpool_add_tests(replacer_test model_driver.cc model_test.cc policies_test.cc)
