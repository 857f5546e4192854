#define BOOST_TEST_MODULE germgrain
#include <boost/test/unit_test.hpp>
