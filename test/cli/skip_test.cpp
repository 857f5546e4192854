#include <boost/cstdlib.hpp>
#include <boost/test/unit_test.hpp>

#include "support/support.hpp"

namespace germgrain {

BOOST_AUTO_TEST_SUITE(skip_probe, *boost::unit_test::disabled())
BOOST_AUTO_TEST_CASE(fails_before) { BOOST_ERROR("planted"); }
BOOST_AUTO_TEST_CASE(skips) { test::skip("planted"); }
BOOST_AUTO_TEST_CASE(fails_after) { BOOST_ERROR("planted"); }
BOOST_AUTO_TEST_SUITE_END()

BOOST_AUTO_TEST_SUITE(skip)

BOOST_AUTO_TEST_CASE(hides_no_failure) {
  const auto code_of = [](const std::string& cases) {
    return test::run({std::filesystem::read_symlink("/proc/self/exe"), "--run_test=skip_probe/" + cases})
        .code;
  };
  BOOST_TEST(code_of("skips") == 77);
  BOOST_TEST(code_of("fails_before,skips") == boost::exit_test_failure);
  BOOST_TEST(code_of("skips,fails_after") == boost::exit_test_failure);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain
