#include "commands.hpp"
#include "reports.hpp"

int main(int argc, char** argv) {
  using namespace germgrain::tool;
  remember_command(argc, argv);
  return run_program(argc, argv, []([[maybe_unused]] const Command& program) {
    add_demo(program);

    add_info(program);

    add_detect(program);

    add_merge(program);

    add_fit(program);

    add_score(program);

    add_fibres(program);

    add_boolean(program);

    add_simulate(program);
  });
}
