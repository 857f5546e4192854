#if __has_include(<malloc.h>)
#include <malloc.h>
#endif

#include "commands.hpp"
#include "reports.hpp"

int main(int argc, char** argv) {
  using namespace germgrain::tool;
#ifdef __GLIBC__
  // Each block frees a few megabytes that the next one needs. Returning them costs a sixth of the time.
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
  remember_command(argc, argv);
  return run_program(argc, argv, [](const Command& program) {
    add_demo(program);
    add_info(program);
    add_detect(program);
    add_merge(program);
    add_fit(program);
    add_score(program);
    add_fibres(program);
    add_boolean(program);
    add_simulate(program);
    add_pattern(program);
  });
}
