// What a signal and a replaced output leave behind.
#include <boost/test/unit_test.hpp>

#include "workspace.hpp"

using namespace germgrain::test;

BOOST_FIXTURE_TEST_SUITE(stopping, Workspace)

BOOST_AUTO_TEST_CASE(a_signal_ends_a_command_that_waits_for_input) {
  // Opening the pipe waits for the command to open it too, which then has an unfinished output.
  for (const std::string signal : {"INT", "TERM"}) {
    CHECK_SHELL(
        "mkfifo in.csv; germgrain boolean --germs in.csv --window 9x9 --radius 1 -o out.json & exec "
        "3>in.csv; "
        "rm in.csv; kill -" +
            signal + " $!; wait $!",
        130, "interrupted");
    BOOST_TEST(listing() == "\n");
  }
}

BOOST_AUTO_TEST_CASE(a_replaced_output_keeps_its_permissions) {
  add_image("a.tif", 64, 3);
  BOOST_TEST(
      shell("touch a.csv l.tif; chmod 600 a.csv; chmod 664 l.tif; $detect a.tif -o a.csv --labels l.tif && "
            "stat -c %a a.csv l.tif")
          .out == "600\n664\n");
  BOOST_TEST(rows("a.csv") == 3U);
}

BOOST_AUTO_TEST_SUITE_END()
