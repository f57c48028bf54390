#define BOOST_TEST_MODULE huefax
#include <boost/test/unit_test.hpp>
