#define BOOST_TEST_MODULE cbfnet
#include <boost/test/unit_test.hpp>
