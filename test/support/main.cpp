#define BOOST_TEST_MODULE germgrain
#define BOOST_TEST_NO_MAIN
#include <boost/test/execution_monitor.hpp>
#include <boost/test/unit_test.hpp>

#include "support/support.hpp"

namespace {
bool skipped = false;
}

void germgrain::test::skip(const std::string& reason) {
  std::printf("skipped: %s\n", reason.c_str());
  skipped = true;
  throw boost::execution_aborted();  // ends the case, and is no failure
}

int main(int argc, char** argv) {
  constexpr int skipped_for_ctest = 77;
  const int code = boost::unit_test::unit_test_main(init_unit_test, argc, argv);
  return code == 0 && skipped ? skipped_for_ctest : code;
}
