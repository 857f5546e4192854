#include <boost/test/unit_test.hpp>

#include "cli/workspace.hpp"

namespace germgrain::test {

BOOST_FIXTURE_TEST_SUITE(mpirun, Workspace)

BOOST_AUTO_TEST_CASE(three_ranks_share_an_image_and_a_batch) {
  require_program("mpirun");
  const std::string launch =
      "mpirun -n 3 --host localhost:3 --oversubscribe --bind-to none --allow-run-as-root ";
  add_image("in/wide.tif", 3600, 40);
  add_image("in/a.tif", 100, 2);
  add_image("in/b.tif", 100, 3);
  add_image("in/c.tif", 100, 1);
  CHECK_SHELL("$detect in -o whole", 0, "");

  CHECK_SHELL(launch + "$detect in/wide.tif --shard auto -o wide.csv", 0, "wide.3-of-3.csv");
  CHECK_SHELL("germgrain merge wide.csv -o wide.csv && cmp wide.csv whole/wide.csv", 0, "3 parts");

  CHECK_SHELL(launch + "$detect in --shard auto -o out", 0, "summary.3-of-3.csv");
  CHECK_SHELL("germgrain merge out -o out && diff -r -x '*-of-3*' out whole", 0, "3 parts");
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace germgrain::test
